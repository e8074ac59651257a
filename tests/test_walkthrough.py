"""The walkthrough shows what its commands print, and its claims hold."""

import csv
import re
import shlex

import polars as pl

import tcqdb
from support import ROOT, SHARED, needs_shared

PAGE = (ROOT / "docs" / "walkthrough.md").read_text(encoding="utf-8")


def words(text):
    return [line.split() for line in text.splitlines() if line.strip()]


def test_the_commands_print_what_the_page_shows(cli, tmp_path):
    steps = re.findall(r"```sh\n(.*?)```\n\n(?:```text\n(.*?)```)?", PAGE, re.DOTALL)
    assert [bool(shown) for _, shown in steps] == [True, True, False, True, True]
    for commands, shown in steps:
        printed = "".join(cli(*shlex.split(line)[1:]).stdout for line in commands.splitlines())
        assert [line for line in words(shown) if line not in words(printed)] == []
    assert (tmp_path / "ring.png").read_bytes().startswith(b"\x89PNG")
    with tcqdb.connect(tmp_path / "bank.duckdb") as db:
        payers = db.episode(6).edges.filter(dst="A17")["src"]
    assert sorted(payers) == ["A203", "A341", "A502", "A88"]


def test_the_planted_rings_are_found_and_nothing_else(bank):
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
def test_the_amlsim_example():
    accounts = pl.read_csv(SHARED / "data" / "amlsim-accounts.csv.gz")
    with tcqdb.connect() as db:
        db.load(SHARED / "data" / "amlsim-transactions.csv.gz")
        assert len(db.query(3, max_span=10)) == 24
        members = db.sql("SELECT DISTINCT vertex AS nodeid FROM core_vertices")
    found = accounts.join(members, "nodeid")
    assert (len(found), found["isFraud"].sum()) == (46, 33)
    assert (len(accounts), accounts["isFraud"].sum()) == (20_000, 1804)
