"""What differs on Windows, as far as other systems can act it out. On Windows itself it is real."""

import io
import os
import signal
import subprocess
import sys
from pathlib import PurePosixPath, PureWindowsPath

import duckdb
import pytest
import typer

import tcqdb
import tcqdb.cli
from support import EXAMPLE, TCQDB, loaded, process
from tcqdb.base import descriptors, duckdb_files


def test_typer_is_told_to_leave_arguments_alone(monkeypatch):
    told = {}
    monkeypatch.setattr(typer.Typer, "__call__", lambda app, **keywords: told.update(keywords))
    monkeypatch.setattr(sys, "argv", ["tcqdb", "sql"])
    monkeypatch.setattr(os, "environ", dict(os.environ))
    monkeypatch.setattr("gc.set_threshold", lambda n: None)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(tcqdb.cli, "_for_output", lambda stream: stream)
    tcqdb.cli.main()
    assert told["windows_expand_args"] is False


def test_text_passes_through_a_real_process_unchanged(example):
    text = "~50k, $$ %PATH% *\né\r\n"
    command = [*TCQDB, "sql", example, f"SELECT '{text}' AS note", "--format", "csv"]
    assert subprocess.check_output(command) == f'note\n"{text}"\n'.encode()


def test_a_stream_that_would_change_line_breaks_is_replaced(tmp_path):
    with open(tmp_path / "out", "w", encoding="cp1252", newline="\r\n") as as_on_windows:
        print("李\n", file=tcqdb.cli._for_output(as_on_windows), flush=True)
    assert (tmp_path / "out").read_bytes() == "李\n\n".encode()


@pytest.mark.skipif(not hasattr(os, "eventfd"), reason="needs a file that refuses with EINVAL")
def test_an_invalid_argument_is_a_closed_pipe_on_windows(monkeypatch):
    with io.TextIOWrapper(io.FileIO(os.eventfd(0), "w")) as pipe:
        monkeypatch.setattr(sys, "platform", "win32")
        stream = tcqdb.cli._for_output(pipe)
        with pytest.raises(BrokenPipeError):
            stream.buffer.raw.write(b"x")


def test_a_closed_pipe_is_no_error(example):
    command = [*TCQDB, "sql", example, "FROM range(10_000_000_000)", "--format", "csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        assert child.stdout.readline() == b"range\n"
        child.stdout.close()
        assert (child.wait(120), child.stderr.read()) == (0, b"")


class Held:
    """As Windows treats a file that is open for writing, until so many tries have failed."""

    def __init__(self, monkeypatch, n_tries, by_another=True):
        self.n_tries, first_bytes, connect = n_tries, descriptors.first_bytes, duckdb.connect

        def refusing(function, error):
            def call(*arguments, **keywords):
                self.n_tries -= 1
                if self.n_tries >= 0:
                    raise error
                return function(*arguments, **keywords)

            return call

        denied = PermissionError(13, "Permission denied")
        monkeypatch.setattr(descriptors, "is_held", lambda *_: self.n_tries > 0)
        monkeypatch.setattr(descriptors, "first_bytes", refusing(first_bytes, denied))
        if by_another:
            in_german = duckdb.IOException('Cannot open file "g": Der Prozess kann nicht zugreifen')
            monkeypatch.setattr(duckdb, "connect", refusing(connect, in_german))


@pytest.mark.parametrize("n_tries", [1, 2, 7])
def test_a_database_that_windows_holds_is_waited_for(example, cli, monkeypatch, n_tries):
    held = Held(monkeypatch, n_tries)
    assert "7" in cli("sql", example, "SELECT count(*) FROM edges").stdout
    held.n_tries = n_tries
    duckdb_files.connect_to_file(example, read_only=False).close()
    held.n_tries = 10**9
    monkeypatch.setenv("TCQDB_LOCK_WAIT", "0.02")
    assert "in use by another process" in cli("count", example, "-k", 2, status=1).stderr


def test_a_database_that_this_process_holds_opens_again(example, monkeypatch, tmp_path):
    monkeypatch.setenv("TCQDB_LOCK_WAIT", "0")
    with tcqdb.connect(example), loaded(EXAMPLE) as other:
        if os.name == "posix":
            Held(monkeypatch, 10**9, by_another=False)
        with tcqdb.connect(example) as again:
            assert again.info().n_edges == 7
        with duckdb_files.connect_to_read(example) as con:
            assert con.sql("SELECT count(*) FROM edges").fetchall() == [(7,)]
        other.query(2)
        with pytest.raises(tcqdb.TcqError, match="is a database"):
            other.export(example)


@pytest.mark.skipif(os.name == "posix", reason="test_faults.py has the same for Linux")
@pytest.mark.parametrize("read_only", [False, True])
def test_a_second_process_is_told_that_the_database_is_in_use(example, monkeypatch, read_only):
    monkeypatch.setenv("TCQDB_LOCK_WAIT", "1")
    with tcqdb.connect(example, read_only=read_only):
        assert "Waiting up to 1 s" in process("query", example, "-k", 2).stderr


def test_spark_gets_the_url_of_a_windows_path():
    scratch = pytest.importorskip("tcqdb.spark.scratch", exc_type=tcqdb.TcqError)
    assert scratch.spark_path(PureWindowsPath(r"C:\My Data\0")) == "file:///C:/My Data/0"
    assert scratch.spark_path(PurePosixPath("/my data/0")) == "file:///my data/0"
