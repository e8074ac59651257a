"""Stages a table with a row for each vertex, through the readers that edges use.

`known` is a table of the graph's vertices: `side`, `id` and `loose`, as `loose_id` gives it.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import duckdb

from tcqdb.base import shell
from tcqdb.base.duckdb_files import connect_in_memory
from tcqdb.base.loose_ids import loose_id
from tcqdb.base.resources import identifier, literal
from tcqdb.base.sides import SIDES
from tcqdb.errors import InputError, UsageError
from tcqdb.ingest.advice import refusal
from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.columns.evidence import Grid
from tcqdb.ingest.formats.detection import name_of, read_sources, reading
from tcqdb.ingest.formats.typed_tables import from_relation
from tcqdb.ingest.options import ReadOptions, check_options
from tcqdb.ingest.parts import further_names
from tcqdb.ingest.raw_table import Raw, shown
from tcqdb.ingest.values.further_columns import read_extra, storable
from tcqdb.ingest.values.numerals import Habits
from tcqdb.ingest.workspace import Workspace, select, sql

_MOST_COLUMNS = 50
_LARGEST_CHANCE = 3000  # ages, counts and years stay below it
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
    # `L:user_id` is the column `user_id`, whose ids are on the side `L:`.
    side = next((one for one in SIDES.values() if str(options.src).startswith(one)), None)
    wanted = str(options.src).removeprefix(side) or None if side else options.src
    header = False if options.header is None and options.columns else options.header
    with Workspace(con, replace(options, src=wanted, header=header)) as work:
        grid = _one_table(work, source)
        with reading(grid.raw.source):
            known = work.table(select(graph_ids, "*", f"{loose_id('id')} AS loose"))
            if _lacks_header(work, grid.raw, known):
                work.options, work.notes = replace(work.options, header=False), []
                grid = _one_table(work, source)
            staged = _stage(work, grid, known, name, side)
        yield staged


def read_table(source: Any, as_text: Collection[str] = ()) -> Any:
    """Any table as Arrow, typed as vertices are. Text in the columns `as_text` stays text."""
    with connect_in_memory() as con, Workspace(con, ReadOptions(of_vertices=True)) as work:
        grid = _one_table(work, source)
        with reading(grid.raw.source):
            cells = [
                f"{_typed(work, grid, i, name, name.lower() in as_text)} AS {identifier(name)}"
                for name, i in further_names(work, grid, set(), ()).items()
            ]
            return con.sql(select(grid.raw.rows, *cells)).to_arrow_table()


def _one_table(work: Workspace, source: Any) -> Grid:
    """The rows that have cells, with the columns of several inputs matched by name."""
    raws = read_sources(work, source)
    with reading(name := name_of(raws)):
        raw, *others = (_checked(work, raw.locate() if raw.locate else raw) for raw in raws)
        if others:
            rows = " UNION ALL BY NAME ".join(map(_under_names, [raw, *others]))
            whole = from_relation(work, name, f"({rows})")
            raw = whole.locate() if whole.locate else whole
            raw = replace(raw, textual=raws[0].textual, delimiter=raws[0].delimiter)
        return Grid(raw, raw.sample(work))


def _under_names(raw: Raw) -> str:
    names = (name or f"column{i + 1}" for i, name in enumerate(Grid(raw, []).names))
    return select(raw.rows, *(f"c{i} AS {identifier(name)}" for i, name in enumerate(names)))


def _checked(work: Workspace, raw: Raw) -> Raw:
    """Without the rows that could not be divided into cells, if the load may go on."""
    [(n_bad,)] = work.rows("staging/count", relation=raw.rows, where="fault IS NOT NULL")
    if not n_bad:
        return raw
    faulty = select(raw.rows, "line", "fault", "text", where="fault IS NOT NULL")
    [(line, fault, text)] = work.first(faulty)
    if not work.options.skip_bad_rows:
        [(n_good,)] = work.rows("staging/count", relation=raw.rows, where="fault IS NULL")
        first = raw.source, raw.place, line, fault, text
        raise refusal(first, n_bad, n_good, Grid(raw, raw.sample(work)))
    work.warn(f"Bad rows skipped in {raw.source}: {n_bad:,}, from {raw.place} {line}.")
    return replace(raw, relation=select(raw.rows, "*", where="fault IS NULL"))


def _stage(
    work: Workspace, grid: Grid, known: str, name: str | int | None, side: str | None
) -> StagedVertices:
    raw, id_column = grid.raw, _choose_id(work, grid, known)
    name_columns = _choose_name(work, grid, id_column, name)
    further = further_names(work, grid, {id_column}, ("vertex",))
    cells = [
        f"{_typed(work, grid, i, stored, i in name_columns)} AS x{i}"
        for stored, i in further.items()
    ]
    rows = work.table(
        select(raw.rows, f"nfc_normalize({raw.id_text(id_column)}) AS vertex", "line", *cells)
    )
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


def _typed(work: Workspace, grid: Grid, column: int, name: str, is_text: bool) -> str:
    """The SQL for a further column, in the narrowest type that holds it."""
    raw, cell, kind = grid.raw, f"c{column}", grid.raw.types[column]
    if not (raw.textual and kind == "VARCHAR"):
        return storable(cell, kind).sql
    if is_text:
        return f"nullif({cell}, '')"
    habits = Habits.of(raw, grid.sample)
    return read_extra(work, raw.rows, cell, name, grid[column].values, habits).sql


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


def _lacks_header(work: Workspace, raw: Raw, known: str) -> bool:
    """Whether what was taken for a header is the row of one of the graph's vertices."""
    names = raw.names if raw.delimiter and work.options.header is None else None
    if not names or work.options.src in names or any(map(vocabulary.is_vertex_id, names)):
        return False
    cells = ", ".join(loose_id(literal(one.replace("\0", ""))) for one in names[:_MOST_COLUMNS])
    return work.any(known, f"loose IN ({cells})")


