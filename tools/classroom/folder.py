"""The instructor's private folder, and the spreadsheets that are written to it."""

import csv
import io
import re
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]
EXPERIMENT = "class-experiment"


class ClassroomError(Exception):
    """Something that the instructor can put right. The message says how."""


def make_private(folder: Path) -> None:
    """Create the folder with a .gitignore of its own, which works wherever the folder is."""
    if folder.resolve().is_relative_to(REPOSITORY / "_build"):
        raise ClassroomError(f"`make clean` would delete {folder}. Name a folder outside _build.")
    ignore = folder / ".gitignore"
    if ignore.exists() and ignore.read_text().split() == ["*"]:
        return
    if ignore.exists() or folder.is_file() or _is_tracked(folder):
        raise ClassroomError(f"{folder} has another use. Name a new folder for the class.")
    folder.mkdir(parents=True, exist_ok=True)
    ignore.write_text("*\n")


def _is_tracked(folder: Path) -> bool:
    if not (folder.is_dir() and shutil.which("git")):
        return False
    return bool(subprocess.run(["git", "ls-files"], cwd=folder, capture_output=True).stdout)


def write_marks(folder: Path, name: str, rows: Sequence[Mapping[str, object]]) -> Path:
    """Write a CSV file for Excel. An earlier one that someone has edited is kept beside it."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(rows[0])
    writer.writerows(map(_for_excel, row.values()) for row in rows)

    path = folder / "marks" / f"{name}.csv"
    as_written = path.with_name(f".{path.name}")
    path.parent.mkdir(exist_ok=True)
    if path.exists() and not (as_written.exists() and as_written.read_bytes() == path.read_bytes()):
        kept = path.rename(path.with_stem(f"{name}-edited-{datetime.now():%Y%m%d-%H%M%S}"))
        print(f"{path.name} had been edited. Your version is now {kept}.")
    for each in (path, as_written):
        each.write_bytes(text.getvalue().encode("utf-8-sig"))  # Excel needs the byte-order mark
    return path


def _for_excel(value: object) -> object:
    if isinstance(value, float):
        return f"{value:g}"
    if isinstance(value, str) and re.fullmatch(r"0\d+|\d{12,}|\d+[eE]\d+", value):
        return f'="{value}"'  # or Excel would take the id for a number, and respell it
    if isinstance(value, str) and value.startswith(tuple("=+-@")):
        return f"'{value}"  # or Excel would run a file's name as a formula
    return value
