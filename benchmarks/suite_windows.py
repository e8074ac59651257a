"""The core of a given window: one at a time, many at once, and sliding over a large graph."""

import shutil
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import released
import tasks
import tcqdb
from graphs import COLLEGE, Array, Case, database, synthetic
from harness import Settings, Timed, Work, compare, measure, timed

K = 3
_IGRAPH_WINDOWS = 1000  # the loop is timed on these, and scaled up


def windows(settings: Settings) -> None:
    source = settings.public(COLLEGE)
    path, old = database(settings, source), released.database(settings, source)
    for k in (None, K):
        results = {
            "windows": measure(_at_once, path, source, 10_000, {"k": k}),
            "windows, one thread": measure(_at_once, path, source, 10_000, {"k": k, "threads": 1}),
            "a loop over igraph": measure(_igraph, source, 10_000, k),
        }
        compare(f"10,000 random windows of CollegeMsg{f', with -k {k}' if k else ''}", results)

    indexed = shutil.copyfile(path, path.with_name("indexed.duckdb"))
    with tcqdb.connect(indexed) as db:
        db.index()
    results = {
        "100 calls of the release's core()": released.measure(settings, _one_by_one, old, source),
        "100,000 core numbers": measure(_at_once, path, source, 100_000, {}, True),
        "the same, from a stored index": measure(_at_once, indexed, source, 100_000, {}, True),
        "1,000 core numbers": measure(_at_once, path, source, 1000, {}, True),
        "those, from a stored index": measure(_at_once, indexed, source, 1000, {}, True),
        f"100,000 components, with -k {K}": measure(
            _at_once, path, source, 100_000, {"k": K}, True
        ),
    }
    compare("A vertex in a random window of CollegeMsg", results, same_answer=False)

    for name, width in (("random", None), ("nearly empty", 10)):
        results = {
            "the release": released.measure(settings, _one_by_one, old, source, width),
            "now": measure(_one_by_one, path, source, width),
        }
        compare(f"100 calls of core(k={K}).vertices, on {name} windows", results)


def sliding_windows(settings: Settings) -> None:
    path = database(settings, synthetic(settings, 254_000, 6_350_000))
    with tcqdb.connect(path, read_only=True) as db:
        info = db.info()
    for width, step in (("7d", "1d"), ("1d", "1m")):
        results = {}
        for share in (0.1, 0.5, 1):
            options = {
                "width": width,
                "step": step,
                "k": K,
                "end": int(share * float(info.last or 0)),
            }
            name = f"the first {share * info.n_edges:,.0f} edges"
            results[name] = measure(tasks.rows, path, "windows", options)
        compare(f"windows --width {width} --step {step} -k {K}", results, same_answer=False)


def _random_windows(source: Path, n: int) -> pl.DataFrame:
    """From the time of one random edge to that of another, each with a random vertex."""
    rows, rng = Case(source, K).rows(), np.random.default_rng(7)
    ts, te = np.sort(rng.choice(rows[:, 2], (n, 2)), axis=1).T
    return pl.DataFrame({"ts": ts, "te": te, "vertex": rng.choice(np.unique(rows[:, :2]), n)})


def _at_once(
    path: Path, source: Path, n: int, options: dict[str, Any], of_a_vertex: bool = False
) -> Work:
    db, asked = tcqdb.connect(path, read_only=True), _random_windows(source, n)
    asked = asked if of_a_vertex else asked.drop("vertex")
    return lambda: db.windows(asked, **options).drop(asked.columns)[:_IGRAPH_WINDOWS].sum().row(0)


def _one_by_one(path: Path, source: Path, width: int | None = None) -> Work:
    db, asked = tcqdb.connect(path, read_only=True), _random_windows(source, 100)
    bounds = [(ts, te if width is None else ts + width) for ts, te, _ in asked.rows()]
    return lambda: sum(len(db.core(k=K, start=ts, end=te).vertices) for ts, te in bounds)


def _igraph(source: Path, n: int, k: int | None) -> Work:
    """igraph is fed quickest by a list of tuples that exist already, with each pair in it once.

    Making those, and finding each edge's latest earlier one of the same pair, is not timed.
    """
    import igraph

    rows = Case(source, K).rows()
    u, v = np.sort(rows[:, :2]).T
    pairs = np.fromiter(zip(u.tolist(), v.tolist(), strict=True), object, len(rows))
    numbered = pl.DataFrame({"u": u, "v": v}).with_row_index()
    earlier = numbered.select(pl.col("index").cast(pl.Int32).shift(fill_value=-1).over("u", "v"))
    previous, n_vertices = earlier.to_series().to_numpy(), int(v.max()) + 1
    ts, te, _ = _random_windows(source, n)[:_IGRAPH_WINDOWS]
    bounds = np.c_[np.searchsorted(rows[:, 2], ts), np.searchsorted(rows[:, 2], te, side="right")]

    def one(first: int, stop: int) -> tuple[int, ...]:
        links = pairs[first:stop].compress(previous[first:stop] < first).tolist()
        numbers = igraph.GraphBase(n_vertices, links).coreness()
        if k is None:
            return (max(numbers),)
        is_in: Array = np.array(numbers) >= k
        return max(numbers), is_in.sum(), (is_in[u[first:stop]] & is_in[v[first:stop]]).sum()

    def run() -> Timed:
        done = timed(lambda: [one(first, stop) for first, stop in bounds.tolist()])
        return Timed(done.seconds * n / len(bounds), tuple(np.sum(done.answer, axis=0).tolist()))

    return run
