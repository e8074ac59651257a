"""Random graphs without groups, and groups to put into them. Each is an array `src, dst, t`."""

from itertools import combinations, product

import numpy as np
import polars as pl

HOUR, DAY, OPENING = 3600, 86400, 19_700 * 86400


def as_frame(*parts):
    src, dst, t = np.concatenate(parts, axis=1)
    return pl.DataFrame({"src": src, "dst": dst, "t": t + OPENING})


def in_whole_days(edges):
    return np.array([*edges[:2], edges[2] // DAY * DAY])


def uniform(rng, n_edges, n_vertices=2000):
    return np.array(
        [*rng.integers(n_vertices, size=(2, n_edges)), rng.integers(100 * DAY, size=n_edges)]
    )


def saturated(rng, n_edges):
    """So few vertices that every pair deals many times."""
    return uniform(rng, n_edges, 40)


def heavy_tailed(rng, n_edges):
    weights = 1 / np.arange(1, 1001) ** rng.uniform(0.6, 1.1)
    ends = rng.choice(1000, (2, n_edges), p=weights / weights.sum())
    return np.array([*ends, rng.integers(100 * DAY, size=n_edges)])


def bursty(rng, n_edges):
    """Conversations: a pair goes back and forth a few times."""
    edges = np.repeat(heavy_tailed(rng, n_edges // 4), rng.geometric(1 / 4, n_edges // 4), axis=1)
    edges[2] += rng.exponential(HOUR, edges.shape[1]).astype(int)
    is_reply = rng.random(edges.shape[1]) < 0.4
    edges[:2, is_reply] = edges[1::-1, is_reply]
    return edges


def rush_hour(rng, n_edges):
    edges = in_whole_days(heavy_tailed(rng, n_edges))
    edges[2] += rng.normal(9 * HOUR, 900, n_edges).astype(int)
    return edges


def payroll(rng, n_edges):
    """Twenty employers pay their staff at the same moment each month, amid other payments."""
    staff = np.arange(n_edges // 8)
    employer = len(staff) + rng.integers(20, size=len(staff))
    wages = [[employer, staff, np.full(len(staff), month * 30 * DAY)] for month in range(4)]
    return np.concatenate([uniform(rng, n_edges // 2, len(staff)), *wages], axis=1)


def coming_and_going(rng, n_edges, n_online=100, lifetime=300):
    """Random partners among those who are online. Each stays for `lifetime` edges."""
    oldest = np.arange(n_edges) * n_online // lifetime
    ends = oldest + rng.integers(n_online, size=(2, n_edges))
    return np.array([*ends, np.sort(rng.integers(100 * DAY, size=n_edges))])


def a_dozen_online(rng, n_edges):
    return coming_and_going(rng, n_edges, 12, 100)


STABLE = [uniform, saturated, heavy_tailed, bursty, rush_hour, payroll]
CHANGING = [coming_and_going, a_dozen_online]


def _at_random_times(rng, pairs, start, length):
    src, dst = np.array(list(pairs)).T
    return np.array([src, dst, start + rng.integers(length, size=len(src))])


def clique(rng, members, start, length):
    return _at_random_times(rng, combinations(members, 2), start, length)


def block(rng, sources, targets, start, length):
    return _at_random_times(rng, product(sources, targets), start, length)


def flood(rng, members, n_edges, start, length):
    return _at_random_times(rng, rng.choice(members, (n_edges, 2)), start, length)
