"""A file that this process has open in DuckDB stays locked, and a new file starts empty."""

import os
import shutil
import subprocess
import sys
from contextlib import suppress

import duckdb
import pytest

import tcqdb
from support import EXAMPLE, TCQDB, frame, loaded
from tcqdb.base.duckdb_files import connect_to_read

pytestmark = pytest.mark.skipif(os.name != "posix", reason="is about the locks of POSIX")


def is_locked(path):
    """As another process finds it."""
    script = "import fcntl, sys; fcntl.lockf(open(sys.argv[1], 'r+'), fcntl.LOCK_EX | 4)"
    done = subprocess.run([sys.executable, "-S", "-c", script, path], capture_output=True)
    return b"BlockingIOError" in done.stderr


def attached(path, options=""):
    return duckdb.connect().execute(f"ATTACH '{path}' AS theirs {options}")


HOLDERS = {
    "tcqdb": tcqdb.connect,
    "tcqdb, reading": lambda path: tcqdb.connect(path, read_only=True),
    "duckdb": duckdb.connect,
    "duckdb, with settings": lambda path: duckdb.connect(path, config={"threads": 1}),
    "attached": attached,
    "attached, reading": lambda path: attached(path, "(READ_ONLY)"),
}


def read_a_table(path):
    with connect_to_read(path) as con:
        assert con.sql("SELECT count(*) FROM edges").fetchall() == [(7,)]


@pytest.mark.parametrize("link", [None, os.link, os.symlink], ids=["same", "hard", "symbolic"])
@pytest.mark.parametrize("holder", HOLDERS)
@pytest.mark.slow
def test_nothing_costs_the_lock(example, tmp_path, holder, link):
    names = [tmp_path / "other.csv", tmp_path / "other.html"] if link else [example] * 2
    for name in names if link else ():
        link(example, name)
    assert not is_locked(example)
    with loaded(EXAMPLE) as other, HOLDERS[holder](example):
        other.query(2)
        for what, use in {
            "connect": lambda: tcqdb.connect(names[0]).close(),
            "read": lambda: tcqdb.connect(names[0], read_only=True).close(),
            "export": lambda: other.export(names[0]),
            "report": lambda: other.report(names[1]),
            "table": lambda: read_a_table(names[0]),
        }.items():
            with suppress(tcqdb.TcqError, duckdb.ConnectionException):
                use()
            assert is_locked(example), what
    assert not is_locked(example)
    read_a_table(example)


def test_a_hard_link_shares_the_open_database(example, tmp_path):
    os.link(example, tmp_path / "link.duckdb")
    with tcqdb.connect(example) as first, tcqdb.connect(tmp_path / "link.duckdb") as second:
        second.load(frame([("e", "b", 8)], 7), append=True)
        assert first.info().n_edges == 8


def test_a_file_that_was_moved_or_removed_while_open_is_refused(example, tmp_path):
    with tcqdb.connect(example):
        moved = example.rename(tmp_path / "moved.duckdb")
        for path in (moved, example):
            with pytest.raises(tcqdb.TcqError, match="while this process had it open"):
                tcqdb.connect(path)
        assert is_locked(moved)


@pytest.mark.slow
@pytest.mark.slow
def test_a_command_waits_for_the_lock_and_says_so(example, monkeypatch):
    monkeypatch.setenv("TCQDB_LOCK_WAIT", "300")
    command = [*TCQDB, "sql", example, "SELECT count(*) FROM edges", "--format", "csv"]
    with tcqdb.connect(example) as db:
        child = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        assert f"(PID {os.getpid()}). Waiting up to 300 s" in child.stderr.readline()
        db.load(frame([("e", "b", 8)], 7), append=True)
    assert child.communicate()[0].split()[-1] == "8"


def test_a_wait_that_is_no_number_is_named(example, monkeypatch):
    monkeypatch.setenv("TCQDB_LOCK_WAIT", "long")
    with pytest.raises(tcqdb.UsageError, match="TCQDB_LOCK_WAIT"):
        tcqdb.connect(example)


@pytest.mark.parametrize("emptied", [False, True])
def test_a_new_database_takes_up_no_orphan_log(tmp_path, caplog, emptied):
    with loaded(EXAMPLE, tmp_path / "old.duckdb"):
        shutil.copy(tmp_path / "old.duckdb.wal", tmp_path / "g.duckdb.wal")
    log = (tmp_path / "g.duckdb.wal").read_bytes()
    (tmp_path / "g.duckdb.wal.orphan").write_text("an earlier one")
    if emptied:
        (tmp_path / "g.duckdb").touch()
    with loaded([(1, 2, 3)], tmp_path / "g.duckdb") as db:
        assert db.info().n_edges == 1
    assert "g.duckdb.wal.orphan1" in caplog.text
    assert (tmp_path / "g.duckdb.wal.orphan1").read_bytes() == log
    assert (tmp_path / "g.duckdb.wal.orphan").read_text() == "an earlier one"
