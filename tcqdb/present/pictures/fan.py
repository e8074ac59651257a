"""One fan: the hub among its spokes, how they arrived, and how unusual that is for the hub."""

import numpy as np
import polars as pl

from tcqdb.errors import needs_extra
from tcqdb.follow_up.episode import StoredEpisode
from tcqdb.present.pictures import canvas
from tcqdb.present.pictures.canvas import GREY, INK, ORANGE, Timeline
from tcqdb.present.pictures.drawing import Network, draw_network, network_of
from tcqdb.present.pictures.network import facts_text
from tcqdb.store.schema import ticks_sql
from tcqdb.store.vertices import Names
from tcqdb.wording.text import counted

with needs_extra("plot"):
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def fan_chart(fan: StoredEpisode, names: Names) -> Figure:
    row, network = fan.row, network_of(fan.subgraph)
    sizes = f"{counted(row['n_vertices'] - 1, 'spoke')}, {counted(row['n_edges'], 'edge')}"
    title = f"Episode {row['episode_id']}, a fan around {canvas.named(row['hub'], names)}: {sizes}"
    figure = canvas.picture(title, facts_text(fan) + network.left_out, 12, 6.6)
    panels = figure.subplot_mosaic("ab;ac", width_ratios=[1.25, 1])
    draw_network(panels["a"], network, names)
    _draw_arrivals(panels["b"], fan, network)
    _draw_history(panels["c"], fan)
    return figure


def _draw_arrivals(axes: Axes, fan: StoredEpisode, network: Network) -> None:
    """The number of spokes so far. Each has the colour of its first edge in the network."""
    pairs = pl.DataFrame(fan.subgraph.edges.select(["src", "dst"])).select(
        is_first=pl.struct(
            low=pl.min_horizontal("src", "dst"), high=pl.max_horizontal("src", "dst")
        ).is_first_distinct()
    )
    times = network.edges["t"].filter(pairs["is_first"]).to_numpy()
    counts = np.arange(1, len(times) + 1)
    canvas.tidy(axes, y="spokes so far")
    axes.step(times, counts, GREY, where="post", linewidth=1)
    axes.scatter(times, counts, 16, network.colours(times), linewidths=0, zorder=3)
    axes.set(xlim=network.timeline.limits, ylim=(0, None))
    network.timeline.mark(axes.xaxis, "during the fan")
    canvas.count_axis(axes.yaxis)


def _draw_history(axes: Axes, fan: StoredEpisode) -> None:
    """The number of the hub's partners so far, in which the fan is a steep stretch."""
    clock, start, end = fan.result.clock, fan.row["ts"], fan.row["te"]
    slots = {"ticks": ticks_sql(clock, "t")}
    firsts = np.sort(np.ravel(fan.result.fetch("pictures/hub_partners", slots, hub=fan.row["hub"])))
    first, last = min(firsts[0].item(), start), max(firsts[-1].item(), end)
    timeline = Timeline(clock, first, last)
    times = timeline.at(np.concatenate([[first], firsts, [last]]))
    canvas.tidy(axes, y="the hub's partners so far")
    axes.step(times, [*range(len(firsts) + 1), len(firsts)], INK, where="post", linewidth=1.2)
    window = timeline.at(np.array([start, end]))
    axes.axvspan(*window, color=ORANGE, alpha=0.3, linewidth=3, label="the fan")
    axes.legend(frameon=False, fontsize=9)
    axes.set(xlim=timeline.limits, ylim=(0, None))
    timeline.mark(axes.xaxis, "from the hub's first partner to its last")
    canvas.count_axis(axes.yaxis)
