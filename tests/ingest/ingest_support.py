"""Stages an input and returns what the store would see."""

import re
import shlex
from dataclasses import dataclass

import duckdb
import pytest

from tcqdb.errors import InputError
from tcqdb.ingest import LineReader, ReadOptions, Staged, stage

_database = duckdb.connect(config={"threads": 1})


@dataclass
class Loaded:
    staged: Staged
    rows: list[tuple]
    types: dict[str, str]
    bad_rows: list[tuple]
    times: list[str]
    """As DuckDB prints them, nanoseconds included."""

    @property
    def edges(self):
        return [row[:3] for row in self.rows]

    @property
    def said(self):
        return " ".join(self.staged.notes + self.staged.warnings)

    def column(self, name):
        return [row[list(self.types).index(name)] for row in self.rows]


def connect():
    """A connection whose time zone is not UTC, so that any dependence on it shows."""
    con = _database.cursor()
    con.execute("SET TimeZone = 'America/New_York'")
    return con


def load(source, **options):
    with connect() as con, stage(con, source, ReadOptions(**options)) as staged:
        rows = con.sql(f"FROM {staged.relation}")
        types = dict(zip(rows.columns, map(str, rows.types), strict=True))
        assert list(types.items())[:3] == [
            ("src", staged.id_type),
            ("dst", staged.id_type),
            ("t", staged.time_type),
        ]
        bad = con.execute(f"FROM {staged.bad_rows}").fetchall() if staged.bad_rows else []
        times = [time for (time,) in rows.project("t::VARCHAR").fetchall()]
        return Loaded(staged, rows.fetchall(), types, bad, times)


def write(folder, content, name="edges.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def load_text(folder, content, **options):
    return load(write(folder, content), **options)


def read_batches(reader, con, batches):
    """A table for each batch, and one for the end of the stream."""
    for batch in [*batches, None]:
        edges, _, fault = reader.read_up_to_fault(con, (batch or "").encode(), batch is None)
        if fault:
            raise fault[1]
        yield edges


def streamed(text, **options):
    """The edges of a text whose lines arrive one by one."""
    reader = LineReader(ReadOptions(**options))
    tables = read_batches(reader, connect(), text.splitlines(keepends=True))
    return [tuple(row.values())[:3] for table in tables for row in table.to_pylist()]


def keywords(typed):
    """Printed flags, as the keywords of a load."""
    words = shlex.split(typed.replace("--skip-bad-rows", "--skip-bad-rows yes"))
    return {
        flag[2:].replace("-", "_"): value
        for flag, value in zip(words[::2], words[1::2], strict=True)
    }


def question(source, **options):
    with pytest.raises(InputError) as error:
        load(source, **options)
    return str(error.value)


def offers(source, **options):
    """The flags that a question offers. Each must load, with the first edge that it claims."""
    found = re.findall(
        r"(?m)^    (--.*)\n +first edge: (.*?)(?:; skipped.*)?$", question(source, **options)
    )
    for typed, claim in found:
        loaded = load(source, **options | keywords(typed))
        src, dst, _ = loaded.edges[0]
        assert claim == f"{str(src)!r} to {str(dst)!r} at {loaded.times[0]}"
    return [keywords(typed) for typed, _ in found]
