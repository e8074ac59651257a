"""Verdicts and statuses follow their definition through any week's work, and are never lost."""

import gzip
import itertools
import random
import signal
import subprocess
import sys
from collections import Counter

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tcqdb
from support import ROOT, examples, frame, loaded

STEPS = ["mark", "mark", "append", "append", "refresh", "again", "drop", "reload"]


def clique(members, start):
    return [(u, v, start + i) for i, (u, v) in enumerate(itertools.combinations(members, 2))]


def statuses(db, query_id=None):
    return db.result(query_id).episodes().sort("ts")["status"].to_list()


def edges_of_episodes(db):
    """{episode_id: its edges as (position, src, dst, t), in the order of their ids}"""
    rows = db.sql("SELECT episode_id, position, src, dst, t FROM episode_edges ORDER BY edge_id")
    return {one: [row[1:] for row in rows.rows() if row[0] == one] for one in rows["episode_id"]}


def right_verdict(edges, marks):
    """And the edges that no one dismissed, if they reopen it. A mark counts each (src, dst, t)."""
    latest = {}
    for verdict, marked in marks:
        left = marked.copy()
        for edge in edges:
            left[edge[1:]] -= 1
            if left[edge[1:]] >= 0:
                latest[edge] = verdict
    for verdict in ("confirmed", "dismissed"):
        marked = [edge for edge in edges if latest.get(edge) == verdict]
        others = [edge for edge in edges if edge not in marked]
        if len(marked) > len(others):
            newcomers = {v for e in others for v in e[1:3]} - {v for e in marked for v in e[1:3]}
            is_large = sum(e[0] for e in others) >= max(sum(e[0] for e in marked), 1)
            is_back = verdict == "dismissed" and (newcomers or is_large)
            return (None, others) if is_back else (verdict, None)
    return None, None


class Week:
    """What the statuses of a database must be, step by step. Positions serve as amounts."""

    def __init__(self, db):
        self.db, self.marks, self.spans, self.is_seen = db, [], {}, {}

    def episodes(self):
        edges = edges_of_episodes(self.db)
        rows = self.db.sql("SELECT episode_id, query_id FROM episodes").rows()
        return {
            one: (query, edges[one], *right_verdict(edges[one], self.marks)) for one, query in rows
        }

    def run(self, span):
        earlier = self.episodes() if self.spans else {}
        self.spans[query_id := self.db.episodes(2, max_span=span, sum="position").query_id] = span
        self.look_back(earlier, [query_id])

    def append(self, rows):
        earlier = self.episodes()
        self.db.load(rows, append=True, allow_duplicates=True)
        self.db.refresh()
        self.look_back(earlier, self.spans)

    def look_back(self, earlier, query_ids):
        for one, (query_id, edges, _, reopening) in self.episodes().items():
            if query_id in query_ids:
                known = {
                    edge
                    for other, own, _, was_back in earlier.values()
                    if self.spans[other] == self.spans[query_id] and (was_back or not reopening)
                    for edge in own
                }
                counted = reopening or edges
                self.is_seen[one] = 2 * len(known.intersection(counted)) > len(counted)

    def mark(self, one, verdict):
        earlier = self.episodes()
        self.db.mark(one, verdict)
        self.marks.append((verdict, Counter(edge[1:] for edge in earlier[one][1])))
        for other, (*_, reopening) in self.episodes().items():
            self.is_seen[other] &= not (reopening and earlier[other][2] == "dismissed")

    def check(self):
        right = {
            one: (verdict or ("seen" if self.is_seen[one] else "new"), bool(reopening))
            for one, (_, _, verdict, reopening) in self.episodes().items()
        }
        rows = self.db.sql("SELECT episode_id, status, reopened IS NOT NULL FROM episodes").rows()
        assert right and {one: tuple(rest) for one, *rest in rows} == right


@examples(12)
@given(st.integers(0, 2**32), st.lists(st.sampled_from(STEPS), min_size=3, max_size=6))
def test_statuses_equal_the_definition(seed, steps):
    rng = random.Random(seed)

    def drawn(n, n_vertices):
        ends = (rng.choices(range(n_vertices), k=2) for _ in range(n))
        return [(src, dst, rng.randrange(30)) for src, dst in ends]

    edges = drawn(40, 6) + clique([1, 2, 3], 50)
    with loaded(edges) as db:
        week = Week(db)
        week.run(4)
        for step in ["mark", *steps]:
            if step == "mark":
                verdict = rng.choice(["confirmed", "dismissed", "dismissed", "dismissed", "open"])
                week.mark(rng.choice(sorted(edges_of_episodes(db))), verdict)
            elif step == "append":
                more = drawn(10, 7) + rng.sample(edges, 2)
                week.append(frame(more, len(edges)))
                edges += more
            elif step == "refresh":
                db.refresh()
            else:
                if step == "reload":
                    db.load(frame(edges), replace=True)
                for query_id in week.spans if step == "drop" else ():
                    db.drop(query_id)
                week.spans = week.spans if step == "again" else {}
                week.run(rng.choice([4, 4, 6]))
            week.check()
        assert len(db.sql("FROM marks")) == len(week.marks)


