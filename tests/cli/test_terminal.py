"""What is printed fits the screen: one line for each row, and prose broken only between words."""

import re
from unittest import mock

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

import tcqdb
from tcqdb.episodes import columns as episode_columns
from tcqdb.present.terminal import fitted, wrapped
from tcqdb.wording.blocks import Column
from tcqdb.wording.text import shortened, time_cell
from tcqdb.wording.vertices import Labels

TEXT = st.text("ab 漢字é\u0301-", max_size=40)


@given(st.lists(st.tuples(TEXT, TEXT, st.booleans()), min_size=1, max_size=8), st.integers(10, 130))
def test_any_table_fits_and_keeps_its_numbers_whole(columns, width):
    table = [
        Column(heading, [str(len(text) ** 5) if is_number else text], is_number, -i)
        for i, (heading, text, is_number) in enumerate(columns)
    ]
    kept, (header, row) = fitted(table, width)
    assert kept == table[: len(kept)] != []
    assert cell_len(header) == cell_len(row) <= width
    assert all(column.cells[0] in row for column in kept if column.is_number)


@given(st.text("ab 漢`", max_size=200), st.integers(5, 80))
def test_prose_breaks_only_between_words(text, width):
    lines = wrapped(text, width)
    assert " ".join(lines).split() == text.split()
    assert all(cell_len(line) <= width or " " not in line for line in lines)


def test_what_gives_way():
    assert shortened("0x1234567890abcdef", 9) == "0x12…cdef"
    assert shortened("Ann Lee of Oslo", 9) == "Ann Lee …"
    assert wrapped("Now run `tcqdb scan bank`.", 20) == ["Now run", "`tcqdb scan bank`."]


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    """Three rings, with hashed ids, Chinese ids, and short ids that have long names."""
    rings = [
        [f"0x{i}{'f' * 60}{i}" for i in range(7)],
        [f"账户账户账户账户{i}" for i in range(6)],
        [f"a{i}" for i in range(5)],
    ]
    edges = [
        (u, v, f"2024-03-0{day} 10:0{i}:00", 12345.5)
        for day, ring in enumerate(rings, 1)
        for i, u in enumerate(ring)
        for v in ring[:i]
    ]
    names = {"id": [*rings[0], *rings[2]], "name": ["山田 Maria de la Cruz\ny Fernández"] * 12}
    path = tmp_path_factory.mktemp("terminal") / "g.duckdb"
    with tcqdb.connect(path) as db:
        db.load(pl.DataFrame(edges, ["src", "dst", "t", "amount"], orient="row"))
        db.load_vertices(pl.DataFrame(names))
        db.query(3, max_span="1h")
        db.episodes(3, max_span="1h", sum="amount")
        db.mark(1, "dismissed", note="a long note " * 20)
    return path


@pytest.mark.parametrize("width", [40, 80, 120])
def test_every_line_fits_the_screen(cli, database, monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    for command in (
        ("show",),
        ("show", "--query", 1),
        ("show", "--episode", 1, "--around", "7d"),
        ("show", "--core", 1),
        ("show", "--vertex", "a1"),
        ("ego", "a1", "-k", 3, "--max-span", "1h"),
        ("profile", "--max-span", "1h"),
        ("sql", "FROM edges"),
        ("queries",),
    ):
        lines = cli(command[0], database, *command[1:]).stdout.splitlines()
        too_wide = [line for line in lines if cell_len(line) > width]
        assert [line for line in too_wide if not line.startswith("  tcqdb ")] == [], command
    listed = cli("show", database).stdout
    header, _, *rows = listed.split("\n\n")[1].splitlines()[:5]
    assert re.match("rank +episode .*members$", header)
    assert [row.split()[0] for row in rows] == ["1", "2", "3"]
    assert all(part in row for part, row in zip(("0x1", "账户", "a1"), rows, strict=True))


def test_long_ids_leave_room_for_the_counts_of_both_sides():
    cell = Labels({}).by_role(["L:017" + "a" * 30] * 6, 17, ["R:" + "b" * 32] * 3, 3)
    assert cell(28) == "L:017…aaaaa +16 -> 3 targets"
    assert cell(24) == "L:017…aaaaa +16 -> +3"


def test_twins_come_and_go_together():
    times = [time_cell("2024-03-01 10:00:00")]
    table = [
        Column("vertex", ["a"], priority=1),
        Column("first", times, least=10),
        Column("last", times, least=10, is_twin=True),
    ]
    rows = {tuple(re.split("  +", fitted(table, width)[1][1].strip())) for width in range(10, 60)}
    shown = ("2024-03-01", "2024-03-01 10:00", "2024-03-01 10:00:00")
    assert rows == {("a",), *(("a", time, time) for time in shown)}


def test_the_one_status_that_was_asked_for_takes_no_column(cli, database):
    def headings(*flags):
        return re.search("^rank .*", cli("show", database, *flags).stdout, re.M)[0].split()

    assert "status" not in headings("--status", "new")
    assert "status" in headings("--status", "new", "--status", "dismissed")


def test_a_pipe_gets_whole_ids(cli, database, monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)
    assert f"0x1{'f' * 60}1 (山田 Maria" in cli("show", database).stdout


def test_a_column_that_gets_a_heading_is_listed_and_explained(cli, database):
    columns = [
        one._replace(heading="pairs") if one.name == "n_links" else one
        for one in episode_columns.EPISODE_COLUMNS
    ]
    with mock.patch("tcqdb.episodes.stored.EPISODE_COLUMNS", columns):
        printed = cli("show", database).stdout
    assert re.search("vertices +pairs +edges", printed)
    assert "pairs: how many pairs of members dealt with each other." in printed
