"""The report of episodes and of a scan, in a browser."""

from itertools import combinations

import pytest

import tcqdb
from present.browser_support import column
from support import loaded

pytestmark = pytest.mark.slow


def test_a_ring_can_be_found_opened_and_played(visit, bank):
    bank.episodes(3, max_span="6h", sum="amount")
    page = visit(bank)
    assert page.locator("h1").inner_text() == "4 episodes of 3-cores"
    assert [page.locator(f"#timeline .{part}").count() for part in ("bar", "crew")] == [4, 3]
    page.click("text=Sum of amount")
    assert column(page, "episodes", 9) == ["140,881.42", "94,731.59", "94,314.24", "57,270.75"]

    page.fill("#search", "a17")
    assert sorted(column(page, "episodes", 10)) == ["1st of 2", "2nd of 2"]
    page.click('#timeline .bar[data-id="3"]')
    edges = bank.episode(3).edges
    assert page.locator("#episode-title").inner_text() == "Episode 3"
    amounts = page.locator("#network .amount").all_text_contents()
    assert sorted(float(text.replace(",", "")) for text in amounts) == sorted(edges["amount"])

    shown = page.locator("#network .arrow:not(.later) title")
    page.fill("#moment", "2")
    assert [text.split(":")[0] for text in shown.all_text_contents()] == [
        f"{src} to {dst}" for src, dst in edges.select("src", "dst").rows()[:2]
    ]
    page.click("#play")
    page.wait_for_selector("#now:has-text('10 of 10 edges')")
    assert shown.count() == 10


def test_a_thousand_episodes_and_a_limit(visit):
    rings = [
        (4 * i + u, 4 * i + v, 100 * i + u + v)
        for i in range(1000)
        for u, v in combinations(range(4), 2)
    ]
    with loaded(rings) as db:
        db.episodes(3, max_span=10)
        page = visit(db)
        assert (page.locator("#timeline .bar").count(), len(column(page, "episodes", 1))) == (
            1000,
            1000,
        )
        page.fill("#search", "3999")
        assert column(page, "episodes", 2) == ["1000"]
        assert "the 5 most cohesive of 1,000" in visit(db, limit=5).locator("#listed").inner_text()


def test_names_stay_text_and_times_keep_their_digits(visit):
    names = ["</script><b>", "<!--&amp; {{data}}", "007"]
    with loaded([(u, v, 2**62 + i) for i, (u, v) in enumerate(combinations(names, 2))]) as db:
        db.episodes(2, max_span=5)
        page = visit(db)
    assert sorted(page.locator("#network .vertex title").all_text_contents()) == sorted(names)
    assert column(page, "edges", 1) == [str(2**62 + i) for i in range(3)]


def test_a_giant_episode_says_what_is_left_out(visit):
    with loaded([(v, (v + step) % 600, v) for v in range(600) for step in (1, 2)]) as db:
        db.episodes(2, max_span=5)
        page = visit(db)
    assert "swallows much of the graph" in page.locator("main").inner_text()
    assert "the first 1,000 of its" in page.locator("#left-out").inner_text()


def test_a_scan_of_two_sides_shows_the_sides(visit):
    with tcqdb.connect() as db:
        db.load("shares")
        db.scan()
        page = visit(db)
    assert [page.locator(f"#network {one}").count() for one in (".vertex", ".target")] == [9, 4]


@pytest.mark.parametrize("edges", [[(1, 2, 1)], [(1, 2, 1), (2, 3, 1), (1, 3, 1)]], ids=len)
def test_a_page_with_nothing_to_show(visit, edges):
    with loaded(edges) as db:
        db.scan()
        assert visit(db).locator("h1").inner_text() == "Nothing stands out"
        db.episodes(3, max_span=1)
        assert visit(db).locator("h1").inner_text() == "No episode of 3-cores"
