"""How long Chromium takes to open and first paint a report, as the median of five fresh tabs.

python benchmarks/report_opening.py report.html
"""

import shutil
import statistics
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

AFTER_PAINTING = (
    "new Promise(done => requestAnimationFrame(() => setTimeout(() => done(performance.now()))))"
)


def main(path: Path) -> None:
    seconds = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for _ in range(5):
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.goto(path.resolve().as_uri())
            page.wait_for_selector("body[data-ready]")
            seconds.append(page.evaluate(AFTER_PAINTING) / 1000)
            page.close()
    print(f"{path.stat().st_size / 1e6:.1f} MB, open in {statistics.median(seconds):.2f} s")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
