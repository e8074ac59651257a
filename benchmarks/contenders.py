"""Ways to meet every core of edges that are in memory. Each answers (cores, their edges)."""

import re
import subprocess
from collections import Counter
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path

import numpy as np

from graphs import Case
from harness import Timed, Work, timed
from tcqdb.base.arrays import Array
from tcqdb.base.progress import Meter
from tcqdb.engine.cores.listing import Batch, list_cores
from tcqdb.engine.cores.plan import survey
from tcqdb.engine.reduction import reduced
from tcqdb.engine.request import Search
from tcqdb.engine.rule import Rule
from tcqdb.engine.slices import Slice

Answer = tuple[int, int]
Pairs = list[tuple[int, int]]


def _summed(answers: list[Answer]) -> Answer:
    return sum(int(cores) for cores, _ in answers), sum(int(edges) for _, edges in answers)


def ours(cases: list[Case], algorithm: str, threads: int) -> Work:
    """Everything from raw arrays on. Edges are summed in one more run, which is not timed."""
    inputs = [(np.ascontiguousarray(case.rows().T), case.k) for case in cases]

    def run(with_sums: bool) -> Answer:
        def digest(batches: Iterator[Batch]) -> Iterator[Answer]:
            sizes = (batch.cores.n_edges for batch in batches)
            yield _summed([(len(n), int(n.sum(dtype=np.int64)) if with_sums else 0) for n in sizes])

        answers: list[Answer] = []
        for (src, dst, t), k in inputs:
            edges = Slice.of(src, dst, t, max(src.max(), dst.max()) + 1)
            edges = reduced(edges, Rule(k), edges.last_ends(None))
            search = Search(Rule(k), algorithm=algorithm, threads=threads)
            answers += list_cores(survey(edges, search, Meter()), search, Meter(), digest)
        return _summed(answers)

    answer = run(with_sums=True)
    return lambda: Timed(timed(lambda: run(with_sums=False)).seconds, answer)


def enum(binary: Path, scratch: Path, case: Case) -> Work:
    """The times and the peak memory that the program prints, which leave out reading the file."""
    rows, path = case.rows(), scratch / "enum.txt"
    np.savetxt(path, rows, "%d")
    command = [binary, path, rows[0, 2], rows[-1, 2], case.k, "e", 0, "advanced"]

    def run() -> Timed:
        text = subprocess.check_output([str(word) for word in command], text=True)
        seconds = sum(map(int, re.findall(r"Running time: (\d+) ms", text))) / 1e3
        [answer] = re.findall(r"number of results = (\d+), total res size = (\d+)", text)
        peak = int(re.findall(r"Max RSS\): (\d+) KB", text)[0]) / 1e3
        return Timed(seconds, tuple(map(int, answer)), peak)

    return run


def per_window(cases: list[Case], library: str) -> Work:
    """What people do today: one k-core for each pair of timestamps."""
    inputs = [(case.rows(), case.k) for case in cases]
    module = import_module(library)

    def networkx_core(pairs: Pairs, k: int) -> set[int]:
        return set(module.k_core(module.Graph(pairs), k))

    def igraph_core(pairs: Pairs, k: int) -> set[int]:
        return {v for v, c in enumerate(module.Graph(edges=pairs).coreness()) if c >= k}

    core = networkx_core if library == "networkx" else igraph_core
    return lambda: _summed([_every_window(rows, k, core) for rows, k in inputs])


def _every_window(rows: Array, k: int, core: Callable[[Pairs, int], set[int]]) -> Answer:
    ends = np.sort(np.unique(rows[:, :2], return_inverse=True)[1].reshape(-1, 2))
    pairs = [(u, v) for u, v in ends.tolist()]
    cuts = [*np.unique(rows[:, 2], return_index=True)[1].tolist(), len(rows)]
    found: Counter[tuple[int, int]] = Counter()
    for i, first in enumerate(cuts):
        for stop in cuts[i + 1 :]:
            members = core(list(set(pairs[first:stop])), k)
            if inside := [e for e in range(first, stop) if members.issuperset(pairs[e])]:
                found[inside[0], inside[-1]] = len(inside)
    return len(found), found.total()