@pytest.mark.parametrize(("n_more", "status"), [(2, "seen"), (3, "new")])
def test_half_of_its_edges_do_not_make_an_episode_seen_or_judged(n_more, status):
    for verdict in (None, "confirmed"):
        with loaded(clique("abc", 0)) as db:
            db.episodes(2, max_span=9)
            if verdict:
                db.mark(1, verdict)
            db.load(frame(clique("abc", 3)[:n_more], 3), append=True)
            db.refresh()
            assert statuses(db) == [verdict if verdict and status == "seen" else status]


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"contains": "x"}, "new"),
        ({"where": "position >= 0"}, "new"),
        ({"name": "again", "by": "n_edges", "threads": 1}, "seen"),
    ],
)
def test_only_a_run_with_the_same_options_takes_an_alert(options, status):
    with loaded(clique("abc", 0)) as db:
        db.episodes(2, max_span=9)
        db.load(frame(clique("xyz", 50), 3), append=True)
        assert statuses(db, db.episodes(2, max_span=9, **options).query_id)[-1] == "new"
        db.refresh()
        assert statuses(db, 1) == ["seen", status]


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


def payments(edges, amount):
    return frame(edges).drop("position").with_columns(amount=pl.lit(amount))


AMONG_THEM = [("a", "b", 7), ("b", "c", 8), ("c", "d", 9)]
WITH_A_NEWCOMER = [*AMONG_THEM, ("x", "a", 10), ("x", "b", 11)]


@pytest.mark.parametrize(
    ("more", "amount", "totals", "why"),
    [
        (WITH_A_NEWCOMER, 99_000, "amount", "1 new member and sum_amount 495,000 against 90"),
        (WITH_A_NEWCOMER, 1, None, "1 new member"),
        (AMONG_THEM, 99_000, None, None),
        (AMONG_THEM, -30, "amount", "sum_amount 90 against 90"),
        (AMONG_THEM, 29, ["amount", "large = amount > 50"], None),
        (AMONG_THEM, 21, ["amount", "large = amount > 20"], "large 3 against 0"),
        ([("a", "b", 0)], 500, "amount", "sum_amount 500 against 90"),  # as a dismissed edge
    ],
)
def test_a_dismissal_hides_no_new_money(capsys, more, amount, totals, why):
    with tcqdb.connect() as db:
        db.load(payments(clique("abcd", 0), 15))
        db.episodes(2, max_span=20, sum=totals)
        db.mark(1, "dismissed", note="a family")
        db.load(payments(more, amount), append=True)
        db.refresh()
        now = db.episode(2)
        assert (now.status, now.note) == (("new", None) if why else ("dismissed", "a family"))
        assert db.result().episodes()["reopened"].to_list() == [why]
        for shown in (db.result(), now):
            shown.show()
            said = " ".join(capsys.readouterr().out.split())
            assert (f"the others bring {why}." in said) == bool(why)


def test_verdicts_stay_with_the_edges_that_remain():
    with loaded(clique("abcd", 0) + clique("xyz", 50)) as db:
        db.episodes(2, max_span=9)
        db.mark(1, "dismissed")
        db.sql("DELETE FROM edges WHERE 'd' IN (src, dst)", write=True)
        db.mark(2, "confirmed")
        assert statuses(db) == ["dismissed", "confirmed"]


def test_a_mark_has_an_author_and_says_whom_it_reaches(cli, monkeypatch, caplog):
    monkeypatch.setenv("LOGNAME", "ana")
    with loaded(clique("abc", 0) + clique("xyz", 50), "g.duckdb") as db:
        db.episodes(2, max_span=9)
        assert db.mark(1, "dismissed")["author"].to_list() == ["ana"]
        assert not caplog.messages
        db.episodes(2, max_span=5)
        db.mark(2, "confirmed", author="O'Neil")
        assert caplog.messages == [
            "A verdict belongs to edges, so this one also reaches episode 4 of query 2."
        ]
        with pytest.raises(tcqdb.UsageError, match="is empty"):
            db.mark(1, "open", author=" ")
    cli("mark", "g.duckdb", 3, "--as", "open", "--author", "Bo")
    assert "Marked open by Bo on" in cli("show", "g.duckdb", "--episode", 1).stdout
    with tcqdb.connect("g.duckdb") as db:
        db.load("bank", replace=True)
        assert db.sql("SELECT author FROM marks").rows() == [("ana",), ("O'Neil",), ("Bo",)]


@pytest.mark.formats
@pytest.mark.parametrize("is_reloaded", [False, True])
def test_the_marks_of_format_3_have_no_author(tmp_path, is_reloaded):
    path = tmp_path / "3.duckdb"
    path.write_bytes(gzip.decompress((ROOT / "tests/formats/3.duckdb.gz").read_bytes()))
    with tcqdb.connect(path, read_only=True) as db:
        old = db.sql("FROM marks")
        judged = db.sql("SELECT min(episode_id) FROM episodes WHERE status = 'dismissed'").item()
        assert set(db.episode(judged).marks()["author"]) == {None}
    with tcqdb.connect(path) as db:
        if is_reloaded:
            db.load(frame(clique("abc", 0)), replace=True)
        db.mark(db.episodes(2).episodes()["episode_id"][0], "open", author="Bo")
        now = db.sql("FROM marks ORDER BY mark_id")
        assert now[:-1].drop("author").equals(old)
        assert now["author"].to_list() == [None] * len(old) + ["Bo"]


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
statuses._apply_verdicts = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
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
