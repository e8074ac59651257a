"""The manual's examples run, its links lead somewhere, and its command reference is current."""

import os
import re
import runpy
import shlex
import subprocess
import sys

import pytest

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These need a cluster or minutes, and the walkthrough has a test of its own.
NOT_RUN = {"scale.md", "performance.md", "walkthrough.md"}
FENCE = "```(?:sh|bash|console|py)"
WITH_EXAMPLES = [
    page
    for page in PAGES
    if page.name not in NOT_RUN and re.search(FENCE, page.read_text(encoding="utf-8"))
]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda p: p.name)
@pytest.mark.slow
def test_examples_run_and_print_what_is_shown(page, cli):
    text = page.read_text(encoding="utf-8")
    examples = re.findall(r"```(sh|python)\n(.*?)```\n(?:\n```text\n(.*?)```)?", text, re.S)
    assert len(examples) == len(re.findall(FENCE, text))
    for language, code, shown in examples:
        if language == "python":
            exec(code, {})
        elif "pip install" not in code:
            printed = "".join(run_line(cli, line) for line in code.splitlines())
            assert [line for line in shown.splitlines() if line not in printed] == []


def run_line(cli, line):
    if line.startswith("tcqdb "):
        return cli(*shlex.split(line, comments=True)[1:]).stdout
    script = f'tcqdb() {{ "$PYTHON" -m tcqdb "$@"; }}; {line}'
    return subprocess.check_output(
        ["sh", "-c", script], env=os.environ | {"PYTHON": sys.executable}, text=True
    )


def test_the_readme_shows_what_its_first_command_prints(cli):
    text = PAGES[0].read_text(encoding="utf-8")
    command = re.search(r"\.venv/bin/tcqdb (.*)", text)[1]
    shown = re.search(r"```text\n(.*?)```", text, re.S)[1]
    printed, shown = (
        re.sub(r"[\d.]+ s\)", "", one) for one in (cli(*command.split()).stdout, shown)
    )
    assert printed.startswith(shown)


def test_links_lead_to_files():
    for page in PAGES:
        targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
        assert [target for target in targets if not (page.parent / target).exists()] == []
    assert all(f"docs/{page.name}" in PAGES[0].read_text(encoding="utf-8") for page in PAGES[1:])


def test_the_command_reference_is_current():
    page = runpy.run_path(str(ROOT / "docs" / "make_commands.py"))["page"]()
    assert page == (ROOT / "docs" / "reference" / "commands.md").read_text(encoding="utf-8")
