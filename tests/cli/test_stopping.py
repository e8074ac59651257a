"""After Ctrl-C, a command says whether its write happened, and that is true."""

import signal
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import pytest

import tcqdb
import tcqdb.cli
from tcqdb.base import saving

NOTHING = "Stopped before anything was saved.\n"


@pytest.fixture
def ctrl_c(monkeypatch):
    """The command line's own handler, but for its timer, which would end this process."""
    monkeypatch.setattr("threading.Timer", mock.Mock())
    monkeypatch.setattr(tcqdb.cli, "_signals", [])
    return lambda *_, **__: tcqdb.cli._interrupt(signal.SIGINT, None)


def press_in_last_step(monkeypatch, press, of):
    last_step = saving.last_step

    @contextmanager
    def pressed(path):
        with last_step(path):
            if str(path).endswith(of):
                press()
            yield

    monkeypatch.setattr(saving, "last_step", pressed)


def n_queries(path):
    with tcqdb.connect(path) as db:
        return len(db.queries())


def test_before_the_commit(cli, example, ctrl_c, monkeypatch):
    monkeypatch.setattr(saving, "last_step", ctrl_c)
    assert cli("query", example, "-k", 2, status=130).stderr.endswith(NOTHING)
    assert n_queries(example) == 0


def test_a_commit_that_has_begun_is_finished(cli, example, ctrl_c, monkeypatch):
    press_in_last_step(monkeypatch, ctrl_c, of=".duckdb")
    said = cli("query", example, "-k", 2, "-o", "cores.csv", status=130).stderr
    assert "Stopped after saving example.duckdb. Nothing" in said
    assert n_queries(example) == 1 and not Path("cores.csv").exists()


def test_a_second_press_does_not_wait(cli, example, ctrl_c, monkeypatch):
    press_in_last_step(monkeypatch, lambda: (ctrl_c(), ctrl_c()), of=".duckdb")
    assert "either all of the change or none" in cli("query", example, "-k", 2, status=130).stderr


def test_each_file_that_was_saved_is_named(cli, example, ctrl_c, monkeypatch):
    press_in_last_step(monkeypatch, ctrl_c, of=".csv")
    said = cli("query", example, "-k", 2, "-o", "cores.csv", status=130).stderr
    assert "after saving example.duckdb and cores.csv." in said
    assert "after saving again.csv." in cli("export", example, "-o", "again.csv", status=130).stderr
    assert Path("cores.csv").read_text() == Path("again.csv").read_text()


def test_work_in_memory_saves_nothing(cli, ctrl_c, monkeypatch):
    Path("edges.csv").write_text("src,dst,t\na,b,1\nb,c,2\na,c,3\n")
    monkeypatch.setattr(tcqdb.Result, "show", ctrl_c)
    assert cli("query", "edges.csv", "-k", 2, status=130).stderr.endswith(NOTHING)


def test_statements_are_saved_one_by_one(cli, example, ctrl_c, monkeypatch):
    monkeypatch.setattr("tcqdb.store.views.give_way", ctrl_c)
    said = cli("sql", example, "CREATE TABLE mine (a INT)", "--write", status=130).stderr
    assert "Each statement that had ended is saved" in said
