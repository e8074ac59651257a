"""Bounds, durations and resolutions on each kind of time."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pytest

import tcqdb
from support import EXAMPLE, expected, loaded, stored
from tcqdb.base.times import Clock, as_text

UNIX, STAMP, PLAIN = Clock("BIGINT", "s"), Clock("TIMESTAMP"), Clock("BIGINT")
MARCH = 1709251200  # 2024-03-01


@pytest.mark.parametrize(
    "clock, start, end, ticks",
    [
        (UNIX, "2024-03-01", "2024-03-01", (MARCH, MARCH + 86399)),
        (UNIX, "2024-03-01T01:00+01:00", "2024-03-01 00:00:05.9Z", (MARCH, MARCH + 5)),
        (Clock("BIGINT", "ms"), date(2024, 3, 1), None, (MARCH * 1000, None)),
        (STAMP, None, datetime(2024, 3, 1, tzinfo=UTC), (None, MARCH * 10**6)),
        (
            Clock("TIMESTAMP_NS"),
            "1970-01-01 00:00:00.000000007",
            "1970-01-01",
            (7, 86400 * 10**9 - 1),
        ),
        (Clock("DOUBLE", "s"), 0.1, "1970-01-01", (0.1, np.nextafter(86400, 0))),
        (PLAIN, -1.5, "2.5", (-1, 2)),
        (PLAIN, 9007199254740993, "1e30", (9007199254740993, 2**63 - 1)),
    ],
)
def test_bounds(clock, start, end, ticks):
    assert (
        clock.range(*(None if bound is None else as_text(bound) for bound in (start, end))) == ticks
    )


@pytest.mark.parametrize(
    "clock, duration, ticks",
    [
        (UNIX, "90s", 90), (UNIX, "15m", 900), (UNIX, "1.5h", 5400), (UNIX, "1w", 604800),
        (UNIX, timedelta(days=2), 172800),
        (Clock("TIMESTAMP_NS"), pd.Timedelta(1002, "ns"), 1002),
        (Clock("BIGINT", "ms"), 5, 5), (Clock("BIGINT", "ms"), "5s", 5000),
        (STAMP, 5, 5_000_000), (STAMP, "250ms", 250_000),
        (PLAIN, 2.9, 2), (Clock("DOUBLE"), 0.25, 0.25),
    ],
)  # fmt: skip
def test_durations(clock, duration, ticks):
    assert clock.duration(as_text(duration), "--max-span") == ticks


@pytest.mark.parametrize(
    "clock, resolution, times, starts",
    [
        (PLAIN, "3", [-4, -3, 0, 5], [-6, -3, 0, 3]),
        (Clock("DOUBLE"), "0.1", [0.3, 0.29, -0.05], [0.3, 0.2, -0.1]),
        (UNIX, "1mo", [MARCH - 1, MARCH, -1], [MARCH - 29 * 86400, MARCH, -31 * 86400]),
        (STAMP, "1y", [MARCH * 10**6], [(MARCH - 60 * 86400) * 10**6]),
        (Clock("DOUBLE", "s"), "3mo", [MARCH + 0.5], [MARCH - 60 * 86400.0]),
    ],
)
def test_resolutions(clock, resolution, times, starts):
    assert clock.floor(np.array(times), clock.resolution(resolution)).tolist() == starts


@pytest.mark.parametrize(
    "dated, options, message",
    [
        (False, {"start": "2024-03-01"}, "`start='2024-03-01'` needs a calendar"),
        (False, {"max_span": "1h"}, "`max_span='1h'` needs a calendar"),
        (False, {"resolution": "1mo"}, "`resolution='1mo'` needs a calendar"),
        (False, {"resolution": 0.5}, "`resolution=0.5` is not a multiple"),
        (False, {"resolution": 0}, "`resolution` must be more than 0"),
        (False, {"max_span": -1}, "`max_span` must not be negative"),
        (False, {"end": float("nan")}, "`end='nan'` is neither"),
        (False, {"start": 5, "end": 4}, "`start=5` is after `end=4`"),
        (True, {"start": "2024-03-02", "end": "2024-03-01"}, "is after `end="),
        (True, {"end": 2024}, "`end=2024` is a number, but this graph's times are dates"),
        (True, {"start": "01/03/2024"}, "`start='01/03/2024'` is neither"),
        (True, {"max_span": "1mo"}, "`max_span='1mo'` has no fixed length.*30d"),
        (True, {"max_span": "1M"}, "`max_span='1M'` is not a duration"),
    ],
)
def test_what_makes_no_sense_names_its_flag(dated, options, message):
    edges = [(u, v, datetime(2024, 3, t) if dated else t) for u, v, t in EXAMPLE]
    with loaded(edges) as db, pytest.raises(tcqdb.UsageError, match=message):
        db.count(2, **options)


def test_dates_and_unix_time_give_the_same_cores():
    seconds = [(u, v, MARCH + t * 40_000) for u, v, t in EXAMPLE]
    dated = [(u, v, datetime(1970, 1, 1) + timedelta(seconds=t)) for u, v, t in seconds]
    options = {"start": "2024-03-01", "end": "2024-03-03", "max_span": "2d", "resolution": "1d"}
    right = expected(seconds, 2, {"end": MARCH + 3 * 86400 - 1, "resolution": 86400})
    with loaded(seconds) as unix, loaded(dated) as stamps:
        assert (
            list(stored(unix, unix.query(2, components=True, **options).query_id).values()) == right
        )
        cores = stamps.query(2, **options).cores()
        ticks = cores.select(pl.col("ts", "te").dt.epoch("s"), "span", "n_edges").rows()
        assert ticks == [(c.ts, c.te, c.te - c.ts, len(c.edges)) for c in right]
        assert stamps.core(1).ts == datetime(2024, 3, 1)
        assert stamps.sql("SELECT te - ts FROM cores")[0, 0] == timedelta(seconds=ticks[0][2])


def test_nanoseconds_stay_apart():
    times = pl.Series([MARCH * 10**9 + t for *_, t in EXAMPLE]).cast(pl.Datetime("ns"))
    with tcqdb.connect() as db:
        db.load(pl.DataFrame(EXAMPLE, ["src", "dst", "t"], orient="row").with_columns(t=times))
        assert db.info().first == "2024-03-01 00:00:00.000000001"
        assert db.count(2) == len(expected(EXAMPLE, 2, {}))
        assert db.query(2, top=1).cores()["span"].to_list() == [2e-9]
        assert db.core(1).vertices == ["a", "b", "c"]
        assert db.count(2, start="2024-03-01 00:00:00.000000002", max_span="3ns") == 2
