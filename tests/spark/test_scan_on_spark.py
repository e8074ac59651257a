"""A scan on Spark gives the rows of a scan on one machine."""

import numpy as np
import polars as pl
import pytest
from spark_support import MARKS

import tcqdb
import tcqdb.spark
from random_graphs import as_frame
from scan.test_scan_results import findings, in_stretches, members, with_a_rush
from tcqdb.spark.session import session

pytestmark = MARKS
IDS = "query_id", "episode_id", "crew_id", "status"


@pytest.fixture(scope="module")
def spark():
    with session("local[2]") as started:
        started.conf.set("spark.sql.shuffle.partitions", 2)
        yield started


def test_stretches_on_spark_give_the_same_rows_and_lose_no_ring_in_a_rush(spark):
    edges, rings = with_a_rush(np.random.default_rng(5), in_whole_days=False)
    edges = as_frame(edges).with_columns(pl.col("src", "dst").cast(str), t=pl.from_epoch("t"))
    with tcqdb.connect() as db, in_stretches(700, 100):
        db.load(edges)
        outcomes = []
        for where in (None, spark):
            result = db.scan(resolution="1h", spark=where)
            rows = result.episodes().drop(IDS), result.leads().drop("query_id")
            outcomes.append([*(one.rows() for one in rows), findings(db)])
        assert sorted((set(map(int, one)) for one in members(db)), key=min) == rings
        assert result.episodes()["n_edges"].to_list() == [15] * 3
    assert outcomes[0] == outcomes[1]
    assert outcomes[0][-1]["cuts"]


def test_a_scan_of_a_frame(spark, bank, caplog):
    edges = bank.sql("FROM edges WHERE amount > 9000")
    right = bank.scan(where="amount > 9000", sum="amount").episodes()
    frame = spark.createDataFrame(edges.to_arrow())
    with tcqdb.spark.scan(frame, sum="amount", copies=1) as result:
        rows = pl.from_arrow(result.episodes.toArrow()).sort("rank")
        rows = rows.with_columns(pl.col("ts", "te").dt.replace_time_zone(None))
        assert result.episode_edges.count() == right["n_edges"].sum()
    assert (
        rows.drop(*IDS, "sum_amount", strict=False).rows() == right.drop(*IDS, "sum_amount").rows()
    )
    assert "shuffled copy" in caplog.text
    with tcqdb.spark.scan(frame, where="false") as result:
        assert result.n_episodes == result.episode_edges.count() == 0
