"""Connected cores and a user's own measures, each beside the plain query."""

import shutil
from pathlib import Path

import released
import tasks
import tcqdb
from graphs import COLLEGE, EMAIL, database, planted
from harness import Settings, Timed, Work, compare, measure, timed

SCHOOL = "High-School_data_2013.csv.gz"
_AMOUNTS = """
SELECT src, dst, t, (edge_id * 7919 % 100000)::BIGINT AS cents, cents / 100 AS amount
FROM edges ORDER BY edge_id
"""
_GROUP_BY = "SELECT core_id, sum(cents) FROM core_edges GROUP BY core_id"


def _with_amounts(settings: Settings, source: Path) -> Path:
    """A file of the edges, with made-up integer `cents` and a float `amount`."""
    path = settings.scratch / f"{source.name}.amounts.parquet"
    if not path.exists():
        with tcqdb.connect() as db:
            db.load(source)
            db.sql(_AMOUNTS).write_parquet(path)
    return path


def _cases(settings: Settings) -> list[tuple[str, Path, int, tasks.Options]]:
    college, school = settings.public(COLLEGE), settings.public(SCHOOL)
    cases: list[tuple[str, Path, int, tasks.Options]] = [
        ("CollegeMsg", college, 3, {"max_span": "6h"}),
        ("CollegeMsg", college, 2, {"max_span": "1h"}),
        ("email-Eu-core", settings.public(EMAIL), 3, {"max_span": "6h"}),
        ("the school", school, 4, {"max_span": "30m"}),
        ("the school around vertex 1", school, 3, {"max_span": "10m", "contains": 1}),
        ("the planted graph", planted(settings), 3, {"max_span": "6h"}),
        ("CollegeMsg", college, 3, {"max_span": "1d"}),
    ]
    return [
        (
            f"{name}, -k {k} --max-span {options['max_span']}",
            _with_amounts(settings, source),
            k,
            options,
        )
        for name, source, k, options in cases
    ]


def measures(settings: Settings) -> None:
    variants: dict[str, tasks.Options] = {
        "query": {},
        "--sum of integers": {"sum": "cents"},
        "--sum of floats": {"sum": "amount"},
        "--sum-members": {"sum_members": "odd = vertex % 2"},
        "--connected": {"connected": True},
    }
    for title, source, k, options in _cases(settings):
        path = database(settings, source)
        results = {
            name: measure(tasks.query, path, k, options | one) for name, one in variants.items()
        }
        old = released.database(settings, source)
        results["query, in the release"] = released.measure(settings, tasks.query, old, k, options)
        compare(title, results, same_answer=False)


def _grouped(path: Path, connected: bool) -> Work:
    options: tasks.Options = {"connected": True} if connected else {}
    db = tcqdb.connect(shutil.copyfile(path, path.with_name("result.duckdb")))
    db.query(4, max_span="30m", end=1_386_070_000, **options)
    n_rows = db.sql("SELECT sum(n_edges) FROM cores").item()

    def run() -> Timed:
        seconds = timed(lambda: db.sql(_GROUP_BY)).seconds
        return Timed(seconds, f"{float(n_rows) / seconds / 1e6:.0f} million rows a second")

    return run


def core_edges(settings: Settings) -> None:
    source = _with_amounts(settings, settings.public(SCHOOL))
    path, old = database(settings, source), released.database(settings, source)
    results = {
        "whole cores": measure(_grouped, path, False),
        "connected cores": measure(_grouped, path, True),
        "whole cores, in the release": released.measure(settings, _grouped, old, False),
    }
    compare("A GROUP BY over core_edges, for the school's first day", results, same_answer=False)


def _per_core(path: Path, options: tasks.Options) -> Work:
    """The seconds are for each billion cores that it goes through."""
    with tcqdb.connect(path, read_only=True) as db:
        n_cores = db.count(2, max_span=options.get("max_span"))
    query = tasks.query(path, 2, options)

    def run() -> Timed:
        done = timed(query)
        seconds, n_kept = done.seconds, done.answer
        return Timed(seconds / n_cores * 1e9, f"{n_kept:,} of {n_cores:,} in {seconds:.1f} s")

    return run


def measures_at_scale(settings: Settings) -> None:
    path = database(settings, _with_amounts(settings, settings.public(COLLEGE)))
    variants: dict[str, tasks.Options] = {
        "storing those within a day": {"max_span": "1d"},
        "--having": {"sum": "cents", "having": "sum_cents > 99000 * n_edges"},
        "--top 10 --by": {"sum": "amount", "top": 10, "by": "sum_amount / n_vertices"},
    }
    results = {name: measure(_per_core, path, options) for name, options in variants.items()}
    compare("The 2-cores of CollegeMsg, in seconds for each billion", results, same_answer=False)
