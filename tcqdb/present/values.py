"""Numbers and times, written for people."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tcqdb.analysis.episode_overview import ListedEpisode
    from tcqdb.base.times import Clock, Ticks
    from tcqdb.present.fitting import Cell

DATE_LENGTH, _MINUTE_LENGTH = len("2024-03-01"), len("2024-03-01 14:30")
_QUICK_SECONDS = 600

PLAIN_STYLES: dict[str, Callable[[Any], str]] = {
    "id": str,
    "word": str,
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
    return f"{number:,.2f}" if isinstance(number, float) else f"{number:,}"


def meeting_meaning(episodes: Sequence[ListedEpisode]) -> str:
    """What the cells of `meeting_text` mean, as far as these episodes have them."""
    has_crew = any(one.n_meetings > 1 for one in episodes)
    has_alike = any(one.n_meetings == 1 and one.alike for one in episodes)
    crew = "which meeting of its crew this is; a crew is much the same members"
    alike = '"as in N" means that those who sent most of its edges also sent together in episode N'
    return ". ".join(text for text, is_used in ((crew, has_crew), (alike, has_alike)) if is_used)


def meeting_text(episode: ListedEpisode) -> str:
    """`2nd of 3` for a crew, or else `as in 89` where its main senders recur, or else nothing."""
    n = episode.meeting
    if episode.n_meetings == 1:
        return f"as in {episode.alike[0]}" if episode.alike else ""
    ending = "th" if n % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(n % 10, "th")
    return f"{n:,}{ending} of {episode.n_meetings:,}"
