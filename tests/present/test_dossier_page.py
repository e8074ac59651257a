"""The page about some vertices in a period, in a browser and on paper."""

import shlex
import shutil
import subprocess
from datetime import datetime

import polars as pl
import pytest

import tcqdb
from present.browser_support import column, data_of, texts
from support import EXAMPLE, loaded

# 1, 2 and 3 form a triangle. Then 1 pays 4, which passes most of it on to 5.
PAYMENTS = [(1, 2, 10, 5), (2, 3, 11, 6), (3, 1, 12, 7), (1, 4, 20, 900), (4, 5, 21, 800)]
OUTSIDE = [(9, 1, 2, 70), (4, 6, 3, 850), (1, 1, 15, 1), (1, 7, 50, 1)]


def paying(rows, path=None):
    db = tcqdb.connect(path)
    db.load(pl.DataFrame(rows, ["src", "dst", "t", "amount"], orient="row"))
    return db


def cells(page, table, heading):
    """In the first table of a kind, whose id ends in the number of its vertex."""
    return column(page, page.locator(f"[id^={table}-]").first.get_attribute("id"), heading)


def test_a_vertex_in_a_period(visit, cli, tmp_path):
    with paying(PAYMENTS + OUTSIDE, tmp_path / "case.duckdb") as db:
        db.episodes(2, max_span=5)
        db.episodes(2, max_span=4)
        db.mark(1, "dismissed", note="rent", author="Ana")
        db.mark(1, "confirmed", note="<b>not rent")
        page = visit(db, vertex=1, start=10, end=30)
    assert texts(page, ".dealings dd")[:3] == ["2 edges, amount 905", "1 edge, amount 7", "3"]
    assert cells(page, "partners", "partner") == ["4", "3", "2"]
    assert cells(page, "edges", "time") == ["10", "12", "15", "20"]
    assert (cells(page, "episodes", "query"), cells(page, "cores", "k")) == (["1", "2"], ["2"])
    notes = [line.split(": ")[-1] for line in texts(page, "#subjects .marks p")]
    assert " UTC by Ana: rent" in page.inner_text("#subjects .marks")
    assert notes == ["rent", "<b>not rent"]
    paths = zip(cells(page, "paths", "amount"), cells(page, "paths", "hop 2"), strict=True)
    assert ("800", "→ 5800, starting 21") in list(paths)
    assert "6" not in texts(page, "[id^=paths-] .member")  # 4 paid it before it had the money
    assert tcqdb.__version__ in page.inner_text("footer")
    assert column(page, "loads", "edges") == ["9"]

    for _ in range(2):
        page.keyboard.press("j")
    assert page.inner_text("#group-title") == "Core 1"
    assert sorted(texts(page, "#network .amount")) == ["5", "6", "7"]

    before = data_of(tmp_path / "report.html")
    cli(*shlex.split(page.inner_text("#command"))[1:])
    after = data_of(tmp_path / "report.html")
    assert after["made"] != before["made"] and after | {"made": 0} == before | {"made": 0}


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="there is no pdftotext on PATH")
def test_it_prints_whole_on_a4_and_says_what_it_leaves_out(visit, browser, tmp_path):
    if browser.browser_type.name != "chromium":
        pytest.skip("Playwright prints only in Chromium")
    ids = [f"0x{n:040d}" for n in range(131)]
    edges = {"src": ids[1:], "dst": ids[0], "t": range(130), "amount": range(1000, 1130)}
    with tcqdb.connect() as db:
        further = {f"column_{i}": pl.lit("wide") for i in range(12)} | {"last": pl.lit("END")}
        db.load(pl.DataFrame(edges).with_columns(**further))
        page = visit(db, vertex=ids[0], limit=120)
    assert page.locator("#detail").is_hidden()  # it is in no group
    page.pdf(path=tmp_path / "page.pdf", prefer_css_page_size=True)
    words = subprocess.check_output(["pdftotext", "-bbox", tmp_path / "page.pdf", "-"], text=True)
    assert '<page width="594.9' in words or '<page width="595.' in words
    assert words.count(">END<") == 120
    assert all(f">{amount:,}<" in words for amount in range(1010, 1130))
    said = page.inner_text("#about")
    assert "Of the 130 partners" in said and "the 120 with the largest amount" in said


def test_several_vertices_of_a_file_with_no_query(visit, cli, tmp_path):
    days = [(u, v, datetime(2024, 3, t)) for u, v, t, _ in PAYMENTS]
    pl.DataFrame(days, ["a", "b", "day"], orient="row").write_csv(tmp_path / "e.csv")
    asked = ["--src", "b", "--dst", "a", "--vertex", 2, "--vertex", 5, "--to", "2024-03-12"]
    cli("report", "e.csv", *asked)
    page = visit(tmp_path / "report.html")
    assert page.inner_text("h1") == "About 2 and 5"
    assert page.inner_text("#command").split() == [
        "tcqdb",
        "report",
        "e.csv",
        *map(str, asked),
        "-o",
        "report.html",
    ]
    assert cells(page, "paths", "hop 1")[0] == "→ 11 edge, starting 2024-03-10 00:00:00"
    assert texts(page, "#subjects section:last-child .dealings dd")[:3] == ["0 edges"] * 2 + ["0"]


def test_what_cannot_be_asked(cli, example, tmp_path):
    for flags, said in (
        (["--from", 3], "--from goes with --vertex"),
        (["--vertex", "a", "--query", 1], "takes no --query"),
        (["--vertex", "a", "--from", 5, "--to", 3], "is after"),
        (["--src", "a"], "is for `report FILE --vertex V`"),
    ):
        assert said in cli("report", example, *flags, status=2).stderr
    assert "nobody" in cli("report", example, "--vertex", "nobody", status=1).stderr
    with loaded(EXAMPLE) as db, pytest.raises(tcqdb.UsageError, match="at least one"):
        db.report(tmp_path / "report.html", vertex=[])
    assert not (tmp_path / "report.html").exists()
