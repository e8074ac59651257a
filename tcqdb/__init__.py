"""Temporal k-core queries on DuckDB. Only the names listed here and `tcqdb.spark` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tcqdb.errors import InputError, TcqError, TooManyCoresError, UsageError

if TYPE_CHECKING:
    from tcqdb.catalog import fetch_dataset, list_datasets
    from tcqdb.core import Core, Episode
    from tcqdb.database import Database, connect, register
    from tcqdb.result import Result
    from tcqdb.store.loading import LoadReport
    from tcqdb.store.summary import Info
    from tcqdb.store.vertices import VertexReport
    from tcqdb.vertex import VertexSummary
    from tcqdb.watching.watcher import Watcher, watch

__version__ = "0.4.0"
__all__ = [
    "Core",
    "Database",
    "Episode",
    "Info",
    "InputError",
    "LoadReport",
    "Result",
    "TcqError",
    "TooManyCoresError",
    "UsageError",
    "VertexReport",
    "VertexSummary",
    "Watcher",
    "connect",
    "fetch_dataset",
    "list_datasets",
    "register",
    "watch",
]

# Imported on first use, so that `tcqdb --help` waits for none of DuckDB, Arrow and NumPy.
_MODULES = {
    "Core": "core",
    "Database": "database",
    "Episode": "core",
    "Info": "store.summary",
    "LoadReport": "store.loading",
    "Plugin": "dbt",  # only dbt-duckdb asks for it
    "Result": "result",
    "VertexReport": "store.vertices",
    "VertexSummary": "vertex",
    "Watcher": "watching.watcher",
    "connect": "database",
    "fetch_dataset": "catalog",
    "list_datasets": "catalog",
    "register": "database",
    "watch": "watching.watcher",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'tcqdb' has no attribute {name!r}")
    return getattr(import_module(f"tcqdb.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
