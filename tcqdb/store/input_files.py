"""The files that a database was loaded from, so that no output replaces one.

Files are compared, not names: Windows and macOS ignore letter case, and links give other names.
"""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

from tcqdb.errors import InputError
from tcqdb.store.connection import Connection, fetch, run
from tcqdb.store.schema import Graph

_RECORDED_SINCE_FORMAT = 4


def files_of(source: Any) -> list[Path]:
    """Those that a path, a folder, a glob or a list of such stands for. A frame has none."""
    from tcqdb.ingest.formats.unpacking import expand

    if isinstance(source, list | tuple):
        return [file for one in source for file in files_of(one)]
    if isinstance(source, str | os.PathLike):
        with suppress(InputError):
            return [Path(one) for one in expand(source) if os.path.isfile(one)]
    return []


def is_among(path: Path, files: Iterable[Path]) -> bool:
    return path.exists() and any(os.path.exists(one) and path.samefile(one) for one in files)


def record(con: Connection, source: Any) -> None:
    paths = [str(file.resolve()).encode(errors="replace").decode() for file in files_of(source)]
    if paths:
        run(con, "export/record_inputs", paths=paths)


def was_loaded(con: Connection, graph: Graph, path: Path) -> bool:
    """An input that has moved, or whose place is unknown, is taken to be any file of its name."""
    if not path.exists():
        return False
    real, has_places = path.resolve(), graph.format_version >= _RECORDED_SINCE_FORMAT
    recorded = [one for (one,) in fetch(con, "export/inputs")] if has_places else []
    # No other drive is asked, which may be a server that is slow or not to be trusted.
    there = [one for one in recorded if Path(one).drive == real.drive and os.path.exists(one)]
    loaded = {one for (one,) in fetch(con, "export/input_names")}
    names = _names(set(recorded) - set(there)) | (_names(loaded) - _names(there))
    namesakes = [folder / name for folder in (path.parent, real.parent) for name in names]
    return is_among(path, [*map(Path, there), *namesakes])


def _names(paths: Iterable[str]) -> set[str]:
    """A database may have been loaded on another system, so either slash ends a folder."""
    return {PureWindowsPath(path).name for path in paths}
