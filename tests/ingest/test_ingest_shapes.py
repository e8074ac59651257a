"""Rows of several edges, nested records, times in parts, and guesses that look wrong."""

import json
import random
import sqlite3
from datetime import datetime

import networkx as nx
import polars as pl
import pytest
from ingest_support import load, load_text, streamed, write

from tcqdb.errors import InputError, UsageError

TRIANGLE = [("a", "b", 1), ("b", "c", 2), ("c", "a", 3)]
MAILS = [("a@x", "b@x", 1), ("b@x", "c@x", 2), ("b@x", "a@x", 2)]
PAIRS = [("A", "B", 2019), ("A", "C", 2019), ("B", "C", 2019), ("B", "D", 2021)]


def at(hour, day=25):
    return datetime(2024, 1, day, hour)


def lines(*records):
    return "".join(json.dumps(one) + "\n" for one in records)


READINGS = {
    "addresses": ('from,to,t\na@x,b@x,1\nb@x,"c@x, a@x",2\n', {}, MAILS),
    "addresses with semicolons": ("from,to,t\na@x,b@x,1\nb@x,c@x;a@x;,2\n", {}, MAILS),
    "addresses with names": (
        'from\tto\tt\na@x\tLi, Bo <b@x>\t1\na@x\tLi, Bo <b@x>; "Ng, Cy" <c@x>, d@x\t2\n',
        {},
        [
            ("a@x", "Li, Bo <b@x>", 1),
            *(("a@x", to, 2) for to in ("Li, Bo <b@x>", '"Ng, Cy" <c@x>', "d@x")),
        ],
    ),
    "a Python list": ("from,to,t\na@x,b@x,1\nb@x,\"['c@x', 'a@x']\",2\n", {}, MAILS),
    "a JSON list of numbers": (
        lines({"src": 1, "dst": 2.0, "t": 1}, {"src": 2, "dst": [3, 1], "t": 2}),
        {},
        [(1, 2, 1), (2, 3, 2), (2, 1, 2)],
    ),
    "a list of objects": (
        lines({"from": {"id": "a"}, "to": [{"id": "b", "n": 1}, {"id": "c"}], "t": 1}) * 2,
        {},
        [("a", "b", 1), ("a", "c", 1)] * 2,
    ),
    "--split": ("from,to,t\na@x,b@x,1\nb@x,c@x + a@x,2\n", {"split": "+"}, MAILS),
    "--split none": ("from,to,t\na@x,b@x;c@x,1\n", {"split": "none"}, [("a@x", "b@x;c@x", 1)]),
    "no list": (
        'from,to,t\n"Smith, Ann",[deleted],1\n"Wu, Bo","Smith, Ann",2\n',
        {},
        [("Smith, Ann", "[deleted]", 1), ("Wu, Bo", "Smith, Ann", 2)],
    ),
    "a group": (
        "authors,year\nA; B; C; A,2019\nA,2020\nB;D,2021\n",
        {"group": "authors"},
        PAIRS,
    ),
    "a group of objects": (
        lines(
            {"by": [{"name": n} for n in "ABC"], "year": 2019},
            {"by": [], "year": 2020},
            {"by": [{"name": n} for n in "BD"], "year": 2021},
        ),
        {"group": "by"},
        PAIRS,
    ),
    "several times": (
        "src,dst,t\na,b,1;5\nb,c,2\n",
        {},
        [("a", "b", 1), ("a", "b", 5), ("b", "c", 2)],
    ),
    "a list of times": (
        lines({"u": "a", "v": "b", "time": [1, 5]}),
        {},
        [("a", "b", 1), ("a", "b", 5)],
    ),
    "dotted names": (
        lines(
            *({"e": {"by": {"login": u, "id": 0}, "on": v}, "m": {"w": t}} for u, v, t in TRIANGLE)
        ),
        {"src": "e.by.login", "dst": "e.on", "time": "m.w"},
        TRIANGLE,
    ),
    "roles inside a record": (
        lines(*({"kind": "x", "data": {"from": u, "to": v, "time": t}} for u, v, t in TRIANGLE)),
        {},
        TRIANGLE,
    ),
    "NetworkX": (
        "".join(
            f"{u} {v} {{'w': 9, 'ok': True, 'n': \"it's\", 'time': {t}}}\n" for u, v, t in TRIANGLE
        ),
        {},
        TRIANGLE,
    ),
    "::": ("a::b::1\nb::c::2\nc::a::3\n", {}, TRIANGLE),
    "a long delimiter in quotes": ('"a<>z"<>b<>1\n', {"delimiter": "<>"}, [("a<>z", "b", 1)]),
    "IPv6": ("fe80::1 fe80::2 5\n", {}, [("fe80::1", "fe80::2", 5)]),
    "backslashes": (
        'src,dst,t,memo\na,b,1,"C:\\"\nb,c,2,"say \\"hi, you\\""\nc,a,3,x\n',
        {},
        TRIANGLE,
    ),
    "#Fields": ("#Fields: time src dst\n1 a b\n2 b c\n3 c a\n", {}, TRIANGLE),
    "git": ("a|b|Thu Jan 25 10:00:00 2024 +0100\n", {}, [("a", "b", at(9))]),
    "a zone's name": ("a,b,2024-01-25 10:00 Asia/Tokyo\n", {}, [("a", "b", at(1))]),
    "a column of zones": (
        "src,dst,time,tz\na,b,2024-01-25 10:00,Europe/Paris\nb,c,2024-01-25 10:00,-05:00\n"
        "c,a,2024-01-25T10:00:00Z,PST\n",
        {},
        [("a", "b", at(9)), ("b", "c", at(15)), ("c", "a", at(10))],
    ),
    "--time-zone": (
        "a,b,2024-01-25 10:00\nb,c,2024-01-26\n",
        {"time_zone": "America/New_York"},
        [("a", "b", at(15)), ("b", "c", at(5, 26))],
    ),
    "--time-zone and a format": (
        "a,b,25|01|2024 10h\n",
        {"time_zone": "Europe/Paris", "time_format": "%d|%m|%Y %Hh", "delimiter": ","},
        [("a", "b", at(9))],
    ),
    "the calendar's fields": (
        "Day,Month,Year,Hour,from,to\n25,1,2024,7,a,b\n",
        {},
        [("a", "b", at(7))],
    ),
    "named fields": (
        "y,m,d,from,to\n2024,Jan,25,a,b\n",
        {"time": "y + m + d"},
        [("a", "b", at(0))],
    ),
    "--ignore-case": ("src,dst,t\nA,b,1\nB,c,2\nC,a,3\n", {"ignore_case": True}, TRIANGLE),
}


