"""Places the vertices of a network, for the page, notebooks, pictures and exported graphs.

Each component gets the shape that suits it, and the components stand side by side. Nothing is
random, so the same network always gives the same picture.
"""

import math

import numpy as np

from tcqdb.base.arrays import Array, offsets
from tcqdb.engine.groups.components import component_roots

MOST_ON_A_CIRCLE = 12
MOST_SPOKES_ON_A_CIRCLE = 24
MOST_IN_A_COLUMN = 30
MOST_BY_DISTANCES = 400  # that method takes time with the cube of the number of vertices
DENSE = 0.6
"""A component with this share of all possible links has no shape but a circle."""
_GAP = 1.5  # between components
_ASPECT = 1.4  # the width over the height of the whole
_ROUNDS = 40
_LANDMARKS = 24
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def places(n_vertices: int, src: Array, dst: Array, is_source: Array | None = None) -> Array:
    """A row of x and y for each vertex. y grows upwards, and near vertices are about 1 apart.

    Vertices are numbered from 0, and `src` and `dst` are the ends of the links, in any order and
    with any repeats. On a two-sided graph, `is_source` says for each vertex which side it is on.
    The spokes of a fan go clockwise around its hub, in the order of their numbers.
    """
    found = np.zeros((n_vertices, 2))
    if n_vertices == 0:
        return found
    low, high = _distinct_links(n_vertices, np.asarray(src, np.int64), np.asarray(dst, np.int64))
    roots = component_roots(low.astype(np.int32), high.astype(np.int32), n_vertices)
    _, component = np.unique(roots, return_inverse=True)
    n_components = int(component.max()) + 1
    members_of = _grouped(component, n_components)
    links_of = _grouped(component[low], n_components)
    for members, links in zip(members_of, links_of, strict=True):
        a, b = np.searchsorted(members, low[links]), np.searchsorted(members, high[links])
        sides = None if is_source is None else np.asarray(is_source, bool)[members]
        found[members] = _one_component(len(members), a, b, sides)
    _put_on_shelves(found, sorted(members_of, key=len, reverse=True))
    return found


def _distinct_links(n: int, src: Array, dst: Array) -> tuple[Array, Array]:
    keys = np.unique((np.minimum(src, dst) * n + np.maximum(src, dst))[src != dst])
    return keys // n, keys % n


def _grouped(labels: Array, n_labels: int) -> list[Array]:
    """For each label, the places that have it, in order."""
    ends = offsets(np.bincount(labels, minlength=n_labels))[1:-1]
    return np.split(np.argsort(labels, kind="stable"), ends)


def _one_component(n: int, a: Array, b: Array, is_source: Array | None) -> Array:
    if n == 1:
        return np.zeros((1, 2))
    degrees = np.bincount(np.concatenate([a, b]), minlength=n)
    if n > 3 and len(a) == n - 1 == degrees.max():
        return _around_a_hub(n, int(degrees.argmax()))
    if is_source is not None:
        n_sources = int(is_source.sum())
        is_block = len(a) >= DENSE * n_sources * (n - n_sources)
        if is_block or max(n_sources, n - n_sources) <= MOST_IN_A_COLUMN:
            return _in_columns(a, b, is_source)
    elif n <= MOST_ON_A_CIRCLE:
        return _circle(n)[np.argsort(_walk(n, a, b))]
    elif len(a) >= DENSE * n * (n - 1) / 2:
        return _circle(n)
    return _by_distances(n, a, b) if n <= MOST_BY_DISTANCES else _by_landmarks(n, a, b)


def _circle(n: int) -> Array:
    """Clockwise from the top. On a circle, no vertex hides a link."""
    angles = 2 * math.pi * np.arange(n) / n
    return np.column_stack([np.sin(angles), np.cos(angles)]) * max(n / (2 * math.pi), 0.7)


def _sunflower(n: int, hole: int = 0) -> Array:
    """Points that fill a disc evenly from the middle outwards, without the first `hole`."""
    steps = np.arange(hole, hole + n) + 0.5
    angles = steps * _GOLDEN_ANGLE
    return np.column_stack([np.sin(angles), np.cos(angles)]) * (0.6 * np.sqrt(steps))[:, None]


