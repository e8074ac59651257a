"""Draws a network on axes: its vertices with their names and roles, and its edges or links."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from tcqdb.base.arrays import Array
from tcqdb.base.frames import to_frame
from tcqdb.base.sides import is_source
from tcqdb.errors import needs_extra
from tcqdb.present.pictures import canvas, layout
from tcqdb.present.pictures.canvas import AS_TYPED, Timeline
from tcqdb.running.subgraph import Subgraph
from tcqdb.store.vertices import Names
from tcqdb.wording.vertices import ROLES

with needs_extra("plot"):
    from matplotlib import colormaps
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.collections import LineCollection
    from matplotlib.colors import ListedColormap, Normalize
    from matplotlib.lines import Line2D
    from matplotlib.patches import FancyArrowPatch
    from matplotlib.text import Text

MOST_VERTICES, MOST_LINKS = 1_000, 10_000
MOST_NAMES, MOST_ARROWS = 60, 120  # with more, only leaders are named, and edges become links
NAMED_LEADERS = 8
FEW = 12  # so many vertices are drawn large
_TIME_COLOURS = ListedColormap(colormaps["viridis"](np.linspace(0, 0.88, 256)))


@dataclass(frozen=True)
class Network:
    """A core or episode, ready to draw. The vertices that are drawn have numbers from 0."""

    vertices: pl.DataFrame  # vertex, degree, role
    edges: pl.DataFrame  # all: src and dst as numbers (-1 if not drawn), tick, t on `timeline`
    links: pl.DataFrame  # among the drawn vertices: src, dst, n_edges, and the first t
    n_vertices: int  # with those that are not drawn
    timeline: Timeline
    two_sided: bool

    @property
    def has_arrows(self) -> bool:
        return self.n_vertices <= MOST_NAMES and len(self.edges) <= MOST_ARROWS

    @property
    def left_out(self) -> str:
        """A sentence on what is not drawn, or none."""
        parts = []
        if len(self.vertices) < self.n_vertices:
            parts.append(f"the {len(self.vertices):,} vertices with the most links")
        if len(self.links) > MOST_LINKS:
            parts.append(f"the {MOST_LINKS:,} strongest links")
        return f" The network shows {' and '.join(parts)}." if parts else ""

    def colours(self, times: Any) -> Array:
        return ScalarMappable(Normalize(*self.timeline.limits), _TIME_COLOURS).to_rgba(times)


class _Arrow(FancyArrowPatch):
    """Runs from the edge of one label's box to that of another, and behind all boxes."""

    def __init__(self, start: Text, end: Text, **style: Any) -> None:
        style |= {"patchA": start.get_bbox_patch(), "patchB": end.get_bbox_patch()}
        super().__init__(start.get_position(), end.get_position(), **style)
        self._labels = start, end

    def draw(self, renderer: Any) -> None:
        for label in self._labels:  # or its box would get its size only after this is drawn
            label.update_bbox_position_size(renderer)
        super().draw(renderer)


def network_of(core: Subgraph) -> Network:
    """In each component, vertices come as they first act, and those that only receive last."""
    timeline, rows = Timeline(core.clock, *(core.interval or (0, 0))), to_frame(core.edges)
    ticks = core.clock.floor(rows["t"].to_physical().to_numpy(), core.step)
    edges = rows.select("src", "dst", tick=pl.Series(ticks), t=pl.Series(timeline.at(ticks)))
    acts = edges.unpivot(["src", "dst"], index="t", value_name="vertex").group_by("vertex")
    sends = pl.col("variable") == "src"
    role = (
        pl.when(sends.all())
        .then(pl.lit("source"))
        .when(sends.any())
        .then(pl.lit("both"))
        .otherwise(pl.lit("target"))
    )
    vertices = (
        pl.DataFrame(core.members)
        .sort("degree", "vertex", descending=[True, False])
        .head(MOST_VERTICES)
        .join(acts.agg(pl.col("t").min(), role=role), "vertex")
        .sort("component", pl.col("role") == "target", "t", "vertex")
    )
    numbers = pl.int_range(len(vertices), eager=True)
    edges = edges.with_columns(
        pl.col("src", "dst").replace_strict(vertices["vertex"], numbers, default=-1)
    )
    links = (
        edges.filter(pl.min_horizontal("src", "dst") >= 0)
        .group_by(src=pl.min_horizontal("src", "dst"), dst=pl.max_horizontal("src", "dst"))
        .agg(pl.col("t").min(), n_edges=pl.len())
        .sort("n_edges", "t", "src", "dst")
    )
    return Network(vertices, edges, links, len(core.members), timeline, core.rule.two_sided)


