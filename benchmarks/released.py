"""Measures the same work on the last release, which comes out of the repository's own history.

Beside `measure(tasks.count, database(settings, file), 3, {})`, the release's figure is
`released.measure(settings, tasks.count, released.database(settings, file), 3, {})`.
The module of the measured function must import only those names of tcqdb that the release has.
"""

import compileall
import io
import os
import shutil
import subprocess
import sys
import tarfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest import mock

import harness
from harness import Settings, Skipped, Timed, Work

COMMIT = "bdbfe65"


def checkout(settings: Settings) -> Path:
    """The release's files, in the scratch folder."""
    folder = settings.scratch / f"released-{COMMIT}"
    if not folder.exists():
        command = ["git", "archive", COMMIT, "tcqdb", "sql", "datasets"]
        try:
            archive = subprocess.check_output(command, cwd=Path(__file__).parent.parent)
        except (OSError, subprocess.CalledProcessError):
            raise Skipped(f"it needs git, and a clone that has the commit {COMMIT}.") from None
        partial = folder.with_suffix(".partial")
        shutil.rmtree(partial, ignore_errors=True)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(partial)
        partial.rename(folder)
        compileall.compile_dir(folder, quiet=1)  # as installing a wheel does
    return folder


@contextmanager
def in_children(settings: Settings) -> Iterator[None]:
    """Processes that start inside this block import the release as `tcqdb`."""
    folder = str(checkout(settings))
    variables = {"PYTHONPATH": folder, "PYTHONSAFEPATH": "1"}
    with mock.patch.dict(os.environ, variables), mock.patch("sys.path", [folder, *sys.path]):
        yield


def measure(settings: Settings, prepare: Callable[..., Work], *arguments: Any) -> Timed:
    """As `harness.measure`, on the release."""
    with in_children(settings):
        return harness.measure(prepare, *arguments)


def database(settings: Settings, source: Path) -> Path:
    """A database of the file's edges in the release's format, to copy or to read."""
    path = settings.scratch / f"{source.name}.{COMMIT}.duckdb"
    if not path.exists():
        with in_children(settings):
            harness.apart(_load, path, source)
    return path


def _load(path: Path, source: Path) -> None:
    import tcqdb

    with tcqdb.connect(path) as db:
        db.load(source, time_unit="s")
