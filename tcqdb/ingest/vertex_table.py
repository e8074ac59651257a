"""Stages a table with a row for each vertex, through the readers that edges use."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import duckdb

from tcqdb.base.loose_ids import loose_id
from tcqdb.base.resources import identifier, literal
from tcqdb.ingest.bad_rows import refusal
from tcqdb.ingest.columns import vertex_roles
from tcqdb.ingest.edge_relation import common_type
from tcqdb.ingest.formats.detection import name_of, read_sources, reading
from tcqdb.ingest.options import ReadOptions, check_options
from tcqdb.ingest.parts import further_names
from tcqdb.ingest.raw_table import Raw, Rows, shown
from tcqdb.ingest.values.further_columns import read_extra, storable
from tcqdb.ingest.values.numerals import Habits
from tcqdb.ingest.workspace import Workspace, select, sql


@dataclass
class StagedVertices:
    """Checked rows of vertices, ready to be copied into the store."""

    relation: str
    """A temporary table: `vertex`, as text and each once, then the other columns."""
    source: str
    n_rows: int
    id_column: str
    name_columns: list[str]
    """Those whose values, with blanks between them, are a vertex's name."""
    side: str | None
    """The prefix of the side that the rows describe. None is any side."""
    notes: list[str]
    warnings: list[str]


@contextmanager
def stage_vertices(
    con: duckdb.DuckDBPyConnection,
    source: Any,
    options: ReadOptions,
    name: str | int | None,
    graph_ids: str,
) -> Iterator[StagedVertices]:
    """Checked rows in a temporary table, which lasts as long as the `with` block.

    `graph_ids` is a query for the graph's vertices: `side`, its prefix or '', and `id`, as text.
    """
    check_options(options)
    side, wanted = vertex_roles.side_and_column(options.src)
    with Workspace(con, replace(options, src=wanted)) as work:
        raws = read_sources(work, source)
        with reading(name_of(raws)):
            known = work.table(select(graph_ids, "*", f"{loose_id('id')} AS loose"))
            raw = _one_table(work, raws)
            if (header := vertex_roles.better_header(work, raw, known)) is not None:
                work.options, work.notes = replace(work.options, header=header), []
                raw = _one_table(work, read_sources(work, source))
            staged = _stage(work, raw, known, name, side)
        yield staged


def _one_table(work: Workspace, raws: list[Raw]) -> Raw:
    """The rows that have cells, with the columns of several inputs matched by name."""
    raws = [_checked(work, raw.locate() if raw.locate else raw) for raw in raws]
    if len(raws) == 1:
        return raws[0]
    first = raws[0]
    labels = [
        [(raw if raw.names else first).label(i) for i in range(raw.width)]
        if raw.names or raw.width == first.width
        else list(map(raw.label, range(raw.width)))
        for raw in raws
    ]
    names = list({name.lower(): name for own in labels for name in own}.values())
    places = [{name.lower(): i for i, name in enumerate(own)} for own in labels]
    inputs = list(zip(raws, places, strict=True))
    types = [
        common_type({raw.types[at[key]] for raw, at in inputs if key in at})
        for key in map(str.lower, names)
    ]
    selects = []
    for raw, at in inputs:
        cells = [f"c{at[key]}" if key in at else "NULL" for key in map(str.lower, names)]
        typed = (f"{cell}::{types[n]} AS c{n}" for n, cell in enumerate(cells))
        selects.append(select(raw.rows, *typed, "line", "fault", "text"))
    return replace(
        first,
        source=name_of(raws),
        relation=f"({' UNION ALL '.join(selects)})",
        names=first.names and names,
        types=types,
        width=len(types),
    )


def _checked(work: Workspace, raw: Raw) -> Raw:
    """Without the rows that could not be divided into cells, if the load may go on."""
    [(n_bad,)] = work.rows("staging/count", relation=raw.rows, where="fault IS NOT NULL")
    if not n_bad:
        return raw
    faulty = select(raw.rows, "line", "fault", "text", where="fault IS NOT NULL")
    [(line, fault, text)] = work.first(faulty)
    if not work.options.skip_bad_rows:
        raise refusal((raw.source, raw.place, line, fault, text), n_bad)
    work.warn(f"Bad rows skipped in {raw.source}: {n_bad:,}, from {raw.place} {line}.")
    return replace(raw, relation=select(raw.rows, "*", where="fault IS NULL"))


def _stage(
    work: Workspace, raw: Raw, known: str, name: str | int | None, side: str | None
) -> StagedVertices:
    sample = raw.sample(work)
    id_column = vertex_roles.choose_id(work, raw, sample, known)
    ids = vertex_roles.id_sql(raw, id_column)
    name_columns = vertex_roles.choose_name(work, raw, sample, id_column, name)
    further = further_names(work, raw, sample, {id_column}, ("vertex",))
    cells = [
        f"{_typed(work, raw, sample, i, stored, i in name_columns)} AS x{i}"
        for stored, i in further.items()
    ]
    rows = work.table(select(raw.rows, f"{ids} AS vertex", "line", *cells))
    n_rows = _check_ids(work, raw, rows, raw.label(id_column))
    named = "".join(f", x{i} AS {identifier(stored)}" for stored, i in further.items())
    relation = work.table(sql("vertices/first_of_each", rows=rows, columns=named))
    stored_as = {i: stored for stored, i in further.items()}
    return StagedVertices(
        relation=relation,
        source=raw.source,
        n_rows=n_rows,
        id_column=raw.label(id_column),
        name_columns=[stored_as[i] for i in name_columns if i in stored_as],
        side=vertex_roles.choose_side(work, relation, known, raw.label(id_column), side),
        notes=work.notes,
        warnings=work.warnings,
    )


def _typed(work: Workspace, raw: Raw, sample: Rows, column: int, name: str, is_name: bool) -> str:
    """The SQL for a further column, in the narrowest type that holds it."""
    cell, kind = f"c{column}", raw.types[column]
    if not (raw.textual and kind == "VARCHAR"):
        return storable(cell, kind).sql
    if is_name:
        return f"nullif({cell}, '')"
    examples = [row[column] for row in sample]
    return read_extra(work, raw.rows, cell, name, examples, Habits.of(raw, sample)).sql


def _check_ids(work: Workspace, raw: Raw, rows: str, label: str) -> int:
    """Points out rows without an id, and ids with several rows. Returns the number of rows."""
    [(n_rows, n_blank, first_blank, n_ids)] = work.rows("vertices/ids", rows=rows)
    if n_blank:
        work.warn(
            f"Rows with no id in {label} are left out: {n_blank:,}, from {raw.place} {first_blank}."
        )
    if n_ids == n_rows - n_blank:
        return int(n_rows)
    differing = work.rows("vertices/differing", rows=rows, place=literal(raw.place))
    for n_differing, vertex, places in differing:
        work.warn(
            f"Ids with several rows that differ: {n_differing:,}, such as {shown(vertex)} "
            f"({places}). The first row of each is used."
        )
    if not differing:
        work.note(f"Rows that repeat an earlier one are left out: {n_rows - n_blank - n_ids:,}.")
    return int(n_rows)
