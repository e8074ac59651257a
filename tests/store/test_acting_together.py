"""The recipe "acting_together" equals its definition, and copes with crowds."""

import random
from datetime import timedelta
from unittest import mock

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import definition_fans
import tcqdb
from support import SHARED, examples, frame, needs_shared
from tcqdb.base.resources import recipe

RECIPE = "acting_together"


def touches(rng):
    return [(rng.randrange(7), rng.randrange(5, 14), rng.randrange(-5, 15)) for _ in range(60)]


def rows(db, **params):
    found = db.sql(RECIPE, params).rows()
    assert len(found) == len(set(found))
    return set(found)


@examples(25)
@given(st.integers(0, 2**32))
def test_it_equals_the_definition(seed):
    rng = random.Random(seed)
    edges, two_sided = touches(rng), rng.random() < 0.5
    params = {
        "within": rng.randrange(8),
        "min_targets": rng.randrange(5),
        "min_share": rng.choice([0, 0.25, 0.3, 0.5]),
    }
    if two_sided:
        edges = [(f"u{u}", f"p{v}", t) for u, v, t in edges]
    with tcqdb.connect() as db:
        db.load(frame(edges), bipartite=two_sided)
        assert rows(db, **params) == definition_fans.acting_together(edges, **params)


@pytest.mark.parametrize(
    ("times", "reading", "within"),
    [
        (pl.col("t") / 4, {}, "1.25"),
        (pl.col("t") + (2**63 - 16), {}, 5),
        (pl.col("t") * 60_000, {"time_unit": "ms"}, None),
        (pl.col("t") * 60.0 + 0.5, {"time_unit": "s"}, "300s"),
        ((pl.col("t") * 60 * 10**6).cast(pl.Datetime("us")), {}, timedelta(minutes=5)),
        ((pl.col("t") * 10).cast(pl.Datetime("ns")), {}, "50ns"),
        (pl.col("t").cast(pl.Date), {}, "5d"),
    ],
)
def test_every_type_of_time(times, reading, within):
    edges = touches(random.Random(1))
    wanted = {(*row[:2], *row[3:]) for row in definition_fans.acting_together(edges, 5, 2, 0.25)}
    with tcqdb.connect() as db:
        db.load(frame(edges).with_columns(times), **reading)
        found = db.sql(RECIPE, {"within": within} if within else None)
    assert set(found.drop("t").rows()) == wanted != set()


@pytest.mark.parametrize("share", ["25", "-0.1", "nan", "a quarter", None])
def test_a_share_lies_between_0_and_1(bank, share):
    with pytest.raises(tcqdb.UsageError, match="min_share must be a number from 0 to 1"):
        bank.sql(RECIPE, {"min_share": share})


def test_its_rows_load_as_edges(cli, tmp_path):
    cli("load", "shares.duckdb", "shares")
    printed = cli("sql", "shares.duckdb", RECIPE, "--format", "csv").stdout
    (tmp_path / "pairs.csv").write_text(printed)
    with tcqdb.connect() as db:
        db.load(tmp_path / "pairs.csv")
        assert len(db.episodes(3)) == 1
        members = set(db.sql("FROM episode_vertices")["vertex"])
    assert members == {"u17", "u58", "u133", "u204", "u391"}


def test_one_viral_target_is_not_compared_pair_by_pair(caplog):
    """All pairs of its 20,000 sources would be 200 million."""
    sources = pl.DataFrame({"src": range(1, 20_001)})
    viral = sources.with_columns(dst=pl.lit(0, pl.Int64), t=pl.col("src") % 60)
    own = sources.with_columns(dst=-pl.col("src").clip(2), t=pl.lit(1000, pl.Int64))
    with tcqdb.connect() as db:
        db.load(pl.concat([viral, own]))
        assert rows(db, within=60) == {(1, 2, 2, 0, 2, 1.0), (1, 2, 1000, -2, 2, 1.0)}
    assert "must compare" not in caplog.text


def test_a_long_history_is_not_compared_visit_by_visit():
    """Two sources meet first in the last of 30,000 hours. All pairs of visits are 900 million."""
    hours = pl.DataFrame({"t": range(0, 30_000 * 60, 60)}).with_columns(dst=pl.lit(7, pl.Int64))
    last = hours["t"][-1]
    one = hours.with_columns(src=pl.lit(1, pl.Int64))
    other = hours.with_columns((pl.col("t") + 30).clip(0, last + 1), src=pl.lit(2, pl.Int64))
    elsewhere = pl.DataFrame({"t": [0, 2], "dst": [8, 8], "src": [1, 2]})
    with tcqdb.connect() as db:
        db.load(pl.concat([one, other, elsewhere]))
        assert rows(db, within=5) == {(1, 2, 2, 8, 2, 1.0), (1, 2, last + 1, 7, 2, 1.0)}


def test_a_crowd_that_must_be_compared_is_warned_of(caplog):
    edges = [(source, target, 0) for source in range(100) for target in (500, 501)]
    lowered = recipe(RECIPE).replace("5_000_000", "4000")
    with tcqdb.connect() as db, mock.patch("tcqdb.store.recipes._fitting_text") as text:
        text.return_value = lowered
        db.load(frame(edges))
        assert len(rows(db, within=1)) == 2 * 4950
    assert "must compare 4,950 pairs, 4,950 of them on the target 501" in caplog.text


@needs_shared
def test_real_retweets():
    path, columns = (
        SHARED / "data" / "retweets.csv.gz",
        ("account_id", "object_id", "timestamp_share"),
    )
    wanted = definition_fans.acting_together(pl.read_csv(path)[columns].rows(), 300, 2, 0.25)
    with tcqdb.connect() as db:
        db.load(path, **dict(zip(("src", "dst", "time"), columns, strict=True)), bipartite=True)
        assert rows(db) == wanted != set()
