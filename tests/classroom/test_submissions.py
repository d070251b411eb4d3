import json
import os
import zipfile

import pytest

from tools.classroom.roster import Student
from tools.classroom.submissions import collect

STUDENTS = [
    Student("00123", "Família, Único Middle", ["4101", "s001@example.org"]),
    Student("00456", "Family, Given", ["4102", "s002"]),
    Student("00789", "Family, Other Given", ["4103"]),
    Student("1", "Same, Name", ["4104"]),
    Student("2", "Same, Name", ["4105"]),
]


def notebook(text):
    return json.dumps({"cells": [{"cell_type": "code", "source": text}]})


def found(folder, files):
    """Hand in files, each with its time, and return the one that counts for each student."""
    for name, saved in files.items():
        path = folder / "handed-in" / "1-effects" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(notebook(name))
        os.utime(path, (saved, saved))
    submissions = collect(folder, "1-effects", STUDENTS, lambda cells: True)
    return {id: each.cells[0].source for id, each in submissions.items() if each.file}


@pytest.mark.parametrize(
    ("name", "id"),
    [
        ("00123.ipynb", "00123"),
        ("1-effects_123 (2).ipynb", "00123"),
        ("Copy of 1-effects S001.ipynb.txt", "00123"),
        ("UnicoFamilia.ipynb", "00123"),
        ("familygiven_LATE_4102_998877_1-effects-1.ipynb", "00456"),
        ("Given Family_55501_assignsubmission_file/1-effects.ipynb", "00456"),
        ("Set 1_s002_attempt_2026-01-02-10-00-00_1-effects.ipynb", "00456"),
        ("551-90 - Other Given Family - Jan 2, 2026 1000 AM - 1-effects.ipynb", "00789"),
        ("samename_4105_998877_1-effects.ipynb", "2"),
        ("1/Given Family.ipynb", "1"),
        ("Name Same.ipynb", None),
        ("s001 and s002.ipynb", None),
        ("1-effects (2).ipynb", None),
    ],
)
def test_a_file_is_matched_to_its_student_or_reported(tmp_path, capsys, name, id):
    assert found(tmp_path, {name: 0}) == ({id: name} if id else {})
    assert (f"Not marked: {name}" in capsys.readouterr().out) == (id is None)


@pytest.mark.parametrize(
    "files",
    [
        {"s002.ipynb": 5, "s002 (1).ipynb": 0},
        {"s002-3.ipynb": 5, "s002-3-1.ipynb": 0},
        {"s002-9.ipynb": 5, "s002-10.ipynb": 0},
        {"s002.ipynb": 5, "s002_LATE.ipynb": 0},
        {"s002 (2).ipynb": 0, "monday/s002.ipynb": 9999},
        {"s002_2026-01-02-10-00-00_b.ipynb": 9999, "s002_2026-01-03-09-00-00_a.ipynb": 0},
    ],
)
def test_the_last_attempt_counts(tmp_path, files):
    assert found(tmp_path, files) == {"00456": list(files)[-1]}


def test_a_zip_file_is_read_where_it_lies(tmp_path):
    inbox = tmp_path / "handed-in" / "1-effects"
    inbox.mkdir(parents=True)
    with zipfile.ZipFile(inbox / "submissions.zip", "w") as archive:
        archive.writestr("s002.ipynb", notebook("work"))
        archive.writestr("__MACOSX/._s001.ipynb", "")
        archive.writestr("s001/.ipynb_checkpoints/s001.ipynb", notebook("draft"))
        archive.writestr("s001.zip", "damaged")
    assert found(tmp_path, {}) == {"00456": "work"}
    assert [path.name for path in inbox.iterdir()] == ["submissions.zip"]
