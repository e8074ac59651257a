"""The first rows of an input, and what the values of each column look like."""

import math
import re
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise

from tcqdb.ingest.columns.list_forms import is_interval
from tcqdb.ingest.formats.header import is_value
from tcqdb.ingest.raw_table import Raw, Rows, shown
from tcqdb.ingest.values.date_forms import HALF_OF_DAY, date_form
from tcqdb.ingest.values.time_units import unix_unit
from tcqdb.ingest.workspace import Workspace

_CLOCK = re.compile(rf"\d\d?:\d\d(:\d\d([.,]\d+)?)?({HALF_OF_DAY})?(Z| ?[+-][\d:]+| UTC)?")
_COMPACT_DAY = re.compile(r"(19|20)\d\d[01]\d[0-3]\d")
_MIDNIGHT = re.compile(r"[^:]*( 00:00:00)?")
_NO_VALUES = frozenset(["", "-", "null", "none", "n/a", "nan", "\\n"])
_VALUES_FOR_FORM, _MOST_KINDS = 100, 12
_COLUMNS_SHOWN, _VALUES_SHOWN, _CELL_WIDTH = 40, 3, 28


class Content:
    def __init__(self, values: list[str]) -> None:
        self.values = [value for value in values if value]
        self.distinct = set(self.values)
        self.n_empty = sum(value.lower() in _NO_VALUES for value in values)
        self.sparse = 2 * self.n_empty > len(values) > 2
        self.numbers = [n for value in self.values if (n := _number(value)) is not None]
        self.numeric = 2 * len(self.numbers) > len(self.values)
        self.fractional = 2 * sum(not n.is_integer() for n in self.numbers) > len(self.values)
        self.compact_days = bool(self.values) and all(map(_COMPACT_DAY.fullmatch, self.values))
        self.clocks = self._mostly(_CLOCK.fullmatch)
        self.timelike = any(map(is_value, self.values[:_VALUES_FOR_FORM])) and not self.clocks
        middle = sorted(self.numbers)[len(self.numbers) // 2] if self.numeric else 0
        self.unix = unix_unit(middle, middle) is not None
        self.rising = self.numeric and all(a <= b for a, b in pairwise(self.numbers))
        self.years = self.numeric and all(1000 <= n < 3000 for n in self.numbers)
        self.all_differ = len(self.distinct) == len(self.values)

    @cached_property
    def dates(self) -> bool:
        return not self.numeric and self._mostly(date_form)

    @property
    def days(self) -> bool:
        return self.dates and all(map(_MIDNIGHT.fullmatch, self.values))

    @property
    def calendar(self) -> bool:
        """Whether the values are times whatever their name, and not just numbers."""
        return self.dates or self.unix or self.compact_days or self.clocks or self.intervals

    @cached_property
    def prose(self) -> bool:
        """Whether a third of the values or more read as sentences."""
        return 3 * sum(map(_is_sentence, self.distinct)) >= len(self.distinct) > 0

    @property
    def intervals(self) -> bool:
        """Whether the values are intervals. `[1, 2]` and `(1, 2)` may as well be points."""
        is_marked = any(value[0] + value[-1] not in ("[]", "()") for value in self.values)
        return is_marked and all(map(is_interval, self.values))

    @property
    def kinds(self) -> bool:
        """Whether a few values repeat, as those of a channel or a status do."""
        return len(self.distinct) <= min(_MOST_KINDS, len(self.values) / 2)

    @cached_property
    def streets(self) -> bool:
        """Whether the values read as postal addresses, with a number among their words."""
        return self._mostly(re.compile(r"(?=.*\d)[^@]+ [^@]+").fullmatch)

    @cached_property
    def weights(self) -> bool:
        """Whether there is one value only, or nothing but small numbers out of order."""
        small = all(abs(number) <= 10 for number in self.numbers)
        return len(self.distinct) == 1 or (small and not self.rising)

    @cached_property
    def counts_rows(self) -> bool:
        """Whether the values are consecutive integers, each once and in any order."""
        steps = {b - a for a, b in pairwise(sorted(self.numbers))}
        return len(self.numbers) > 2 and steps == {1}

    def stride(self) -> int:
        """The largest whole number that divides every step; 0 if there is none."""
        steps = {b - a for a, b in pairwise(self.numbers)}
        return math.gcd(*map(int, steps)) if all(step.is_integer() for step in steps) else 0

    def closes(self, starts: "Content") -> bool:
        """Whether each number lies at its start or a little after it, as an interval's end does."""
        if not (self.numeric and len(self.numbers) == len(starts.numbers) > 2):
            return False
        gaps = sorted(end - start for start, end in zip(starts.numbers, self.numbers, strict=True))
        is_near = gaps[len(gaps) // 2] < (max(starts.numbers) - min(starts.numbers)) / 2
        return gaps[0] >= 0 and gaps[-1] > 0 and (is_near or (self.unix and starts.unix))

    def shared(self, other: "Content") -> float:
        """The share of all their distinct values that both columns hold."""
        n_common = len(self.distinct & other.distinct)
        return n_common / max(1, len(self.distinct) + len(other.distinct) - n_common)

    def _mostly(self, test: Callable[[str], object]) -> bool:
        first = self.values[:_VALUES_FOR_FORM]
        return 2 * sum(bool(test(value)) for value in first) > len(first)


def _is_sentence(value: str) -> bool:
    """Names of people and firms have few words, or capitals."""
    words = value.split()
    is_plain = 2 * sum(word.isalpha() and word.islower() for word in words) > len(words)
    return (len(words) >= 4 and is_plain) or bool(re.search("[\u3002\uff01\uff1f]", value))


def _number(value: str) -> float | None:
    try:
        number = float(value.replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


class Grid:
    """`grid[i]` is the content of a column. Only the first `width` columns may be guessed."""

    def __init__(self, raw: Raw, sample: Rows, width: int = 0) -> None:
        self.raw, self.sample, self.width = raw, sample, width or raw.width
        self.names = (raw.names or [""] * self.width)[: self.width]
        self._contents: dict[int, Content] = {}

    def __getitem__(self, column: int) -> Content:
        if column not in self._contents:
            self._contents[column] = Content([row[column] for row in self.sample])
        return self._contents[column]

    def after(self, work: Workspace, raw: Raw) -> "Grid":
        """The grid of what a step has made of this one's input."""
        return self if raw is self.raw else Grid(raw, raw.sample(work))

    def table(self) -> str:
        """For a message: each column with its position, its name and its first values."""
        lines = ["Its columns, with their first values:"]
        for i, name in enumerate(self.names[:_COLUMNS_SHOWN]):
            values = [shown(one, _CELL_WIDTH) for one in self[i].values[:_VALUES_SHOWN]]
            if self[i].sparse:
                values.append(f"empty in {self[i].n_empty / len(self.sample):.0%} of rows")
            heading = " ".join(name.split()) + ": " if name else ""
            lines.append(f"  {i + 1:>2}  {heading}{', '.join(values)}")
        return "\n".join(lines)
