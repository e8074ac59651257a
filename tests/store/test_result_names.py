"""The schema `results`, and names in place of the ids of queries."""

import duckdb
import polars as pl
import pytest

import tcqdb
from support import EXAMPLE, frame, loaded


def views(db):
    names = db.sql("SELECT view_name FROM duckdb_views() WHERE schema_name = 'results'")
    return sorted(names["view_name"])


@pytest.mark.parametrize("file", ["g.duckdb", "results.duckdb"])
def test_each_query_has_a_view_that_any_client_reads(tmp_path, file):
    with loaded(EXAMPLE, tmp_path / file) as db:
        cores = db.query(2, name="cores").cores()
        episodes = db.episodes(2, max_span=2, sum="position", name='my "rings"; --').episodes()
    with duckdb.connect() as con:
        con.execute(f"ATTACH '{tmp_path / file}' AS other (READ_ONLY)")
        for name, rows in {"q1": cores, "cores": cores, "latest": episodes}.items():
            assert con.sql(f"FROM other.results.{name}").pl().equals(rows)
        assert con.sql('FROM other.results."my ""rings""; --"').pl().equals(episodes)


def test_a_name_goes_wherever_an_id_does(cli):
    cli("load", "b.duckdb", "bank")
    cli("episodes", "b.duckdb", "-k", 3, "--max-span", "6h", "--name", "rings")
    cli("query", "b.duckdb", "-k", 3, "--max-span", "6h")
    assert "Query 1 (rings): 4 episodes" in cli("show", "b.duckdb", "--query", "RINGS").stdout
    assert "4 rows" in cli("export", "b.duckdb", "--query", "rings", "-o", "r.csv").stdout
    assert "4 episodes" in cli("report", "b.duckdb", "--query", "q1").stdout
    assert "query 1" in cli("show", "b.duckdb", "--vertex", "A17", "--query", "rings").stdout
    assert "Query 2" not in cli("refresh", "b.duckdb", "rings").stdout
    assert "Stored queries: 1 (rings), 2." in cli("drop", "b.duckdb", "ring", status=1).stderr
    cli("drop", "b.duckdb", "rings")
    with tcqdb.connect("b.duckdb") as db:
        assert views(db) == ["latest", "q2"]


def test_running_a_name_again_replaces_its_query_if_it_succeeds():
    with loaded(EXAMPLE) as db:
        first = db.episodes(2, max_span=2, name="found")
        with pytest.raises(tcqdb.TooManyCoresError):
            db.query(1, max_cores=1, name="found")
        assert db.result("found").query_id == first.query_id
        again = db.episodes(2, max_span=2, name="found")
        assert set(again.episodes()["status"]) == {"seen"} and len(first) == 0
        cores = db.query(2, name="Found")
        assert db.queries()["name"].to_list() == ["Found"] and db.sql("FROM episodes").is_empty()
        assert views(db) == ["Found", "latest", "q3"]
        assert db.sql("FROM results.found").equals(cores.cores())
        db.load(frame(EXAMPLE), replace=True)
        assert views(db) == []


@pytest.mark.parametrize("name", ["", "7", "q7", "Latest", "a\nb", 7])
def test_a_name_that_would_mislead_is_refused(name):
    with loaded(EXAMPLE) as db, pytest.raises(tcqdb.UsageError, match="`name`"):
        db.query(2, name=name)


def test_a_users_own_objects_are_never_touched(caplog):
    with loaded(EXAMPLE) as db:
        db.query(2)
        own = "CREATE SCHEMA results; CREATE TABLE results.latest AS SELECT 1; "
        db.sql(own + "CREATE VIEW results.mine AS FROM results.q1 LIMIT 1", write=True)
        result = db.query(1, name="mine")
        assert "a table of its own named mine. tcqdb's is tcq_mine." in caplog.text
        assert db.sql("FROM results.tcq_latest").equals(result.cores())
        assert len(db.sql("FROM results.mine")) == 1
        db.drop("mine")
        db.load(frame(EXAMPLE), replace=True)
        assert views(db) == ["mine"] and db.sql("FROM results.latest").item() == 1


def test_the_views_follow_an_append_that_widens_the_times():
    with loaded(EXAMPLE) as db:
        result = db.episodes(2, max_span=2, sum="position", name="a AS b")
        db.load(pl.DataFrame({"src": ["x"], "dst": ["y"], "t": [9.5]}), append=True)
        assert db.sql('FROM results."a AS b"').equals(result.episodes())
        assert db.sql("DESCRIBE results.q1").filter(column_name="ts")["column_type"][0] == "DOUBLE"
        db.drop(1)
        assert views(db) == []


def test_a_result_that_was_replaced_shows_as_empty(capsys):
    with loaded(EXAMPLE) as db:
        earlier = db.query(2, name="rings")
        db.query(2, top=1, name="rings")
        earlier.show(limit=1)
    assert "0 cores" in capsys.readouterr().out


def test_refresh_takes_a_query_after_the_one_that_it_reads():
    with loaded(EXAMPLE) as db:
        db.query(2, name="every")
        db.query(2, having="n_edges = (SELECT max(n_edges) FROM results.every)", name="largest")
        db.query(2, name="every")
        db.sql("DELETE FROM edges WHERE t = 7", write=True)
        assert db.refresh()["query_id"].to_list() == [2, 3]
        assert not db.queries()["behind"].any()
        assert db.sql("SELECT ts, te FROM results.largest").rows() == [(1, 5)]


@pytest.mark.parametrize("file", ["g.duckdb", "results.duckdb"])
def test_money_moved_finds_the_view_of_the_latest_query(tmp_path, file):
    with tcqdb.connect(tmp_path / file) as db:
        db.load(frame(EXAMPLE).rename({"position": "amount"}))
        if file == "g.duckdb":
            db.sql("CREATE SCHEMA results; CREATE TABLE results.latest(x INT)", write=True)
        totals = db.query(2, sum="amount").cores()["sum_amount"]
        assert db.sql("money_moved")["amount"].to_list() == sorted(totals, reverse=True)


def test_a_missing_schema_is_explained():
    with loaded(EXAMPLE) as db, pytest.raises(tcqdb.TcqError, match="no schema results yet"):
        db.sql("FROM results.latest")


@pytest.mark.parametrize("name", ["role", "degree"])
def test_a_total_cannot_hide_a_column_of_a_vertex_s_episodes(name):
    with loaded(EXAMPLE) as db, pytest.raises(tcqdb.UsageError, match="results use already"):
        db.episodes(2, max_span=2, sum={name: "position"})
