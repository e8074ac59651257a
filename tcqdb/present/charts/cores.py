"""The cores of a stored query: their map, and the histogram of their spans."""

from typing import Any

import numpy as np

from tcqdb.analysis.core_map import cells, points
from tcqdb.analysis.overview import extent, span_histogram
from tcqdb.errors import needs_extra
from tcqdb.present.charts.canvas import BLUE, GREY, Timeline, asked, count_axis, picture, tidy
from tcqdb.present.terminal import counted
from tcqdb.store.result_kinds import StoredResult

with needs_extra("plot"):
    from matplotlib.figure import Figure

MOST_POINTS = 20_000
CELLS, BINS, BIN_LABELS = 200, 40, 8


def core_map(result: StoredResult) -> Figure:
    starts, ends, *_ = extent(result)
    x, y = Timeline(result.clock, *starts), Timeline(result.clock, *ends)
    figure = picture(f"{_found(result)} by start and end", result.query.flags(), 7.6, 7)
    axes = figure.subplots()
    tidy(axes)
    diagonal = np.array([starts[0], ends[1]])  # where a core would take no time
    axes.plot(x.at(diagonal), y.at(diagonal), color=GREY, linewidth=0.6, zorder=1)
    marks: Any
    if result.size <= MOST_POINTS:
        ts, te, sizes = (column.to_numpy() for column in points(result))
        area, meaning = min(max(400 / len(ts) ** 0.5, 4), 50), "vertices"
        marks = axes.scatter(x.at(ts), y.at(te), area, sizes, linewidths=0, zorder=2)
    else:
        grid, meaning = cells(result, starts, ends, CELLS), "mean vertices of the cores in a cell"
        square = (*x.ends, *y.ends)
        marks = axes.imshow(grid, origin="lower", extent=square, interpolation="none", zorder=2)
    low, high = marks.get_array().min(), marks.get_array().max()
    marks.set(cmap="viridis", clim=(low, high) if high - low >= 1 else (low - 1, high + 1))
    axes.set(xlim=x.limits, ylim=y.limits, aspect="auto")
    x.mark(axes.xaxis, "start")
    y.mark(axes.yaxis, "end")
    count_axis(figure.colorbar(marks, label=meaning, shrink=0.7, aspect=30).ax.yaxis)
    return figure


def span_chart(result: StoredResult) -> Figure:
    bins = span_histogram(result, extent(result).span, BINS)
    figure = picture(f"{_found(result)} by span", asked(result), 8, 4.6)
    axes = figure.subplots()
    tidy(axes, "span", f"{result.query.thing}s")
    axes.bar([i + 0.5 for i in range(len(bins))], [one.n_cores for one in bins], 0.92, color=BLUE)
    bounds = [bins[0].low, *(one.high for one in bins)]
    places = range(0, len(bounds), -(-len(bins) // BIN_LABELS))
    axes.set_xticks(places, [result.clock.duration_text(bounds[i]) for i in places])
    count_axis(axes.yaxis)
    return figure


def _found(result: StoredResult) -> str:
    if result.query.thing == "episode":
        return counted(result.size, "episode")
    return counted(result.size, f"distinct {result.rule.core_name}")
