"""The report of episodes, of a scan and of fans, in a browser."""

import random
import re
import shlex
from datetime import UTC, datetime, timedelta
from itertools import combinations

import polars as pl
import pytest

import tcqdb
from present.browser_support import column, copied, data_of, drag, drag_over, point_at, texts
from support import ROOT, frame, loaded
from tcqdb.base import shell
from tcqdb.episodes.columns import EPISODE_COLUMNS
from tcqdb.present.html import episodes as page_of_episodes
from tcqdb.present.html import limits

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def scanned():
    """The bank with names and a scan. Tests leave it as it is."""
    with tcqdb.connect() as db:
        db.load("bank")
        db.load_vertices(ROOT / "datasets" / "bank_accounts.csv")
        db.scan(sum="amount")
        yield db


def rings(n):
    """Episode i + 1 has the vertices 4i to 4i + 3, and starts at 100i + 1."""
    pairs = list(combinations(range(4), 2))
    return [(4 * i + u, 4 * i + v, 100 * i + u + v) for i in range(n) for u, v in pairs]


def ids_in(page, table, heading):
    return [text.split()[0] for text in column(page, table, heading)]


def centres(page):
    return page.evaluate("network.nodes.map(({ x, y }) => [Math.round(x), Math.round(y)])")


@pytest.mark.firefox
def test_a_ring_can_be_found_opened_and_played(visit, bank):
    bank.episodes(3, max_span="6h", sum="amount")
    page = visit(bank)
    assert page.inner_text("h1") == "4 episodes of 3-cores"
    page.click("#episodes th:has-text('sum amount')")
    sums = ["140,881.42", "94,731.59", "94,314.24", "57,270.75"]
    assert column(page, "episodes", "sum amount") == sums

    page.fill("#search", "a17")
    assert sorted(column(page, "episodes", "met")) == ["1st of 2", "2nd of 2"]
    page.click('#timeline .bar[data-id="3"]')
    edges = bank.episode(3).edges
    assert page.inner_text("#group-title").startswith("Episode 3")
    amounts = texts(page, "#network .amount")
    assert sorted(float(text.replace(",", "")) for text in amounts) == sorted(edges["amount"])

    page.fill("#moment", "2")
    assert page.locator("#network .link:not(.later)").count() == 2
    assert sorted(texts(page, "#network .amount")) == sorted(
        f"{x:,.2f}" for x in edges["amount"][:2]
    )
    page.fill("#moment", "9")
    page.click("#play")
    page.wait_for_selector("#now:has-text('All of its time')")
    assert page.locator("#network .link:not(.later)").count() == 10


def test_a_scan_gives_evidence_leads_and_crews(visit, scanned):
    result, page = scanned.result(), visit(scanned)
    episodes = result.episodes()
    assert column(page, "episodes", "evidence") == [f"{x:,.1f}" for x in episodes["evidence"]]
    assert "bits of evidence: chance gives one so strong in" in page.inner_text("#group-facts")
    marks = [page.locator(f'.bar[data-id="{i}"]') for i in episodes["episode_id"]]
    heights = [float(mark.get_attribute("y")) for mark in marks]
    assert len(heights) > 3 and heights == sorted(set(heights))  # the strongest on top
    assert ids_in(page, "leads", "vertex") == result.leads()["vertex"].to_list()
    assert texts(page, "#first-leads .id")[:3] == result.leads(3)["vertex"].to_list()
    said = page.inner_text("#evidence")
    assert "not guilt" in said and "too weak to be listed" in said
    assert page.evaluate("document.documentElement.scrollWidth") <= 1280

    page.click("#list-tabs >> text=Crews")
    assert len(column(page, "crews", "crew")) == episodes["crew_id"].n_unique()
    page.click("#crews td")
    assert column(page, "attendance", "times") == ["2"] * 5


