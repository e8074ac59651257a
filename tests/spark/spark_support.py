"""What the tests of Spark share. Importing it skips them where Spark cannot run."""

import shutil
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, timedelta

import polars as pl
import pytest

import definition
from support import expected, frame, loaded

pytest.importorskip("pyspark", reason="needs the extra `spark`")

import tcqdb.spark

MARKS = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("java"), reason="Spark needs Java"),
    pytest.mark.filterwarnings("ignore:PySpark does not yet fully support pandas"),
]

# Every core is a triangle or more, and every cut between blocks runs through some.
RING = [(t % 3, (t + 1) % 3, t) for t in range(24)]


def spark_frame(spark, edges):
    return spark.createDataFrame(frame(edges).to_arrow())


def collected(result):
    """As {core_id: definition.Core}, where an edge is its (src, dst, t)."""
    edges = {row.edge_id: tuple(row)[1:] for row in result.edges.collect()}
    vertex_steps, edge_steps = result.vertex_steps.collect(), result.edge_steps.collect()

    def members(steps, core):
        return [
            m for m, first, last, time in steps if first <= core.core_id <= last and core.te >= time
        ]

    cores = {}
    for core in result.cores.collect():
        vertices, edge_ids = members(vertex_steps, core), members(edge_steps, core)
        assert (len(vertices), len(edge_ids)) == (core.n_vertices, core.n_edges)
        assert core.core_id not in cores
        cores[core.core_id] = definition.Core(
            core.ts,
            core.te,
            frozenset(vertices),
            sorted(map(edges.get, edge_ids)),
            core.n_links,
            core.n_components,
        )
    return cores


def right_cores(edges, k, options):
    return {
        core_id: replace(core, edges=sorted(edges[i] for i in core.edges))
        for core_id, core in enumerate(expected(edges, k, options), 1)
    }


@contextmanager
def in_los_angeles(spark):
    spark.conf.set("spark.sql.session.timeZone", "America/Los_Angeles")
    try:
        yield
    finally:
        spark.conf.set("spark.sql.session.timeZone", "UTC")


def check_times_in_a_gap(spark):
    """Times without a zone, in an hour that the session's zone lacks, and in the year 1."""
    first = datetime(2024, 3, 10, 1, 30, 0, 1)
    edges = [(u, v, first + timedelta(minutes=20 * t)) for u, v, t in RING[:9]]
    edges += [(u, v, datetime(1, 1, 1, 0, 0, 0, 7 + t)) for u, v, t in RING[:3]]
    with loaded(edges) as db:
        right = db.query(2, max_span="40m").cores().drop("query_id").rows()
    with in_los_angeles(spark):
        rows = spark.createDataFrame(edges, "src long, dst long, t timestamp_ntz")
        with tcqdb.spark.query(rows, 2, max_span="40m", blocks=2) as result:
            assert pl.from_arrow(result.cores.toArrow()).rows() == right
    assert len(right) == 8
