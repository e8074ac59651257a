"""Every way to choose edges, for the tests of every back end. A new one needs a row here."""

import random

from support import expected

_rng = random.Random(5)
EDGES = sorted(
    ((f"v'{_rng.randrange(6)}", f"v'{_rng.randrange(6)}", _rng.randrange(12)) for _ in range(45)),
    key=lambda edge: edge[2],
)
K, SPAN = 2, 5
CHOICES = {
    "start": 3,
    "end": 8,
    "where": "position % 4 <> 1",
    "without": ["v'1"],
    "resolution": 3,
    "min_strength": 2,
}


def right(name=None, **options):
    """Rows `ts, te, n_edges` of the cores under one choice."""
    chosen = {name: CHOICES[name]} if name else {}
    cores = expected(EDGES, K, chosen | options)
    return sorted((core.ts, core.te, len(core.edges)) for core in cores)
