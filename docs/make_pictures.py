"""Retakes the pictures of the report in docs/images. It needs Chromium on PATH.

python docs/make_pictures.py
"""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

IMAGES = Path(__file__).parent / "images"
BANK = "bank --sum amount --vertices bank_accounts"
CORES = "-k 3 --max-span 6h --connected --by sum_amount"
SUSPECT = "--vertex A17 --from 2022-11-01 --to 2022-12-31"
WIDTH, MARGIN = 1366, 10  # in pixels


def run(folder: str, arguments: str) -> None:
    command = [sys.executable, "-m", "tcqdb", *arguments.split()]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


def open_page(page: Page, folder: str, arguments: str, name: str) -> None:
    run(folder, f"{arguments} -o {name}")
    page.goto(Path(folder, name).as_uri())
    page.wait_for_selector("body[data-ready]")


def take(page: Page, name: str, first: str, last: str) -> None:
    """The page from the top of one element to the bottom of another."""
    page.mouse.move(0, 0)
    page.evaluate("scrollTo(0, 0)")
    top = page.locator(first).evaluate("one => one.getBoundingClientRect().top") - MARGIN
    bottom = page.locator(last).evaluate("one => one.getBoundingClientRect().bottom") + MARGIN
    shot = page.screenshot(
        clip={"x": 0, "y": top, "width": WIDTH, "height": bottom - top}, full_page=True
    )
    picture = Image.open(io.BytesIO(shot))
    picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(
        IMAGES / name, optimize=True
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-lcd-text"]
        )
        page = browser.new_page(viewport={"width": WIDTH, "height": 800}, device_scale_factor=1.25)

        open_page(page, folder, f"scan {BANK}", "scan.html")
        page.locator("#episodes tbody tr", has_text="A17").first.locator("td").first.click()
        take(page, "report.png", "header", "#group .pair")

        open_page(page, folder, "scan shares", "shares.html")
        page.check("#all-edges")
        take(page, "report-lockstep.png", "#detail", "#lockstep-note")

        open_page(page, folder, f"query {BANK} {CORES}", "cores.html")
        take(page, "report-cores.png", "header", "#group .pair")

        run(folder, "load bank.duckdb bank --vertices bank_accounts")
        run(folder, "scan bank.duckdb --sum amount")
        open_page(page, folder, f"report bank.duckdb {SUSPECT}", "A17.html")
        take(page, "report-suspect.png", "header", "#subjects")


if __name__ == "__main__":
    main()
