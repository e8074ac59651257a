"""Runs the benchmarks, and prints their tables as Markdown: python benchmarks/run.py --help"""

import argparse
import inspect
import tempfile
from importlib import import_module
from pathlib import Path

from harness import Settings, print_tables

# Each public function of a file suite_*.py is a suite.
SUITES = {
    name: function
    for path in sorted(Path(__file__).parent.glob("suite_*.py"))
    for name, function in vars(import_module(path.stem)).items()
    if inspect.isfunction(function) and function.__module__ == path.stem and name[0] != "_"
}
SYNTHETIC = ("youtube", "stackoverflow", "shapes", "spark")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"of {', '.join(SUITES)}; by default all")
    shared = Path(__file__).resolve().parents[2] / "shared"
    parser.add_argument("--shared", type=Path, default=shared, help="with data/, cases/ and tools/")
    parser.add_argument("--enum", type=Path, help="the binary of Enum (arXiv 2508.14147)")
    parser.add_argument("--scale", type=float, default=1, help="shrinks the synthetic graphs")
    parser.add_argument("--scratch", type=Path, help="keeps graphs between runs; takes 4 GB")
    parser.add_argument("--rounds", type=int, default=1, help="repeats suites, on a noisy machine")
    given = parser.parse_args()
    if unknown := set(given.suites) - set(SUITES):
        parser.error(f"no suite {unknown.pop()}")
    with tempfile.TemporaryDirectory() as temporary:
        settings = Settings(given.shared, given.scratch or Path(temporary), given.enum, given.scale)
        settings.scratch.mkdir(parents=True, exist_ok=True)
        for name in given.suites or SUITES:
            print(f"\n## {name}")
            if name in SYNTHETIC or (settings.shared / "data").is_dir():
                for _ in range(given.rounds):
                    SUITES[name](settings)
                print_tables()
            else:
                print(f"\nSkipped: it needs the public graphs in {settings.shared / 'data'}.")


if __name__ == "__main__":
    main()
