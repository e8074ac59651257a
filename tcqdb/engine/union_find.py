"""Disjoint sets in one array of parents, for kernels. A set's root is its smallest member."""

import numpy as np

from tcqdb.base.arrays import Array, Int
from tcqdb.engine.runtime.jit import helper


@helper
def root_of(parent: Array, member: Int) -> Int:
    """The root of a member's set. The way there is shortened for the next search."""
    at = np.int64(member)
    while parent[at] != at:
        parent[at] = parent[parent[at]]
        at = np.int64(parent[at])
    return at


@helper
def unite(parent: Array, one: Int, other: Int) -> int:
    """Merge the sets of two members. Returns 1 if they were apart, and else 0."""
    one_root, other_root = root_of(parent, one), root_of(parent, other)
    parent[max(one_root, other_root)] = min(one_root, other_root)
    return int(one_root != other_root)
