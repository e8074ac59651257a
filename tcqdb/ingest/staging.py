"""Stages any input: reads it, gives its columns their roles and types, and checks every row."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import duckdb

from tcqdb.errors import InputError
from tcqdb.ingest import advice
from tcqdb.ingest.formats.detection import name_of, read_sources, reading
from tcqdb.ingest.options import ReadOptions, check_options
from tcqdb.ingest.parts import assign_roles
from tcqdb.ingest.plan import Plan
from tcqdb.ingest.raw_table import Raw
from tcqdb.ingest.values.times import check_clock_changes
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
        with reading(name), advice.asking(work, raws):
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
    plan = Plan(work, parts := assign_roles(work, raws))
    skipped, n_skipped = None, 0
    if plan.n_good < plan.n_rows:
        if any(raw.locate for raw in raws):
            return _stage(work, name, [raw.locate() if raw.locate else raw for raw in raws])
        skipped, n_skipped = _set_aside(work, plan)
    if not plan.n_good:
        raise InputError(f"There are no edges in {name}: no row lists two members.")
    plan.read_extras(work)
    plan.describe(work)
    advice.warn_of_intervals(work, raws, plan)
    check_clock_changes(work, plan.written_times(plan.good_rows()), plan.times)
    typed = plan.typed(plan.good_rows())
    plan.check(work, typed)
    return Staged(
        relation=work.view(plan.finished(typed)),
        id_type="BIGINT" if plan.integers else "VARCHAR",
        time_type=plan.times.type,
        time_unit=plan.time_unit,
        bipartite=plan.bipartite,
        source=name,
        inputs=[part.raw.source for part in parts],
        columns=parts[0].labels,
        notes=work.notes,
        warnings=work.warnings,
        n_bad_rows=n_skipped,
        bad_rows=skipped,
    )


def _set_aside(work: Workspace, plan: Plan) -> tuple[str, int]:
    """The table of bad rows and their number, if the load may go on without them."""
    rows = work.table(plan.bad_rows(plan.rows()))
    [(n_bad,)] = work.rows("staging/count", relation=rows, where="true")
    if not work.options.skip_bad_rows or not plan.n_good:
        [(n_good,)] = work.rows("staging/count_lines", relation=plan.good_rows())
        raise advice.refusal(work.first(rows)[0], n_bad, n_good, plan.first.grid)
    return work.view(select(rows, "source", "line", "reason", "text")), n_bad
