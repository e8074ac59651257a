"""Files of every released format open whole. Those in tests/formats are frozen."""

import gzip
import json
import os
import subprocess

import duckdb
import polars as pl
import pytest

import tcqdb
from support import EXAMPLE, ROOT, expected, expected_episodes, frame, stored, stored_episodes


def unpacked(version, folder):
    path = folder / "old.duckdb"
    path.write_bytes(gzip.decompress((ROOT / f"tests/formats/{version}.duckdb.gz").read_bytes()))
    return path


@pytest.mark.parametrize("version", [1, 2])
def test_a_released_file_opens_whole(tmp_path, version):
    with tcqdb.connect(unpacked(version, tmp_path)) as db:
        assert (db.info().n_edges, db.info().index) == (7, "fresh")
        assert stored(db, 1) == dict(enumerate(expected(EXAMPLE, 2, {}), 1))
        assert db.core(k=2, start=2).vertices == ["b", "c", "d"]
        db.load(frame([("e", "b", 8)], 7), append=True)
        db.refresh()
        edges = [*EXAMPLE, ("e", "b", 8)]
        assert set(stored(db, 1).values()) == set(expected(edges, 2, {}))
        assert db.episodes(2, max_span=2).query_id == version + 1
        for query_id in range(2, version + 2):
            found = list(stored_episodes(db, query_id).values())
            assert found == expected_episodes(edges, 2, {"max_span": 2})


def test_format_3_keeps_its_names_leads_fans_and_verdicts(tmp_path):
    """The file is the sample `phishing` with a ring added, a scan, fans and two marks."""
    with tcqdb.connect(unpacked(3, tmp_path)) as db:
        assert db.vertex("W666").name == "Free Coins"
        assert sorted(db.result(1).leads()["vertex"]) == ["R1", "R2", "R3", "R4", "R5"]
        db.load(
            db.sql("SELECT src, dst, t + INTERVAL 90 DAY AS t, amount FROM edges LIMIT 1"),
            append=True,
        )
        db.refresh()
        listed = db.sql("SELECT episode_id, hub, status FROM episodes WHERE status <> 'seen'")
        assert sorted(listed.rows()) == [(1, None, "confirmed"), (2, "W666", "dismissed")]
        assert db.sql("SELECT note FROM marks ORDER BY mark_id")["note"].to_list() == [
            "a ring",
            None,
        ]


def test_format_1_is_read_as_it_is_and_a_failed_write_leaves_it(cli, tmp_path):
    path = unpacked(1, tmp_path)
    before = path.read_bytes()
    for command, *rest in (
        ["queries"],
        ["show", 1],
        ["scores"],
        ["count", "--k-out", 1],
        ["sql", "most_cores"],
        ["export", "-o", "cores.csv"],
    ):
        cli(command, path, *rest)
    assert path.read_bytes() == before
    with tcqdb.connect(path) as db:
        with pytest.raises(tcqdb.TooManyCoresError):
            db.query(1, max_cores=1)
        assert db.sql("SELECT format_version FROM _tcq.graph").item() == 1


def test_users_own_episodes_and_crews_are_left_alone(cli, tmp_path):
    path = unpacked(1, tmp_path)
    own = "CREATE TABLE episodes AS SELECT 1 AS mine; CREATE VIEW Crews AS SELECT 2 AS mine"
    cli("sql", path, own, "--write")
    assert "tcq_episodes" in cli("episodes", path, "-k", 2, "--max-span", 2).stderr
    for command, *rest in (
        ["show", "--episode", 1],
        ["export", "-o", "crews.csv", "--rows", "crews"],
        ["report"],
        ["drop", 2],
        ["load", "bank", "--replace"],
        ["scan"],
    ):
        cli(command, path, *rest)
    with tcqdb.connect(path) as db:
        assert db.sql("FROM episodes UNION ALL FROM crews").rows() == [(1,), (2,)]
        assert len(db.sql("FROM tcq_episodes")) == 5


