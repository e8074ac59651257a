"""A stored result by start and end: each core, or a grid where there are too many."""

from typing import Any

import numpy as np
import polars as pl

from tcqdb.analysis.overview import Range, time_slots
from tcqdb.base.arrays import Array
from tcqdb.base.resources import statement
from tcqdb.base.times import Ticks
from tcqdb.store.result_kinds import StoredResult


def points(result: StoredResult) -> pl.DataFrame:
    """Rows `ts, te, n_vertices` in ticks, the largest core last."""
    return _fetch(result, "map_points")


def cells(result: StoredResult, starts: Range, ends: Range, n_cells: int) -> Array:
    """The mean vertices of the cores in each cell `[end, start]`; NaN where there is none."""
    axes: dict[str, Ticks] = {}
    for name, (first, last) in (("ts", starts), ("te", ends)):
        axes |= {f"first_{name}": first, f"{name}_width": (last - first) / n_cells or 1}
    found = _fetch(result, "map_cells", n_cells=n_cells, **axes)
    grid = np.full((n_cells, n_cells), np.nan)
    grid[found["te_cell"].to_numpy(), found["ts_cell"].to_numpy()] = found["mean_vertices"]
    return grid


def _fetch(result: StoredResult, name: str, **values: Any) -> pl.DataFrame:
    values["query_id"] = result.query_id
    return result.session.sql(statement(f"overview/{name}", **time_slots(result)), values)
