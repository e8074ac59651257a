"""Appending and refreshing gives what one fresh query gives."""

import itertools
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tcqdb
from support import (
    EXAMPLE,
    engine,
    examples,
    expected,
    frame,
    graphs,
    ks,
    loaded,
    query_options,
    stored,
)


@examples(80)
@given(st.data(), graphs(), ks, st.booleans())
def test_any_split_into_appends(data, edges, k, in_order):
    edges = sorted(edges, key=lambda edge: edge[2]) if in_order else edges
    cuts = sorted(
        {len(edges), *data.draw(st.lists(st.integers(1, len(edges)), min_size=1, max_size=3))}
    )
    options = data.draw(query_options(edges[: cuts[0]]))
    with engine(tiny=data.draw(st.booleans())), loaded(edges[: cuts[0]]) as db:
        query_id = db.query(k, components=True, **options).query_id
        before = stored(db, query_id)
        for start, stop in itertools.pairwise(cuts):
            db.load(frame(edges[start:stop], start), append=True)
            assert stored(db, query_id) == before  # a snapshot, until it is refreshed
            [(_, n_cores, n_kept, _)] = db.refresh().rows()
            after, right = stored(db, query_id), expected(edges[:stop], k, options)
            assert sorted(after.values(), key=lambda core: (core.ts, core.te)) == right
            assert n_cores == db.result().n_cores == len(right)
            assert n_kept == len(after.keys() & before.keys())
            step = options.get("resolution", 1)
            earliest = min(t for *_, t in edges[start:stop]) // step * step
            for core_id, core in before.items():
                if core.te < earliest and core in right:
                    assert after[core_id] == core
            before = after


def test_queries_shows_what_is_behind(cli, example, tmp_path):
    def behind():
        return [
            row["behind"] for row in json.loads(cli("queries", example, "--format", "json").stdout)
        ]

    cli("query", example, "-k", 2)
    cli("query", example, "-k", 2, "--to", 5)
    cli("query", example, "-k", 1, "--minimal")
    (tmp_path / "more.csv").write_text("src,dst,t\ne,b,8\n")
    cli("load", example, "more.csv", "--append")
    assert behind() == [True, False, True]
    assert cli("refresh", example, 3, "--format", "csv").stdout.split() == [
        "query_id,n_cores,n_kept,n_new",
        "3,8,7,1",
    ]
    assert behind() == [True, False, False]
    cli("refresh", example)
    assert behind() == [False, False, False]
    assert "no query 9" in cli("refresh", example, 9, status=1).stderr


def test_a_refresh_over_the_guard_changes_nothing():
    with loaded(EXAMPLE) as db:
        db.query(2)
        db.query(1, max_cores=30)
        before = db.sql("FROM cores ORDER BY core_id")
        db.load(frame([("e", "b", 8)], 7), append=True)
        with pytest.raises(tcqdb.TooManyCoresError, match="36 cores"):
            db.refresh()
        assert db.sql("FROM cores ORDER BY core_id").equals(before)
        assert db.refresh(max_cores=0)["n_cores"].to_list() == [db.count(2), 36]
        assert db.sql("SELECT count(*) = count(DISTINCT core_id) FROM cores").item()


@pytest.mark.parametrize(
    "where, appended",
    [
        ("amount > (SELECT avg(amount) FROM edges)", "1000"),
        ("AMOUNT > '9'", "pending"),
        ("amount // 3 = 3", "0.5"),
    ],
)
def test_an_append_that_changes_which_old_edges_are_chosen(tmp_path, where, appended):
    (tmp_path / "old.csv").write_text("src,dst,t,amount\n1,2,1,10\n2,3,2,10\n1,3,3,10\n4,5,4,1\n")
    (tmp_path / "new.csv").write_text(f"src,dst,t,amount\n4,5,9,{appended}\n")
    with tcqdb.connect() as db:
        db.load(tmp_path / "old.csv")
        assert db.query(2, where=where).n_cores == 1
        db.load(tmp_path / "new.csv", append=True)
        assert db.queries()["behind"].item()
        assert db.refresh().rows() == [(1, 0, 0, 0)]
        assert db.sql("FROM core_vertices").is_empty()
        assert not db.queries()["behind"].item()


@pytest.mark.parametrize("where", ["src <> 7", "dst > 0", "(t - 9)::UINT8 >= 0"])
def test_a_where_that_no_longer_fits_is_named(where):
    with loaded([(1, 2, 9), (2, 3, 10), (1, 3, 11)]) as db:
        db.query(2)
        db.query(2, where=where)
        db.load(frame([("x", "y", 4)], 3), append=True)
        assert db.queries()["behind"].to_list() == [True, True]
        with pytest.raises(tcqdb.TcqError, match=r"Query 2 no longer fits.*`where`") as error:
            db.refresh()
        assert not isinstance(error.value, tcqdb.UsageError)
        assert db.refresh(1)["n_cores"].item() == 1


def test_a_subquerys_table_may_change_with_nothing_appended():
    with loaded([(1, 2, 1), (2, 3, 2), (1, 3, 3)]) as db:
        db.sql("CREATE TABLE cleared (account BIGINT)", write=True)
        where = "src NOT IN (FROM cleared)"
        cores, episodes = db.query(2, where=where), db.episodes(2, max_span=5, where=where)
        assert (len(cores), len(episodes)) == (1, 1)
        db.sql("INSERT INTO cleared VALUES (2)", write=True)
        db.refresh()
        assert (len(cores), len(episodes)) == (0, 0)
