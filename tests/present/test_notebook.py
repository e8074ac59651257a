"""Results in a notebook: in a real kernel, which has no ipywidgets, and the HTML itself."""

import re
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import polars as pl
import pytest

from support import ROOT, loaded

# DuckDB asks for ipywidgets only where it finds itself in a kernel.
NO_WIDGETS = "import sys; sys.modules['ipywidgets'] = None"
SVG = "{http://www.w3.org/2000/svg}"


def rows_of(html):
    """The cells of the first table, with its headings first."""
    table = ElementTree.fromstring(re.search("<table>.*?</table>", html, re.S)[0])
    return [[cell.text or "" for cell in row] for row in table.iter("tr")]


def picture_of(html):
    return ElementTree.fromstring(re.search("<svg.*</svg>", html, re.S)[0])


@pytest.mark.slow
def test_the_readme_and_every_view_in_a_real_kernel(tmp_path, monkeypatch):
    import nbclient
    from nbformat.v4 import new_code_cell, new_notebook

    examples = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
    views = {
        "db = tcqdb.connect('kept.duckdb'); db.load('bank'); db.scan()": "Leads: members",
        "db.episode(db.result().episodes()['episode_id'][0])": "<svg",
        "db.vertex('A17')": "with it more than once",
        "db.report('report.html')": "<iframe",
        "db.core(k=3, start='2022-10-12', end='2022-10-12')": "<svg",
    }
    notebook = new_notebook(cells=list(map(new_code_cell, [NO_WIDGETS, *examples, *views])))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=120, kernel_name="python3")

    assert examples and re.search(r"\bA\d+", str(notebook.cells[1].outputs))  # it names accounts
    for cell, expected in zip(notebook.cells[-len(views) :], views.values(), strict=True):
        [output] = cell.outputs  # and so no warning or progress bar
        assert expected in output["data"]["text/html"]


def test_a_result_is_a_table_of_its_first_rows(bank):
    episodes = bank.episodes(3, max_span="6h", sum="amount")
    headings, *rows = rows_of(episodes._repr_html_())
    shown = dict(zip(headings, zip(*rows, strict=True), strict=True))
    assert shown["episode"] == tuple(map(str, episodes.episodes()["episode_id"]))
    assert shown["sum amount"] == ("140,881.42", "94,314.24", "94,731.59", "57,270.75")

    cores = bank.query(k=3, max_span="6h")
    assert rows_of(cores._repr_html_())[1][0] == str(cores.cores().sort("span")["core_id"][0])
    assert "32 of 32, with a line for each set of members" in cores._repr_html_()
    bank.drop(cores.query_id)
    assert "0 cores" in cores._repr_html_()
    bank.close()
    assert episodes._repr_html_() is None


def test_pictures_keep_names_as_text_and_outlive_their_database():
    ids = ["</svg><b>", "a&amp;", "$x$"]
    with loaded([(u, v, t) for t, (u, v) in enumerate(combinations(ids, 2))]) as db:
        db.load_vertices(pl.DataFrame({"id": ["$x$"], "name": ["<i>Ann"], "role": ["<u>"]}))
        result = db.episodes(2, max_span=5)
        db.mark(1, "confirmed", note="<script>\u202e")
        assert "$x$ (<i>Ann)" in rows_of(result._repr_html_())[1][-1]
        episode, core, vertex, empty = db.episode(1), db.core(k=2), db.vertex("$x$"), db.core(k=9)
    for html in (episode._repr_html_(), core._repr_html_()):
        picture = picture_of(html)
        assert {one.text for one in picture.iter(f"{SVG}text")} == {*ids[:2], "<i>Ann"}
        assert len({one.get("fill") for one in picture.iter(f"{SVG}circle")}) == 3  # by role
        assert {row[0] for row in rows_of(html)[1:]} == {*ids[:2], "$x$ (<i>Ann)"}
    assert r"UTC: &lt;script&gt;\u202e" in episode._repr_html_()
    assert "role: &lt;u&gt;" in vertex._repr_html_()
    assert not re.search("<[biu]>|<script", vertex._repr_html_() + episode._repr_html_())
    assert "empty 9-core" in empty._repr_html_()


def test_a_large_core_says_what_is_drawn():
    with loaded([(v, (v + step) % 200, v) for v in range(200) for step in (1, 2)]) as db:
        html = db.core(k=2)._repr_html_()
    assert len(list(picture_of(html).iter(f"{SVG}circle"))) == 150
    assert "the 150 vertices with the most links" in html and "10 of 200." in html


def test_the_report_works_in_its_frame(visit, bank, tmp_path):
    bank.episodes(3, max_span="6h")
    path = bank.report(tmp_path / "shown.html")
    assert isinstance(path, Path) and path == tmp_path / "shown.html"
    assert path.parent._repr_html_() is None
    (tmp_path / "cell.html").write_text(path._repr_html_(), "utf-8")
    page = visit(bank)
    page.goto((tmp_path / "cell.html").as_uri())
    frame = page.frame_locator("iframe")
    frame.locator("#episodes a", has_text="A17").first.click()
    assert frame.locator("#sheet-title").inner_text() == "A17"
