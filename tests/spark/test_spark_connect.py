"""Spark Connect, against a server on loopback, and with what serverless compute refuses."""

import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack
from unittest import mock

import pytest
from spark_support import (
    MARKS,
    RING,
    check_times_in_a_gap,
    collected,
    right_cores,
    spark_frame,
)

import tcqdb
from engine.test_definition import check_query
from support import frame, loaded

pytest.importorskip("grpc", reason="needs the extra `spark`")

from pyspark.errors import AnalysisException
from pyspark.sql.connect.conf import RuntimeConf
from pyspark.sql.connect.dataframe import DataFrame

from tcqdb.spark.session import session

pytestmark = MARKS

SERVER = """
import sys
from pyspark.sql import SparkSession

SparkSession.builder.master("local[2]").config(map={
    "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin",
    "spark.connect.grpc.binding.address": "127.0.0.1",
    "spark.connect.grpc.binding.port": sys.argv[1],
    "spark.sql.shuffle.partitions": 2,
    "spark.ui.enabled": False,
}).getOrCreate()
print("up", flush=True)
sys.stdin.read()
"""


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen(
        [sys.executable, "-c", SERVER, str(port)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        cwd=tmp_path_factory.mktemp("server"),
        env=os.environ | {"SPARK_LOCAL_IP": "127.0.0.1", "PYSPARK_PYTHON": sys.executable},
    ) as server:
        assert b"up\n" in server.stdout
        yield f"sc://127.0.0.1:{port}"


@pytest.fixture
def spark(url):
    with session(url) as started:
        yield started
    assert "SPARK_CONNECT_MODE_ENABLED" not in os.environ


@pytest.fixture
def serverless(spark):
    """Without caches and checkpoints, and with nearly all settings hidden."""
    refusal, get = AnalysisException("not supported on serverless compute"), RuntimeConf.get

    def few_settings(self, key, *default):
        if not key.startswith("spark.sql."):
            raise refusal
        return get(self, key, *default)

    with ExitStack() as stack:
        for name in ("cache", "persist", "unpersist", "checkpoint", "localCheckpoint"):
            stack.enter_context(mock.patch.object(DataFrame, name, side_effect=refusal))
        stack.enter_context(mock.patch.object(RuntimeConf, "get", few_settings))
        stack.enter_context(mock.patch("tcqdb.spark.blocks._SURELY_FITS", 0))
        yield spark


def test_a_database_goes_through_the_shared_folder(spark, tmp_path, monkeypatch):
    with loaded(RING) as db:
        with pytest.raises(tcqdb.UsageError, match="Set TCQDB_SPARK_SCRATCH"):
            db.count(2, spark=spark)
        monkeypatch.setenv("TCQDB_SPARK_SCRATCH", str(tmp_path))
        check_query(db, RING, 2, {"max_span": 5}, components=True, spark=spark)
    assert list(tmp_path.iterdir()) == []


def test_times_without_a_zone_in_an_hour_that_the_sessions_zone_lacks(spark):
    check_times_in_a_gap(spark)


def test_a_wrong_where_is_named(spark):
    with pytest.raises(tcqdb.UsageError, match=r"`where`: .*`amount`"):
        tcqdb.spark.count(spark_frame(spark, RING), 2, where="amount > 1")


def test_serverless_compute(serverless, tmp_path, monkeypatch):
    edges = spark_frame(serverless, RING[:8])
    with pytest.raises(tcqdb.UsageError, match=r"neither cache nor checkpoint. Set TCQDB_SPARK"):
        tcqdb.spark.count(edges, 2)
    monkeypatch.setenv("TCQDB_SPARK_SCRATCH", str(tmp_path))
    with tcqdb.spark.query(edges, 2, components=True, blocks=2) as result:
        assert collected(result) == right_cores(RING[:8], 2, {})
    assert list(tmp_path.iterdir()) == []


def test_the_command_takes_the_servers_url(url, cli, tmp_path):
    frame(RING).write_parquet(path := tmp_path / "ring.parquet")
    counted = cli("count", path, "-k", 2, "--max-span", 2, "--spark", url, "--format", "json")
    assert json.loads(counted.stdout) == [{"k": 2, "n_cores": 22}]


def test_a_server_that_is_down_is_named_but_not_its_token():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"sc://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(tcqdb.TcqError, match=f"Cannot use .* server {url}: ") as refusal:
            tcqdb.spark.count("edges.parquet", 2, spark=f"{url}/;token=made-up")
    assert "made-up" not in str(refusal.value)
