"""Verdicts and statuses follow their definition through any week's work, and are never lost."""

import itertools
import signal
import subprocess
import sys

import networkx
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tcqdb
from support import examples, frame, loaded

STEPS = ["mark", "mark", "append", "append", "refresh", "again", "drop", "reload"]


def clique(members, start):
    return [(u, v, start + i) for i, (u, v) in enumerate(itertools.combinations(members, 2))]


def statuses(db, query_id=None):
    return db.result(query_id).episodes().sort("ts")["status"].to_list()


def edges_of_episodes(db):
    """{episode_id: its edges as (position, src, dst, t)}"""
    rows = db.sql("SELECT episode_id, position, src, dst, t FROM episode_edges").rows()
    return {one: [row[1:] for row in rows if row[0] == one] for one, *_ in rows}


def right_status(edges, latest, seen):
    """`latest` is the verdict on each (src, dst, t), and `seen` holds positions."""
    for verdict in ("confirmed", "dismissed"):
        marked = [edge for edge in edges if latest.get(edge[1:]) == verdict]
        if 2 * len(marked) <= len(edges):
            continue
        others = [edge for edge in edges if edge not in marked]
        ring = networkx.k_core(networkx.Graph(edge[1:3] for edge in others), 2)
        if verdict == "confirmed" or len(set(ring) - {v for e in marked for v in e[1:3]}) < 2:
            return {verdict}
        return {"new", "seen"}
    return {"seen" if 2 * sum(edge[0] in seen for edge in edges) > len(edges) else "new"}


@examples(14)
@given(st.randoms(use_true_random=True), st.lists(st.sampled_from(STEPS), min_size=4, max_size=7))
def test_statuses_equal_the_definition(rng, steps):
    def drawn(n):
        return [(rng.randrange(7), rng.randrange(7), rng.randrange(40)) for _ in range(n)]

    edges, latest, n_marks = drawn(40) + clique([1, 2, 3], 50), {}, 0
    with loaded(edges) as db:
        seen = {db.episodes(2, max_span=4).query_id: set()}
        for step in steps:
            episodes = edges_of_episodes(db)
            found = {edge[0] for own in episodes.values() for edge in own}
            if step == "mark":
                one = rng.choice(sorted(episodes))
                verdict = rng.choice(["confirmed", "dismissed", "dismissed", "open"])
                db.mark(one, verdict)
                latest |= {edge[1:]: verdict for edge in episodes[one]}
                n_marks += 1
            elif step == "append":
                db.load(frame(more := drawn(8), len(edges)), append=True, allow_duplicates=True)
                edges += more
                db.refresh()
                seen = dict.fromkeys(seen, found)
            elif step == "refresh":
                db.refresh()
            else:
                if step == "drop":
                    for query_id in seen:
                        db.drop(query_id)
                elif step == "reload":
                    db.load(frame(edges), replace=True)
                seen, found = (seen, found) if step == "again" else ({}, set())
                seen[db.episodes(2, max_span=rng.choice([3, 4, 6])).query_id] = found
            episodes = edges_of_episodes(db)
            rows = db.sql("SELECT query_id, episode_id, status FROM episodes").rows()
            assert rows
            for query_id, one, status in rows:
                assert status in right_status(episodes[one], latest, seen[query_id])
        assert not n_marks or len(db.sql("FROM marks")) == n_marks


def test_a_week_of_work():
    with loaded(clique("abcd", 0) + clique("efgh", 100) + clique("ijkl", 200)) as db:
        db.episodes(3, max_span=10)
        made = db.mark([1, 2], "dismissed", note="a family")
        assert made.select("episode_id", "verdict", "note", "members").rows() == [
            (1, "dismissed", "a family", "a b c d"),
            (2, "dismissed", "a family", "e f g h"),
        ]
        db.mark(2, "confirmed")
        db.refresh()
        assert statuses(db) == ["dismissed", "confirmed", "new"]
        db.load(frame(clique("amno", 300), 18), append=True)
        db.refresh()
        assert statuses(db) == ["dismissed", "confirmed", "seen", "new"]
        assert db.result(status="new").episodes()["episode_id"].to_list() == [4]
        assert len(db.result(status=["new", "seen"])) == len(db.result(status="new,seen")) == 2
        db.mark(1, "open", note="look again")
        first = db.episode(1)
        assert (first.status, first.note) == ("seen", "look again")
        assert first.marks()["verdict"].to_list() == ["dismissed", "open"]


@pytest.mark.parametrize("start", [4, 100], ids=["merged with it", "apart from it"])
@pytest.mark.parametrize("rule", [{"k": 2}, {"k_out": 1, "k_in": 1}])
def test_a_dismissal_hides_no_new_ring_that_shares_a_member(start, rule):
    family = [(u, v, t % 8) for t, (u, v) in enumerate(itertools.permutations("abcde", 2))]
    ring = [("a", "x", start), ("x", "y", start + 1), ("y", "a", start + 2)]
    with loaded(family) as db:
        db.episodes(max_span=20, **rule)
        db.mark(1, "dismissed")
        db.load(frame(ring, len(family)), append=True)
        db.refresh()
        [new] = db.result(status="new").episodes()["episode_id"]
        assert {"x", "y"} <= set(db.episode(new).vertices)
        db.mark(new, "dismissed")
        assert set(statuses(db)) == {"dismissed"}


