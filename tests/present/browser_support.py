"""Opens reports in headless Chromium. No page may log an error or ask the network."""

import shutil

import pytest


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if (path := next(found, None)) is None:
        pytest.skip("there is no chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser, tmp_path):
    """Writes a database's report and opens it, far from UTC."""
    context = browser.new_context(
        viewport={"width": 1280, "height": 1900}, timezone_id="Pacific/Auckland", offline=True
    )
    page, trouble, path = context.new_page(), [], tmp_path / "report.html"
    page.set_default_timeout(20_000)
    page.on("console", lambda line: line.type == "error" and trouble.append(line.text))
    page.on("pageerror", trouble.append)
    page.on(
        "request",
        lambda one: one.url.startswith(("file:", "data:", "blob:")) or trouble.append(one),
    )

    def visit(db, **options):
        page.goto(db.report(path, **options).as_uri())
        if page.locator("main").count():
            page.wait_for_selector("body[data-ready]")
        return page

    yield visit
    context.close()
    assert trouble == []


def column(page, table, n):
    return page.locator(f"#{table} td:nth-child({n})").all_text_contents()