def test_a_vertex_has_a_page_and_an_address(visit, scanned):
    summary, page = scanned.vertex("A17"), visit(scanned, "#vertex=A17")
    assert page.inner_text("#sheet-title") == f"{summary.name} (A17)"
    assert texts(page, ".attributes dd") == [summary.attributes[one] for one in ("branch", "kind")]
    assert f"{summary.n_sent} edges, amount {summary.sum_sent:,.2f}" in texts(page, ".dealings dd")
    own = list(map(str, summary.episodes["episode_id"]))
    assert column(page, "its-episodes", "episode") == own
    companions = summary.companions["vertex"].to_list()
    assert sorted(ids_in(page, "companions", "vertex")) == sorted(companions)
    outside = [one for one in summary.partners["partner"] if one not in companions]
    assert ids_in(page, "partners", "partner") == outside[:5] != []
    assert summary.partners["partner"][0] in texts(page, ".dealings dd")[-1]

    page.click("#partners a")
    assert "A17" in ids_in(page, "partners", "partner")
    page.go_back()
    page.click("#its-episodes td")
    assert copied(page, "#group >> text=Copy link").endswith(f"#episode={own[0]}")
    page.go_back()
    page.wait_for_selector("#sheet-title:has-text('(A17)')")

    page.fill("#search", summary.name.upper())
    assert "A17" in texts(page, "#matches .id")


def test_the_network_zooms_moves_and_takes_colours(visit, scanned):
    ring = scanned.vertex("A17").episodes["episode_id"][0]
    page = visit(scanned, f"#episode={ring}")
    before = centres(page)
    x, y = point_at(page, page.locator('.vertex[data-place="0"]'))
    assert "branch: " in page.inner_text("#tip")
    drag(page, (x, y), (x + 30, y + 20))
    assert centres(page) == [[before[0][0] + 30, before[0][1] + 20], *before[1:]]
    assert page.locator("#group").is_visible()  # a drag is no click

    page.click("#network-zoom >> text=Reset")
    box = page.locator("#network").bounding_box()
    drag(page, (box["x"] + 5, box["y"] + 5), (box["x"] + 45, box["y"] + 5))
    assert centres(page) == [[x + 40, y] for x, y in before]
    page.keyboard.press("0")
    page.keyboard.press("+")
    assert page.evaluate("network.scale") == 1.5
    page.evaluate("lastScroll = -Infinity")  # just after a scroll, the wheel goes on scrolling
    page.mouse.wheel(0, -120)
    page.wait_for_function("() => network.scale > 2")

    page.select_option("#vertex-colour", label="branch")
    branches = column(page, "members", "branch")
    colours = page.evaluate("network.nodes.map((node) => node.drawn.getAttribute('fill'))")
    assert len(set(zip(branches, colours, strict=True))) == len(set(branches)) == len(set(colours))
    assert set(branches) <= set(texts(page, "#vertex-legend .key"))


def test_the_keyboard_reaches_episodes_and_vertices(visit, scanned):
    ids = scanned.result().episodes()["episode_id"]
    page = visit(scanned)
    page.focus("#episodes tbody tr")
    for key, opened in (("ArrowDown Enter", 1), ("j j", 3), ("k", 2)):
        for one in key.split():
            page.keyboard.press(one)
        assert page.inner_text("#group-title").startswith(f"Episode {ids[opened]} ")
    page.keyboard.type("/A17\n")
    assert page.inner_text("#sheet-title").endswith("(A17)")


