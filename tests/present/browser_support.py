"""Opens reports in headless Chromium. No page may log an error or ask the network."""

import json
import re
import shutil
from itertools import count

import pytest


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if (path := next(found, None)) is None:
        pytest.skip("there is no chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def _tab(browser):
    """One page at a laptop's size and far from UTC, and the list of what went wrong in it."""
    context = browser.new_context(
        viewport={"width": 1366, "height": 768},
        timezone_id="Pacific/Auckland",
        offline=True,
        permissions=["clipboard-read", "clipboard-write"],
    )
    page, trouble = context.new_page(), []
    page.set_default_timeout(8_000)
    page.on("console", lambda line: line.type == "error" and trouble.append(line.text))
    page.on("pageerror", trouble.append)
    page.on(
        "request",
        lambda one: one.url.startswith(("file:", "data:", "blob:")) or trouble.append(one),
    )
    yield page, trouble
    context.close()


@pytest.fixture
def visit(_tab, tmp_path):
    """Writes a database's report and opens it, perhaps at an address."""
    page, trouble = _tab
    trouble.clear()
    numbers = count()

    def visit(db, address="", **options):
        path = db.report(tmp_path / "report.html", **options)
        page.goto(f"{path.as_uri()}?{next(numbers)}{address}")  # a new address is loaded anew
        if page.locator("#data").count():
            page.wait_for_selector("body[data-ready]")
        return page

    yield visit
    assert trouble == []


def column(page, table, heading, nth=0):
    """The cells under a heading, as far as the table has drawn its rows."""
    headings = page.locator(f"#{table} th").all_text_contents()
    place = [i for i, one in enumerate(headings, 1) if one == heading][nth]
    return texts(page, f"#{table} td:nth-child({place})")


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def point_at(page, marker):
    marker.scroll_into_view_if_needed()
    page.evaluate("new Promise(requestAnimationFrame)")  # a scroll hides the tip
    box = marker.bounding_box()
    page.mouse.move(x := box["x"] + box["width"] / 2, y := box["y"] + box["height"] / 2)
    return x, y


def data_of(path):
    return json.loads(re.search('id="data"[^>]*>(.*?)</script>', path.read_text("utf-8"))[1])
