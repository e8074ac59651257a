"""What the first values of a column look like: the evidence where names say nothing."""

import math
import re
from itertools import pairwise

from tcqdb.ingest.formats.header import is_value
from tcqdb.ingest.values.date_forms import date_form
from tcqdb.ingest.values.time_units import unix_unit

_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm])?(Z| ?[+-][\d:]+| UTC)?")
_COMPACT_DAY = re.compile(r"(19|20)\d\d[01]\d[0-3]\d")
_MIDNIGHT = re.compile(r"[^:]*( 00:00:00)?")


class Content:
    def __init__(self, values: list[str]) -> None:
        self.values = [value for value in values if value]
        self.distinct = set(self.values)
        first = self.values[:100]
        self.numbers = [n for value in self.values if (n := _number(value)) is not None]
        self.numeric = 2 * len(self.numbers) > len(self.values)
        self.dates = 2 * sum(date_form(value) is not None for value in first) > len(first)
        self.days = self.dates and all(map(_MIDNIGHT.fullmatch, self.values))
        self.compact_days = bool(first) and all(map(_COMPACT_DAY.fullmatch, self.values))
        self.fractional = 2 * sum(not n.is_integer() for n in self.numbers) > len(self.values)
        self.clocks = 2 * sum(bool(_CLOCK.fullmatch(value)) for value in first) > len(first)
        self.timelike = any(map(is_value, first)) and not self.clocks
        middle = sorted(self.numbers)[len(self.numbers) // 2] if self.numeric else 0
        self.unix = unix_unit(middle, middle) is not None
        self.rising = self.numeric and all(a <= b for a, b in pairwise(self.numbers))
        self.years = self.numeric and all(1000 <= n < 3000 for n in self.numbers)
        self.counts_rows = len(first) >= 5 and self.numeric and self.steps() == {1}

    def steps(self) -> set[float]:
        return {b - a for a, b in pairwise(self.numbers)}

    def stride(self) -> int:
        """The largest whole number that divides every step; 0 if there is none."""
        steps = self.steps()
        return math.gcd(*map(int, steps)) if all(step.is_integer() for step in steps) else 0

    def shared(self, other: "Content") -> float:
        return len(self.distinct & other.distinct) / max(1, len(self.distinct | other.distinct))


def _number(value: str) -> float | None:
    try:
        number = float(value.replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None
