"""One core or episode as a network, beside the times of its edges."""

import numpy as np

from tcqdb.base.times import Clock
from tcqdb.errors import needs_extra
from tcqdb.follow_up.episode import StoredEpisode
from tcqdb.present.pictures import canvas
from tcqdb.present.pictures.drawing import FEW, Network, draw_network, network_of
from tcqdb.running.subgraph import Subgraph
from tcqdb.store.vertices import Names
from tcqdb.wording.text import counted, second_text
from tcqdb.wording.vertices import count_sources, size_text

with needs_extra("plot"):
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

TIME_BINS, TIME_MARKS = 60, 4


def core_chart(core: Subgraph, names: Names) -> Figure:
    title = f"The {core.rule.core_name}"
    if core.core_id is not None:
        rule = core.rule.flags if core.rule.is_directed else f"k = {core.rule.k}"
        title = f"Core {core.core_id} ({rule})"
    return _chart(core, names, title, when_text(core))


def episode_chart(episode: StoredEpisode, names: Names) -> Figure:
    title = f"Episode {episode.row['episode_id']}"
    return _chart(episode.subgraph, names, title, facts_text(episode))


def when_text(core: Subgraph) -> str:
    clock, (first, last) = core.clock, core.interval or (0, 0)
    span = clock.duration_text(last - first)
    return f"{second_text(clock, first)} to {second_text(clock, last)} ({span})."


def facts_text(episode: StoredEpisode) -> str:
    """When it was, its evidence, and the verdict on it."""
    text, row = when_text(episode.subgraph), episode.row
    if row["evidence"] is not None:
        text += f" Evidence: {row['evidence']:,.1f} bits."
    if row["status"] in ("confirmed", "dismissed"):
        text += f" {row['status'].capitalize()}."
    return text


def _chart(core: Subgraph, names: Names, title: str, subtitle: str) -> Figure:
    network = network_of(core)
    n_sources = count_sources(core.members["vertex"].to_pylist(), core.rule.two_sided)
    title += f": {size_text(network.n_vertices, n_sources)}, {counted(len(core.edges), 'edge')}"
    height = 5.2 if network.n_vertices <= FEW else 7.2
    figure = canvas.picture(title, subtitle + network.left_out, 12, height)
    left, right = figure.subplots(1, 2, width_ratios=[1.25 if network.has_arrows else 1.7, 1])
    is_tight = network.has_arrows and network.n_vertices > FEW  # then only the rows have names
    draw_network(left, network, {} if is_tight else names)
    canvas.tidy(right)
    if network.has_arrows:
        _draw_each_edge(right, network, names, core.clock)
    else:
        _draw_edge_counts(right, network)
    return figure


def _draw_each_edge(axes: Axes, network: Network, names: Names, clock: Clock) -> None:
    """From its source to its target: at its time, or in order if most would cover each other."""
    edges = network.edges
    src, dst, t = (edges[name].to_numpy() for name in ("src", "dst", "t"))
    shades, area = network.colours(t), 45 if network.n_vertices <= FEW else 14
    low, high = network.timeline.limits
    n_near = np.searchsorted(t, t + (high - low) / 10, "right") - np.arange(len(t))
    if n_near.max() > max(FEW, 2 / 3 * len(t)):
        t, marks = np.arange(len(t)), np.linspace(0, len(t) - 1, TIME_MARKS).round().astype(int)
        times = [second_text(clock, tick).replace(" ", "\n") for tick in edges["tick"][marks]]
        axes.set_xticks(marks, times)
        axes.set_xlabel("edges in order, evenly spaced: each from its source to its target")
    else:
        _mark_time(axes, network, "edges in time: each from its source to its target")
    axes.vlines(t, src, dst, colors=shades.tolist(), linewidth=area / 25)
    axes.scatter(t, src, area, shades, linewidths=0, zorder=3)
    for marker, chosen in (("v", dst > src), ("^", dst < src)):
        axes.scatter(t[chosen], dst[chosen], 1.4 * area, shades[chosen], marker=marker, zorder=3)
    canvas.name_rows(axes, (canvas.named(one, names) for one in network.vertices["vertex"]))


def _draw_edge_counts(axes: Axes, network: Network) -> None:
    counts, bounds = np.histogram(network.edges["t"], TIME_BINS, network.timeline.limits)
    shades = network.colours((bounds[:-1] + bounds[1:]) / 2)
    axes.bar(bounds[:-1], counts, np.diff(bounds), align="edge", color=shades, edgecolor="white")
    axes.set_ylabel("edges")
    canvas.count_axis(axes.yaxis)
    _mark_time(axes, network, "time; each link has the colour of its first edge")


def _mark_time(axes: Axes, network: Network, meaning: str) -> None:
    axes.set_xlim(network.timeline.limits)
    network.timeline.mark(axes.xaxis, meaning)
