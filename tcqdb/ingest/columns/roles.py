"""Chooses the columns of the two ends and of the time: by flag, by name, then by content."""

from contextlib import suppress
from dataclasses import dataclass

from tcqdb.errors import InputError, UsageError
from tcqdb.ingest.columns import nested, vocabulary
from tcqdb.ingest.columns.evidence import Content
from tcqdb.ingest.raw_table import Raw, Rows, plural
from tcqdb.ingest.values.date_forms import date_form
from tcqdb.ingest.workspace import Workspace

_FLAGS = "--src, --dst and --time, each a name or a position from 1"


@dataclass(frozen=True)
class Columns:
    src: int
    dst: int
    time: int
    time_parts: tuple[int, ...] = ()
    """Where the time lies in several columns: a date and a clock, or year, month and so on."""
    is_calendar: bool = False
    is_guessed: bool = False
    """Whether neither a flag nor their names chose the ends."""


def choose_columns(work: Workspace, raw: Raw, sample: Rows) -> Columns:
    """The fields of nested records are looked at if the input's own columns do not serve."""
    try:
        return _Choice(work, raw, sample, raw.width).make()
    except InputError:
        if len(raw.types) == raw.width:
            raise
        with suppress(InputError):
            return _Choice(work, raw, sample, len(raw.types)).make()
        raise


