import subprocess

import openpyxl
import pytest

from tools.classroom import roster
from tools.classroom.folder import REPOSITORY, ClassroomError, make_private, write_marks

CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,Quiz 1 (881)
,,,,,Manual Posting
    Points Possible,,,,,10.00
"Família, Único",4101,00123,s001,A,9.5
"Family, Given",4102,00456,s002,A,
"Student, Test",4999,,0f3a,A,
"""
MOODLE = """Statistics 201;;;
Autumn term, list of students;;;

First name;Last name;ID number;Email address
Único;Família;00123;s001@example.org
Given;Family;00456;s002@example.org
Total: 2;;;
"""
BRIGHTSPACE = """OrgDefinedId\tUsername\tLast Name\tFirst Name\tEnd-of-Line Indicator
#00123\t#s001\tFamília\tÚnico\t#
#00456\t#s002\tFamily\tGiven\t#
"""
EXPECTED = [("00123", "Família, Único"), ("00456", "Family, Given")]


def read(path, id_column=None):
    return [(student.id, student.name) for student in roster.read_roster(path, id_column)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("text", [CANVAS, MOODLE, BRIGHTSPACE], ids=["canvas", "moodle", "d2l"])
def test_an_export_is_read_with_its_zeros(tmp_path, text, encoding):
    (tmp_path / "list").write_text(text, encoding=encoding, newline="\r\n")
    assert read(tmp_path / "list") == EXPECTED


def test_a_workbook_is_read(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Class list"], [], ["Name", "Student No."], ["Família, Único", "007"], ["B", 12]]:
        book.active.append(row)
    book.save(tmp_path / "list.xlsx")
    assert read(tmp_path / "list.xlsx") == [("007", "Família, Único"), ("12", "B")]


def test_the_column_of_ids_can_be_named(tmp_path):
    (tmp_path / "list").write_text("Candidate,Email\ns001,one@example.org\n")
    assert read(tmp_path / "list", "candidate") == [("s001", "")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "No column of ids"),
        ("Name\nA\n", "No column of ids"),
        ("Name,ID\n", "no ids under 'ID'"),
        ("Name,ID\nA,s001\nB,\n", "Row 3 has 'nothing'"),
        ("Name,ID\nA,s001\nB,S001\n", "Row 3 repeats the id S001"),
        ("Name,ID\nA,../s001\n", "Row 2 has '../s001'"),
        ("Name,ID\nA,1.23457E+11\n", "Row 2 has"),
        ("Name,ID\nFamily, Given,s001\n", "Row 2 does not fit"),
        ('ID,Name\ns001,"A\ns002,B\n', "Row 2 does not fit"),
        ("Name,ID\nA,s001\nName,ID\nB,s002\n", "several lists"),
        ("%PDF-1.7", "Save it as CSV"),
    ],
)
def test_a_bad_roster_is_refused(tmp_path, text, message):
    (tmp_path / "list").write_text(text)
    with pytest.raises(ClassroomError, match=message):
        read(tmp_path / "list")


def test_a_later_roster_keeps_the_ids_and_says_who_left(tmp_path, capsys):
    for text in ("ID\n007\n008\n", "ID\n7\n9\n"):
        (tmp_path / "list").write_text(text)
        roster.enrol(tmp_path, tmp_path / "list", None)
    assert [student.id for student in roster.load(tmp_path)] == ["007", "9"]
    assert "work is kept: 008" in capsys.readouterr().out


def test_git_ignores_the_folder_whatever_its_name(tmp_path):
    subprocess.run(["git", "init", "-q", tmp_path], check=True)
    make_private(tmp_path / "spring")
    (tmp_path / "spring" / "seed.txt").write_text("secret")
    assert subprocess.check_output(["git", "status", "--porcelain"], cwd=tmp_path) == b""


@pytest.mark.parametrize("folder", [".", "docs", "_build/class"])
def test_a_folder_with_another_use_is_refused(folder):
    with pytest.raises(ClassroomError, match="Name a"):
        make_private(REPOSITORY / folder)


def test_marks_are_written_for_excel_and_an_edited_file_is_kept(tmp_path):
    rows = [{"id": "007", "name": "Família, Único", "total": 2.0, "proof": None, "file": "=1+1"}]
    path = write_marks(tmp_path, "set", rows)
    expected = '\ufeffid,name,total,proof,file\r\n"=""007""","Família, Único",2,,\'=1+1\r\n'
    assert write_marks(tmp_path, "set", rows).read_bytes() == expected.encode()
    assert not list(path.parent.glob("*edited*"))
    path.write_text("typed in")
    write_marks(tmp_path, "set", rows)
    assert [each.read_text() for each in path.parent.glob("*edited*")] == ["typed in"]
