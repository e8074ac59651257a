"""Statements, intervals, lakes, and odd lists, ids, times and amounts."""

import re
import shlex
from datetime import date, datetime

import polars as pl
import pytest
from ingest_support import connect, load, load_text, offers, streamed, write

import tcqdb
from tcqdb.errors import InputError, UsageError
from tcqdb.ingest.columns import list_cells

RING = [("a", "b", 1), ("b", "c", 2), ("c", "a", 3)]
OWNER = {"src": "account", "dst": "counterparty"}


def advice(warning, *flags):
    """The keywords for the flags that a warning fills in."""
    words = shlex.split(warning[warning.index(f"--{flags[0]}") :].partition(", or another")[0])
    return {flag.replace("-", "_"): words[words.index(f"--{flag}") + 1] for flag in flags}


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("type", ["debit", "debit", "credit"]),
        ("Call Type", ["Outgoing SMS", "Outgoing", "Incoming SMS"]),
        ("D/C", ["D", "D", "C"]),
        ("is_from_me", ["1", "1", "0"]),
        ("amount", ["-5.50", "(6.00)", "7"]),
        ("amount", ["5.50 DR", "6 DR", "7 CR"]),
        ("Paid out,Paid in", ["5,", "6,", ",7"]),
        ("Withdrawals,Deposits,Credit limit", ["5,,9", "6,,9", ",7,9"]),
        ("status,type", ["rejected,Paid", "done,Fee", "done,Received"]),
        ("Af Bij", ["Af", "Af", "Bij"]),
        ("desc", ["-", "-", "+"]),
        ("is_incoming", ["N", "N", "Y"]),
        ("Net", ["-5", "-6", "7"]),
    ],
)
def test_the_advice_turns_the_right_rows_round(tmp_path, header, cells):
    rows = map(str.__add__, ["a,b,1,", "b,c,2,", "a,c,3,"], cells)
    text = "\n".join([f"account,counterparty,t,{header}", *rows, ""])
    [warning] = load_text(tmp_path, text, **OWNER).staged.warnings
    flags = OWNER | advice(warning, "reverse-when")
    loaded = load_text(tmp_path, text, **flags)
    assert (loaded.edges, loaded.staged.warnings) == (RING, [])
    assert streamed(text, **flags) == RING


@pytest.mark.parametrize(
    ("name", "cells"),
    [("payment_method", "debit credit"), ("state", "IN MO"), ("grade", "C D"), ("value", "-1 1")],
)
def test_other_columns_say_nothing_of_the_way(tmp_path, name, cells):
    text = f"u,v,t,{name}\n" + "".join(f"a,b,1,{cell}\n" for cell in cells.split())
    assert load_text(tmp_path, text).staged.warnings == []


def test_unknown_codes_of_a_direction_get_no_condition(tmp_path):
    text = "account,counterparty,t,direction\na,b,1,2\na,c,3,1\n"
    assert load_text(tmp_path, text, **OWNER).staged.warnings[0].endswith("with --reverse-when.")


def test_ends_with_a_direction_need_no_turning(tmp_path):
    text = "from,to,t,type,amount\na,b,1,debit,-5\nb,c,2,credit,6\n"
    assert load_text(tmp_path, text).staged.warnings == []
    assert "No row" in load_text(tmp_path, text, reverse_when="type = 'x' -- no").staged.warnings[0]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"reverse_when": "kind = 1"}, "The columns are src, dst, t, end, type"),
        ({"reverse_when": "type"}, "takes a condition"),
        ({"reverse_when": "type > 0"}, "--reverse-when: "),
        ({"reverse_when": "true; SELECT 1"}, "one condition"),
        ({"reverse_when": "true", "bipartite": True}, "no --bipartite"),
        ({"until": "end"}, "go together"),
        ({"until": "end", "every": 0}, "more than 0"),
        ({"until": "end", "every": 1.5}, "whole number"),
        ({"until": "end", "every": "1d"}, "needs a calendar"),
        ({"time": "start", "until": "start", "every": 1}, "holds the starts"),
        ({"until": "end", "every": 1}, "would give 90,000,000 edges"),
    ],
)
def test_flags_that_cannot_work(tmp_path, flags, message):
    text = "from,to,start,end,type\na,b,1,90000000,in\n"
    with pytest.raises((UsageError, InputError), match=message):
        load_text(tmp_path, text, **flags)
    with pytest.raises((UsageError, InputError), match=message):
        streamed(text, **flags)


