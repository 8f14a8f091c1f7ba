"""ADES as XML, read as a stream so that each record knows its line."""

from xml.parsers import expat

from osculate.errors import InputError
from osculate.formats.ades import Record, add_record
from osculate.formats.astrometry import Astrometry, Note

_RECORDS = ("optical", "occultation", "radar", "offset")
_DEEPEST = 40


class _Reader:
    def __init__(self, first_line: int) -> None:
        self.astrometry, self._first_line = Astrometry("ades-xml"), first_line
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


def read_ades_xml(lines: list[str]) -> Astrometry:
    """Lines above the first tag are titles."""
    first = next(index for index, line in enumerate(lines) if line.lstrip().startswith("<"))
    reader = _Reader(first + 1)
    try:
        reader.parser.Parse("\n".join(lines[first:]).lstrip().encode(), True)
    except expat.ExpatError as error:
        raise InputError(f"line {first + error.lineno}: the XML is broken ({expat.ErrorString(error.code)})") from None
    return reader.astrometry
