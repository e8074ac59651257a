"""Makes a busy graph with known rings in it: python benchmarks/planted.py --help

Transfers go between random accounts at random times of one month. In each ring, every pair of its
4 to 6 accounts deals once, within somewhere from five minutes to six hours.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

MONTH = 30 * 86_400
FIRST_TIME = 1_704_067_200  # 1 January 2024, as Unix time
RING_SIZES = (4, 5, 6)
RING_SECONDS = (300, 6 * 3_600)
EDGES_PER_ACCOUNT = 5
EDGES_PER_RING = 1_000


class Planted(NamedTuple):
    edges: pl.DataFrame  # `src, dst, t`, in time order
    rings: pl.DataFrame  # `ring, vertex`


def planted_graph(n_edges: int = 1_000_000, seed: int = 0) -> Planted:
    """About `n_edges` random transfers, and a ring for each thousand of them."""
    rng = np.random.default_rng(seed)
    n_accounts, n_rings = n_edges // EDGES_PER_ACCOUNT, n_edges // EDGES_PER_RING
    src, dst = rng.integers(n_accounts, size=(2, n_edges))
    everyday = pl.DataFrame({"src": src, "dst": dst, "t": rng.integers(MONTH, size=n_edges)})

    ring = np.repeat(np.arange(n_rings), rng.choice(RING_SIZES, n_rings))
    rings = pl.DataFrame({"ring": ring, "vertex": rng.permutation(n_accounts)[: len(ring)]})
    pairs = rings.join(rings, "ring", maintain_order="left_right")
    pairs = pairs.filter(pl.col("vertex") < pl.col("vertex_right"))
    length = np.geomspace(*RING_SECONDS, n_rings).astype(np.int64)
    start, own = rng.integers(MONTH - length), pairs["ring"].to_numpy()
    in_rings = pairs.select(
        src="vertex", dst="vertex_right", t=start[own] + rng.integers(length[own])
    )

    edges = pl.concat([everyday, in_rings]).with_columns(pl.col("t") + FIRST_TIME)
    return Planted(edges.sort("t", maintain_order=True), rings)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="gets planted.csv, and the answer in rings.csv")
    parser.add_argument("--edges", type=int, default=1_000_000)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    if given.edges < EDGES_PER_RING:
        parser.error(f"--edges must be at least {EDGES_PER_RING}")
    edges, rings = planted_graph(given.edges, given.seed)
    given.folder.mkdir(parents=True, exist_ok=True)
    edges.write_csv(given.folder / "planted.csv")
    rings.write_csv(given.folder / "rings.csv")


if __name__ == "__main__":
    main()
