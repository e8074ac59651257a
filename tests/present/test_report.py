"""The report of cores, in a browser."""

import json
import re
import shlex
from datetime import datetime
from itertools import pairwise

import polars as pl
import pytest

import tcqdb
from present.browser_support import column, data_of, drag_over, point_at, texts
from support import EXAMPLE, frame, loaded
from tcqdb.present.html import cores as page_of_cores
from tcqdb.present.html import limits

BIG = 9007199254740993


@pytest.mark.parametrize(
    "names",
    [["</script><b>", str(BIG), "<!--&amp; {{script}} %{x}", "007"], [BIG, BIG - 1, -BIG, 7]],
    ids=["text", "integers"],
)
def test_names_are_shown_as_typed(visit, names):
    typed = sorted(map(str, names))
    edges = {"src": names, "dst": names[1:] + names[:1], "t": [BIG + i for i in range(4)]}
    with tcqdb.connect() as db:
        db.load(pl.DataFrame(edges | {"<i>memo": "<img src=x>"}))
        db.query(k=2, contains=names[0])
        page = visit(db)
    assert str(names[0]) in page.inner_text("#command")
    assert sorted(one.get_attribute("title") for one in page.locator("#cores a").all()) == typed
    assert column(page, "edges", "time") == [str(BIG + i) for i in range(4)]
    assert column(page, "edges", "<i>memo") == ["<img src=x>"] * 4
    assert page.locator("td b, i i, img").count() == 0
    assert len(texts(page, "#network .name")) == 4
    pointed = []
    for marker in page.locator("#network .vertex").all():
        point_at(page, marker)
        pointed.append(texts(page, "#tip div")[0])
    assert sorted(pointed) == typed
    marker.click()
    assert page.inner_text("#sheet-title") == pointed[-1]
    assert column(page, "its-cores", "core") == ["1"]


def test_sorting_searching_and_opening(visit, bank):
    cores = bank.query(k=3, max_span="6h").cores()
    bank.query(k=4, max_span="6h")
    page = visit(bank, query=1)
    assert page.inner_text("h1") == f"{len(cores)} distinct 3-cores"
    members = [tuple(bank.core(i).vertices) for i in cores["core_id"]]
    assert len(column(page, "cores", "core")) == len(set(members)) < len(cores)
    assert sum(
        int(more.split()[0]) for more in column(page, "cores", "same members") if more
    ) == len(cores) - len(set(members))
    assert page.inner_text("#for-groups code") == "tcqdb episodes graph.duckdb -k 3 --max-span 6h"
    page.uncheck("#fold")
    assert column(page, "cores", "core") == [str(i) for i in cores.sort("span", "ts")["core_id"]]
    assert page.evaluate("sum(report.histogram.bins.map((bin) => bin.n))") == len(cores)
    point_at(page, page.locator("#histogram .bin").first)
    assert " to under " in page.inner_text("#tip")

    for descending in (True, False):
        page.locator("#cores").get_by_role("button", name="edges").click()
        assert column(page, "cores", "edges") == list(
            map(str, cores["n_edges"].sort(descending=descending))
        )
    page.locator("#cores tbody td").first.click()
    core = bank.core(int(column(page, "cores", "core")[0]))
    assert page.inner_text("#group-title") == f"Core {core.core_id}"
    assert sorted(texts(page, "#network .name")) == core.vertices
    assert column(page, "edges", "time") == list(map(str, core.edges["t"]))
    assert column(page, "edges", "amount") == list(map(str, core.edges["amount"]))
    assert page.inner_text("#left-out") == ""

    page.fill("#search", "a471")
    [lone] = column(page, "cores", "core")
    page.mouse.click(*point_at(page, page.locator(f'#map .point[data-id="{lone}"]')))
    assert page.inner_text("#group-title") == f"Core {lone}"
    page.fill("#search", "")
    start = page.evaluate("(id) => coreById.get(id).ts", lone)
    drag_over(page, "map", [start - 86400, start + 86400])
    assert column(page, "cores", "core") == [lone]