@pytest.mark.parametrize("text, options, edges", READINGS.values(), ids=READINGS)
@pytest.mark.formats
def test_a_file_and_a_stream_are_read_alike(tmp_path, text, options, edges):
    assert load_text(tmp_path, text, **options).edges == edges
    assert streamed(text, **options) == [(str(u), str(v), t) for u, v, t in edges]


def test_lists_and_records_with_types(tmp_path):
    frame = pl.DataFrame(
        {
            "actor": [{"id": 1, "at": at(1)}],
            "target": [[{"user_id": 2, "n": 0}, {"user_id": 3, "n": 0}]],
        }
    )
    frame.write_parquet(path := tmp_path / "e.parquet")
    for source in (frame, path):
        assert load(source, time="actor.at").edges == [(1, 2, at(1)), (1, 3, at(1))]
    assert load(pl.DataFrame({"m": [[7, 8, 9]], "t": [1]}), group="m").edges == [
        (7, 8, 1),
        (7, 9, 1),
        (8, 9, 1),
    ]


def test_a_list_far_down_or_in_a_later_file_is_found(tmp_path):
    plain = write(tmp_path, "from,to,t\n" + "a@x,b@x,1\n" * 3000, "1.csv")
    late = write(tmp_path, "from,to,t\n" + "a@x,b@x,1\n" * 3000 + "b@x,c@x;a@x,2\n", "2.csv")
    assert load([plain, late]).edges[-3:] == MAILS


def test_a_group_of_thousands_is_a_bad_row(tmp_path):
    text = "authors,year\nA;B,1\n" + ";".join(map(str, range(1500))) + ",2\n"
    with pytest.raises(
        InputError, match=r"line 3: a group of 1,500 would give 1,124,250 .*--max-group"
    ):
        load_text(tmp_path, text, group="authors")
    assert load_text(tmp_path, text, group="authors", skip_bad_rows=True).edges == [("A", "B", 1)]
    small = "authors,year\nA;B;C,1\n"
    assert len(load_text(tmp_path, small, group="authors", max_group=3).edges) == 3
    with pytest.raises(InputError, match="a group of 3"):
        load_text(tmp_path, small, group="authors", max_group=2)


def random_rows(row, n=300):
    rng = random.Random(1)
    return "".join(" ".join(map(str, row(rng.randrange, i))) + "\n" for i in range(n))


