"""Fits text to a width: prose by whole words, and a table in one line for each row."""

import re
from collections.abc import Iterator, Sequence

from tcqdb.wording.blocks import Column
from tcqdb.wording.text import text_width

_GAP, _NARROW_GAP = 3, 2
_WORD = re.compile(r"(?:`[^`]*`|[^ ])+")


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


def _widest(texts: Sequence[str]) -> int:
    return max(map(text_width, texts))


def _padded(cells: list[str], is_number: bool) -> list[str]:
    width = _widest(cells)
    blanks = (" " * (width - text_width(cell)) for cell in cells)
    return [
        blank + cell if is_number else cell + blank
        for cell, blank in zip(cells, blanks, strict=True)
    ]
