"""Ids, times and further columns keep their values, in types settled by the whole input."""

from datetime import date, datetime
from decimal import Decimal

import pytest
from ingest_support import load_text

from support import needs_duckdb_2
from tcqdb.errors import InputError
from tcqdb.ingest.raw_table import SAMPLE_ROWS


def with_times(folder, *times, **options):
    return load_text(folder, "from;to;date\n" + "".join(f"1;2;{t}\n" for t in times), **options)


def with_extra(folder, *values, delimiter=";", **options):
    rows = [("from", "to", "time", "x"), *(("1", "2", "3", f'"{value}"') for value in values)]
    return load_text(folder, "\n".join(map(delimiter.join, rows)), **options)


@pytest.mark.parametrize(
    "odd", ["00", "007", "+3", "-0", "1e3", "3.0", "0x1f", "1_0", "NA", "null", "-", str(2**63)]
)
def test_ids_that_are_not_plain_integers_stay_as_typed(tmp_path, odd):
    assert load_text(tmp_path, f"0,3,1\n{odd},7,2\n").edges == [("0", "3", 1), (odd, "7", 2)]


def test_ids_saved_as_floats_bring_a_warning(tmp_path):
    assert "2.0 are kept as typed" in load_text(tmp_path, "1,2.0,1\n").staged.warnings[0]


def test_large_integer_ids_are_exact(tmp_path):
    text = f"9007199254740993 {-(2**63)} 1\n"
    assert load_text(tmp_path, text).edges == [(9007199254740993, -(2**63), 1)]


def test_the_last_row_can_change_every_type(tmp_path):
    text = "from,to,time,n,code\n" + "1,2,3,4,5\n" * 2 * SAMPLE_ROWS + "01,2,3.5,4.5,05\n"
    rows = load_text(tmp_path, text).rows
    assert (rows[0], rows[-1]) == (("1", "2", 3.0, 4.0, "5"), ("01", "2", 3.5, 4.5, "05"))


@pytest.mark.parametrize(
    ("times", "values", "unit"),
    [
        (["0", "-5", "+7", "010"], [0, -5, 7, 10], None),
        (["1999", "2024"], [1999, 2024], None),
        (["1548953662.0", "1.5e9"], [1548953662, 1500000000], "s"),
        (["1548953662123"], [1548953662123], "ms"),
        (["1548953662123456"], [1548953662123456], "us"),
        (["1548953662123456789.0"], [1548953662123456789], "ns"),
        (["1548953662.25", "1548953663"], [1548953662.25, 1548953663.0], "s"),
        (["1,5", "2"], [1.5, 2.0], None),
        (["1,548,953,662"], [1548953662], "s"),
        (["0", "1548953662"], [0, 1548953662], None),
    ],
)
def test_numeric_times(tmp_path, times, values, unit):
    loaded = with_times(tmp_path, *times)
    assert [(t, type(t)) for t in loaded.column("t")] == [(t, type(t)) for t in values]
    assert loaded.staged.time_unit == unit


def test_the_time_unit_can_be_given(tmp_path):
    assert with_times(tmp_path, 1548953662, time_unit="none").staged.time_unit is None
    assert with_times(tmp_path, 5, time_unit="ms").staged.time_unit == "ms"


def test_times_that_a_double_would_merge_are_refused(tmp_path):
    with pytest.raises(InputError, match="differ by less than a DOUBLE"):
        with_times(tmp_path, "1548953662.123456789", "1548953662.123456790")
    assert len(with_times(tmp_path, "1548953662.500000000", "1548953662.5").rows) == 2


@needs_duckdb_2
def test_written_dates_in_one_column(tmp_path):
    forms = [
        "2024-01-31 13:05",
        "2024-01-31T13:05:00Z",
        "2024-01-31T15:05:00+02:00",
        "2024-01-31 08:05:00.000 -0500",
        "2024-01-31 13:05:00.000000000 UTC",
        "2024/1/31 13:05",
        "20240131T130500",
        "31.01.2024 13:05",
        "31/1/24 1:05 pm",
        "31-JAN-24 13:05",
        "January 31st, 2024 at 1:05PM",
        "Wed, 31 Jan 2024 05:05:00 -0800 (PST)",
        "Wed Jan 31 08:05:00 EST 2024",
        "31/Jan/2024:13:05:00 +0000",
    ]
    loaded = with_times(tmp_path, *forms)
    assert (loaded.staged.time_type, loaded.times) == ("TIMESTAMP", ["2024-01-31 13:05:00"] * 14)


