"""Published data sets load as their publishers meant, where a copy lies beside the checkout."""

import csv
from pathlib import Path

import duckdb
import pytest

from tcqdb.ingest import ReadOptions, stage

SHARED = Path(__file__).parents[3] / "shared"
LIST = SHARED / "cases" / "files.csv"
CASES = list(csv.DictReader(LIST.read_text().splitlines())) if LIST.exists() else []
COUNTS = """
    SELECT
        count(*),
        (SELECT count(DISTINCT v) FROM (SELECT unnest([src, dst]) AS v FROM {0})),
        count(*) FILTER (src = dst),
        count(DISTINCT t)
    FROM {0}
"""


@pytest.mark.skipif(not CASES, reason="the published data sets are not in ../shared")
@pytest.mark.parametrize("case", CASES or [{"file": "none"}], ids=lambda case: case["file"])
@pytest.mark.formats
def test_published_file(case):
    flags = {flag.removeprefix("--"): True for flag in case["load_flags"].split()}
    con = duckdb.connect()
    with stage(con, SHARED / "data" / case["file"], ReadOptions(**flags)) as staged:
        counts = con.execute(COUNTS.format(staged.relation)).fetchone()
    assert list(staged.columns) == ["src", "dst", "time"]
    for role, label in staged.columns.items():
        assert label == (f"column {case[role]}" if case[role].isdecimal() else case[role])
    assert counts == tuple(
        int(case[n]) for n in ("n_edges", "n_vertices", "n_self_loops", "n_times")
    )
    assert not staged.warnings
