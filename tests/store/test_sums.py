"""Sums are exact where the type allows, and no append damages a stored result."""

import re
from datetime import datetime, timedelta
from decimal import Decimal

import duckdb
import polars as pl
import pytest

import tcqdb

LARGE = 2**126


@pytest.mark.parametrize(
    "kind, values, right",
    [
        ("BIGINT", [2**63 - 1, 2**63 - 1, 1], 2**64 - 1),
        ("UBIGINT", [2**64 - 1, 1, 1], 2**64 + 1),
        (
            "DECIMAL(18, 2)",
            ["0.10", "0.20", "9999999999999999.99"],
            Decimal("10000000000000000.29"),
        ),
        ("DECIMAL(38, 18)", ["0.000000000000000001"] * 3, Decimal("3e-18")),
        ("HUGEINT", [10**30, 1, 1], 10**30 + 2),
        ("HUGEINT", [LARGE, LARGE, LARGE], str(3 * LARGE)),
        ("VARCHAR", [2**255, 2**255, 1], str(2**256 + 1)),
        ("VARCHAR", ["0.10", "0.2", "pending"], Decimal("0.30")),
        ("VARCHAR", ["0.5", "1e3", "1"], 1001.5),
        ("DOUBLE", [0.5, 0.25, 1e3], 1000.75),
    ],
)
def test_a_sum_is_exact(kind, values, right):
    rows = ", ".join(f"({i}, {(i + 1) % 3}, {i}, '{one}'::{kind})" for i, one in enumerate(values))
    with tcqdb.connect() as db, duckdb.connect() as source:
        db.load(source.sql(f"FROM (VALUES {rows}) AS edges(src, dst, t, amount)"))
        assert db.episodes(2, sum="AMOUNT").episodes()["sum_amount"].item() == right


def test_what_cannot_be_summed_is_refused(bank):
    bank.sql("ALTER TABLE edges ADD memo VARCHAR DEFAULT 'rent'", write=True)
    for column, problem in (("memo", "holds no amounts"), ("t", "no amounts"), ("x", "not a col")):
        with pytest.raises(tcqdb.UsageError, match=f"{problem}.*Columns to sum: amount"):
            bank.episodes(3, sum=column)


def first_edges(times):
    """Strangers, six who all deal with each other, and a fan."""
    pairs = [(10 + i, 100 + i) for i in range(60)] + [(u, v) for u in range(6) for v in range(u)]
    seconds = [3600 * i for i in range(60)] + [200_000 + i for i in range(15)]
    pairs += [(300 + i, 500) for i in range(15)]
    seconds += [100_000 + i for i in range(15)]
    if times == "dates":
        seconds = [datetime(2024, 1, 1) + timedelta(seconds=one) for one in seconds]
    rows = [(*pair, t, 5) for pair, t in zip(pairs, seconds, strict=True)]
    return pl.DataFrame(rows, ["src", "dst", "t", "amount"], orient="row")


WIDENINGS = {
    "text ids": ("numbers", pl.lit("x").alias("src")),
    "fractional times": ("numbers", pl.col("t") + 0.5),
    "nanoseconds": ("dates", pl.col("t").cast(pl.Datetime("ns")) + pl.duration(nanoseconds=1)),
    "a fractional amount": ("dates", pl.lit(0.25).alias("amount")),
    "an amount that is text": ("dates", pl.lit("pending").alias("amount")),
    "a new column": ("dates", pl.lit("x").alias("status")),
}


def as_text(frame):
    """Rows that compare equal after a widening, which makes the id 1 "1" and the time 2 2.0."""
    time = pl.Datetime("ns") if frame["ts"].dtype.is_temporal() else pl.Float64
    spans = pl.selectors.ends_with("span").cast(pl.Float64)
    return frame.with_columns(pl.col("ts", "te").cast(time), spans).cast(pl.String).rows()


def spans_on_page(db, folder):
    """The durations that the scan's report names."""
    page = db.report(folder / "scan.html", query=2).read_text("utf-8")
    return set(re.findall(r"[Ww]ithin (\d[\d.]*[a-z]*)", page))


@pytest.mark.formats
@pytest.mark.parametrize("widening", WIDENINGS)
def test_no_widening_damages_any_kind_of_result(cli, tmp_path, widening):
    times, change = WIDENINGS[widening]
    edges, path = first_edges(times), tmp_path / "g.duckdb"
    with tcqdb.connect(path) as db:
        db.load(edges)
        of_episodes = [
            db.episodes(3, max_span=60, sum="amount"),
            db.scan(sum="amount"),
            db.fans(4, max_span=60, sum="amount"),
        ]
        cores = db.query(3, max_span=60)
        db.mark(1, "confirmed")

        def contents():
            return [as_text(one.episodes()) for one in of_episodes] + [as_text(cores.cores())]

        before = contents()
        assert all(before)
        leads, spans = of_episodes[1].leads().cast(pl.String).rows(), spans_on_page(db, tmp_path)
        db.load(edges.head(1).with_columns(change, dst=999), append=True)
        assert contents() == before
        assert of_episodes[1].leads().cast(pl.String).rows() == leads
        assert spans_on_page(db, tmp_path) == spans
        assert db.vertex(0).sum_received == 25
        for query_id in (1, 2, 3, 4):
            db.export(tmp_path / "rows.csv", query=query_id)
            db.report(tmp_path / "page.html", query=query_id)
        db.refresh()
        for one in of_episodes[:2]:
            assert one.episodes().select("status", "sum_amount").rows() == [("confirmed", 75)]
    for query_id in (1, 2, 3, 4):
        cli("show", path, "--query", query_id)


def test_values_that_are_no_numbers_are_left_out_with_a_warning(caplog):
    with tcqdb.connect() as db:
        db.load(pl.DataFrame({"src": [1, 2, 3], "dst": [2, 3, 1], "t": 1, "amount": [1.5, 2, 3]}))
        result = db.episodes(2, sum="amount")
        db.load(pl.DataFrame({"src": [1], "dst": [2], "t": 2, "amount": "pending"}), append=True)
        db.refresh()
        assert result.episodes().select("n_edges", "sum_amount").rows() == [(4, 6.5)]
    assert "Sums leave out the values of amount that are not numbers: 1." in caplog.text
