"""The curve of sliding windows: their largest k, and the size of their cores."""

import numpy as np
import polars as pl

from tcqdb.base.arrays import Array
from tcqdb.base.frames import in_ticks
from tcqdb.base.times import Clock
from tcqdb.errors import needs_extra
from tcqdb.present.pictures import canvas
from tcqdb.present.pictures.canvas import BLUE, Timeline
from tcqdb.store.vertices import Names
from tcqdb.wording.text import counted

with needs_extra("plot"):
    from matplotlib.figure import Figure

MOST_POINTS = 4000
_FEW_POINTS = 80  # so many are marked one by one


def windows_chart(
    rows: pl.DataFrame, clock: Clock, core_name: str, asked: str, names: Names
) -> Figure:
    """A panel for each new column of `windows`, with a line for each vertex of `contains`."""
    is_of_vertices = "vertex" in rows.columns
    curves = in_ticks(rows).partition_by("vertex") if is_of_vertices else [in_ticks(rows)]
    labels = [canvas.named(one["vertex"][0], names) if is_of_vertices else "" for one in curves]
    whose = "its component" if is_of_vertices else f"the {core_name}"
    panels = {
        "max_k": "core number" if is_of_vertices else "largest k",
        "n_vertices": f"vertices of\n{whose}",
        "n_edges": f"edges of\n{whose}",
    }
    panels = {column: name for column, name in panels.items() if column in rows.columns}
    title = f"The core number of {', '.join(labels)} in" if is_of_vertices else "The cores of"
    figure = canvas.picture(
        f"{title} {counted(len(curves[0]), 'window')}", asked, 10, 2.6 + 1.6 * len(panels)
    )
    starts = curves[0]["ts"].to_numpy()
    timeline = Timeline(clock, starts[0].item(), starts[-1].item())
    grid = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    dots = {"marker": "o", "markersize": 3.5} if len(starts) <= _FEW_POINTS else {}
    for axes, (column, name) in zip(grid, panels.items(), strict=True):
        canvas.tidy(axes, y=name)
        for i, curve in enumerate(curves):
            values = curve[column].to_numpy()
            shown = _extremes(values)
            # Each line is thinner than the last, so that it does not hide one with the same values.
            colour, width = f"C{i}" if i else BLUE, 4 - 2.5 * (i + 1) / len(curves)
            axes.plot(
                timeline.at(starts[shown]), values[shown], color=colour, linewidth=width, **dots
            )
        top = max(rows[column].to_numpy().max(), 1)
        axes.set(xlim=timeline.limits, ylim=(-0.03 * top, 1.08 * top))
        canvas.count_axis(axes.yaxis)
    if len(curves) > 1:
        legend = grid[0].legend(grid[0].lines, labels, frameon=False, fontsize=9)
        for text in legend.get_texts():
            text.set(**canvas.AS_TYPED)
    timeline.mark(grid[-1].xaxis, "the start of each window")
    return figure


def _extremes(values: Array) -> Array:
    """The places to draw. Of very many, each stretch keeps its lowest and its highest."""
    if len(values) <= MOST_POINTS:
        return np.arange(len(values))
    size = -(-2 * len(values) // MOST_POINTS)
    stretches = np.pad(values, (0, -len(values) % size), "edge").reshape(-1, size)
    places = np.arange(0, len(values), size) + np.array([stretches.argmin(1), stretches.argmax(1)])
    return np.unique(np.append(places, [0, len(values) - 1]))