@needs_duckdb_2
def test_nanoseconds_are_kept(tmp_path):
    loaded = with_times(tmp_path, "2024-01-31", "2024-01-31T01:00:00.000000001+01:00")
    assert loaded.times == ["2024-01-31 00:00:00", "2024-01-31 00:00:00.000000001"]


def test_the_whole_column_settles_day_and_month(tmp_path):
    early = ["01/02/2024"] * 2 * SAMPLE_ROWS
    assert with_times(tmp_path, *early, "13/02/2024").rows[0][2] == datetime(2024, 2, 1)
    assert with_times(tmp_path, *early, "02/13/2024").rows[0][2] == datetime(2024, 1, 2)
    for times in (["01/02/2024"], ["13/02/2024", "02/13/2024"], ["24-01-02"]):
        with pytest.raises(InputError, match="--time-format"):
            with_times(tmp_path, *times)


@pytest.mark.parametrize(
    ("time", "time_format"),
    [
        ("01/02/2024", "%d/%m/%Y"),
        ("01/02/2024", "day-first"),
        ("02/01/2024", "month-first"),
        ("20240201", "%Y%m%d"),
        ("45323", "excel"),
    ],
)
def test_time_format(tmp_path, time, time_format):
    assert with_times(tmp_path, time, time_format=time_format).times == ["2024-02-01 00:00:00"]


@pytest.mark.parametrize(("time", "advice"), [("20240201", "%Y%m%d"), ("45323", "excel")])
def test_numbers_that_may_be_dates_bring_a_warning(tmp_path, time, advice):
    loaded = with_times(tmp_path, time)
    assert (loaded.column("t"), advice in loaded.staged.warnings[0]) == ([int(time)], True)


@pytest.mark.parametrize("time", ["2024-02-30", "infinity", "epoch", "17", "2024-01-01 1:00 XYZ"])
def test_impossible_dates_are_bad_rows(tmp_path, time):
    with pytest.raises(InputError, match=f"line 3: the time .{time}"):
        with_times(tmp_path, "2024-01-01", time, "2024-01-02")


@pytest.mark.parametrize(
    ("written", "kind", "values"),
    [
        (["1", "-2", "", "n/a"], "BIGINT", [1, -2, None, None]),
        (["1", "2.5", "1e3"], "DOUBLE", [1, 2.5, 1000]),
        (["1,234.5", "1,234"], "DOUBLE", [1234.5, 1234]),
        (["1.234,5", "1.234", "9\u00a0000,25"], "DOUBLE", [1234.5, 1234, 9000.25]),
        (["$1,200.50", "($3.00)", "-$4"], "DOUBLE", [1200.5, -3, -4]),
        (["1.5", "2", "3", "-inf"], "DOUBLE", [1.5, 2, 3, float("-inf")]),
        (["12,5 €"], "DOUBLE", [12.5]),
        (["0.23529411764705882"], "DOUBLE", [0.23529411764705882]),
        (["1", str(10**24 + 1)], "DECIMAL(38,0)", [1, 10**24 + 1]),
        (["9007199254740993", "0.5"], "DECIMAL(38,1)", [9007199254740993, Decimal("0.5")]),
        ([str(2**200)], "VARCHAR", [str(2**200)]),
        (["12", "13", "007"], "VARCHAR", ["12", "13", "007"]),
        (["+4930123456"], "VARCHAR", ["+4930123456"]),
        (["$5", "€5"], "VARCHAR", ["$5", "€5"]),
        (["NA", "EU", ""], "VARCHAR", ["NA", "EU", None]),
        (["True", "false"], "BOOLEAN", [True, False]),
        (["2024-01-31"], "DATE", [date(2024, 1, 31)]),
        (
            ["2024-01-31", "2024-01-31 10:00"],
            "TIMESTAMP",
            [datetime(2024, 1, 31, h) for h in (0, 10)],
        ),
    ],
)
def test_further_columns(tmp_path, written, kind, values):
    loaded = with_extra(tmp_path, *written)
    assert (loaded.types["x"], loaded.column("x")) == (kind, values)


def test_a_number_that_reads_two_ways_is_not_guessed(tmp_path):
    loaded = with_extra(tmp_path, "1.234")
    assert (loaded.column("x"), "--decimal" in loaded.staged.warnings[0]) == (["1.234"], True)
    assert with_extra(tmp_path, "1.234", decimal=",").column("x") == [1234]
    assert with_extra(tmp_path, "1.234", decimal=".").column("x") == [1.234]
    assert with_extra(tmp_path, "1.234", delimiter=",").column("x") == [1.234]
    with pytest.raises(InputError, match="--decimal"):
        with_times(tmp_path, "1,234")
