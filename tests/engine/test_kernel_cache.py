"""Compiled code is kept, is never stale, and whatever happens to its cache is never fatal."""

import itertools
import os
import re
import shutil
import subprocess
import sys
from unittest import mock

import numba
import numpy as np
import polars as pl
import pytest

import tcqdb
from support import ROOT, engine, process
from tcqdb.cli.commands.compile import use_every_kernel
from tcqdb.engine.runtime import jit, numba_cache
from tcqdb.engine.runtime.jit import Kernel, compiling_everything
from tcqdb.errors import TcqError

SOURCE = '''
from typing import NamedTuple
from tcqdb.engine.runtime.jit import Kernel, helper

STEP = 1

class Pair(NamedTuple):
    one: int
    other: int

@helper
def stepped(number):
    return number + STEP

@Kernel
def kernel(pair):
    """Some words."""
    return stepped(pair.one)
'''


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("TCQDB_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("TCQDB_KERNELS", "compiled")
    return tmp_path / "cache"


@pytest.fixture
def run(cache, monkeypatch, caplog):
    """Calls a small kernel as a new process would. Gives its answer, and whether it compiled."""

    def run(source=SOURCE, module="some_kernels"):
        monkeypatch.setattr(numba_cache, "_said", set())
        monkeypatch.setitem(sys.modules, module, loaded := type(sys)(module))
        caplog.clear()
        exec(source, vars(loaded))
        compiled = loaded.kernel(1)
        return compiled(loaded.Pair(10, 20)), bool(compiled.stats.cache_misses)

    return run


def zero_some(file):
    content = bytearray(file.read_bytes())
    start = content.index(b"numba") if b"\x7fELF" not in content else content.index(b"\x7fELF")
    content[start + 64 : start + 576] = bytes(512)
    file.write_bytes(content)


DAMAGE = {
    "zeroed": zero_some,
    "emptied": lambda file: file.write_bytes(b""),
    "cut short": lambda file: file.write_bytes(file.read_bytes()[:-1]),
    "folder deleted": lambda file: shutil.rmtree(file.parent.parent),
}


def test_code_is_compiled_once_and_says_so(run, caplog):
    assert run() == (11, True)
    assert [message[:9] for message in caplog.messages] == ["Compiling"]
    assert run() == (11, False)
    assert caplog.messages == []


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_made_anew(run, cache, damage):
    run()
    [file] = cache.rglob("*.code")
    DAMAGE[damage](file)
    assert [run(), run()] == [(11, True), (11, False)]


def test_a_file_under_the_name_of_another_is_not_loaded(run, cache):
    run()
    [file] = cache.rglob("*.code")
    run(changed := SOURCE.replace("STEP = 1", "STEP = 2"))
    [other] = set(cache.rglob("*.code")) - {file}
    shutil.copyfile(file, other)
    assert run(changed) == (12, True)


@pytest.mark.parametrize(
    "old, new, answer",
    [
        ("STEP = 1", "STEP = 2", 12),
        ("number + STEP", "number - STEP", 9),
        ("one: int\n    other: int", "other: int\n    one: int", 21),
    ],
    ids=["a constant", "a helper", "the order of fields"],
)
def test_two_versions_share_a_cache_and_each_keeps_its_code(run, old, new, answer):
    changed = SOURCE.replace(old, new)
    assert [run(), run(changed)] == [(11, True), (answer, True)]
    assert [run(), run(changed)] == [(11, False), (answer, False)]


def test_a_kernel_that_moved_needs_no_module_of_its_old_name(run):
    run()
    del sys.modules["some_kernels"]
    assert run(module="other_kernels") == (11, True)


def test_lines_and_docstrings_change_nothing(run):
    run()
    assert run("\n\n" + SOURCE.replace("Some words", "Others")) == (11, False)


@pytest.mark.parametrize(
    "values, name, value",
    [
        (jit.KERNEL_OPTIONS, "error_model", "python"),
        (jit.HELPER_OPTIONS, "error_model", "python"),
        (vars(numba), "__version__", "0.1.0"),
        (vars(numba.config), "BOUNDSCHECK", 1),
    ],
    ids=["kernel options", "helper options", "numba's version", "numba's settings"],
)
def test_code_compiled_in_another_way_is_not_loaded(run, monkeypatch, values, name, value):
    run()
    with monkeypatch.context() as patch:
        patch.setitem(values, name, value)
        assert run() == (11, True)
    assert run() == (11, False)


def test_a_copied_cache_is_used_and_not_written_to(run, cache, tmp_path, monkeypatch):
    run()
    copy = shutil.copytree(cache, tmp_path / "copy", copy_function=shutil.copyfile)
    shutil.rmtree(cache)
    monkeypatch.setenv("TCQDB_CACHE", str(copy))
    before = {path: path.stat().st_mtime_ns for path in copy.rglob("*")}
    assert run() == (11, False)
    assert before == {path: path.stat().st_mtime_ns for path in copy.rglob("*")}


def test_a_cache_that_cannot_be_made_gets_a_warning_and_stops_only_compile(run, cache, caplog):
    cache.touch()
    assert run() == (11, True)
    assert "Set TCQDB_CACHE" in caplog.messages[-1]
    with pytest.raises(TcqError, match="not writable"), compiling_everything():
        run()


def test_a_full_disk_gets_a_warning_and_stops_only_compile(run, cache, caplog, monkeypatch):
    def no_space(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(type(cache), "write_bytes", no_space)
    assert run() == (11, True)
    assert f"{cache}: No space left on device. Set" in caplog.messages[-1]
    with pytest.raises(TcqError, match="No space"), compiling_everything():
        run()
    assert [path for path in cache.rglob("*") if path.is_file()] == []


def test_an_error_of_a_kernel_is_raised_at_once_and_leaves_the_cache_alone(cache):
    @Kernel
    def fails(calls):
        calls[0] += 1
        raise OSError

    calls = np.zeros(1)
    with pytest.raises(OSError):
        fails(1)(calls)
    assert (calls[0], len(list(cache.rglob("*.code")))) == (1, 1)


def test_the_private_option_still_switches_reference_counting_off(cache):
    """Run this module on a new version of numba before its upper bound is raised."""

    def allocates():
        return len(np.empty(1))

    with pytest.raises(numba.TypingError):
        Kernel(allocates)(1)()
    assert numba.njit(allocates)() == 1
    assert re.search(r'"numba>=[\d.]+,<[\d.]+"', (ROOT / "pyproject.toml").read_text())


def variants_used_by(work):
    """Each kernel that `work` calls, with the types for which numba would compile it."""
    used, plain = set(), Kernel._plain

    def noting(kernel, *arguments):
        name = f"{kernel.function.__module__}.{kernel.function.__name__}"
        used.add((name, tuple(str(numba.typeof(one)) for one in arguments)))
        return plain(kernel, *arguments)

    with mock.patch.object(Kernel, "_plain", noting), engine("plain"):
        work()
    return used


@pytest.fixture(scope="module")
def compiled():
    return variants_used_by(use_every_kernel)


@pytest.mark.parametrize(
    "ids, times, rule",
    [
        (pl.all() * 10**9, pl.col("t") / 2, {"k": 2}),
        (pl.all().cast(pl.String) + "x", pl.from_epoch("t"), {"k_out": 1, "k_in": 0}),
        (pl.all(), pl.col("t") // 3, {"k": 1, "min_strength": 2}),
    ],
)
def test_compile_reaches_every_variant_of_a_kernel(compiled, ids, times, rule):
    """Other ids, times or rules must not give a kernel other types than `compile` gave it."""
    pairs = [(v, v + 1) for v in range(10, 30)] + list(itertools.permutations(range(5), 2))
    ends = pl.DataFrame(pairs, ["src", "dst"], orient="row").select(ids)
    edges = ends.with_columns(t=pl.int_range(len(pairs))).with_columns(t=times)
    vertex, brief = edges["src"][-1], rule | {"max_span": 20}

    def work():
        with tcqdb.connect() as db:
            db.load(edges)
            db.core(**rule, contains=vertex).components()
            for algorithm in ("sweep", "otcd"):
                db.query(**brief, algorithm=algorithm, components=True, top=5)
            for connected in (False, True):
                db.query(**brief, sum="x = 0.5::DOUBLE", top=2, by="x", connected=connected)
            db.core(1).members()
            db.episode(db.episodes(**brief).episodes()["episode_id"][0]).members()
            db.scan(direction=True, copies=1)
            db.fans(3, max_span=20)
            db.profile(max_span=20)
            db.ego(vertex, **brief)
            db.bursts(**rule, within=9, growth=1.2)
            db.scores(**brief)
            db.scores(of="edges", max_span=9)
        with tcqdb.watch(2, 9, episodes=True) as watcher:
            watcher.feed(edges)

    assert variants_used_by(work) - compiled == set()


def test_compile_reaches_every_kernel(compiled):
    """If this fails, add a call that uses the missing kernel to `use_every_kernel`."""
    assert {name for name, _ in compiled} == {
        ".".join([*path.relative_to(ROOT).with_suffix("").parts, name])
        for path in (ROOT / "tcqdb").rglob("*.py")
        for name in re.findall(r"@Kernel\ndef (\w+)", path.read_text("utf-8"))
    }


@pytest.mark.slow
def test_compile_repairs_a_copied_cache_for_later_commands(tmp_path):
    """It starts from the usual cache, so that the suite compiles the engine only once."""
    done = process("compile")
    usual = re.search(r"compiled, in (.*) \(", done.stdout)[1]
    shutil.copytree(f"{usual}/kernels", tmp_path / "kernels")
    damaged = list(tmp_path.glob("kernels/_chain_pairs-*/*.code"))
    assert damaged
    for file in damaged:
        zero_some(file)
    settings = os.environ | {"TCQDB_CACHE": str(tmp_path), "TCQDB_KERNELS": "compiled"}
    assert process("compile", env=settings).returncode == 0
    done = process("episodes", "bank", "-k", 3, "--max-span", "1d", env=settings)
    assert (done.returncode, "Compiling" in done.stderr) == (0, False)


@pytest.mark.slow
def test_kernels_run_plain_where_numba_is_switched_off(cache):
    script = (
        "from tcqdb.engine.groups.components import component_roots; import numpy as np;"
        "print(component_roots(np.array([1]), np.array([2]), 3))"
    )
    settings = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, "-c", script], env=settings, capture_output=True)
    assert (done.stdout.strip(), done.stderr, cache.exists()) == (b"[0 1 1]", b"", False)
    refused = process("compile", env=settings)
    assert refused.returncode != 0
    assert "NUMBA_DISABLE_JIT is set" in refused.stderr
