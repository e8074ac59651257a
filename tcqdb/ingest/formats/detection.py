"""Hands each input to the reader of its format. The partitions of a folder become columns."""

import glob
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import duckdb

from tcqdb.base.duckdb_files import start_of
from tcqdb.base.resources import identifier, literal
from tcqdb.errors import InputError, TcqError, UsageError
from tcqdb.ingest.formats import json_records, signatures, typed_tables, unpacking
from tcqdb.ingest.formats.text import lone_header, read_text
from tcqdb.ingest.formats.typed_tables import from_relation, loses_nanoseconds
from tcqdb.ingest.formats.unpacking import display_name, expand
from tcqdb.ingest.formats.workbook import read_workbook
from tcqdb.ingest.raw_table import NoRowsError, Raw, plural
from tcqdb.ingest.workspace import Workspace, select, sql

_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile)
_READERS = {
    signatures.PARQUET: typed_tables.read_parquet,
    signatures.ARROW: typed_tables.read_arrow_file,
    signatures.DUCKDB: typed_tables.read_database,
    signatures.SQLITE: typed_tables.read_sqlite,
    signatures.XML: typed_tables.read_xml_graph,
    signatures.OLD_WORKBOOK: read_workbook,
    signatures.ZIP: read_workbook,  # any other is unpacked by now
}
_Headers = dict[str, list[str]]
_NO_VALUE = ("__HIVE_DEFAULT_PARTITION__", "NULL", "")
_TYPES = {"BIGINT": r"0|-?[1-9]\d{0,17}", "DATE": r"\d{4}-\d\d-\d\d"}


@contextmanager
def reading(source: str) -> Iterator[None]:
    """Turns the failures of libraries and of the system into errors that name the input."""
    try:
        yield
    except (TcqError, duckdb.InterruptException, duckdb.OutOfMemoryException):
        raise
    except _DAMAGE as error:
        raise InputError(f"{source} is damaged or cut short: {error}") from None
    except OSError as error:
        raise InputError(f"Cannot read {source}: {error.strerror or error}") from None
    except (duckdb.Error, ValueError, NotImplementedError, RecursionError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"Cannot read {source}: {cause}") from error


def read_sources(work: Workspace, source: Any) -> list[Raw]:
    """The inputs that have rows, in the order given. There is at least one."""
    given = list(source) if isinstance(source, list | tuple) else [source]
    if not given:
        raise UsageError("There is nothing to load. Name a file.")
    parts, empty, read, subject = [], [], [], work.options.subject
    headers: _Headers = {}
    with reading("the inputs"):
        given = [shared] if (shared := shared_lake(given)) else given
    for item in given:
        if not isinstance(item, str | os.PathLike | Lake):
            with reading(f"the {type(item).__name__}"):
                parts.append(typed_tables.read_object(work, item))
            continue
        with reading(item.name if isinstance(item, Lake) else str(item)):
            lake = item if isinstance(item, Lake) else Lake(item, expand(item))
            if lake.is_parquet():
                parts.append(lake.read_parquet(work))
                continue
        for path in lake.paths:
            name = display_name(path)
            with reading(name):
                file = unpacking.unpack(work, path)
                if names := lone_header(work, file):
                    headers[name] = names
                raw = None if names else _read_file(work, file)
            if raw is None:
                empty.append(name)
            else:
                parts.append(raw.changed(partial(lake.with_partitions, path=path)))
                read.append(path)
    if not parts:
        raise NoRowsError(f"There are no {subject} in {', '.join(empty)}: no rows of data.")
    for first, copy in unpacking.copies(read):
        cause = "is named twice" if os.path.samefile(first, copy) else "is a copy of another input"
        work.warn(f"{display_name(copy)} {cause}, so its {subject} are loaded twice.")
    has_headless = not all(raw.names for raw in parts)
    for name in empty:
        if not (has_headless and name in headers):
            work.warn(f"There are no {subject} in {name}.")
    headed = {raw.source: raw.file_names for raw in parts if raw.names}
    return [raw.changed(partial(_headed, work, headers, headed)) for raw in parts]


def _headed(work: Workspace, lone: _Headers, others: _Headers, raw: Raw) -> Raw:
    """For want of a header, with one that is a file of its own, or else that of other inputs."""
    if work.options.names is not None or raw.names:
        return with_names(work, raw, work.options.names, "--columns")
    headers = lone or {name: own for name, own in others.items() if len(own) == len(raw.file_names)}
    if len(set(map(tuple, lone.values()))) > 1:
        raise InputError(
            f"{raw.source} has no header, and those in {' and '.join(lone)} differ. Name only "
            "its own beside it, or give --columns."
        )
    origin, names = next(iter(headers.items()), ("", None))
    return with_names(work, raw, names, origin)