DAYS = [datetime(2020, 1, day) for day in (13, 14, 15)]
INTERVALS = {
    "numbers": ("from,to,start,end\na,b,1,3\n", [1, 2, 3]),
    "fractions": ("from,to,start,stop\na,b,1.5,3\n", [1.5, 2.5]),
    "a fraction in the end": ("from,to,start,end\na,b,1,2.5\n", [1, 2]),
    "a plain time": ("from,to,time,end_time\na,b,1,3\n", [1, 2, 3]),
    "dates and clocks": (
        "from,to,start date,start time,end date,end time\na,b,2020-01-13,0:00,2020-01-15,1:00\n",
        DAYS,
    ),
    "an unnamed time": ('Source,Target,Interval\na,b,"<[1.0, 2.0]>"\n', [1, 2]),
    "networkDynamic": ("onset,terminus,tail,head\n1,2,a,b\n", [1, 2]),
    "dates": ("from,to,started_at,ended_at\na,b,13/01/2020,2020-01-15 10:00\n", DAYS),
    "Unix time": ("from,to,start,end\na,b,1600000000,1600100000\n", [1600000000, 1600086400]),
    "Gephi": ('Source,Target,timeset\na,b,"<[2020-01-13, 2020-01-15]>"\n', DAYS),
    "half open": ('u,v,during\na,b,"[""2020-01-13"",""2020-01-16"")"\n', DAYS),
    "several": ('Source,Target,timeset\na,b,"<[1.0, 2.0]; [7.0, 8.0]>"\n', [1, 2, 7, 8]),
}


@pytest.mark.parametrize(("text", "times"), INTERVALS.values(), ids=INTERVALS)
def test_the_advice_gives_an_edge_at_each_step(tmp_path, text, times):
    starts = load_text(tmp_path, text)
    assert starts.edges[0] == ("a", "b", times[0]) and len(starts.edges) < len(times)
    flags = advice(starts.staged.warnings[0], "until", "every")
    edges = [("a", "b", time) for time in times]
    assert load_text(tmp_path, text, **flags).edges == streamed(text, **flags) == edges


@pytest.mark.parametrize("header", ["u,v,valid_from,valid_to", "u,v,starttime,endtime", ""])
def test_a_question_about_the_time_offers_the_start(tmp_path, header):
    rows = [f"a,b,{1_600_000_000 + n},{1_600_000_002 + n}" for n in (0, 10, 20)]
    text = "\n".join([header, *rows, ""])
    [flags] = offers(write(tmp_path, text))
    flags |= advice(load_text(tmp_path, text, **flags).staged.warnings[0], "until", "every")
    assert len(load_text(tmp_path, text, **flags).edges) == 9


def test_from_and_to_may_be_dates_and_a_sort_code_is_none(tmp_path):
    text = "employer,employee,from,to\na,b,2020-01-13,2020-01-15\nb,c,2020-01-14,2020-01-14\n"
    assert offers(write(tmp_path, text)) == [{"time": "from", "src": "employer", "dst": "employee"}]
    assert len(load_text(tmp_path, text, until="to", every="1d").edges) == 4
    assert load_text(tmp_path, "a,b,1600000000,40-47-84\n").times == ["1600000000"]


def test_an_end_may_be_a_clock_but_not_a_length(tmp_path):
    text = "u,v,date,start_time,end_time,duration\na,b,2020-01-13,10:00,11:00,60\n"
    assert load_text(tmp_path, text, until="end_time", every="1h").times[1][11:] == "11:00:00"
    with pytest.raises(InputError, match="duration is a length"):
        load_text(tmp_path, text, until="duration", every="1h")