def _choose_id(work: Workspace, grid: Grid, known: str) -> int:
    """The column that --vertex-id gives, or else the one that holds the graph's ids."""
    raw, given = grid.raw, work.options.src
    able = [i for i in range(min(raw.width, _MOST_COLUMNS)) if _may_be_ids(work, grid, i, known)]
    matched = {}
    for i in able if given is None else [raw.column("--vertex-id", given)]:
        ids = select(raw.rows, f"DISTINCT nfc_normalize({raw.id_text(i)}) AS id")
        [(matched[i],)] = work.rows("vertices/fit", ids=ids, known=known, loose=loose_id("id"))
    if not (most := max(matched.values(), default=0)):
        ids = ", ".join(shown(one, 44) for (one,) in work.rows("vertices/examples", known=known))
        cause = "No column of {} is plainly" if given is None else "The given column of {} is not"
        raise InputError(
            f"{cause.format(raw.source)} that of the graph's ids, such as {ids}. If one holds "
            f"them, name it with --vertex-id.\n{grid.table()}"
        )
    rivals = [i for i in matched if 2 * matched[i] >= most]
    rivals = [i for i in rivals if len(grid[i].distinct) == len(grid.sample)] or rivals
    best, *others = sorted(rivals, key=lambda i: not vocabulary.is_vertex_id(raw.label(i)))
    others = [i for i in others if grid[i].values != grid[best].values]
    if others and raw.label(best) != "vertex":
        choices = " or ".join(map(raw.label, [best, *others][:6]))
        raise InputError(f"The ids in {raw.source} could be {choices}. Give --vertex-id.")
    return best


def _may_be_ids(work: Workspace, grid: Grid, column: int, known: str) -> bool:
    """Ages, floors and row numbers meet integer ids by chance, so they need a name or a place."""
    own, name = grid[column], grid.names[column]
    variety = len(own.distinct) / max(1, len(own.values))
    is_count = vocabulary.is_row_index(name) or name.lower().strip(".") in ("no", "nr", "number")
    if vocabulary.is_vertex_id(name) and not (is_count and own.numeric):
        is_plain = set(vocabulary.words(name)) <= vocabulary.VERTICES  # and not a `floor_no`
        return is_plain or not column or not own.numeric or variety >= _SAME_SET
    if not own.numeric:
        return variety >= 0.5
    least, is_index = min(own.numbers), is_count and bool(grid.raw.names)
    if least <= 1 and (is_index or own.counts_rows):
        # A count that is one off would give each vertex the row of its neighbour.
        ends = (least - 1, least, max(own.numbers) + 1)
        before, first, after = (work.any(known, f"id = '{n:.0f}'") for n in ends)
        if before or (not first and (is_index or after)):
            return False
    others = (one for one in grid.names if one != name and not vocabulary.is_row_index(one))
    if vocabulary.is_trait(name) or any(map(vocabulary.is_vertex_id, others)):
        return False
    if not grid.raw.names:
        return variety >= 0.5 and not column
    return variety >= _SAME_SET and (
        ((own.rising or is_count) and not column) or least > _LARGEST_CHANCE
    )


def _choose_name(
    work: Workspace, grid: Grid, id_column: int, wanted: str | int | None
) -> tuple[int, ...]:
    """The columns that make up a vertex's name. There may be none."""
    raw = grid.raw
    if wanted is not None:
        is_none = wanted == "none" and wanted not in (raw.names or [])
        return () if is_none else raw.columns("--vertex-name", wanted)
    others = {i: grid[i] for i in range(raw.width) if i != id_column}
    texts = [i for i, c in others.items() if c.values and not (c.numeric or c.dates)]
    varied = [i for i in texts if 2 * len(others[i].distinct) > len(others[i].values)]
    ranks = {i: vocabulary.name_rank(raw.label(i)) for i in texts}
    whole = set(vocabulary.name_parts(raw.names or []).values())
    for rank, columns in enumerate((texts, texts, varied)):
        if len(found := [i for i in columns if ranks[i] == rank]) > 1:
            raise InputError(
                f"The names in {raw.source} could be {' or '.join(map(raw.label, found))}. Give "
                "--vertex-name with one of them, or with none."
            )
        if found or len(whole) == 1:
            return tuple(found) or whole.pop()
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
            f"--vertex-id {shell.quote(side + label.removeprefix('column '))}" for side in met
        )
        raise InputError(
            f"The id {shown(on_both)} is on both sides of the graph. Say whether the rows "
            f"describe its sources or its targets: {flags}."
        )
    work.note(f"The rows describe the side {whole[0]}, whose ids are those of {label}.")
    return str(whole[0])
