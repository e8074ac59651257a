"""What must not get slower, beside the last release, and what a newcomer waits for."""

import os
import tempfile
from contextlib import nullcontext
from pathlib import Path
from typing import Any
from unittest import mock

import polars as pl

import released
import tasks
from graphs import COLLEGE, MATH, database, opening, planted, synthetic, uniform
from harness import Settings, Timed, compare, measure, timed
from suite_queries import COMMAND


def _beside_release(
    settings: Settings, title: str, source: Path, task: Any, *arguments: Any
) -> Timed:
    """Compare a task on a database of `source`, and return today's figure."""
    old, path = released.database(settings, source), database(settings, source)
    results = {
        "the release": released.measure(settings, task, old, *arguments),
        "now": measure(task, path, *arguments),
    }
    compare(title, results)
    return results["now"]


def against_release(settings: Settings) -> None:
    options: tasks.Options
    for name, k, options in (
        (MATH, 3, {}),
        (MATH, 3, {"max_span": "1d"}),
        (COLLEGE, 3, {}),
    ):
        source = settings.public(name)
        path, title = database(settings, source), f"count -k {k} of {source.name} {options or ''}"
        plain = _beside_release(settings, title, source, tasks.count, k, options)
        directed = measure(tasks.count, path, None, {"k_out": 2, "k_in": 2} | options)
        results = {"-k 3": plain, "--k-out 2 --k-in 2": directed}
        compare(f"Direction, on {source.name} {options or ''}", results, same_answer=False)
    case = opening(settings, "college-6k")
    _beside_release(settings, "Storing college-6k", case.path, tasks.query, 2, {"end": case.end})
    for source, span in ((settings.public(COLLEGE), "1h"), (planted(settings), "6h")):
        title, options = f"episodes -k 3 of {source.name}", {"k": 3, "max_span": span}
        _beside_release(settings, title, source, tasks.stored, "episodes", options)
    edges = pl.read_parquet(synthetic(settings, 400_000, 10_000_000))
    named = edges.with_columns(pl.format("u{}@x.test", end).alias(end) for end in ("src", "dst"))
    for ids, frame in (("integer", edges), ("text", named)):
        frame.write_csv(file := settings.scratch / "clean.csv")
        results = {
            "the release": released.measure(settings, tasks.load, file, False),
            "now": measure(tasks.load, file, False),
        }
        compare(f"Loading 10 million rows of CSV with {ids} ids", results)


def hard_sweeps(settings: Settings) -> None:
    for n_vertices, n_edges, k, options in (
        (25_000, 1_000_000, 3, {"max_span": 100_000}),
        (25_000, 200_000, 3, {}),
        (1_000, 200_000, 100, {}),
        (250_000, 2_000_000, 2, {}),
    ):
        title = f"count -k {k} {options or ''}: {n_edges:,} random edges, {n_vertices:,} vertices"
        source = uniform(settings, n_vertices, n_edges)
        _beside_release(settings, title, source, tasks.count, k, options)
    source = settings.public(MATH)
    _beside_release(settings, "profile of sx-mathoverflow", source, tasks.rows, "profile", {})


def members(settings: Settings) -> None:
    path = database(settings, settings.public(COLLEGE))
    results = {"query": measure(tasks.query, path, 3, {"max_span": "1d"})}
    recipes = Path(__file__).parent.parent / "sql" / "recipes"
    for name, text in {
        "one core's members": "FROM core_vertices WHERE core_id = 1000000",
        "count(DISTINCT vertex)": "SELECT count(DISTINCT vertex) FROM core_vertices",
        **{one: (recipes / f"{one}.sql").read_text() for one in ("most_cores", "recurring_groups")},
    }.items():
        results[name] = measure(tasks.sql, path.with_name("result.duckdb"), text)
    compare("SQL over the members of CollegeMsg, -k 3 --max-span 1d", results, same_answer=False)


def _cold_and_warm(settings: Settings, commands: list[list[Any]]) -> tuple[float, float]:
    totals = []
    with tempfile.TemporaryDirectory() as cache, mock.patch.dict(os.environ, TCQDB_CACHE=cache):
        for _ in range(2):
            (settings.scratch / "first.duckdb").unlink(missing_ok=True)
            totals.append(sum(timed(tasks.process([COMMAND, *one])).seconds for one in commands))
    return totals[0], totals[1]


def first_run(settings: Settings) -> None:
    source, db = settings.public(COLLEGE), settings.scratch / "first.duckdb"
    commands: list[list[Any]] = [
        ["load", db, source],
        ["profile", db],
        ["query", db, "-k", 3, "--max-span", "1h"],
        ["query", db, "-k", 3, "--minimal"],
        ["query", db, "-k", 5, "--max-span", "1d", "--top", 10],
        ["ego", db, 9, "-k", 3],
        ["bursts", db, "-k", 3, "--within", "1d"],
        ["report", db, "-o", settings.scratch / "report.html"],
    ]
    results: dict[str, Timed] = {}
    for name, version in (("the release", released.in_children(settings)), ("now", nullcontext())):
        with version:
            cold, warm = _cold_and_warm(settings, commands)
        results |= {
            f"{name}, compiling": Timed(cold - warm, None),
            f"{name}, warm": Timed(warm, None),
        }
    compare("Eight first commands on CollegeMsg", results)
    cold, warm = _cold_and_warm(settings, [["scan", source]])
    compare("A scan of CollegeMsg", {"warm": Timed(warm, None), "first": Timed(cold, None)})
