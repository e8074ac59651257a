"""Table functions beside the commands, and what it costs to notice changed edges."""

import shutil
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

import tasks
import tcqdb
from graphs import COLLEGE, Case, database, planted, synthetic
from harness import Settings, Timed, Work, compare, measure, timed

_SHORT: dict[str, Any] = {"k": 3, "max_span": "1h"}
_LATE_CHANGE = "DELETE FROM edges WHERE edge_id = (SELECT max(edge_id) - 1000 FROM edges)"


def table_functions(settings: Settings) -> None:
    college = settings.scratch / "college.parquet"
    rows = Case(settings.public(COLLEGE), 2).rows()
    pl.DataFrame(rows, ["src", "dst", "t"]).write_parquet(college)
    file, rings = settings.scratch / "loaded.duckdb", {"k": 3, "max_span": "6h"}
    for name, source, function, method, options in (
        ("CollegeMsg", college, "cores", "query", {"k": 3, "max_span": "1d"}),
        ("The planted graph", planted(settings), "cores", "query", rings),
        ("The planted graph", planted(settings), "episodes", "episodes", rings),
        ("The planted graph", planted(settings), "scan", "scan", {}),
        ("The planted graph", planted(settings), "fans", "fans", {"k": 4}),
        ("The planted graph", planted(settings), "scores", "scores", {"max_span": "6h"}),
    ):
        results = {
            "load and the command": measure(_command, source, method, options, file),
            "the same in memory": measure(_command, source, method, options, None),
            f"temporal_{function}": measure(_function, source, function, options),
        }
        compare(f"{name}, {method} {options}", results)


def _command(source: Path, method: str, options: dict[str, Any], file: Path | None) -> Work:
    def work() -> int:
        if file is not None:
            file.unlink(missing_ok=True)
        with tcqdb.connect(file) as db:
            db.load(source)
            return len(getattr(db, method)(**options))

    return work


def _function(source: Path, function: str, options: dict[str, Any]) -> Work:
    """It also hands over every row, which the command leaves in its table."""
    tcqdb.register(con := duckdb.connect())
    con.read_parquet(str(source)).create_view("transfers")
    arguments = "".join(f", {name} := ${name}" for name in options)
    call = f"FROM temporal_{function}('transfers'{arguments})"
    return lambda: len(con.sql(call, params=options or None).to_arrow_table())


def changes(settings: Settings) -> None:
    loaded = database(settings, synthetic(settings, 400_000, 10_000_000))
    path = shutil.copyfile(loaded, settings.scratch / "stored.duckdb")
    with tcqdb.connect(path) as db:
        n_edges = db.info().n_edges
        db.episodes(**_SHORT)
        db.query(**_SHORT, minimal=True)
    results = {
        "reading the columns": measure(tasks.sql, path, "SELECT edge_id, src, dst, t FROM edges"),
        "checking one result": measure(_check, path, "whole"),
        "checking one episode": measure(_check, path, "episode"),
    }
    compare(f"{n_edges:,} edges: is a result behind?", results, same_answer=False)
    results = {
        "a fresh query": measure(tasks.stored, loaded, "query", _SHORT | {"minimal": True}),
        "refresh after a late change": measure(_refresh, path, _LATE_CHANGE),
    }
    compare(f"{n_edges:,} edges: -k 3 --max-span 1h --minimal", results)


def _check(path: Path, part: str) -> Work:
    """A connection remembers what it has checked, so each run has its own."""
    from tcqdb.store import queries, staleness
    from tcqdb.store.session import Session

    def work() -> Timed:
        with Session(path, read_only=True) as session:
            stored, chosen = queries.stored_query(session.con, 1), {"episode": "episode_id = 7"}
            return timed(lambda: staleness.check_edges(session, stored, chosen.get(part)))

    return work


def _refresh(path: Path, change: str) -> Work:
    def work() -> Timed:
        with tcqdb.connect(shutil.copyfile(path, path.with_name("result.duckdb"))) as db:
            db.sql(change, write=True)
            return timed(lambda: db.refresh(2)["n_cores"].item())

    return work
