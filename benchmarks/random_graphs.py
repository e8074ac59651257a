"""Random graphs without groups, and groups to put into them. Each is an array `src, dst, t`.

The tests of `scan` use them too.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, product
from typing import Any

import numpy as np
import polars as pl
from numpy.random import Generator

from tcqdb.base.arrays import Array

HOUR, DAY, OPENING = 3600, 86400, 19_700 * 86400
Graph = Callable[[Generator, int], Array]


def as_frame(*parts: Array) -> pl.DataFrame:
    src, dst, t = np.concatenate(parts, axis=1)
    return pl.DataFrame({"src": src, "dst": dst, "t": t + OPENING})


def in_whole_days(edges: Array) -> Array:
    return np.array([*edges[:2], edges[2] // DAY * DAY])


def uniform(rng: Generator, n_edges: int, n_vertices: int = 2000) -> Array:
    return np.array(
        [*rng.integers(n_vertices, size=(2, n_edges)), rng.integers(100 * DAY, size=n_edges)]
    )


def saturated(rng: Generator, n_edges: int) -> Array:
    """So few vertices that every pair deals many times."""
    return uniform(rng, n_edges, 40)


def heavy_tailed(rng: Generator, n_edges: int) -> Array:
    weights = 1 / np.arange(1, 1001) ** rng.uniform(0.6, 1.1)
    ends = rng.choice(1000, (2, n_edges), p=weights / weights.sum())
    return np.array([*ends, rng.integers(100 * DAY, size=n_edges)])


def bursty(rng: Generator, n_edges: int) -> Array:
    """Conversations: a pair goes back and forth a few times."""
    edges = np.repeat(heavy_tailed(rng, n_edges // 4), rng.geometric(1 / 4, n_edges // 4), axis=1)
    edges[2] += rng.geometric(1 / HOUR, len(edges[2]))
    is_reply = rng.random(edges.shape[1]) < 0.4
    edges[:2, is_reply] = edges[1::-1, is_reply]
    return edges


def friends(rng: Generator, n_edges: int) -> Array:
    """Two hundred random pairs that keep in touch all the time."""
    pairs = rng.integers(100, size=(2, 200))[:, rng.integers(200, size=n_edges)]
    return np.array([*pairs, rng.integers(100 * DAY, size=n_edges)])


def rush_hour(rng: Generator, n_edges: int) -> Array:
    edges = in_whole_days(heavy_tailed(rng, n_edges))
    edges[2] += rng.normal(9 * HOUR, 900, n_edges).astype(int)
    return edges


def payroll(rng: Generator, n_edges: int) -> Array:
    """Twenty employers pay their staff at the same moment each month, amid other payments."""
    staff = np.arange(n_edges // 8)
    employer = len(staff) + rng.integers(20, size=len(staff))
    wages = [[employer, staff, np.full(len(staff), month * 30 * DAY)] for month in range(4)]
    return np.concatenate([uniform(rng, n_edges // 2, len(staff)), *wages], axis=1)


def coming_and_going(
    rng: Generator, n_edges: int, n_online: int = 100, lifetime: int = 300
) -> Array:
    """Random partners among those who are online. Each stays for `lifetime` edges."""
    oldest = np.arange(n_edges) * n_online // lifetime
    ends = oldest + rng.integers(n_online, size=(2, n_edges))
    return np.array([*ends, np.sort(rng.integers(100 * DAY, size=n_edges))])


def a_dozen_online(rng: Generator, n_edges: int) -> Array:
    return coming_and_going(rng, n_edges, 12, 100)


STABLE: list[Graph] = [uniform, saturated, heavy_tailed, bursty, friends, rush_hour, payroll]
CHANGING: list[Graph] = [coming_and_going, a_dozen_online]


def _at_random_times(rng: Generator, pairs: Iterable[Any], start: int, length: int) -> Array:
    src, dst = np.array(list(pairs)).T
    return np.array([src, dst, start + rng.integers(length, size=len(src))])


def clique(rng: Generator, members: Sequence[int], start: int, length: int) -> Array:
    return _at_random_times(rng, combinations(members, 2), start, length)


def block(
    rng: Generator, sources: Sequence[int], targets: Sequence[int], start: int, length: int
) -> Array:
    return _at_random_times(rng, product(sources, targets), start, length)


def flood(rng: Generator, members: Sequence[int], n_edges: int, start: int, length: int) -> Array:
    return _at_random_times(rng, rng.choice(members, (n_edges, 2)), start, length)