@pytest.mark.skipif(
    "TCQDB_OLD_CLIENT" not in os.environ, reason="needs a Python with an old DuckDB"
)
def test_the_oldest_client_reads_every_table(tmp_path):
    names = "edges queries cores core_vertices core_edges episodes episode_vertices episode_edges"
    names += " crews marks vertices leads results.q1 results.q2"
    edges = frame(EXAMPLE).with_columns(
        pl.col("t").cast(pl.Datetime("ns")), tags=pl.lit([], pl.List(pl.String))
    )
    with tcqdb.connect(path := tmp_path / "g.duckdb") as db:
        db.load(edges)
        db.query(2)
        db.episodes(2, max_span="1s", sum="position")
        db.mark(1, "confirmed")
        db.load_vertices(pl.DataFrame({"id": ["a"], "name": ["First"]}))
        db.scan()
        right = {name: len(db.sql(f"FROM {name}")) for name in names.split()}
    code = (
        "import duckdb, json, sys; con = duckdb.connect(sys.argv[1], read_only=True); "
        "print(json.dumps({n: len(con.sql(f'SELECT COLUMNS(*)::VARCHAR FROM {n}').fetchall()) "
        "for n in sys.argv[2:]}))"
    )
    printed = subprocess.check_output([os.environ["TCQDB_OLD_CLIENT"], "-c", code, path, *right])
    assert json.loads(printed) == right
    assert [name for name, n_rows in right.items() if not n_rows] == ["leads"]  # none stands out


@pytest.mark.parametrize("version", [1, 2, "2-scan"])
@pytest.mark.parametrize("replace", [False, True])
def test_the_write_that_upgrades_a_file_may_also_change_its_types(tmp_path, version, replace):
    path = unpacked(version, tmp_path)
    if version == "2-scan":  # with --sum, whose totals the upgrade stores
        with duckdb.connect(path) as con:
            con.execute("UPDATE queries SET sum = 'position'")
    with tcqdb.connect(path) as db:
        n_before = db.info().n_edges
        row = db.sql("SELECT * EXCLUDE (edge_id) FROM edges LIMIT 1")
        is_number = row["t"].dtype.is_numeric()
        later = (
            pl.col("t") + 0.5
            if is_number
            else pl.col("t").cast(pl.Datetime("ns")) + pl.duration(nanoseconds=1)
        )
        db.load(row.with_columns(t=later, src=pl.lit("new")), append=not replace, replace=replace)
        db.refresh()
        assert db.info().n_edges == (1 if replace else n_before + 1)


@pytest.mark.parametrize("version", [1, 2, "2-scan", 3])
def test_an_upgrade_keeps_every_row_and_gives_the_views_of_today(tmp_path, version):
    path = unpacked(version, tmp_path)
    if version == "2-scan":
        with duckdb.connect(path) as con:
            con.execute("UPDATE queries SET sum = 'position'")
    with tcqdb.connect(path) as db:
        results = [db.result(one) for one in db.queries()["query_id"]]
        rows = [one.cores() if one.kind == "cores" else one.episodes() for one in results]
        db.index()  # a write that stores no query
        assert version == 1 or {"status", "evidence"} <= set(db.sql("FROM episodes").columns)
        db.query(99)
        for result, before in zip(results, rows, strict=True):
            assert db.sql(f"FROM results.q{result.query_id}").equals(before)


def test_format_4_keeps_its_names_totals_key_and_checksums(tmp_path):
    """The file is `EXAMPLE` keyed by `position`, with connected cores, episodes and a mark."""
    with tcqdb.connect(unpacked(4, tmp_path)) as db:
        assert db.sql("SELECT sum_position, known FROM results.groups").rows() == [(16, 1), (10, 1)]
        assert db.sql("SELECT author, verdict FROM marks").rows() == [("ann", "confirmed")]
        db.load(frame([("a", "e", 7)], 6), append=True)  # in place of the last edge
        assert db.info().n_edges == 7 and db.queries()["behind"].all()
        db.refresh()
        assert db.result("groups").cores()["sum_position"].to_list() == [21, 21]
        assert db.sql("SELECT status FROM results.latest").item() == "confirmed"
