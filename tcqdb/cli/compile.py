"""Filling the cache of compiled code: as a command, and beside a command that has to wait for it.

numba compiles on one processor. So a second process learns from a tiny graph which kernels the
command needs, and compiles them from the last to the first, and then the others. It ends with
the command that started it.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

import tcqdb
from tcqdb.present.terminal import notice, one_line, say

if TYPE_CHECKING:
    from tcqdb.engine.runtime.jit import Calls

_helpers: list["subprocess.Popen[bytes]"] = []


def compile() -> None:
    """Compile the whole engine now, so that no later command waits for it."""
    from tcqdb.base.resources import cache_folder
    from tcqdb.engine.runtime import kernel_cache
    from tcqdb.errors import TcqError

    if not kernel_cache.is_writable():
        raise TcqError(f"{cache_folder()} is not writable. Set TCQDB_CACHE to another folder.")
    notice("Compiling the engine. This takes under a minute.", "dim")
    started = time.perf_counter()
    start_helper("compile")
    calls = [call for _, some in _calls() for call in some.items()]
    for waits in (False, True):
        for kernel, arguments in calls:
            kernel.compile_for(arguments, waits)
    seconds = time.perf_counter() - started
    say(one_line(f"The engine is compiled, in {cache_folder()} ({seconds:.0f} s)."))


def start_helper(command: str) -> None:
    from tcqdb.query import Query

    if not _helpers and Query().n_threads > 1:
        with suppress(OSError):
            helper = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, command],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            _helpers.append(helper)


def _calls() -> list[tuple[str, "Calls"]]:
    """For each command, the kernels that it calls."""
    import polars as pl

    from tcqdb.engine.runtime.jit import recorded

    # A ring that stands out from a chain, and then grows.
    pairs = [(v, v + 1) for v in range(10, 50)] + [(u, v) for v in range(8) for u in range(v)]
    edges = pl.DataFrame(
        [(*pair, t) for t, pair in enumerate(pairs)], ["src", "dst", "t"], orient="row"
    )
    with tcqdb.connect() as db, tcqdb.watch(2, 9, episodes=True) as watcher:
        db.load(edges)
        work: list[tuple[str, Callable[[], object]]] = [
            ("profile", db.profile),
            ("query", lambda: db.query(2, max_span=9, algorithm="sweep")),
            ("query", lambda: db.query(2, top=3, components=True, algorithm="sweep")),
            ("query", lambda: db.query(2, minimal=True, contains=1)),
            ("episodes", lambda: db.episodes(2, max_span=9)),
            ("scan", lambda: (db.scan(copies=1), db.episodes(2, max_span=9))),
            ("bursts", lambda: db.bursts(2, within=20, growth=1.5)),
            ("ego", lambda: db.ego(1, 2)),
            ("scores", lambda: (db.scores(2, max_span=9), db.scores(of="edges"))),
            ("core", lambda: db.core(k=2, contains=1).vertices),
            ("watch", lambda: (watcher.feed(edges), tcqdb.watch(2, 9).feed(edges))),
            ("query", lambda: db.query(2, algorithm="otcd", stats=True)),
            ("index", db.index),
            ("", lambda: [db.query(2, algorithm=name) for name in ("tcd", "iphc")]),
        ]
        return [(command, recorded(run)) for command, run in work]


def _help_with(command: str) -> None:
    work = _calls()
    own = [calls for name, calls in work if name == command or command == "compile"]
    calls = [call for some in own for call in some.items()][::-1]
    for kernel, arguments in calls + [call for _, some in work for call in some.items()]:
        kernel.compile_for(arguments, waits=False)


def _leave_with_parent() -> None:
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    _help_with(sys.argv[1])
