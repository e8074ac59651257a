"""One core or episode as a network, beside the times of its edges."""

import numpy as np
import polars as pl

from tcqdb.base.arrays import Array
from tcqdb.base.frames import to_frame
from tcqdb.errors import needs_extra
from tcqdb.pipeline.subgraph import Subgraph
from tcqdb.present.charts import canvas
from tcqdb.present.charts.canvas import AS_TYPED, INK, Timeline
from tcqdb.present.members import count_sources, in_columns, is_source, size_text
from tcqdb.present.terminal import counted

with needs_extra("plot"):
    import networkx
    from matplotlib import colormaps
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.collections import LineCollection
    from matplotlib.colors import ListedColormap, Normalize
    from matplotlib.figure import Figure
    from matplotlib.patches import FancyArrowPatch

MOST_VERTICES, MOST_NAMES, MOST_ARROWS, TIME_BINS = 150, 60, 120, 60
FEW = 12  # so many vertices are drawn large, on a circle
_COLOURS = ListedColormap(colormaps["viridis"](np.linspace(0, 0.88, 256)))


def core_chart(core: Subgraph) -> Figure:
    clock, (first, last) = core.clock, core.interval or (0, 0)
    timeline, members = Timeline(clock, first, last), pl.DataFrame(core.members)
    names = members.sort("degree", descending=True, maintain_order=True)["vertex"][:MOST_VERTICES]
    names = members["vertex"].filter(members["vertex"].is_in(names.implode()))
    ticks = clock.floor(to_frame(core.edges)["t"].to_physical().to_numpy(), core.step)
    edges = to_frame(core.edges).select(
        pl.col("src", "dst").replace_strict(
            names, pl.int_range(len(names), eager=True), default=-1
        ),
        t=pl.Series(timeline.at(ticks)),
    )

    n_sources = count_sources(members["vertex"], core.rule.two_sided)
    sizes = f"{size_text(len(members), n_sources)}, {counted(len(edges), 'edge')}"
    title = f"The {core.rule.core_name}"
    if core.episode_id is not None:
        title = f"Episode {core.episode_id}"
    elif core.core_id is not None:
        rule = core.rule.flags if core.rule.is_directed else f"k = {core.rule.k}"
        title = f"Core {core.core_id} ({rule})"
    subtitle = f"{clock.time_text(first)} to {clock.time_text(last)}"
    subtitle += f" ({clock.duration_text(last - first)})"
    if len(names) < len(members):
        subtitle += f". The network shows the {len(names)} vertices with the most links."
    figure = canvas.picture(f"{title}: {sizes}", subtitle, 11, 5.2 if len(names) <= FEW else 6.8)
    left, right = figure.subplots(1, 2, width_ratios=[1, 1.15])
    colours = ScalarMappable(Normalize(*timeline.limits), _COLOURS)
    is_small = len(names) <= MOST_NAMES and len(edges) <= MOST_ARROWS
    drawn = edges.filter(pl.min_horizontal("src", "dst") >= 0)
    _draw_network(left, names, drawn, colours, is_small, core.rule.two_sided)
    canvas.tidy(right)
    if is_small:
        _draw_each_edge(right, names, edges, colours)
    else:
        _draw_edge_counts(right, edges["t"].to_numpy(), timeline, colours)
    right.set_xlim(timeline.limits)
    meaning = (
        "each from its source to its target" if is_small else "a link has the colour of its first"
    )
    timeline.mark(right.xaxis, f"edges in time: {meaning}")
    return figure


def _write_names(axes: Axes, names: pl.Series, places: Array, size: float) -> None:
    box = {"boxstyle": "round,pad=0.3", "facecolor": "white", "edgecolor": INK, "linewidth": 0.7}
    texts = [canvas.label(name, 18) for name in names]
    size = max(min(size, 55 / max(map(len, texts))), 6)
    for text, (x, y) in zip(texts, places, strict=True):
        axes.text(x, y, text, ha="center", va="center", size=size, bbox=box, zorder=4, **AS_TYPED)


