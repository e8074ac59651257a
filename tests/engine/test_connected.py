"""Connected cores and a user's measures, the whole way through the tables."""

import csv
import math
import threading
from decimal import Decimal
from fractions import Fraction

import duckdb
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import tcqdb
from engine.test_definition import WITH_DIRECTION, check_query
from support import (
    SHARED,
    engine,
    examples,
    frame,
    graphs_in_groups,
    is_two_sided,
    loaded,
    match_options,
    needs_shared,
    query_options,
    rule_options,
    stored,
)
from tcqdb.query import ALGORITHMS
from watching.test_watch import batches, right_rows, rows, small_steps, watch_options

TWO_RINGS = [(1, 2, 1), (4, 5, 1), (2, 3, 2), (5, 6, 2), (3, 1, 3), (6, 4, 3), (1, 2, 4)]
SUMS = {
    "sum": ["position", {"late": "nullif(position, 7) > 5", "share": "position / 8"}],
    "sum_members": {"known": "vertex IN (FROM watchlist)"},
}
GROUPED = """
FROM (FROM cores WHERE query_id = $1)
JOIN (
    SELECT core_id, sum(position)::DECIMAL(38, 0) AS sum_position,
           count(*) FILTER (position > 5 AND position <> 7) AS late, sum(position / 8) AS share
    FROM core_edges GROUP BY 1
) USING (core_id)
JOIN (
    SELECT core_id, count(*) FILTER (vertex IN (FROM watchlist)) AS known
    FROM core_vertices GROUP BY 1
) USING (core_id)
ORDER BY core_id
"""
HAVING = [
    None,
    "known >= 1 AND n_vertices <= 5",
    "late % 2 = 0",
    "span > 1 OR ts < 0",
    "NULL::BOOL",
]
BY = {
    None: "span",
    "edges": "n_edges DESC",
    "known / n_vertices": "known / n_vertices DESC",
    "late / (n_edges % 2)": "nullif(late / (n_edges % 2), 'NaN') DESC NULLS LAST",
}


def algorithms(k):
    return st.sampled_from(ALGORITHMS if isinstance(k, int) else WITH_DIRECTION)


def with_watchlist(db):
    db.sql("CREATE TABLE watchlist AS SELECT src FROM edges WHERE position < 3", write=True)
    return db


@examples(24)
@given(st.data(), graphs_in_groups(), st.integers(1, 3), st.booleans())
def test_connected_cores_equal_the_definition(data, case, threads, tiny):
    edges, k = case
    options = data.draw(query_options(edges)) | {"connected": True}
    how = {"algorithm": data.draw(algorithms(k)), "threads": threads}
    with engine(tiny=tiny), loaded(edges) as db:
        check_query(db, edges, k, options, components=True, **how)


def check_measures(db, options, having, by, top, **how):
    """Totals equal a GROUP BY, and `having`, `by` and `top` equal SQL on all the rows."""
    every = db.query(**options, **SUMS, **how)
    assert_frame_equal(every.cores(), db.sql(GROUPED, [every.query_id]))
    chosen = {"having": having, "by": by, "top": top}
    some = db.query(**options, **SUMS, **chosen, **how)
    right = db.sql(
        f"FROM every WHERE {having or 'true'} ORDER BY {BY[by]}, core_id LIMIT {top or 'ALL'}",
        frames={"every": every.cores()},
    )
    if by is None or (top and by == "edges"):
        right = right.sort("core_id")
    assert_frame_equal(some.cores().drop("query_id", "core_id"), right.drop("query_id", "core_id"))
    assert db.count(**options, **SUMS, **chosen, **how) == len(right)
    before, after = stored(db, every.query_id), stored(db, some.query_id)
    assert list(after.values()) == [before[one] for one in right["core_id"]]


@examples(20)
@given(st.data(), graphs_in_groups(), st.sampled_from(HAVING), st.sampled_from(list(BY)))
def test_measures_equal_sql_on_the_stored_rows(data, case, having, by):
    edges, k = case
    options = data.draw(match_options(edges)) | rule_options(k)
    options |= {"connected": data.draw(st.booleans()), "algorithm": data.draw(algorithms(k))}
    options["minimal"] = data.draw(st.sampled_from([False, False, True]))
    with engine(tiny=data.draw(st.booleans())), loaded(edges) as db:
        top = data.draw(st.sampled_from([None, 1, 4]))
        check_measures(with_watchlist(db), options, having, by, top, threads=2)


