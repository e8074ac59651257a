"""The manual's examples print what is shown, its links lead somewhere, and its claims hold.

A block of `sh` or `python` is run. A block of `text` right after it is what it prints at 88
columns, with `...` for lines that are left out. Commands in a block of `console` are not run.
"""

import csv
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

import tcqdb
from support import ROOT, SHARED, needs_shared
from tcqdb.catalog import entries

README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.S | re.M)
PASTED = re.compile(r"^```(?:sh|console)\n(.*?)```", re.S | re.M)
MARKS = {"study.md": [needs_shared]}
NOT_RUN = {"scale.md"}  # its examples need a cluster


def text_of(page):
    return page.read_text(encoding="utf-8")


def steady_lines(text):
    """Without blank lines, and without the seconds that a query took."""
    return [re.sub(r"[\d.]+ s\)", "s)", one.rstrip()) for one in text.splitlines() if one.strip()]


def is_shown_rightly(shown, printed):
    parts = [
        r"(?:.*\n)*?" if one == "..." else re.escape(one) + "\n" for one in steady_lines(shown)
    ]
    return re.fullmatch("".join(parts), "".join(one + "\n" for one in steady_lines(printed)))


def run_line(cli, line):
    """What the line prints. tcqdb runs in this process where it can, as that is quicker."""
    if line.startswith("#"):
        return ""
    if "pip install" in line:
        line = line.rpartition(".venv/bin/")[2]
        if not line.startswith("tcqdb "):
            return ""
    if line.startswith("tcqdb "):
        words = shlex.split(line, comments=True)[1:]
        if words[-2:-1] != [">"]:
            return cli(*words).stdout
        Path(words[-1]).write_text(cli(*words[:-2]).stdout, encoding="utf-8")
        return ""
    script = f'tcqdb() {{ "$PYTHON" -m tcqdb "$@"; }}; {line}'
    return subprocess.check_output(
        ["sh", "-c", script], env=os.environ | {"PYTHON": sys.executable}, text=True
    )


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=MARKS.get(page.name, []))
        for page in PAGES
        if EXAMPLE.search(text_of(page)) and page.name not in NOT_RUN
    ],
)
@pytest.mark.slow
def test_examples_run_and_print_what_is_shown(page, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "88")
    monkeypatch.setattr(entries, "cache_folder", lambda: tmp_path)
    (tmp_path / "datasets").symlink_to(SHARED / "data")  # so that CollegeMsg counts as fetched
    examples = EXAMPLE.findall(text_of(page))
    assert len(examples) == len(re.findall("```(?:sh|bash|py)", text_of(page)))
    for language, code, shown in examples:
        if language == "python":
            exec(code, {})
        else:
            printed = "".join(run_line(cli, line) for line in code.splitlines())
            assert not shown or is_shown_rightly(shown, printed), f"{code}\n{printed}"


def calls_when_pasted(shell, text, folder):
    """At a prompt that finds no program, and notes the words of each call instead."""
    note = """{ printf '<%s>' "$@" >> calls; echo >> calls; }"""
    start = f"PATH=/nowhere; command_not_found_handle() {note}; command_not_found_handler() {note}"
    (folder := folder / shell[0]).mkdir()
    subprocess.run(
        [*shell, "-i"],
        input=f"{start}\n{re.sub(r'[.]?v?env/bin/', '', text)}\nexit\n".encode(),
        cwd=folder,
        env=os.environ | {"HISTFILE": ""},
        capture_output=True,
        start_new_session=True,
        timeout=120,
    )
    return [one for one in text_of(folder / "calls").splitlines() if not one.startswith("<#>")]


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("zsh"), reason="needs zsh, bash 4")
def test_commands_mean_the_same_when_pasted_into_zsh(tmp_path):
    pages = [*PAGES, ROOT / "CONTRIBUTING.md"]
    text = "".join(block for page in pages for block in PASTED.findall(text_of(page)))
    in_bash = calls_when_pasted(["bash", "--norc", "--noediting"], text, tmp_path)
    assert len(in_bash) >= len(re.findall("^tcqdb ", text, re.M))
    assert calls_when_pasted(["zsh", "-f", "+Z"], text, tmp_path) == in_bash


def test_commands_need_no_change_in_cmd_and_powershell():
    """A comment has a line of its own, and text stands in double quotes, without `$` or `%`."""
    word = r"""[\w.:/=*-]+|"[^"$`%\\]*"|[>|]"""
    fits = re.compile(rf"""# [^'"`$!&|<>(){{}};\\]*|tcqdb( +({word}))*""")
    assert [
        f"{page.name}: {line}"
        for page in PAGES
        for block in PASTED.findall(text_of(page))
        for line in block.splitlines()
        if line.startswith(("tcqdb ", "#")) and not fits.fullmatch(line)
    ] == []


def test_output_that_is_cut_must_be_marked():
    assert is_shown_rightly("a (1.2 s)\n...\nd\n", "a (0.3 s)\nb\n\nc\nd\n")
    assert not is_shown_rightly("a\nd\n", "a\nb\nd\n")
    assert not is_shown_rightly("a\n", "a\nb\n")


def test_links_lead_to_files():
    for page in [*PAGES, ROOT / "CONTRIBUTING.md", ROOT / "datasets" / "README.md"]:
        targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", text_of(page))
        assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_links_every_page():
    names = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [name for name in names if f"({name})" not in text_of(README)] == []


def test_the_api_reference_has_every_public_name():
    listed = re.findall(r"^::: tcqdb\.(\w+)$", text_of(ROOT / "docs/reference/api.md"), re.M)
    assert sorted(listed) == sorted(tcqdb.__all__)


def test_the_command_reference_is_current():
    page = runpy.run_path(str(ROOT / "docs" / "make_commands.py"))["page"]()
    assert page == text_of(ROOT / "docs" / "reference" / "commands.md")


def test_the_cores_of_bank_are_the_planted_rings_and_nothing_else(bank):
    with (ROOT / "datasets" / "bank_planted.csv").open() as file:
        planted = [row for row in csv.DictReader(file) if row["group"].startswith("ring")]
    assert len(bank.query(3, max_span="6h")) == 32
    by_day = bank.sql(
        """SELECT ts::DATE::VARCHAR, list(DISTINCT vertex ORDER BY vertex)
        FROM cores JOIN core_vertices USING (core_id) GROUP BY 1"""
    )
    rings = {row["start"][:10]: sorted(row["accounts"].split()) for row in planted}
    assert dict(by_day.rows()) == rings


@needs_shared
def test_the_cores_of_amlsim():
    accounts = pl.read_csv(SHARED / "data" / "amlsim-accounts.csv.gz")
    with tcqdb.connect() as db:
        db.load(SHARED / "data" / "amlsim-transactions.csv.gz")
        assert len(db.query(3, max_span=10)) == 24
        members = db.sql("SELECT DISTINCT vertex AS nodeid FROM core_vertices")
    found = accounts.join(members, "nodeid")
    assert (len(found), found["isFraud"].sum()) == (46, 33)
    assert (len(accounts), accounts["isFraud"].sum()) == (20_000, 1804)
