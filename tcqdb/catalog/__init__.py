"""Graphs that can be named instead of a file: the bundled sample, and public ones to fetch."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from tcqdb.base.progress import Meter, OnProgress
from tcqdb.catalog import entries
from tcqdb.errors import InputError, UsageError

if TYPE_CHECKING:
    import polars as pl


def locate(name: str) -> Path | None:
    """The file of a data set; None if `name` is none. It never downloads."""
    dataset = entries.find(name)
    if dataset and not dataset.path.is_file():
        raise InputError(
            f"The data set {dataset.name} ({dataset.megabytes:g} MB) is not fetched yet. "
            f"Run: tcqdb datasets fetch {dataset.name}"
        )
    return dataset.path if dataset else None


def list_datasets() -> pl.DataFrame:
    """The graphs that `load` takes by name, with their sizes, sources and credit.

    Examples:
        >>> list_datasets().filter(name="bank")["n_edges"].item()
        2543
    """
    import polars as pl

    texts = dict.fromkeys(("status", "about", "credit", "page", "url"), pl.String())
    sizes = {"n_vertices": pl.Int64(), "n_edges": pl.Int64(), "megabytes": pl.Float64()}
    columns = pl.Schema({"name": pl.String(), **sizes, **texts})
    rows = [[getattr(one, column) for column in columns] for one in entries.read_catalog()]
    return pl.DataFrame(rows, columns, orient="row")


def fetch_dataset(name: str, *, on_progress: OnProgress | None = None) -> Path:
    """Download a data set into the cache, unless it is there. Returns the path of its file.

    Examples:
        >>> fetch_dataset("bank").name  # this one ships with tcqdb
        'bank.csv'
    """
    from tcqdb.catalog.download import download

    dataset = named(name)
    if dataset.status == "not fetched":
        download(dataset, Meter(on_progress))
    return dataset.path


def named(name: str) -> entries.Dataset:
    if dataset := entries.find(name):
        return dataset
    names = ", ".join(one.name for one in entries.read_catalog())
    raise UsageError(f"There is no data set {name!r}. The names are {names}.")