@examples(14)
@given(st.data(), graphs_in_groups(), st.sampled_from(HAVING[:3]), st.sampled_from(list(BY)))
def test_a_refresh_equals_a_fresh_run_and_keeps_ids(data, case, having, by):
    edges, k = case
    edges, cut = sorted(edges, key=lambda edge: edge[2]), max(3 * len(edges) // 4, 1)
    known = data.draw(st.sampled_from([SUMS["sum_members"], None]))
    options = rule_options(k) | {
        "sum": SUMS["sum"] + ([] if known else ["known = position = 3"]),
        "sum_members": known,
        "having": having,
        "by": by,
        "top": data.draw(st.sampled_from([None, None, 4])),
        "connected": data.draw(st.booleans()),
        "max_span": data.draw(st.sampled_from([None, 4])),
    }

    def with_members(result):
        cores = stored(db, result.query_id)
        return {cores[row[1]]: row[2:] for row in result.cores().rows()}

    with engine(), loaded(edges[:cut]) as db:
        result = with_watchlist(db).query(**options)
        ids = {core: core_id for core_id, core in stored(db, 1).items()}
        if edges[cut:]:
            db.load(frame(edges[cut:], cut), append=True, bipartite=is_two_sided(edges) or None)
        db.sql("INSERT INTO watchlist SELECT dst FROM edges WHERE position = 4", write=True)
        db.refresh()
        assert with_members(result) == with_members(db.query(**options))
        for core_id, core in stored(db, 1).items():
            if core in ids and all(core.te < t for _, _, t in edges[cut:]):
                assert core_id == ids[core]


@pytest.mark.parametrize(
    "kind, values",
    [
        ("BIGINT", [2**63 - 1, 2**63 - 1, -5, -(2**63), 1]),
        ("DECIMAL(38, 18)", ["0.000000000000000001", "-99999.5", "12345678901.25", "0.1", "0.2"]),
        ("HUGEINT", [2**126, 2**126, 2**126, -1, 0]),
        ("VARCHAR", [2**255, -(2**200), 1, 2**255, 7]),
        ("DOUBLE", [1e300, 0.1, 0.2, -0.3, 5e-324]),
        ("DOUBLE", [0.0, -0.0, -1234.56, 1e-9, 2.0**32]),
    ],
)
@pytest.mark.parametrize("connected", [False, True])
def test_totals_are_exact_however_large_a_value_has_left_the_window(kind, values, connected):
    typed = ", ".join(f"({i}, {i + 1}, {i}, '{one}'::{kind})" for i, one in enumerate(values))
    with tcqdb.connect() as db, duckdb.connect() as source:
        db.load(source.sql(f"FROM (VALUES {typed}) AS edges(src, dst, t, amount)"))
        found = db.query(1, sum="amount", by="sum_amount", connected=connected).cores()
    right = [sum(map(Fraction, values[ts : te + 1])) for ts, te in found["ts", "te"].rows()]
    if kind == "DOUBLE":
        right = [float(one) for one in right]
    assert len(right) == 15
    assert list(map(Fraction, found["sum_amount"])) == right == sorted(right, reverse=True)


def test_an_infinite_amount_spoils_only_the_cores_that_hold_it():
    amounts = [math.inf, 1.5, -math.inf, 2.0, math.nan, None]
    edges = pl.DataFrame({"src": range(6), "dst": range(1, 7), "t": range(6), "amount": amounts})
    with tcqdb.connect() as db:
        db.load(edges)
        db.sql(
            "UPDATE edges SET amount = ?[t + 1]::DOUBLE",
            [[one and str(one) for one in amounts]],
            write=True,
        )
        found = db.query(1, sum="amount").cores()
    right = [sum(filter(None, amounts[ts : te + 1]), 0.0) for ts, te in found["ts", "te"].rows()]
    assert str(found["sum_amount"].to_list()) == str(right)


def test_a_total_may_have_any_name_and_change_its_type():
    with loaded(TWO_RINGS) as db:
        names = ["number", "label", "total_1", 'a "b" c', "order"]
        result = db.query(2, connected=True, sum=dict.fromkeys(names, "position"), by='"order"')
        assert result.cores().select(names).row(0) == (12,) * 5
        more = frame([(4, 5, 5)]).with_columns(position=Decimal("0.5"))
        db.load(more, append=True)
        db.refresh()
        assert result.cores()["order"].to_list() == [12, 12, 9.5, 9, 8.5, 6]
        db.drop(result.query_id)
        assert result.cores().is_empty()
        assert db.sql("FROM duckdb_tables() WHERE table_name LIKE 'totals%'").is_empty()


def test_the_guard_counts_what_having_keeps():
    with loaded(TWO_RINGS) as db:
        assert len(db.query(1, having="n_edges = 1", max_cores=1)) == 1
        for options in ({"having": "n_edges > 1"}, {"connected": True}, {"top": 3, "by": "ts"}):
            with pytest.raises(tcqdb.TooManyCoresError, match="having") as refusal:
                db.query(1, max_cores=2, **options)
            assert refusal.value.narrower[-1][1] == 2
        with pytest.raises(tcqdb.UsageError, match=r"having.*convert"):
            db.query(1, having="('x' || n_edges)::INTEGER > 0")
        assert len(db.queries()) == 1


@pytest.mark.parametrize("connected", [False, True])
@pytest.mark.parametrize("option", ["having", "by"])
def test_an_expression_that_fails_on_a_value_leaves_no_worker_waiting(option, connected):
    failing = {option: "('x' || n_edges)::INTEGER > 0", "connected": connected}
    with engine(tiny=True), loaded([(t % 3, 3, t) for t in range(150)]) as db:
        with pytest.raises(tcqdb.UsageError, match="convert") as held:  # it holds the frames
            db.query(1, **failing)
        for worker in [one for one in threading.enumerate() if one.name.startswith("tcqdb")]:
            worker.join(5)
            assert not worker.is_alive(), held


def test_the_terminal_and_exports_show_connected_cores_with_their_totals(cli, tmp_path):
    path = tmp_path / "g.duckdb"
    loaded(TWO_RINGS, path).close()
    assert "-k 2 --connected" in cli("query", path, "-k", 2).stdout
    flags = "--connected", "--sum", "worth = position * 1000", "--by", "worth"
    shown = cli("query", path, "-k", 2, *flags, "--having", "ts = 1", "--having", "te = 3").stdout
    assert "2 connected 2-cores" in shown
    assert "Best 2 of 2 by worth" in shown
    assert shown.index("9,000") < shown.index("6,000")
    assert "none meets --having" in cli("query", path, "-k", 2, "--having", "false").stdout
    with tcqdb.connect(path) as db:
        core_id = db.query(2, connected=True, contains=4).cores()["core_id"].item()
        assert db.core(core_id).vertices == [4, 5, 6]
        for kind in ("members", "vertices", "edges", "core_edges"):
            assert db.export(tmp_path / "rows.csv", rows=kind) == 3
        db.export(tmp_path / "rows.csv", query=2)
        assert pl.read_csv(tmp_path / "rows.csv")["worth"].to_list() == [9000, 6000]
        assert "worth" in db.result(2)._repr_html_()


def test_the_list_has_ten_different_sets_of_members(capsys):
    edges = [(t % 2, 1 - t % 2, t) for t in range(60)] + [(v, v + 1, 9 * v) for v in range(9, 30)]
    with loaded(edges) as db:
        db.query(1, max_span=0).show()
    shown = capsys.readouterr().out
    assert "Shortest 69 of 81, with a line for each set of members" in shown
    assert len(shown.partition("Shortest")[2].splitlines()) == 13


def test_the_recipe_for_what_lies_inside_a_connected_core():
    with loaded(TWO_RINGS) as db:
        db.query(2, connected=True)
        assert db.sql("cores_inside", {"core_id": 3})["core_id"].to_list() == [1, 4]


@examples(14)
@given(st.data(), graphs_in_groups(), st.sampled_from([None, "n_vertices <= 4"]))
def test_watch_reports_connected_cores(data, case, having):
    edges, k = case
    if is_two_sided(edges):
        return
    edges.sort(key=lambda edge: edge[2])
    options = data.draw(watch_options(edges)) | {"connected": True}
    right = sorted(right_rows(edges, k, options), key=lambda row: (row[1], row[0], row[2]))
    with (
        engine(),
        small_steps(),
        tcqdb.watch(**rule_options(k), **options, having=having) as watcher,
    ):
        lines = [*map(watcher.feed, data.draw(batches(edges))), watcher.finish()]
    assert rows(lines) == [row for row in right if not having or len(row[2]) <= 4]


def test_watch_refuses_what_a_stream_cannot_give(cli):
    for flags, reason in (
        ("--sum amount", "ends and times"),
        ("--top 3", "may always come later"),
        ("--episodes --connected", "choose cores"),
        ("--having size>3", "It may use ts, te"),
    ):
        said = cli("watch", "-k", 2, "--max-span", 9, *flags.split(), input="1 2 3\n", status=2)
        assert reason in said.stderr


def real_cases():
    path = SHARED / "cases" / "connected.csv"
    return list(csv.DictReader(path.read_text().splitlines())) if path.is_file() else []


@needs_shared
@pytest.mark.parametrize("case", real_cases(), ids=lambda case: f"{case['file']}-{case['k']}")
def test_real_graphs(case):
    with engine(), tcqdb.connect() as db:
        db.load(SHARED / "data" / case["file"])
        options = {"max_span": int(case["max_span"]), "contains": case["contains"] or None}
        db.query(int(case["k"]), connected=True, **options)
        found = db.sql("SELECT count(*), sum(n_vertices), sum(n_edges) FROM cores").row(0)
        assert found == tuple(int(case[name]) for name in ("n_cores", "sum_vertices", "sum_edges"))
        assert db.sql("SELECT count(*) FROM core_vertices").item() == int(case["sum_vertices"])
