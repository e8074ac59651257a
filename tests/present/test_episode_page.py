"""The report of episodes, of a scan and of fans, in a browser."""

import re
import shlex
from itertools import combinations

import polars as pl
import pytest

import tcqdb
from present.browser_support import column, data_of, point_at, texts
from support import ROOT, loaded
from tcqdb.episodes import columns as episode_columns
from tcqdb.episodes.columns import EPISODE_COLUMNS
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


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=2)
    page.mouse.up()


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
    assert page.evaluate("document.documentElement.scrollWidth") <= 1366

    page.click("#list-tabs >> text=Crews")
    assert len(column(page, "crews", "crew")) == episodes["crew_id"].n_unique()
    page.click("#crews td")
    assert column(page, "attendance", "times") == ["2"] * 5


def test_a_vertex_has_a_page_and_an_address(visit, scanned):
    summary, page = scanned.vertex("A17"), visit(scanned, "#vertex=A17")
    assert page.inner_text("#sheet-title") == f"{summary.name} (A17)"
    assert texts(page, "#attributes dd") == [summary.attributes[one] for one in ("branch", "kind")]
    assert f"{summary.n_sent} edges, amount {summary.sum_sent:,.2f}" in texts(page, "#dealings dd")
    own = list(map(str, summary.episodes["episode_id"]))
    assert column(page, "its-episodes", "episode") == own
    companions = summary.companions["vertex"].to_list()
    assert sorted(ids_in(page, "companions", "vertex")) == sorted(companions)
    outside = [one for one in summary.partners["partner"] if one not in companions]
    assert ids_in(page, "partners", "partner") == outside[:5] != []

    page.click("#partners a")
    assert "A17" in ids_in(page, "partners", "partner")
    page.go_back()
    page.click("#its-episodes td")
    page.click("#group >> text=Copy link")
    assert page.evaluate("navigator.clipboard.readText()").endswith(f"#episode={own[0]}")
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


def test_filters_and_the_command_that_marks(visit, cli, tmp_path):
    five = [(u, v, 900 + u) for u, v in combinations(range(50, 55), 2)]
    with loaded(rings(4) + five, tmp_path / "my graph.duckdb") as db:
        db.episodes(3, max_span=10)
        db.mark(2, "dismissed", note="<b>payroll")
        page = visit(db, "#episode=2")

    def shown():
        listed = sorted(map(int, column(page, "episodes", "episode")))
        assert page.locator("#timeline .bar").count() == len(listed)
        return listed

    assert page.inner_text("#note") == "Note: <b>payroll"
    page.uncheck("#statuses [value=dismissed]")
    assert shown() == [1, 3, 4, 5]
    page.fill("#most", "4")
    assert shown() == [1, 3, 4]
    page.fill("#from", "200")
    assert shown() == [3, 4]
    page.click("#clear")
    _, y = point_at(page, page.locator("#timeline"))
    ends = page.evaluate(
        "[50, 250].map((t) => timeline.axis.x(t) + timeline.svg.getBoundingClientRect().x)"
    )
    drag(page, (ends[0], y), (ends[1], y))
    assert shown() == [2, 3]

    note = """it's "$HOME"; no"""
    page.fill("#verdict-note", note)
    page.click("#mark button")
    cli(*shlex.split(page.evaluate("navigator.clipboard.readText()"))[1:])
    with tcqdb.connect(tmp_path / "my graph.duckdb") as db:
        assert (db.episode(2).status, db.episode(2).note) == ("confirmed", note)
        assert column(visit(db, status="confirmed"), "episodes", "episode") == ["2"]


def test_search_takes_exact_ids_and_covers_what_is_not_listed(visit):
    with loaded(rings(200)) as db:
        db.episodes(3, max_span=10)
        page = visit(db, limit=150)
    assert "The first 150 of 200 are listed" in page.inner_text("#listed")
    page.evaluate("byId('episodes').scrollTop = 1e6")
    page.wait_for_selector("#episodes tbody tr:nth-child(100)", state="attached")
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
    marks = {(vertex, origin + moment) for vertex, moment in shown}
    assert marks <= set(theirs)
    # Every edge has a mark within a 500th of the four weeks.
    assert all(any(v == u and abs(t - at) < 4840 for u, at in marks) for v, t in theirs)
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
    assert page.locator("#note").bounding_box()["height"] < 120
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
    monkeypatch.setattr(episode_columns, "EPISODE_COLUMNS", declared)
    page = visit(scanned)
    assert column(page, "episodes", "n_links") == list(
        map(str, scanned.result().episodes()["n_links"])
    )
    assert "how many pairs of members dealt with each other" in texts(page, "#list-legend dd")
    assert "n_links" in texts(page, "#height option")


def test_a_page_with_nothing_to_show(visit):
    with loaded([(1, 2, 1), (2, 3, 1), (1, 3, 1)]) as db:
        db.scan()
        assert visit(db).inner_text("h1") == "Nothing stands out"
        db.episodes(3, max_span=1)
        assert visit(db).inner_text("h1") == "No episode of 3-cores"
        db.fans(max_span=1)
        assert visit(db).inner_text("h1") == "No fan"
        db.episodes(2, max_span=1)
        assert "only dismissed: 0 of them" in visit(db, status="dismissed").inner_text("header")
