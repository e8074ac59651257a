"""The map of a stored query's cores, and the histogram of the spans of its cores or episodes."""

from itertools import pairwise
from typing import Any

import numpy as np

from tcqdb.analysis.core_map import cells, points
from tcqdb.analysis.overview import Bin, Range, extent, fetch, span_histogram, time_slots
from tcqdb.errors import needs_extra
from tcqdb.present.charts import canvas
from tcqdb.present.charts.canvas import BLUE, GREY, SpanScale, Timeline
from tcqdb.present.terminal import counted
from tcqdb.store.result_kinds import StoredResult

with needs_extra("plot"):
    from matplotlib.figure import Figure

MOST_POINTS = 20_000
CELLS, BINS, GROWING_BINS, BIN_LABELS = 200, 40, 16, 8
BRIEF = 0.25  # cores shorter than this share of their range would all lie on the diagonal


def core_map(result: StoredResult) -> Figure:
    """Each core by its start and its end, or by its start and its span if all are brief."""
    starts, ends, spans, _ = extent(result)
    by_span = spans.high < BRIEF * (ends.high - starts.low)
    column, meaning, heights = ("span", "span", spans) if by_span else ("te", "end", ends)
    x, y = (
        Timeline(result.clock, *starts),
        (SpanScale if by_span else Timeline)(result.clock, *heights),
    )
    title, size = f"{_found(result)} by start and {meaning}", (10, 5.6) if by_span else (7.6, 7)
    figure = canvas.picture(title, result.query.flags(), *size)
    axes = figure.subplots()
    canvas.tidy(axes)
    if not by_span:
        diagonal = np.array([starts.low, ends.high])  # where a core would take no time
        axes.plot(x.at(diagonal), y.at(diagonal), color=GREY, linewidth=0.6, zorder=1)
    marks: Any
    if result.size <= MOST_POINTS:
        across, up, sizes = (values.to_numpy() for values in points(result, column))
        area, colour = min(max(400 / len(sizes) ** 0.5, 4), 50), "vertices"
        marks = axes.scatter(x.at(across), y.at(up), area, sizes, linewidths=0, zorder=2)
    else:
        grid = cells(result, column, starts, heights, CELLS)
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
    spans = extent(result).span
    bins, meaning, most_labels = span_histogram(result, spans, BINS), "span", BIN_LABELS
    if len(bins) > GROWING_BINS and 2 * bins[0].n_cores > result.size:  # a few long ones hide all
        bins, meaning, most_labels = _growing_bins(result, spans), "span, in growing steps", BINS
    figure = canvas.picture(f"{_found(result)} by span", canvas.asked(result), 8, 4.6)
    axes = figure.subplots()
    canvas.tidy(axes, meaning, f"{_thing(result)}s")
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
    counts = dict(fetch(result, "pictures/spans_between", time_slots(result), **values))
    return [Bin(low, high, counts.get(i, 0)) for i, (low, high) in enumerate(pairwise(bounds))]


def _thing(result: StoredResult) -> str:
    return "fan" if result.query.kind == "fans" else result.query.thing


def _found(result: StoredResult) -> str:
    thing = _thing(result)
    return counted(result.size, f"distinct {result.rule.core_name}" if thing == "core" else thing)
