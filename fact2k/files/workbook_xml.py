"""What python-calamine does not report: which cells hold formulas, and merged cells in .ods."""

import re
import zipfile
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

#: The row and column, counted from 0, of the first and of the last cell.
Range = tuple[tuple[int, int], tuple[int, int]]

_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_FORMULA = re.compile(rb"<(\w+:)?f[ >]")


def cell_name(row: int, column: int) -> str:
    """A position as a spreadsheet names it, such as B7."""
    letters = ""
    column += 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row + 1}"


def formulas_to_calculate(file: Path, sheet: str) -> list[tuple[int, int]]:
    """The positions of an .xlsx sheet's formulas, if the workbook asks to be calculated on opening.

    XlsxWriter and openpyxl ask for that, and a spreadsheet program that saves the file does not.
    """
    book = _member(file, "xl/workbook.xml")
    if not re.search(rb'fullCalcOnLoad="(1|true)"', book):
        return []
    sheets = ElementTree.fromstring(book).iterfind(".//{*}sheet")
    entry = next(each for each in sheets if each.get("name") == sheet)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(_member(file, "xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    content = _member(file, target[1:] if target.startswith("/") else f"xl/{target}")
    if not _FORMULA.search(content):
        return []
    positions: list[tuple[int, int]] = []
    for cell in ElementTree.fromstring(content).iterfind(".//{*}c[@r]"):
        if (formula := cell.find("{*}f")) is not None:
            is_array = formula.get("t") == "array"
            corners = (formula.attrib["ref"] if is_array else cell.attrib["r"]).split(":")
            top, left = _position(corners[0])
            bottom, right = _position(corners[-1])
            positions += product(range(top, bottom + 1), range(left, right + 1))
    return positions


def merged_in_ods(file: Path, sheet: str) -> list[Range] | None:
    """The first column of each range that is merged downwards, or None if this is no .ods file."""
    content = _member(file, "content.xml")
    if b"number-rows-spanned" not in content:
        return [] if content else None
    tables = ElementTree.fromstring(content).iter(f"{_ODS}table")
    table = next(each for each in tables if each.get(f"{_ODS}name") == sheet)
    ranges = []
    i = 0
    for row in table.iter(f"{_ODS}table-row"):
        j = 0
        for cell in row:
            if (height := int(cell.get(f"{_ODS}number-rows-spanned", 1))) > 1:
                ranges.append(((i, j), (i + height - 1, j)))
            j += int(cell.get(f"{_ODS}number-columns-repeated", 1))
        i += int(row.get(f"{_ODS}number-rows-repeated", 1))
    return ranges


def _member(file: Path, name: str) -> bytes:
    """A file inside a zipped workbook, or nothing if there is no such file."""
    if not zipfile.is_zipfile(file):
        return b""
    with zipfile.ZipFile(file) as archive:
        return archive.read(name) if name in archive.namelist() else b""


def _position(name: str) -> tuple[int, int]:
    letters = name.rstrip("0123456789")
    column = sum((ord(letter) - ord("A") + 1) * 26**i for i, letter in enumerate(letters[::-1]))
    return int(name[len(letters) :]) - 1, column - 1
