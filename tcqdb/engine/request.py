"""What the engine is asked, in its own terms."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import Array, ints
from tcqdb.engine.rule import Rule


class Weights(NamedTuple):
    """What to add up over each core: a row of 64-bit integers for each edge and for each vertex.

    No sum of a column may overflow. Totals come in the order of the columns, those of edges first.
    """

    edges: Array
    vertices: Array

    @property
    def width(self) -> int:
        """How many totals each core gets."""
        return self.edges.shape[1] + self.vertices.shape[1]

    def take(self, edges: Array, vertices: Array) -> "Weights":
        """Those of some edges and vertices."""
        return Weights(_rows(self.edges, edges), _rows(self.vertices, vertices))


NO_WEIGHTS = Weights(np.empty((0, 0), np.int64), np.empty((0, 0), np.int64))


def _rows(weights: Array, chosen: Array) -> Array:
    """Weights without a column need have no rows either."""
    return (
        weights.take(chosen, axis=0) if weights.shape[1] else np.empty((len(chosen), 0), np.int64)
    )


@dataclass(frozen=True, eq=False)
class Search:
    """Which cores are wanted, and how to find them.

    Times are on the scale of `Slice.times`, and vertices are the caller's numbers.
    """

    rule: Rule
    max_span: float | None = None
    contains: Array = field(default_factory=lambda: ints(0))
    minimal: bool = False
    top: int | None = None
    by: str = "span"
    components: bool = False
    algorithm: str = "auto"
    threads: int = 1
    # These two ask for a part of the answer. They apply after `minimal` and before `top`.
    starts_before: float | None = None
    ends_from: float | None = None
    connected: bool = False  # the components of the cores, in their place
    weights: Weights = NO_WEIGHTS