def test_every_mark_of_a_large_result_leads_to_a_core(visit, cli, tmp_path):
    with loaded([(i // 8, i // 8 + 1, i // 8) for i in range(1200)], tmp_path / "g.duckdb") as db:
        cores = db.query(k=1).cores()
        page = visit(db, limit=5)
    said = f"the 5 shortest of {len(cores):,} cores, the largest, and 5 from all over the map"
    assert said in page.inner_text("#listed")
    starts = sorted(map(int, column(page, "cores", "start")))
    assert max(b - a for a, b in pairwise([*starts, 150])) < 50
    for view in ("Span", "End"):
        page.locator("#views").get_by_text(view).click()
        cells = page.locator("#map .cell")
        counts = cells.evaluate_all("all => all.map((cell) => Number(cell.dataset.n))")
        assert sum(counts) == len(cores) == 150 * 151 // 2
    page.mouse.click(*point_at(page, cells.nth(200)))
    core = cores.row(int(page.inner_text("#sheet-title").split()[1]) - 1, named=True)
    assert f"{core['n_edges']} edges, from {core['ts']} to {core['te']}" in page.inner_text(
        "#sheet"
    )
    shown = cli(*shlex.split(page.inner_text("#sheet code"))[1:]).stdout
    assert f"{core['n_vertices']} vertices" in shown

    page.click("#cores tbody tr:last-child td")
    assert page.locator("#network .vertex").count() == 151
    assert "the first 1,000 of its 1,200 edges" in page.inner_text("#left-out")
    assert page.evaluate("edgeTable.rows.length") == 1000


def test_commands_read_a_file_as_the_query_did(visit, cli, tmp_path, monkeypatch):
    frame([(1, 2, 1), (1, 3, 2), (3, 2, 3)]).rename({"src": "a", "dst": "b"}).write_csv(
        tmp_path / "e.csv"
    )
    (tmp_path / "out").mkdir()
    cli("query", "e.csv", "--src", "b", "--dst", "a", "-k", 2, "-o", "out/page.html")
    page = visit(tmp_path / "out" / "page.html", "#vertex=1")
    assert page.inner_text("#command") == "tcqdb query ../e.csv --src b --dst a -k 2"
    monkeypatch.chdir(tmp_path / "out")
    shown = cli(*shlex.split(page.inner_text("#sheet code"))[1:], "--format", "json").stdout
    assert re.search(r'"n_sent": ?0, ?"n_received": ?2', shown)
    assert texts(page, ".dealings dd")[:2] == ["0 edges", "2 edges"]
    *steps, show = (shlex.split(one)[1:] for one in page.evaluate("commandsToShow('1')"))
    for step in steps:
        cli(*step)
    assert "3 vertices" in cli(*show).stdout


@pytest.mark.slow
def test_budgets_bound_the_work_and_the_size(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(page_of_cores, "EDGES_READ", 250)
    monkeypatch.setattr(limits, "EDGE_BYTES", 5_000)
    monkeypatch.setattr(limits, "LEADING", 0)
    monkeypatch.setattr(limits, "MOST_VERTICES", 100)
    with tcqdb.connect() as db:
        db.load(frame([(i, i + 1, i) for i in range(120)]).with_columns(memo=pl.lit("x" * 9_999)))
        db.query(k=1, top=5, by="edges", contains=120)
        page = visit(db)
    data = data_of(tmp_path / "report.html")
    assert len(json.dumps(data["edges"])) < 5_000
    assert "120" in column(page, "members", "member")  # despite its low degree
    assert "100 best linked of its 121 vertices" in page.inner_text("#left-out")
    assert "only 2 of them come with their networks" in page.inner_text("#listed")
    page.locator("#cores tbody td:first-child").last.click()
    assert "holds only its figures" in page.inner_text("#sheet")
    assert page.locator("#network").is_hidden()


def test_connected_cores_come_with_their_totals_in_the_users_order(visit):
    rings = [(v + i, v + (i + 1) % 3, i) for v in (0, 10, 20) for i in range(3)]
    with tcqdb.connect() as db:
        db.load(frame(rings).with_columns(fee=pl.Series([2, 2, 2, 500, 600, 700, 1, 1, 1])))
        db.query(k=2, connected=True, sum="fee", sum_members={"odd": "vertex % 2"}, by="sum_fee")
        page = visit(db, limit=1)
    assert column(page, "cores", "sum fee") == ["1,800", "6"]
    assert column(page, "cores", "odd") == ["1", "1"]
    assert "the largest sum_fee" in page.inner_text("#listed")
    assert sorted(texts(page, "#network .amount")) == ["500", "600", "700"]
    opened = set()
    for _ in range(3):  # all three have one interval, and so lie on one spot
        page.mouse.click(*point_at(page, page.locator("#map .point").first))
        opened.add(re.search(r"sum fee ([\d,]+)", page.inner_text("#detail"))[1])
    assert opened == {"1,800", "6", "3"}


def test_no_core(visit, tmp_path):
    with loaded(EXAMPLE) as db:
        db.query(k=5)
        page = visit(db)
    assert page.inner_text("h1") == "No 5-core"
    assert "A smaller k" in page.inner_text(".lead")
    assert (tmp_path / "report.html").stat().st_size < 30_000


@pytest.mark.parametrize(
    ("times", "start", "span"),
    [
        (pl.Series([0.5, 1.25, 2.0]), "0.5", 1.5),
        (pl.Series([7, 7, 7]), "7", 0),
        (pl.Series([BIG, BIG + 1, BIG + 2]), str(BIG), 2),
        (pl.Series([1_700_000_000 + i for i in range(3)]), "2023-11-14 22:13:20", 2),
        (pl.Series([datetime(2024, 3, day) for day in (1, 2, 3)]), "2024-03-01 00:00:00", 172800),
        (pl.Series([1, 2, 3]).cast(pl.Datetime("ns")), "1970-01-01 00:00:00.000000001", 2e-9),
    ],
)
@pytest.mark.formats
def test_every_kind_of_time(tmp_path, times, start, span):
    with tcqdb.connect() as db:
        db.load(pl.DataFrame({"src": [1, 2, 3], "dst": [2, 3, 1], "t": times}))
        db.query(k=2)
        data = data_of(db.report(tmp_path / "report.html"))
    assert data["cores"][0][1] == data["edges"]["rows"][0][1] == start
    [only] = data["histogram"]["bins"]
    assert only["n"] == 1 and only["low"] <= span == data["map"]["span"]["high"] < only["high"]


def test_command(cli, example, tmp_path):
    assert "No query is stored" in cli("report", example, status=1).stderr
    cli("query", example, "-k", 2)
    assert "never overwritten" in cli("report", example, "-o", example, status=1).stderr
    assert ".html" in cli("report", example, "-o", "edges.csv", status=2).stderr
    assert "at least 1" in cli("report", example, "--limit", 0, status=2).stderr
    with tcqdb.connect(example) as db:
        db.load(frame([("a", "e", 8)]), append=True)
    assert "Wrote report.html" in cli("report", example).stdout
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Query 1 is behind" in page
    assert str(tmp_path) not in page
    assert len(page) < 150_000
    assert sorted(one.name for one in tmp_path.iterdir()) == ["example.duckdb", "report.html"]
