"""Stages a table with a row for each vertex, through the readers that edges use.

`known` is a table of the graph's vertices: `side`, `id` and `loose`, as `loose_id` gives it.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import duckdb

from tcqdb.base.duckdb_files import connect_in_memory
from tcqdb.base.loose_ids import loose_id
from tcqdb.base.resources import identifier, literal
from tcqdb.base.sides import SIDES
from tcqdb.errors import InputError, UsageError
from tcqdb.ingest.bad_rows import refusal
from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.columns.evidence import Content
from tcqdb.ingest.edge_relation import common_type
from tcqdb.ingest.formats.detection import name_of, read_sources, reading
from tcqdb.ingest.options import ReadOptions, check_options
from tcqdb.ingest.parts import further_names
from tcqdb.ingest.raw_table import Raw, Rows, shown
from tcqdb.ingest.values.further_columns import read_extra, storable
from tcqdb.ingest.values.ids import id_text
from tcqdb.ingest.values.numerals import Habits
from tcqdb.ingest.workspace import Workspace, select, sql

_MOST_COLUMNS = 50
_SAME_SET = 0.9  # the share of two sets of ids that must be common for them to count as one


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
    side, wanted = _side_and_column(options.src)
    with Workspace(con, replace(options, src=wanted)) as work:
        raws = read_sources(work, source)
        with reading(name_of(raws)):
            known = work.table(select(graph_ids, "*", f"{loose_id('id')} AS loose"))
            raw = _one_table(work, raws)
            if (header := _better_header(work, raw, known)) is not None:
                work.options, work.notes = replace(work.options, header=header), []
                raw = _one_table(work, read_sources(work, source))
            staged = _stage(work, raw, known, name, side)
        yield staged


def read_table(source: Any, as_text: Collection[str] = ()) -> Any:
    """Any table as Arrow, typed as vertices are. Text in the columns `as_text` stays text."""
    with connect_in_memory() as con, Workspace(con, ReadOptions(of_vertices=True)) as work:
        raws = read_sources(work, source)
        with reading(name_of(raws)):
            raw = _one_table(work, raws)
            sample = raw.sample(work)
            cells = [
                f"{_typed(work, raw, sample, i, name, name.lower() in as_text)} {identifier(name)}"
                for name, i in further_names(work, raw, sample, set(), ()).items()
            ]
            return con.sql(select(raw.rows, *cells)).to_arrow_table()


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
    id_column = _choose_id(work, raw, sample, known)
    ids = _id_sql(raw, id_column)
    name_columns = _choose_name(work, raw, sample, id_column, name)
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
        side=_choose_side(work, relation, known, raw.label(id_column), side),
        notes=work.notes,
        warnings=work.warnings,
    )


def _typed(work: Workspace, raw: Raw, sample: Rows, column: int, name: str, is_text: bool) -> str:
    """The SQL for a further column, in the narrowest type that holds it."""
    cell, kind = f"c{column}", raw.types[column]
    if not (raw.textual and kind == "VARCHAR"):
        return storable(cell, kind).sql
    if is_text:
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


class _Fit(NamedTuple):
    """How the values of one column meet the graph's ids."""

    column: int
    n_values: int
    n_distinct: int
    n_matched: int


def _id_sql(raw: Raw, column: int) -> str:
    return f"nullif(nfc_normalize({id_text(raw.id_sql(column), raw.types[column])}), '')"


def _side_and_column(wanted: str | int | None) -> tuple[str | None, str | int | None]:
    """`L:user_id` is the column `user_id`, whose ids are on the side `L:`."""
    for prefix in SIDES.values():
        if isinstance(wanted, str) and wanted.startswith(prefix):
            return prefix, wanted.removeprefix(prefix) or None
    return None, wanted


def _better_header(work: Workspace, raw: Raw, known: str) -> bool | None:
    """Whether the first row is a header, where the graph's ids show that the reader erred."""
    if work.options.header is not None or not raw.textual or not (sample := raw.sample(work)):
        return None
    first = raw.names or sample[0]
    cells = ", ".join(loose_id(literal(cell.replace("\0", ""))) for cell in first[:_MOST_COLUMNS])
    is_named = any(map(vocabulary.is_vertex_id, first))
    if raw.names and raw.delimiter and not is_named and work.options.src not in raw.names:
        return False if work.any(known, f"loose IN ({cells})") else None
    if (
        not raw.names
        and vocabulary.is_vertex_id(first[0])
        and not any(map(str.isdecimal, first[0]))
    ):
        return None if work.any(known, f"id = {literal(first[0])}") else True
    return None


