"""ADES as XML, read as a stream so that each record knows its line."""

import re
from xml.parsers import expat

from osculate.errors import InputError
from osculate.formats.astrometry.ades import Record, add_record
from osculate.formats.astrometry.records import Astrometry, Note

_RECORDS = ("optical", "occultation", "radar", "offset")
_DEEPEST, _FIRST_CHUNK_BYTES = 40, 512
_START = r"<(?:\?xml|(?:\w+:)?(?:ades|obsblock|optical|radar|occultation)\b)"
XML_LINE = re.compile(rf"^[ \t]*{_START}", re.IGNORECASE | re.MULTILINE)
_FIRST_TAG, _NEXT_DOCUMENT = re.compile(rb"^[ \t]*(<)", re.MULTILINE), re.compile(f"({_START})".encode(), re.IGNORECASE)


class _DocumentEnded(Exception):
    """Stops the parser, which would call whatever follows an error."""


class _Reader:
    def __init__(self, astrometry: Astrometry, first_line: int) -> None:
        self.astrometry, self._first_line = astrometry, first_line
        self._open: list[str] = []
        self._cells: dict[str, str] = {}
        self._text: list[str] = []
        self._record_depth, self._record_line = 0, 0
        # The text is already decoded, whatever its declaration says.
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.CharacterDataHandler = self._text.append
        self.parser.StartDoctypeDeclHandler = self._refuse_entities

    @property
    def line(self) -> int:
        return self._first_line + self.parser.CurrentLineNumber - 1

    def _refuse_entities(self, *declaration: object) -> None:
        raise InputError(f"line {self.line}: XML with a DOCTYPE or entities of its own is not read; remove them")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._open.append(tag.rpartition(":")[2].lower())
        self._text.clear()
        if len(self._open) > _DEEPEST:
            raise InputError(f"line {self.line}: the XML is nested too deeply")
        if self._open[-1] in _RECORDS and not self._record_depth:
            self._record_depth, self._record_line, self._cells = len(self._open), self.line, {}

    def _end(self, tag: str) -> None:
        name, depth, text = self._open.pop(), len(self._open) + 1, "".join(self._text).strip()
        self._text.clear()
        if self._record_depth and depth == self._record_depth + 1 and text:
            self._cells[name] = text
        elif depth == self._record_depth:
            self._record_depth = 0
            if name == "offset":
                message = "passed over: an offset from another body is not a position on the sky"
                self.astrometry.notes.append(Note(self._record_line, message))
            else:
                add_record(self.astrometry, self._record_line, Record(self._cells))
        if not self._open:
            raise _DocumentEnded(self.parser.CurrentByteIndex)


def _read_document(astrometry: Astrometry, data: bytes, start: int, line: int) -> int:
    """Returns where it ends."""
    parser, at, size = _Reader(astrometry, line).parser, start, _FIRST_CHUNK_BYTES
    try:
        while at < len(data):
            parser.Parse(data[at : at + size], at + size >= len(data))
            at, size = at + size, 2 * size
    except _DocumentEnded as ended:
        last_tag = start + ended.args[0]
        return data.index(b">", last_tag) + 1 if data.startswith(b"</", last_tag) else last_tag
    except expat.ExpatError as error:
        why = expat.ErrorString(error.code)
        raise InputError(f"line {line - 1 + error.lineno}: the XML is broken ({why})") from None
    return len(data)


def read_documents(lines: list[str]) -> tuple[Astrometry, list[str]]:
    """The records of every XML document among the lines, and the lines with those documents blanked."""
    astrometry, data, others = Astrometry("ades-xml"), "\n".join(lines).encode(), []
    at, line, found = 0, 1, _FIRST_TAG.search(data)
    while found:
        start = found.start(1)
        line += data.count(b"\n", at, start)
        end = _read_document(astrometry, data, start, line)
        breaks = data.count(b"\n", start, end)
        others += [data[at:start], b"\n" * breaks]
        at, line, found = end, line + breaks, _NEXT_DOCUMENT.search(data, end)
    return astrometry, b"".join([*others, data[at:]]).decode().split("\n")


def read_ades_xml(lines: list[str]) -> Astrometry:
    """Lines outside the documents are titles and signatures."""
    return read_documents(lines)[0]
