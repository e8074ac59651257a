"""Runs each contender in a process of its own, checks that answers agree, and prints ratios."""

import multiprocessing
import os
import re
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Work = Callable[[], Any]
ENOUGH_SECONDS = 2.0
LONG_SECONDS = 25.0  # such work runs only once
MOST_RUNS = 15


class Skipped(Exception):
    """A suite raises this when it lacks something. The run goes on with the next."""


@dataclass(frozen=True)
class Settings:
    data: Path | None  # a folder of public graphs
    scratch: Path
    enum: Path | None
    scale: float

    def public(self, file: str) -> Path:
        """A public file, from `--data` or from what `tcqdb datasets fetch` has brought.

        A suite that asks for one that is in neither place is skipped.
        """
        from tcqdb.catalog.entries import read_catalog

        if self.data is not None and (self.data / file).is_file():
            return self.data / file
        for dataset in read_catalog():
            if dataset.file == file:
                if dataset.path.is_file():
                    return dataset.path
                raise Skipped(f"it needs {file}. Run: tcqdb datasets fetch {dataset.name}")
        raise Skipped(f"it needs {file}, in the folder of --data.")


@dataclass(frozen=True)
class Timed:
    """Work returns this when it times itself, to leave out what it must set up for each run."""

    seconds: float
    answer: Any
    peak_mb: float | None = None


_tables: dict[str, dict[str, Timed]] = {}


def timed(work: Work) -> Timed:
    started = time.perf_counter()
    answer = work()
    return answer if isinstance(answer, Timed) else Timed(time.perf_counter() - started, answer)


def measure(prepare: Callable[..., Work], *arguments: Any) -> Timed:
    """The best time of `prepare(*arguments)()`, and the peak memory of its whole process."""
    return apart(_best, prepare, arguments)


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _best(prepare: Callable[..., Work], arguments: tuple[Any, ...]) -> Timed:
    os.environ["TCQDB_KERNELS"] = "compiled"  # or a later run would pay for loading one
    work = prepare(*arguments)
    runs = [timed(work)]  # also loads the kernels
    peak_mb = runs[0].peak_mb or _peak_mb()
    spent = 0.0
    while runs[0].seconds < LONG_SECONDS and len(runs) < MOST_RUNS and spent < ENOUGH_SECONDS:
        runs.append(timed(work))
        spent += runs[-1].seconds
    return Timed(min(run.seconds for run in runs), runs[-1].answer, peak_mb)


def _peak_mb() -> float:
    if sys.platform == "linux":  # getrusage would include the parent's peak
        return int(re.findall(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def compare(title: str, results: dict[str, Timed], same_answer: bool = True) -> None:
    """Keep each contender's best round under this title."""
    answers = {repr(result.answer) for result in results.values() if result.answer is not None}
    if same_answer and len(answers) > 1:
        raise SystemExit(f"The answers differ. {title}: {results}")
    best = _tables.setdefault(title, {})
    for name, result in results.items():
        best[name] = min(best.get(name, result), result, key=lambda one: one.seconds)


def print_tables() -> None:
    """What was compared since the last call, in Markdown, with times as multiples of the first."""
    for title, results in _tables.items():
        first = next(iter(results.values()))
        print(f"\n**{title}**\n\n| | seconds | ratio | peak MB | answer |\n|---|--:|--:|--:|---|")
        for name, result in results.items():
            peak = "" if result.peak_mb is None else f"{result.peak_mb:,.0f}"
            answer = "" if result.answer is None else result.answer
            ratio = result.seconds / first.seconds
            print(f"| {name} | {result.seconds:.4f} | {ratio:,.2f} | {peak} | {answer} |")
    _tables.clear()
