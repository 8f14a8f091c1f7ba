"""Bytes to lines of text, however the file was saved."""

import codecs
import gzip
import io
import re
import zlib

from osculate.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or an Office document",
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"%PDF": "a PDF document",
    b"{\\rtf": "a rich-text document",
    b"SIMPLE  =": "a FITS file",
}
# What word processors, web pages and old editors leave in place of plain characters.
_LOOKALIKES = str.maketrans(
    {"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\u2013": "-", "\ufeff": "", "\u200b": "", "\x1a": "", "\x00": ""}
)


class TooLargeError(InputError):
    """A compressed file unpacks to more than the caller allows."""


def _unzipped(data: bytes, most_bytes: int) -> bytes:
    try:
        plain = gzip.GzipFile(fileobj=io.BytesIO(data)).read(most_bytes + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError("the file is gzip, but damaged or cut short") from None
    if len(plain) > most_bytes:
        raise TooLargeError(f"the file unpacks to more than the limit of {most_bytes:,} bytes")
    return plain


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:2000]
    if head.count(0) > len(head) // 3:
        return "utf-16-be" if head[0::2].count(0) > head[1::2].count(0) else "utf-16-le"
    return "utf-8"


def decode(data: bytes, most_bytes: int = 1 << 30) -> str:
    """Unpack gzip, and read UTF-8, UTF-16 or UTF-32. Other bytes are taken as Windows-1252, one to a column."""
    if data.startswith(b"\x1f\x8b"):
        data = _unzipped(data, most_bytes)
    for mark, what in _NOT_TEXT.items():
        if data.startswith(mark):
            raise InputError(f"the file is {what}; save it as plain text")
    encoding = _encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"the file looks like {encoding.upper()}, but is damaged or cut short") from None
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def split_lines(text: str) -> list[str]:
    """Lines as an editor numbers them, whichever ending they have."""
    plain = text.encode(errors="replace").decode().translate(_LOOKALIKES)
    return re.split(r"\r{0,2}\n|\r", plain)