class _Choice:
    def __init__(self, work: Workspace, raw: Raw, sample: Rows, width: int) -> None:
        self.work, self.raw, self.sample, self.width = work, raw, sample, width
        self.names = (raw.names or [""] * width)[:width]
        self._contents: dict[int, Content] = {}

    def content(self, column: int) -> Content:
        if column not in self._contents:
            self._contents[column] = Content([row[column] for row in self.sample])
        return self._contents[column]

    def make(self) -> Columns:
        options = self.work.options
        src, dst = self.given("--src", options.src), self.given("--dst", options.dst)
        times = () if options.time is None else self.raw.columns("--time", options.time)
        group = self.given("--group", options.group)
        given = [column for column in (src, dst, group, *times) if column is not None]
        if len(set(given)) < len(given):
            raise UsageError("--src, --dst and --time must be three different columns.")
        self.check_delimiter()
        if group is not None:
            src = dst = group
        elif len(self.raw.types) < 3 or (self.raw.konect and self.width < 4 and not times):
            raise self.no_time()
        if src is None or dst is None:
            src, dst = self.named_ends(src, dst, times[0] if times else None)
        free = [i for i in range(self.width) if i not in (src, dst)]
        if not free:
            raise self.no_time()
        if not times:
            times = self.found_time(free)
        elif len(times) == 1 and (unused := self.clock_for(times[0], free)) is not None:
            both = " + ".join(self.names[i] or str(i + 1) for i in (times[0], unused))
            self.work.warn(
                f"{self.raw.label(times[0])} holds whole days. To add the time of day, give "
                f"--time {both!r}."
            )
        if len(times) == 1 and self.is_clock_alone(times[0]):
            raise self.clock_alone(times[0])
        if is_guessed := src is None or dst is None:
            src, dst = self.likely_ends(src, dst, set(times))
        assert src is not None and dst is not None
        if self.raw.spills and self.raw.width - 1 in (src, dst, times[0]):
            raise self.error(
                f"The rows of {self.raw.source} have more fields than its header. Mend the header, "
                "or quote the values that hold the delimiter."
            )
        is_calendar = len(times) > 2 or (
            len(times) == 2 and not self.content(times[1]).clocks and self.content(times[0]).years
        )
        parts = times if len(times) > 1 else ()
        return Columns(self.id_of(src), self.id_of(dst), times[0], parts, is_calendar, is_guessed)

    def id_of(self, column: int) -> int:
        """The column itself, or where it holds objects, the field that names them."""
        if not (fields := nested.fields_of(self.raw, column)):
            return column
        if (found := nested.evident_id(self.raw, column)) is None:
            names = ", ".join(map(self.raw.label, fields[:8]))
            raise InputError(
                f"{self.raw.label(column)} in {self.raw.source} holds objects. Name the field that "
                f"is the id with --src, --dst or --group: {names}."
            )
        return found

    def check_delimiter(self) -> None:
        """A delimiter that cuts through brackets in every row is part of the ids."""
        cut = [any(c.startswith("(") and ")" not in c for c in row[:1]) for row in self.sample]
        if self.raw.delimiter and cut and all(cut):
            raise self.error(
                f"The ids in {self.raw.source} seem to hold the delimiter, or blanks. Quote them, "
                "or save the file with tabs between the fields and give --delimiter tab."
            )

    def found_time(self, free: list[int]) -> tuple[int, ...]:
        fields = vocabulary.calendar_fields(
            [n if i in free else "" for i, n in enumerate(self.names)]
        )
        has_whole = any(self.content(i).dates or self.content(i).unix for i in self.timed(free))
        if len(fields) > 1 and self.content(fields[0]).years and not has_whole:
            return fields
        time = self.named_time(free)
        time = self.likely_time(free) if time is None else time
        return (time,) if (clock := self.clock_for(time, free)) is None else (time, clock)

    def timed(self, free: list[int]) -> list[int]:
        return [i for group in vocabulary.time_columns(self.names) for i in group if i in free]

    def is_clock_alone(self, column: int) -> bool:
        return self.content(column).clocks and not self.work.options.time_format

    def clock_alone(self, column: int) -> InputError:
        example = self.content(column).values[0]
        form = date_form(f"2024-01-31 {example}")
        clock = form.template.partition(" ")[2] if form else "%H:%M:%S"
        return self.error(
            f"{self.raw.label(column)} in {self.raw.source} holds a time of day with no date. Join "
            f"one with --time 'date + clock', or if all is one day, give --time {column + 1} "
            f"--time-format '{clock}'."
        )

    def given(self, flag: str, wanted: str | int | None) -> int | None:
        return None if wanted is None else self.raw.column(flag, wanted)

    def named_ends(
        self, src: int | None, dst: int | None, time: int | None
    ) -> tuple[int | None, int | None]:
        names = ["" if i == time else name for i, name in enumerate(self.names)]
        pairs = [self.raw.ends] if self.raw.ends else vocabulary.end_pairs(names)
        if src is not None or dst is not None:
            pairs += [(b, a) for a, b in pairs]
            pairs = [(a, b) for a, b in pairs if src in (None, a) and dst in (None, b)]
        if len(pairs) > 1:
            choices = " or ".join(f"{names[a]} and {names[b]}" for a, b in pairs[:3])
            raise self.error(
                f"The vertices of {self.raw.source} could be {choices}. Give --src and --dst."
            )
        return pairs[0] if pairs else (src, dst)

    def named_time(self, free: list[int]) -> int | None:
        groups = [[i for i in g if i in free] for g in vocabulary.time_columns(self.names)]
        groups = [group for group in groups if group]
        for group in groups:
            fitting = [i for i in group if self.content(i).timelike]
            if len(fitting) > 1:
                fitting = [i for i in fitting if self.content(i).unix] or fitting
            if len(fitting) > 1:
                raise self.which_time(fitting)
            if fitting:
                self.check_rivals(fitting[0], [i for g in groups for i in g if i != fitting[0]])
                if vocabulary.is_secondary_time(self.names[fitting[0]]):
                    unnamed = set(free).difference(*groups)
                    if others := [i for i in sorted(unnamed) if self.content(i).dates]:
                        raise self.which_time([fitting[0], *others])
                return fitting[0]
        if groups and not any(self.content(i).dates for i in free):
            return groups[0][0]
        return None

    def check_rivals(self, time: int, rivals: list[int]) -> None:
        """A `year` beside a `month`, or a `time` of 1305 beside a `date`, is part of a time."""
        content = self.content(time)
        is_ours = vocabulary.is_ours(self.names) and self.names[time] == "t"
        if content.numeric and not content.unix and not is_ours:
            coarse = vocabulary.words(self.names[time])[0] in ("year", "month", "day")
            if others := [i for i in rivals if coarse or self.counts_days(i, beside=time)]:
                raise self.which_time([time, *others])
        for i in rivals if content.days else []:
            finer = self.content(i).unix or (self.content(i).dates and not self.content(i).days)
            if finer and not vocabulary.is_secondary_time(self.names[i]):
                self.work.warn(
                    f"The time is read from {self.names[time]}, which holds whole days, although "
                    f"{self.names[i]} is finer. To use that, give --time."
                )

    def counts_days(self, column: int, beside: int) -> bool:
        content = self.content(column)
        is_named = not {"day", "date"}.isdisjoint(vocabulary.words(self.names[column]))
        restarts = is_named and content.rising and not self.content(beside).rising
        return content.dates or content.compact_days or (restarts and len(content.distinct) > 1)

    def likely_time(self, free: list[int]) -> int:
        if self.raw.konect and 3 in free:
            return 3
        free = [i for i in free if not vocabulary.is_measure(self.names[i])]
        if self.raw.names:
            free = [i for i in free if not vocabulary.is_row_number(self.names[i])]
        late = free if len(free) < self.width else free[2:]
        for found in (
            [i for i in free if self.content(i).dates],
            [i for i in late if self.content(i).unix],
            self.early_unix(free),
        ):
            if len(found) > 1:
                raise self.which_time(found)
            if found:
                return found[0]
        if self.raw.names:
            if self.width == 3 and 2 in free and self.content(2).numeric:
                self.work.warn(
                    f"No column is named like a time, so the third, {self.raw.label(2)}, was "
                    "taken. If that is wrong, give --time."
                )
                return 2
            raise self.no_time()
        return self.counted_time(free, late)

    def early_unix(self, free: list[int]) -> list[int]:
        """Unix time before the ends. Large numbers there may also be ids, like phone numbers."""
        found = [i for i in free if self.content(i).unix]
        if len(found) != 1 or len(free) < self.width or self.raw.names:
            return found if len(found) == 1 else []
        if found[0] > 1 or found[0] + 2 >= self.width:
            return []
        early, second, third = map(self.content, (found[0], found[0] + 1, found[0] + 2))
        if early.rising or not third.numeric or second.shared(third) > early.shared(second):
            return found
        return [found[0], found[0] + 2]

    def counted_time(self, free: list[int], late: list[int]) -> int:
        """Among unnamed columns of small numbers."""
        if len(free) == self.width > 2 and (
            self.time_comes_first() or self.first_ticks_regularly()
        ):
            return 0
        numeric = [i for i in late if self.content(i).numeric]
        numeric = numeric or [i for i in late if self.content(i).timelike]
        if (
            not numeric
            and self.content(free[0]).numeric
            and not self.content(free[1 % len(free)]).numeric
        ):
            return free[0]
        if not numeric:
            raise self.no_time()
        if len(numeric) > 1:
            varied = [i for i in numeric if not self.looks_like_weight(i)]
            rising = [i for i in varied if self.content(i).rising]
            if len(found := rising or varied) != 1:
                raise self.which_time(numeric)
            return found[0]
        if len(self.sample) >= 20 and self.looks_like_weight(numeric[0]):
            self.work.warn(
                f"The time is read from {self.raw.label(numeric[0])}, whose first values look "
                "like weights. Check that the input has times."
            )
        return numeric[0]

    def looks_like_weight(self, column: int) -> bool:
        content = self.content(column)
        small = all(abs(number) <= 10 for number in content.numbers)
        return len(content.distinct) == 1 or (small and not content.rising)

    def time_comes_first(self) -> bool:
        """Contact lists are `t i j`, in order of time, and often in steps of 20 seconds."""
        first, second, third = map(self.content, range(3))
        if self.raw.had_counts and first.rising and not third.rising:
            raise self.which_time([0, 2])
        if not first.rising or third.rising or len(first.distinct) < 3:
            return False
        if not second.shared(third) > 3 * max(first.shared(second), first.shared(third)):
            return False
        if first.stride() >= 10 and second.shared(third) > 0.1:
            return True
        if len(self.sample) >= 20 and second.shared(third) > 0.3:
            if first.distinct.isdisjoint(second.distinct | third.distinct):
                return True
            raise self.which_time([0, 2])
        return False

    def first_ticks_regularly(self) -> bool:
        """In any order of rows, a sensor's time alone moves in large, even steps."""
        first, second, third = map(self.content, range(3))
        is_telling = len(set(first.numbers)) >= (6 if len(self.sample) < 20 else 3)
        if not (is_telling and second.stride() < 10 <= first.stride() and 0 < third.stride() < 10):
            return False
        if first.stride() == 20 and len(first.distinct) >= 10 and not third.rising:
            return True
        raise self.which_time([0, 2])

    def clock_for(self, time: int, free: list[int]) -> int | None:
        if not (self.content(time).compact_days or self.content(time).days):
            return None
        named = {i for group in vocabulary.time_columns(self.names) for i in group}
        clocks = [i for i in free if (i in named or i == time + 1) and self.content(i).clocks]
        clocks = [i for i in clocks if not vocabulary.is_length(self.names[i])]
        return min(clocks, key=lambda i: abs(i - time), default=None)

    def likely_ends(self, src: int | None, dst: int | None, taken: set[int]) -> tuple[int, int]:
        free = [i for i in range(self.width) if i not in taken | {src, dst}]
        needed = (src is None) + (dst is None)
        if self.raw.names:
            free = [i for i in free if not vocabulary.is_trait(self.names[i])]
            if len(free) > needed:
                free = [i for i in free if not vocabulary.is_row_number(self.names[i])]
            sure = len(free) == needed and not self.lacks_an_end(free)
        else:
            free = [i for i in free if self.content(i).values] if len(free) > needed else free
            if needed == 2 and len(free) > 2 and self.begins_with_row_number(free):
                self.work.note(f"{self.raw.label(free.pop(0))} is taken for a row number.")
            sure = len(free) == needed or (len(free) > needed and not self.ends_lie_apart(free))
            if sure and needed == 2:  # an amount beside a description
                sure = self.content(free[0]).fractional == self.content(free[1]).fractional
        if sure and needed == 2 and not self.raw.names:
            self.check_varied(*free[:2])
        if not sure:
            raise self.error(f"Cannot tell the vertex columns of {self.raw.source}. Give {_FLAGS}.")
        return free.pop(0) if src is None else src, free.pop(0) if dst is None else dst

    def begins_with_row_number(self, free: list[int]) -> bool:
        first, second, third = map(self.content, free[:3])
        counts = len(first.numbers) > 2 and first.steps() == {1} and first.numbers[0] in (0, 1)
        return counts and not first.shared(second) and second.shared(third) > 0.2

    def check_varied(self, src: int, dst: int) -> None:
        for end, other in ((src, dst), (dst, src)):
            own = self.content(end)
            if len(own.distinct) == len(own.values) >= 50 and not own.shared(self.content(other)):
                self.work.warn(
                    f"{self.raw.label(end)} is read as an end, but has another value in each of "
                    f"the first {len(own.values):,} rows, as an id of the row would. If it is one, "
                    "give --src and --dst."
                )

    def lacks_an_end(self, free: list[int]) -> bool:
        """A `receiver` beside a `note` is half an edge, unless the two hold the same ids."""
        if len(free) != 2 or self.content(free[0]).shared(self.content(free[1])):
            return False
        return self.width > 3 or any(vocabulary.is_row_number(self.names[i]) for i in free)

    def ends_lie_apart(self, free: list[int]) -> bool:
        """Whether an id of the row comes first, or a relation stands between the ends."""
        if len(free) < 3 or self.raw.konect:
            return False
        first, second, third = map(self.content, free[:3])
        if first.counts_rows and second.shared(third) > first.shared(second):
            return True
        if first.shared(third) > max(0.2, 2 * first.shared(second)) and (
            len(second.distinct) < len(third.distinct) > 2 and not self.looks_like_weight(free[2])
        ):
            return True
        is_key = len(first.distinct) == len(first.values) > len(second.distinct)
        if is_key and not (first.numeric or third.numeric or first.shared(second)):
            return True
        by_words = not third.numeric and not first.shared(second)
        return by_words and (first.shared(third) > 0.1 or second.shared(third) > 0.1)

    def no_time(self) -> InputError:
        if clocks := [i for i in range(self.width) if self.is_clock_alone(i)]:
            return self.clock_alone(clocks[0])
        found = plural(self.width, "column")
        if self.raw.names:
            found = "the columns " + ", ".join(self.names[:12])
        mend = "If one of them is the time, give --time"
        if self.width < 3 and self.raw.delimiter:
            mend = "If fields are divided in another way, give --delimiter"
        return self.error(
            f"{self.raw.source} has no time column: found {found}, and an edge needs two vertices "
            f"and a time. {mend}."
        )

    def which_time(self, columns: list[int]) -> InputError:
        choices = " or ".join(map(self.raw.label, columns[:6]))
        return self.error(f"The time in {self.raw.source} could be {choices}. Give {_FLAGS}.")

    def error(self, cause: str) -> InputError:
        """The cause, then the first rows under their positions."""
        heading = [f"{i + 1}: {name}".rstrip(": ") for i, name in enumerate(self.names)]
        shown = min(self.width, 12)
        rows = [
            [" ".join(c.split())[:24] for c in row[:shown]] for row in [heading, *self.sample[:3]]
        ]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
        return InputError("\n".join([cause, *lines]))
