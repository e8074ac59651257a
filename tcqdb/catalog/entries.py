"""The entries of datasets/catalog.toml, and where their files lie."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from tcqdb.base.resources import bundled, cache_folder


@dataclass(frozen=True)
class Dataset:
    name: str
    about: str
    n_vertices: int
    n_edges: int
    megabytes: float
    credit: str
    file: str
    page: str | None = None
    url: str | None = None
    """None for a sample that ships with tcqdb."""
    sha256: str | None = None
    """Of the decompressed content, so that a file that was packed anew still matches."""

    @property
    def path(self) -> Path:
        return (cache_folder() / "datasets" if self.url else bundled("datasets")) / self.file

    @property
    def status(self) -> str:
        if self.url is None:
            return "bundled"
        return "fetched" if self.path.is_file() else "not fetched"


def read_catalog() -> list[Dataset]:
    tables = tomllib.loads((bundled("datasets") / "catalog.toml").read_text(encoding="utf-8"))
    return [Dataset(name, **fields) for name, fields in tables.items()]


def find(name: str) -> Dataset | None:
    """In any letter case."""
    return next((one for one in read_catalog() if one.name.lower() == name.lower()), None)
