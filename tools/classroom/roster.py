"""Read a class list as a university exports it.

`fact2k.read_table` would turn the id 00123 into a number, so only its decoder is used here.
"""

import csv
import io
import json
import re
import unicodedata
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from fact2k import DesignError
from fact2k.files.decoding import to_utf8
from fact2k.files.workbook import SIGNATURES
from tools.classroom.folder import ClassroomError

# Patterns for headings, without spaces or accents. The first kind of id that is there is used.
IDS = (
    r"sisuserid|orgdefinedid|(student|university|campus)(id|number|no)(number)?|idnumber"
    r"|matri(c|k)\w*|registration(number|no)|emplid|[su]id",
    r"id|userid",
    r"(sis)?login(id)?|username|netid",
    r"(student)?email(address)?",
)
GIVEN_NAME = r"(student)?(first|given|fore)names?|first|vorname|prenom|nombre"
FAMILY_NAME = r"(student)?(last|family|sur)names?|last|nachname|nom|apellidos?"
FULL_NAME = r"(student|full|studentfull)?name(lastfirst)?|student"
NOT_A_STUDENT = r"points possible|student test|test student|(total|count)( \w+)? ?\d*"

Rows = list[list[str]]


@dataclass(frozen=True)
class Student:
    id: str
    name: str
    #: Logins and other ids, which a learning platform may put in a file's name.
    aliases: list[str]


def words(text: str) -> list[str]:
    """Split text into words, without case, accents or punctuation."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def load(folder: Path) -> list[Student]:
    path = folder / "roster.json"
    if not path.exists():
        raise ClassroomError(f"{folder} has no roster yet. Run: make roster ROSTER=your-file.csv")
    return [Student(**each) for each in json.loads(path.read_text(encoding="utf-8"))]


def enrol(folder: Path, file: Path, id_column: str | None) -> None:
    """Make the students in `file` the class, and say who has joined or left."""
    path = folder / "roster.json"
    before = {_bare(student.id): student for student in (load(folder) if path.exists() else [])}
    students = []
    for student in read_roster(file, id_column):
        # Marks and data belong to the id as first spelt, even if Excel has since dropped its zeros.
        students.append(replace(student, id=before.pop(_bare(student.id), student).id))
        print(f"{students[-1].id}  {student.name}")
    for student in before.values():
        print(f"No longer in the class, though their work is kept: {student.id}  {student.name}")
    path.write_text(json.dumps([asdict(each) for each in students], indent=1), encoding="utf-8")
    print(f"The class has {len(students)} students.")


def read_roster(file: Path, id_column: str | None = None) -> list[Student]:
    ids = (re.escape("".join(words(id_column))), *IDS) if id_column else IDS
    try:
        rows, header = _find_header(_readings(file), ids[:1] if id_column else ids)
        return _students(rows, header, ids)
    except (ClassroomError, DesignError, CalamineError, csv.Error) as error:
        cause = str(error).split(", or pass its encoding")[0].rstrip(".")
        raise ClassroomError(f"{file.name}: {cause}.") from None


def _bare(id: str) -> str:
    return id.casefold().lstrip("0")


def _readings(file: Path) -> list[Rows]:
    """Each sheet of a workbook, or the text as each separator splits it."""
    data = file.read_bytes()
    if data.startswith(SIGNATURES):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = map(book.get_sheet_by_name, book.sheet_names)
        tables = [sheet.to_python(skip_empty_area=False) for sheet in sheets if sheet.end]
    else:
        text = to_utf8(data, None).decode()
        tables = [
            list(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True))
            for separator in ",;\t|"
        ]
    return [[list(map(_text, row)) for row in table] for table in tables]


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = unicodedata.normalize("NFC", str(cell)).replace("\u200b", "")
    # Exports protect an id's zeros by writing ="007", '007 or #007.
    return re.sub(r"""^="(.*)"$|^['#](?=\w)""", r"\1", text.strip())


def _columns(row: list[str], *patterns: str) -> list[int]:
    headings = ["".join(words(cell)) for cell in row]
    return [j for each in patterns for j, text in enumerate(headings) if re.fullmatch(each, text)]


def _find_header(readings: list[Rows], ids: tuple[str, ...]) -> tuple[Rows, int]:
    """Find the row with an id's heading. A title may have one too, but has fewer known headings."""
    known = [
        (len(set(_columns(row, *ids, *IDS, GIVEN_NAME, FAMILY_NAME, FULL_NAME))), rows, i)
        for rows in readings
        for i, row in enumerate(rows)
        if _columns(row, *ids)
    ]
    if not known:
        raise ClassroomError(
            "No column of ids was found. It needs a heading such as 'Student ID', 'Username' or "
            "'Email'. If yours has another, give it exactly, as in ID='Candidate'"
        )
    most, rows, header = max(known, key=lambda each: each[0])
    if any(count == most and other[i:] != rows[header:] for count, other, i in known if most > 1):
        raise ClassroomError("There are several lists. Put the class in one, with one header")
    return rows, header


def _students(rows: Rows, header: int, ids: tuple[str, ...]) -> list[Student]:
    headings = rows[header]
    id_columns = _columns(headings, *ids)
    given, family = _columns(headings, GIVEN_NAME), _columns(headings, FAMILY_NAME, FULL_NAME)
    name_columns = family[:1] + given[:1]

    body = {}
    for number, row in enumerate(rows[header + 1 :], header + 2):
        if any(row[len(headings) :]) or any("\n" in "".join(row[j : j + 1]) for j in name_columns):
            raise ClassroomError(
                f"Row {number} does not fit the headings. A name with a comma needs a quotation "
                "mark on each side"
            )
        row = row + [""] * len(headings)
        cells = [row[j] for j in name_columns + id_columns if row[j]]
        if cells and re.fullmatch(NOT_A_STUDENT, " ".join(words(cells[0]))):
            print(f"Row {number} is not a student, and is left out: {cells[0]}")
        elif cells:
            body[number] = row
    in_use = [j for j in id_columns if any(row[j] for row in body.values())]
    if not in_use:
        raise ClassroomError(f"There are no ids under {headings[id_columns[0]]!r}")

    students: dict[str, Student] = {}
    for number, row in body.items():
        name = ", ".join(" ".join(row[j].split()) for j in name_columns if row[j])
        student = Student(row[in_use[0]], name, [row[j] for j in in_use[1:] if row[j]])
        # An id names files and folders.
        if not re.fullmatch(r"\w[\w.@-]*", student.id) or re.fullmatch(r"\d\.\d+E\d+", student.id):
            raise ClassroomError(
                f"Row {number} has {student.id or 'nothing'!r} under {headings[in_use[0]]!r}. An "
                "id is made of letters, digits and . @ _ -. Correct or delete the row, or choose "
                "another column, as in ID='Email'"
            )
        if _bare(student.id) in students:
            if students[_bare(student.id)] != student:
                raise ClassroomError(f"Row {number} repeats the id {student.id}. Correct one row")
            print(f"Row {number} lists {student.id} again, and is left out.")
        students[_bare(student.id)] = student
    return list(students.values())
