"""Spark gives what the local engine gives. The cluster is two executor processes on loopback."""

import doctest
import json
from datetime import datetime
from unittest import mock

import polars as pl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal
from spark_support import (
    MARKS,
    RING,
    check_times_in_a_gap,
    collected,
    right_cores,
    spark_frame,
)

import edge_choices
import tcqdb
from engine.test_definition import check_query
from engine.test_episodes import check_episodes, episode_options
from engine.test_real_graphs import QUERIES, options_of
from support import (
    EXAMPLE,
    ROOT,
    SHARED,
    examples,
    graphs_and_rules,
    loaded,
    needs_shared,
    query_options,
    stored,
)

pytest.importorskip("pyspark", reason="needs the extra `spark`")

from pyspark.sql import functions as sf
from pyspark.sql.classic.dataframe import DataFrame

import tcqdb.spark
from tcqdb.spark.session import session

pytestmark = MARKS

MASTER = "local-cluster[2,1,1024]"


@pytest.fixture(scope="module")
def spark():
    with session(MASTER) as started:
        started.conf.set("spark.sql.shuffle.partitions", 2)
        yield started


@settings(examples(6), phases=[Phase.generate])
@given(st.data(), graphs_and_rules())
def test_query_equals_the_definition(spark, data, case):
    edges, k = case
    options = data.draw(query_options(edges))
    with loaded(edges) as db:
        check_query(db, edges, k, options, components=True, spark=spark)


MEASURED = {
    "sum": ["position", {"late": "position > 5", "share": "position / 8"}],
    "sum_members": {"low": "vertex < 3"},
    "having": "late >= 1 AND n_vertices < 6",
    "by": "share / n_edges + low",
    "top": 5,
}
SIDE_BY_SIDE = [*RING[:14], *((u + 5, v + 5, t + 2 * (t > 8)) for u, v, t in RING[:14])]


def test_connected_cores_and_measures(spark):
    options = {"max_span": 3, "connected": True} | MEASURED
    with loaded(SIDE_BY_SIDE) as db:
        right = db.query(2, **options).cores().sort("core_id")
        result = db.query(2, **options, spark=spark)
        assert_frame_equal(result.cores().sort("core_id")[:, 2:], right[:, 2:])
        cores = stored(db, 1)
        assert set(stored(db, 2).values()) == set(cores.values())
    with tcqdb.spark.query(spark_frame(spark, SIDE_BY_SIDE), 2, **options, blocks=3) as found:
        assert_frame_equal(pl.from_arrow(found.cores.drop("label").toArrow()), right[:, 1:])
        used = {SIDE_BY_SIDE[i] for core in cores.values() for i in core.edges}
        assert {tuple(row)[1:] for row in found.edges.collect()} == used
    with pytest.raises(tcqdb.UsageError, match=r"having.*It may use ts, te"):
        tcqdb.spark.count(spark_frame(spark, RING), 2, having="size > 1")


def test_measures_of_episodes(spark):
    options = MEASURED | {"max_span": 2, "top": 2}
    columns = ["ts", "rank", "sum_position", "late", "share", "low"]
    with loaded(SIDE_BY_SIDE) as db:
        right = db.episodes(2, **options).episodes()
        for source in (db, spark_frame(spark, SIDE_BY_SIDE)):
            with tcqdb.spark.episodes(source, 2, **options, spark=spark) as found:
                rows = found.episodes.orderBy("rank").select(columns).collect()
                assert list(map(tuple, rows)) == right.select(columns).rows()
                assert found.episode_edges.count() == right["n_edges"].sum()
    assert len(right) == 2


@settings(examples(7), phases=[Phase.generate])
@given(st.data(), graphs_and_rules())
def test_episodes_equal_the_definition(spark, data, case):
    edges, k = case
    with loaded(edges) as db:
        check_episodes(db, edges, k, data.draw(episode_options(edges)), spark=spark)


def test_an_episode_that_runs_through_every_block(spark):
    edges = [*RING, (0, 7, 3), (7, 8, 4), (5, 6, 9), (6, 4, 9), (4, 5, 10)]
    with loaded(edges) as db:
        assert len(check_episodes(db, edges, 2, {"max_span": 2}, spark=spark)) == 2


