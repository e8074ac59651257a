"""Commands with --spark, where no database on this machine need hold the edges."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeGuard

from tcqdb.cli.flags.declaring import Keywords
from tcqdb.cli.opening import open_graph
from tcqdb.cli.results import NETWORKS, PAGES, TABLES
from tcqdb.errors import TcqError

_READ_BY_SPARK = {"src", "dst", "time", "time_unit", "bipartite"}


def is_spark_folder(output: str | None, master: str | None) -> TypeGuard[str]:
    """Whether -o names a folder for Spark to write. To Spark, `out.parquet` is a folder too."""
    if output is None or master is None:
        return False
    return output.endswith(".parquet") or not output.lower().endswith(PAGES + TABLES + NETWORKS)


@contextmanager
def _source(graph: str, reading: Keywords) -> Iterator[tuple[Any, Keywords]]:
    """Spark reads Parquet itself. Anything else is loaded here first."""
    is_parquet = graph.endswith(".parquet") or "://" in graph or Path(graph).is_dir()
    if is_parquet and reading.keys() <= _READ_BY_SPARK:
        yield graph, reading
    else:
        with open_graph(graph, reading) as db:
            yield db, {}


def count_on_spark(graph: str, master: str, options: Keywords, reading: Keywords) -> int:
    import tcqdb.spark

    with _source(graph, reading) as (edges, columns):
        return tcqdb.spark.count(edges, spark=master, **options, **columns)


def write_on_spark(
    command: str, graph: str, master: str | None, folder: str, options: Keywords, reading: Keywords
) -> int:
    """`command` is query, episodes or scan. Returns how many cores or episodes were found."""
    if Path(folder).is_file() or any(Path(folder).glob("*")):
        raise TcqError(f"{folder} is not empty. Give --output a new folder.")
    import tcqdb.spark

    with (
        _source(graph, reading) as (edges, columns),
        getattr(tcqdb.spark, command)(edges, spark=master, **options, **columns) as result,
    ):
        result.write(folder)
        return result.n_cores if command == "query" else result.n_episodes