def _layout(n: int, links: Array) -> Array:
    """Each component in a square of its own, with a side that follows its size."""
    graph = networkx.empty_graph(n)
    graph.add_edges_from(links.tolist())
    parts = sorted(map(sorted, networkx.connected_components(graph)), key=len, reverse=True)
    places, x, y, row_height = np.zeros((n, 2)), 0.0, 0.0, 0.0
    for part in parts:
        side, piece = len(part) ** 0.5, graph.subgraph(part)
        if len(part) <= FEW or networkx.density(piece) > 0.6:
            found = networkx.circular_layout(part)
        else:
            found = networkx.spring_layout(piece, k=2 / side, iterations=200, seed=1)
        if x and x + side > 1.25 * n**0.5:
            x, y, row_height = 0, y - row_height, 0
        places[part] = np.array([found[v] for v in part]) * 0.4 * side + (
            x + side / 2,
            y - side / 2,
        )
        x, row_height = x + side, max(row_height, side)
    return places


def _draw_network(
    axes: Axes,
    names: pl.Series,
    edges: pl.DataFrame,
    colours: ScalarMappable,
    is_small: bool,
    two_sided: bool,
) -> None:
    links = edges.group_by(
        low=pl.min_horizontal("src", "dst"), high=pl.max_horizontal("src", "dst")
    )
    firsts = links.agg(pl.col("t").min()).sort("t", "low", "high")
    pairs = firsts.select("low", "high").to_numpy()
    places = (
        np.array(in_columns(list(map(is_source, names))))
        if two_sided
        else _layout(len(names), pairs)
    )
    is_tiny = len(names) <= FEW
    if is_small:
        repeats = edges.with_columns(repeat=pl.int_range(pl.len()).over("src", "dst"))
        gap = (30 if max(len(str(name)) for name in names) > 8 else 20) if is_tiny else 11
        for src, dst, t, repeat in repeats.rows():
            arrow = FancyArrowPatch(
                places[src],
                places[dst],
                arrowstyle="-|>",
                connectionstyle=f"arc3,rad={0.07 + 0.3 * repeat / (repeat + 4)}",
                color=colours.to_rgba(t),
                mutation_scale=15 if is_tiny else 8,
                linewidth=1.8 if is_tiny else 0.9,
                shrinkA=gap,
                shrinkB=gap,
                in_layout=False,
            )
            axes.add_patch(arrow)
    else:
        shades, width = (
            colours.to_rgba(firsts["t"].to_numpy()),
            min(12 / (len(pairs) + 1) ** 0.5, 2),
        )
        axes.add_collection(LineCollection(list(places[pairs]), colors=shades, linewidths=width))
    axes.scatter(places[:, 0], places[:, 1], 18, INK, edgecolors="white", linewidths=0.5, zorder=3)
    if len(names) <= MOST_NAMES:
        _write_names(axes, names, places, 11 if is_tiny else 6.5)
    axes.margins(0.09)
    axes.autoscale_view()  # or the figure's layout would look for the names in the wrong place
    axes.set_axis_off()


def _draw_each_edge(
    axes: Axes, names: pl.Series, edges: pl.DataFrame, colours: ScalarMappable
) -> None:
    src, dst, t = (column.to_numpy() for column in edges)
    shades, area = colours.to_rgba(t), 45 if len(names) <= FEW else 14
    axes.vlines(t, src, dst, colors=shades.tolist(), linewidth=area / 25)
    axes.scatter(t, src, area, shades, linewidths=0, zorder=3)
    for marker, chosen in (("v", dst > src), ("^", dst < src)):
        axes.scatter(t[chosen], dst[chosen], 1.4 * area, shades[chosen], marker=marker, zorder=3)
    canvas.name_rows(axes, names)


def _draw_edge_counts(
    axes: Axes, times: Array, timeline: Timeline, colours: ScalarMappable
) -> None:
    counts, bounds = np.histogram(times, TIME_BINS, timeline.limits)
    shades = colours.to_rgba((bounds[:-1] + bounds[1:]) / 2)
    axes.bar(bounds[:-1], counts, np.diff(bounds), align="edge", color=shades, edgecolor="white")
    axes.set_ylabel("edges")
    canvas.count_axis(axes.yaxis)
