"""Reads a stream of lines batch by batch, by the rules that apply to a file."""

import re
import warnings
from dataclasses import replace
from functools import lru_cache
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

import duckdb

from tcqdb.base.duckdb_files import connect_in_memory
from tcqdb.base.sides import SIDES
from tcqdb.errors import InputError
from tcqdb.ingest import advice
from tcqdb.ingest.columns.end_checks import odd_pattern, warn_of_odd_ids
from tcqdb.ingest.columns.list_cells import may_hold_lists
from tcqdb.ingest.formats import json_records
from tcqdb.ingest.formats.decoding import MAX_LINE, Decoder, UndecodableError, too_long
from tcqdb.ingest.formats.detection import reading, with_names
from tcqdb.ingest.formats.header import MAX_PREAMBLE, is_value
from tcqdb.ingest.formats.json_records import JsonLayout
from tcqdb.ingest.formats.text_layout import Layout, find_layout
from tcqdb.ingest.options import ReadOptions, check_options
from tcqdb.ingest.parts import Part, assign_roles
from tcqdb.ingest.plan import Plan
from tcqdb.ingest.raw_table import HAS_ENDS, SAMPLE_ROWS, Raw
from tcqdb.ingest.values.times import check_clock_changes
from tcqdb.ingest.workspace import Workspace, select, sql

if TYPE_CHECKING:
    import pyarrow

    from tcqdb.base.arrays import Array

_GROWTH = 10  # a stream is judged again each time that it has grown so many times over
_NOT_COMMENT = "fault IS DISTINCT FROM ''"
_TOO_LONG = re.compile(f"^.{{{MAX_LINE + 1}}}", re.MULTILINE)
Fault = tuple[int, InputError]
"""A bad line's number, and its error."""


class Read(NamedTuple):
    edges: "pyarrow.Table"  # those before the fault: `src` and `dst` as text, `t`, the rest
    lines: "Array"  # the number of each one's line
    fault: Fault | None


def _matching(edges: "pyarrow.Table", pattern: str, has_sides: bool) -> list[str]:
    """The ids that match, without the prefix of their side."""
    from pyarrow.compute import match_substring_regex

    found: set[str] = set()
    for end, side in SIDES.items():
        prefix = side if has_sides else ""
        ids = edges[end].filter(match_substring_regex(edges[end], f"^{prefix}(?:{pattern})$"))
        found.update(one.removeprefix(prefix) for one in ids.unique().to_pylist())
    return sorted(found)


