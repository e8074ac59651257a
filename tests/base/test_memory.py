"""How much memory is free, and where work goes that does not fit."""

import os
import stat
import tempfile
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import tcqdb
from tcqdb.base import duckdb_files, memory

V2, V1 = "sys/fs/cgroup", "sys/fs/cgroup/memory"
SYSTEMS = {
    "Windows and macOS": ({}, 9000),
    "Docker": ({"proc/self/cgroup": "0::/", f"{V2}/memory.max": "700"}, 700),
    "systemd, with the limit on a group above": (
        {
            "proc/self/cgroup": "0::/user.slice/run.scope",
            f"{V2}/user.slice/run.scope/memory.max": "max",
            f"{V2}/user.slice/memory.max": "500",
            f"{V2}/user.slice/memory.stat": "anon_thp 7\nanon 100\nfile 300",
            f"{V2}/other.slice/memory.max": "1",
        },
        400,
    ),
    "Slurm, on cgroup 1": (
        {
            "proc/self/cgroup": "5:cpu,cpuacct:/other\n4:memory:/slurm/job_7/step_0\n0::/",
            f"{V1}/memory.limit_in_bytes": "9223372036854771712",
            f"{V1}/slurm/job_7/memory.limit_in_bytes": "800",
            f"{V1}/slurm/job_7/memory.stat": "rss 1\ntotal_rss 200",
            f"{V1}/slurm/job_7/step_0/memory.limit_in_bytes": "750",
        },
        600,
    ),
    "a container that is told its host's path": (
        {"proc/self/cgroup": "4:memory:/docker/ab", f"{V1}/memory.limit_in_bytes": "300"},
        300,
    ),
}


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_tightest_limit_counts(system, tmp_path, monkeypatch):
    files, expected = SYSTEMS[system]
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(memory, "_ROOT", tmp_path)
    machine = SimpleNamespace(total=16_000, available=9000)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: machine)
    assert memory.available() == expected


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    """The system's temporary folder, while the current one is empty."""
    for name in ("temporary", "current"):
        (tmp_path / name).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    monkeypatch.chdir(tmp_path / "current")
    return tmp_path / "temporary"


def spill_folder(db):
    return Path(db.sql("SELECT current_setting('temp_directory')").item())


def spill(db):
    db.sql("SET threads = 1; SET memory_limit = '12MB'", write=True)
    db.sql("CREATE TEMP TABLE big AS SELECT hash(i) FROM range(2_500_000) r(i)", write=True)


def test_work_in_memory_spills_to_a_private_folder_of_its_own(temporary):
    with tcqdb.connect() as one, tcqdb.connect() as other:
        folder = spill_folder(one)
        assert folder != spill_folder(other)
        spill(one)
        assert folder.parent.parent == temporary and os.listdir(folder) and not os.listdir()
        assert os.name != "posix" or stat.S_IMODE(folder.parent.stat().st_mode) == 0o700
    assert not folder.exists()


@pytest.mark.skipif(os.name != "posix", reason="Windows gives each user a temporary folder")
def test_a_folder_that_others_can_read_is_not_used(temporary):
    with tcqdb.connect() as db:
        usual = spill_folder(db).parent
    usual.chmod(0o755)
    with tcqdb.connect() as db:
        assert spill_folder(db).parent != usual
    duckdb_files._own_folder().cleanup()
    duckdb_files._own_folder.cache_clear()


def test_readers_of_one_file_do_not_spill_beside_it(example, temporary):
    with tcqdb.connect(example, read_only=True) as db, tcqdb.connect(example, read_only=True):
        assert spill_folder(db).parent.parent == temporary


def test_a_failure_to_spill_names_its_cause(temporary):
    with tcqdb.connect() as db:
        spill_folder(db).parent.rmdir()
        with pytest.raises(tcqdb.TcqError, match=r"does not fit in memory.*TMPDIR"):
            spill(db)
