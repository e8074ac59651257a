"""Printing to the terminal. Whatever comes from users is shown as text, never obeyed."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TextIO

from tcqdb.present.fitting import ELLIPSIS, UNLIMITED, Cell, Column, fitted, text_width, wrapped

if TYPE_CHECKING:
    from rich.console import Console

# Control characters, and those that reorder or hide the text around them.
_UNSAFE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u200b\u202a-\u202e\u2066-\u2069\ufeff]")


def harmless(text: str) -> str:
    """With escapes and other invisible characters spelled out. Line breaks stay."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def one_line(text: str) -> str:
    return harmless(text).replace("\n", "\\n")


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


def offer(commands: Mapping[str, str]) -> None:
    """Print commands to copy, each with what it is for."""
    room = width()
    for command, purpose in commands.items():
        if text_width(line := one_line(f"  {command}   # {purpose}")) <= room:
            say(line)
        else:
            for part in wrapped(one_line(purpose), room - len("  # ")):
                say(f"  # {part}", "dim")
            say(one_line(f"  {command}"))


def print_columns(columns: Sequence[Column], stderr: bool = False) -> list[Column]:
    """Print a table, with one line for each row. Returns the columns that had room."""
    stream = sys.stderr if stderr else sys.stdout
    kept, (header, *rows) = fitted(list(map(_made_harmless, columns)), width(stderr))
    text = "".join(line.rstrip(" ") + "\n" for line in (header, "─" * text_width(header), *rows))
    stream.write(text if _is_unicode(stream) else text.replace("─", "-").replace(ELLIPSIS, "~"))
    return kept


def table(
    header: Sequence[str],
    rows: Iterable[Sequence[Cell]],
    right: Sequence[bool] = (),
    stderr: bool = False,
) -> list[Column]:
    """Print rows, and return the columns that had room. `right` says which hold numbers.

    Columns give way from the right, except a last one of words, which usually says who. One
    without a heading only illustrates another, and goes first.
    """
    columns = [
        Column(str(heading), cells, i < len(right) and right[i], -i if heading else -len(header))
        for i, (heading, *cells) in enumerate(zip(header, *rows, strict=True))
    ]
    if columns[-1].heading and columns[-1].is_words:
        columns[-1] = replace(columns[-1], priority=-0.5)
    return print_columns(columns, stderr)


def _made_harmless(column: Column) -> Column:
    cells = [one_line(cell) if isinstance(cell, str) else cell for cell in column.cells]
    return replace(column, heading=one_line(column.heading), cells=cells)


def _is_unicode(stream: TextIO) -> bool:
    return "utf" in (stream.encoding or "utf-8").lower()


def bar(share: float, length: int) -> str:
    """A bar for a share between 0 and 1. Only 0 has none."""
    eighths = max(round(share * length * 8), 1) if share > 0 else 0
    if not _is_unicode(sys.stdout):
        return "#" * -(-eighths // 8)
    return "█" * (eighths // 8) + " ▏▎▍▌▋▊▉"[eighths % 8].strip()


def listed(ids: Iterable[object]) -> str:
    """Ids with spaces between them, so one that holds a space is in quotes."""
    return " ".join(f'"{one}"' if " " in one else one for one in map(str, ids))


def counted(n: int, one: str, many: str = "") -> str:
    return f"{n:,} {one if n == 1 else many or one + 's'}"


def say_shown(n_shown: int, total: int, thing: str, flags: str = "--limit N") -> None:
    """Below a table that is cut short, say how to see the rest."""
    if n_shown < total:
        say(
            f"{n_shown:,} of {counted(total, thing)}. {flags} shows more, and --format csv all.",
            "dim",
        )