def test_episodes_of_parquet_are_the_local_tables(spark, cli, tmp_path):
    options = "-k", 3, "--max-span", "12h", "--sum", "amount"
    cli("load", "bank.duckdb", "bank")
    cli("sql", "bank.duckdb", "ALTER TABLE edges ADD episode_id INTEGER DEFAULT 501", "--write")
    cli("episodes", "bank.duckdb", *options)
    with tcqdb.connect("bank.duckdb") as db:
        db.sql("FROM edges").write_parquet("bank.parquet")
        cli("episodes", "bank.parquet", *options, "--spark", MASTER, "--output", "out")
        for name in ("episodes", "episode_vertices", "episode_edges", "crews"):
            local = db.result().episodes() if name == "episodes" else db.sql(f"FROM {name}")
            found = pl.read_parquet(f"out/{name}/*.parquet")
            assert_frame_equal(
                found, local.drop("query_id"), check_row_order=False, check_dtypes=False
            )


@pytest.mark.parametrize(
    "options",
    [
        {"max_span": 7, "top": 30, "by": "edges", "where": "position % 4 <> 1", "start": 1},
        {"minimal": True, "min_strength": 2, "resolution": 2, "contains": ["v1"]},
    ],
    ids=["top", "minimal"],
)
def test_cores_that_straddle_seams(spark, options):
    edges = [(f"v{u}", f"v{v}", t) for u, v, t in RING]
    with tcqdb.spark.query(
        spark_frame(spark, edges), 2, blocks=5, components=True, **options
    ) as result:
        assert collected(result) == right_cores(edges, 2, options)
        assert result.n_cores > 5


@pytest.mark.parametrize("name", edge_choices.CHOICES)
def test_every_way_to_choose_edges_on_a_frame(spark, name):
    edges, choice = spark_frame(spark, edge_choices.EDGES), {name: edge_choices.CHOICES[name]}
    span = {"max_span": edge_choices.SPAN}
    n_cores = tcqdb.spark.count(edges, edge_choices.K, blocks=1, **span, **choice)
    assert n_cores == len(edge_choices.right(name, **span)) != len(edge_choices.right(**span))


def test_a_task_that_fails_once_leaves_no_duplicate(spark, tmp_path):
    original, folder = DataFrame.mapInArrow, str(tmp_path)

    def flaky_map(self, function, schema):
        def flaky(batches):
            import pathlib

            from pyspark import TaskContext

            task = TaskContext.get()
            for batch in function(batches):
                yield batch
                if task.attemptNumber() == 0 and task.partitionId() == 1:
                    pathlib.Path(folder, f"failed-{task.stageId()}").touch()
                    raise RuntimeError("a passing fault")

        return original(self, flaky, schema)

    with loaded(RING) as db, mock.patch.object(DataFrame, "mapInArrow", flaky_map):
        check_query(db, RING, 2, {"max_span": 9}, components=True, spark=spark)
    assert len(list(tmp_path.glob("failed-*"))) >= 4  # counting, cores, and both kinds of steps
    executors = spark.sparkContext._jsc.sc().statusTracker().getExecutorInfos()
    assert len(executors) == 3  # and the driver


@needs_shared
@pytest.mark.parametrize(
    "case", [c for c in QUERIES if c["name"].startswith("span-")], ids=lambda c: c["name"]
)
def test_real_graphs_give_equal_rows_and_ids(spark, case, pytestconfig):
    if case["name"] in ("span-1h", "span-math") and not pytestconfig.getoption("thorough"):
        pytest.skip("the two slowest run with --thorough")
    tables = []
    for where in (None, spark):
        with tcqdb.connect() as db:
            db.load(SHARED / "data" / case["file"])
            db.query(int(case["k"]), spark=where, **options_of(case))
            members = "SELECT count(*), sum(hash(core_id, {})::HUGEINT) FROM {}"
            views = ("vertex", "core_vertices"), ("edge_id", "core_edges")
            tables.append(
                [db.sql("FROM cores"), *(db.sql(members.format(*view)) for view in views)]
            )
    assert len(tables[1][0]) == int(case["n_cores"])
    assert all(local.equals(remote) for local, remote in zip(*tables, strict=True))


