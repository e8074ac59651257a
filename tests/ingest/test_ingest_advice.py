"""A weak guess is a question, advice works when followed, and what a file states is used."""

import re
from datetime import date, datetime

import polars as pl
import pytest
from ingest_support import (
    connect,
    keywords,
    load,
    load_text,
    offers,
    question,
    read_batches,
    streamed,
    write,
)

import tcqdb
from tcqdb.errors import InputError
from tcqdb.ingest import LineReader, ReadOptions
from tcqdb.ingest.raw_table import SAMPLE_ROWS

PARTIES = {"src": "payer", "dst": "payee"}
FLOWS = "time,host,src,dst,peer\n" + "1,a,,,b\n2,b,,,c\n3,c,,,a\n4,a,a,b,c\n"
OFFERED = {
    "mostly empty ends": (FLOWS, [{"src": "host", "dst": "peer"}]),
    "first and last names": ("time,location,FirstName,LastName\n1,Bar,Ana,Cy\n2,Inn,Cy,Fox\n", []),
    "nothing but a name": ("Nachname;Vorname;Datum\nRuiz;Ana;2024-01-05\n", []),
    "a name in another script": ("姓\t名\ttime\n王\t芳\t1\n李\t伟\t2\n", []),
    "two names": (
        "t,to_last,from_first,from_last,to_first\n1,Cole,Ana,Ruiz,Ben\n2,Ruiz,Ben,Cole,Ana\n",
        [{"src": "from_first + from_last", "dst": "to_first + to_last"}],
    ),
    "dates with commas": (
        'who,lab,raw,time\nana,1,"Sun, 1 Dec 2024",1\nben,2,"Sun, 8 Dec 2024",2\n',
        [],
    ),
    "streets": ('who,lab,home,t\na,1,"1 Low Rd, Leeds",1\nb,2,"2 Top St, Leeds",2\n', []),
    "words for no value": (FLOWS.replace(",,,", ",NULL,-,"), [{"src": "host", "dst": "peer"}]),
    "a name and a surname": ("Name,Surname,t\nAna,Ruiz,1\n", []),
    "a group with commas": (
        'crew,title,place,year\n"al, bo",X,Y,2019\n"bo, cy, di",Z,W,2020\n',
        [{"group": "crew", "split": ","}],
    ),
    "a name that needs quotes": (
        "u,v,it's paid,$ due\na,b,2024-01-05,2023-02-05\n",
        [{"time": "it's paid"}, {"time": "$ due"}],
    ),
    "a time that is mostly empty": (
        "u,v,time,booked\na,b,,2024-01-05\na,b,,2024-01-06\na,b,5,2024-01-07\n",
        [{"time": "booked"}],
    ),
    "a measurement named like a time": (
        "u,v,response_time,Year\na,b,730,2019\n",
        [{"time": "response_time"}, {"time": "Year"}],
    ),
    "a bad row": (
        "u,v,date\na,b,01/02/2024\nb,c,01/03/2024\nb,c,soon\n",
        [{"time_format": f"{one}-first", "skip_bad_rows": "yes"} for one in ("day", "month")],
    ),
    "a year at either end": (
        "a,b,24/03/05\na,b,24/03/17\n",
        [{"time_format": "%y/%m/%d"}, {"time_format": "day-first"}],
    ),
    "a time of day": ("u,v,time\na,b,09:15\n", [{"time": "time", "time_format": "%H:%M"}]),
    "a decimal mark": ("u;v;t\na;b;1,234\n", [{"decimal": "."}, {"decimal": ","}]),
    "no header": ("1 2 50 70\n2 3 60 61\n3 1 80 72\n1 2 51 5\n", [{"time": "3"}, {"time": "4"}]),
    "pages": ("u,v,Page start\na,b,733\nb,c,12\n", []),
}


@pytest.mark.parametrize(("text", "expected"), OFFERED.values(), ids=OFFERED)
def test_each_offer_loads_what_it_claims(tmp_path, text, expected):
    assert offers(write(tmp_path, text)) == expected


