"""Hands each input to the reader of its format."""

import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import duckdb

from tcqdb.errors import InputError, TcqError, UsageError
from tcqdb.ingest.formats import json_files, marks, typed_tables, unpacking
from tcqdb.ingest.formats.lakes import Lake, shared_lake
from tcqdb.ingest.formats.text import read_text
from tcqdb.ingest.formats.workbook import read_workbook
from tcqdb.ingest.formats.xml_graphs import read_xml_graph
from tcqdb.ingest.raw_table import Raw, plural
from tcqdb.ingest.workspace import Workspace

_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile)
_READERS = {
    marks.PARQUET: typed_tables.read_parquet,
    marks.ARROW: typed_tables.read_arrow_file,
    marks.DUCKDB: typed_tables.read_database,
    marks.SQLITE: typed_tables.read_sqlite,
    marks.XML: read_xml_graph,
    marks.OLD_WORKBOOK: read_workbook,
    marks.ZIP: read_workbook,  # any other is unpacked by now
}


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
    with reading("the inputs"):
        given = [shared] if (shared := shared_lake(given)) else given
    for item in given:
        if not isinstance(item, str | os.PathLike | Lake):
            with reading(f"the {type(item).__name__}"):
                parts.append(typed_tables.read_object(work, item))
            continue
        with reading(item.name if isinstance(item, Lake) else str(item)):
            lake = item if isinstance(item, Lake) else Lake(item, unpacking.expand(item))
            if lake.is_parquet():
                parts.append(lake.read_parquet(work))
                continue
        for path in lake.paths:
            name = unpacking.display_name(path)
            with reading(name):
                raw = _read_file(work, unpacking.unpack(work, path))
            if raw is None:
                empty.append(name)
            else:
                parts.append(lake.with_partitions(raw, path))
                read.append(path)
    if not parts:
        raise InputError(f"There are no {subject} in {', '.join(empty)}: no rows of data.")
    for first, copy in unpacking.copies(read):
        cause = "is named twice" if os.path.samefile(first, copy) else "is a copy of another input"
        work.warn(f"{unpacking.display_name(copy)} {cause}, so its {subject} are loaded twice.")
    for name in empty:
        work.warn(f"There are no {subject} in {name}.")
    return parts


def name_of(raws: list[Raw]) -> str:
    """The inputs' name, for people."""
    others = f" and {plural(len(raws) - 1, 'other input')}" if len(raws) > 1 else ""
    return raws[0].source + others


def _read_file(work: Workspace, file: unpacking.File) -> Raw | None:
    kind = marks.kind_of(file.start())
    if kind in _READERS:
        return _READERS[kind](work, file)
    if kind:
        raise InputError(
            f"{file.name} is {kind}. Save the {work.options.subject} as CSV or Parquet."
        )
    if json_files.is_json(text := json_files.first_text(work, file)):
        return json_files.read_json(work, file, text)
    return read_text(work, file)