def test_the_commands_on_parquet_with_dates(spark, cli, tmp_path):
    pl.read_csv(ROOT / "datasets" / "bank.csv", try_parse_dates=True).write_parquet("bank.parquet")
    options = "-k", 3, "--max-span", "6h", "--from", "2022-11-01", "--where", "amount > 9000"
    cli("load", "bank.duckdb", "bank.parquet")
    cli("query", "bank.duckdb", *options, "--spark", MASTER)
    cli("query", "bank.parquet", *options, "--spark", MASTER, "--output", "out")
    counted = cli("count", "bank.parquet", *options, "--spark", MASTER, "--format", "json")
    with tcqdb.connect() as db:
        db.load("bank.parquet")
        local = db.query(3, max_span="6h", start="2022-11-01", where="amount > 9000").cores()
    with tcqdb.connect("bank.duckdb") as db:
        assert db.result().cores().equals(local)
    written = pl.read_parquet(tmp_path / "out/cores/*.parquet").sort("core_id")
    assert written.equals(local.drop("query_id"))
    assert written["ts"][0] > datetime(2022, 11, 1)
    assert json.loads(counted.stdout) == [{"k": 3, "n_cores": len(local)}]
    assert (
        "not empty"
        in cli(
            "query", "bank.parquet", "-k", 3, "--spark", MASTER, "--output", "out", status=1
        ).stderr
    )


def test_parquet_with_nanoseconds(spark, tmp_path):
    times = pl.Series([1_700_000_000 * 10**9 + n for n in range(3)]).cast(pl.Datetime("ns"))
    pl.DataFrame({"src": [1, 2, 3], "dst": [2, 3, 1], "t": times}).write_parquet(tmp_path / "e")
    assert tcqdb.spark.count(tmp_path / "e", 1, max_span="1ns", spark=spark) == 5


def test_edges_keep_their_ids_in_a_frame_whose_order_changes(spark):
    edges = [*RING[:3], *((10 + i, 100 + i, 1) for i in range(60))]
    anyhow = sf.expr("java_method('java.lang.Math', 'random')")  # new each time that it is read
    shuffled = spark_frame(spark, edges).repartition(3).sortWithinPartitions(anyhow)
    with tcqdb.spark.query(shuffled, 2, max_span=5, components=True, blocks=1) as result:
        assert collected(result) == right_cores(edges, 2, {})


def test_times_without_a_zone_in_an_hour_that_the_sessions_zone_lacks(spark):
    check_times_in_a_gap(spark)


def test_refusals(spark):
    edges = spark_frame(spark, EXAMPLE)
    with pytest.raises(tcqdb.UsageError, match=r"no option 'span'.* max_span"):
        tcqdb.spark.query(edges, 2, span=9)
    with pytest.raises(tcqdb.UsageError, match=r"must be a Spark DataFrame.*polars's DataFrame"):
        tcqdb.spark.count(pl.DataFrame(), 2)
    with pytest.raises(tcqdb.TooManyCoresError, match="has 28 cores"):
        tcqdb.spark.query(edges, 1, max_span=9, max_cores=5)
    with pytest.raises(tcqdb.TcqError, match=r"no vertex 'aa'. Did you mean 'a'"):
        tcqdb.spark.count(edges, 2, contains="aa")
    with pytest.raises(tcqdb.InputError, match="no column 'when'"):
        tcqdb.spark.count(edges, 2, time="when")
    with pytest.raises(tcqdb.InputError, match="without a source, a target or a time: 1"):
        tcqdb.spark.count(spark_frame(spark, [*EXAMPLE, ("a", "b", None)]), 2)
    with pytest.raises(tcqdb.InputError, match="without a source, a target or a time: 1"):
        tcqdb.spark.count(spark_frame(spark, [*EXAMPLE, ("a", "", 9)]), 2)
    with pytest.raises(tcqdb.InputError, match="vertex column is of type double"):
        tcqdb.spark.count(spark_frame(spark, [(1, 2.0, 3)]), 1)
    with mock.patch.multiple("tcqdb.spark.blocks", _SURELY_FITS=0, MAX_EDGES=3):
        with pytest.raises(tcqdb.TcqError, match=r"hold 6 edges.*Set `max_span"):
            tcqdb.spark.count(edges, 2)  # the 2-core has 6 of the 7 edges
        with pytest.raises(tcqdb.TcqError, match="Shorten `max_span"):
            tcqdb.spark.count(edges, 2, max_span=5)


@pytest.mark.parametrize("name", ["count", "query", "episodes", "scan"])
def test_the_example_in_the_docstring(spark, bank, name, pytestconfig):
    if name != "count" and not pytestconfig.getoption("thorough"):
        pytest.skip("the slower ones run with --thorough")
    text, names = getattr(tcqdb.spark, name).__doc__, {"tcqdb": tcqdb, "db": bank}
    example = doctest.DocTestParser().get_doctest(text, names, name, "", 0)
    assert tuple(doctest.DocTestRunner().run(example)) == (0, 1)
