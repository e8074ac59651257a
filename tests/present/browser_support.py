"""Opens reports as files, in headless browsers. No page may log an error or ask the network.

Every test runs in Chromium. Those marked `firefox` run there too, and with --firefox all do.
"""

import json
import re
import shutil
from itertools import count
from pathlib import Path

import pytest

PROGRAMS = {
    "chromium": ("chromium", "chromium-browser", "google-chrome"),
    "firefox": ("firefox-esr", "firefox"),
}
# Keeps what the page copies, as the browsers differ in who may read their clipboard.
CLIPBOARD = "navigator.clipboard.writeText = async (text) => (window.copied = text); null"


def pytest_addoption(parser):
    parser.addoption("--firefox", action="store_true", help="run every browser test in Firefox too")


def pytest_configure(config):
    config.addinivalue_line("markers", "firefox: runs in Firefox too, even without --firefox")


def pytest_generate_tests(metafunc):
    if "browser" in metafunc.fixturenames:
        is_both = metafunc.config.getoption("firefox") or metafunc.definition.get_closest_marker(
            "firefox"
        )
        names = list(PROGRAMS) if is_both else ["chromium"]
        metafunc.parametrize("browser", names, indirect=True, scope="module")


@pytest.fixture(scope="module")
def browser(request):
    if (path := next(filter(None, map(shutil.which, PROGRAMS[request.param])), None)) is None:
        pytest.skip(f"there is no {request.param} on PATH")
    from playwright.sync_api import sync_playwright

    # This channel drives a plain Firefox by WebDriver BiDi, with no build of Playwright's own.
    channel = "moz-firefox" if request.param == "firefox" else None
    with sync_playwright() as playwright:
        launched = getattr(playwright, request.param).launch(executable_path=path, channel=channel)
        yield launched
        launched.close()


@pytest.fixture(scope="module")
def _tab(browser):
    """One page at a laptop's size and far from UTC, and the list of what went wrong in it."""
    from playwright.sync_api import Error

    try:
        context = browser.new_context(
            viewport={"width": 1280, "height": 768}, timezone_id="Pacific/Auckland", offline=True
        )
    except Error as error:
        if "unknown command" not in error.message:
            raise
        pytest.skip(f"this Firefox is too old for this Playwright: {error.message.splitlines()[0]}")
    page, trouble = context.new_page(), []
    page.set_default_timeout(15_000)
    page.on("console", lambda line: line.type == "error" and trouble.append(line.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on(
        "request",
        lambda one: one.url.startswith(("file:", "data:", "blob:")) or trouble.append(one),
    )
    yield page, trouble
    context.close()


@pytest.fixture
def visit(_tab, tmp_path):
    """Opens a page, or else a database's report, perhaps at an address."""
    page, trouble = _tab
    trouble.clear()
    numbers = count()

    def visit(db, address="", **options):
        path = db if isinstance(db, Path) else db.report(tmp_path / "report.html", **options)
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


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=2)
    page.mouse.up()


def drag_over(page, chart, moments):
    """Zooms the chart with this id, which is also its name in the scripts."""
    _, y = point_at(page, page.locator(f"#{chart}"))
    places = f"all => all.map((t) => {chart}.axis.x(t) + {chart}.svg.getBoundingClientRect().x)"
    drag(page, *((x, y) for x in page.evaluate(places, moments)))


def copied(page, button):
    page.evaluate(CLIPBOARD)
    page.click(button)
    return page.evaluate("window.copied")


def data_of(path):
    return json.loads(re.search('id="data"[^>]*>(.*?)</script>', path.read_text("utf-8"))[1])
