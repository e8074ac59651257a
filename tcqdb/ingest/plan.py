"""From inputs with roles to typed edges. A file and a stream both go through these steps."""

import re
from collections.abc import Sequence
from dataclasses import replace

import duckdb

from tcqdb.base.resources import identifier, literal
from tcqdb.base.sides import SIDES
from tcqdb.base.times import Clock
from tcqdb.errors import UsageError
from tcqdb.ingest.columns import intervals
from tcqdb.ingest.columns.end_checks import check_direction, check_ends, check_ids, is_bipartite
from tcqdb.ingest.parts import Part
from tcqdb.ingest.raw_table import HAS_ENDS, Raw
from tcqdb.ingest.values.further_columns import Reading, integer_columns, read_extra, storable
from tcqdb.ingest.values.numerals import INTEGER, Habits, matches
from tcqdb.ingest.values.time_units import time_unit
from tcqdb.ingest.values.times import read_times
from tcqdb.ingest.workspace import Workspace, select, sql

_SMALL_INTEGERS = re.compile(r"U?(TINYINT|SMALLINT|INTEGER)|BIGINT")


class _Further:
    """A further column, with each input that holds it. It is text unless all agree on its type."""

    def __init__(self, name: str, cell: str, parts: list[Part]) -> None:
        self.name, self.cell, self.key = name, cell, name.lower()
        holders = [(part, part.positions[self.key]) for part in parts if self.key in part.positions]
        self.kinds = {part.raw.types[i] for part, i in holders}
        self.kind = _common_type(self.kinds)
        self.examples = [row[i] for part, i in holders for row in part.sample[:200]]
        is_open = len(self.kinds) > 1 or any(part.raw.textual for part, _ in holders)
        self.is_untyped = is_open and self.kind == "VARCHAR"
        """Whether its text may stand for numbers or dates."""

    def selected_from(self, part: Part) -> str:
        own = f"c{part.positions[self.key]}" if self.key in part.positions else "NULL"
        cast = f"::{self.kind}" if len(self.kinds) > 1 else ""
        return f"{own}{cast} AS {self.cell}"


