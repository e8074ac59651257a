"""Runs the benchmarks, and prints their tables as Markdown: python benchmarks/run.py --help"""

import argparse
import compileall
import inspect
import tempfile
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from harness import Settings, Skipped, print_tables


def all_suites() -> dict[str, Callable[[Settings], None]]:
    """Each public function of a file suite_*.py. Child processes import only what they run."""
    return {
        name: function
        for path in sorted(Path(__file__).parent.glob("suite_*.py"))
        for name, function in vars(import_module(path.stem)).items()
        if inspect.isfunction(function) and function.__module__ == path.stem and name[0] != "_"
    }


def main() -> None:
    suites = all_suites()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"of {', '.join(suites)}; by default all")
    parser.add_argument("--data", type=Path, help="a folder of public graphs, if not fetched")
    parser.add_argument("--enum", type=Path, help="the binary of Enum (arXiv 2508.14147)")
    parser.add_argument("--scale", type=float, default=1, help="shrinks the synthetic graphs")
    parser.add_argument("--scratch", type=Path, help="keeps graphs between runs; takes 4 GB")
    parser.add_argument("--rounds", type=int, default=1, help="repeats suites, on a noisy machine")
    given = parser.parse_args()
    if unknown := set(given.suites) - set(suites):
        parser.error(f"no suite {unknown.pop()}")
    package = Path(import_module("tcqdb").__path__[0])
    compileall.compile_dir(package, quiet=1)  # as installing a wheel does
    with tempfile.TemporaryDirectory() as temporary:
        scratch = (given.scratch or Path(temporary)).resolve()
        settings = Settings(given.data and given.data.resolve(), scratch, given.enum, given.scale)
        settings.scratch.mkdir(parents=True, exist_ok=True)
        for name in given.suites or suites:
            print(f"\n## {name}")
            try:
                for _ in range(given.rounds):
                    suites[name](settings)
            except Skipped as reason:
                print(f"\nSkipped: {reason}")
            print_tables()


if __name__ == "__main__":
    main()
