"""The map of a stored query's cores, and the histogram of the spans of its cores or episodes."""

from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl

from tcqdb.base.arrays import Array
from tcqdb.base.resources import statement
from tcqdb.base.times import Ticks
from tcqdb.errors import needs_extra
from tcqdb.present.pictures import canvas
from tcqdb.present.pictures.canvas import BLUE, GREY, SpanScale, Timeline
from tcqdb.running.stored import Bin, Range, StoredResult
from tcqdb.wording.text import counted

with needs_extra("plot"):
    from matplotlib.figure import Figure

MOST_POINTS = 20_000
CELLS, BINS, GROWING_BINS, BIN_LABELS = 200, 40, 16, 8
BRIEF = 0.25  # cores shorter than this share of their range would all lie on the diagonal


def core_map(result: StoredResult) -> Figure:
    """Each core by its start and its end, or by its start and its span if all are brief."""
    starts, ends, spans, _ = result.extent()
    by_span = spans.high < BRIEF * (ends.high - starts.low)
    column, meaning, heights = ("span", "span", spans) if by_span else ("te", "end", ends)
    x, y = (
        Timeline(result.clock, *starts),
        (SpanScale if by_span else Timeline)(result.clock, *heights),
    )
    title, size = f"{result.headline} by start and {meaning}", (10, 5.6) if by_span else (7.6, 7)
    figure = canvas.picture(title, result.query.flags(), *size)
    axes = figure.subplots()
    canvas.tidy(axes)
    if not by_span:
        diagonal = np.array([starts.low, ends.high])  # where a core would take no time
        axes.plot(x.at(diagonal), y.at(diagonal), color=GREY, linewidth=0.6, zorder=1)
    marks: Any
    if result.size <= MOST_POINTS:
        across, up, sizes = (values.to_numpy() for values in _points(result, column))
        area, colour = min(max(400 / len(sizes) ** 0.5, 4), 50), "vertices"
        marks = axes.scatter(x.at(across), y.at(up), area, sizes, linewidths=0, zorder=2)
    else:
        grid = _cells(result, column, starts, heights, CELLS)
        square, colour = (*x.ends, *y.ends), "mean vertices of the cores in a cell"
        marks = axes.imshow(grid, origin="lower", extent=square, interpolation="none", zorder=2)
    low, high = marks.get_array().min(), marks.get_array().max()
    marks.set(cmap="viridis", clim=(low, high) if high - low >= 1 else (low - 1, high + 1))
    x.mark(axes.xaxis, "start")
    y.mark(axes.yaxis, meaning)
    axes.set(xlim=x.limits, ylim=y.limits, aspect="auto")
    canvas.count_axis(figure.colorbar(marks, label=colour, shrink=0.7, aspect=30).ax.yaxis)
    return figure


def span_chart(result: StoredResult) -> Figure:
    spans = result.extent().span
    bins, meaning, most_labels = result.span_histogram(spans, BINS), "span", BIN_LABELS
    if len(bins) > GROWING_BINS and 2 * bins[0].n_cores > result.size:  # a few long ones hide all
        bins, meaning, most_labels = _growing_bins(result, spans), "span, in growing steps", BINS
    found = result.headline if result.noun == "core" else counted(result.size, result.noun)
    figure = canvas.picture(f"{found} by span", canvas.asked(result), 8, 4.6)
    axes = figure.subplots()
    canvas.tidy(axes, meaning, f"{result.noun}s")
    axes.bar([i + 0.5 for i in range(len(bins))], [one.n_cores for one in bins], 0.92, color=BLUE)
    bounds = [bins[0].low, *(one.high for one in bins)]
    labels = [result.clock.duration_text(bound) for bound in bounds]
    step = max(-(-len(bins) // most_labels), -(-len(bins) * max(map(len, labels)) // 80))
    axes.set_xticks(range(0, len(bounds), step), labels[::step])
    canvas.count_axis(axes.yaxis)
    return figure


def _growing_bins(result: StoredResult, spans: Range) -> list[Bin]:
    """Bins from one round duration to the next. The last includes its far side."""
    rounds = [one for one in result.clock.round_durations(spans.high) if one > spans.low]
    bounds = [0, *rounds[-GROWING_BINS:]]
    values = {"query_id": result.query_id, "bounds": bounds[:-1]}
    counts = dict(result.read("pictures/spans_between", result.time_slots, **values))
    return [Bin(low, high, counts.get(i, 0)) for i, (low, high) in enumerate(pairwise(bounds))]


def _points(result: StoredResult, height: str) -> pl.DataFrame:
    """Rows `ts, height, n_vertices` in ticks, the largest core last."""
    return _fetch(result, "map_points", height)


def _cells(result: StoredResult, height: str, starts: Range, heights: Range, n_cells: int) -> Array:
    """The mean vertices of the cores in each cell `[height, start]`; NaN where there is none."""
    axes: dict[str, Ticks] = {}
    for name, (first, last) in (("x", starts), ("y", heights)):
        axes |= {f"first_{name}": first, f"{name}_width": (last - first) / n_cells or 1}
    found = _fetch(result, "map_cells", height, n_cells=n_cells, **axes)
    grid = np.full((n_cells, n_cells), np.nan)
    grid[found["y"].to_numpy(), found["x"].to_numpy()] = found["mean_vertices"]
    return grid


def _fetch(result: StoredResult, name: str, height: str, **values: Any) -> pl.DataFrame:
    slots = result.time_slots
    sql = statement(f"overview/{name}", **slots, height=slots[height])
    return result.session.sql(sql, values | {"query_id": result.query_id})
