"""Real processes that are killed, starved or crowded out leave the database as it was."""

import os
import shutil
import signal
import subprocess
import sys
import time

import duckdb
import pytest

import tcqdb
from support import ROOT, TCQDB, loaded, process

resource = pytest.importorskip("resource")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="uses signals and limits of Linux"),
]
TABLES = "edges", "queries", "cores", "core_vertices", "core_edges"


@pytest.fixture
def db(tmp_path):
    """A stored result, and 200 million 2-cores to find."""
    path = tmp_path / "g.duckdb"
    with loaded([(t % 3, (t + 1) % 3, t) for t in range(20_000)], path) as database:
        database.query(2, end=5)
    return path


@pytest.fixture
def many_edges(tmp_path):
    path = tmp_path / "many.parquet"
    rows = "SELECT hash(i) % 99991 AS src, hash(-i) % 99989 AS dst, i AS t FROM range(3000000) r(i)"
    duckdb.connect().execute(f"COPY ({rows}) TO '{path}'").close()
    return path


def contents(path):
    with tcqdb.connect(path, read_only=True) as db:
        return db.info(), [db.sql(f"FROM {table} ORDER BY ALL").rows() for table in TABLES]


def signalled_while_writing(db, command, signal_number):
    """Signals once the file has grown, which is in the middle of the transaction."""
    size = db.stat().st_size
    with subprocess.Popen([*TCQDB, *map(str, command)], stderr=subprocess.PIPE, text=True) as child:
        while db.stat().st_size <= size and child.poll() is None:
            time.sleep(0.002)
        child.send_signal(signal_number)
        return child.wait(60), child.stderr.read()


def without_root(*arguments, **keywords):
    """Root may write anywhere, unless it gives up that right."""
    if os.geteuid():
        return process(*arguments, **keywords)
    if not shutil.which("setpriv"):
        pytest.skip("needs setpriv to make root respect permissions")
    drop = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"]
    return subprocess.run(
        [*drop, *TCQDB, *map(str, arguments)], capture_output=True, text=True, **keywords
    )


def assert_clean_failure(result, cause):
    assert result.returncode == 1
    assert cause in result.stderr.splitlines()[-1]
    assert "Traceback" not in result.stderr


@pytest.mark.parametrize("signal_number", [signal.SIGKILL, signal.SIGINT], ids=["kill", "ctrl-c"])
@pytest.mark.parametrize("work", ["--append", "--replace", "query"])
def test_stopped_in_the_middle(db, many_edges, work, signal_number):
    before = contents(db)
    query = "query", db, "-k", 2, "--max-cores", 0
    status, stderr = signalled_while_writing(
        db, query if work == "query" else ("load", db, many_edges, work), signal_number
    )
    assert status == (130 if signal_number == signal.SIGINT else -signal.SIGKILL)
    assert "Traceback" not in stderr
    assert signal_number == signal.SIGKILL or "before anything was saved" in stderr
    assert contents(db) == before
    with tcqdb.connect(db) as database:
        assert database.query(2, end=5).n_cores == 10


def test_a_first_load_that_is_killed_can_be_repeated(tmp_path, many_edges):
    path = tmp_path / "new.duckdb"
    tcqdb.connect(path).close()
    assert signalled_while_writing(path, ("load", path, many_edges), signal.SIGKILL)[0] < 0
    assert_clean_failure(process("info", path), "holds no graph yet")
    assert process("load", path, "bank").returncode == 0


def test_one_writer_or_many_readers(db, monkeypatch):
    monkeypatch.setenv("TCQDB_LOCK_WAIT", "0")
    with tcqdb.connect(db):
        assert_clean_failure(process("query", db, "-k", 2, "--to", 9), "in use by another process")
    with tcqdb.connect(db, read_only=True):
        for command, *rest in (
            ["info"],
            ["count", "-k", 2, "--to", 9],
            ["core", "-k", 2, "--to", 9],
            ["show", 1],
            ["queries"],
            ["sql", "FROM cores"],
        ):
            assert process(command, db, *rest).returncode == 0


def test_a_read_only_folder(db, tmp_path):
    before = contents(db)
    tmp_path.chmod(0o555)
    try:
        assert without_root("count", db, "-k", 2, "--to", 9).returncode == 0
        assert_clean_failure(without_root("query", db, "-k", 2, "--to", 9), "No permission")
        assert_clean_failure(without_root("load", tmp_path / "new.duckdb", "bank"), "No permission")
    finally:
        tmp_path.chmod(0o755)
    assert contents(db) == before


@pytest.mark.parametrize("work", ["load", "query"])
def test_a_full_disk(db, many_edges, work):
    before, room = contents(db), db.stat().st_size + 1_000_000
    command = (
        ("load", db, many_edges, "--replace")
        if work == "load"
        else ("query", db, "-k", 2, "--to", 4000)
    )
    result = process(
        *command, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    )
    assert_clean_failure(result, "disk is full")
    assert contents(db) == before


def test_output_to_a_full_disk(db):
    with open("/dev/full", "w") as full:
        result = subprocess.run(
            [*TCQDB, "sql", db, "FROM edges", "--format", "csv"],
            stdout=full,
            stderr=subprocess.PIPE,
            text=True,
        )
    assert_clean_failure(result, "No space left")


@pytest.mark.parametrize("share", [0.01, 0.5])
def test_a_truncated_file(db, share):
    os.truncate(db, int(db.stat().st_size * share))
    assert_clean_failure(process("count", db, "-k", 2), "damaged or cut short")


@pytest.mark.parametrize("writable_cache", [True, False])
def test_compiling_needs_no_writable_install(tmp_path, writable_cache):
    install, cache = tmp_path / "install", tmp_path / "cache"
    shutil.copytree(ROOT / "tcqdb", install / "tcqdb", ignore=shutil.ignore_patterns("__pycache__"))
    if not writable_cache:
        cache.touch()  # no folder can be made here, even by root
    before = set(install.rglob("*"))
    script = (
        "from tcqdb.engine.groups.components import component_roots; import numpy as np;"
        "print(component_roots(np.array([1]), np.array([2]), 3))"
    )
    settings = {"TCQDB_CACHE": str(cache), "TCQDB_KERNELS": "compiled"}
    runs = [
        subprocess.run(
            [sys.executable, "-B", "-c", script],
            cwd=install,
            env=os.environ | settings,
            capture_output=True,
            text=True,
        )
        for _ in range(2)
    ]
    assert [run.stdout for run in runs] == ["[0 1 1]\n"] * 2
    assert ["Compiling" in run.stderr for run in runs] == [True, not writable_cache]
    assert set(install.rglob("*")) == before
