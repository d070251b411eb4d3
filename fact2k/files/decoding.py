"""From a text file's bytes to UTF-8 with one kind of line end."""

import codecs
import re

from fact2k.errors import DesignError

# UTF-32 comes first because its mark starts with UTF-16's.
_BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": (codecs.BOM_UTF8,),
}

# What other encodings look like when they are taken for Windows-1252.
_GARBLED = re.compile(
    r"[^\x00-\x7f\xa0]{3}"  # a word in another script
    r"|[\ufffd¤¦¨¬¯¸ƒ†‡ˆ‹›˜Ÿ¶]"  # signs that tables hardly use
    r"|[a-z][¡¿¹³¼¾¥£§«»±Ž][a-z]|¡ã?[CF]\b"  # a sign inside a word; a foreign degree sign
    r"|[ÂÃ][\xa0-\xbf]"  # some of it in UTF-8
)
_NOT_A_TABLE = re.compile(rb'\s*(<\?xml|<!doctype|<html|<table|%PDF|(\[\s*)?\{\s*"|\{\\rtf)', re.I)
_CONTROL_CODE = re.compile(rb"[\x00-\x08]")
_RULED_LINE = re.compile(rb"^(?:(?=.*(?:---|===))[-=+|: ]+|```\w*)$", re.MULTILINE)
_SAVE_AS_CSV = "Save it as CSV in UTF-8, or pass its encoding, such as encoding='cp1251'."


def to_utf8(data: bytes, encoding: str | None) -> bytes:
    """Return the text in UTF-8, with ``\\n`` between lines and with ruled lines emptied."""
    if data.startswith((b"\x1f\x8b", b"BZh9", b"\xfd7zXZ")):
        raise DesignError("The file is compressed. Unpack it first.")
    encoding = encoding or _marked_encoding(data)
    is_binary = not encoding and _CONTROL_CODE.search(data[:4096])
    if not is_binary and (encoding or not data.isascii()):
        data = _decode(data, encoding).replace("\ufeff", "").encode()
    if b"\0" in data or _CONTROL_CODE.search(data[:4096]) or _NOT_A_TABLE.match(data):
        raise DesignError(
            "This is neither a table in plain text nor a workbook, Stata, SPSS or Parquet file. "
            "Save it as CSV in UTF-8."
        )
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if _RULED_LINE.search(data[:4096]):
        data = _RULED_LINE.sub(b"", data)
    return data.removesuffix(b"\x1a")  # the end-of-file mark of old Windows programs


def _marked_encoding(data: bytes) -> str | None:
    for encoding, marks in _BYTE_ORDER_MARKS.items():
        if data.startswith(marks):
            return encoding
    # In UTF-16, digits and separators have a zero as every other byte.
    head = data[:4096]
    excess = head[::2].count(0) - head[1::2].count(0)
    if abs(excess) > len(head) / 8:
        return "utf-16-be" if excess > 0 else "utf-16-le"
    return None


def _decode(data: bytes, encoding: str | None) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"There is no encoding {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise DesignError(f"Byte {error.start} is not {encoding}. {_SAVE_AS_CSV}") from None
    text = data.decode("cp1252", errors="replace")
    if garbled := _GARBLED.search(text):
        line = text.count("\n", 0, garbled.start()) + 1
        raise DesignError(
            f"The file is not in UTF-8, and in Windows-1252 line {line} would hold "
            f"{garbled[0]!r}. {_SAVE_AS_CSV}"
        )
    return text
