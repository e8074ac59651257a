"""A stream of lines, read batch by batch."""

from datetime import datetime

import pyarrow as pa
import pytest
from ingest_support import connect, read_batches

from tcqdb.errors import InputError
from tcqdb.ingest import ReadOptions
from tcqdb.ingest.line_reader import LineReader


def feed(*batches, **options):
    reader, con = LineReader(ReadOptions(**options)), connect()
    tables = list(read_batches(reader, con, batches))
    assert not con.execute("SHOW ALL TABLES").fetchall()
    return reader, tables, [tuple(row.values()) for t in tables for row in t.to_pylist()]


def test_one_line_at_a_time():
    lines = [
        "# hi\n",
        "Report\n",
        "time;to;from;n\n",
        "1548953662;007;7;1\n",
        "\n",
        "1548953663;a;b;2,5\n",
    ]
    reader, tables, rows = feed(*lines)
    assert [table.num_rows for table in tables] == [0, 0, 0, 1, 0, 1, 0]
    assert rows == [("7", "007", 1548953662, 1), ("b", "a", 1548953663, 2.5)]
    assert (reader.time_unit, tables[3].column_names) == ("s", ["src", "dst", "t", "n"])


def test_times_widen_and_stay_wide():
    _, tables, rows = feed("1 2 3\n", "1 2 4.0\n", "1 2 4.5\n", "1 2 5\n")
    assert [str(table["t"].type) for table in tables[:4]] == ["int64"] * 2 + ["double"] * 2
    assert [row[2] for row in rows] == [3, 4, 4.5, 5]
    _, tables, _ = feed("a,b,1970-01-01\n", "a,b,1970-01-01 00:00:00.000000001\n")
    assert tables[1]["t"].cast(pa.int64()).to_pylist() == [1]


def test_the_order_of_day_and_month_is_kept():
    _, _, rows = feed("a,b,02/13/2024\n", "a,b,01/02/2024 10:00\n")
    assert rows[1][2] == datetime(2024, 1, 2, 10)


def test_an_order_is_never_assumed():
    with pytest.raises(InputError, match="day-first or month-first"):
        feed("a,b,01/01/2024\n", "a,b,01/02/2024\n")
    with pytest.raises(InputError, match="line 2"):
        feed("a,b,02/13/2024\n", "a,b,13/02/2024\n")


def test_bad_rows_are_named_by_their_line_in_the_stream():
    batches = [
        "from,to,time\n",
        "a,b,1\n# c\n",
        "a,b,2\na,b,soon\n",
        "a,b\n",
        "a,b,2024-01-01\n" * 9,
    ]
    with pytest.raises(InputError, match='line 5: the time "soon"'):
        feed(*batches)
    reader, _, rows = feed(*batches, skip_bad_rows=True)
    assert (reader.n_bad_rows, rows) == (11, [("a", "b", 1), ("a", "b", 2)])


def test_a_quote_may_close_in_a_later_batch():
    assert feed("a,b,1,x\n", 'a,b,2,"y\n', 'z"\n')[2][1] == ("a", "b", 2, "y\nz")


def test_json_lines_and_two_sides():
    assert feed('{"from":1,"to":"b","t":5}\n', '{"t":6,"from":2,"to":3}\n')[2][1] == ("2", "3", 6)
    reader, _, rows = feed("% bip\n", "1 1 1 5\n")
    assert (reader.bipartite, rows) == (True, [("L:1", "R:1", 5, 1)])


def test_a_stream_without_times_is_refused():
    with pytest.raises(InputError, match="no time column"):
        feed("1 2\n", "2 3\n")


@pytest.mark.parametrize(
    ("header", "row", "warning"),
    [
        ("from,to,t", lambda i: f"a,{'NA' if i == 2500 else 'b'},{i}", "'NA' NOT IN"),
        ("from,to,t", lambda i: f"ab,{'Ab' if i == 9 else 'b'},{i}", "--ignore-case"),
        ("account,peer,t,amount", lambda i: f"a{i % 3},a{i % 2},{i},{i - 50}", "--reverse-when"),
        ("source,target,t,user", lambda i: f"s{i % 2},u{i % 31},{i},u{i % 29}", "--src user"),
    ],
    ids=range(4),
)
def test_what_the_first_line_cannot_show_is_said_later(header, row, warning):
    rows = [f"{row(i)}\n" for i in range(2501)]
    reader, _, _ = feed(f"{header}\n{rows[0]}", "".join(rows[1:2500]), rows[2500])
    assert sum(warning in note for note in reader.notes) == 1


def test_the_first_list_may_come_late():
    _, _, rows = feed("from|to|t\na|b|1\n", "b|c|2\n", "c|['a', 'b']|3\n", "a|c|4\n")
    assert ["".join(row[:2]) for row in rows] == ["ab", "bc", "ca", "cb", "ac"]
