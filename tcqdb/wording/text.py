"""Text, numbers and times, written for people. Whatever comes from users stays text."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tcqdb.base.times import Clock, Ticks


# Control characters, and those that reorder or hide the text around them.
_UNSAFE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u200b\u202a-\u202e\u2066-\u2069\ufeff]")
Cell = str | Callable[[int], str]
"""Text, or a function that writes a value in about so many columns of the screen."""
UNLIMITED = 1_000_000
ELLIPSIS = "…"
DATE_LENGTH, _MINUTE_LENGTH = len("2024-03-01"), len("2024-03-01 14:30")
_QUICK_SECONDS = 600
_SMALL_AMOUNT = 0.1  # below this, two decimals would hide what it is


def harmless(text: str) -> str:
    """With escapes and other invisible characters spelled out. Line breaks stay."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def one_line(text: str) -> str:
    return harmless(text).replace("\n", "\\n")


def bar(share: float, length: int) -> str:
    """A bar for a share between 0 and 1. Only 0 has none."""
    eighths = max(round(share * length * 8), 1) if share > 0 else 0
    return "█" * (eighths // 8) + " ▏▎▍▌▋▊▉"[eighths % 8].strip()


def spaced(ids: Iterable[object]) -> str:
    """Ids with spaces between them, so one that holds a space is in quotes."""
    return " ".join(f'"{one}"' if " " in one else one for one in map(str, ids))


def counted(n: int, one: str, many: str = "") -> str:
    return f"{n:,} {one if n == 1 else many or one + 's'}"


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


def _start(text: str, room: int) -> str:
    start = text[: max(room, 0)]
    while start and text_width(start) > room:
        start = start[:-1]
    return start


PLAIN_STYLES: dict[str, Callable[[Any], str]] = {
    "id": str,
    "word": str,
    "vertex": str,
    "amount": lambda total: amount_text(total),
    "count": "{:,}".format,
    "bits": "{:,.1f}".format,
    "chance": "{:.2g}".format,
    "share": lambda share: f"{max(share, 0.01) if share else 0:.0%}",
}
"""For each style of a declared column that needs neither a clock nor names."""


def start_text(clock: Clock, time: Ticks, span: Ticks) -> str:
    """To the minute, unless a `span` is too quick for that."""
    text = clock.time_text(time)
    if clock.per_second is None or span < _QUICK_SECONDS * clock.per_second or ":" not in text:
        return text
    return text[:_MINUTE_LENGTH]


def second_text(clock: Clock, time: Ticks) -> str:
    """A date without the fraction of its second."""
    text = clock.time_text(time)
    return text.partition(".")[0] if ":" in text else text


def time_cell(text: str) -> Cell:
    """Where room is short, a date loses its seconds, and then its time of day."""

    def write(room: int) -> str:
        if len(text) <= room or ":" not in text:
            return text
        return text[: _MINUTE_LENGTH if room >= _MINUTE_LENGTH else DATE_LENGTH]

    return write


def amount_text(total: Decimal | float | str | None) -> str:
    """A sum is text if it is a whole number too large for any other type."""
    if total is None:
        return ""
    number = int(total) if isinstance(total, str) else total
    if not isinstance(number, float):
        return f"{number:,}"
    return f"{number:.3g}" if 0 < abs(number) < _SMALL_AMOUNT else f"{number:,.2f}"


def sentence(text: str) -> str:
    """With a capital at its start."""
    return text[:1].upper() + text[1:]


def joined(parts: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def total_heading(name: str) -> str:
    """`sum amount` for the column sum_amount."""
    return re.sub("^sum_", "sum ", name)
