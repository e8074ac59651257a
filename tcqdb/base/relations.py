"""DuckDB relations as Arrow tables, and their columns as JSON."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from tcqdb.base.resources import statement

if TYPE_CHECKING:
    import pyarrow as pa
    from duckdb import DuckDBPyRelation

_NOT_IN_JSON = {"NaN": '"nan"', "-Infinity": '"-inf"', "Infinity": '"inf"'}


def arrow_with_text(rows: DuckDBPyRelation, kinds: re.Pattern[str]) -> pa.Table:
    """The columns whose type matches `kinds` travel as text."""
    columns = [
        f"#{i}::VARCHAR" if kinds.search(str(kind)) else f"#{i}"
        for i, kind in enumerate(rows.types, 1)
    ]
    is_cast = any(column.endswith("VARCHAR") for column in columns)
    table = (rows.select(", ".join(columns)) if is_cast else rows).to_arrow_table()
    return table.rename_columns(rows.columns)


def fit_for_json(column: str, kind: str, as_text: bool) -> str:
    """SQL for a column whose NaN and infinities become text or null, however deep they lie."""
    if kind in ("DOUBLE", "FLOAT"):
        instead = f"to_json({column}::VARCHAR)" if as_text else "NULL"
        return f"if(isfinite({column}), to_json({column}), {instead})"
    if not re.search("DOUBLE|FLOAT|JSON|VARIANT", kind):
        return column
    mended = json = f"to_json({column})::VARCHAR"
    for word, text in _NOT_IN_JSON.items():
        by = text if as_text else "null"
        mended = statement("export/word_replaced", json=mended, word=word, by=by)
    return f"if(regexp_matches({json}, 'NaN|Infinity'), {mended}, {json})::JSON"