@pytest.mark.firefox
def test_filters_and_the_command_that_marks(visit, cli, tmp_path, monkeypatch):
    five = [(u, v, 900 + u) for u, v in combinations(range(50, 55), 2)]
    with loaded(rings(4) + five, tmp_path / "my graph.duckdb") as db:
        db.episodes(3, max_span=10)
        db.mark(2, "dismissed", note="<b>payroll")
        page = visit(db, "#episode=2")

    def shown():
        listed = sorted(map(int, column(page, "episodes", "episode")))
        assert page.locator("#timeline .bar").count() == len(listed)
        return listed

    assert page.inner_text(".marks").endswith(": <b>payroll")
    page.uncheck("#statuses [value=dismissed]")
    assert shown() == [1, 3, 4, 5]
    page.fill("#most", "4")
    assert shown() == [1, 3, 4]
    page.fill("#from", "200")
    assert shown() == [3, 4]
    page.click("#clear")
    drag_over(page, "timeline", [50, 250])
    assert shown() == [2, 3]

    note = """it's "$HOME"; no"""
    page.fill("#verdict-note", note)
    page.select_option("#verdict", "confirmed")
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    cli(*shlex.split(copied(page, "#mark button"))[1:])
    with tcqdb.connect(tmp_path / "my graph.duckdb") as db:
        assert (db.episode(2).status, db.episode(2).note) == ("confirmed", note)
        assert column(visit(db, status="confirmed"), "episodes", "episode") == ["2"]


def test_search_takes_exact_ids_and_covers_what_is_not_listed(visit):
    with loaded(rings(200)) as db:
        db.episodes(3, max_span=10)
        page = visit(db, limit=150)
    assert "The first 150 of 200 are listed" in page.inner_text("#listed")
    assert page.text_content("#episodes caption") == "This printout has the first 60 of 150 rows."
    page.evaluate("byId('episodes').scrollTop = 1e6")
    page.wait_for_selector("#episodes tbody tr:nth-child(100)", state="attached")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert len(column(page, "episodes", "episode")) == 150
    page.fill("#search", "35")
    assert column(page, "episodes", "episode") == ["9"]
    assert texts(page, "#matches .member")[:2] == ["35", "350"]
    page.fill("#search", "799")
    page.click("#found a:text-is('200')")
    assert texts(page, "#sheet .member") == ["799", "796", "797", "798"]  # the sought one first


def test_users_text_and_columns_stay_theirs(visit):
    ids = ["</script><b>", "<!-- {{data}}", "%7 #&'é"]
    names = ["episode_id", "status", "role", "hub", "name", "evidence", "moment", "n", "first"]
    ends = pl.DataFrame(list(combinations(ids, 2)), ["src", "dst"], orient="row")
    theirs = {name: pl.lit(f"<b>{name}") for name in [*names, "group_id", "amount", "id"]}
    with tcqdb.connect() as db:
        edges = ends.with_columns(t=2**62 + pl.int_range(3), **theirs, vertex=pl.lit(5))
        db.load(edges, src="src", dst="dst", time="t")
        described = pl.DataFrame({"key": ids, "who": "<b>Ann"}).with_columns(**theirs)
        db.load_vertices(described, vertex_id="key", vertex_name="who")
        db.episodes(2, max_span=5, sum="vertex")
        page = visit(db)
    assert column(page, "edges", "time") == [str(2**62 + i) for i in range(3)]
    for name in theirs:
        assert column(page, "edges", name) == [f"<b>{name}"] * 3
        assert column(page, "members", name, nth=-1) == [f"<b>{name}"] * 3
    assert sorted(column(page, "members", "role")) == ["both", "source", "target"]
    assert column(page, "episodes", "status") == ["new"]
    opened = []
    for place in range(3):
        page.click(f'.vertex[data-place="{place}"]')
        page.reload()
        opened.append(page.inner_text("#sheet-title"))
        page.click("#its-episodes td")
    assert sorted(opened) == sorted(f"<b>Ann ({one})" for one in ids)
    assert page.locator("td b, dd b, h2 b, svg b").count() == 0


