"""The entry point: check the request, then hand the file to the reader for its kind."""

import os
import re
import stat
import warnings
from pathlib import Path

import pandas as pd

from fact2k.errors import DesignError, choice, whole_number
from fact2k.files import statistical, workbook
from fact2k.files.column_types import none_warnings, type_columns
from fact2k.files.decoding import to_utf8
from fact2k.files.text import read_text

MAX_TEXT_BYTES = 2 * 10**9
MAX_WORKBOOK_BYTES = 200 * 10**6

_OPTIONS = {
    "text": {"sep", "decimal", "encoding", "header_row"},
    "workbook": {"sheet", "decimal", "header_row"},
    "Stata": {"value_labels"},
    "SPSS": {"value_labels"},
}
#: The extensions of formats that are not read.
_OTHER_FORMATS = re.compile(
    "JMP|MTW|MWX|MPJ|MPX|DXPX|SAS7BDAT|XPT|RDS|RDA|RDATA|MAT|OMV|JASP|NUMBERS|ARROW|FEATHER|PKL"
    "|PICKLE|SQLITE"
)


def read_table(
    path: str | os.PathLike[str],
    *,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
    value_labels: bool = True,
) -> pd.DataFrame:
    """Read a table from a text, spreadsheet, Stata, SPSS or Parquet file on this computer.

    Every option is found from the file. Where the file could mean two things, a
    ``DesignError`` names the option that settles it.

    :param path: A workbook of up to 200 MB, or another file of up to 2 GB.
    :param sep: The character between the columns of a text file; ``" "`` for any run of spaces.
    :param decimal: The decimal mark, ``"."`` or ``","``. The other may then group thousands.
    :param encoding: The encoding of a text file, such as ``"cp1251"``.
    :param sheet: The name of the workbook's sheet.
    :param header_row: The row of column names, counted from 1 as in a spreadsheet.
    :param value_labels: ``False`` gives the codes of a Stata or SPSS file, and not their labels.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "yields.csv")
    ...     _ = file.write_text("Lab 4\\n\\nTemp;Yield\\nlow;2,5\\nhigh;4,25\\n")
    ...     read_table(file)
       Temp  Yield
    0   low   2.50
    1  high   4.25
    """
    _check_options(sep, decimal, header_row)
    choice("value_labels", value_labels, (True, False))
    file = _local_file(path)
    with file.open("rb") as stream:
        start = stream.read(4096)
    kind = _kind(start)
    options = dict(sep=sep, decimal=decimal, encoding=encoding, sheet=sheet, header_row=header_row)
    given = [name for name in options if options[name] is not None]
    try:
        _check_request(file, kind, given if value_labels else [*given, "value_labels"])
        if kind in statistical.SIGNATURES:
            table, notes = statistical.read_statistical(file, kind, value_labels)
        else:
            if kind == "workbook":
                raw = workbook.read_workbook(file, sheet, header_row)
            else:
                raw, sep = read_text(to_utf8(file.read_bytes(), encoding), sep, decimal, header_row)
            table = type_columns(raw.columns, sep, decimal, raw.marks)
            notes = raw.warnings + none_warnings(raw.columns, table)
    except DesignError as error:
        raise DesignError(f"{file.name}: {_unread_format(file, start) or error}") from None
    for note in notes:
        warnings.warn(f"{file.name}: {note}", stacklevel=2)
    return table


def _local_file(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(
            f"read_table() takes the path of a file, not a {type(path).__name__}. "
            "Save the table first, or give a DataFrame straight to analyze()."
        )
    if "://" in os.fspath(path):
        raise DesignError(f"{path} is an address. Download the file, and pass its path.")
    file = Path(path).expanduser()
    if not stat.S_ISREG(file.stat().st_mode):
        raise DesignError(f"{file} is not a file. Pass the path of the file that holds the table.")
    return file


def _unread_format(file: Path, start: bytes) -> str:
    extension = file.suffix[1:].upper()
    is_unread = b"\0" in start and _OTHER_FORMATS.fullmatch(extension)
    return f"{extension} files cannot be read. Export the table as CSV." if is_unread else ""


def _kind(start: bytes) -> str:
    """Judge a file by its first bytes, since its extension is often wrong."""
    if start.startswith(workbook.SIGNATURES):
        return "workbook"
    kinds = (kind for kind, signature in statistical.SIGNATURES.items() if signature.match(start))
    return next(kinds, "text")


def _check_options(sep: str | None, decimal: str | None, header_row: int | None) -> None:
    is_character = isinstance(sep, str) and len(sep) == 1 and sep.isascii() and sep not in '"\r\n'
    if sep is not None and not is_character:
        raise ValueError(f"sep must be one character, such as ';', '\\t' or ' ', not {sep!r}.")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}.")
    if header_row is not None:
        whole_number(header_row, "header_row counts from 1, so it", 1)


def _check_request(file: Path, kind: str, options: list[str]) -> None:
    size = file.stat().st_size
    limit = MAX_WORKBOOK_BYTES if kind == "workbook" else MAX_TEXT_BYTES
    if size > limit:
        raise DesignError(
            f"The file has {size / 1e6:,.0f} MB, and the limit is {limit / 1e6:,.0f} MB. Compute "
            "each cell's count, mean and variance in a database, and use analyze_summary."
        )
    if unused := [name for name in options if name not in _OPTIONS.get(kind, ())]:
        raise DesignError(f"This {kind} file has no use for {unused[0]}. Leave out {unused[0]}=.")