def draw_network(axes: Axes, network: Network, names: Names) -> None:
    vertices, links = network.vertices, network.links
    sides = np.array(list(map(is_source, vertices["vertex"]))) if network.two_sided else None
    places = layout.places(len(vertices), links["src"].to_numpy(), links["dst"].to_numpy(), sides)
    if not network.has_arrows:
        _draw_links(axes, network, places)
    degrees = vertices["degree"].to_numpy()
    areas = np.clip(3000 / len(vertices), 5, 18) * np.sqrt(degrees / np.median(degrees)).clip(1, 5)
    colours = [ROLES[role].colour for role in vertices["role"]]
    x, y = places.T
    axes.scatter(x, y, areas, colours, edgecolors="white", linewidths=0.4, zorder=3)
    labels = _write_names(axes, network, places, names)
    if network.has_arrows:
        _draw_arrows(axes, network, labels)
    _add_legend(axes, set(vertices["role"]))
    axes.margins(0.1 if len(vertices) <= FEW else 0.06)
    axes.autoscale_view()  # or the figure's layout would look for the names in the wrong place
    axes.set_axis_off()


def _draw_links(axes: Axes, network: Network, places: Array) -> None:
    """A line for all edges of a pair. It is the wider the more they are."""
    links = network.links.tail(MOST_LINKS)
    strengths = links["n_edges"].to_numpy()
    thinnest = min(12 / (len(links) + 1) ** 0.5, 1.5)
    widths = thinnest * np.sqrt(strengths / strengths.min(initial=2**31)).clip(1, 4)
    ends = places[links.select("src", "dst").to_numpy()]
    colours = network.colours(links["t"].to_numpy())
    alpha = min(max(1500 / (len(links) + 1), 0.2), 0.8)  # or many would make one blot
    axes.add_collection(LineCollection(list(ends), colors=colours, linewidths=widths, alpha=alpha))


def _draw_arrows(axes: Axes, network: Network, labels: dict[int, Text]) -> None:
    """An arrow for each edge, from box to box. Those of one pair bend more and more."""
    is_large = len(network.vertices) <= FEW
    edges = network.edges.with_columns(repeat=pl.int_range(pl.len()).over("src", "dst"))
    for src, dst, t, repeat in edges.select("src", "dst", "t", "repeat").rows():
        arrow = _Arrow(
            labels[src],
            labels[dst],
            arrowstyle="-|>",
            connectionstyle=f"arc3,rad={0.07 + 0.3 * repeat / (repeat + 4)}",
            color=network.colours(t),
            mutation_scale=15 if is_large else 8,
            linewidth=1.8 if is_large else 0.9,
            in_layout=False,
        )
        axes.add_patch(arrow)


def _write_names(axes: Axes, network: Network, places: Array, names: Names) -> dict[int, Text]:
    """Label each vertex, or the leaders among many. Gives the labels by vertex number."""
    vertices = network.vertices.with_row_index("number")
    size = 10 if len(vertices) <= FEW else 6.5
    if len(vertices) > MOST_NAMES:
        leaders = vertices.filter(pl.col("degree") > pl.col("degree").median())
        vertices = leaders.sort("degree", descending=True, maintain_order=True).head(NAMED_LEADERS)
        shares = places[vertices["number"].to_numpy()] / np.ptp(places, axis=0).clip(1)
        vertices = vertices[canvas.spread(shares, gap=(0.1, 0.05))]
    labels = {}
    for number, vertex, role in vertices.select("number", "vertex", "role").rows():
        outline, fill = ROLES[role].colour, ROLES[role].pale
        shown = canvas.stacked(vertex, names, 22 if len(network.vertices) <= FEW else 16)
        box = {"boxstyle": "round,pad=0.3", "fc": fill, "ec": outline, "linewidth": 0.7}
        fitting = max(min(size, 9 * size / max(map(len, shown.split("\n")))), 0.75 * size)
        style: dict[str, Any] = {"ha": "center", "va": "center", "size": fitting, "bbox": box}
        x, y = places[number]
        labels[number] = axes.text(x, y, shown, zorder=4, **style, **AS_TYPED)
    return labels


def _add_legend(axes: Axes, roles: set[str]) -> None:
    if roles == {"both"}:
        return
    keys = [
        Line2D([], [], marker="o", linestyle="", color=ROLES[role].colour, label=ROLES[role].does)
        for role in ROLES
        if role in roles
    ]
    canvas.add_legend(axes, keys)
