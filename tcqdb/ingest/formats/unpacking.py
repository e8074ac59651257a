"""From paths, globs, pipes and archives to plain files on disk."""

import bz2
import glob
import gzip
import hashlib
import lzma
import os
import re
import shutil
import sys
import tarfile
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from tcqdb.base.duckdb_files import is_database, start_of
from tcqdb.errors import InputError
from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.formats import signatures
from tcqdb.ingest.workspace import Workspace

MAX_NESTING = 4
_COMPANION = re.compile(
    r"(?![._](pig_)?header(\.|$))[._]|(readme|licen[cs]e|copying|citation|changelog|meta|ent|rel)(\.|$)"
    r"|.*\.(md|html?|pdf|bib|png|jpg|py|crc)$",
    re.IGNORECASE,
)
_EDGE_LIST = re.compile(r"^out\.|(?<![a-z])edge(s|list)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class File:
    name: str
    """For people."""
    path: Path
    """Seekable, uncompressed, and free of characters that DuckDB would take for a glob."""

    def start(self, size: int = 512) -> bytes:
        return start_of(self.path, size)


def expand(source: str | os.PathLike[str]) -> list[str]:
    """The files that a path, folder or glob stands for."""
    name = os.fspath(source)
    if name == "-":
        return [name]
    if not os.path.exists(name):
        name = os.path.expanduser(name)
    if os.path.isdir(name):
        found = list(_files_in(Path(name)))
    elif os.path.exists(name):
        return [name]
    else:
        found = glob.glob(name, recursive=True)
        if not any(map(os.path.isfile, found)):  # such as lake/year=202*
            found = [file for one in found if "=" in one for file in _files_in(Path(one))]
    if files := sorted(filter(os.path.isfile, found)):
        return files
    if os.path.isdir(name):
        raise InputError(f"The folder {name} holds no edge file.")
    if "://" in name:
        raise InputError(f"{name} is a web address. Download it, and give the file's path.")
    raise InputError(f"No file matches {name}." if glob.has_magic(name) else f"No file {name}.")


def _files_in(folder: Path) -> Iterator[str]:
    """Its own files, and those in the folders of partitions, such as `year=2024`."""
    if (folder / "_delta_log").is_dir() or any(folder.glob("metadata/*.metadata.json")):
        raise InputError(
            f"{folder} is a Delta or Iceberg table, whose files may hold deleted rows. Read it "
            "with its own library, and load the frame or a Parquet copy."
        )
    entries = [path for path in folder.iterdir() if not _COMPANION.match(path.name)]
    has_files = any(path.is_file() for path in entries)
    for path in entries:
        if not path.is_dir():
            yield str(path)
        elif ("=" in path.name or not has_files) and not path.is_symlink():
            yield from _files_in(path)


def copies(paths: list[str]) -> Iterator[tuple[str, str]]:
    """Each file that has the bytes of an earlier one, after that one."""
    paths = [path for path in paths if os.path.isfile(path) and not is_database(path)]
    sizes = Counter(map(os.path.getsize, paths))
    seen: dict[bytes, str] = {}
    for path in paths:
        if sizes[os.path.getsize(path)] > 1:
            with open(path, "rb") as stream:
                digest = hashlib.file_digest(stream, "sha256").digest()
            if digest in seen:
                yield seen[digest], path
            seen.setdefault(digest, path)


def display_name(path: str) -> str:
    return "standard input" if path == "-" else path.encode(errors="replace").decode()


def unpack(work: Workspace, path: str) -> File:
    """The file's content, told by its first bytes and never by its name."""
    if path not in work.copies:
        work.copies[path] = _on_disk(work, path)
    file = File(display_name(path), work.copies[path])
    for _ in range(MAX_NESTING):
        kind = signatures.kind_of(file.start())
        if opener := _DECOMPRESSORS.get(kind):
            with opener(file.path) as stream:
                file = File(file.name, _spool(work, stream))
        elif kind == signatures.TAR:
            with tarfile.open(file.path) as tar:
                member = _choose(work, file, [m.name for m in tar if m.isfile()])
                file = File(f"{file.name}:{member}", _spool(work, tar.extractfile(member)))
        elif kind == signatures.ZIP and not _is_workbook(file):
            file = _unzip(work, file)
        else:
            return file
    raise InputError(f"{file.name} is packed more than {MAX_NESTING - 1} times. Unpack it first.")


def _is_workbook(file: File) -> bool:
    with zipfile.ZipFile(file.path) as archive:
        return bool({"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & {*archive.namelist()})


def _on_disk(work: Workspace, path: str) -> Path:
    if path == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Pipe edges in, or name a file.")
        return _spool(work, sys.stdin.buffer)
    if os.path.isfile(path):
        real = os.path.realpath(path)
        is_plain = not re.search(r"[*?\[\udc80-\udcff]", real)
        if os.path.isfile(real) and (is_plain or is_database(real)):
            return Path(real)
    with open(path, "rb") as stream:
        return _spool(work, stream)


def _spool(work: Workspace, stream: Any) -> Path:
    path = work.file()
    with path.open("wb") as copy:
        shutil.copyfileobj(stream, copy, 1 << 20)
    return path


def _open_zstd(path: Path) -> Any:
    import pyarrow

    return pyarrow.input_stream(str(path), compression="zstd")


_DECOMPRESSORS: dict[str | None, Callable[[Path], Any]] = {
    signatures.GZIP: gzip.open,
    signatures.BZIP2: bz2.open,
    signatures.XZ: lzma.open,
    signatures.ZSTD: _open_zstd,
}


def _unzip(work: Workspace, file: File) -> File:
    with zipfile.ZipFile(file.path) as archive:
        member = _choose(work, file, [m.filename for m in archive.infolist() if not m.is_dir()])
        if archive.getinfo(member).flag_bits & 1:
            raise InputError(f"{file.name} needs a password. Unpack it first.")
        with archive.open(member) as stream:
            return File(f"{file.name}:{member}", _spool(work, stream))


def _choose(work: Workspace, file: File, members: list[str]) -> str:
    """The archive's one edge list."""
    base = {member: PurePosixPath(member).name for member in members}
    data = [m for m in members if not _COMPANION.match(base[m])]
    wanted = work.options.table
    if wanted is not None and (named := [m for m in members if wanted in (m, base[m])]):
        data = [wanted] if wanted in named else named
    elif wanted is not None and not (len(data) == 1 and data[0].endswith((".duckdb", ".db"))):
        raise InputError(f"{file.name} has no member {wanted!r}. Give --table {_one_of(members)}.")
    elif len(data) > 1:
        is_usual = vocabulary.is_vertex_table if work.options.of_vertices else _EDGE_LIST.search
        data = [m for m in data if is_usual(base[m])] or data
    if not data:
        raise InputError(f"{file.name} holds no edge list.")
    if len(data) > 1:
        raise InputError(f"{file.name} holds several files. Give --table {_one_of(data)}.")
    if len(members) > 1:
        work.note(f"Read {data[0]} from the archive; --table picks another member.")
    return data[0]


def _one_of(members: list[str]) -> str:
    return "one of: " + ", ".join(members[:20]) + (", ..." if len(members) > 20 else "")
