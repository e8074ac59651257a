"""Deliveries that overlap, under a key."""

import os
import signal
import subprocess
import sys

import polars as pl
import pytest

import tcqdb

HEADER = "tx,src,dst,t,amount\n"
FIRST = "T1,a,b,1,10\nT2,b,c,2,20\nT3,a,c,3,30\n"


@pytest.fixture
def deliver(tmp_path):
    def write(rows, header=HEADER):
        (path := tmp_path / "delivery.csv").write_text(header + rows)
        return path

    return write


@pytest.fixture
def db(deliver):
    with tcqdb.connect() as db:
        db.load(deliver(FIRST), key="TX")
        yield db


def rows(db):
    return db.sql("SELECT edge_id, tx, src, t, amount FROM edges ORDER BY 1").rows()


def test_a_row_replaces_its_edge_or_is_passed_over(db, deliver):
    found = db.episodes(2, max_span=5, sum="amount")
    db.sql("ALTER TABLE edges ADD COLUMN remark VARCHAR DEFAULT 'mine'", write=True)
    report = db.load(deliver("T2,b,c,2,20\nT3,a,c,3,0.5\n7,x,a,9,\n7,x,a,9,\n"), append=True)
    assert (report.n_edges, report.n_replaced, report.n_unchanged) == (1, 1, 2)
    assert rows(db)[1:] == [(2, "T2", "b", 2, 20), (3, "T3", "a", 3, 0.5), (4, "7", "x", 9, None)]
    assert db.sql("SELECT remark FROM edges WHERE tx = 'T3'").item() == "mine"
    db.refresh()
    assert found.episodes().select("episode_id", "sum_amount").rows() == [(1, 30.5)]


def test_a_repeated_or_empty_delivery_changes_nothing(db, deliver):
    db.query(2), db.index()
    before = rows(db)
    for text, header in (FIRST, HEADER), ("", HEADER), ("", ""):
        report = db.load(deliver(text, header), append=True)
        assert (report.n_edges, report.n_replaced, report.graph.index) == (0, 0, "fresh")
    assert db.load(db.sql("SELECT tx, src, dst, t FROM edges LIMIT 0"), append=True).n_edges == 0
    assert rows(db) == before and not db.queries()["behind"].item()


@pytest.mark.parametrize(
    "bad, reason, n_bad",
    [("T1,a,b,1,11\nT1,a,b,1,12\n", "tx is T1 in several rows", 2), (" ,a,b,1,1\n", "is empty", 1)],
)
def test_bad_keys_are_bad_rows(db, deliver, bad, reason, n_bad):
    before, path = rows(db), deliver(f"T4,c,d,4,40\n{bad}")
    with pytest.raises(tcqdb.InputError, match=f"{reason}.*skip_bad_rows"):
        db.load(path, append=True)
    assert rows(db) == before
    for _ in range(2):
        assert db.load(path, append=True, skip_bad_rows=True).n_bad_rows == n_bad
    assert rows(db) == [*before, (4, "T4", "c", 4, 40)]
    assert db.sql("FROM bad_rows")["reason"].str.contains(reason).to_list() == [True] * n_bad


def test_a_key_comes_late_to_edges_that_were_stored_twice(deliver):
    with tcqdb.connect() as db:
        db.load(deliver(FIRST + "T3,a,c,3,31\n", "edge_id,src,dst,t,amount\n"))
        with pytest.raises(tcqdb.InputError, match="such as 'T3'") as error:
            db.load(deliver(FIRST, "edge_id,src,dst,t,amount\n"), append=True, key="edge_id")
        db.sql(str(error.value).partition("this: ")[2], write=True)
        report = db.load(deliver(FIRST, "edge_id,src,dst,t,amount\n"), append=True, key="edge_id")
        assert (report.graph.n_edges, report.n_replaced) == (3, 1)


@pytest.mark.parametrize("first, second", [("7", "007"), ("12.1", "12.10")])
def test_keys_that_differ_only_as_text_stay_apart(deliver, first, second):
    with tcqdb.connect() as db:
        db.load(deliver(f"{first},a,b,1,10\n"), key="tx")
        db.load(deliver(f"{second},a,b,2,10\n{first},a,b,1,10\n"), append=True)
        assert db.sql("SELECT tx FROM edges ORDER BY t")["tx"].to_list() == [first, second]


def test_what_does_not_go_with_a_key(db, deliver):
    with pytest.raises(tcqdb.InputError, match=r"lacks the key tx.*: amount"):
        db.load(deliver("a,b,5,1\n", "src,dst,t,amount\n"), append=True)
    with pytest.raises(tcqdb.UsageError, match=r"allow_duplicates.*tx"):
        db.load(deliver(FIRST), append=True, allow_duplicates=True)
    assert "had the key tx" in db.load(deliver(FIRST), replace=True).warnings[-1]


def test_the_command_reports_and_watch_refuses(cli, deliver):
    cli("load", "g.duckdb", deliver(FIRST), "--append", "--key", "tx")
    said = cli("load", "g.duckdb", deliver(FIRST.replace("30", "31")), "--append").stdout
    assert "1 edge replaced, and 2 rows already stored" in said
    assert "nothing has changed" in cli("load", "g.duckdb", deliver(""), "--append").stderr
    with pytest.raises(tcqdb.TcqError, match="has the key tx"):
        tcqdb.watch(k=2, max_span=5, db="g.duckdb")


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends SIGKILL")
def test_a_kill_between_replacing_and_inserting_leaves_the_file_whole(tmp_path, deliver):
    with tcqdb.connect(path := tmp_path / "g.duckdb") as db:
        db.load(deliver(FIRST), key="tx")
        before = rows(db)
    code = (
        "import os, sys, tcqdb, tcqdb.store.loading as loading\n"
        "loading.insert = lambda *_: os.kill(os.getpid(), 9)\n"
        "tcqdb.connect(sys.argv[1]).load(sys.argv[2], append=True)"
    )
    done = subprocess.run([sys.executable, "-c", code, path, deliver("T1,x,y,0,0.5\nT9,a,b,9,9\n")])
    assert done.returncode == -signal.SIGKILL
    with tcqdb.connect(path) as db:
        assert rows(db) == before
        assert db.sql("SELECT amount FROM edges").dtypes == [pl.Int64]
