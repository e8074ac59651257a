"""Whole tasks, as users run them, and the bare DuckDB work that they are measured against."""

import gzip
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

import tcqdb
from graphs import Case, awkward
from harness import Timed, Work, timed

Options = dict[str, Any]


def count(path: Path, k: int | None, options: Options) -> Work:
    db = tcqdb.connect(path, read_only=True)
    return lambda: db.count(k, **options)


def rows(path: Path, method: str, options: Options) -> Work:
    db = tcqdb.connect(path, read_only=True)
    return lambda: len(getattr(db, method)(**options))


def query(path: Path, k: int, options: Options) -> Work:
    """On a fresh copy, up to the commit. The copy stays as `result.duckdb`."""

    def run() -> Timed:
        with tcqdb.connect(_copy_of(path)) as db:
            return timed(lambda: db.query(k, **options).n_cores)

    return run


def stored(path: Path, method: str, options: Options) -> Work:
    """As `query`, for `episodes` and `scan`."""

    def run() -> Timed:
        with tcqdb.connect(_copy_of(path)) as db:
            return timed(lambda: len(getattr(db, method)(**options)))

    return run


def look_into(path: Path, question: str) -> Work:
    """After `episodes` has left its result: about the busiest vertex, or around an episode."""
    db = tcqdb.connect(path.with_name("result.duckdb"), read_only=True)
    if question == "around":
        first = db.result().episodes()["episode_id"][0]
        return lambda: len(db.episode(first).around("7d"))
    busiest = db.sql("SELECT mode(src) FROM edges").item()
    return lambda: len(db.vertex(busiest).partners)


def _copy_of(path: Path) -> Path:
    copy = shutil.copyfile(path, path.with_name("result.duckdb"))
    with copy.open("r+b") as file:
        os.fsync(file.fileno())  # or the timed commit would wait for it
    return copy


def sql(path: Path, statement: str) -> Work:
    con = duckdb.connect(path, read_only=True)
    return lambda: len(con.sql(statement).to_arrow_table())


def _empty(path: Path) -> duckdb.DuckDBPyConnection:
    path.unlink(missing_ok=True)
    con = duckdb.connect(path, config={"storage_compatibility_version": "v1.0.0"})
    return con.execute("SET enable_progress_bar = false")


def bare_insert(result: Path) -> Work:
    rows = duckdb.connect(result, read_only=True).sql("FROM cores").to_arrow_table()

    def run() -> Timed:
        with _empty(result.with_name("bare.duckdb")) as con:
            con.register("rows", rows)
            con.execute("CREATE TABLE cores AS FROM rows LIMIT 0")
            return timed(lambda: con.execute("INSERT INTO cores FROM rows").fetchall()[0][0])

    return run


def load(source: Path, bare: bool) -> Work:
    path = source.with_name("loaded.duckdb")

    def run() -> int:
        with _empty(path) as con:
            if bare:
                copy = "CREATE TABLE edges AS FROM read_parquet(?) ORDER BY t"
                return con.execute(copy, [str(source)]).fetchall()[0][0]
        with tcqdb.connect(path) as db:
            return db.load(source).n_edges

    return run


def refresh(scratch: Path, case: Case, options: Options) -> Work:
    """After the last 1% of the edges was appended."""
    edges, path = (
        pl.DataFrame(case.rows(), ["src", "dst", "t"], orient="row"),
        scratch / "behind.duckdb",
    )
    _empty(path).close()
    with tcqdb.connect(path) as db:
        db.load(edges.head(-len(edges) // 100))
        db.query(case.k, **options)
        db.load(edges.tail(-(-len(edges) // 100)), append=True)

    def run() -> Timed:
        with tcqdb.connect(_copy_of(path)) as db:
            return timed(lambda: db.refresh()["n_cores"].item())

    return run


def shape(name: str, n_edges: int) -> Work:
    edges, k = awkward(name, n_edges)
    db = tcqdb.connect()
    db.load(edges)
    return lambda: db.count(k)


def process(arguments: list[Any], stdin: Path | None = None) -> Work:
    """A whole Python process. Its answer is the number of lines that it prints from `stdin`."""
    os.environ.pop("TCQDB_KERNELS", None)
    peak = "import atexit, os\n"
    peak += "atexit.register(lambda: os.write(2, open('/proc/self/status', 'rb').read()))\n"
    script, *rest = map(str, arguments)
    command = [sys.executable, "-c", (peak if sys.platform == "linux" else "") + script, *rest]

    def run() -> Timed:
        with open(stdin or "/dev/null", "rb") as file:
            ran = timed(
                lambda: subprocess.run(command, stdin=file, capture_output=True, check=True)
            )
        _, found, after = ran.answer.stderr.partition(b"VmHWM:")
        peak_mb = int(after.split()[0]) / 1e3 if found else None
        return Timed(ran.seconds, ran.answer.stdout.count(b"\n") if stdin else None, peak_mb)

    return run


def repeated_stream(source: Path, path: Path, laps: int) -> None:
    """The file's edges in time order, again and again with later times."""
    edges = pl.read_csv(
        gzip.decompress(source.read_bytes()),
        separator=" ",
        has_header=False,
        new_columns=["src", "dst", "t"],
    ).sort("t")
    lap = edges["t"][-1] - edges["t"][0] + 10**6
    laid_out = pl.concat(edges.with_columns(pl.col("t") + i * lap) for i in range(laps))
    laid_out.write_csv(path, include_header=False, separator=" ")


def on_spark(source: Path, master: str, k: int, options: Options) -> Work:
    """Counting and listing, in a session that is already up."""
    import tcqdb.spark
    from tcqdb.spark.session import session

    started = session(master)
    spark = started.__enter__()

    def run() -> int:
        with tcqdb.spark.query(source, k, spark=spark, **options) as result:
            return result.cores.count() if started else 0

    run()  # starts the executors' Python workers
    return run