def _choose_id(work: Workspace, raw: Raw, sample: Rows, known: str) -> int:
    """The column that --vertex-id gives, or else the one that holds the graph's ids."""
    if work.options.src is not None:
        column = raw.column("--vertex-id", work.options.src)
        if not _fit(work, raw, column, known).n_matched:
            raise _no_match(work, raw, sample, column, known)
        return column
    columns = range(min(raw.width, _MOST_COLUMNS))
    named = [i for i in columns if raw.names and vocabulary.is_vertex_id(raw.names[i])]
    # Ages, counts and row numbers meet integer ids by chance, so numbers need a name or a place.
    numbered = named or [i for i in columns if raw.names and not raw.names[i]][:1] or [0]
    if not named and raw.names:
        numbered += [i for i in columns if i and not vocabulary.is_trait(raw.names[i])]
    able = [i for i in columns if i in numbered or not Content([r[i] for r in sample]).numeric]
    fits = [_fit(work, raw, i, known) for i in able]
    fits = [f for f in fits if f.column in named or 2 * f.n_distinct >= f.n_values]
    if not (most := max((fit.n_matched for fit in fits), default=0)):
        raise _no_match(work, raw, sample, numbered[0], known)
    rivals = [fit for fit in fits if 2 * fit.n_matched >= most]
    rivals = [f for f in rivals if f.n_distinct == f.n_values == fits[0].n_values] or rivals
    best, *others = sorted((fit.column for fit in rivals), key=lambda i: i not in named)
    others = [i for i in others if any(row[i] != row[best] for row in sample)]
    if others and raw.label(best) != "vertex":
        choices = " or ".join(map(raw.label, [best, *others][:6]))
        raise InputError(f"The ids in {raw.source} could be {choices}. Give --vertex-id.")
    return best


def _fit(work: Workspace, raw: Raw, column: int, known: str) -> _Fit:
    ids = select(raw.rows, f"{_id_sql(raw, column)} AS id")
    [counts] = work.rows("vertices/fit", ids=ids, known=known, loose=loose_id("id"))
    return _Fit(column, *counts)


def _no_match(work: Workspace, raw: Raw, sample: Rows, column: int, known: str) -> InputError:
    own = ", ".join(shown(row[column], 44) for row in sample[:3])
    ids = work.rows("vertices/examples", known=known)
    return InputError(
        f"No id in {raw.source} is a vertex of the graph. {raw.label(column)} holds "
        f"{own or 'nothing'}, and the graph has {', '.join(shown(one, 44) for (one,) in ids)}. "
        "If another column holds the ids, give --vertex-id."
    )


def _choose_name(
    work: Workspace, raw: Raw, sample: Rows, id_column: int, wanted: str | int | None
) -> tuple[int, ...]:
    """The columns that make up a vertex's name. There may be none."""
    if wanted is not None:
        is_none = wanted == "none" and wanted not in (raw.names or [])
        return () if is_none else raw.columns("--vertex-name", wanted)
    others = {i: Content([row[i] for row in sample]) for i in range(raw.width) if i != id_column}
    texts = [i for i, c in others.items() if c.values and not (c.numeric or c.dates)]
    varied = [i for i in texts if 2 * len(others[i].distinct) > len(others[i].values)]
    ranks = {i: vocabulary.name_rank(raw.label(i)) for i in texts}
    for rank, columns in enumerate((texts, texts, varied)):
        if len(found := [i for i in columns if ranks[i] == rank]) > 1:
            raise InputError(
                f"The names in {raw.source} could be {' or '.join(map(raw.label, found))}. Give "
                "--vertex-name with one of them, or with none."
            )
        if found := found or vocabulary.given_and_family_name(raw.names or []):
            return tuple(found)
    if len(varied) == len(others) == 1 and not vocabulary.is_trait(raw.label(varied[0])):
        return tuple(varied)
    if texts:
        work.note("No column is taken for the names of the vertices; --vertex-name picks one.")
    return ()


def _choose_side(
    work: Workspace, rows: str, known: str, label: str, given: str | None
) -> str | None:
    """The prefix of the one side that the rows describe. None where ids of any side may match."""
    sides = work.rows("vertices/sides", rows=rows, known=known, loose=loose_id("vertex"))
    shares = {side: share for side, share, _ in sides}
    if given and "" in shares:
        raise UsageError(f"The graph is not two-sided, so leave {given} out of --vertex-id.")
    if given and not shares.get(given):
        raise InputError(f"No id in {label} is a vertex on the side {given} of the graph.")
    met = [side for side, share in shares.items() if side and share]
    if given or len(met) < 2:
        return given or next(iter(met), None)
    if (on_both := sides[0][2]) is None:
        return None
    if len(whole := [side for side in met if shares[side] >= _SAME_SET]) != 1:
        flags = " or ".join(
            f"--vertex-id {shown(side + label.removeprefix('column '))}" for side in met
        )
        raise InputError(
            f"The id {shown(on_both)} is on both sides of the graph. Say whether the rows "
            f"describe its sources or its targets: {flags}."
        )
    work.note(f"The rows describe the side {whole[0]}, whose ids are those of {label}.")
    return str(whole[0])
