"""`fans` equals its definition, is steady, and finds what it is meant to find."""

import random
from datetime import datetime, timedelta
from unittest import mock

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import definition_fans
import tcqdb
from support import SHARED, SOURCE, TARGET, engine, examples, frame, loaded, needs_shared

seeds = st.integers(0, 2**32)
SPELLINGS = {
    "close": lambda v: v - 7,
    "far apart": lambda v: (15 - v) * 2**58,
    "text": lambda v: f"v{v * 7 % 31}",
}


def bursty(rng):
    """Random edges among 30 vertices, with bursts into and out of a few. Many share a time."""
    tick = rng.choice([1, 1, 3])
    edges = [(rng.randrange(20), rng.randrange(20), rng.randrange(-40, 200)) for _ in range(70)]
    edges += [(u, v, t + rng.randrange(3)) for u, v, t in edges for _ in range(2)]
    for number in range(8):
        hub, start = rng.randrange(6), rng.randrange(-40, 200)
        for spoke in rng.sample(range(30), rng.randint(6, 18)):
            ends, t = (spoke, hub) if number % 2 else (hub, spoke), start + rng.randrange(6)
            edges += [(*ends, t + rng.randrange(3)) for _ in range(rng.randint(1, 4))]
            if rng.random() < 0.2:
                edges.append((*ends[::-1], t))
    rng.shuffle(edges)
    return [(u, v, t // tick * tick) for u, v, t in edges]


def drawn_case(rng):
    """Edges with ids of any kind, on one side or two, and keywords for `fans`."""
    edges, spell = bursty(rng), rng.choice(list(SPELLINGS.values()))
    if rng.random() < 0.3:
        edges = [(f"{SOURCE}{u}", f"{TARGET}{v}", t) for u, v, t in edges]
    else:
        edges = [(spell(u), spell(v), t) for u, v, t in edges]
    extras = {
        "out": True,
        "newcomers": True,
        "min_strength": rng.randint(2, 3),
        "start": rng.randrange(-40, 80),
        "end": rng.randrange(120, 200),
        "resolution": rng.randint(2, 4),
        "where": "position % 4 <> 1",
        "without": [edges[0][0]],
        "contains": [next(v for _, v, _ in edges if v != edges[0][0])],
    }
    options = {name: value for name, value in extras.items() if rng.random() < 0.2}
    return edges, {"k": rng.randint(1, 7), "max_span": rng.choice([0, 4, 5, 6, 7, 9]), **options}


def defined(edges, options):
    options = dict(options)
    keep = (lambda position: position % 4 != 1) if options.pop("where", None) else None
    return comparable(definition_fans.fans(edges, keep=keep, **options))


def comparable(fans):
    return sorted(one._replace(evidence=round(one.evidence, 8)) for one in fans)


def stored(db, query_id):
    """The fans in the public tables, whose sizes and ranks must fit."""
    rows, members, edges = (
        db.sql(f"FROM {table} WHERE query_id = ?", [query_id])
        for table in ("episodes", "episode_vertices", "episode_edges")
    )
    rows, found = rows.sort("rank"), []
    assert rows["rank"].to_list() == list(range(1, len(rows) + 1))
    assert rows["evidence"].is_sorted(descending=True)
    for row in rows.iter_rows(named=True):
        own, its_edges = (one.filter(episode_id=row["episode_id"]) for one in (members, edges))
        spokes = frozenset(own["vertex"]) - {row["hub"]}
        assert (row["n_vertices"], row["n_links"]) == (len(spokes) + 1, len(spokes))
        assert (row["n_edges"], row["max_k"], row["chance"]) == (len(its_edges), 1, None)
        for vertex, degree, n_sent in own.select("vertex", "degree", "n_sent").rows():
            assert degree == (1 if vertex in spokes else len(spokes))
            assert n_sent == (its_edges["src"] == vertex).sum()
        where = row["hub"], row["ts"], row["te"], spokes, frozenset(its_edges["position"])
        found.append(definition_fans.Fan(*where, row["inside"], row["evidence"]))
    return comparable(found)


def hubs(result):
    return result.episodes().sort("rank")["hub"].to_list()


@pytest.fixture
def phishing():
    with tcqdb.connect() as db:
        db.load("phishing")
        yield db


@examples(60)
@given(seeds, st.sampled_from(["plain", "compiled"]), st.sampled_from([5, 1000]))
def test_fans_equal_the_definition(seed, kernels, block):
    edges, options = drawn_case(random.Random(seed))
    blocks = mock.patch("tcqdb.engine.fans.links.BLOCK_EDGES", block)
    with loaded(edges) as db, engine(kernels), blocks:
        assert stored(db, db.fans(**options).query_id) == defined(edges, options)


def test_every_option_acts_as_defined():
    edges, plain = bursty(random.Random(2)), {"k": 3, "max_span": 6}
    usual = defined(edges, plain)
    first = min(usual, key=lambda one: one.ts)
    with loaded(edges) as db:
        for option in (
            {"k": 14},
            {"max_span": 3},
            {"out": True},
            {"newcomers": True},
            {"min_strength": 2},
            {"start": first.ts + 1},
            {"start": first.ts + 1, "resolution": 5},
            {"end": 120},
            {"where": "position % 4 <> 1"},
            {"without": [first.hub]},
            {"contains": [first.hub, min(first.spokes)]},
        ):
            wanted = defined(edges, plain | option)
            assert wanted not in ([], usual), option
            assert stored(db, db.fans(**plain | option).query_id) == wanted, option


@examples(15)
@given(seeds)
def test_a_refresh_equals_a_new_run_and_keeps_the_ids_of_unchanged_fans(seed):
    rng = random.Random(seed)
    edges, options = drawn_case(rng)
    options.pop("without", None), options.pop("contains", None)  # they may not have come yet
    if rng.random() < 0.5:
        edges.sort(key=lambda edge: edge[2])
    cut = len(edges) * 4 // 5
    ids = "SELECT list(position ORDER BY position), episode_id FROM episode_edges GROUP BY ALL"
    with loaded(edges[:cut]) as db:
        query_id = db.fans(**options).query_id
        before = {tuple(own): episode_id for own, episode_id in db.sql(ids).rows()}
        db.load(frame(edges[cut:], cut), append=True)
        db.refresh()
        assert stored(db, query_id) == defined(edges, options)
        for own, episode_id in db.sql(ids).rows():
            assert before.get(tuple(own), episode_id) == episode_id
            assert tuple(own) in before or episode_id not in before.values()


def test_edges_before_from_tell_who_is_new_also_when_they_come_late():
    background = [(100 + i, 200 + i, 10 * i) for i in range(60)]
    burst = [(spoke, 0, 305) for spoke in range(1, 9)]
    with loaded(background + burst) as db:
        whole, late = db.fans(max_span=3), db.fans(max_span=3, start=300, newcomers=True)
        assert hubs(whole) == hubs(late) == [0]
        db.load(frame([(spoke, 99, spoke * 10) for spoke in range(1, 9)]), append=True)
        db.refresh()
        assert [hubs(db.result(one.query_id)) for one in (whole, late)] == [[0], []]


@examples(5)
@given(seeds)
def test_row_order_threads_and_spelling_change_nothing(seed):
    rng = random.Random(seed)
    edges, answers = [(u, v, t // 3) for u, v, t in bursty(rng)], []
    for threads, spell in enumerate(SPELLINGS.values(), 1):
        rng.shuffle(edges)
        meant = {spell(v): v for v in range(30)}
        with loaded([(spell(u), spell(v), t) for u, v, t in edges]) as db:
            rows = db.fans(3, max_span=2, threads=threads).episodes().sort("rank")
        rows = rows.select("hub", "ts", "te", "n_vertices", "n_edges", "inside", "evidence").rows()
        answers.append([(meant[hub], *rest) for hub, *rest in rows])
    assert answers[0] == answers[1] == answers[2] != []


@pytest.mark.parametrize(
    ("times", "reading", "span"),
    [
        (pl.col("t") / 4, {}, 1.5),
        (pl.col("t") + 2**62, {}, 6),
        (pl.col("t") * 4 * 3600, {"time_unit": "s"}, None),
        (pl.col("t") * 4 * 3600.0 + 0.5, {"time_unit": "s"}, None),
        (pl.col("t") * 4 * 3600 * 1000, {"time_unit": "ms"}, None),
        ((pl.col("t") * 60 * 10**6).cast(pl.Datetime("us")), {}, timedelta(minutes=6)),
        ((pl.col("t") * 4 * 3600 * 10**9 + 1).cast(pl.Datetime("ns")), {}, None),
        (pl.col("t").cast(pl.Date), {}, "6d"),
    ],
)
def test_every_type_of_time(times, reading, span):
    edges = bursty(random.Random(2))
    wanted = [(one.hub, one.edges) for one in defined(edges, {"k": 5, "max_span": 6})]
    with tcqdb.connect() as db:
        db.load(frame(edges).with_columns(times), **reading)
        found = stored(db, db.fans(max_span=span).query_id)
    assert [(one.hub, one.edges) for one in found] == wanted != []


def test_plain_numbers_need_a_span_and_any_span_will_do():
    with loaded([(1, 2, -(2**61)), (3, 2, 2**61), (4, 4, 5)]) as db:
        with pytest.raises(tcqdb.UsageError, match="Give `max_span=N`"):
            db.fans()
        for options in ({}, {"k": 2**62}, {"min_strength": 2**62}, {"where": "false"}):
            assert hubs(db.fans(max_span=10**30, newcomers=True, **options)) == []


def test_a_span_that_holds_nearly_all_edges_is_warned_of(phishing, caplog):
    phishing.fans(max_span="20d")
    assert "cover only" not in caplog.text
    assert "W666" not in hubs(phishing.fans(max_span="90d"))
    assert "The edges cover only 59d 22h, so a window of 90d" in caplog.text


def test_the_sample_holds_what_was_planted(phishing):
    assert hubs(phishing.fans()) == ["W666", "W404", "W250"]
    assert hubs(phishing.fans(newcomers=True)) == ["W250"]
    assert hubs(phishing.fans(out=True)) == ["W313"]
    assert hubs(phishing.fans(start=datetime(2023, 6, 6), end="2023-06-07")) == ["W404"]
    sales = phishing.fans(contains="W701", sum="amount").episodes()
    assert float(sales["sum_amount"].item()) == pytest.approx(12 * 9.99)


@pytest.mark.parametrize(("n_sources", "n_times"), [(20_000, 50), (300, 50), (1000, 10**6)])
def test_steady_hubs_are_no_fans(n_sources, n_times):
    """The graph gets busier as time goes on, and the largest hub has a tenth of all edges.

    Where sources are few, a hub meets most of them early on, and then sees them again and again.
    """
    rng, n = np.random.default_rng(1), 30_000
    ends = {"src": rng.integers(n_sources, size=n), "dst": (1000 * rng.random(n) ** 3).astype(int)}
    with tcqdb.connect() as db:
        db.load(pl.DataFrame({**ends, "t": (n_times * rng.random(n) ** 0.5).astype(int)}))
        assert hubs(db.fans(max_span=n_times // 50)) == []


@needs_shared
def test_phishers_come_first_and_an_append_changes_little_but_the_end():
    edges = pl.read_csv(SHARED / "data" / "ethereum-phishing.csv.gz").sort("t")
    labels = pl.read_csv(SHARED / "data" / "ethereum-phishing-labels.csv")
    cut = len(edges) * 98 // 100
    with tcqdb.connect() as db:
        db.load(edges[:cut])
        before = db.fans().episodes().filter(pl.col("te") < edges["t"][cut] - 86400)
        db.load(edges[cut:], append=True)
        db.refresh()
        after = db.result()
        first = list(dict.fromkeys(hubs(after)))[:150]
        kept = set(before["episode_id"]) & set(after.episodes()["episode_id"])
    assert len(set(first) & set(labels.filter(is_phishing=1)["vertex"])) >= 100
    assert len(kept) >= 0.97 * len(before)