def test_intervals_that_are_open_backwards_or_unreadable(tmp_path):
    text = "from,to,start,end\na,b,1,\nb,c,5,4\nc,a,1,soon\na,c,2,3\nb,a,9,Infinity\n"
    flags = {"until": "end", "every": 1, "skip_bad_rows": True}
    loaded = load_text(tmp_path, text, **flags)
    assert loaded.edges == [("a", "b", 1), ("a", "c", 2), ("a", "c", 3), ("b", "a", 9)]
    assert streamed(text, **flags) == loaded.edges
    assert [(line, reason[:18]) for _, line, reason, _ in loaded.bad_rows] == [
        (3, "the interval ends "),
        (4, 'the end "soon" is '),
    ]
    assert "without an end" in loaded.said


def test_intervals_with_types_zones_and_spells(tmp_path):
    frame = pl.DataFrame({"u": [1], "v": [2], "start": [date(2020, 1, 13)], "end": [DAYS[2]]})
    assert [edge[2] for edge in load(frame, until="end", every="1d").edges] == DAYS
    text = "from,to,start,end\na,b,2020-01-13 09:00,2020-01-15 08:00\n"
    zoned = load_text(tmp_path, text, until="end", every="1d", time_zone="Asia/Tokyo")
    assert [edge[2] for edge in zoned.edges] == DAYS[:2]
    spells = '<spells><spell start="1" end="2"/><spell start="5" end="5"/></spells>'
    gexf = f'<gexf><edge source="a" target="b">{spells}</edge></gexf>'
    assert load_text(tmp_path, gexf, until="timestamp", every=1).times == ["1", "2", "5"]


@pytest.mark.parametrize(
    ("cell", "items"),
    [
        ("c@x, Dee Fox Jr.@x", ["c@x", "Dee Fox Jr.@x"]),
        ("c@x; undisclosed recipients", ["c@x", "undisclosed recipients"]),
        ("Li, Bo <b@x>, odd one@x, nobody", ["Li, Bo <b@x>", "odd one@x", "nobody"]),
        ("http://x/1 oops, https://x/2?a,b", ["http://x/1", "oops", "https://x/2?a,b"]),
        ("['x' 'y z']", ["x", "y z"]),
        ("[10 20]", ["10", "20"]),
        ("#cats #dogs", ["#cats", "#dogs"]),
        ("@bo, @cy", ["@bo", "@cy"]),
    ],
)
def test_one_odd_item_does_not_keep_a_list_whole(tmp_path, cell, items):
    loaded = load_text(tmp_path, "from|to|t\n" + "a|b|1\n" * 2100 + f"a|{cell}|2\n")
    assert (loaded.column("dst")[2100:], loaded.staged.warnings) == (items, [])


@pytest.mark.parametrize(
    ("cell", "warning"),
    [
        ("[x, y]", "--split , and"),
        ("{x,y}", "--split , and"),
        ("x;y", "--split ';'"),
        ("Bob, c@x", "--split , and"),
        ("c@x.org d@x.org odd", "--split ' '"),
        ("c@x.org and d@x.org", "--split ' and '"),
        ("e@x.org; odd c@x.org d@x.org", "'odd c@x.org d@x.org'"),
        ("('x', 'y')", "--split , and"),
        ("x, y", "--split , and"),
        ("#x,#y", "--split , and"),
        ("[deleted]", "NOT IN"),
        ("#REF!", "NOT IN"),
        ("x y|1\na|x\u00a0y", "no-break space"),
        ("1e+05", "apart from 100000"),
        ("NA", "'NA' NOT IN"),
    ],
)
def test_an_odd_id_far_down_is_pointed_out(tmp_path, cell, warning):
    [said] = load_text(tmp_path, "from|to|t\n" + "a|b|1\n" * 2100 + f"a|{cell}|2\n").staged.warnings
    assert warning in said


