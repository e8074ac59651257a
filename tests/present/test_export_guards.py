"""No output replaces an input, JSON is valid, and degrees follow the rules of what is exported."""

import json
import os
from pathlib import Path

import polars as pl
import pytest

import tcqdb
from support import loaded

EDGES = "src,dst,t\na,b,1\nb,c,2\na,c,3\n"


def other_name(path, name, link=os.link):
    """Where the system ignores letter case, the file has such a name already."""
    if not os.path.exists(name):
        try:
            link(os.path.abspath(path), name)
        except OSError:
            pytest.skip("this system makes no such link")
    if not os.path.exists(name):
        pytest.skip("this system makes no such link")
    return name


@pytest.fixture
def inputs(cli):
    Path("days").mkdir()
    Path("days/monday.csv").write_text(EDGES)
    Path("accounts.csv").write_text("id,name\na,Ann\nb,Bo\nc,Cy\n")
    cli("load", "g.duckdb", "days", "--vertices", "accounts.csv")
    cli("query", "g.duckdb", "-k", 2)


@pytest.mark.parametrize(
    "path, name, link",
    [
        ("days/monday.csv", "days/Monday.csv", os.link),
        ("days/monday.csv", "page.html", os.symlink),
        ("accounts.csv", "Accounts.CSV", os.link),
        ("g.duckdb", "g.csv", os.symlink),
    ],
)
def test_an_input_is_not_overwritten_under_any_name(inputs, cli, path, name, link):
    other_name(path, name, link)
    before = Path(path).read_bytes()
    from_files = "query", "days/*.csv", "--vertices", "accounts.csv", "-k", 2
    for command in (("report" if name.endswith(".html") else "export", "g.duckdb"), from_files):
        assert "overwritten" in cli(*command, "-o", name, status=1).stderr
    assert Path(name).read_bytes() == before


def test_no_picture_replaces_its_input(inputs, cli):
    name = other_name("days/monday.csv", "map.svg")
    said = cli("plot", "days/monday.csv", "map", "-k", 2, "-o", name, status=1).stderr
    assert "not overwritten" in said


def test_a_namesake_is_spared_only_once_the_input_has_moved(inputs, cli):
    for _ in range(2):
        cli("export", "g.duckdb", "-o", "monday.csv")
    Path("days").rename("moved")
    for name in ("moved/monday.csv", other_name("moved/monday.csv", "moved/MONDAY.csv")):
        assert "not overwritten" in cli("export", "g.duckdb", "-o", name, status=1).stderr


def strictly(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def test_nan_and_infinity_are_valid_json_however_deep(cli):
    nan, inf, text = float("nan"), float("inf"), 'NaN \\" -Infinity, "NaN" \\'
    ends = {"src": [1], "dst": [2], "t": [3]}
    own = {"xs": [[nan, -1e-7, -inf, inf]], "s": [{"NaN": text, "in": [{"x": nan}]}], "y": [-inf]}
    with tcqdb.connect("g.duckdb") as db:
        db.load(pl.DataFrame(ends | own))
        db.query(1)
        db.export("edges.json", rows="edges")
    [row] = strictly(Path("edges.json").read_text())
    assert [row[name] for name in own] == [
        ["nan", -1e-7, "-inf", "inf"],
        {"NaN": text, "in": [{"x": "nan"}]},
        "-inf",
    ]
    select = (
        "SELECT xs, s, y, MAP {'k': y::FLOAT}, [y]::DOUBLE[1], NULL::DOUBLE[], [.5e0] FROM edges"
    )
    [row] = strictly(cli("sql", "g.duckdb", select, "--format", "json").stdout)
    assert list(row.values()) == [
        [None, -1e-7, None, None],
        {"NaN": text, "in": [{"x": None}]},
        *(None, {"k": None}, [None], None, [0.5]),
    ]


@pytest.mark.parametrize("thing", ["core", "episode"])
def test_links_out_and_in_count_apart_only_if_all_that_is_chosen_has_direction(tmp_path, thing):
    def found(**rule):
        if thing == "core":
            return db.query(**rule).cores()["core_id"].to_list()
        return db.episodes(**rule, max_span=5).episodes()["episode_id"].to_list()

    with loaded([("a", "b", 1), ("b", "a", 2)]) as db:
        with_direction, without = found(k_out=1, k_in=1), found(k=1)
        for ids, degree in ((with_direction, 2), (without, 1), (with_direction + without, 1)):
            db.export(tmp_path / "members.csv", rows="vertices", **{thing: ids})
            assert pl.read_csv(tmp_path / "members.csv")["degree"].to_list() == [degree] * 2