def test_a_dismissed_ring_that_gains_a_member_stays_dismissed():
    with loaded(clique("abcde", 0)) as db:
        db.episodes(2, max_span=20)
        db.mark(1, "dismissed")
        db.load(frame([("x", "a", 11), ("x", "b", 12), ("a", "b", 13)], 10), append=True)
        db.refresh()
        assert db.result().episodes().select("n_vertices", "status").rows() == [(6, "dismissed")]


@pytest.mark.parametrize(
    "change",
    [
        lambda edges: {"source": edges.reverse()},
        lambda edges: {"source": edges.with_columns(pl.col("t") + 0.0).vstack(FRACTIONAL)},
        lambda edges: {"source": edges.cast({"src": pl.String}).vstack(WITH_TEXT)},
        lambda edges: {"source": edges, "bipartite": True},
    ],
    ids=["another order", "fractional times", "text ids", "two sides"],
)
def test_marks_outlive_a_reload(change):
    edges = frame([(u, v, 2 * u + v) for u in (1, 2, 3) for v in (4, 5, 6)])
    with tcqdb.connect() as db:
        db.load(edges)
        db.episodes(2)
        db.mark(1, "confirmed", note="=1+1; DROP TABLE marks --'")
        db.load(**change(edges), replace=True)
        assert db.sql("SELECT note FROM marks").item() == "=1+1; DROP TABLE marks --'"
        db.episodes(3)
        assert statuses(db) == ["confirmed"]


FRACTIONAL = frame([(8, 9, 0.5)])
WITH_TEXT = frame([("x", 9, 1)])


def test_another_kind_of_query_shares_verdicts_but_not_what_was_seen(bank):
    bank.episodes(3, max_span="6h")
    bank.mark(1, "confirmed")
    found = bank.scan().episodes()["status"]
    assert dict(found.value_counts().rows()) == {"confirmed": 1, "new": len(found) - 1}
    assert set(bank.scan().episodes()["status"]) == {"confirmed", "seen"}


def test_a_mistake_marks_nothing(bank):
    with pytest.raises(tcqdb.TcqError, match="no episode 1"):
        bank.mark(1, "dismissed")
    bank.episodes(3, max_span="6h")
    for arguments, problem in (
        (([1, 99], "dismissed"), "no episode 99"),
        ((1, "guilty"), "one of confirmed, dismissed, open"),
        (([], "open"), "at least one"),
        (("1", "open"), "whole number"),
    ):
        with pytest.raises(tcqdb.TcqError, match=problem):
            bank.mark(*arguments)
    assert set(statuses(bank)) == {"new"}
    with pytest.raises(tcqdb.TcqError, match="no table marks yet"):
        bank.sql("FROM marks")
    with pytest.raises(tcqdb.UsageError, match="`status` must be one of"):
        bank.result(status="old")
    bank.query(3, max_span="6h")
    with pytest.raises(tcqdb.UsageError, match="holds cores"):
        bank.result(status="new")


@pytest.mark.parametrize("name", ["marks", "leads", "vertices"])
@pytest.mark.parametrize("is_first", [True, False])
def test_a_users_table_of_the_same_name_is_never_touched(bank, name, is_first):
    own = f"CREATE TABLE {name} AS SELECT 7 AS mine"
    if is_first:
        bank.sql(own, write=True)
    bank.mark(bank.scan().episodes()["episode_id"][0], "open")
    bank.load_vertices(pl.DataFrame({"id": ["A17"], "name": ["Anvil Ltd"]}))
    if not is_first:
        bank.sql(own, write=True)
    bank.load("bank", replace=True)
    bank.scan()
    assert bank.sql(f"FROM {name}").rows() == [(7,)]
    assert len(bank.sql(f"FROM tcq_{name}"))


KILLED_WHILE_MARKING = """
import os, signal, sys, tcqdb
from tcqdb.episodes import verdicts as statuses
db = tcqdb.connect(sys.argv[1])
db.mark(1, "confirmed")
statuses._with_new_ring = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
db.mark([1, 2], "dismissed")
"""


@pytest.mark.slow
def test_a_kill_while_marking_leaves_the_file_whole(tmp_path):
    with loaded(clique("abc", 0) + clique("def", 100), path := tmp_path / "g.duckdb") as db:
        db.episodes(2, max_span=10)
    ended = subprocess.run([sys.executable, "-c", KILLED_WHILE_MARKING, path])
    assert ended.returncode == -signal.SIGKILL
    with tcqdb.connect(path) as db:
        assert statuses(db) == ["confirmed", "new"]
        assert db.sql("SELECT verdict FROM marks").rows() == [("confirmed",)]


def test_a_refresh_says_what_became_of_a_judged_episode(caplog):
    edges = clique([1, 2, 3, 4], 0) + clique([5, 6, 7], 50)
    with loaded(edges) as db:
        db.episodes(2, max_span=9)
        db.mark([1, 2], "confirmed")
        db.load(frame([(1, 2, 6)], len(edges)), append=True)
        db.refresh()
        assert caplog.messages == [
            "Episode 1 (confirmed) has changed. Its edges are now in episode 3. "
            "The verdict stays with its edges."
        ]
        assert db.episode(3).status == "confirmed"
        with pytest.raises(tcqdb.TcqError, match="its edges are now in episode 3"):
            db.episode(1)
