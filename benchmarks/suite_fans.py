"""`fans`: its speed beside a sort, and its steadiness; and a recipe."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl

import tasks
import tcqdb
from graphs import MATH, database, planted, synthetic
from harness import Settings, Work, compare, measure
from labelled import bitcoin_otc, ethereum
from suite_queries import STACKOVERFLOW

_SORT = "SELECT src, dst, t FROM edges ORDER BY dst, t"
_DAY = 86400
_N_DAYS, _N_GRAPHS = 100, 5
# Sources, targets and edges. The fewer the sources, the more of them come back.
_STEADY_SIZES = [(300, 300, 20_000), (2000, 2000, 100_000), (100_000, 2000, 100_000)]


def _compare_with_sort(title: str, path: Path) -> None:
    results = {
        "DuckDB's sort by target and time": measure(tasks.sql, path, _SORT),
        "fans": measure(tasks.stored, path, "fans", {}),
    }
    compare(title, results, same_answer=False)


def fans(settings: Settings) -> None:
    tenth = synthetic(settings, STACKOVERFLOW[0] // 10, STACKOVERFLOW[1] // 10)
    _compare_with_sort("A tenth of Stackoverflow's size (synthetic)", database(settings, tenth))
    _compare_with_sort("The planted graph", database(settings, planted(settings)))
    _compare_with_sort("sx-mathoverflow", database(settings, settings.public(MATH)))


def fans_at_scale(settings: Settings) -> None:
    path = database(settings, synthetic(settings, *STACKOVERFLOW[:2]))
    _compare_with_sort("Stackoverflow's size (synthetic)", path)


def fans_with_text_ids(settings: Settings) -> None:
    path = database(settings, _with_text_ids(synthetic(settings, *STACKOVERFLOW[:2])))
    _compare_with_sort("Stackoverflow's size (synthetic), with text ids", path)


def _with_text_ids(source: Path) -> Path:
    path = source.with_name(f"text-{source.name}")
    if not path.exists():
        ids = (pl.format("account-{}", end).alias(end) for end in ("src", "dst"))
        pl.scan_parquet(source).with_columns(ids).sink_parquet(path)
    return path


def acting_together(settings: Settings) -> None:
    """Every source shares one viral target within a minute, and has one other target."""
    results = {}
    for n in (10_000, 100_000, 1_000_000):
        i = np.arange(max(int(n * settings.scale), 10))
        edges = {"src": np.r_[i, i] + 1, "dst": np.r_[0 * i, -1 - i // 2], "t": np.r_[i % 60, i]}
        path = settings.scratch / f"viral-{len(i)}.parquet"
        pl.DataFrame(edges).write_parquet(path)
        results[f"{n:,} sources"] = measure(_recipe, database(settings, path))
    compare("acting_together, with one viral target", results, same_answer=False)


def acting_together_for_long(settings: Settings) -> None:
    """Twenty sources touch the same two targets every hour."""
    results = {}
    for n_days in (10, 100, 1000):
        hour, src, dst = np.indices((max(int(24 * n_days * settings.scale), 1), 20, 2)).reshape(
            3, -1
        )
        path = settings.scratch / f"hourly-{len(hour)}.parquet"
        pl.DataFrame({"src": src, "dst": -1 - dst, "t": 3600 * hour + src}).write_parquet(path)
        results[f"{n_days:,} days"] = measure(_recipe, database(settings, path))
    compare("acting_together, with a long history", results)


def _recipe(path: Path) -> Work:
    db = tcqdb.connect(path, read_only=True)
    return lambda: len(db.sql("acting_together"))


def fan_steadiness(settings: Settings) -> None:
    print("\n| steady hubs: sources, targets, edges | fans in each random graph |\n|---|---|")
    rng = np.random.default_rng(0)
    for sizes in _STEADY_SIZES:
        counts = [_n_fans(_steady_hubs(rng, *sizes)) for _ in range(_N_GRAPHS)]
        print(f"| {sizes} | {counts} |")
    print("\nFrom 70% of the edges to all, by `load --append` and `refresh` in steps of 2%.\n")
    print("| graph | least share of fans that keep their id |\n|---|--:|")
    for name, graph in (("Ethereum", ethereum(settings)), ("Bitcoin-OTC", bitcoin_otc(settings))):
        print(f"| {name} | {_least_kept(graph.edges.sort('t')):.0%} |")


def _n_fans(edges: pl.DataFrame) -> int:
    with tcqdb.connect() as db:
        db.load(edges)
        return len(db.fans())


def _steady_hubs(
    rng: np.random.Generator, n_sources: int, n_targets: int, n_edges: int
) -> pl.DataFrame:
    dst = (n_targets * rng.power(1 / 3, n_edges)).astype(np.int64)
    seconds = rng.integers(_N_DAYS * _DAY, size=n_edges)
    edges = pl.DataFrame({"src": rng.integers(n_sources, size=n_edges), "dst": dst, "t": seconds})
    return edges.with_columns(pl.from_epoch("t"))


def _least_kept(edges: pl.DataFrame) -> float:
    sizes = [len(edges) * percent // 100 for percent in range(70, 101, 2)]
    with tcqdb.connect() as db:
        db.load(edges[: sizes[0]])
        n_fans, shares = len(db.fans()), []
        for start, stop in pairwise(sizes):
            db.load(edges[start:stop], append=True)
            n_kept, n_now = db.refresh().select("n_kept", "n_episodes").row(0)
            shares.append(n_kept / n_fans)
            n_fans = n_now
    return min(shares)
