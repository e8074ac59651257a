"""Bytes become blocks of whole lines of text, each line ended by a line feed."""

import codecs
from collections.abc import Generator

from tcqdb.errors import InputError
from tcqdb.ingest.formats.unpacking import File
from tcqdb.ingest.options import check_encoding
from tcqdb.ingest.workspace import Workspace

MAX_LINE = 8 << 20
"""The longest line, in characters."""
BLOCK = 1 << 20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Python's `surrogateescape` marks each byte that is not UTF-8; this reads it as Windows-1252.
_WINDOWS = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}


def encoding_of(start: bytes, chosen: str | None) -> str:
    for mark, name in _MARKS.items():
        if start.startswith(mark):
            return name
    if chosen:
        return check_encoding(chosen)
    even, odd = start[0:512:2].count(0), start[1:512:2].count(0)
    if max(even, odd) > len(start[:512]) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


class UndecodableError(InputError):
    def __init__(self, message: str, line: int = 0, good_lines: bytes = b"") -> None:
        super().__init__(message)
        self.line, self.good_lines = line, good_lines


class Decoder:
    """Decodes one input piece by piece, and counts its lines for messages."""

    def __init__(self, source: str, start: bytes, chosen: str | None) -> None:
        self.source = source
        self.encoding = encoding_of(start, chosen)
        self._lenient = self.encoding == "utf-8" and not chosen
        self._codec = codecs.getincrementaldecoder(self.encoding)()
        self._after_return = False
        self._n_lines = 0

    def decode(self, work: Workspace, data: bytes, final: bool = False) -> str:
        text = self._characters(work, data, final)
        if not self._n_lines:
            text = text.removeprefix("\ufeff")
        if self._after_return:
            text = text.removeprefix("\n")
        self._after_return = text.endswith("\r")
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        self._n_lines += text.count("\n")
        # Joined files carry marks in the middle, fixed-width exports pad with NUL, DOS ends in ^Z.
        return text.replace("\n\ufeff", "\n").replace("\0", "").replace("\x1a", "")

    def _characters(self, work: Workspace, data: bytes, final: bool) -> str:
        state = self._codec.getstate()
        try:
            return self._codec.decode(data, final)
        except UnicodeError as error:
            start = getattr(error, "start", 0)
        line = self._n_lines + data[:start].count(b"\n") + 1
        if not self._lenient:
            self._codec.setstate(state)
            error_text = (
                f"{self.source}, line {line}: the text is not {self.encoding}. "
                "Name its code page with --encoding."
            )
            raise UndecodableError(error_text, line, data[: data.rfind(b"\n", 0, start) + 1])
        work.warn(
            f"{self.source} is not all UTF-8, so other bytes were read as Windows-1252. "
            "If names look wrong, give --encoding."
        )
        self._codec.setstate(state)
        self._codec.errors = "surrogateescape"
        text = self._codec.decode(data, final)
        self._codec.errors = "strict"
        return text.translate(_WINDOWS)


def pieces(work: Workspace, file: File) -> Generator[str, None, None]:
    """The file's text, cut anywhere."""
    decoder = Decoder(file.name, file.start(), work.options.encoding)
    if decoder.encoding != "utf-8":
        work.note(f"The text is {decoder.encoding.upper()}.")
    with file.path.open("rb") as stream:
        while data := stream.read(BLOCK):
            yield decoder.decode(work, data)
    yield decoder.decode(work, b"", final=True)


def blocks(work: Workspace, file: File) -> Generator[str, None, None]:
    """The file's text, cut after line ends."""
    rest, n_lines = "", 0
    for piece in pieces(work, file):
        if len(rest) + len(piece.partition("\n")[0]) > MAX_LINE:
            raise too_long(file.name, n_lines + 1)
        whole, end, rest = (rest + piece).rpartition("\n")
        if end:
            n_lines += whole.count("\n") + 1
            yield whole + end
    if rest:
        yield rest + "\n"


def too_long(source: str, line: int) -> InputError:
    return InputError(
        f"{source}, line {line}: longer than the limit of {MAX_LINE:,} characters. "
        "An edge list has one edge on each line."
    )
