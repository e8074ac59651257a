"""The known answers on public graphs, where ../shared has them."""

import csv
import runpy
import shlex

import duckdb
import polars as pl
import pytest

import tcqdb
from support import SHARED, needs_shared
from tcqdb.base.progress import Meter
from tcqdb.cores.finding import plan_of
from tcqdb.engine.cores.listing import list_cores
from tcqdb.query import CoreQuery
from tcqdb.running.run import running
from tcqdb.store.session import session_of

pytestmark = [needs_shared, pytest.mark.slow]


def cases(name):
    path = SHARED / "cases" / name
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


QUERIES = cases("queries.csv")
RETWEETS = {"src": "account_id", "dst": "object_id", "time": "timestamp_share", "bipartite": True}


def options_of(case):
    names = {"start": "from", "end": "to", "max_span": "max_span", "contains": "contains"}
    options = {name: case[column] or None for name, column in names.items()}
    return options | {
        "min_strength": int(case["min_strength"] or 1),
        "minimal": bool(case["minimal"]),
    }


def among(test):
    return pytest.mark.parametrize("case", [c for c in QUERIES if test(c)], ids=lambda c: c["name"])


@pytest.fixture(scope="module")
def graph():
    opened = {}

    def load(case):
        if case["file"] not in opened:
            opened[case["file"]] = tcqdb.connect()
            reading = RETWEETS if case["file"].startswith("retweets") else {}
            opened[case["file"]].load(SHARED / "data" / case["file"], **reading)
        return opened[case["file"]]

    yield load
    for db in opened.values():
        db.close()


def test_there_are_cases():
    """Without them the tests below would be skipped."""
    assert all(map(cases, ["queries.csv", "episodes.csv", "directed.csv", "files.csv"]))


@among(lambda case: True)
def test_count(graph, case):
    assert graph(case).count(int(case["k"]), **options_of(case)) == int(case["n_cores"])


@among(lambda case: int(case["n_cores"]) < 2_000_000)
def test_algorithms_store_the_same_rows(graph, case):
    db, slow = graph(case), ["tcd", "iphc"] if case["name"].startswith("paper") else []
    frames = []
    for algorithm in ["sweep", *(["otcd"] if case["max_span"] or case["to"] else []), *slow]:
        result = db.query(int(case["k"]), algorithm=algorithm, **options_of(case))
        frames.append(result.cores().drop("query_id", "core_id"))
        db.drop(result.query_id)
    assert len(frames[0]) == int(case["n_cores"])
    assert all(frame.equals(frames[0]) for frame in frames)


@pytest.mark.parametrize("algorithm", ["otcd", "sweep"])
@among(lambda case: case["sum_edges"] and int(case["n_cores"]) < 50_000_000)
def test_sums_of_listed_sizes(graph, case, algorithm):
    def sums(batches):
        for batch in batches:
            cores = batch.cores
            yield (
                len(cores.ts),
                cores.n_vertices.sum(dtype="int64"),
                cores.n_edges.sum(dtype="int64"),
            )

    query = CoreQuery.among(options_of(case) | {"k": int(case["k"]), "algorithm": algorithm})
    with running(session_of(graph(case)), query) as run:
        sliced = run.slice()
        found = list_cores(plan_of(run, sliced), sliced.search, Meter(), sums)
        totals = [sum(column) for column in zip(*found, strict=True)]
    assert totals == [int(case[name]) for name in ("n_cores", "sum_vertices", "sum_edges")]


def numbers(case, names):
    return {name: int(case[name]) for name in names.split() if case[name]}


@pytest.mark.parametrize("case", cases("episodes.csv"), ids=lambda case: " ".join(case.values()))
def test_episodes(graph, case):
    rows = graph(case).episodes(**numbers(case, "k k_out k_in min_strength max_span")).episodes()
    found = len(rows), rows["n_edges"].sum(), rows["n_vertices"].sum(), rows["n_edges"].max()
    assert found == tuple(numbers(case, "n_episodes sum_edges sum_vertices most_edges").values())


@pytest.mark.parametrize("algorithm", ["otcd", "sweep"])
@pytest.mark.parametrize("case", cases("directed.csv"), ids=lambda case: " ".join(case.values()))
def test_cores_with_direction(graph, case, algorithm):
    options = {"start": case["from"] or None, "end": case["to"] or None, "algorithm": algorithm}
    result = graph(case).query(**numbers(case, "k_out k_in"), **options)
    found = len(result), result.cores()["n_edges"].cast(int).sum()
    graph(case).drop(result.query_id)
    assert found == tuple(numbers(case, "n_cores sum_edges").values())


def test_a_thousand_planted_rings():
    rows, _ = runpy.run_path(SHARED / "tools" / "plant.py")["busy"]()
    with tcqdb.connect() as db:
        db.load(pl.DataFrame(rows, ["src", "dst", "t"]))
        episodes = db.episodes(3, max_span="6h").episodes()
        assert (len(episodes), episodes["n_edges"].sum()) == (999, 10_235)


def test_eleven_million_cores_make_a_small_file(tmp_path):
    [case] = [case for case in QUERIES if case["name"] == "college-6k"]
    with tcqdb.connect(tmp_path / "college.duckdb") as db:
        db.load(SHARED / "data" / case["file"])
        db.query(2, **options_of(case))
        totals = db.sql("SELECT count(*), sum(n_vertices), sum(n_edges) FROM cores").row(0)
        assert totals == tuple(int(case[name]) for name in ("n_cores", "sum_vertices", "sum_edges"))
        short = "SELECT sum(n_edges) FROM cores WHERE span <= 600"
        joined = "SELECT count(*) FROM cores JOIN core_edges USING (core_id) WHERE span <= 600"
        if not duckdb.__version__.startswith("1."):  # which would join all cores first
            assert db.sql(joined).item() == db.sql(short).item() > 0
    assert (tmp_path / "college.duckdb").stat().st_size < 150e6


@pytest.mark.parametrize("case", cases("files.csv"), ids=lambda case: case["file"])
def test_files_give_their_count(cli, case):
    path, flags = SHARED / "data" / case["file"], shlex.split(case["load_flags"])
    output = cli("count", path, "-k", case["k"], "--format", "csv", *flags).stdout
    assert output == f"k,n_cores\n{case['k']},{case['n_cores']}\n"
