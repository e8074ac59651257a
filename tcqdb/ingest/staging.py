"""Stages any input: reads it, gives its columns their roles and types, and checks every row."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import duckdb

from tcqdb.base.resources import identifier
from tcqdb.errors import InputError
from tcqdb.ingest.bad_rows import bad_rows, is_good, refusal
from tcqdb.ingest.columns.id_checks import check_ids, is_bipartite
from tcqdb.ingest.edge_relation import HAS_ENDS, Edges
from tcqdb.ingest.formats.detection import name_of, read_sources, reading
from tcqdb.ingest.options import ReadOptions, check_options
from tcqdb.ingest.parts import assign_roles
from tcqdb.ingest.raw_table import Raw
from tcqdb.ingest.values.ids import SIDES, end_sql, ids_are_integers
from tcqdb.ingest.values.time_units import time_unit
from tcqdb.ingest.values.times import TimeReading, read_times
from tcqdb.ingest.workspace import Workspace, select


@dataclass
class Staged:
    """Checked edges, ready to be copied into the store."""

    relation: str
    """A temporary table or view, in input order: `src, dst, t` (no NULL), then other columns."""
    id_type: str
    """BIGINT or VARCHAR."""
    time_type: str
    """BIGINT, DOUBLE, TIMESTAMP or TIMESTAMP_NS."""
    time_unit: str | None
    """s, ms, us or ns where numeric times are Unix time."""
    bipartite: bool
    source: str
    """The input's name, for people."""
    inputs: list[str]
    """The name of each input."""
    columns: dict[str, str]
    """For `src`, `dst` and `time`, the input column: its name, or `column 3`."""
    notes: list[str] = field(default_factory=list)
    """What was assumed, a sentence each."""
    warnings: list[str] = field(default_factory=list)
    n_bad_rows: int = 0
    bad_rows: str | None = None
    """A temporary table or view of skipped rows: `source, line BIGINT, reason, text`."""


@contextmanager
def stage(con: duckdb.DuckDBPyConnection, source: Any, options: ReadOptions) -> Iterator[Staged]:
    """Checked edges in a temporary view, which lasts as long as the `with` block.

    `source` is a path, a glob, `-`, a frame, a DuckDB relation, a NetworkX graph, or a list of
    those. `con` must have no transaction open on entry and on exit.
    """
    check_options(options)
    with Workspace(con, options) as work:
        raws = read_sources(work, source)
        name = name_of(raws)
        with reading(name):
            staged = _stage(work, name, raws)
        try:
            yield staged
        except duckdb.Error as error:
            # Parquet is read in place, so damage in a further column shows only now.
            undecodable = type(error) in (duckdb.Error, duckdb.InvalidInputException)
            if undecodable and not all(raw.textual for raw in raws):
                cause = str(error).partition("\n")[0]
                raise InputError(f"Cannot read {name}: {cause}") from error
            raise


def _stage(work: Workspace, name: str, raws: list[Raw]) -> Staged:
    parts = assign_roles(work, raws)
    edges = Edges(work, parts)
    relation, labels = edges.relation(), parts[0].labels()
    with_ends = select(relation, "t", where=HAS_ENDS)
    times = read_times(work, with_ends, edges.time_type, edges.times(), edges.habits)
    times = replace(times, sql=times.shortcut or times.sql)
    checked = select(relation, f"CASE WHEN {HAS_ENDS} THEN {times.sql} END AS t")
    extremes = "t" if times.type in ("BIGINT", "DOUBLE") else "0"
    [(n_rows, n_good, first, last)] = work.rows("staging/check", relation=checked, number=extremes)
    skipped, good = None, "true"
    if n_good < n_rows:
        if any(raw.locate for raw in raws):
            return _stage(work, name, [raw.locate() if raw.locate else raw for raw in raws])
        skipped = _set_aside(work, relation, times, labels, n_rows - n_good, n_good)
        good = is_good(times)
        relation = select(relation, "*", where=good)

    if not n_good:
        raise InputError(f"There are no edges in {name}: no row lists two members.")
    integers = edges.integer_ids or ids_are_integers(work, relation)
    check_ids(work, parts[0], relation, integers)
    bipartite = is_bipartite(work, parts, relation, integers)
    integers = integers and not bipartite
    textual = not edges.integer_ids and any(part.raw.textual for part in parts)
    lower = work.options.ignore_case
    ends = [f"{end_sql(end, integers, textual, bipartite, lower)} AS {end}" for end in SIDES]
    extras = [f"{r.sql} AS {identifier(n)}" for n, r in edges.read_extras(work, good).items()]
    typed = select(relation, *ends, f"{times.sql} AS t", *extras)
    return Staged(
        relation=work.view(typed),
        id_type="BIGINT" if integers else "VARCHAR",
        time_type=times.type,
        time_unit=time_unit(work, labels["time"], parts[0].times(), times.type, first, last),
        bipartite=bipartite,
        source=name,
        inputs=[part.raw.source for part in parts],
        columns=labels,
        notes=work.notes,
        warnings=work.warnings,
        n_bad_rows=n_rows - n_good,
        bad_rows=skipped,
    )


def _set_aside(
    work: Workspace,
    relation: str,
    times: TimeReading,
    labels: dict[str, str],
    n_bad: int,
    n_good: int,
) -> str:
    """The table of bad rows, if the load may go on without them."""
    rows = f"({bad_rows(relation, times, labels)})"
    if not work.options.skip_bad_rows or not n_good:
        [first] = work.first(rows)
        raise refusal(first, n_bad, can_skip=n_good > 0)
    return work.table(select(rows, "source", "line", "reason", "text"))
