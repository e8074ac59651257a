"""From inputs with roles to typed edges. A file and a stream both go through these steps."""

from dataclasses import dataclass, replace

import duckdb

from tcqdb.base.resources import identifier
from tcqdb.base.sides import SIDES
from tcqdb.base.times import Clock
from tcqdb.errors import UsageError
from tcqdb.ingest.bad_rows import is_good
from tcqdb.ingest.columns import intervals
from tcqdb.ingest.columns.direction import check_direction
from tcqdb.ingest.columns.id_checks import check_ends, check_ids, is_bipartite
from tcqdb.ingest.edge_relation import Edges
from tcqdb.ingest.options import ReadOptions
from tcqdb.ingest.raw_table import HAS_ENDS, Raw
from tcqdb.ingest.values.further_columns import Reading
from tcqdb.ingest.values.ids import end_sql, ids_are_integers
from tcqdb.ingest.values.time_units import time_unit
from tcqdb.ingest.values.times import TimeReading, read_times
from tcqdb.ingest.workspace import Workspace, select, sql


@dataclass(frozen=True)
class Traits:
    """What kind of graph the edges make."""

    integers: bool
    bipartite: bool
    time_unit: str | None


class Plan:
    """How cells become edges. It settles the times and counts the rows that hold an edge.

    `read_extras` and `describe` then settle the rest, from the good rows alone.
    """

    def __init__(self, work: Workspace, edges: Edges, examples: list[str]) -> None:
        """`examples` are the first times, as written."""
        self.edges, self.options = edges, work.options
        self.extras: dict[str, Reading] = {}
        times = "t" if work.options.until is None else "unnest([t, until]) AS t"
        written = select(edges.relation(), times, where=HAS_ENDS)
        self.times: TimeReading = read_times(work, written, edges.time_type, examples, edges.habits)
        if self.times.shortcut and not work.is_stream:
            self.times = replace(self.times, sql=self.times.shortcut)
        checked = select(self.rows(), f"CASE WHEN {HAS_ENDS} THEN {self.times.sql} END AS t")
        number = "t" if self.times.type in ("BIGINT", "DOUBLE") else "0"
        [counts] = work.rows("staging/check", relation=checked, number=number)
        self.n_rows, self.n_good, self._first, self._last = counts
        self._is_good = is_good(self.times) if self.n_good < self.n_rows else "true"

    def rows(self, raws: list[Raw] | None = None, only: str | None = None) -> str:
        """All rows, as cells. The arguments are those of `Edges.relation`."""
        relation = self.edges.relation(raws, only)
        return (
            relation if self.options.until is None else intervals.with_faults(relation, self.times)
        )

    def good_rows(self, only: str | None = None) -> str:
        return select(self.rows(only=only), "*", where=self._is_good)

    def read_extras(self, work: Workspace) -> None:
        self.extras = self.edges.read_extras(work, self.good_rows)

    def describe(self, work: Workspace) -> Traits:
        """Settles the kind of graph, and warns of whatever looks misread."""
        parts, good = self.edges.parts, self.good_rows()
        integers = self.edges.integer_ids or ids_are_integers(work, good)
        check_ends(work, parts[0])
        check_ids(work, parts[0], good, integers)
        if not (bipartite := is_bipartite(work, parts, good, integers)):
            check_direction(work, parts[0], good, {n: r.sql for n, r in self.extras.items()})
        unit = None
        if self.n_good:
            label, examples = parts[0].labels()["time"], parts[0].times()
            unit = time_unit(work, label, examples, self.times.type, self._first, self._last)
        return Traits(integers and not bipartite, bipartite, unit)

    def typed(self, rows: str, traits: Traits, *leading: str) -> str:
        """`leading` columns, then `src, dst, t` and the further ones, for each of `rows`."""
        textual = not self.edges.integer_ids and any(p.raw.textual for p in self.edges.parts)
        lower = self.options.ignore_case
        cells = [
            f"{end_sql(end, traits.integers, textual, traits.bipartite, lower)} AS {end}"
            for end in SIDES
        ]
        cells.append("parsed AS t")
        for name, extra in self.extras.items():
            cells.append(
                f"{'NULL' if name in self._untyped() else extra.sql} AS {identifier(name)}"
            )
        if self.options.until is not None:
            cells += intervals.end_columns(self.times)
        return select(select(rows, "*", f"{self.times.sql} AS parsed"), *leading, *cells)

    def check(self, work: Workspace, typed: str, traits: Traits) -> None:
        """Tries --reverse-when and --every on `typed` rows, and says what they do."""
        if self.options.reverse_when is not None:
            _check_reversal(work, typed, self.options, list(self.extras))
        if self.options.every is None:
            return
        try:
            intervals.check_count(work, typed, self._clock(traits), self.options.every)
        except UsageError as error:  # the times may be dates that were kept as numbers
            hints = [warning for warning in work.warnings if "--time-format" in warning]
            raise UsageError(" ".join([str(error), *hints])) from None

    def finished(self, typed: str, traits: Traits) -> str:
        """The edges of `typed` rows: turned the right way, and one for each step of an interval."""
        if self.options.reverse_when is not None:
            typed = f"({sql('staging/reversed', relation=typed, when=self.options.reverse_when)})"
        if casts := [f"{name}::VARCHAR AS {name}" for name in map(identifier, self._untyped())]:
            typed = select(typed, f"* REPLACE ({', '.join(casts)})")
        if self.options.every is not None:
            typed = intervals.each_step(typed, self._clock(traits), self.options.every)
        return typed

    def _untyped(self) -> list[str]:
        """Columns with no value so far, which --reverse-when may compare with numbers or text."""
        when = (self.options.reverse_when or "").lower()
        return [n for n, extra in self.extras.items() if extra.is_empty and n.lower() in when]

    def _clock(self, traits: Traits) -> Clock:
        return Clock(self.times.type, traits.time_unit)


def _check_reversal(work: Workspace, typed: str, options: ReadOptions, names: list[str]) -> None:
    when = options.reverse_when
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
