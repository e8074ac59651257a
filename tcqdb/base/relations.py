"""DuckDB relations as Arrow tables."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pyarrow as pa
    from duckdb import DuckDBPyRelation


def arrow_with_text(rows: DuckDBPyRelation, kinds: re.Pattern[str]) -> pa.Table:
    """The columns whose type matches `kinds` travel as text."""
    columns = [
        f"#{i}::VARCHAR" if kinds.search(str(kind)) else f"#{i}"
        for i, kind in enumerate(rows.types, 1)
    ]
    is_cast = any(column.endswith("VARCHAR") for column in columns)
    table = (rows.select(", ".join(columns)) if is_cast else rows).to_arrow_table()
    return table.rename_columns(rows.columns)
