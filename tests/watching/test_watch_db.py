"""`watch --db` keeps the rules of `load --append`, loses nothing, and shares its file."""

import json
import os
import signal
import subprocess

import pytest

import tcqdb
from support import TCQDB, process
from tcqdb.ingest import MAX_LINE

pytestmark = pytest.mark.slow

NOW = 1_700_000_000
WATCH = "watch", "-k", 2, "--max-span", 60, "--db", "g.duckdb"


def lines(*edges):
    return "".join(f"{u} {v} {t}\n" for u, v, t in edges)


def triangle(start):
    return [("a", "b", start), ("b", "c", start + 1), ("a", "c", start + 2)]


def times():
    with tcqdb.connect("g.duckdb", read_only=True) as db:
        return db.sql("SELECT t FROM edges ORDER BY edge_id")["t"].to_list()


def test_a_watched_file_is_input_and_is_stored_once(cli, tmp_path):
    (tmp_path / "a.csv").write_text(lines(*triangle(1)))
    (tmp_path / "b.csv").write_text(lines(*triangle(101)))
    for name in ("a.csv", "b.csv", "a.csv"):
        cli(*WATCH, name, "--no-follow")
    assert times() == [1, 2, 3, 101, 102, 103]
    cli("query", "g.duckdb", "-k", 2)
    assert "not overwritten" in cli("export", "g.duckdb", "-o", "a.csv", status=1).stderr
    assert "already in the graph" in cli("load", "g.duckdb", "a.csv", "--append", status=1).stderr


def test_a_stream_that_is_sent_again_is_refused(cli):
    text = lines(*((i, i + 1, i) for i in range(60)))
    cli(*WATCH, input=text)
    assert "--allow-duplicates" in cli(*WATCH, input=text, status=1).stderr
    cli(*WATCH, "--allow-duplicates", input=text)
    assert len(times()) == 120


def test_a_time_in_another_unit_is_a_bad_line(cli):
    cli(*WATCH, input=lines(("x", "y", NOW)))
    text = lines(("x", "y", NOW + 1), ("x", "z", NOW * 1000), *triangle(NOW + 2))
    assert "line 2: the time 1700000000000 looks like" in cli(*WATCH, input=text, status=1).stderr
    assert times() == [NOW, NOW + 1]
    assert json.loads(cli(*WATCH, "--skip-bad-rows", input=text).stdout)["te"] == NOW + 4
    kept = cli("sql", "g.duckdb", "SELECT line, text FROM bad_rows", "--format", "csv").stdout
    assert kept == f"line,text\n2,x z {NOW * 1000}\n"
    with tcqdb.watch(2, 60, db="g.duckdb") as watcher:
        with pytest.raises(tcqdb.InputError, match="milliseconds"):
            watcher.feed([("x", "z", NOW * 1000)])
        assert len(watcher.feed([*triangle(NOW + 100), ("x", "y", NOW + 103)])) == 1


def test_a_time_that_makes_all_others_late_has_a_way_back(cli):
    warning = cli(*WATCH, input=lines(("x", "y", 1), ("x", "y", 99999), *triangle(2))).stderr
    cli("sql", "g.duckdb", warning.split('"')[1], "--write")
    assert json.loads(cli(*WATCH, input=lines(*triangle(200))).stdout)["te"] == 202


def test_a_late_edge_stays_late_after_a_restart(cli):
    assert cli(*WATCH, input="a b 1\nb c 5\na c 2\n").stdout == ""
    assert cli(*WATCH, input="a b 6\n").stdout == ""
    assert times() == [1, 2, 5, 6]


def test_half_a_line_waits_for_the_rest(cli, tmp_path):
    (tmp_path / "log").write_text("a b 101\nb c 102\na c 1")
    assert "half written" in cli(*WATCH, "log", "--no-follow").stderr
    (tmp_path / "log").write_text("a b 101\nb c 102\na c 103\n")
    assert json.loads(cli(*WATCH, "log", "--no-follow").stdout)["te"] == 103
    assert times() == [101, 102, 103]


@pytest.mark.parametrize("bad", ["d e soon\n", "d\n", "d" * MAX_LINE + " e 9\n"], ids=len)
@pytest.mark.slow
def test_the_lines_before_a_bad_one_are_stored_and_reported(cli, tmp_path, bad):
    good = lines(*triangle(1), *((i, i + 1, 4) for i in range(20)))
    (tmp_path / "log").write_text(good + bad + "e f 10\n")
    result = cli(*WATCH, "log", "--no-follow", status=1)
    assert ("line 24" in result.stderr, json.loads(result.stdout)["te"]) == (True, 3)
    (tmp_path / "log").write_text(good + "d e 9\ne f 10\n")
    assert cli(*WATCH, "log", "--no-follow").stdout == ""
    assert times() == [1, 2, 3, *[4] * 20, 9, 10]


@pytest.mark.slow
def test_a_watched_database_can_be_queried_and_sigterm_leaves_it_whole(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([*TCQDB, *map(str, WATCH)], text=True, **pipes) as watch:
        try:
            for start in (1, 101):
                print(lines(*triangle(start), ("x", "y", start + 3)), file=watch.stdin, flush=True)
                assert json.loads(watch.stdout.readline())["te"] == start + 2
                assert process("query", "g.duckdb", "-k", 2).returncode == 0
            watch.send_signal(signal.SIGTERM)
            assert watch.wait(30) == 143
        finally:
            watch.kill()
    assert (os.listdir(), len(times())) == (["g.duckdb"], 8)


def test_of_two_watches_on_one_database_the_later_to_write_stops(tmp_path):
    path = tmp_path / "g.duckdb"
    with tcqdb.watch(2, 60, db=path) as first, tcqdb.watch(2, 60, db=path) as second:
        first.feed(triangle(1))
        with pytest.raises(tcqdb.TcqError, match="Another watch"):
            second.feed(triangle(1))


@pytest.mark.slow
def test_lines_that_a_closed_pipe_did_not_take_come_after_a_restart(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    (tmp_path / "log").write_text(lines(*(e for i in range(3000) for e in triangle(100 * i))))
    arguments = *WATCH, "log", "--no-follow"
    with subprocess.Popen([*TCQDB, *map(str, arguments)], stdout=subprocess.PIPE) as watch:
        watch.stdout.readline()
        watch.stdout.close()
    assert len(process(*arguments).stdout.splitlines()) == 3000