@pytest.mark.parametrize(
    "cell", ["Li, Bo", "acme, inc", "Li, Bo, Jr, PhD <b@x.org>", "a/b", "http://x/a,b", "(0, 1)"]
)
def test_one_id_with_a_mark_is_no_list(tmp_path, cell):
    loaded = load_text(tmp_path, f"from|to|t\na|b|1\nb|{cell}|2\n")
    assert (loaded.column("dst"), loaded.staged.warnings) == (["b", cell], [])


@pytest.mark.parametrize(("cell", "warning"), [("1.0E7", "10000000"), ("12,13", "--split , and")])
def test_an_odd_id_among_numbers(tmp_path, cell, warning):
    [said] = load_text(tmp_path, f"from|to|t\n1|2|1\n2|{cell}|2\n").staged.warnings
    assert warning in said


def test_links_in_a_guessed_end_are_split_unasked(tmp_path):
    loaded = load_text(tmp_path, "user_id,urls,timestamp\n10,http://x/1 http://x/2,1645488019\n")
    assert (loaded.column("dst"), loaded.staged.warnings) == (["http://x/1", "http://x/2"], [])


def test_codes_and_bytes_are_plain_ids(tmp_path):
    assert load(pl.DataFrame({"src": [b"\xff;a"], "dst": [b"b"], "t": [1]})).staged.warnings == []
    assert load_text(tmp_path, "from,to,t\nNA,ZA,1\n").staged.warnings == []


def test_lists_at_both_ends_are_counted_first(tmp_path, monkeypatch):
    def row(n):
        return "{0},{0},1\n".format(";".join(map(str, range(n))))

    text = "from,to,t\n" + row(2) + row(30_000)
    for read in (
        lambda **flags: load_text(tmp_path, text, **flags).edges,
        lambda **flags: streamed(text, **flags),
    ):
        with pytest.raises(InputError, match="line 3: its lists would give 900,000,000 edges"):
            read(split=";")
        assert len(read(split=";", skip_bad_rows=True)) == 4
    monkeypatch.setattr(list_cells, "MOST_PAIRS", 26)
    with pytest.raises(InputError, match="would give 27 edges"):
        load_text(tmp_path, "from,to,t\n" + row(3) * 3, split=";")


def times_in(tmp_path, times, name="date", **flags):
    return load_text(tmp_path, f"from|to|{name}\n" + "".join(f"a|b|{t}\n" for t in times), **flags)


@pytest.mark.parametrize(
    ("name", "times", "first"),
    [
        ("date", ["931230", "940101"], "1993-12-30 00:00:00"),
        ("date", ["050324", "061231"], "2005-03-24 00:00:00"),
        ("time", ["931230", "931231", "940101"], "1993-12-30 00:00:00"),
        ("timestamp", ["45365.5", "45366.25"], "2024-03-14 12:00:00"),
        ("date", ["24/03/05", "24/03/17", "24/04/02"], "2024-03-05 00:00:00"),
        ("date", ["24-03-05", "24-03-17"], "2024-03-05 00:00:00"),
        ("date", ["24-Mar-05", "24-Mar-17"], "2024-03-05 00:00:00"),
        ("date", ["24/03/05"], "2024-03-05 00:00:00"),
        ("date", ["05032024", "17032024"], "2024-03-05 00:00:00"),
        ("date", ["2403051030"], "2024-03-05 10:30:00"),
        ("month", ["202403", "202404"], "2024-03-01 00:00:00"),
        ("日期", ["45365", "45366"], "2024-03-14 00:00:00"),
        ("booked_at", ["45365", "45366"], "2024-03-14 00:00:00"),
        ("date", ["98.03.05 10:00", "99.12.17 11:00"], "1998-03-05 10:00:00"),
    ],
)
def test_the_advice_reads_dates_in_disguise(tmp_path, name, times, first):
    try:
        [said] = times_in(tmp_path, times, name).staged.warnings
    except InputError as error:
        said = str(error)
    template = re.search(r"--time-format ('.*?'|\S*%\w|excel)", said)[1].strip("'")
    assert times_in(tmp_path, times, name, time_format=template).times[0] == first


