"""Archives, several files, pipes, JSON, workbooks, Parquet, DuckDB files, frames and graphs."""

import bz2
import gzip
import io
import json
import lzma
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from datetime import UTC, date, datetime, time
from decimal import Decimal

import duckdb
import networkx as nx
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from ingest_support import connect, load, load_text, write

from tcqdb.errors import InputError, UsageError
from tcqdb.ingest import ReadOptions, stage

TEXT = b"1 2 10\n2 3 20\n"
EDGES = [(1, 2, 10), (2, 3, 20)]
COLUMNS = {"source": [1, 2], "target": [2, 3], "time": [10, 20]}
RECORDS = [dict(zip(COLUMNS, edge, strict=True)) for edge in EDGES]


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda data: pa.compress(data, "zstd", asbytes=True),
        lambda data: zipped({"a/x.txt": data, "README.md": "hi", "__MACOSX/a/._x.txt": "?"}),
    ],
)
def test_packed_files_whole_and_cut_short(tmp_path, pack):
    assert load_text(tmp_path, pack(TEXT)).edges == EDGES
    with pytest.raises(InputError, match=r"edges\.csv"):
        load_text(tmp_path, pack(TEXT)[:-9])


def test_konect_archive(tmp_path):
    members = {
        "README.x": b"hi",
        "meta.x": b"n: x",
        "ent.x.name": b"a",
        "out.x": b"% sym\n1 2 1 9\n",
    }
    with tarfile.open(tmp_path / "x.tar.bz2", "w:bz2") as tar:
        for name, data in members.items():
            tar.add(write(tmp_path, data, name), f"x/{name}")
    assert load(tmp_path / "x.tar.bz2").edges == [(1, 2, 9)]


def test_an_archive_of_several_files_needs_a_choice(tmp_path):
    archive = zipped({"a.txt": "7 8 9\n", "b.txt": TEXT})
    with pytest.raises(InputError, match=r"--table one of: a\.txt, b\.txt"):
        load_text(tmp_path, archive)
    assert load_text(tmp_path, archive, table="b.txt").edges == EDGES


def test_several_files_are_typed_together(tmp_path):
    write(tmp_path, "from,to,date,n\n1,2,01/02/2024,5\n", "a.csv")
    write(tmp_path, "date;N;target;source;m\n13/02/2024;0,5;x;2;y\n", "b.csv")
    write(tmp_path, "", "c.csv")
    for source in (tmp_path / "*.csv", tmp_path, [tmp_path / "a.csv", str(tmp_path / "b.csv")]):
        assert load(source).rows == [
            ("1", "2", datetime(2024, 2, 1), 5, None),
            ("2", "x", datetime(2024, 2, 13), 0.5, "y"),
        ]


def test_text_joins_typed_input(tmp_path):
    loaded = load([pl.DataFrame(COLUMNS), write(tmp_path, "3 4 30.5\n")])
    assert loaded.edges == [*EDGES, (3, 4, 30.5)]


def test_a_path_that_exists_is_no_glob(tmp_path):
    write(tmp_path, "7 8 9\n", "it's a.txt")
    assert load(write(tmp_path, TEXT, "it's [a].txt")).edges == EDGES
    for missing in ("nothing.csv", "no*.csv"):
        with pytest.raises(InputError, match="No file"):
            load(tmp_path / missing)


@pytest.mark.skipif(sys.platform == "win32", reason="there is no /dev/stdin")
@pytest.mark.parametrize("name", ["-", "/dev/stdin"])
def test_a_pipe_is_read_without_heavy_imports(name):
    script = f"""
import sys, duckdb
from tcqdb.ingest import ReadOptions, stage
assert not {{"numpy", "pyarrow"}} & set(sys.modules)
with stage(con := duckdb.connect(), "{name}", ReadOptions()) as staged:
    print(con.execute("FROM " + staged.relation).fetchall())
assert not {{"polars", "pandas"}} & set(sys.modules)
"""
    run = subprocess.run(
        [sys.executable, "-c", script], input=gzip.compress(TEXT), capture_output=True
    )
    assert (run.stdout.decode().strip(), run.stderr) == (str(EDGES), b"")


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RECORDS),
        json.dumps(RECORDS, indent=2).encode("utf-16"),
        "\n\n".join(map(json.dumps, RECORDS)),
        "\n".join(json.dumps(record, indent=2) for record in RECORDS),
        json.dumps({"nodes": [{"id": 1}], "links": RECORDS}),
        json.dumps(EDGES),
        "\n".join(map(json.dumps, EDGES)),
        json.dumps(COLUMNS),
        pd.DataFrame(COLUMNS).to_json(),
        pd.DataFrame(COLUMNS).to_json(orient="index"),
        pd.DataFrame(COLUMNS)[["time", "source", "target"]].to_json(orient="split"),
        json.dumps(RECORDS).replace(": 2,", ": 2.0,"),
    ],
)
def test_json_shapes(tmp_path, text):
    assert load_text(tmp_path, text).rows == EDGES


