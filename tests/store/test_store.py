"""Appending, replacing, the index, and what a database promises to keep."""

import json
from dataclasses import replace
from datetime import datetime
from unittest import mock

import duckdb
import networkx as nx
import numpy as np
import polars as pl
import pytest

import tcqdb
from support import EXAMPLE, engine, expected, frame, loaded, stored

NUMBERED = [(ord(u), ord(v), t) for u, v, t in EXAMPLE]


def test_edges_lie_in_time_order_and_ties_in_input_order():
    with loaded([(1, 2, 9), (3, 4, 5), (2, 1, 9), (4, 4, 5)]) as db:
        assert db.sql("SELECT edge_id, position FROM edges").rows() == [
            (1, 1),
            (2, 3),
            (3, 0),
            (4, 2),
        ]


def test_ids_and_times_widen_with_old_results_still_right(tmp_path):
    more = [("007", "98", 7.5), ("007", "99", 8)]
    with loaded(NUMBERED, tmp_path / "g.duckdb") as db:
        db.index()
        before = stored(db, db.query(2, components=True, contains=98).query_id)
        report = db.load(frame(more, 7), append=True)
        assert (report.graph.id_type, report.graph.time_type) == ("VARCHAR", "DOUBLE")
        as_text = {
            i: replace(c, vertices=frozenset(map(str, c.vertices))) for i, c in before.items()
        }
        assert stored(db, 1) == as_text
        db.refresh()
        edges = [(str(u), str(v), t) for u, v, t in NUMBERED] + more
        assert set(stored(db, 1).values()) == set(expected(edges, 2, {"contains": ["98"]}))


def test_microseconds_widen_to_nanoseconds():
    with loaded([(u, v, datetime(2024, 1, t)) for u, v, t in EXAMPLE]) as db:
        n_cores = db.query(2).n_cores
        late = pl.Series([1704700000 * 10**9 + 1]).cast(pl.Datetime("ns"))
        db.load(pl.DataFrame({"src": ["e"], "dst": ["b"], "t": late}), append=True)
        assert db.info().last.endswith(".000000001")
        assert db.refresh().row(0)[1:3] == (db.count(2), n_cores)


def test_other_columns_come_go_and_widen():
    def edge(t, **columns):
        return pl.DataFrame(
            {"src": [1], "dst": [2], "t": [t]} | {k: [v] for k, v in columns.items()}
        )

    with tcqdb.connect() as db:
        db.load(edge(1, amount=5, code=7))
        db.query(1)
        notes = db.load(edge(2, AMOUNT=5.5, code="007", memo="x"), append=True).notes
        db.load(edge(3), append=True)
        assert len([note for note in notes if note.startswith("The column")]) == 3
        assert db.sql("SELECT amount, code, memo FROM edges").rows() == [
            (5, "7", None),
            (5.5, "007", "x"),
            (None,) * 3,
        ]
        assert db.core(1).edges.columns[-1] == "memo"


@pytest.mark.parametrize(
    "first, second, options, message",
    [
        (5, datetime(2024, 1, 1), {}, "times are numbers, but the new ones are dates"),
        (2**53 + 1, 0.5, {}, "No type holds both"),
        (
            1700000000,
            1700000000000,
            {},
            "in seconds, but the new ones are Unix time in milliseconds",
        ),
        (5, 6, {"bipartite": True}, "not two-sided"),
    ],
)
def test_an_append_that_would_lose_something_explains(first, second, options, message):
    with loaded([(1, 2, first)]) as db:
        with pytest.raises(tcqdb.InputError, match=message):
            db.load(frame([("x", "y", second)]), append=True, **options)
        assert db.sql("SELECT src, t FROM edges").rows() == [(1, first)]


def test_the_same_file_twice_is_noticed(cli, tmp_path):
    (tmp_path / "a.csv").write_text("src,dst,t\n1,2,3\n2,3,4\n")
    (tmp_path / "b.csv").write_text("src,dst,t\n2,3,4\n3,1,5\n")
    cli("load", "g.duckdb", "a.csv")
    for name in ("a.csv", tmp_path / "a.csv"):
        assert "already in the graph" in cli("load", "g.duckdb", name, "--append", status=1).stderr
    assert "1 of the 2 new edges" in cli("load", "g.duckdb", "b.csv", "--append").stderr
    loaded_again = cli(
        "load", "g.duckdb", "a.csv", "--append", "--allow-duplicates", "--format", "json"
    )
    assert json.loads(loaded_again.stdout)[0]["n_edges"] == 6


def test_bad_rows_are_kept(cli, tmp_path):
    (tmp_path / "e.csv").write_text("src,dst,t\n1,2,3\n2,3,never\n3,1,5\n")
    assert "line 3" in cli("load", "g.duckdb", "e.csv", status=1).stderr.lower()
    assert "1 skipped row" in cli("load", "g.duckdb", "e.csv", "--skip-bad-rows").stdout
    assert "never" in cli("sql", "g.duckdb", "FROM bad_rows WHERE line = 3").stdout