class Plan:
    """How cells become edges. It settles the times and counts the rows that hold an edge.

    `read_extras` and `describe` then settle the rest, from the good rows alone.
    """

    def __init__(self, work: Workspace, parts: list[Part], examples: Sequence[str] = ()) -> None:
        """`examples` are the first times as written, where those of `parts` are not the first."""
        self.parts, self.first, self.options = parts, parts[0], work.options
        self.integers = self.bipartite = False
        self.time_unit: str | None = None
        own = (row[part.columns.time] for part in parts for row in part.sample[:200])
        self.examples = list(examples or own)
        self.extras: dict[str, Reading] = {}
        names = [name for part in parts for name in part.extras]
        spellings = {name.lower(): name for name in reversed(names)}  # the first of each wins
        keys = dict.fromkeys(map(str.lower, names))
        self._further = [_Further(spellings[key], f"x{n}", parts) for n, key in enumerate(keys)]
        ends = {part.raw.types[part.roles[end]] for part in parts for end in SIDES}
        self._integer_ids = all(map(_SMALL_INTEGERS.fullmatch, ends))
        self._time_type = _common_type({p.raw.types[i] for p in parts for i in p.columns.times})
        self._habits = Habits.of(self.first.raw, self.first.sample)

        written = self.written_times(self._cells([]))
        self.times = read_times(work, written, self._time_type, self.examples, self._habits)
        if self.times.shortcut and not work.is_stream:
            self.times = replace(self.times, sql=self.times.shortcut)
        checked = select(self.rows(), f"CASE WHEN {HAS_ENDS} THEN {self.times.sql} END AS t")
        number = "t" if self.times.type in ("BIGINT", "DOUBLE") else "0"
        [counts] = work.rows("staging/check", relation=checked, number=number)
        self.n_rows, self.n_good, *self._extremes = counts
        self._is_good = f"({HAS_ENDS} AND {self.times.sql} IS NOT NULL)"

    @property
    def clock(self) -> Clock:
        return Clock(self.times.type, self.time_unit)

    def _cells(self, further: list[_Further], instead: Raw | None = None) -> str:
        """All inputs as `src, dst, t`, perhaps `until`, `x0, x1, ...` and each row's origin."""
        selects = []
        for part in self.parts:
            raw, until = instead or part.raw, part.columns.until
            id_sql = "c{}::BIGINT".format if self._integer_ids else raw.id_text
            cells = [f"{id_sql(part.roles[end])} AS {end}" for end in SIDES]
            cells.append(f"c{part.columns.time}::{self._time_type} AS t")
            if until is not None:
                cells.append(f"c{until}::{self._time_type} AS until")
                cells.append(f"c{until + 1} AS until_is_excluded")
            cells += (column.selected_from(part) for column in further)
            origin = f"{literal(raw.source)} AS source, {literal(raw.place)} AS place"
            selects.append(select(raw.rows, *cells, origin, "line", "fault", "text"))
        return f"({' UNION ALL '.join(selects)})"

    def written_times(self, rows: str) -> str:
        """The column `t` of `rows`, with the ends of intervals among its values."""
        times = "t" if self.options.until is None else "unnest([t, until]) AS t"
        return select(rows, times, where=HAS_ENDS)

    def rows(self, instead: Raw | None = None, only: _Further | None = None) -> str:
        """All rows, or a stream's batch `instead`; with all further columns, or `only` one."""
        cells = self._cells([only] if only else self._further, instead)
        return cells if self.options.until is None else intervals.with_faults(cells, self.times)

    def good_rows(self, only: _Further | None = None) -> str:
        where = self._is_good if self.n_good < self.n_rows else "true"
        return select(self.rows(only=only), "*", where=where)

    def bad_rows(self, rows: str) -> str:
        """Selects `source, place, line, reason, text`, once for each of `rows` that is bad."""
        labels = self.first.labels | {"expected": self.times.expected}
        slots = {slot: literal(text) for slot, text in labels.items()}
        return sql("staging/bad_rows", relation=rows, good=self._is_good, **slots)

    def read_extras(self, work: Workspace) -> None:
        """Settles how each further column is read."""
        free = [c for c in self._further if c.is_untyped and c.key not in work.options.text_columns]
        integers = integer_columns(work, self.good_rows(), {c.cell: c.examples for c in free})
        habits = replace(self._habits, order=self.times.order)
        for column in self._further:
            name, cell = column.name, column.cell
            if column.is_untyped and cell not in integers:
                rows = select(self.good_rows(column), cell)
                self.extras[name] = read_extra(work, rows, cell, name, column.examples, habits)
            else:
                self.extras[name] = integers.get(cell) or storable(cell, column.kind)

    def describe(self, work: Workspace) -> None:
        """Settles the kind of graph, and warns of whatever looks misread."""
        part, good = self.first, self.good_rows()
        integers = self._integer_ids or _ids_are_integers(work, good)
        check_ends(work, part)
        check_ids(work, part, good, integers)
        if not (bipartite := is_bipartite(work, self.parts, good, integers)):
            check_direction(work, part, good, {n: r.sql for n, r in self.extras.items()})
        label, examples = part.labels["time"], [row[part.columns.time] for row in part.sample]
        self.integers, self.bipartite = integers and not bipartite, bipartite
        if self.n_good:
            self.time_unit = time_unit(work, label, examples, self.times.type, *self._extremes)

    def typed(self, rows: str, *leading: str) -> str:
        """`leading` columns, then `src, dst, t` and the further ones, for each of `rows`."""
        cells, untyped = [f"{self._end(end)} AS {end}" for end in SIDES], self._untyped()
        cells.append("parsed AS t")
        for name, extra in self.extras.items():
            cells.append(f"{'NULL' if name in untyped else extra.sql} AS {identifier(name)}")
        if self.options.until is not None:
            cells += intervals.end_columns(self.times)
        return select(select(rows, "*", f"{self.times.sql} AS parsed"), *leading, *cells)

    def check(self, work: Workspace, typed: str) -> None:
        """Tries --reverse-when and --every on `typed` rows, and says what they do."""
        if self.options.reverse_when is not None:
            _check_reversal(work, typed, self.options.reverse_when, list(self.extras))
        if self.options.every is not None:
            intervals.check_count(work, typed, self.clock, self.options.every)

    def finished(self, typed: str) -> str:
        """The edges of `typed` rows: turned the right way, and one for each step of an interval."""
        if self.options.reverse_when is not None:
            typed = f"({sql('staging/reversed', relation=typed, when=self.options.reverse_when)})"
        if casts := [f"{name}::VARCHAR AS {name}" for name in map(identifier, self._untyped())]:
            typed = select(typed, f"* REPLACE ({', '.join(casts)})")
        if self.options.every is not None:
            typed = intervals.each_step(typed, self.clock, self.options.every)
        return typed

    def _end(self, end: str) -> str:
        """The id in the column `end`, as it is stored."""
        if self.integers:
            return f"{end}::BIGINT"
        # An accent may be stored as part of its letter or after it; both spell the same name.
        textual = not self._integer_ids and any(p.raw.textual for p in self.parts)
        text = f"nfc_normalize({end})" if textual else f"{end}::VARCHAR"
        text = f"lower({text})" if self.options.ignore_case else text
        return f"{literal(SIDES[end])} || {text}" if self.bipartite else text

    def _untyped(self) -> list[str]:
        """Columns with no value so far, which --reverse-when may compare with numbers or text."""
        when = (self.options.reverse_when or "").lower()
        return [n for n, extra in self.extras.items() if extra.is_empty and n.lower() in when]


