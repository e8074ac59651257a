"""One core or episode as a still picture in SVG, which needs no script and no style sheet."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from tcqdb.base.arrays import Array
from tcqdb.base.frames import to_frame
from tcqdb.base.sides import is_source
from tcqdb.present.html import markup
from tcqdb.present.pictures.layout import places
from tcqdb.query import Vertex
from tcqdb.running.subgraph import Subgraph
from tcqdb.wording.text import counted, shortened
from tcqdb.wording.vertices import ROLES

MOST_VERTICES, MOST_LINKS = 150, 1_500
_MOST_NAMES, _MOST_HEADS = 25, 150
_LONGEST_NAME, _LONGEST_ID = 22, 16
_SIZE, _MARGIN = np.array([600, 360]), np.array([140, 30])  # across and down, in pixels
_INK, _LINK = "#1c2733", "#7f97a8"


def network_svg(subgraph: Subgraph, names: Mapping[Vertex, str]) -> str:
    """The picture and its legend. Links are summed over all edges."""
    degrees = pl.DataFrame(subgraph.members).sort("degree", descending=True, maintain_order=True)
    drawn = degrees["vertex"][:MOST_VERTICES]
    pairs = to_frame(subgraph.edges.select(["src", "dst"])).group_by("src", "dst").len()
    sends, receives = (drawn.is_in(pairs[end].implode()).to_numpy() for end in ("src", "dst"))
    roles = np.select([~receives, ~sends], ["source", "target"], "both")
    numbers = pl.int_range(len(drawn), eager=True)
    links = (
        pairs.with_columns(pl.col("src", "dst").replace_strict(drawn, numbers, default=None))
        .drop_nulls()
        .sort("len", "src", "dst", descending=[True, False, False])
    )
    src, dst, n_edges = links[:MOST_LINKS].to_numpy().astype(np.int64).T
    vertices = drawn.to_list()
    sides = np.array(list(map(is_source, vertices))) if subgraph.rule.two_sided else None
    points = _fitted(places(len(drawn), links["src"].to_numpy(), links["dst"].to_numpy(), sides))
    radius = 7 if len(drawn) <= _MOST_NAMES else 4
    parts = [
        _arrows(points[src], points[dst], n_edges, radius),
        *(
            _vertex(vertex, names.get(vertex), point, ROLES[role].colour, radius)
            for vertex, point, role in zip(vertices, points, roles, strict=True)
        ),
        *(
            _label(vertex, names.get(vertex), point, radius)
            for vertex, point in zip(vertices if radius > 4 else vertices[:5], points, strict=False)
        ),
    ]
    keys = [
        f'<span style="color: {role.colour}">●</span> {role.does}'
        for name, role in ROLES.items()
        if name in roles
    ]
    if len(drawn) < len(degrees):
        keys.append(f"<br>Drawn are the {len(drawn):,} vertices with the most links.")
    if len(links) > MOST_LINKS:
        keys.append(f"<br>Drawn are the {MOST_LINKS:,} strongest of {len(links):,} arrows.")
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_SIZE[0]}" height="{_SIZE[1]}" role="img"'
        f' viewBox="0 0 {_SIZE[0]} {_SIZE[1]}" font-family="sans-serif" font-size="11">'
        f'<rect width="100%" height="100%" rx="6" fill="white"/>{"".join(parts)}</svg>'
        f"<p>{' &ensp;'.join(keys)}</p>"
    )


def _fitted(points: Array) -> Array:
    """In pixels, with y growing downwards."""
    low, size = points.min(axis=0), np.ptp(points, axis=0)
    shares = np.divide(points - low, size, out=np.full(points.shape, 0.5), where=size > 1e-9)
    shares[:, 1] = 1 - shares[:, 1]
    return _MARGIN + shares * (_SIZE - 2 * _MARGIN)


def _arrows(starts: Array, ends: Array, n_edges: Array, radius: int) -> str:
    along = (ends - starts) / np.maximum(np.linalg.norm(ends - starts, axis=1), 1)[:, None]
    across, tips = along[:, ::-1] * (1, -1), ends - along * (radius + 3)
    barbs = [tips - 8 * along + side * across for side in (3, -3)]
    is_few, paths = len(starts) <= _MOST_HEADS, []
    for start, tip, left, right, n in zip(starts, tips, *barbs, n_edges, strict=True):
        head = f"M{_xy(left)}L{_xy(tip)}L{_xy(right)}" if is_few else ""
        width = (1.2 if is_few else 0.4) * min(n**0.5, 3)
        paths.append(
            f'<path d="M{_xy(start)}L{_xy(tip)}{head}" stroke-width="{width:.1f}">'
            f"<title>{counted(n, 'edge')}</title></path>"
        )
    return f'<g fill="none" stroke="{_LINK}" stroke-opacity="0.8">{"".join(paths)}</g>'


def _xy(point: Array) -> str:
    return f"{point[0]:.1f} {point[1]:.1f}"


def _vertex(vertex: Vertex, name: str | None, point: Array, colour: str, radius: int) -> str:
    title = f"{name} ({vertex})" if name else str(vertex)
    return (
        f'<circle cx="{point[0]:.1f}" cy="{point[1]:.1f}" r="{radius}" fill="{colour}" '
        f'stroke="white"><title>{markup.text(title)}</title></circle>'
    )


def _label(vertex: Vertex, name: str | None, point: Array, radius: int) -> str:
    """On the side of the vertex that faces away from the middle."""
    across, down = (point - _SIZE / 2) / (_SIZE / 2 - _MARGIN)
    if abs(across) > 0.4:
        anchor, shift = "start" if across > 0 else "end", (np.sign(across) * (radius + 4), 4)
    else:
        anchor, shift = "middle", (0, radius + 12 if down > 0 else -radius - 4)
    x, y = point + shift
    text = shortened(name, _LONGEST_NAME) if name else shortened(str(vertex), _LONGEST_ID)
    return (
        f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{_INK}" stroke="white" '
        f'stroke-width="3" paint-order="stroke">{markup.text(text)}</text>'
    )
