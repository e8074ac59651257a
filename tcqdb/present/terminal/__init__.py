"""Printing to the terminal. Whatever comes from users is shown as text, never obeyed."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, TextIO

from tcqdb.base import shell
from tcqdb.wording.blocks import Aside, Bars, Block, Column, Heading, Offer, Prose, Table, Whole
from tcqdb.wording.text import ELLIPSIS, UNLIMITED, bar, counted, harmless, one_line, text_width

if TYPE_CHECKING:
    from rich.console import Console

_SHORTEST_BAR, _LONGEST_BAR = 4, 30
_IN_ASCII = str.maketrans({"─": "-", ELLIPSIS: "~"} | dict.fromkeys("█▏▎▍▌▋▊▉", "#"))
_GAP, _NARROW_GAP = 3, 2
_WORD = re.compile(r"(?:`[^`]*`|[^ ])+")


def console(stderr: bool = False) -> Console:
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def width(stderr: bool = False) -> int:
    """That of the terminal, or what COLUMNS says. Files and pipes have no limit."""
    if (given := os.environ.get("COLUMNS", "")).isdecimal() and int(given):
        return int(given)
    try:
        return os.get_terminal_size((sys.stderr if stderr else sys.stdout).fileno())[0] or UNLIMITED
    except (OSError, ValueError):
        return UNLIMITED


def say(text: str = "", style: str = "", stderr: bool = False) -> None:
    """Print prose, wrapped between words. An indented line stays whole, so it can be copied."""
    stream, room, lines = sys.stderr if stderr else sys.stdout, width(stderr), []
    for line in harmless(text).split("\n"):
        lines += [line] if line.startswith("  ") else wrapped(line, room)
    if style and stream.isatty():
        console(stderr).print("\n".join(lines), style=style, soft_wrap=True)
        return
    try:
        print("\n".join(lines), file=stream)
    except BrokenPipeError:
        if not stderr:
            raise
        # Nobody reads the notices any more, but the work may still have a file to write.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def notice(text: str, style: str = "") -> None:
    say(text, style, stderr=True)


def print_blocks(blocks: Iterable[Block]) -> None:
    """Print a description. A blank line stands between its parts."""
    before: Block | None = None
    for place, block in enumerate(blocks):
        if before is not None and _is_apart(block, before, place):
            say()
        match block:
            case Heading(text):
                say(one_line(text), "bold")
            case Prose(text):
                say(one_line(text))
            case Aside(text):
                say(one_line(text), "dim")
            case Offer(commands):
                offer(commands)
            case Bars():
                print_table(_as_table(block))
            case Table():
                print_table(block)
        before = block


def _is_apart(block: Block, before: Block, place: int) -> bool:
    if isinstance(block, Table | Bars):  # the title stands apart, but not a table's own heading
        return place == 1 or not isinstance(before, Heading | Aside)
    if isinstance(block, Prose):
        return isinstance(before, Table | Offer | Aside)
    return isinstance(block, Heading)


def print_next(commands: Mapping[str, str]) -> None:
    """Commands to try, each with what it is for."""
    if commands:
        say("\nNext", "bold")
        offer(commands)


def offer(commands: Mapping[str, str]) -> None:
    """Print commands to copy, each below a comment that says what it is for."""
    for command, purpose in commands.items():
        for part in wrapped(one_line(purpose), width() - len("  # ")):
            say(f"  {shell.comment(part)}", "dim")
        say(one_line(f"  {command}"))


def print_table(table: Table, stderr: bool = False) -> list[Column]:
    """Print a line for each row, and then the legend. Returns the columns that had room."""
    stream = sys.stderr if stderr else sys.stdout
    kept, (header, *rows) = fitted(list(map(_made_harmless, table.columns)), width(stderr))
    text = "".join(line.rstrip(" ") + "\n" for line in (header, "─" * text_width(header), *rows))
    stream.write(text if _is_unicode(stream) else text.translate(_IN_ASCII))
    if table.whole is not None:
        say_shown(table.n_rows, table.whole)
    for column in kept:
        if column.meaning:
            say(one_line(f"{column.heading}: {column.meaning}."), "dim", stderr)
    return kept


def say_shown(n_shown: int, whole: Whole) -> None:
    """Below a table that is cut short, say how to see the rest."""
    if n_shown < whole.size:
        size = counted(whole.size, whole.thing, whole.things)
        say(f"{n_shown:,} of {size}. {whole.flags}.", "dim")


def _as_table(bars: Bars) -> Table:
    def within(share: float, room: int) -> str:
        return bar(share, min(room, _LONGEST_BAR))

    labels, counts = bars.headings
    drawn = [partial(within, n / max(bars.counts)) for n in bars.counts]
    columns = [
        Column(labels, bars.labels, least=UNLIMITED),
        Column(counts, [f"{n:,}" for n in bars.counts], is_number=True),
        Column("", drawn, least=_SHORTEST_BAR),
    ]
    return Table(columns)


def _made_harmless(column: Column) -> Column:
    cells = [one_line(cell) if isinstance(cell, str) else cell for cell in column.cells]
    return replace(column, heading=one_line(column.heading), cells=cells)


def _is_unicode(stream: TextIO) -> bool:
    return "utf" in (stream.encoding or "utf-8").lower()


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