def _common_type(kinds: set[str]) -> str:
    if len(kinds) == 1:
        return next(iter(kinds))
    return "BIGINT" if all(map(_SMALL_INTEGERS.fullmatch, kinds)) else "VARCHAR"


def _ids_are_integers(work: Workspace, relation: str) -> bool:
    """Whether `src` and `dst`, as text, are plain integers of 64 bits in every row."""
    plain = (
        f"{matches(end, INTEGER)} AND (strlen({end}) < 19 OR try_cast({end} AS BIGINT) IS NOT NULL)"
        for end in ("src", "dst")
    )
    return not work.any(relation, f"NOT ({' AND '.join(plain)})")


def _check_reversal(work: Workspace, typed: str, when: str, names: list[str]) -> None:
    try:
        # Parsed alone first, so that it cannot close the brackets around it.
        if len(work.con.extract_statements(f"SELECT {when}\nFROM edges")) != 1:
            raise UsageError("--reverse-when takes one condition, without a semicolon.")
        [(n_reversed, n_rows, kind)] = work.rows(
            "staging/count_reversed", relation=typed, when=when
        )
    except (duckdb.ProgrammingError, duckdb.DataError) as error:
        problem = str(error).partition("\n")[0].partition("Error: ")[2].rstrip(".!")
        columns = ", ".join(["src", "dst", "t", *names])
        raise UsageError(f"--reverse-when: {problem}. The columns are {columns}.") from None
    if kind not in ("BOOLEAN", None):
        raise UsageError(f'--reverse-when takes a condition, such as "amount > 0", not {when!r}.')
    if work.is_stream:
        work.note(f"Edges are turned round where {when}.")
    elif n_reversed:
        work.note(f"{n_reversed:,} of {n_rows:,} rows are turned round, where {when}.")
    else:
        work.warn(f"No row is turned round, as none meets --reverse-when {when}.")
