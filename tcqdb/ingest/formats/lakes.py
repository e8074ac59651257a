"""Files in folders such as `year=2024/month=1`, whose names become columns."""

import glob
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from tcqdb.base.descriptors import first_bytes
from tcqdb.base.resources import identifier, literal
from tcqdb.ingest.formats import marks
from tcqdb.ingest.formats.typed_tables import from_relation, loses_nanoseconds
from tcqdb.ingest.formats.unpacking import display_name, expand
from tcqdb.ingest.raw_table import Raw
from tcqdb.ingest.workspace import Workspace, select, sql

_NO_VALUE = ("__HIVE_DEFAULT_PARTITION__", "NULL", "")
_TYPES = {"BIGINT": r"0|-?[1-9]\d{0,17}", "DATE": r"\d{4}-\d\d-\d\d"}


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
            glob.has_magic(str(p)) or marks.kind_of(first_bytes(p, 512)) != marks.PARQUET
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
        return _counting(raw, len(added))

    def with_partitions(self, raw: Raw, path: str) -> Raw:
        """One file's rows, with a column for each partition that it does not hold itself."""
        taken = {name.lower() for name in raw.names or []}
        if not (keys := [key for key in self.keys if key.lower() not in taken]):
            return raw
        own = self._values[path]
        cells = [f"{self._constant(key, own)} AS c{i}" for i, key in enumerate(keys, raw.width)]
        locate = raw.locate
        return replace(
            raw,
            relation=select(raw.relation, "*", *cells),
            names=raw.names and [*raw.names, *keys],
            types=[*raw.types, *(self._types[key] for key in keys)],
            width=raw.width + len(keys),
            n_partitions=len(keys),
            locate=locate and (lambda: self.with_partitions(locate(), path)),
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


def _counting(raw: Raw, n_partitions: int) -> Raw:
    locate = raw.locate
    again = locate and (lambda: _counting(locate(), n_partitions))
    return replace(raw, n_partitions=n_partitions, locate=again)
