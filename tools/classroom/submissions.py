"""Find each student's notebook among the files that were handed in. Nothing here writes."""

import io
import json
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path, PurePosixPath

import nbformat
from nbformat import NotebookNode

from tools.classroom.folder import ClassroomError
from tools.classroom.roster import Student, words

MAX_BYTES = 100 * 10**6
_DATE = re.compile(r"\d{4}(?:-\d\d){5}")  # as Blackboard writes it


@dataclass(frozen=True)
class File:
    name: str
    saved: float
    data: bytes


@dataclass
class Submission:
    """The attempt that counts, if there is one, and what the instructor should know."""

    file: File | None = None
    cells: list[NotebookNode] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def collect(
    folder: Path, name: str, students: list[Student], fits: Callable[[list[NotebookNode]], bool]
) -> dict[str, Submission]:
    """Return every student's submission. `fits` tells this assignment's cells from another's."""
    inbox = folder / "handed-in" / name
    inbox.mkdir(parents=True, exist_ok=True)
    if not (files := list(_files(inbox))):
        raise ClassroomError(f"{inbox} is empty. Put the notebooks there, or a zip file of them.")
    submissions = {student.id: Submission() for student in students}
    attempts: dict[str, list[File]] = {}
    for file in files:
        owners = _owners(file.name, name, students)
        if len(owners) != 1:
            whose = f"could be from {' or '.join(owners)}" if owners else "names no student"
            print(f"Not marked: {file.name} {whose}. Move it to a folder named for the id.")
        elif (cells := read_cells(file.data)) is None:
            submissions[owners[0]].notes.append(f"{file.name} cannot be read as a notebook.")
        elif not fits(cells):
            submissions[owners[0]].notes.append(f"{file.name} is not {name}.")
        else:
            attempts.setdefault(owners[0], []).append(file)
    for id, tried in attempts.items():
        submission = submissions[id]
        submission.file = latest = _latest(tried)
        submission.cells = read_cells(latest.data) or []
        if others := [file.name for file in tried if file.data != latest.data]:
            submission.notes.append(f"Other attempts, not marked: {', '.join(others)}.")
        if "late" in words(latest.name):
            submission.notes.append("Late.")
    return submissions


def read_cells(data: bytes) -> list[NotebookNode] | None:
    """Read leniently, since editors write notebooks that nbformat's schema would refuse."""
    try:
        cells = nbformat.from_dict(json.loads(data)["cells"])
        for cell in cells:
            cell.source = "".join(cell.get("source") or "").replace("\r\n", "\n")
            cell.source = cell.source.encode(errors="replace").decode()
            cell.cell_type = "code" if cell.cell_type == "code" else "markdown"
            cell.grade_id = str(cell.get("metadata", {}).get("nbgrader", {}).get("grade_id", ""))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None
    return cells


def _files(inbox: Path) -> Iterator[File]:
    for path in sorted(filter(Path.is_file, inbox.rglob("*"))):
        name = path.relative_to(inbox).as_posix()
        yield from _unpack(File(name, path.stat().st_mtime, path.read_bytes()))


def _unpack(file: File) -> Iterator[File]:
    """Yield a file, or the files in it if it is a zip file, without hidden ones."""
    if any(part.startswith((".", "__MACOSX")) for part in file.name.split("/")):
        return
    if not file.name.lower().endswith(".zip") or file.name.lower().count(".zip/") > 1:
        yield file
        return
    try:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            for each in archive.infolist():
                if not each.is_dir():
                    data = archive.read(each) if each.file_size < MAX_BYTES else b""
                    saved = datetime(*each.date_time).timestamp()
                    yield from _unpack(File(f"{file.name}/{each.filename}", saved, data))
    except Exception:  # a damaged or encrypted archive can raise almost anything
        yield file


def _owners(path: str, assignment: str, students: list[Student]) -> list[str]:
    """Return the ids of the students whom a file's path fits best."""
    parts = PurePosixPath(path).with_suffix("").parts
    if exact := [student.id for student in students if student.id in parts]:
        return exact
    found = words(_DATE.sub(" ", path).replace(assignment, " "))
    # Runs of words are joined, since Canvas writes "Last, First" as lastfirst.
    runs = {
        "".join(found[i:j]).lstrip("0"): range(i, j)
        for i in range(len(found))
        for j in range(i + 1, len(found) + 1)
        if j == i + 1 or not "".join(found[i:j]).isdigit()
    }
    matches = [
        (student.id, runs[key]) for student in students for key in _keys(student) if key in runs
    ]
    # A name that is part of a longer one, as "Ann Lee" is of "Mary Ann Lee", does not count.
    whole = {(id, run) for id, run in matches if not any(set(run) < set(r) for _, r in matches)}
    ids = [id for id, _ in whole]
    return sorted({id for id in ids if ids.count(id) == max(map(ids.count, ids))})


def _keys(student: Student) -> set[str]:
    """The ways to spell a student. Short numbers would be mistaken for those of sets and copies."""
    ids = [words(each.split("@")[0]) for each in (student.id, *student.aliases)]
    name = words(student.name)
    names = [name[i:] + name[:i] for i in range(len(name))]
    if "," in student.name:  # people leave out their middle names
        family, given = map(words, student.name.split(",", 1))
        names += [family + given[:1], given[:1] + family]
    keys = {"".join(each).lstrip("0") for each in ids + names}
    return {key for key in keys if len(key) > (2 if key.isdigit() else 1)}


def _latest(attempts: list[File]) -> File:
    """Files that were downloaded together have the same time, so their names must order them."""
    newest = max(file.saved for file in attempts)

    def order(file: File) -> tuple[object, ...]:
        numbers = list(map(int, re.findall(r"\d+", PurePosixPath(file.name).stem)))
        is_recent, is_late = file.saved > newest - 60, "late" in words(file.name)
        return _DATE.findall(file.name), is_recent, is_late, numbers, file.saved

    return max(attempts, key=order)