def _around_a_hub(n: int, hub: int) -> Array:
    if n - 1 <= MOST_SPOKES_ON_A_CIRCLE:
        spokes = _circle(n - 1) * max(1, 8 / (n - 1))
    else:
        spokes = _sunflower(n - 1, hole=max(n // 4, 12))
        spokes = spokes[np.argsort(np.arctan2(spokes[:, 0], spokes[:, 1]) % (2 * math.pi))]
    return np.insert(spokes, hub, 0, axis=0)


def _walk(n: int, a: Array, b: Array) -> list[int]:
    """The vertices in the order of a depth-first walk, which untangles a ring."""
    is_linked = np.zeros((n, n), bool)
    is_linked[a, b] = is_linked[b, a] = True
    order: list[int] = []
    waiting = [0]
    while len(order) < n:
        if (vertex := waiting.pop()) not in order:
            order.append(vertex)
            waiting += np.flatnonzero(is_linked[vertex])[::-1].tolist()
    return order


def _in_columns(a: Array, b: Array, is_source: Array) -> Array:
    """Sources on the left and targets on the right, each near the mean height of its partners."""
    n, ends, partners = len(is_source), np.concatenate([a, b]), np.concatenate([b, a])
    sides = [np.flatnonzero(is_source), np.flatnonzero(~is_source)]
    height = max(map(len, sides))
    degrees, down = np.bincount(ends, minlength=n), np.arange(n) / n
    for side in sides * 3:
        wanted = np.bincount(ends, down[partners], n)[side] / degrees[side]
        down[side[np.argsort(wanted.round(9), kind="stable")]] = np.arange(0.5, len(side)) / len(
            side
        )
    return np.column_stack([np.where(is_source, 0, max(height, 2)), -down * height])


def _by_distances(n: int, a: Array, b: Array) -> Array:
    """Stress majorization: the distance of two vertices follows the number of links between."""
    hops = np.full((n, n), n, np.int16)
    hops[a, b] = hops[b, a] = 1
    np.fill_diagonal(hops, 0)
    for via in range(n):
        np.minimum(hops, hops[:, via, None] + hops[via], out=hops)
    landmarks = np.linspace(0, n - 1, min(n, _LANDMARKS)).astype(int)
    # Vertices with the same partners start at one point, and are nudged apart.
    found = _projected(hops[:, landmarks]) * hops.max() / 2 + _sunflower(n) * 0.2 / math.sqrt(n)
    points = (found[:, 0] + 1j * found[:, 1]).astype(np.complex64)
    wanted = hops.astype(np.float32)
    weights = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=hops > 0)
    weights /= weights.sum(axis=1, keepdims=True)
    for _ in range(_ROUNDS):
        apart = points[:, None] - points
        stretch = wanted / np.maximum(np.abs(apart), 1e-6)
        points = (weights * (points + apart * stretch)).sum(axis=1)
    apart = np.abs(points[:, None] - points)
    np.fill_diagonal(apart, np.inf)
    points /= max(float(np.median(apart.min(axis=1))), 1e-3)
    return np.column_stack([points.real, points.imag])


def _by_landmarks(n: int, a: Array, b: Array) -> Array:
    """For a large component: by the distances to a few vertices, then spread evenly over a disc."""
    ends, partners = np.concatenate([a, b]), np.concatenate([b, a])
    partners = partners[np.argsort(ends, kind="stable")]
    starts = offsets(np.bincount(ends, minlength=n))
    columns, nearest = [], np.full(n, n)
    for _ in range(_LANDMARKS):
        columns.append(_hops_from(int(nearest.argmax()), starts, partners))
        nearest = np.minimum(nearest, columns[-1])
    rough, disc = _projected(np.column_stack(columns)), _sunflower(n)
    found = np.empty((n, 2))
    found[_in_strips(rough)] = disc[_in_strips(disc)]
    return found


def _hops_from(vertex: int, starts: Array, partners: Array) -> Array:
    """Breadth-first search. The partners of `v` are `partners[starts[v] : starts[v + 1]]`."""
    hops = np.full(len(starts) - 1, -1)
    front, level = np.array([vertex]), 0
    while len(front):
        hops[front] = level
        counts = starts[front + 1] - starts[front]
        shifts = np.repeat(starts[front] - offsets(counts)[:-1], counts)
        reached = partners[shifts + np.arange(len(shifts))]
        front, level = np.unique(reached[hops[reached] < 0]), level + 1
    return hops


def _projected(hops: Array) -> Array:
    """Pivot MDS: the two main directions in the distances to the landmarks, within -1 and 1."""
    squares = hops.astype(float) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    directions = np.linalg.eigh(centred.T @ centred).eigenvectors[:, [-1, -2]]
    found = centred @ directions
    found *= np.where(found[0] > 0, -1, 1)  # an eigenvector's sign is arbitrary
    return found / max(np.abs(found).max(), 1e-9)


def _in_strips(points: Array) -> Array:
    """The points in order: in upright strips of equal count, and upwards within each."""
    strip = np.argsort(np.argsort(points[:, 0], kind="stable")) // math.isqrt(len(points))
    return np.lexsort((points[:, 1], strip))


def _put_on_shelves(found: Array, components: list[Array]) -> None:
    """Move the components so that they stand in rows, from the top left."""
    sizes = [np.ptp(found[members], axis=0) + _GAP for members in components]
    shelf_width = math.sqrt(_ASPECT * sum(width * height for width, height in sizes))
    left = top = shelf_height = 0.0
    for members, (width, height) in zip(components, sizes, strict=True):
        if left >= shelf_width:
            left, top, shelf_height = 0.0, top - shelf_height, 0.0
        x, y = found[members].T
        found[members] += (left - x.min(), top - y.max())
        left, shelf_height = left + width, max(shelf_height, height)
