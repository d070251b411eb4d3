"""The students' archive: their notebooks, fact2k as a wheel, and how to install it."""

import shutil
from contextlib import chdir
from pathlib import Path

import nbformat
from flit_core.buildapi import build_wheel

from tools.course.book import ASSETS, Book
from tools.course.notebooks import student_version
from tools.course.standalone import INCLUDED, ROOT

# Versions are left open, so that pip finds wheels for any laptop and for next year's Python.
REQUIREMENTS = "--prefer-binary\n./{wheel}[notebooks]\njupyterlab>=4.2\n"


def write_notebooks(book: Book, folder: Path) -> None:
    numbers = {entry.name: number for number, entry in enumerate(book.chapters, start=1)}
    for entry in book.entries:
        name = f"{entry.name}.ipynb"
        if (book.source / name).exists():
            notebook = nbformat.read(book.source / name, as_version=4)
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            nbformat.write(student_version(notebook, name, numbers.get(entry.name)), folder / name)


def write_archive(book: Book, folder: Path) -> None:
    """Fill `folder` afresh, and pack it into a zip file of the same name."""
    shutil.rmtree(folder, ignore_errors=True)
    write_notebooks(book, folder)
    # Where the site's address is not known, the notebooks link to these.
    shutil.copytree(ROOT / "docs", folder / "docs", ignore=shutil.ignore_patterns(".*"))
    for page, source in INCLUDED.items():
        shutil.copy(ROOT / source, folder / page)
    shutil.copytree(ROOT / "LICENSES", folder / "LICENSES")
    shutil.copy(ROOT / "LICENSE", folder)
    shutil.copy(ASSETS / "students.md", folder / "README.md")
    with chdir(ROOT):
        wheel = build_wheel(str(folder))
    (folder / wheel).chmod(0o644)  # flit leaves it private, and a web server must read it
    (folder / "requirements.txt").write_text(REQUIREMENTS.format(wheel=wheel), encoding="utf-8")
    shutil.make_archive(str(folder), "zip", folder.parent, folder.name)