def test_the_users_own_tables_are_never_altered(tmp_path):
    path = tmp_path / "theirs.duckdb"
    duckdb.connect(path).execute(
        "CREATE TABLE notes AS SELECT 1 AS x; CREATE TABLE Cores AS FROM notes"
    ).close()
    with tcqdb.connect(path) as db:
        with pytest.raises(tcqdb.TcqError, match="table of its own named cores"):
            db.load(frame(EXAMPLE), replace=True)
        db.sql("ALTER TABLE cores RENAME TO old_cores", write=True)
        db.load(frame(EXAMPLE))
        last_id = db.query(2).n_cores
        report = db.load(frame(NUMBERED), replace=True)
        [warning] = report.warnings
        assert warning.startswith("Stored results removed with the old graph: 1.")
        assert db.query(2).cores()["core_id"][0] == last_id + 1  # an id never changes its meaning
        assert db.sql("FROM notes, old_cores").rows() == [(1, 1)]


def test_the_index_is_used_until_the_edges_change(cli, example):
    assert "for k up to 2" in cli("index", example).stdout
    with tcqdb.connect(example) as db:
        with mock.patch("tcqdb.running.run.Run.slice", side_effect=AssertionError):
            assert db.core(k=2, start=2).vertices == ["b", "c", "d"]
        with mock.patch("tcqdb.engine.cores.listing.all_windows", side_effect=AssertionError):
            assert db.query(2, algorithm="iphc").n_cores == db.count(2)
        assert db.info().index == "fresh"
        db.load(frame([("e", "b", 8)]), append=True)
        assert db.info().index == "stale"
        assert db.core(k=2, start=2).vertices == ["b", "c", "d", "e"]


def test_a_core_as_networkx():
    with loaded(EXAMPLE) as db:
        graph = db.core(k=2).to_networkx()
    assert sorted(t for *_, t in graph.edges(data="t")) == [1, 2, 3, 4, 5, 7]
    assert min(nx.core_number(nx.Graph(graph)).values()) == 2


def test_a_slice_that_cannot_fit_is_refused_with_advice():
    with (
        engine(tiny=True),
        loaded([(t % 3, (t + 1) % 3, t) for t in range(200)]) as db,
        mock.patch("tcqdb.running.slicing._TOO_FEW_TO_MATTER", 0),
    ):
        with (
            mock.patch("tcqdb.base.memory.available", return_value=5000),
            pytest.raises(tcqdb.TcqError, match=r"200 edges needs about .* `max_span`"),
        ):
            db.count(2)
        with (
            mock.patch("tcqdb.running.slicing.MAX_EDGES", 100),
            pytest.raises(tcqdb.TcqError, match="at most 100 edges"),
        ):
            db.count(2)


def test_files_keep_the_layout_that_duckdb_1_opens(example):
    with tcqdb.connect(example) as db:
        db.query(2)
        db.index()
    assert int.from_bytes(example.read_bytes()[12:20], "little") == 64  # the storage of 1.0
    with duckdb.connect(example) as con:
        assert con.sql("SELECT count(*) FROM core_vertices").fetchall()[0][0] > 0


def test_a_newer_format_is_refused_by_name(example):
    duckdb.connect(example).execute("UPDATE _tcq.graph SET format_version = 99").close()
    with pytest.raises(tcqdb.TcqError, match="format version 99"):
        tcqdb.connect(example)


def test_a_new_column_hides_no_repeat_and_another_scale_is_pointed_out():
    edges = pl.DataFrame({"src": range(60), "dst": range(1, 61), "t": 1_700_000_000})
    with tcqdb.connect() as db:
        db.load(edges)
        with pytest.raises(tcqdb.InputError, match="already in the graph"):
            db.load(edges.with_row_index(), append=True)
        [warning] = db.load(edges.with_columns(t=2005), append=True).warnings
        assert "look like plain numbers" in warning


def test_numpy_scalars_and_types_that_polars_lacks():
    with tcqdb.connect() as db:
        db.load(duckdb.sql("SELECT 1 src, 2 dst, 1700000000 t, [INTERVAL 1 DAY] x"))
        assert db.query(1, minimal=np.True_, max_span=np.timedelta64(5, "ms")).n_cores == 1
        assert db.core(1).edges["x"].item() == "[1 day]"
        assert len(db.sql("FROM core_vertices WHERE vertex = ?", [np.int64(1)])) == 1
        odd = db.sql(f"SELECT {2**128 - 1}::UHUGEINT AS a, '101'::BIT AS b, 7 AS c")
        assert odd.to_dicts() == [{"a": str(2**128 - 1), "b": "101", "c": 7}]
        with pytest.raises(tcqdb.InputError, match="x holds Python objects"):
            edges = pl.DataFrame({"src": [1], "dst": [2], "t": [3]})
            db.load(edges.with_columns(x=pl.Series([{1}], dtype=pl.Object)), replace=True)
