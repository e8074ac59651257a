"""Fits text to a width: prose by whole words, and a table in one line for each row."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

Cell = str | Callable[[int], str]
"""Text, or a function that writes a value in about so many columns of the screen."""

UNLIMITED = 1_000_000
LEAST_FOR_TEXT = 14
ELLIPSIS = "…"
_GAP, _NARROW_GAP = 3, 2
_WORD = re.compile(r"(?:`[^`]*`|[^ ])+")
_TIME = re.compile(r"(\d{4}-\d\d-\d\d[ \d:.]*)?")


@dataclass(frozen=True)
class Column:
    heading: str
    cells: Sequence[Cell]
    is_number: bool = False
    """Numbers stand on the right. Like times, they are never shortened."""
    priority: float = 0
    """Where not all columns fit, those with the lowest are left out."""
    least: int = LEAST_FOR_TEXT
    """The width that its text may be shortened to."""
    is_twin: bool = False
    """It is left out with the column before it, and gets the same room, as `last` with `first`."""

    def written(self, room: int) -> list[str]:
        """The heading and the cells."""
        cells = (cell if isinstance(cell, str) else cell(room) for cell in self.cells)
        return [shortened(text, room) for text in (self.heading, *cells)]

    def widths(self) -> tuple[int, int]:
        """The least that it needs, and the most that it can use."""
        most = _widest(self.written(UNLIMITED))
        return min(most, self.least) if self.is_words else most, most

    @property
    def is_words(self) -> bool:
        """Whether it holds neither numbers nor times."""
        is_time = all(isinstance(cell, str) and _TIME.fullmatch(cell) for cell in self.cells)
        return not self.is_number and not is_time


def text_width(text: str) -> int:
    """On the screen, where a Chinese letter takes two columns and an accent none."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def shortened(text: str, room: int) -> str:
    """Words lose their end. An id loses its middle, as ids often differ only at one end."""
    if text_width(text) <= room:
        return text
    end_room = 0 if " " in text else (room - 1) // 2
    start, end = _start(text, room - 1 - end_room), _start(text[::-1], end_room)[::-1]
    return start + ELLIPSIS + end


def wrapped(text: str, width: int) -> list[str]:
    """Lines of whole words. A word that is wider than a line gets one of its own."""
    if text_width(text) <= width:
        return [text]
    lines: list[str] = []
    for word in _words(text, width):
        if lines and text_width(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def fitted(columns: Sequence[Column], width: int) -> tuple[list[Column], list[str]]:
    """The columns that fit, and their lines: the headings, and then the rows."""
    least, most = zip(*(column.widths() for column in columns), strict=True)
    gap = _GAP if sum(most) + _GAP * (len(columns) - 1) <= width else _NARROW_GAP
    chosen: list[list[int]] = []
    spare = width + gap
    for places in sorted(_with_twins(columns), key=lambda places: -columns[places[0]].priority):
        needed = sum(least[i] + gap for i in places)
        if chosen and needed > spare:
            break
        chosen.append(places)
        spare -= needed
    texts: dict[int, list[str]] = {}
    n_kept = sum(map(len, chosen))
    # Each column may grow by an even share of the room, and passes on what it does not use.
    for places in sorted(chosen, key=lambda places: most[places[0]] - least[places[0]]):
        share = spare // (n_kept - len(texts))
        for i in places:
            cells = columns[i].written(least[i] + share)
            spare -= _widest(cells) - least[i]
            texts[i] = _padded(cells, columns[i].is_number)
    kept = sorted(texts)
    rows = zip(*(texts[i] for i in kept), strict=True)
    return [columns[i] for i in kept], [(" " * gap).join(row) for row in rows]


def _with_twins(columns: Sequence[Column]) -> list[list[int]]:
    """The places of the columns, with those of twins together."""
    found: list[list[int]] = []
    for i, column in enumerate(columns):
        if column.is_twin:
            found[-1].append(i)
        else:
            found.append([i])
    return found


def _words(text: str, width: int) -> Iterator[str]:
    """A `command in backticks` counts as one word if a line can hold it, so it can be copied."""
    for word in _WORD.findall(text):
        yield from [word] if text_width(word) <= width else word.split()


def _start(text: str, room: int) -> str:
    start = text[: max(room, 0)]
    while start and text_width(start) > room:
        start = start[:-1]
    return start


def _widest(texts: Sequence[str]) -> int:
    return max(map(text_width, texts))


def _padded(cells: list[str], is_number: bool) -> list[str]:
    width = _widest(cells)
    blanks = (" " * (width - text_width(cell)) for cell in cells)
    return [
        blank + cell if is_number else cell + blank
        for cell, blank in zip(cells, blanks, strict=True)
    ]
