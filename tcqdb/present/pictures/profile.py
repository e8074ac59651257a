"""The number, size and shortest span of the cores against k."""

import polars as pl

from tcqdb.base.times import Clock
from tcqdb.cores.profile import suggestion
from tcqdb.errors import needs_extra
from tcqdb.present.pictures.canvas import BLUE, GREY, ORANGE, SpanScale, count_axis, picture, tidy

with needs_extra("plot"):
    from matplotlib.figure import Figure


def profile_chart(rows: pl.DataFrame, clock: Clock) -> Figure:
    best, reason = suggestion(rows)
    shortest = rows["shortest_span"] * ((clock.is_timestamp and clock.per_second) or 1)  # in ticks
    figure = picture("The cores for each k", f"Suggested k = {best}: {reason}", 11, 4.4)
    counts, sizes, spans = figure.subplots(1, 3)
    dots = {"marker": "o", "markersize": 5 if len(rows) < 30 else 2}
    counts.plot(rows["k"], rows["n_cores"], color=BLUE, label="all", **dots)
    counts.plot(rows["k"], rows["n_minimal"], color=GREY, label="minimal", **dots)
    sizes.plot(rows["k"], rows["mean_vertices"], color=BLUE, **dots)
    spans.plot(rows["k"], shortest, color=BLUE, **dots)
    for axes, name in ((counts, "cores"), (sizes, "mean vertices"), (spans, "shortest span")):
        tidy(axes, "k", name)
        axes.axvline(best, color=ORANGE, linestyle="--", linewidth=1, label="suggested", zorder=1)
        axes.set_xlim(0.4, len(rows) + 0.6)
        count_axis(axes.xaxis)
    counts.set(yscale="log", ylim=(0.7, max(10, 2 * max(rows["n_cores"]))))
    counts.legend(frameon=False, fontsize=9)
    count_axis(counts.yaxis, log=True)
    sizes.set_ylim(0, 1.05 * max(rows["mean_vertices"]))
    count_axis(sizes.yaxis)
    SpanScale(clock, 0, max(shortest)).mark(spans.yaxis, "shortest span")
    return figure
