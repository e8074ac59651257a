"""Whether `scan` can be relied on: its steadiness, and its silence on random graphs."""

import json
from collections import Counter
from itertools import pairwise

import numpy as np
import polars as pl

import random_graphs
import tcqdb
from harness import Settings
from labelled import bitcoin_ratings
from tcqdb.engine.scan.shuffle import shuffled
from tcqdb.engine.slices import Slice

_BITS = (0, -2, -4, -6)
_N_GRAPHS, _N_COPIES, _N_EDGES = 10, 8, 20_000


def _real_graphs(settings: Settings) -> dict[str, pl.DataFrame]:
    """In time order."""
    graphs = {"Bitcoin-OTC": bitcoin_ratings(settings).drop("rating")}
    for name in ("CollegeMsg", "sx-mathoverflow"):
        path, columns = settings.public(f"{name}.txt.gz"), ["src", "dst", "t"]
        graphs[name] = pl.read_csv(path, has_header=False, separator=" ", new_columns=columns)
    graphs["sx-mathoverflow, first 100,000"] = graphs.pop("sx-mathoverflow").sort("t")[:100_000]
    return {name: edges.sort("t") for name, edges in graphs.items()}


def steadiness(settings: Settings) -> None:
    print("\nFrom 70% of the edges to all, by `load --append` and `refresh` in steps of 2%.\n")
    print("| graph | episodes | least share of vertices kept | least share of ids kept |")
    print("|---|---|--:|--:|")
    for name, edges in _real_graphs(settings).items():
        sizes = [len(edges) * percent // 100 for percent in range(70, 101, 2)]
        with tcqdb.connect() as db:
            db.load(edges[: sizes[0]])
            db.scan()
            listed = [db.sql("FROM episode_vertices")]
            for start, stop in pairwise(sizes):
                db.load(edges[start:stop], append=True)
                db.refresh()
                listed.append(db.sql("FROM episode_vertices"))
        counts = ", ".join(str(rows["episode_id"].n_unique()) for rows in listed)
        kept = (
            _least_kept([set(rows[one]) for rows in listed]) for one in ("vertex", "episode_id")
        )
        print(f"| {name} | {counts} | {' | '.join(kept)} |")


def _least_kept(steps: list[set[int]]) -> str:
    shares = [len(before & after) / len(before) for before, after in pairwise(steps) if before]
    return f"{min(shares):.0%}" if shares else "none listed"


def _print_counts(name: str, graphs: list[pl.DataFrame]) -> None:
    """How many of these graphs list anything, and their average number of strong candidates."""
    n_listing, by_bits = 0, Counter[int]()
    for edges in graphs:
        with tcqdb.connect() as db:
            db.load(edges)
            evidence = db.scan().episodes()["evidence"]
            too_weak = json.loads(db.sql("SELECT scan FROM queries").item())["n_by_bits"]
        n_listing += len(evidence) > 0
        by_bits.update(evidence.floor().cast(int))
        by_bits.update({int(bits): n for bits, n in too_weak.items()})
    totals = (sum(n for bits, n in by_bits.items() if bits >= least) for least in _BITS)
    cells = " | ".join(f"{total / len(graphs):.1f}" for total in totals)
    print(f"| {name} | {n_listing} of {len(graphs)} | {cells} |")


def _print_bound() -> None:
    print("\nCandidates in the average graph that have at least so much evidence.\n")
    print(f"| graphs | list anything | {' | '.join(f'{bits} bits' for bits in _BITS)} |")
    print("|---|--:|--:|--:|--:|--:|")
    print(f"| the bound | 1 of 10 | {' | '.join(str(2**-bits) for bits in _BITS)} |")


def quiet_graphs(settings: Settings) -> None:
    _print_bound()
    rng, n_edges = np.random.default_rng(0), max(int(_N_EDGES * settings.scale), 1000)
    for make in random_graphs.STABLE + random_graphs.CHANGING:
        graphs = [random_graphs.as_frame(make(rng, n_edges)) for _ in range(_N_GRAPHS)]
        _print_counts(make.__name__.replace("_", " "), graphs)


def shuffled_copies(settings: Settings) -> None:
    _print_bound()
    for name, edges in _real_graphs(settings).items():
        edges = edges.filter(pl.col("src") != pl.col("dst"))
        src, dst, times = (edges[column].to_numpy() for column in ("src", "dst", "t"))
        graph = Slice.of(src, dst, times, max(src.max(), dst.max()) + 1)
        copies = (shuffled(graph, 0, number + 1) for number in range(_N_COPIES))
        frames = [pl.DataFrame({"src": one.src, "dst": one.dst, "t": times}) for one in copies]
        _print_counts(f"copies of {name}", frames)