@pytest.mark.parametrize(
    "text, options, message",
    [
        ("title,authors,year\nP,A; B,2019\nQ,B,2020\n", {}, "--group authors"),
        ('authors,year\n"Li, Ana",2019\n', {"group": "authors"}, "--split"),
        (lines({"from": {"a": 1, "b": 2}, "to": 3, "t": 1}), {}, "from.a, from.b"),
        (lines({"src": [0, 1], "dst": [0, 2], "t": 1}), {}, "--split none"),
        (
            lines({"src": 1, "dst": [2], "t": 1}, {"src": 1, "dst": [], "t": 2}),
            {},
            "line 2: there is no id",
        ),
        (random_rows(lambda r, i: (r(90), r(6), r(90), 1_600_000_000 + i)), {}, "vertex columns"),
        ("src,dst,time\na,b,09:15\n", {}, "a time of day with no date"),
        ("(0, 1) (0, 2) 5\n", {}, "--delimiter"),
        ("src,dst,t,amount\na,b,1,5\nb,c,2,6\nc,a,3\n", {}, "line 4: expected 4 fields"),
        ("a,b,1\n", {"time_zone": "Europe/Paris"}, "holds none"),
    ],
    ids=range(10),
)
def test_a_doubt_is_named_with_its_flag(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        load_text(tmp_path, text, **options)


@pytest.mark.parametrize(
    "text, warning",
    [
        ("from,to,t\nann,bo;cy,1\n", "--split ';'"),
        ('from,to,t\nann,"bo, cy",1\nbo,cy,2\n', "--split , and"),
        ("from,to,t\n" + "1,2,3\n" * 3000 + "None,2,3\n", "'None'"),
        ("from,to,t\n" + "xy,z,3\n" * 3000 + "Xy,z,3\n", "--ignore-case"),
        ("from,to,t\n4.1E+15,5.2E+15,1\n", "cut their digits"),
        (random_rows(lambda r, i: (1 + r(20), 1 + r(50), 1_600_000_000 + i)), "--bipartite"),
        (
            random_rows(lambda r, i: (f"x{r(10**9)}", f"u{r(20)}", 1_600_000_000 + i)),
            "each of the first",
        ),
        ("src,dst,time,timezone\na,b,2024-01-25 10:00,Central Time\n", "--time-zone"),
    ],
    ids=range(8),
)
def test_a_reading_that_may_be_wrong_warns(tmp_path, text, warning):
    [said] = load_text(tmp_path, text).staged.warnings
    assert warning in said


@pytest.mark.parametrize("time", [lambda i: 1_600_000_000 + i, lambda i: 7 * i % 1000])
def test_a_first_line_of_counts_is_no_edge(tmp_path, time):
    text = "40 40 300\n" + random_rows(lambda r, i: (r(40), r(40), time(i)))
    loaded = load_text(tmp_path, text)
    assert (len(loaded.edges), "holds counts" in loaded.said, "first edges" in loaded.said) == (
        300,
        True,
        True,
    )
    assert len(load_text(tmp_path, text, header=False).edges) == 301


def test_a_row_number_is_no_end_and_short_rows_are_whole(tmp_path):
    numbered = "".join(f"{i},{u},{v},2024-01-0{t}\n" for i, (u, v, t) in enumerate(TRIANGLE))
    assert [edge[:2] for edge in load_text(tmp_path, numbered).edges] == [e[:2] for e in TRIANGLE]
    short = load_text(tmp_path, "src,dst,t,x,y\na,b,1,p,q\nb,c,2\nc,a,3,p\n")
    assert (short.edges, short.column("y")) == (TRIANGLE, ["q", None, None])


def test_an_unknown_zone(tmp_path):
    with pytest.raises(UsageError, match="no zone"):
        load_text(tmp_path, "a,b,2024-01-25 10:00\n", time_zone="Europe/Atlantis")


def test_sqlite(cli, tmp_path):
    with sqlite3.connect(path := tmp_path / "mail.db") as con:
        con.execute("CREATE TABLE mails (sender, receiver, time)")
        con.executemany("INSERT INTO mails VALUES (?, ?, ?)", TRIANGLE)
    assert cli("count", path, "-k", 2, "--format", "csv").stdout == "k,n_cores\n2,1\n"
    con.execute("CREATE TABLE people (name)").connection.close()
    with pytest.raises(InputError, match="--table one of: mails, people"):
        load(path)
    assert load(path, table="mails").edges == TRIANGLE


@pytest.mark.parametrize("form", ["graphml", "gexf"])
def test_networks_that_we_or_networkx_wrote(bank, tmp_path, form):
    bank.episodes(3, max_span="6h")
    bank.export(path := tmp_path / f"ring.{form}", episode=1)
    loaded, edges = load(path), bank.episode(1).edges
    assert loaded.edges == edges.select("src", "dst", "t").rows()
    assert loaded.column("amount") == edges["amount"].to_list()

    graph = nx.DiGraph((u, v, {"start" if form == "gexf" else "time": t}) for u, v, t in TRIANGLE)
    getattr(nx, f"write_{form}")(graph, path)
    assert load(path).edges == TRIANGLE
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="cut short"):
        load(path)
