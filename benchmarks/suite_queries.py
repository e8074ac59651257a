"""The comparisons. Each public function is one suite."""

import os
import shutil
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import contenders
import tasks
from graphs import COLLEGE, MATH, Case, database, opening, paper_cases, synthetic
from harness import Settings, Skipped, Timed, apart, compare, measure, timed

COMMAND = "from tcqdb.cli import main; main()"
ALGORITHMS = ("otcd", "sweep", "tcd", "iphc")
STACKOVERFLOW, YOUTUBE = (2_600_000, 63_500_000), (3_200_000, 9_400_000, 226)


def _ours(cases: list[Case]) -> dict[str, Timed]:
    return {name: measure(contenders.ours, cases, name, 2) for name in ALGORITHMS}


def paper(settings: Settings) -> None:
    cases = paper_cases(settings)
    results = _ours(cases)
    for library in filter(find_spec, ("igraph", "networkx")):
        results[f"{library} per window"] = measure(contenders.per_window, cases, library)
    compare("The paper's queries 1 to 15 together", results)


def trends(settings: Settings) -> None:
    case, hour = paper_cases(settings)[0], 3600
    for k in range(2, 6):
        compare(
            f"CollegeMsg, 96 hours, k = {k}",
            _ours([replace(case, k=k, end=case.start + 96 * hour)]),
        )
    for hours in (24, 48, 192):
        compare(
            f"CollegeMsg, {hours} hours, k = 2",
            _ours([replace(case, end=case.start + hours * hour)]),
        )
    day = [replace(case, end=case.start + 24 * hour)]
    loops = {
        name: measure(contenders.per_window, day, name)
        for name in filter(find_spec, ("igraph", "networkx"))
    }
    compare(
        "The same 24 hours, a k-core per window",
        {"otcd": measure(contenders.ours, day, "otcd", 2)} | loops,
    )


def listing(settings: Settings) -> None:
    for name in ("college-6k", "math-20k"):
        case = opening(settings, name)
        results = {
            f"{algorithm}, {label}": measure(contenders.ours, [case], algorithm, threads)
            for algorithm in ("sweep", "otcd")
            for threads, label in ((2, "2 threads"), (1, "1 thread"))
        }
        if settings.enum:
            results["Enum"] = measure(contenders.enum, settings.enum, settings.scratch, case)
        compare(f"Every core of {name} with its sizes, not stored", results)
    case = Case(settings.public(COLLEGE), 2)
    compare(
        "Every 2-core of CollegeMsg, not stored",
        {f"sweep, {n} thread(s)": measure(contenders.ours, [case], "sweep", n) for n in (2, 1)},
    )


def counting(settings: Settings) -> None:
    for k in (2, 10):
        case = Case(settings.public(MATH), k)
        path = database(settings, case.path)
        plain = {"count": measure(tasks.count, path, case.k, {})}
        narrowed = {
            "query --minimal": measure(tasks.query, path, case.k, {"minimal": True}),
            "query --top 100": measure(tasks.query, path, case.k, {"top": 100}),
        }
        compare(f"sx-mathoverflow, k = {case.k}", plain | narrowed, same_answer=False)


def storing(settings: Settings) -> None:
    case, result = opening(settings, "college-6k"), settings.scratch / "result.duckdb"
    ours = measure(tasks.query, database(settings, case.path), case.k, {"end": case.end})
    bare = measure(tasks.bare_insert, result)
    print(f"\nThe stored file has {result.stat().st_size / 1e6:.0f} MB.")
    compare("Storing college-6k", {"DuckDB's bare insert": bare, "query": ours})
    shortest = "SELECT core_id FROM cores ORDER BY span LIMIT 10"
    questions = {
        "edges where span <= 600": "FROM cores JOIN core_edges USING (core_id) WHERE span <= 600",
        "one core's members": "FROM core_vertices WHERE core_id = 5000000",
        "members of the ten shortest": f"FROM core_vertices WHERE core_id IN ({shortest})",
    }
    results = {name: measure(tasks.sql, result, text) for name, text in questions.items()}
    compare("SQL on that result", results, same_answer=False)


def youtube(settings: Settings) -> None:
    source = synthetic(settings, *YOUTUBE)
    results = {"query": measure(tasks.query, database(settings, source), 10, {})}
    compare("Youtube's size (synthetic), k = 10, stored with members", results)


def stackoverflow(settings: Settings) -> None:
    def shrunk(factor: int) -> tuple[int, int]:
        return STACKOVERFLOW[0] // factor, STACKOVERFLOW[1] // factor

    sources = {factor: synthetic(settings, *shrunk(factor)) for factor in (1, 10, 100)}
    loads = {"DuckDB's read, sort and write": True, "load": False}
    compare(
        "Loading stackoverflow's size (synthetic)",
        {name: measure(tasks.load, sources[1], bare) for name, bare in loads.items()},
    )
    for title, small, k, options in (
        ("A one-hour range", 100, 2, {"start": 36_000, "end": 39_600}),
        (
            "The whole range, -k 3 --max-span 1h --minimal",
            10,
            3,
            {"max_span": "1h", "minimal": True},
        ),
    ):
        results = {
            name: measure(tasks.query, database(settings, sources[factor]), k, options)
            for name, factor in ((f"1/{small} of the edges", small), ("all edges", 1))
        }
        compare(title, results, same_answer=False)


