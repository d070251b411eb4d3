"""Numbers as people write them, and which of the point and the comma is the decimal mark."""

import re
from collections.abc import Collection, Iterable

from fact2k.errors import DesignError
from fact2k.words import PLAIN_MINUS

_OTHER = {".": ",", ",": "."}
_GROUP_MARKS = " '\u2019\u00a0\u2009\u202f"
_SIGN = f"[-+{''.join(map(chr, PLAIN_MINUS))}]?"
_PATTERNS = {
    mark: re.compile(
        rf"{_SIGN}(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}{_GROUP_MARKS}]\d{{3}})+)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE]{_SIGN}\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER.items()
}
_TO_PLAIN = {
    mark: PLAIN_MINUS | str.maketrans(mark, ".", other + _GROUP_MARKS)
    for mark, other in _OTHER.items()
}
_AMBIGUOUS = re.compile(rf"{_SIGN}[1-9]\d{{0,2}}([.,])\d{{3}}")

WHOLE = re.compile(r"[+-]?\d+")
#: A number that may be a name in an outline, where 1.10 comes after 1.9.
OUTLINE = re.compile(r"\d+\.[1-9]\d*")

#: Spreadsheets write commas between columns where the decimal mark is a point, else semicolons.
_USUAL_MARK: dict[str | None, str] = {",": ".", ";": ","}


def is_number(text: str) -> bool:
    return bool(_PATTERNS["."].fullmatch(text) or _PATTERNS[","].fullmatch(text))


def to_plain(text: str, mark: str) -> str | None:
    """Respell a number as Python reads it, or return None if it is none with this mark."""
    return text.translate(_TO_PLAIN[mark]) if _PATTERNS[mark].fullmatch(text) else None


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some number proves: 2,5 proves the comma, and 2,500 nothing."""
    shown = set()
    for text in texts:
        possible = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)]
        if len(possible) == 1 and not _AMBIGUOUS.fullmatch(text):
            shown.update(possible)
    return shown


def file_mark(shown: set[str], sep: str | None) -> str | None:
    """The decimal mark of a file whose numbers prove ``shown``, if that is clear."""
    if len(shown) == 1:
        return next(iter(shown))
    return "." if not shown and sep != ";" else None


def column_mark(
    name: str, numbers: Collection[str], own: set[str], in_file: set[str], sep: str | None
) -> str:
    """The decimal mark of a column whose numbers prove ``own``, in a file that proves ``in_file``.

    A wrong choice makes 1,234 a thousand times too large or small. So its comma is taken to
    group thousands only on two clues: decimal points, and a separator that goes with them.
    """
    mark = file_mark(own or in_file, sep)
    if len(own) == 2:  # no mark fits, and the column will stay text
        return _USUAL_MARK.get(sep, ".")
    for text in numbers:
        if (ambiguous := _AMBIGUOUS.fullmatch(text)) and (sign := ambiguous[1]) != mark:
            two_clues = mark and (own or in_file) and mark == _USUAL_MARK.get(sep)
            if two_clues or (own and any(_groups_thousands(sign, each) for each in numbers)):
                break
            raise DesignError(
                f"In the column {name!r}, {text} could be {text.replace(sign, '')} or a number "
                f"with three decimals. Pass decimal={_OTHER[sign]!r} if the {sign!r} groups "
                f"thousands, or decimal={sign!r} if it is the decimal mark."
            )
    return mark or "."


def _groups_thousands(sign: str, number: str) -> bool:
    return sign in number and number.count(".") + number.count(",") > 1