class LineReader:
    """Settles the layout from the first lines, and keeps it.

    A batch costs one query. Where a value does not fit the types so far, they are settled again
    from that batch together with the ones that settled them before, so they only widen.
    """

    def __init__(self, options: ReadOptions, source: str = "the stream") -> None:
        check_options(options)
        self.options = options
        self.source = source
        self.time_unit: str | None = None
        self.bipartite = bool(options.bipartite)
        self.columns: dict[str, str] = {}
        self.notes: list[str] = []
        """What was assumed, warnings included. Later batches may add to it."""
        self.n_bad_rows = 0
        self.skipped: list[pyarrow.Table] = []
        """The bad rows of the last batch."""
        self._decoder: Decoder | None = None
        self._layout: Layout | JsonLayout | None = None
        self._plan: Plan | None = None
        self._waiting = ""
        self._evidence = ""
        self._examples: list[str] = []
        self._n_lines = self._n_good = 0
        self._opening: str | None = ""
        """The lines so far, until they are as many as a file is judged by."""
        self._n_reviewed = 0
        self._odd_pattern = ""
        # Batches touch no table, and planning them takes longer than running them.
        self._engine = connect_in_memory(threads=1)
        self._engine.execute(sql("staging/no_optimizer"))
        self._parse = lru_cache(maxsize=8)(self._engine.extract_statements)

    def read_up_to_fault(self, con: duckdb.DuckDBPyConnection, data: bytes, final: bool) -> Read:
        """The edges in `data`, which is whole lines. The `final` call reads any held back."""
        with Workspace(con, self.options, is_stream=True) as work, reading(self.source):
            (text, fault), self.skipped = self._records(work, data, final), []
            before = self._n_lines
            self._n_lines += text.count("\n")
            read = self._edges(work, text, before)
            self._review(work, text, read.edges, final)
            self.notes += [note for note in work.notes + work.warnings if note not in self.notes]
            return read._replace(fault=read.fault or fault)

    def _records(self, work: Workspace, data: bytes, final: bool) -> tuple[str, Fault | None]:
        """The lines that can be read now. A header or an open quote waits for more."""
        if self._decoder is None:
            if not data:
                return "", None
            self._decoder = Decoder(self.source, data, self.options.encoding)
        fault: Fault | None = None
        try:
            text = self._waiting + self._decoder.decode(work, data, final)
        except UndecodableError as error:
            text = self._waiting + self._decoder.decode(work, error.good_lines)
            fault = error.line, error
        if text and not text.endswith("\n"):
            text += "\n"
        if len(text) > MAX_LINE and (long := _TOO_LONG.search(text)):
            text = text[: long.start()]
            line = self._n_lines + text.count("\n") + 1
            fault = line, too_long(self.source, line)
        if self._layout is None:
            self._layout = self._find_layout(work, text, final)
            if self._layout is None:
                self._waiting = text
                return "", fault
            self._n_lines = self._layout.skip
            text = text.split("\n", self._layout.skip)[-1]
        text, self._waiting = self._layout.fold(text)
        if final or self._waiting.count("\n") > MAX_PREAMBLE:
            text, self._waiting = text + self._waiting, ""
        return text, fault

    def _find_layout(self, work: Workspace, text: str, final: bool) -> Layout | JsonLayout | None:
        if records := json_records.records_in_lines(text):
            return json_records.layout_of(work, [text], records)
        if (layout := find_layout(text, self.options)) is None:
            return None
        least = 3 if self.options.group is None else 2
        rows = [row for row in layout.head if sum(map(bool, row)) >= least]
        if not (any(map(is_value, chain(*rows))) or final or len(layout.head) > MAX_PREAMBLE):
            return None
        layout.report(work)
        return layout

    def _edges(self, work: Workspace, text: str, before: int) -> Read:
        if self._plan is None and text.strip():
            self._settle(work, text)
        if self._plan is None:
            import pyarrow

            fields = [("src", pyarrow.string()), ("dst", pyarrow.string()), ("t", pyarrow.int64())]
            empty = pyarrow.schema(fields).empty_table()
            return Read(empty, empty["t"].to_numpy(), None)
        table = self._convert(work, self._plan, text, before)
        if table.column(0).null_count and self._settle(work, text):
            table = self._convert(work, self._plan, text, before)
        fault, parameters = None, {"text": text, "before": before}
        if self._plan.times.local:
            rows = work.table(self._plan.written_times(self._rows(self._plan, text)), parameters)
            check_clock_changes(work, rows, self._plan.times)
        if table.column(0).null_count:
            query = self._plan.bad_rows(self._rows(self._plan, text))
            bad = work.con.sql(query, params=parameters).to_arrow_table()
            table = table.filter(table.column(0).is_valid())
            if self.options.skip_bad_rows:
                self.skipped = [bad]
                self.n_bad_rows += len(bad)
            else:
                first = tuple(column[0].as_py() for column in bad.columns)
                n_good = self._n_good + len(table.column(1).unique())
                fault = first[2], advice.refusal(first, len(bad), n_good, self._plan.first.grid)
                table = table.filter(table.column(1).to_numpy() < first[2])
        self._n_good += len(table)
        return Read(table.remove_column(0).remove_column(0), table.column(1).to_numpy(), fault)

    def _rows(self, plan: Plan, text: str) -> str:
        assert self._layout is not None
        lines = select(f"({self._layout.query(text)})", "*", where=_NOT_COMMENT)
        raw = plan.first.raw
        needless = () if may_hold_lists(text) else raw.list_steps
        steps = tuple(step for step in raw.steps if step not in needless)
        return plan.rows(replace(raw, relation=lines, steps=steps))

    def _convert(self, work: Workspace, plan: Plan, text: str, before: int) -> "pyarrow.Table":
        """The batch, after a column that is NULL where a row does not fit, and one of lines."""
        fits = " AND ".join([HAS_ENDS, *(extra.fits for extra in plan.extras.values())])
        leading = f"CASE WHEN {fits} AND parsed IS NOT NULL THEN true END AS _tcq_fits"
        typed = plan.typed(self._rows(plan, text), leading, "line AS _tcq_line")
        parameters = {"text": text, "before": before}
        if self.options.every is not None:  # the edges are counted before they are made
            plan.check(work, work.table(typed, parameters))
        with warnings.catch_warnings():
            # DuckDB advises `sql` to save a copy, but that plans the query a second time.
            warnings.filterwarnings("ignore", "Arrow output on a DB-API result")
            [query] = self._parse(plan.finished(typed))
            return self._engine.execute(query, parameters).to_arrow_table()

    def _raw(self, work: Workspace, lines: str) -> Raw:
        assert self._layout is not None
        table = work.table(self._layout.query(lines), {"text": lines, "before": 0})
        raw = self._layout.raw(self.source, select(table, "*", where=_NOT_COMMENT))
        return with_names(work, raw, self.options.names, "--columns")

    def _review(self, work: Workspace, text: str, edges: "pyarrow.Table", final: bool) -> None:
        """Gives the warnings that a file would get, but that the first lines could not show."""
        if self._plan is None:
            return
        if odd := _matching(edges, self._odd_pattern, self.bipartite):
            warn_of_odd_ids(work, self._plan.first, odd)
        if self._opening is None:
            return
        lines = self._opening + text
        n_lines = lines.count("\n")
        self._opening = lines if n_lines < SAMPLE_ROWS else None
        self._n_reviewed = self._n_reviewed or n_lines
        is_due = final or n_lines >= min(_GROWTH * self._n_reviewed, SAMPLE_ROWS)
        if not is_due or n_lines == self._n_reviewed:
            return
        self._n_reviewed = n_lines
        with Workspace(work.con, self.options) as as_file:
            try:
                with advice.asking(as_file, raws := [self._raw(as_file, lines)]):
                    plan = Plan(as_file, assign_roles(as_file, raws))
                plan.read_extras(as_file)
                plan.describe(as_file)
                if (labels := plan.first.labels) != self.columns:
                    as_file.warn(f"By now the edges seem to be {', '.join(labels.values())}.")
            except InputError as doubt:
                as_file.warn(f"The first lines may have misled. {doubt}")
                self._opening = None
        work.warnings += as_file.warnings

    def _settle(self, work: Workspace, text: str) -> bool:
        """Plans for `text` and for the batches behind earlier plans. True if the plan changed."""
        raw = self._raw(work, lines := self._evidence + text)
        with advice.asking(work, [raw]):
            if self._plan is None:
                parts = assign_roles(work, [raw])
            else:
                first = self._plan.first
                grid = first.grid.after(work, replace(first.raw, relation=raw.relation))
                parts = [Part(grid, first.columns, first.extras)]
            plan = Plan(work, parts, self._examples)
        plan.read_extras(work)
        if not self._examples:
            plan.describe(work)
            self.columns = parts[0].labels
            self.bipartite, self.time_unit = plan.bipartite, plan.time_unit
        plan.integers, plan.bipartite, plan.time_unit = False, self.bipartite, self.time_unit
        if plan.n_good and not self._examples:
            self._examples = plan.examples
            advice.warn_of_intervals(work, [raw], plan)
            plan.check(work, plan.typed(plan.good_rows()))
        if self._plan and (plan.times, plan.extras) == (self._plan.times, self._plan.extras):
            return False
        self._plan, self._evidence, self._odd_pattern = plan, lines, odd_pattern(parts[0])
        if plan.times.order:
            self.options = replace(self.options, time_format=plan.times.order)
        return True
