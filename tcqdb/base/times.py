"""The one place that reads and writes bounds, durations and times.

Inside tcqdb a time is a number of *ticks*: the value itself for BIGINT and DOUBLE, and microseconds
or nanoseconds since 1970 for TIMESTAMP and TIMESTAMP_NS.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

from tcqdb.errors import UsageError

if TYPE_CHECKING:
    from tcqdb.base.arrays import Array

Bound = int | float | str | date
Duration = int | float | str | timedelta
Ticks = int | float

_EPOCH = datetime(1970, 1, 1)
_LARGEST = 2**63 - 2
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_SECONDS = {unit: Fraction(1, n) for unit, n in _PER_SECOND.items()} | {
    unit: Fraction(seconds)
    for seconds, units in (
        (Fraction(1, 10**9), "nanoseconds"),
        (Fraction(1, 10**6), "microseconds"),
        (Fraction(1, 10**3), "milliseconds"),
        (1, "sec second seconds"),
        (60, "m min minute minutes"),
        (3600, "h hr hour hours"),
        (86400, "d day days"),
        (604800, "w week weeks"),
    )
    for unit in units.split()
}
_MONTHS = {"mo": 1, "month": 1, "months": 1, "y": 12, "year": 12, "years": 12}
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?"
_ROUND_SECONDS = (
    1,
    2,
    5,
    10,
    15,
    30,
    60,
    120,
    300,
    600,
    900,
    1800,
    3600,
    7200,
    10800,
    21600,
    43200,
)


def as_text(value: Bound | Duration) -> str:
    """A bound or duration as the command line would give it."""
    if isinstance(value, timedelta):
        whole = (value.days * 86400 + value.seconds) * 10**9 + value.microseconds * 1000
        nanoseconds = whole + getattr(value, "nanoseconds", 0)  # pandas has them
        return f"{Decimal(nanoseconds).scaleb(-9).normalize():f}s"
    return value.isoformat() if isinstance(value, date) else str(value).strip()


def utc_now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


@dataclass(frozen=True)
class Step:
    """A resolution: so many ticks, or so many calendar months."""

    ticks: Fraction = Fraction(0)
    months: int = 0


@dataclass(frozen=True)
class Clock:
    """How a graph tells time."""

    type: str  # BIGINT, DOUBLE, TIMESTAMP or TIMESTAMP_NS
    unit: str | None = None  # of numbers that are Unix time

    @property
    def is_timestamp(self) -> bool:
        return self.type.startswith("TIMESTAMP")

    @property
    def per_second(self) -> int | None:
        """Ticks in a second, or None if the times are no calendar."""
        unit = {"TIMESTAMP": "us", "TIMESTAMP_NS": "ns"}.get(self.type, self.unit)
        return _PER_SECOND.get(unit or "")

    def __str__(self) -> str:
        if self.is_timestamp:
            return "dates and times" + (", to the nanosecond" if self.type != "TIMESTAMP" else "")
        prefix = {"s": "", "ms": "milli", "us": "micro", "ns": "nano"}.get(self.unit or "")
        return "plain numbers" if prefix is None else f"Unix time in {prefix}seconds"

    # Reading

    def range(
        self, start: str | None, end: str | None, flags: tuple[str, str] = ("--from", "--to")
    ) -> tuple[Ticks | None, Ticks | None]:
        """The first and last tick of a range. A bare date as its end includes that day."""
        low = None if start is None else self._bound(start, flags[0])[0]
        high, is_day = (None, False) if end is None else self._bound(end, flags[1])
        if high is not None and is_day:
            high += 86400 * (self.per_second or 0)
        if low is not None and high is not None and (low > high or (is_day and low == high)):
            raise UsageError(f"{flags[0]} {start} is after {flags[1]} {end}.")
        first = None if low is None else self._round(low, up=True)
        last = None if high is None else self._round(high, up=False)
        return first, self.just_before(last) if last is not None and is_day else last

    def duration(self, text: str, flag: str) -> Ticks:
        step = self._step(text, flag)
        if step.months:
            raise UsageError(
                f"{flag} {text} has no fixed length. Give days instead, such as "
                f"{step.months * 365 // 12}d."
            )
        return self._round(step.ticks, up=False)

    def resolution(self, text: str, flag: str = "--resolution") -> Step:
        step = self._step(text, flag)
        if not step.months and not step.ticks:
            raise UsageError(f"{flag} must be more than 0.")
        if step.ticks > _LARGEST or step.months > 120_000:
            raise UsageError(f"{flag} {text} is longer than any range of times.")
        if self.type != "DOUBLE" and step.ticks.denominator != 1:
            raise UsageError(f"{flag} {text} is not a multiple of this graph's time step.")
        return step

    def just_before(self, ticks: Ticks) -> Ticks:
        return math.nextafter(ticks, -math.inf) if self.type == "DOUBLE" else ticks - 1

    def reaching_back(self, ticks: Ticks, span: Ticks) -> Ticks:
        """A time no later than any `t` with `ticks - t <= span`, however that rounds."""
        margin = Fraction(span) / 2**40 if self.type == "DOUBLE" else 0
        return self._round(Fraction(ticks) - Fraction(span) - margin, up=False)

    def reaching_on(self, ticks: Ticks, span: Ticks) -> Ticks:
        """A time no earlier than any `t` with `t - ticks <= span`."""
        return -self.reaching_back(-ticks, span)

    def _round(self, ticks: Fraction, up: bool) -> Ticks:
        if self.type == "DOUBLE":
            return float(max(min(ticks, Fraction(10**308)), Fraction(-(10**308))))
        largest = 2**62 if self.type == "TIMESTAMP" else _LARGEST + (self.type == "BIGINT")
        return max(min(math.ceil(ticks) if up else math.floor(ticks), largest), -largest)

    def _calendar(self, what: str) -> int:
        if self.per_second is None:
            raise UsageError(
                f"{what} needs a calendar, but this graph's times are plain numbers. Give a "
                "number, or load the edges with --time-unit s|ms|us|ns if they are Unix time."
            )
        return self.per_second

    def _bound(self, text: str, flag: str) -> tuple[Fraction, bool]:
        """Its ticks, and whether it is a bare date."""
        if re.fullmatch(_NUMBER, text):
            if self.is_timestamp:
                raise UsageError(
                    f"{flag} {text} is a number, but this graph's times are dates. Give a date "
                    "such as 2024-03-01 or 2024-03-01T14:30."
                )
            return Fraction(text), False
        fraction = re.search(r"(?<=:\d\d)[.,](\d+)", text)
        whole = text.replace(fraction[0], "", 1) if fraction else text
        try:
            moment = datetime.fromisoformat(whole.removesuffix(" UTC"))
        except ValueError:
            raise UsageError(
                f"{flag} {text!r} is neither a number nor an ISO date such as 2024-03-01 or "
                "2024-03-01T14:30."
            ) from None
        since = moment.replace(tzinfo=None) - _EPOCH - (moment.utcoffset() or timedelta())
        seconds = since // timedelta(seconds=1) + Fraction(f"0.{fraction[1]}" if fraction else 0)
        return seconds * self._calendar(f"{flag} {text}"), len(text) <= len("2024-03-01")

    def _step(self, text: str, flag: str) -> Step:
        match = re.fullmatch(rf"({_NUMBER}) ?([a-zA-Z]*)", text)
        # A capital M is months to some and minutes to others.
        unit = "" if not match else match[2] if match[2] == "M" else match[2].lower()
        if not match or (unit and unit not in _SECONDS and unit not in _MONTHS):
            raise UsageError(
                f"{flag} {text!r} is not a duration. Give a number, or 90s, 15m, 3h, 2d or 1w."
            )
        amount = Fraction(match[1])
        if amount < 0:
            raise UsageError(f"{flag} must not be negative, but is {text}.")
        if not unit and not self.is_timestamp:
            return Step(amount)
        per_second = self._calendar(f"{flag} {text}")
        if unit not in _MONTHS:
            return Step(amount * _SECONDS[unit or "s"] * per_second)
        if (amount * _MONTHS[unit]).denominator != 1:
            raise UsageError(f"{flag} {text} is not a whole number of months.")
        return Step(months=int(amount * _MONTHS[unit]))

    # Flooring

    def floor(self, ticks: Array, step: Step | None) -> Array:
        """The start of each time's step. Steps count from 0, which is 1 January 1970."""
        import numpy as np

        if step is None:
            return ticks
        if step.months:
            per_second = self._calendar("--resolution")
            seconds = (ticks // per_second).astype(np.int64).astype("datetime64[s]")
            months = seconds.astype("datetime64[M]").astype(np.int64) // step.months * step.months
            starts = months.astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)
            return starts.astype(ticks.dtype) * per_second
        if self.type != "DOUBLE":
            starts = ticks // int(step.ticks) * int(step.ticks)
            if (starts > ticks).any():
                raise UsageError("--resolution floors the first time past 64 bits. Set --from.")
            return starts
        # In binary 0.3 / 0.1 falls short of 3, so compare with the starts as they would be typed.
        above, below = float(step.ticks.numerator), float(step.ticks.denominator)
        n = np.floor(ticks * below / above)
        n += (n + 1) * above / below <= ticks
        n -= n * above / below > ticks
        return n * above / below

    # Writing

    def moment(self, ticks: Ticks) -> datetime | None:
        """The time on the calendar, to the microsecond, if it has a place there."""
        if self.per_second is None:
            return None
        try:
            return _EPOCH + timedelta(microseconds=_exact(ticks) * 10**6 // self.per_second)
        except OverflowError:
            return None

    def value(self, ticks: Ticks) -> Ticks | datetime:
        """As Python would read it from the column."""
        return (self.is_timestamp and self.moment(ticks)) or ticks

    def plain(self, ticks: Ticks) -> Ticks | str:
        """Exact, fit for JSON, and usable as a bound."""
        return self.time_text(ticks) if self.is_timestamp else ticks

    def sql(self, ticks: Ticks) -> str:
        """As a constant of the graph's time type, in DuckDB's SQL."""
        if self.type == "DOUBLE":
            return f"'{float(ticks)!r}'::DOUBLE"
        function = {"TIMESTAMP": "make_timestamp", "TIMESTAMP_NS": "make_timestamp_ns"}
        return f"{function.get(self.type, '')}({int(ticks)})"

    def time_text(self, ticks: Ticks) -> str:
        """For people: a date where the graph has a calendar."""
        moment = self.moment(ticks)
        if moment is None or self.per_second is None:
            return str(ticks)
        nanoseconds = _exact(ticks) * 10**9 // self.per_second % 10**9
        return moment.isoformat(" ", "seconds") + f".{nanoseconds:09}".rstrip("0").rstrip(".")

    def duration_text(self, ticks: Ticks) -> str:
        """For people: its two largest units, such as `2d 3h`."""
        if self.per_second is None:
            return f"{ticks:.12g}" if isinstance(ticks, float) else str(ticks)
        seconds = ticks / self.per_second
        if seconds < 60:
            return f"{Decimal(f'{seconds:.4g}'):f}s"
        days, rest = divmod(int(seconds), 86400)
        parts = [(days, "d"), (rest // 3600, "h"), (rest // 60 % 60, "m"), (rest % 60, "s")]
        first = next(i for i, (n, _) in enumerate(parts) if n)
        return " ".join(f"{n}{unit}" for n, unit in parts[first : first + 2] if n)

    def as_flag(self, ticks: Ticks) -> str:
        """A duration exactly, as `duration` reads it: `90m`, `2d`."""
        if self.per_second is None:
            return str(ticks)
        seconds = _exact(ticks) / self.per_second
        for unit in ("d", "h", "m", "s", "ms", "us", "ns"):
            if (amount := seconds / _SECONDS[unit]).denominator == 1:
                return f"{amount}{unit if amount else 's'}"
        return str(ticks)

    def span_text(self, span: float) -> str:
        """Of a value of the column `span`, which is in seconds where times are dates."""
        return (Clock("DOUBLE", "s") if self.is_timestamp else self).duration_text(span)

    def round_durations(self, at_least: Ticks) -> list[Ticks]:
        """Lengths that people would type, ascending, up to the first that is `at_least`."""
        scale = self.per_second or 1
        lengths = [m * Fraction(10) ** e for e in range(-9, 19) for m in (1, 2, 5)]
        if self.per_second:
            days = [1, 2, 7, 14, 30, 60, 90, 180] + [365 * n for n in lengths if n >= 1]
            lengths = [n for n in lengths if n < 1]
            lengths += [Fraction(n) for n in (*_ROUND_SECONDS, *(86400 * n for n in days))]
        found: list[Ticks] = []
        for length in lengths:
            if self.type == "DOUBLE" or (length * scale).denominator == 1:
                found.append(self._round(length * scale, up=False))
                if found[-1] >= at_least:
                    break
        return found


def _exact(ticks: Ticks) -> Fraction:
    """A float counts as the decimal that it prints as."""
    return Fraction(str(ticks))
