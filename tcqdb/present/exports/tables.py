"""Writes rows as CSV, Parquet or JSON, which DuckDB streams, or as a workbook."""

import re
from collections.abc import Collection
from pathlib import Path

from tcqdb.base.relations import fit_for_json
from tcqdb.base.resources import identifier, literal, statement
from tcqdb.store.connection import Connection, run

_COPY_OPTIONS = {
    ".csv": "FORMAT csv, HEADER",
    ".parquet": "FORMAT parquet, COMPRESSION zstd",
    ".json": "FORMAT json, ARRAY",
}
FORMATS = (*_COPY_OPTIONS, ".xlsx")
SHEET_ROWS = 1_048_575  # below the header


def write(
    con: Connection, sql: str, title: str, form: str, path: Path, prose: Collection[str] = ()
) -> None:
    """Write a statement's rows. `title` names a sheet, and `prose` are columns of free text."""
    rows = con.sql(sql)
    if form == ".xlsx":
        from tcqdb.present.exports.workbook import write_sheet

        write_sheet(rows, title, path)
        return
    columns = []
    for name, kind in zip(rows.columns, rows.types, strict=True):
        value = identifier(name)
        if form == ".json":
            value = _for_json(value, str(kind))
        elif form == ".csv" and name in prose and str(kind) == "VARCHAR":
            value = statement("export/not_a_formula", column=value)
        columns.append(f"{value} AS {identifier(name)}")
    target = {"file": literal(str(path)), "options": _COPY_OPTIONS[form]}
    run(con, "export/copy", {"columns": ", ".join(columns), "rows": sql, **target})


def _for_json(column: str, kind: str) -> str:
    """What a JSON number cannot hold becomes a string."""
    is_wide = re.fullmatch(r"DECIMAL\(.*\)|U?HUGEINT", kind)
    return f"{column}::VARCHAR" if is_wide else fit_for_json(column, kind, as_text=True)
