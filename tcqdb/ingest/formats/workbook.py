"""Reads one sheet of a workbook. Cells become text, and are typed as a CSV file's are."""

from contextlib import suppress
from typing import Any

from tcqdb.errors import InputError
from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.columns.evidence import Grid
from tcqdb.ingest.columns.roles import choose_columns
from tcqdb.ingest.formats.header import find_start
from tcqdb.ingest.formats.unpacking import File
from tcqdb.ingest.raw_table import Raw, plural, shown
from tcqdb.ingest.workspace import Workspace, select, sql

_HEAD_ROWS = 200


def read_workbook(work: Workspace, file: File) -> Raw | None:
    """None if no sheet has rows."""
    import fastexcel

    try:
        book = fastexcel.read_excel(file.path.read_bytes())
        if work.options.sheet is not None:
            return _read_sheet(work, file, book, _named(file, book.sheet_names, work.options.sheet))
        return _read_only_table(work, file, book)
    except fastexcel.FastExcelError as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{file.name} is not a readable workbook: {cause}") from None


def _named(file: File, sheets: list[str], wanted: str | int) -> str:
    for name in sheets:
        if isinstance(wanted, str) and name.strip().casefold() == wanted.strip().casefold():
            return name
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(sheets):
        return sheets[int(wanted) - 1]
    raise InputError(
        f"{file.name} has no sheet {wanted!r}. Give --sheet one of: {', '.join(sheets)}."
    )


def _read_only_table(work: Workspace, file: File, book: Any) -> Raw | None:
    """The one sheet that holds what is wanted, among covers, notes and other tables."""
    if len(book.sheet_names) == 1:
        return _read_sheet(work, file, book, book.sheet_names[0])
    sheets, fitting = [], {}
    for name in book.sheet_names:
        with Workspace(work.con, work.options) as trial, suppress(InputError):
            if raw := _read_sheet(trial, file, book, name, _HEAD_ROWS):
                sheets.append(name)
                choose_columns(trial, Grid(raw, raw.sample(trial)))
                fitting[name] = raw
    of_edges = [name for name, raw in fitting.items() if raw.names] or list(fitting)
    if work.options.of_vertices:
        others = [name for name in sheets if name not in of_edges]
        sheets = list(filter(vocabulary.is_vertex_table, sheets)) or others or sheets
    else:
        sheets = of_edges or sheets
    if len(sheets) > 1:
        raise InputError(
            f"{file.name} has several sheets. Give --sheet one of: {', '.join(sheets)}."
        )
    if not sheets:
        return None
    work.note(f"Read the sheet {sheets[0]!r}; --sheet picks another.")
    return _read_sheet(work, file, book, sheets[0])


def _read_sheet(
    work: Workspace, file: File, book: Any, name: str, n_rows: int | None = None
) -> Raw | None:
    import pyarrow

    # As text, numbers are rounded to nine decimals, so they are also read as numbers.
    texts, numbers = (
        book.load_sheet(name, header_row=None, skip_rows=0, n_rows=n_rows, dtypes=kind).to_arrow()
        for kind in ("string", "float")
    )
    if not texts.num_rows or not (width := texts.num_columns):
        return None
    grid = pyarrow.Table.from_arrays(
        texts.columns + numbers.columns, [f"{kind}{i}" for kind in "sn" for i in range(width)]
    )
    cells = [f"c{i}" for i in range(width)]
    values = (
        f"{sql('formats/sheet_cell', text=f's{i}', number=f'n{i}')} AS c{i}" for i in range(width)
    )
    numbered = select(work.register(grid), *values, "row_number() OVER () AS line")
    table = work.table(select(numbered, "*", where=f"concat({', '.join(cells)}) <> ''"))
    head = work.first(table, _HEAD_ROWS)
    if not (rows := [[cell or "" for cell in row[:-1]] for row in head]):
        return None
    first, is_named = find_start(rows, work.options)
    if first + is_named == len(rows):
        return None
    if first:
        title = shown(next(filter(None, rows[0])))
        work.note(f"Passed over {plural(first, 'row')} above the table, from {title}.")
    relation = select(
        table,
        "*",
        "NULL::VARCHAR AS fault",
        f"concat_ws(', ', {', '.join(cells)}) AS text",
        where=f"line >= {head[first + is_named][-1]}",
    )
    names = rows[first] if is_named else None
    return Raw(file.name, relation, names, ["VARCHAR"] * width, place="row")
