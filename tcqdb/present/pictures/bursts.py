"""The stages of a burst side by side. The seed is in the middle, and each stage adds a ring."""

import numpy as np
import polars as pl

from tcqdb.base.arrays import Array
from tcqdb.base.frames import in_ticks
from tcqdb.cores.bursts import Bursts
from tcqdb.errors import needs_extra
from tcqdb.present.pictures import canvas
from tcqdb.present.pictures.canvas import AS_TYPED, GREY
from tcqdb.store.vertices import Names

with needs_extra("plot"):
    from matplotlib import colormaps
    from matplotlib.axes import Axes
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure

MOST_PANELS, MOST_NAMES, MOST_LINKS, COLUMNS = 8, 40, 4000, 4
ROOMY_RING = 12  # vertices


def burst_chart(bursts: Bursts, number: int, names: Names) -> Figure:
    clock, stages = bursts.clock, in_ticks(bursts.stages).filter(pl.col("burst") == number)
    members = stages.select("stage", "newcomers").explode("newcomers")
    ids, entered = members["newcomers"], members["stage"].to_numpy()
    numbers = pl.int_range(len(ids), eager=True)
    links = bursts.links(number).with_columns(pl.col("src", "dst").replace_strict(ids, numbers))
    pairs, formed = links.select("src", "dst").to_numpy(), links["stage"].to_numpy()
    places = _rings(entered, pairs)
    palette = colormaps["plasma"](np.linspace(0.05, 0.85, len(stages)))

    shown = stages[np.unique(np.linspace(0, len(stages) - 1, MOST_PANELS).round().astype(int))]
    n_rows = -(-len(shown) // COLUMNS)
    n_columns = -(-len(shown) // n_rows)
    title = f"Burst {number}: from {stages['n_vertices'][0]:,} to {len(ids):,} vertices"
    subtitle = f"{bursts.rule.core_name}s from {clock.time_text(stages['ts'][0])}."
    subtitle += " A colour for each stage's newcomers."
    if len(pairs) > MOST_LINKS:
        subtitle += f" At most {MOST_LINKS:,} links are drawn."
    figure = canvas.picture(title, subtitle, max(3.6 * n_columns, 9), 0.8 + 4 * n_rows)
    for panel, (stage, te, size) in enumerate(shown.select("stage", "te", "n_vertices").rows(), 1):
        axes = figure.add_subplot(n_rows, n_columns, panel)
        drawn = np.flatnonzero(formed <= stage)
        drawn = drawn[:: -(-len(drawn) // MOST_LINKS)]
        lines = LineCollection(list(places[pairs[drawn]]), colors=GREY)
        lines.set_linewidth(min(5 / len(drawn) ** 0.5, 1))
        axes.add_collection(lines)
        x, y = places[:size].T
        area, shades = min(max(2500 / len(ids), 3), 70), palette[entered[:size] - 1]
        axes.scatter(x, y, area, shades, linewidths=0, zorder=3, rasterized=size > MOST_LINKS)
        if len(ids) <= MOST_NAMES:
            newcomers = np.flatnonzero(entered == stage)
            _write_names(axes, ids.gather(newcomers), places[newcomers], names)
        axes.set_title(f"Stage {stage}: {size:,} vertices\nuntil {clock.time_text(te)}", size=10)
        axes.set(xlim=(-1.25, 1.25), ylim=(-1.25, 1.25), aspect="equal")
        axes.set_axis_off()
    return figure


def _write_names(axes: Axes, ring: pl.Series, places: Array, names: Names) -> None:
    """Outside the ring. A crowded one has room only for ids."""
    for vertex, place in zip(ring, places, strict=True):
        x, y = place * (1 + 0.15 / np.hypot(*place))
        text, side = canvas.label(vertex, 10), "center"
        if vertex in names and len(ring) <= ROOMY_RING:
            text, side = canvas.stacked(vertex, names, 20), "left" if x > 0 else "right"
        axes.text(x, y, text, size=6.5, ha=side, va="center", **AS_TYPED)


def _rings(entered: Array, pairs: Array) -> Array:
    """Vertices come in order of stage. Each goes near its neighbours on the inner rings."""
    places = np.zeros(len(entered), complex)
    for stage in range(1, entered[-1] + 1):
        ring, pull = np.flatnonzero(entered == stage), np.zeros_like(places)
        np.add.at(pull, pairs, places[pairs[:, ::-1]])
        ring = ring[np.argsort(np.angle(pull[ring]), kind="stable")]
        angles = (np.arange(len(ring)) + 0.5) / len(ring) * 2 * np.pi - np.pi
        places[ring] = stage / entered[-1] * np.exp(1j * angles)
    return np.column_stack([places.real, places.imag])