def startup(settings: Settings) -> None:
    case = paper_cases(settings)[0]
    path = shutil.copyfile(database(settings, case.path), settings.scratch / "start.duckdb")
    small = [COMMAND, "query", path, "-k", case.k, "--from", case.start, "--to", case.end]
    light = "import typer, rich.console, rich.table"
    groups: dict[str, dict[str, list[Any]]] = {
        "Commands that only read": {
            light: [light],
            "the same and duckdb": [f"{light}, duckdb"],
            "tcqdb --help": [COMMAND, "--help"],
            "tcqdb info": [COMMAND, "info", path],
            "tcqdb sql": [COMMAND, "sql", path, "SELECT count(*) FROM edges"],
        },
        "A small query": {
            "import what it needs": [f"{light}, duckdb, numpy, pyarrow"],
            "the same, numba and polars": [f"{light}, duckdb, numpy, pyarrow, numba, polars"],
            "a small query": small,
            "count -k 3 of CollegeMsg": [COMMAND, "count", path, "-k", 3],
        },
    }
    for title, commands in groups.items():
        results = {name: measure(tasks.process, words) for name, words in commands.items()}
        compare(f"{title}, whole processes", results)
    first: dict[str, Timed] = {}
    for name, words in (
        ("a small query", small),
        ("a large query", [*small[:5], "--max-span", "1h"]),
    ):
        os.environ["TCQDB_CACHE"] = str(settings.scratch / f"cold-{os.getpid()}-{len(first)}")
        first[name] = timed(tasks.process(words))
        shutil.rmtree(os.environ.pop("TCQDB_CACHE"), ignore_errors=True)
    compare("The first run after installing", first)


def growing(settings: Settings) -> None:
    case, day = Case(settings.public(MATH), 3), {"max_span": "1d"}
    path = database(settings, case.path)
    full = measure(tasks.query, path, 3, day)
    compare(
        "sx-mathoverflow, -k 3 --max-span 1d",
        {
            "query": full,
            "refresh after 1% more": measure(tasks.refresh, settings.scratch, case, day),
        },
    )
    options = ["-k", 3, "--max-span", "1d", "--minimal"]
    results = {
        "query, from the file": measure(tasks.process, [COMMAND, "query", case.path, *options])
    }
    for name, laps in (("watch", 1), ("watch, ten times the stream", 10)):
        stream = settings.scratch / "stream.txt"
        apart(tasks.repeated_stream, case.path, stream, laps)
        results[name] = measure(tasks.process, [COMMAND, "watch", *options], stream)
    compare("Its 506,550 edges with --minimal, whole processes", results, same_answer=False)


def analysis(settings: Settings) -> None:
    for file, vertex in ((COLLEGE, 9), (MATH, 1946)):
        path = database(settings, settings.public(file))
        calls: dict[str, tuple[str, tasks.Options]] = {
            f"ego {vertex} -k 3": ("ego", {"vertex": vertex, "k": 3}),
            "bursts -k 3 --within 1d": ("bursts", {"k": 3, "within": "1d"}),
            "profile --max-span 1d": ("profile", {"max_span": "1d"}),
            "profile": ("profile", {}),
        }
        results = {"count -k 3": measure(tasks.count, path, 3, {})}
        results |= {label: measure(tasks.rows, path, *call) for label, call in calls.items()}
        compare(f"Analyses of {file}", results, same_answer=False)


def shapes(settings: Settings) -> None:
    quick = (
        "random",
        "text ids",
        "one hub",
        "fan out, fan in",
        "one busy pair",
        "one time",
        "large k",
    )
    slow = "random, k = 3", "larger k"
    for shape in (*quick, *slow):
        n = int((200_000 if shape in slow else 2_000_000) * settings.scale)
        results = {f"{size:,} edges": measure(tasks.shape, shape, size) for size in (n // 10, n)}
        compare(f"count: {shape}", results, same_answer=False)


def spark(settings: Settings) -> None:
    if not find_spec("pyspark"):
        raise Skipped("it needs the extra `spark`.")
    source, options = (
        synthetic(settings, *(n // 10 for n in STACKOVERFLOW)),
        {"max_span": 3600, "minimal": True},
    )
    results = {"local": measure(tasks.query, database(settings, source), 3, options)}
    for name, executors in (("Spark, 2 executors", 2), ("Spark, 1 executor", 1)):
        on_spark = measure(tasks.on_spark, source, f"local-cluster[{executors},1,1024]", 3, options)
        results[name] = replace(on_spark, peak_mb=None)  # only the driver's is known
    compare("A tenth of stackoverflow's size, -k 3 --max-span 1h --minimal", results)