def test_a_file_and_a_stream_get_all_questions_at_once(tmp_path):
    text = "payer,payee,caller,callee,booked,cleared\na,b,c,d,01/02/2024,03/04/2024\n"
    path = write(tmp_path, text)
    assert offers(path)[0] == PARTIES | {"time": "booked", "time_format": "day-first"}
    with pytest.raises(InputError) as error:
        streamed(text)
    assert str(error.value) == question(path).replace(str(path), "the stream")
    unknown = question(write(tmp_path, "甲,乙,丙,丁,戊\na,b,c,01/02/2024,03/04/2024\n"))
    for said in (str(error.value), unknown):
        assert all(one in said for one in ("the vertex columns", "The time in", "or month-first"))
    assert unknown.endswith("4  丁: '01/02/2024'\n   5  戊: '03/04/2024'")


def test_offers_are_tried_beyond_the_first_rows(tmp_path):
    rows = "a,b,c,d,01/02/2024\n" * SAMPLE_ROWS + "a,b,c,d,01/20/2024\n"
    assert PARTIES in offers(write(tmp_path, "payer,payee,caller,callee,date\n" + rows))


@pytest.mark.parametrize(
    "header", ["Page start,Year", "start_page,Publication Year", "BEGIN POS,Jahr"]
)
def test_pages_are_no_times(tmp_path, header):
    assert load_text(tmp_path, f"{header},by\n733,2019,A;B\n", group="by").times == ["2019"]


@pytest.mark.parametrize("name", ["tstamp", "LOG_TSTMP", "时间", "start_frame"])
def test_unusual_names_of_the_time(tmp_path, name):
    loaded = load_text(tmp_path, f"{name},src,dst\n9,a,b\n7,b,c\n")
    assert (loaded.times, loaded.staged.warnings) == (["9", "7"], [])


def test_where_most_rows_fail_the_columns_are_blamed(tmp_path):
    path, ends = write(tmp_path, FLOWS), {"src": "src", "dst": "dst"}
    said = question(path, **ends)
    assert "3 of 4" in said and "empty in 75%" in said and "--skip-bad-rows" not in said
    assert "Cannot tell" in question(path, skip_bad_rows=True)
    assert load(path, skip_bad_rows=True, **ends).edges == [("a", "b", 4)]


def test_a_bad_row_counts_once_however_many_edges_it_lists(tmp_path):
    text = "by,year\nA;B,2019\nA;B;C;D;E,\nB;C,2020\n"
    assert "Mend it, or" in question(write(tmp_path, text), group="by")
    loaded = load_text(tmp_path, text, group="by", skip_bad_rows=True)
    reader = LineReader(ReadOptions(group="by", skip_bad_rows=True))
    list(read_batches(reader, connect(), [text]))
    assert loaded.staged.n_bad_rows == len(loaded.bad_rows) == reader.n_bad_rows == 1


@pytest.mark.parametrize(
    ("start", "end", "every"),
    [
        ('"Mar 25, 2015"', '"Sep 25, 2015"', "1d"),
        ("2015-03-25 10:00", "2015-03-25 10:20", "1m"),
        ("1990-01-01", "2020-01-01", "30d"),
        ("1600000000000", "1600007200000", "1h"),
        ("0", "5000000", "10000"),
    ],
)
def test_the_step_that_is_offered_suits_the_intervals(tmp_path, start, end, every):
    text = f"u,v,start,end\na,b,{start},{end}\n"
    [warning] = load_text(tmp_path, text).staged.warnings
    typed, n_edges = re.search(r"give (.*), or another.* makes (\d+) edges", warning).groups()
    assert keywords(typed) == {"until": "end", "every": every}
    assert len(load_text(tmp_path, text, **keywords(typed)).edges) == int(n_edges)


def test_ends_are_joined(tmp_path):
    text = "bank;no;to bank;to no;t;x\nX;007;Y;7;1;5\n"
    for src in ("bank + no", "1+2"):
        flags = {"src": src, "dst": "to bank + to no"}
        assert load_text(tmp_path, text, **flags).rows == [("X 007", "Y 7", 1, 5)]
        assert streamed(text, **flags) == [("X 007", "Y 7", 1)]
    frame = pl.DataFrame({"bank": [1.0], "a": [2], "b": [3], "t": [4]})
    assert load(frame, src="bank + a", dst="bank + b").rows == [("1 2", "1 3", 4)]


