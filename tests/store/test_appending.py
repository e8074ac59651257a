"""The rules that `load --append` and `watch --db` share."""

from datetime import datetime

import pytest

import tcqdb
from support import frame, loaded
from tcqdb.store.appending import count_repeats
from tcqdb.store.arrow import registered
from tcqdb.store.session import session_of

NOW = 1_700_000_000


@pytest.mark.parametrize("factor, unit", [(10**3, "milli"), (10**6, "micro"), (10**9, "nano")])
def test_one_time_in_a_finer_unit_is_refused(factor, unit):
    mixed = frame([(1, 2, NOW + 1), (2, 3, NOW * factor), (1, 3, NOW + 2)])
    with loaded([(1, 2, NOW)]) as db:
        with pytest.raises(tcqdb.InputError, match=f"{NOW * factor} looks like .* {unit}seconds"):
            db.load(mixed, append=True)
        assert db.info().n_edges == 1
        assert db.load(mixed, append=True, time_unit="s").graph.n_edges == 4


def test_a_date_far_in_the_future_is_pointed_out():
    with loaded([(1, 2, datetime(2024, 1, 1))]) as db:
        warnings = db.load(frame([(1, 2, datetime(9999, 12, 31))]), append=True).warnings
    assert any("9999-12-31 00:00:00 lies after the year 2100" in one for one in warnings)


def test_repeats_are_counted_by_value_whatever_the_types():
    arriving = frame([("7", "8", 1.0), ("007", "8", 2.0), ("7", "8", 2.6), ("7", "8", 4.0)])
    with loaded([(7, 8, t) for t in (1, 2, 3, 4)]) as db:
        con = session_of(db).con
        with registered(con, arriving.to_arrow()) as rows:
            assert count_repeats(con, rows) == (4, 2)
            assert count_repeats(con, rows, last_edge_id=3) == (4, 1)