def test_a_year_at_the_end_needs_no_flag(tmp_path):
    assert times_in(tmp_path, ["13/03/24", "30/12/21"]).times[0] == "2024-03-13 00:00:00"


def test_spellings_of_the_afternoon(tmp_path):
    halves = [" p. m.", " p.m.", "P.M.", "\u00a0p.\u00a0m.", "\u202fPM", " p m", " pm", " p.m. UTC"]
    loaded = times_in(tmp_path, [f"20/6/2017 8:28{half}" for half in halves])
    assert set(loaded.times) == {"2017-06-20 20:28:00"}
    others = ["2017/6/20 下午 8:28", "2017年6月20日 午後8:28", "20-JUN-17 08.28.00.000000 PM"]
    assert set(times_in(tmp_path, others).times) == {"2017-06-20 20:28:00"}


def test_signs_as_accountants_write_them(tmp_path):
    amounts = {"7,50-": -7.5, "1.000,00 DR": -1000, "5 CR": 5, "Dr 2": -2, "3+": 3, "(4,5)": -4.5}
    amounts |= {"6 DB": -6, "8 Credit": 8, "- 9": -9, "\u20131,5": -1.5}
    text = "from;to;t;amount;code\n" + "a;b;1;1;12-\n" * 300
    loaded = load_text(tmp_path, text + "".join(f"a;b;1;{one};12-\n" for one in amounts))
    assert loaded.column("amount")[300:] == list(amounts.values())
    assert loaded.types["code"] == "VARCHAR"


def test_the_largest_amounts_stay_exact(tmp_path):
    amounts = [2**256 - 1, 2**126]
    text = "from,to,t,value\n" + "".join(f"a,b,1,{amount}\n" for amount in amounts)
    assert list(map(int, load_text(tmp_path, text).column("value"))) == amounts
    for amount in (2**126, 2**127 - 1):
        rows = connect().sql(f"SELECT 1 AS src, 2 AS dst, 3 AS t, {amount}::HUGEINT AS value")
        assert int(load(rows).column("value")[0]) == amount


@pytest.mark.parametrize("form", ["parquet", "csv"])
def test_a_lake_keeps_its_partitions(tmp_path, form):
    lake = tmp_path / "run=9" / "lake"
    banks = ["007", "__HIVE_DEFAULT_PARTITION__", "a%20b"]
    folders = [f"date=2024-01-0{day}/bank={bank}" for day, bank in enumerate(banks, 1)]
    for folder, edge in zip(folders, RING, strict=True):
        (lake / folder).mkdir(parents=True)
        frame = pl.DataFrame([edge], ["from", "to", "step"], orient="row")
        getattr(frame, f"write_{form}")(lake / folder / f"part-0.{form}")
    write(lake, "", "_SUCCESS")
    for source in (lake, f"{lake}/**/*.{form}", f"{lake}/date=*", sorted(lake.glob("*/*/*"))):
        loaded = load(source)
        assert (loaded.edges, list(loaded.types)[3:]) == (RING, ["date", "bank"])
        assert loaded.column("bank") == ["007", None, "a b"]
    assert load(lake, time="date").times[0] == "2024-01-01 00:00:00"
    (lake / "_delta_log").mkdir()
    with pytest.raises(InputError, match="Delta"):
        load(lake)


def test_a_graph_remembers_that_it_ignores_case(tmp_path):
    with tcqdb.connect() as db:
        db.load(write(tmp_path, "from,to,t\n0xAb,0xEE,1\n0xee,0x99,2\n"), ignore_case=True)
        db.load(write(tmp_path, "from,to,t\n0x99,0xAB,3\n", "more.csv"), append=True)
        assert db.count(2, contains=[" 0xaB"]) == 1