def with_names(work: Workspace, raw: Raw, names: list[str] | None, origin: str) -> Raw:
    """With `names` for its own columns, if there are any."""
    if names is None:
        return raw
    if len(names) != (n_own := len(raw.file_names)):
        raise InputError(
            f"{origin} names {plural(len(names), 'column')}, but {raw.source} has {n_own}. Give "
            "--columns a name for each, with commas between them."
        )
    old = f", in place of {', '.join(raw.file_names)}" if raw.names else ""
    work.note(f"The columns are named by {origin}{old}.")
    return replace(raw, names=[*names, *raw.partitions])


def name_of(raws: list[Raw]) -> str:
    """The inputs' name, for people."""
    others = f" and {plural(len(raws) - 1, 'other input')}" if len(raws) > 1 else ""
    return raws[0].source + others


def _read_file(work: Workspace, file: unpacking.File) -> Raw | None:
    kind = signatures.kind_of(file.start())
    if kind in _READERS:
        return _READERS[kind](work, file)
    if kind:
        raise InputError(
            f"{file.name} is {kind}. Save the {work.options.subject} as CSV or Parquet."
        )
    if json_records.is_json(text := json_records.first_text(work, file)):
        return json_records.read_json(work, file, text)
    return read_text(work, file)


class Lake:
    """The partitions of the files that one folder or glob stands for. There may be none."""

    def __init__(self, source: str | os.PathLike[str], paths: list[str]) -> None:
        self.name, self.paths = os.fspath(source), paths
        parts = Path(self.name).expanduser().parts
        is_pattern = not os.path.exists(os.path.expanduser(self.name))
        n_fixed = next(
            (i for i, p in enumerate(parts) if is_pattern and glob.has_magic(p)), len(parts)
        )
        self._values = {path: _partitions(Path(path).parts[n_fixed:-1]) for path in paths}
        self.keys = list(dict.fromkeys(key for own in self._values.values() for key in own))
        self._types = {key: self._type(key) for key in self.keys}

    def is_parquet(self) -> bool:
        """Whether there are partitions, and one read of Parquet can take all the files."""
        if not self.keys:
            return False
        paths = [Path(path).absolute() for path in self._values]
        if any(
            glob.has_magic(str(p)) or signatures.kind_of(start_of(p, 512)) != signatures.PARQUET
            for p in paths
        ):
            return False
        import pyarrow.parquet

        return not any(map(loses_nanoseconds, pyarrow.parquet.read_schema(paths[0]).types))

    def read_parquet(self, work: Workspace) -> Raw:
        """All files as one input, which is far quicker than thousands of them."""
        paths = {os.path.abspath(path): own for path, own in self._values.items()}
        files = sql("formats/read_lake", paths=", ".join(map(literal, paths)))
        names = [name for name, *_ in work.rows("formats/describe", relation=files)][:-1]
        added = [key for key in self.keys if key.lower() not in map(str.lower, names)]
        columns = list(map(identifier, names))
        for key in added:
            values = ", ".join(self._constant(key, own) for own in paths.values())
            columns.append(f"[{values}][_tcq_file + 1] AS {identifier(key)}")
        work.note(f"Read {len(paths):,} files, partitioned by {', '.join(self.keys)}.")
        raw = from_relation(work, display_name(self.name), select(files, *columns))
        return raw.changed(lambda one: replace(one, partitions=tuple(added)))

    def with_partitions(self, raw: Raw, path: str) -> Raw:
        """One file's rows, with a column for each partition that it does not hold itself."""
        taken = {name.lower() for name in raw.names or []}
        if not (keys := [key for key in self.keys if key.lower() not in taken]):
            return raw
        own = self._values[path]
        cells = [f"{self._constant(key, own)} AS c{i}" for i, key in enumerate(keys, raw.width)]
        return replace(
            raw,
            relation=select(raw.relation, "*", *cells),
            names=raw.names and [*raw.names, *keys],
            types=[*raw.types, *(self._types[key] for key in keys)],
            width=raw.width + len(keys),
            partitions=tuple(keys),
        )

    def _constant(self, key: str, own: dict[str, str]) -> str:
        value = own.get(key, "")
        return f"try_cast({'NULL' if value in _NO_VALUE else literal(value)} AS {self._types[key]})"

    def _type(self, key: str) -> str:
        values = {own.get(key, "") for own in self._values.values()}.difference(_NO_VALUE)
        fitting = (
            kind for kind, form in _TYPES.items() if all(re.fullmatch(form, v) for v in values)
        )
        return next(fitting, "VARCHAR")


def shared_lake(sources: list[Any]) -> Lake | None:
    """The lake whose files or folders these are, as a shell lists them for `lake/*/*`."""
    if len(sources) < 2 or not all(isinstance(one, str | os.PathLike) for one in sources):
        return None
    if not all("=" in str(one) and os.path.exists(one) for one in sources):
        return None
    paths = [os.path.abspath(path) for one in sources for path in expand(one)]
    lake = Lake(os.path.commonpath(paths), paths)
    return lake if lake.keys and len(set(paths)) == len(paths) else None


def _partitions(folders: tuple[str, ...]) -> dict[str, str]:
    pairs = (folder.partition("=") for folder in folders)
    return {key: unquote(value) for key, mark, value in pairs if key and mark}
