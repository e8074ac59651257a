"""A vertex's group over time: how large it was, and who was in it."""

import numpy as np

from tcqdb.base.frames import in_ticks
from tcqdb.cores.ego import Ego
from tcqdb.errors import needs_extra
from tcqdb.present.pictures import canvas
from tcqdb.present.pictures.canvas import BLUE, Timeline
from tcqdb.store.vertices import Names
from tcqdb.wording.text import counted

with needs_extra("plot"):
    from matplotlib.colors import LinearSegmentedColormap
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

COMPANIONS, DATES, RULED_CORES = 24, 5, 80


def ego_chart(ego: Ego, names: Names) -> Figure:
    ts, te, _, sizes = (column.to_numpy() for column in in_ticks(ego.cores))
    companions = ego.companions()["vertex"]
    present = ego.presence(companions.head(COMPANIONS))
    # Those who came early go on top, so that turnover reads as a slope.
    order = np.argsort(present @ np.arange(len(ts)) / present.sum(axis=1), kind="stable")

    title = f"The group around {canvas.named(ego.vertex, names)}"
    cores = counted(len(ts), f"minimal {ego.rule.core_name}")
    rows_height = 0.7 + 0.2 * len(order)
    subtitle = f"{cores}, {counted(len(companions), 'companion')}"
    figure = canvas.picture(title, subtitle, 9.5, 3.8 + rows_height)
    above, below = figure.subplots(2, height_ratios=[2, rows_height])

    timeline = Timeline(ego.clock, ts[0].item(), te[-1].item())
    canvas.tidy(above, y="vertices")
    above.hlines(sizes, timeline.at(ts), timeline.at(te), color=BLUE, linewidth=1, alpha=0.5)
    area = 25 if len(ts) <= RULED_CORES else 4
    above.scatter(timeline.at(te), sizes, area, BLUE, linewidths=0, rasterized=len(ts) > 5000)
    above.set(xlim=timeline.limits, ylim=(0, sizes.max() * 1.15))
    timeline.mark(above.xaxis, "each core, from its start to its end")
    canvas.count_axis(above.yaxis)

    most = "most constant companions" if len(companions) > COMPANIONS else "companions"
    canvas.tidy(below, "the cores in order, by their start", most)
    shades = LinearSegmentedColormap.from_list("presence", ["#edf2f7", BLUE])
    n_columns = min(len(ts), 1000)  # beyond that a column's shade is the share of its cores
    cuts = np.arange(n_columns + 1) * len(ts) // n_columns
    shares = np.add.reduceat(present[order], cuts[:-1], axis=1, dtype=float) / np.diff(cuts)
    rules = np.arange(len(order) + 1) - 0.5
    below.pcolormesh(cuts - 0.5, rules, shares, cmap=shades, vmin=0, vmax=1, rasterized=True)
    below.hlines(rules, -0.5, len(ts) - 0.5, color="white", linewidth=2)
    if len(ts) <= RULED_CORES:
        below.vlines(cuts - 0.5, rules[0], rules[-1], color="white", linewidth=2)
    below.grid(False)
    canvas.name_rows(below, (canvas.named(one, names) for one in companions[order]))
    marks = MaxNLocator(DATES, integer=True).tick_values(0, max(len(ts) - 1, 1))
    shown = [int(i) for i in marks if 0 <= i < len(ts)]
    below.set_xticks(shown, [ego.clock.time_text(ts[i].item()).replace(" ", "\n") for i in shown])
    return figure