def test_json_values_and_bad_records(tmp_path):
    text = f'{{"from":{10**30},"to":"1.0","t":1}}\n{{"from":\n{{"t":2,"to":1,"from":2,"a/b":5}}\n'
    with pytest.raises(InputError, match="line 2: the record is not valid JSON"):
        load_text(tmp_path, text)
    rows = load_text(tmp_path, text, skip_bad_rows=True).rows
    assert rows == [(str(10**30), "1.0", 1, None), ("2", "1", 2, 5)]
    with pytest.raises(InputError, match="not valid JSON"):
        load_text(tmp_path, json.dumps(RECORDS)[:-5])


def test_workbook_cells(tmp_path):
    rows = [
        ["Transfers"],
        [],
        [None, "From", "To", "Date", "Amount"],
        [None, 17.0, "NA", datetime(2024, 1, 31, 10, 0, 1), 1e-12],
        [None, "007", 17, "2024-02-01", 1548953662.1],
    ]
    assert load(workbook(tmp_path, cover=[["Read me"]], data=rows)).rows == [
        ("17", "NA", datetime(2024, 1, 31, 10, 0, 1), 1e-12),
        ("007", "17", datetime(2024, 2, 1), 1548953662.1),
    ]
    with pytest.raises(InputError, match="row 6: there is no id in To"):
        load(workbook(tmp_path, data=[*rows, [None, "Total"]]))
    rows = [["from", "to", "date", "time"], [1, 2, date(2024, 1, 31), time(10, 30)]]
    assert load(workbook(tmp_path, data=rows)).times == ["2024-01-31 10:30:00"]


def test_sheets(tmp_path):
    book = workbook(tmp_path, May=[[7, 8, 9]], June=EDGES)
    assert load(book, sheet="june").edges == load(book, sheet=2).edges == EDGES
    for sheet in (None, "July", 3):
        with pytest.raises(InputError, match="--sheet one of: May, June"):
            load(book, sheet=sheet)


@pytest.mark.parametrize(
    ("value", "kind", "expected"),
    [
        (date(2024, 1, 31), pa.date32(), "2024-01-31 00:00:00"),
        (1, pa.timestamp("s"), "1970-01-01 00:00:01"),
        (1, pa.timestamp("ms"), "1970-01-01 00:00:00.001"),
        (1, pa.timestamp("us", "Asia/Tokyo"), "1970-01-01 00:00:00.000001"),
        (1, pa.timestamp("ns"), "1970-01-01 00:00:00.000000001"),
        (1, pa.timestamp("ns", "Asia/Tokyo"), "1970-01-01 00:00:00.000000001"),
        (7, pa.uint8(), "7"),
        (7.0, pa.float64(), "7"),
        (7.5, pa.float32(), "7.5"),
        (7, pa.decimal128(9, 3), "7"),
        ("2024-01-31", pa.string(), "2024-01-31 00:00:00"),
    ],
    ids=str,
)
def test_parquet_times(tmp_path, value, kind, expected):
    pq.write_table(pa.table({"u": [1], "v": [2], "t": pa.array([value], kind)}), tmp_path / "e")
    assert load(tmp_path / "e").times == [expected]


def test_typed_ids_and_missing_values():
    assert load(pa.table({"u": [1.0], "v": ["2"], "t": [3]})).edges == [(1, 2, 3)]
    huge = pa.array([2**64 - 1], pa.uint64())
    assert load(pa.table({"u": huge, "v": [2], "t": [3]})).edges == [(str(2**64 - 1), "2", 3)]
    table = pa.table({"u": [1, None, float("nan"), 4], "v": [2] * 4, "t": [1, 2, 3, float("inf")]})
    with pytest.raises(InputError, match="row 2: there is no id in u"):
        load(table)
    loaded = load(table, skip_bad_rows=True)
    assert (loaded.edges, [row[1] for row in loaded.bad_rows]) == ([(1, 2, 1)], [2, 3, 4])