def test_columns_are_named(tmp_path):
    text = "6,2,4,9\n6,5,2,8\n"
    for columns in ("b, a, rating, t", ["b", "a", "rating", "t"]):
        loaded = load_text(tmp_path, text, columns=columns)
        assert (loaded.edges, loaded.column("rating")) == ([(2, 6, 9), (5, 6, 8)], [4, 2])
    assert streamed(text, columns="to,from,rating,t") == [("2", "6", 9), ("5", "6", 8)]
    assert "in place of p, q, r" in load_text(tmp_path, "p,q,r\n1,2,3\n", columns="u,v,t").said
    assert "names 3 columns, but" in question(write(tmp_path, text), columns="u,v,t")


@pytest.mark.parametrize("name", ["0header.csv", "z.txt", ".pig_header"])
def test_a_header_in_a_file_of_its_own(tmp_path, name):
    write(tmp_path, "receiver|sender|time\r\n", name)
    write(tmp_path, "20,10,1\n30,20,x\n", "p1.csv")
    loaded = load(tmp_path, skip_bad_rows=True)
    assert (loaded.edges, loaded.staged.warnings) == ([(10, 20, 1)], [])
    write(tmp_path, "from,to,time\n", "other.csv")
    assert "give --columns" in question(tmp_path)


def test_a_header_serves_the_inputs_before_it_too(tmp_path):
    bare, headed = write(tmp_path, "2,1,5\n", "1"), write(tmp_path, "to,from,t\n3,2,6\n", "2")
    assert load([bare, headed]).edges == load([headed, bare]).edges[::-1] == [(1, 2, 5), (2, 3, 6)]


@pytest.mark.parametrize(
    ("mark", "padding", "names"),
    [
        (",", ",,,", "时间 甲方 乙方 金额"),
        (";", "", "Когда Кто Кому Сумма"),
        ("\t", "", "दिन कौन किसे राशि"),
    ],
)
def test_a_header_in_any_script_below_notes(tmp_path, mark, padding, names):
    notes = ["Statement", "6 records", f"Total:{mark}5", "1. For personal use only"]
    rows = [names, "2024-03-02 a b 5", "2024-03-04 b c 6"]
    text = "".join(f"{note}{padding}\n" for note in notes)
    path = write(tmp_path, text + "\n".join(rows).replace(" ", mark))
    assert offers(path) == [{"src": names.split()[1], "dst": names.split()[2]}]


@pytest.mark.parametrize("header", ["account,address", "Account ID;Street address"])
def test_two_columns_lack_a_time(tmp_path, header):
    src, mark, dst = re.split("([,;])", header)
    path = write(tmp_path, f"{header}\nA1{mark}1 High St\nA2{mark}2 Low Rd\n")
    assert "no time column" in question(path, src=src, dst=dst)


def test_id_spaces(tmp_path):
    text = "since:date,club:END_ID(Club),:TYPE,:START_ID(Person)\n2024-01-28,1,IN,1\n"
    assert (
        load_text(tmp_path, text).edges == streamed(text) == [("L:1", "R:1", datetime(2024, 1, 28))]
    )
    assert load_text(tmp_path, text, bipartite=False).edges[0][:2] == (1, 1)
    assert load_text(tmp_path, text.replace("(Club)", "(Person)")).edges[0][:2] == (1, 1)
    assert load_text(tmp_path, text.replace(",1,", ",2,")).edges[0][:2] == (1, 2)


