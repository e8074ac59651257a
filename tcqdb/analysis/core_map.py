"""Stored cores by their start, and by their `height`: either the end, `te`, or the `span`."""

from typing import Any

import numpy as np
import polars as pl

from tcqdb.analysis.overview import Range, time_slots
from tcqdb.base.arrays import Array
from tcqdb.base.resources import statement
from tcqdb.base.times import Ticks
from tcqdb.store.result_kinds import StoredResult


def points(result: StoredResult, height: str) -> pl.DataFrame:
    """Rows `ts, height, n_vertices` in ticks, the largest core last."""
    return _fetch(result, "map_points", height)


def cells(result: StoredResult, height: str, starts: Range, heights: Range, n_cells: int) -> Array:
    """The mean vertices of the cores in each cell `[height, start]`; NaN where there is none."""
    axes: dict[str, Ticks] = {}
    for name, (first, last) in (("x", starts), ("y", heights)):
        axes |= {f"first_{name}": first, f"{name}_width": (last - first) / n_cells or 1}
    found = _fetch(result, "map_cells", height, n_cells=n_cells, **axes)
    grid = np.full((n_cells, n_cells), np.nan)
    grid[found["y"].to_numpy(), found["x"].to_numpy()] = found["mean_vertices"]
    return grid


def _fetch(result: StoredResult, name: str, height: str, **values: Any) -> pl.DataFrame:
    slots = time_slots(result)
    sql = statement(f"overview/{name}", **slots, height=slots[height])
    return result.session.sql(sql, values | {"query_id": result.query_id})