@pytest.mark.parametrize(
    "make",
    [
        pl.DataFrame,
        pl.LazyFrame,
        pd.DataFrame,
        pa.table,
        lambda columns: pd.DataFrame(columns).set_index("time"),
        lambda columns: pd.DataFrame(columns).astype({"source": "category", "target": object}),
        lambda columns: pd.DataFrame(EDGES),
        lambda columns: duckdb.connect().from_arrow(pa.table(columns)),
        lambda columns: nx.MultiDiGraph([(u, v, {"time": t}) for u, v, t in EDGES]),
    ],
)
def test_objects(make):
    assert load(make(COLUMNS)).rows == EDGES


def test_a_whole_float_among_objects_is_its_integer():
    frame = pd.DataFrame({"u": [3.0, "a", "3.0"], "v": ["a", 3, Decimal("3.00")], "t": [1, 2, 3]})
    assert load(frame).edges == [("3", "a", 1), ("a", "3", 2), ("3.0", "3", 3)]


def test_objects_that_hold_no_edges():
    with pytest.raises(InputError, match="no time column"):
        load(nx.path_graph(3))
    with pytest.raises(InputError, match="no edges"):
        load(pl.DataFrame(COLUMNS).clear())
    with pytest.raises(UsageError, match="Cannot load"):
        load(42)


def test_a_duckdb_file(tmp_path):
    with duckdb.connect(path := tmp_path / "other.db") as con:
        con.execute("CREATE TABLE a AS FROM (VALUES (1, 2, 10), (2, 3, 20)) v(u, v, t)")
        con.execute("CREATE SCHEMA s; CREATE VIEW s.late AS FROM a WHERE t > 10")
        for source in (path, con.table("a")):
            with stage(con, source, ReadOptions(table="a")) as staged:
                assert con.execute(f"FROM {staged.relation}").fetchall() == EDGES
    assert load(path, table="s.late").edges == EDGES[1:]
    with pytest.raises(InputError, match=r"--table one of: a, s\.late"):
        load(path)


def test_further_columns_fit_an_old_file_format(tmp_path):
    zoned = pa.array([datetime(2024, 1, 1, tzinfo=UTC)] * 2, pa.timestamp("ns", "UTC"))
    more = {"z": zoned, "c": pa.array([1, 2], pa.time64("ns")), "n": pa.nulls(2), "l": [[1], []]}
    con = duckdb.connect(tmp_path / "old.db", config={"storage_compatibility_version": "v1.0.0"})
    with con, stage(con, pa.table(COLUMNS | more), ReadOptions()) as staged:
        con.execute(f"CREATE TABLE edges AS FROM {staged.relation}")
        assert con.execute("SELECT z, l FROM edges").fetchone() == (datetime(2024, 1, 1), [1])


@pytest.mark.parametrize("writer", ["csv", "parquet", "json", "ndjson", "excel"])
def test_exported_edges_load_again(tmp_path, writer):
    edges = {"src": ["007"], "dst": ["7"], "t": [datetime(2024, 1, 31, 1, 2, 3)], "time": [9.5]}
    frame = pl.DataFrame({"query_id": [1], "core_id": [2], "edge_id": [3], **edges})
    getattr(frame, f"write_{writer}")(path := tmp_path / "export.xlsx")
    loaded = load(path)
    assert {name: loaded.column(name) for name in edges} == edges


@pytest.mark.parametrize(
    "data",
    [b"PAR1 cut", b"\x89PNG" + bytes(range(256)), b"\xd0\xcf\x11\xe0 cut", b"<html>", b"PK\3\4"],
)
def test_files_of_other_kinds(tmp_path, data):
    with pytest.raises(InputError, match=r"edges\.csv"):
        load_text(tmp_path, data)


@pytest.mark.parametrize("last", [b"", b"3 4 x\n"])
def test_nothing_is_left_behind(tmp_path, monkeypatch, last):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    sources = [write(tmp_path, gzip.compress(TEXT + last)), pa.table(COLUMNS)]
    con = connect()
    with pytest.raises((InputError, KeyboardInterrupt)), stage(con, sources, ReadOptions()):
        raise KeyboardInterrupt
    assert not con.execute("SHOW ALL TABLES").fetchall()
    assert not list(scratch.iterdir())
