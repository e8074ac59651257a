"""Commands with --spark, where no database on this machine need hold the edges."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from tcqdb.cli.flags.declaring import Keywords
from tcqdb.cli.opening import open_graph
from tcqdb.errors import TcqError, UsageError

SparkOption = Annotated[
    str | None, Option(metavar="MASTER_URL", help="Run on Spark, such as local[*] or yarn.")
]
OutputOption = Annotated[
    str | None, Option("--output", metavar="DIR", help="With --spark: leave the result as Parquet.")
]


@contextmanager
def _source(graph: str, reading: Keywords) -> Iterator[tuple[Any, Keywords]]:
    """Spark reads Parquet itself. Anything else is loaded here first."""
    is_parquet = graph.endswith(".parquet") or "://" in graph or Path(graph).is_dir()
    if is_parquet and reading.keys() <= {"src", "dst", "time", "time_unit", "bipartite"}:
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
    """`command` is query or episodes. Returns how many were found."""
    if master is None:
        raise UsageError(
            "--output goes with --spark. `tcqdb export` writes stored cores to a file."
        )
    if Path(folder).is_file() or any(Path(folder).glob("*")):
        raise TcqError(f"{folder} is not empty. Give --output a new folder.")
    import tcqdb.spark

    with (
        _source(graph, reading) as (edges, columns),
        getattr(tcqdb.spark, command)(edges, spark=master, **options, **columns) as result,
    ):
        result.write(folder)
        return result.n_cores if command == "query" else result.n_episodes
