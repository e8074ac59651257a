"""Exports hold what the views hold, round nothing, and load again."""

import json
from datetime import date, datetime, timedelta
from decimal import Decimal
from xml.etree import ElementTree

import networkx
import openpyxl
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tcqdb
from support import EXAMPLE, examples, expected, frame, graphs, ks, loaded, query_options
from tcqdb.present.exports.files import write_frame
from tcqdb.store.session import session_of

FORMATS = ["csv", "parquet", "json", "xlsx"]
AWKWARD = [
    "007", "7", "NA", "=1+1", 'say "hi", twice', "it's", "#1", "http://example.org/a",
    "</script><b>", "9007199254740993", "<r>x</r>", "two\nlines", "Zoë", "1e5", "TRUE", "null",
]  # fmt: skip
INTEGERS = [9007199254740993, 9007199254740992, -(2**63) + 1, *range(13)]
TIMES = {
    "BIGINT": pl.Series([1_700_000_000_000_000_001 + i for i in range(16)]),
    "DOUBLE": pl.Series([0.1 + 0.2, 0.3, *(1_700_000_000 + i / 7 for i in range(14))]),
    "TIMESTAMP": pl.Series([datetime(2024, 3, 1) + timedelta(hours=7 * i) for i in range(16)]),
    "milliseconds": pl.Series(
        [datetime(2024, 3, 1, 23, 59, 59, 985_000 + 999 * i // 1000 * 1000) for i in range(16)]
    ),
    "microseconds": pl.Series([datetime(1850, 3, 1, 0, 0, 0, i) for i in range(16)]),
    "TIMESTAMP_NS": pl.Series([1_700_000_000_000_000_001 + i for i in range(16)]).cast(
        pl.Datetime("ns")
    ),
}
EXTRAS = {
    "amount": [9096.12, None, 1 / 3, -0.5] * 4,
    "n": [1, 2, None, -4] * 4,
    "serial": [2**53 + 1, 1, 2, None] * 4,
    "wei": pl.Series([Decimal(10**30 + 1), Decimal(1), None, Decimal(3)] * 4),
    "ratio": [float("inf"), 1.5, None, 2.5] * 4,
    "flagged": [True, False, None, True] * 4,
    "booked": [date(2024, 1, 31), None, date(1999, 12, 1), date(2024, 2, 29)] * 4,
    'the "memo"': ["=SUM(A1)", "a,b", None, "@x"] * 4,
}


def ring(ids, times, **extras):
    """A database whose one 2-core is a cycle through all ids."""
    db = tcqdb.connect()
    db.load(pl.DataFrame({"src": ids, "dst": ids[1:] + ids[:1], "t": times, **extras}))
    assert db.query(k=2).n_cores == 1
    return db


def edges_of(db, edge_id):
    return db.sql(f"SELECT {edge_id} AS id, * EXCLUDE ({edge_id}) FROM edges ORDER BY id")


@pytest.mark.formats
@pytest.mark.parametrize("time", TIMES)
def test_edges_load_again_unchanged(tmp_path, time):
    ids = INTEGERS if time == "BIGINT" else AWKWARD
    extras = EXTRAS if time == "TIMESTAMP" else {}  # they do not depend on the kind of time
    with ring(ids, TIMES[time], **extras) as db:
        before = edges_of(db, "edge_id")
        for form in FORMATS:
            assert db.export(tmp_path / f"edges.{form}", rows="edges") == 16
            with tcqdb.connect() as again:
                again.load(tmp_path / f"edges.{form}")
                after = edges_of(again, "input_edge_id").drop("edge_id")
            after = after.drop("t_date") if time == "BIGINT" else after
            assert after.schema == before.schema, form
            assert after.to_dict(as_series=False) == before.to_dict(as_series=False), form
            assert after["t"].equals(before["t"]), form


@examples(8)
@given(st.data(), graphs(), ks)
def test_rows_follow_the_definition(tmp_path_factory, data, edges, k):
    options = data.draw(query_options(edges))
    cores, path = expected(edges, k, options), tmp_path_factory.getbasetemp() / "rows.parquet"
    with loaded(edges) as db:
        db.query(k=1, top=2)  # another query's cores must stay out
        db.query(k=k, **options)
        for rows, column, values in [
            ("cores", "ts", [core.ts for core in cores]),
            ("members", "vertex", [v for core in cores for v in core.vertices]),
            ("core_edges", "position", [e for core in cores for e in core.edges]),
            ("vertices", "vertex", {v for core in cores for v in core.vertices}),
            ("edges", "position", {e for core in cores for e in core.edges}),
        ]:
            assert db.export(path, rows=rows) == len(values)
            assert sorted(pl.read_parquet(path)[column]) == sorted(values)


@pytest.mark.formats
def test_edges_of_chosen_cores_and_of_a_refreshed_query(tmp_path):
    path = tmp_path / "edges.csv"
    with loaded(EXAMPLE) as db:
        ids = [
            db.query(k=2, max_span=2).cores()["core_id"][0],
            db.query(k=1).cores()["core_id"][-1],
        ]
        db.export(path, rows="edges", core=ids)
        assert pl.read_csv(path)["t"].to_list() == [1, 2, 3, 7]
        db.load(frame([("e", "c", 5), ("a", "d", 2)], len(EXAMPLE)), append=True)
        db.refresh()
        db.export(path, rows="edges", query=1)
        held = db.sql("SELECT DISTINCT edge_id FROM core_edges WHERE query_id = 1")
        assert sorted(pl.read_csv(path)["edge_id"]) == sorted(held["edge_id"])


def test_a_sheet_has_no_formula_and_no_link(tmp_path):
    with ring(AWKWARD, TIMES["TIMESTAMP"], **EXTRAS, sum=[0.1 + 0.2] * 16) as db:
        db.export(tmp_path / "edges.xlsx", rows="edges")
    sheet = openpyxl.load_workbook(tmp_path / "edges.xlsx")["edges"]
    assert not [c for row in sheet for c in row if c.data_type == "f" or c.hyperlink]
    columns = {name: values for name, *values in zip(*sheet.values, strict=True)}
    assert columns["src"] == AWKWARD
    assert columns["t"] == TIMES["TIMESTAMP"].to_list()
    assert columns["amount"] == EXTRAS["amount"]
    assert columns["sum"][0] == 0.1 + 0.2
    assert columns["serial"][0] == "9007199254740993"


@pytest.mark.parametrize(("time", "seconds"), [("TIMESTAMP", 105 * 3600), ("TIMESTAMP_NS", 15e-9)])
def test_spans_between_dates_are_seconds(tmp_path, time, seconds):
    with ring(AWKWARD, TIMES[time]) as db:
        for form in FORMATS:
            db.export(tmp_path / f"cores.{form}")
    assert pl.read_csv(tmp_path / "cores.csv")["span"].item() == seconds
    assert json.loads((tmp_path / "cores.json").read_text())[0]["span"] == seconds
    assert pl.read_parquet(tmp_path / "cores.parquet")["span"].item() == seconds
    assert openpyxl.load_workbook(tmp_path / "cores.xlsx")["cores"]["E2"].value == seconds


@pytest.mark.parametrize("form", ["graphml", "gexf"])
def test_networkx_reads_a_core_back(tmp_path, form):
    src, dst = AWKWARD + AWKWARD[:1], AWKWARD[1:] + AWKWARD[:2]  # the last edge repeats the first
    times = TIMES["TIMESTAMP_NS"].clone().append(TIMES["TIMESTAMP_NS"][-1:])
    extras = {name: [*values, None] for name, values in EXTRAS.items()}
    clashing = dict.fromkeys(("id", "key", "type", "start", "weight"), "undirected")
    with tcqdb.connect() as db:
        db.load(pl.DataFrame({"src": src, "dst": dst, "t": times, **extras, **clashing}))
        db.query(k=2, top=1, by="edges")
        assert db.export(tmp_path / f"core.{form}") == 17
    graph = getattr(networkx, f"read_{form}")(tmp_path / f"core.{form}")
    assert sorted(graph.edges()) == sorted(zip(src, dst, strict=True))
    assert graph.nodes["</script><b>"]["degree"] == 2
    first, last = sorted(graph["007"]["7"].values(), key=lambda edge: edge["edge_id"])
    assert first["t"] == "2023-11-14T22:13:20.000000001"
    assert (first["booked"], first["flagged"], first["serial"]) == ("2024-01-31", True, 2**53 + 1)
    assert (first["amount"], first["input_key"]) == (9096.12, "undirected")
    assert "amount" not in last


@pytest.mark.parametrize("form", ["graphml", "gexf"])
def test_a_network_spells_values_as_xml_schema_does(tmp_path, form):
    ratios, memos = [float("inf"), float("-inf"), float("nan")], ["a\tb", "c\r\nd", "<&\"'>"]
    with ring(
        [1, 2, 3], [1, 2, 3], ratio=ratios, weight=[2.0, None, 0.5], **{"<memo>": memos}
    ) as db:
        db.export(path := tmp_path / f"core.{form}")
    values = [one.get("value", one.text) for one in ElementTree.parse(path).iter()]
    assert {"INF", "-INF", "NaN"} <= set(values)
    graph = getattr(networkx, f"read_{form}")(path)
    assert [memo for *_, memo in sorted(graph.edges(data="<memo>"))] == memos
    assert [weight for *_, weight in sorted(graph.edges(data="weight"))] == [2, None, 0.5]


@pytest.mark.parametrize(
    ("times", "time_format", "first"),
    [
        (TIMES["BIGINT"], "dateTime", "2023-11-14T22:13:20.000Z"),
        (TIMES["milliseconds"], "dateTime", "2024-03-01T23:59:59.985Z"),
        (TIMES["TIMESTAMP_NS"], "dateTime", "2023-11-14T22:13:20.000Z"),
        (pl.Series([1_700_000_000.25] * 4), "dateTime", "2023-11-14T22:13:20.250Z"),
        (pl.Series([0.5, 1, 2, 3]), "double", "0.5"),
        (pl.Series([-7, 1, 2, 2]), "double", "-7"),
    ],
)
@pytest.mark.formats
def test_gexf_is_dynamic_and_keeps_parallel_edges_apart(tmp_path, times, time_format, first):
    with tcqdb.connect() as db:
        db.load(pl.DataFrame({"src": [1, 1, 2, 1], "dst": [2, 2, 1, 2], "t": times[:4]}))
        db.query(k=1, top=1, by="edges")
        db.export(tmp_path / "core.gexf")
    graph = ElementTree.parse(tmp_path / "core.gexf").find("{http://gexf.net/1.3}graph")
    marks = [graph.get(name) for name in ("mode", "timerepresentation", "timeformat")]
    assert marks == ["dynamic", "timestamp", time_format]
    edges = [edge.attrib for edge in graph.findall(".//{*}edge")]
    assert len({(edge["source"], edge["target"], edge["kind"]) for edge in edges}) == 4
    stamps = [edge["timestamp"] for edge in edges]
    assert (stamps[0], sorted(stamps)) == (first, stamps)


def test_no_core_gives_files_without_rows(tmp_path):
    with loaded(EXAMPLE) as db:
        db.query(k=5)
        assert [db.export(tmp_path / f"none.{form}", rows="edges") for form in FORMATS] == [0] * 4
    assert (tmp_path / "none.csv").read_text() == "edge_id,src,dst,t,position\n"
    assert json.loads((tmp_path / "none.json").read_text()) == []


def test_too_many_rows_are_refused_beforehand(tmp_path):
    with loaded([(i // 1000, i // 1000 + 1, i // 1000) for i in range(90_000)]) as db:
        db.query(k=1)
        n_rows = 1000 * 90 * 91 * 92 // 6
        with pytest.raises(tcqdb.TcqError, match=rf"{n_rows:,} rows.*`rows='edges'`.*`max_rows=0`"):
            db.export(tmp_path / "all.csv", rows="core_edges")
        with pytest.raises(tcqdb.TcqError, match="a sheet holds 1,048,575"):
            db.export(tmp_path / "all.xlsx", rows="core_edges", max_rows=0)
        with pytest.raises(tcqdb.TcqError, match="4,095 rows, above the limit of 4,094"):
            db.export(tmp_path / "all.csv", max_rows=4094)
        assert list(tmp_path.iterdir()) == []
        assert db.export(tmp_path / "all.csv", max_rows=0) == 4095


@pytest.mark.parametrize(
    ("form", "memo", "message"),
    [
        ("xlsx", "x" * 40_000, "40,000 characters"),
        ("xlsx", "😀" * 16_384, "32,768 characters"),
        ("gexf", "a\x07b", r"character '\\x07'"),
    ],
    ids=["long text", "long in UTF-16", "control character"],
)
def test_a_failure_leaves_the_old_file(tmp_path, form, memo, message):
    (path := tmp_path / f"out.{form}").write_text("old")
    with ring([1, 2, 3], [1, 2, 3], memo=memo) as db, pytest.raises(tcqdb.TcqError, match=message):
        db.export(path, rows="edges")
    assert [one.read_text() for one in tmp_path.iterdir()] == ["old"]


def test_a_cell_takes_text_up_to_its_limit(tmp_path):
    with ring([1, 2, 3], [1, 2, 3], memo=(memo := "😀" * 16_383 + "é")) as db:
        db.export(tmp_path / "edges.xlsx", rows="edges")
    assert openpyxl.load_workbook(tmp_path / "edges.xlsx")["edges"]["E2"].value == memo


def test_a_frame_is_written_under_the_same_guards(tmp_path):
    frame(EXAMPLE).write_csv(source := tmp_path / "in.csv")
    rows = pl.DataFrame({"vertex": ["=a", "b"], "max_k": [2, None]})
    with tcqdb.connect(tmp_path / "g.duckdb") as db:
        db.load(source)
    with tcqdb.connect(tmp_path / "g.duckdb", read_only=True) as db:
        for form in FORMATS:
            path = write_frame(session_of(db), rows, tmp_path / f"scores.{form}", "scores")
            assert getattr(pl, f"read_{form.replace('xlsx', 'excel')}")(path).equals(rows)
        for path in (source, db.path):
            with pytest.raises(tcqdb.TcqError, match="overwritten"):
                write_frame(session_of(db), rows, path, "scores")


def test_command(cli, example, tmp_path):
    assert "No query is stored" in cli("export", example, "-o", "x.csv", status=1).stderr
    cli("query", example, "-k", 2)
    assert (
        "3 rows"
        in cli("export", example, "-o", "it's.CSV", "--rows", "members", "--core", 1).stdout
    )
    assert (tmp_path / "it's.CSV").read_text().splitlines()[1:] == ["1,1,a", "1,1,b", "1,1,c"]
    (tmp_path / "link.csv").hardlink_to(example)
    (tmp_path / "folder.csv").mkdir()
    for words, status, message in [
        (["-o", example], 1, "never overwritten"),
        (["-o", "link.csv"], 1, "never overwritten"),
        (["-o", "folder.csv"], 1, "Name a file"),
        (["-o", "no/x.csv"], 1, "does not exist"),
        (["-o", "x.txt"], 2, ".csv, .parquet"),
        (["-o", "x.csv", "--rows", "links"], 2, "--rows must be one of"),
        (["-o", "x.csv", "--core", 1, "--core", 99], 1, "no core 99"),
        (["-o", "x.csv", "--query", 7], 1, "no query 7"),
        (["-o", "x.csv", "--query", 1, "--core", 1], 2, "not both"),
        (["-o", "x.csv", "--rows", "leads"], 2, "lists other results"),
        (["-o", "x.gexf", "--core", 1, "--rows", "cores"], 2, "Leave out --rows"),
    ]:
        [line] = cli("export", example, *words, status=status).stderr.splitlines()
        assert message in line


def test_a_network_names_what_its_format_or_gephi_cannot_take(tmp_path, caplog):
    edges = {"src": [1, 2, 3], "dst": [2, 3, 1], "t": 1, "weight": [0, -3, 2]}
    with tcqdb.connect() as db:
        db.load(pl.DataFrame(edges | {"memo": ["ok", "x\by", "ok"]}))
        db.query(2)
        with pytest.raises(tcqdb.TcqError, match="The column memo of edge 2 holds"):
            db.export(tmp_path / "a.gexf")
    assert "Edges whose weight is 0 or less: 2." in caplog.text
