"""Writes rows as CSV, Parquet or JSON, which DuckDB streams, or as a workbook."""

import re
from pathlib import Path
from typing import Any

from tcqdb.base.resources import identifier, literal, statement
from tcqdb.store.session import Session

_COPY_OPTIONS = {
    ".csv": "FORMAT csv, HEADER",
    ".parquet": "FORMAT parquet, COMPRESSION zstd",
    ".json": "FORMAT json, ARRAY",
}
FORMATS = (*_COPY_OPTIONS, ".xlsx")


def write(
    session: Session, sql: str, values: dict[str, Any], title: str, form: str, path: Path
) -> None:
    with session.stream(sql, values) as rows:
        if form == ".xlsx":
            from tcqdb.present.exports.workbook import write_sheet

            write_sheet(rows, title, path)
            return
        columns = [
            f"{_for_json(name, str(type_)) if form == '.json' else name} AS {name}"
            for name, type_ in zip(map(identifier, rows.columns), rows.types, strict=True)
        ]
        copy = statement(
            "export/copy",
            columns=", ".join(columns),
            rows=sql,
            file=literal(str(path)),
            options=_COPY_OPTIONS[form],
        )
        session.con.execute(copy, values)


def _for_json(column: str, kind: str) -> str:
    """What a JSON number cannot hold becomes a string."""
    if kind in ("DOUBLE", "FLOAT"):
        return f"if(isfinite({column}), to_json({column}), to_json({column}::VARCHAR))"
    is_wide = re.fullmatch(r"DECIMAL\(.*\)|U?HUGEINT", kind)
    return f"{column}::VARCHAR" if is_wide else column