def test_a_large_episode_is_drawn_from_all_of_its_edges(visit):
    ring = [(v, (v + step) % 298, v) for v in range(298) for step in (1, 2) for _ in range(5)]
    with loaded(ring) as db:
        db.episodes(2, max_span=300)
        page = visit(db)
    assert "swallows much of the graph" in page.inner_text("main")
    assert "the first 1,000 of its 2,980 edges" in page.inner_text("#left-out")
    assert page.locator("#network .vertex").count() == 298
    assert page.evaluate("network.links.map((link) => link.nEdges)") == [5] * 596
    assert page.evaluate("lockstep.dots.reduce((n, dot) => n + dot.n, 0)") == 2 * 2980
    page.fill("#moment", page.evaluate("String(byId('moment').max - 1)"))
    assert page.inner_text("#now") == "297: 2,980 of 2,980 edges"
    assert len(texts(page, "#network .name")) > 10
    assert "Numbers on arrows" not in page.inner_text("#network-note")


def test_where_links_are_left_out_every_vertex_keeps_one(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_LINKS", 20)
    loud = [(u, v, 0) for u, v in combinations(range(8), 2)] * 3
    with loaded(loud + [(v, hub, 0) for v in range(8, 16) for hub in (0, 1)]) as db:
        db.episodes(2, max_span=1)
        [group] = data_of(db.report(tmp_path / "report.html"))["groups"].values()
    assert (len(group["links"]), group["nArrows"]) == (20, 44)
    assert {end for link in group["links"] for end in link[:2]} == set(range(16))


def test_links_take_the_colour_of_a_sign(visit):
    edges = {"src": [1, 1, 2, 3], "dst": [2, 2, 3, 1], "t": [1, 2, 3, 4]}
    with tcqdb.connect() as db:
        db.load(pl.DataFrame(edges | {"rating": [-10.0, -6.0, 5.0, float("nan")]}))
        db.episodes(2, max_span=5)
        page = visit(db)
    assert texts(page, "#network .amount") == ["-8", "5"]
    assert texts(page, "#link-legend .key") == ["-8", "5", "no value"]
    colours = page.evaluate("network.links.map((link) => link.drawn.getAttribute('stroke'))")
    negative, positive = (list(map(int, re.findall(r"\d+", one))) for one in colours[:2])
    assert negative[0] > negative[2] and positive[0] < positive[2]  # red and blue


def test_two_sides_show_their_lockstep(visit):
    with tcqdb.connect() as db:
        db.load("shares")
        first = db.episode(db.scan().episodes()["episode_id"][0])
        sources, targets = (set(first.edges[end]) for end in ("src", "dst"))
        theirs = [row for row in db.sql("SELECT src, t FROM edges").rows() if row[0] in sources]
        page = visit(db)
    assert page.locator("#network .vertex.target").count() == len(targets)
    assert set(texts(page, "#lockstep .row")) == sources
    assert set(texts(page, "#lockstep-legend .key")) == targets
    page.check("#all-edges")
    shown = page.evaluate("lockstep.dots.map((dot) => [idOf(dot.vertex), dot.moment])")
    origin = page.evaluate("report.time.origin")
    marks = sorted((vertex, origin + moment) for vertex, moment in shown)
    assert marks == sorted(theirs)  # each edge once, be it the episode's or not
    page.locator("#lockstep .row").first.click()
    assert page.inner_text("#sheet-title") == first.edges["src"][0]


def test_a_fan_has_its_hub_in_the_middle(visit):
    with tcqdb.connect() as db:
        db.load("phishing")
        fans = db.fans().episodes()
        page = visit(db)
    assert page.inner_text("h1") == f"{len(fans)} fans"
    assert column(page, "episodes", "hub") == column(page, "leads", "vertex") == list(fans["hub"])
    assert "max_k" not in texts(page, "#episodes th")
    (hub_x, hub_y), *spokes = centres(page)
    xs, ys = zip(*spokes, strict=True)
    assert abs(sum(xs) / len(xs) - hub_x) < 15 and abs(sum(ys) / len(ys) - hub_y) < 15
    assert page.evaluate("lockstep.rows.length") == fans["n_vertices"][0] - 1


def test_spokes_that_the_network_leaves_out_keep_their_rows(visit, monkeypatch):
    monkeypatch.setattr(limits, "MOST_VERTICES", 10)
    quiet = [(1000 + i, 2000 + i, 10 * i) for i in range(200)]
    with loaded(quiet + [(v, 0, 500 + v) for v in range(1, 31)]) as db:
        db.fans(max_span=40)
        page = visit(db)
        assert page.locator("#network .vertex").count() == 10
        assert "each of its 30 spokes" in page.inner_text("#lockstep-note")
        assert page.locator("#all-edges").is_hidden()  # the page lacks the times of some
        monkeypatch.setattr(limits, "MOST_EDGES", 20)
        assert "9 of its 30 spokes" in visit(db).inner_text("#lockstep-note")


def test_invisible_characters_are_spelled_out_and_long_text_keeps_its_place(visit):
    ids = ["\u202eevil.exe", "two\nlines", "x" * 300]
    with loaded([(u, v, 1) for u, v in combinations(ids, 2)]) as db:
        db.load_vertices(pl.DataFrame({"id": ids[2:], "name": "W" * 400}))
        db.episodes(2, max_span=1)
        db.mark(1, "confirmed", note="n" * 3000)
        page = visit(db)
    assert {r"\u202eevil.exe", r"two\nlines"} < set(column(page, "members", "member"))
    assert page.locator(".marks").bounding_box()["height"] < 120
    assert page.evaluate("byId('episodes').scrollWidth <= byId('episodes').clientWidth")
    page.click("#members a:has-text('WWW')")
    assert page.evaluate("byId('sheet').scrollWidth <= byId('sheet').clientWidth")


def test_a_dismissed_episode_gives_no_first_lead(visit, bank):
    result = bank.scan()
    first = result.leads()["vertex"][0]
    dismissed = bank.vertex(first).episodes["episode_id"].to_list()
    bank.mark(dismissed, "dismissed")
    others = set(result.episodes()["episode_id"]) - set(dismissed)
    members = {vertex for one in others for vertex in bank.episode(one).vertices}
    expected = [vertex for vertex in result.leads()["vertex"] if vertex in members]
    shown = texts(visit(bank), "#first-leads .member")
    assert first not in shown and shown == expected[: len(shown)] != []


def test_an_episode_that_outlasts_the_span_does_not_claim_to_fit_it(visit):
    chain = [(v, v + step, v) for v in range(20) for step in (1, 2)]
    with loaded(chain + [(u + 100, v + 100, t + 100) for u, v, t in rings(1)]) as db:
        db.episodes(2, max_span=5)
        said = [visit(db, f"#episode={i}").inner_text("#group-facts") for i in (1, 2)]
    assert "It joins groups in which, within 5, every" in said[0]
    assert "Within 5, every" in said[1]


def test_senders_who_return_against_other_targets_are_linked(visit):
    days = [(a, 10 * day + v, 100 * day) for day in (1, 2, 3) for a in range(4) for v in range(6)]
    with loaded(days + [(u + 50, v + 50, t + 900) for u, v, t in rings(1)]) as db:
        db.episodes(3, max_span=9)
        page = visit(db, "#episode=2")
    met = dict(zip(*(column(page, "episodes", one) for one in ("episode", "met")), strict=True))
    assert met == {"1": "as in 2", "2": "as in 1", "3": "as in 1", "4": ""}
    assert texts(page, "#group-facts a") == ["1", "3"]


def test_a_column_with_a_heading_reaches_the_page(visit, scanned, monkeypatch):
    declared = [
        one._replace(heading=one.heading or one.name) for one in EPISODE_COLUMNS if one.meaning
    ]
    monkeypatch.setattr("tcqdb.episodes.stored.EPISODE_COLUMNS", declared)
    page = visit(scanned)
    assert column(page, "episodes", "n_links") == list(
        map(str, scanned.result().episodes()["n_links"])
    )
    assert "how many pairs of members dealt with each other" in texts(page, "#list-legend dd")
    assert "n_links" in texts(page, "#height option")


def test_a_page_with_nothing_to_show(visit):
    with loaded([(1, 2, 1), (2, 3, 1), (1, 3, 1)]) as db:
        db.scan()
        page = visit(db)
        assert page.inner_text("h1") == "Nothing stands out"
        assert texts(page, ".lead code") == ["tcqdb fans"] and "`" not in page.inner_text("body")
        db.episodes(3, max_span=1)
        assert visit(db).inner_text("h1") == "No episode of 3-cores"
        db.fans(max_span=1)
        assert visit(db).inner_text("h1") == "No fan"
        db.episodes(2, max_span=1)
        assert "only dismissed: 0 of them" in visit(db, status="dismissed").inner_text("header")


def paying(rows):
    db = tcqdb.connect()
    db.load(pl.DataFrame(rows, ["src", "dst", "t", "amount"], orient="row"))
    return db


@pytest.mark.parametrize("most_edges", [1000, 2], ids=["all edges held", "some edges held"])
def test_arrows_carry_their_totals_so_far(visit, monkeypatch, most_edges):
    monkeypatch.setattr(limits, "MOST_EDGES", most_edges)
    rows = [(1, 2, 1, 10), (2, 3, 2, 7), (3, 1, 3, 8), (1, 2, 4, 1000), (1, 2, 5, 50_000)]
    with paying(rows) as db:
        db.episodes(2, max_span=9)
        page = visit(db)
    played = []
    for step in range(1, 7):
        page.fill("#moment", str(step))
        played.append((texts(page, "#network .amount")[0], page.inner_text("#now")))
    assert [amount for amount, _ in played] == ["10", "10", "10", "1,010", "51,010", "51,010"]
    assert played[4][1] == "5: 5 of 5 edges"


def test_only_a_busy_members_other_edges_share_marks(visit, monkeypatch):
    monkeypatch.setattr(limits, "MOST_MOMENTS", 10)
    close = [(1, 9, 5000 + i) for i in range(6)] + [(2, 8, 5000 + i) for i in range(30)]
    with loaded(rings(1) + close) as db:
        db.episodes(3, max_span=10)
        page = visit(db)
    page.check("#all-edges")
    grey = page.evaluate(
        "lockstep.dots.filter((dot) => !dot.edge).map((dot) => [idOf(dot.vertex), dot.moment])"
    )
    assert [t for vertex, t in grey if vertex == "1"] == list(range(5000, 5006))
    assert {vertex for vertex, _ in grey} == {"1", "2"} and len(grey) < 10
    assert "In 1 row with over 10 edges" in page.inner_text("#lockstep-note")


def test_a_fan_keeps_its_largest_spokes_and_shows_where_its_hub_paid(visit, monkeypatch):
    monkeypatch.setattr(limits, "MOST_VERTICES", 4)
    quiet = [(1000 + i, 2000 + i, 10 * i, 1) for i in range(200)]
    fan = [(v, 0, 500 + v, v) for v in range(1, 31)]
    others = [(0, 98, 520, 300), (0, 7, 900, 400), (5, 99, 510, 2)]  # the spoke 7 gets most
    with paying(quiet + fan + others) as db:
        db.fans(max_span=40)
        page = visit(db)
    assert column(page, "members", "member") == ["0", "28", "29", "30"]
    assert "3 of its 30 spokes with the largest total amount" in page.inner_text("#left-out")
    rows = zip(column(page, "during", ""), column(page, "during", "amount"), strict=True)
    assert list(rows) == [
        ("Out of the hub", "300"),
        ("Out of its spokes", "2"),
    ]
    page.click("#group-facts .member")
    assert column(page, "partners", "partner") == ["7", "98"]
    assert column(page, "partners", "amount sent") == ["400", "300"]
    assert column(page, "partners", "received") == ["0", "0"]  # the edge from 7 is the fan's


@pytest.mark.firefox
def test_verdicts_and_filters_outlive_a_step_back(visit, tmp_path):
    with loaded(rings(3), tmp_path / "graph.duckdb") as db:
        db.episodes(3, max_span=10)
        db.mark(2, "confirmed", note="first")
        db.mark(2, "dismissed", note="second")
        page = visit(db, "#episode=1")

    def verdict_after(key):
        page.focus("#detail")
        page.keyboard.press(key)
        return page.input_value("#verdict"), page.input_value("#verdict-note")

    assert page.inner_text("#mark") == ""
    page.select_option("#verdict", "confirmed")
    page.fill("#verdict-note", "half a thought")
    assert verdict_after("j") == ("dismissed", "")
    assert [line.split(": ")[-1] for line in texts(page, ".marks p")] == ["first", "second"]
    assert verdict_after("j") == ("", "")
    page.go_back()
    page.go_back()
    page.wait_for_selector("#mark:has-text('--as confirmed --note')")

    page.fill("#from", "150")
    (other := tmp_path / "other.html").write_text("<p>Another page")
    page.goto(other.as_uri())
    page.evaluate("setTimeout(() => history.back())")
    page.wait_for_function("() => document.body?.dataset.ready")
    # Playwright's locators would wait for a load, and Firefox has kept the page alive.
    state = (
        "[byId('from').value, episodeTable.rows.map((one) => one.id), byId('verdict-note').value]"
    )
    assert page.evaluate(state) == ["150", ["3"], "half a thought"]


@pytest.mark.firefox
def test_the_fields_of_time_say_what_is_listed(visit):
    noon = datetime(2024, 3, 1, 12, tzinfo=UTC)
    with tcqdb.connect() as db:
        rows = [(u, v, noon + timedelta(minutes=t)) for u, v, t in rings(6)]
        db.load(pl.DataFrame(rows, ["src", "dst", "t"], orient="row"))
        db.episodes(3, max_span="10m")
        page = visit(db, limit=4)
    assert "in UTC" in page.inner_text("header")

    def shown(start, end):
        page.fill("#from", start)
        page.fill("#to", end)
        return column(page, "episodes", "episode"), texts(page, "#found a")

    drag_over(page, "timeline", [90 * 60, 210 * 60])
    start, end = page.input_value("#from"), page.input_value("#to")
    assert start.startswith("2024-03-01 13:3") and end.startswith("2024-03-01 15:3")
    assert column(page, "episodes", "episode") == ["2", "3"] == shown(start, end)[0]
    assert shown("2024-03-01 17:00", "2024-03-01") == (["4"], ["5", "6"])
    assert shown("2024-03-02", "2024-03-01") == ([], [])
    assert "later than To" in page.inner_text("#period-fault")
    assert len(shown("2024-02-30", "")[0]) == 4
    assert "From must be a time" in page.inner_text("#period-fault")
    page.fill("#search", "23")  # a member of episode 6
    assert (shown("", ""), shown("", "2024-03-01 19:00")) == (([], ["6"]), ([], []))


def test_leads_say_where_they_stop_and_count_as_the_terminal_does(visit, bank, monkeypatch):
    monkeypatch.setattr(page_of_episodes, "MOST_LEADS", 3)
    bank.scan()
    bank.mark(bank.vertex("A17").episodes["episode_id"][0], "confirmed")
    leads = bank.result(status="confirmed").leads()
    page = visit(bank, status="confirmed")
    assert column(page, "leads", "episodes") == list(map(str, leads["n_episodes"][:3])) == ["2"] * 3
    assert "The leads are the first 3 of 5." in page.inner_text("#listed")


@pytest.mark.firefox
def test_addresses_keys_and_numbers_lead_where_they_say(visit, scanned):
    ids, leads = scanned.result().episodes()["episode_id"], scanned.result().leads()["vertex"]
    page = visit(scanned, "#episod=3")
    assert page.inner_text("#sheet-title") == "No such address"
    page.evaluate(f"scrollTo(0, 0); location.hash = '#episode={ids[2]}'")
    page.wait_for_function("() => Math.abs(byId('detail').getBoundingClientRect().top) < 20")
    page.click("#group-tabs >> text=Edges")
    amounts = page.locator("#edges td:nth-child(4)").first.bounding_box()
    box = page.locator("#edges").bounding_box()
    assert amounts["x"] + amounts["width"] <= box["x"] + box["width"] + 0.5

    page.click("#edges .member")
    page.keyboard.press("j")
    assert page.inner_text("#group-title").startswith(f"Episode {ids[3]} ")
    page.click("#list-tabs >> text=Leads")
    page.click("#leads tbody tr:nth-child(2) td")
    page.keyboard.press("j")
    assert page.inner_text("#sheet-title").endswith(f"({leads[2]})")

    page.fill("#search", str(ids[1]))
    assert column(page, "episodes", "episode") == [str(ids[1])]
    page.keyboard.press("Enter")
    assert page.inner_text("#group-title").startswith(f"Episode {ids[1]} ")


def test_ids_that_differ_in_the_middle_look_different(visit):
    ids = [f"DE89370{a}0000000000{b}000000000000XXXX" for a in "12" for b in "34"]
    ids += [f"customer-{n}-of-branch-north-0001" for n in (17, 18)]
    with loaded([(u, v, 1) for u, v in combinations(ids, 2)]) as db:
        db.episodes(2, max_span=1)
        page = visit(db)
    assert (
        len(set(column(page, "members", "member"))) == len(set(texts(page, "#lockstep .row"))) == 6
    )
    assert sorted(column(page, "leads", "vertex")) == sorted(ids)


def test_commands_are_quoted_as_in_the_terminal(visit, monkeypatch):
    monkeypatch.setenv("TCQDB_SHELL", "cmd")
    draw = random.Random(1)
    signs = "a1 -=@%'\"\\$`!>&;,.\n\t\x00\u2019\u201cé"
    words = ["".join(draw.choices(signs, k=draw.randrange(5))) for _ in range(2000)]
    with loaded(rings(1)) as db:
        db.episodes(3, max_span=10)
        page = visit(db, "#vertex=sum >9000")
    assert page.inner_text("#sheet code").endswith('--vertex "sum >9000"')
    for name in shell.SHELLS:
        quoted = page.evaluate(f"(words) => words.map((word) => quoted(word, '{name}'))", words)
        assert quoted == [shell.quote(word, name) for word in words]


def test_a_users_totals_are_shown_and_order_the_list(visit, bank):
    result = bank.scan(sum={"large": "amount > 9000"}, by="-large")
    page = visit(bank)
    large = result.episodes()["large"].to_list()
    assert column(page, "episodes", "large") == list(map(str, large)) and large == sorted(large)
    assert "large" in texts(page, "#height option") and "-large" in page.inner_text("header")
    assert "your order" in page.inner_text("#first-leads")


def test_an_episode_that_is_back_says_why(visit):
    family = [(u, v, t) for u, v in combinations(range(4), 2) for t in (1, 2, 3)]
    with loaded(family) as db:
        db.episodes(2, max_span=5)
        db.mark(1, "dismissed", note="a family")
        db.load(frame([(0, 8, 4), (0, 9, 4), (8, 9, 4)]), append=True)
        assert "Query 1 is behind" in visit(db).inner_text("header")
        db.refresh()
        page = visit(db)
    assert column(page, "episodes", "status")[0].startswith("new")
    earlier, why = texts(page, ".marks p")
    assert earlier.endswith("a family") and "is back" in why