@pytest.mark.parametrize(
    ("zone", "twice", "never", "utc"),
    [
        ("Europe/Berlin", "2023-10-29 02:50", "2023-03-26 02:30", ["01:50", "01:30"]),
        ("America/New_York", "11/05/2023 1:00 AM", "03/12/2023 2:59 AM", ["06:00", "07:59"]),
        ("Australia/Lord_Howe", "2023-04-02 01:45", "2023-10-01 02:15", ["15:15", "15:45"]),
    ],
)
def test_clock_changes_are_counted(tmp_path, zone, twice, never, utc):
    times = [twice, never, twice, "2023-10-29 03:00", "2023-10-29 01:59", "2023-03-26 03:00"]
    text = "u,v,time,tz\n" + "".join(f"a,b,{time},{zone}\n" for time in times)
    reader = LineReader(ReadOptions(time_format="month-first"))
    list(read_batches(reader, connect(), [f"u,v,time,tz\na,b,2023-01-01 0:00,{zone}\n", text]))
    for flags in ({}, {"time_zone": zone}):
        loaded = load_text(tmp_path, text, time_format="month-first", **flags)
        repeated, skipped = loaded.staged.warnings
        assert re.search("twice.*: 2,", repeated) and re.search("never.*: 1,", skipped)
        assert [time[11:16] for time in loaded.times[:2]] == utc
    assert sum("clocks go" in note for note in reader.notes) == 2


@pytest.mark.parametrize(
    ("written", "first", "warns"),
    [
        ("02/11/2020|14/03/2021|n/a", date(2020, 11, 2), False),
        ("2/11/20 1:05 PM|3/14/21 9:00 AM", datetime(2020, 2, 11, 13, 5), False),
        ("Mar 25, 2015|1 May 2016", date(2015, 3, 25), False),
        ("2024-12-01T20:03:05-05:00", datetime(2024, 12, 2, 1, 3, 5), False),
        ("02/11/2020|03/04/2021", "02/11/2020", True),
        ("14/03/2021|03/14/2021", "14/03/2021", True),
        ("14.03.2021|15.03.2021|soon", "14.03.2021", True),
        ("14/03/55|25/12/80", "14/03/55", True),
        ("20-10-15|30-12-15", "20-10-15", False),
        ("2024-01|2024-02", "2024-01", False),
    ],
)
def test_further_dates_are_read_or_pointed_out(tmp_path, written, first, warns):
    text = "u;v;t;x\n" + "".join(f"a;b;1;{one}\n" for one in written.split("|"))
    loaded = load_text(tmp_path, text)
    assert (loaded.column("x")[0], bool(loaded.staged.warnings)) == (first, warns)
    assert ("x is read as dates" in loaded.said) == (not isinstance(first, str))


def test_further_dates_follow_the_times_where_they_are_in_doubt(tmp_path):
    for time, flags in (("13/01/2024", {}), ("5", {"time_format": "day-first"})):
        loaded = load_text(tmp_path, f"u,v,t,x,y\na,b,{time},02/11/2020,02/13/2020\n", **flags)
        assert loaded.rows[0][3:] == (date(2020, 11, 2), date(2020, 2, 13))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (f"commit {'a1' * 20} (HEAD -> main)\nAuthor: Ann <a@x>\nDate:   Thu Jan 25\n", "git log"),
        ("commit 1a2b3c4\r\nMerge: 1a 2b\r\nAuthor: Ann <a@x>\r\n", "git log"),
        ("From a@x Thu Jan 25 10:00:00 2024\nFrom: a@x\nTo: b@x\n", "mbox"),
        ("\ufeffFrom a at x.org  Thu Jan 25 10:00:00 2024\r\nX-Mozilla-Status: 1\r\n", "mbox"),
    ],
    ids=range(4),
)
def test_a_log_or_a_mailbox_is_refused_by_name(tmp_path, text, name):
    assert name in question(write(tmp_path, text))


def test_an_append_keeps_dates_as_the_graph_stores_them(tmp_path):
    def opened(*written):
        with tcqdb.connect() as db:
            for n, one in enumerate(written):
                db.load(write(tmp_path, f"u,v,t,x\na,b,{n},{one}\n", f"{n}.csv"), append=bool(n))
            return db.sql("SELECT x FROM edges ORDER BY t")["x"].to_list()

    assert opened("2021-03-13", "14/03/2021") == [date(2021, 3, 13), date(2021, 3, 14)]
    assert opened("soon", "14/03/2021") == ["soon", "14/03/2021"]
