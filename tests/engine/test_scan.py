"""`scan` finds what was planted, and nothing where nothing was."""

import csv
import runpy
from collections import Counter

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tcqdb
from support import (
    ROOT,
    SHARED,
    engine,
    examples,
    expected_episodes,
    frame,
    graphs,
    loaded,
    needs_shared,
    stored_episodes,
)
from tcqdb.engine.scan.shuffle import shuffled
from tcqdb.engine.slices import Slice


def members(db):
    return db.sql("SELECT list(vertex) FROM episode_vertices GROUP BY episode_id").to_series()


def test_the_sample_gives_its_planted_accounts_and_ring_1_is_one_crew(bank):
    with (ROOT / "datasets" / "bank_planted.csv").open() as file:
        planted = {name for row in csv.DictReader(file) for name in row["accounts"].split()}
    rows = bank.scan().episodes()
    assert set(members(bank).explode()) == planted
    assert rows["rank"].to_list() == list(range(1, 6))
    nights = bank.scan(contains="A17").episodes()
    assert (len(nights), nights["crew_id"].n_unique()) == (2, 1)


@pytest.mark.slow
def test_threads_and_kernels_change_nothing(bank):
    found = []
    for threads, kernels in ((1, "compiled"), (3, "compiled"), (2, "plain")):
        with engine(kernels):
            rows = bank.scan(
                threads=threads, copies=3, max_span="1d", start="2022-11-01"
            ).episodes()
        found.append(rows.drop("query_id", "episode_id", "crew_id").rows())
    assert found[0] == found[1] == found[2] != []


@examples(25)
@given(graphs(max_vertices=6, max_edges=24))
def test_each_episode_is_one_of_its_setting_and_no_edge_is_in_two(dense):
    """The drawn graph lies among edges that shuffling can part it with."""
    edges = dense + [(100 + 2 * i, 101 + 2 * i, i % 13 - 3) for i in range(150)]
    with loaded(edges) as db:
        result = db.scan(max_chance=0.4, copies=4)
        found = stored_episodes(db, result.query_id)
        for episode_id, k, span in result.episodes().select("episode_id", "k", "max_span").rows():
            right = expected_episodes(dense, k, {"max_span": span})
            assert found[episode_id].edges in [one.edges for one in right]
        assert db.sql("FROM episode_edges")["edge_id"].is_unique().all()


@given(graphs(), st.integers(0, 5))
def test_in_a_copy_everyone_has_as_many_links_at_the_same_times(edges, seed):
    rows = np.array(sorted((e for e in [*edges, (0, 1, 0)] if e[0] != e[1]), key=lambda e: e[2]))
    graph = Slice.of(*rows.T, 8)
    copy = shuffled(graph, seed, 1)

    def degrees(one):
        links = {frozenset(pair) for pair in zip(one.src.tolist(), one.dst.tolist(), strict=True)}
        return Counter(vertex for link in links for vertex in link)

    assert degrees(copy) == degrees(graph)
    assert (copy.rank == graph.rank).all()
    assert (copy.src != copy.dst).all()


def without_groups(seed):
    """Uniform for an even seed. Otherwise with hubs, a daily rhythm and repeated pairs."""
    rng = np.random.default_rng(seed)
    n, m = rng.choice([100, 300, 2000, 10_000]), rng.choice([2000, 20_000])
    if seed % 2 == 0:
        (src, dst), t = rng.integers(n, size=(2, m)), rng.integers(30 * 86400, size=m)
    else:
        weights = 1 / np.arange(1, n + 1) ** rng.uniform(0.6, 1.1)
        src, dst = rng.choice(n, (2, m), p=weights / weights.sum())
        t = rng.integers(30, size=m) * 86400 + rng.normal(13, 3, m) % 24 * 3600
        src, dst, t = np.repeat([src, dst, t], rng.geometric(0.5, m), axis=1)
        t += rng.exponential(600, len(t))
    return pl.DataFrame({"src": src, "dst": dst, "t": t + 1.7e9}).cast(pl.Int64)


@pytest.mark.slow
def test_nothing_stands_out_in_graphs_without_groups():
    sizes = []
    for seed in range(20):
        with tcqdb.connect() as db:
            db.load(without_groups(seed))
            sizes.append(db.scan().episodes()["n_vertices"].sum())
    assert sizes.count(0) >= 18
    assert max(sizes) <= 6


@needs_shared
@pytest.mark.slow
def test_a_thousand_rings_among_a_million_edges():
    rows, rings = runpy.run_path(str(SHARED / "tools" / "plant.py"))["busy"]()
    with tcqdb.connect() as db:
        db.load(pl.DataFrame(rows, ["src", "dst", "t"], orient="row"))
        db.scan()
        found = [set(one) for one in members(db).to_list()]
    assert sum(any(one.issuperset(ring) for one in found) for ring in rings) >= 990
    reported = set().union(*found)
    assert len(reported.difference(*rings)) <= len(reported) / 10


def test_a_refresh_scans_again_and_a_drop_leaves_nothing():
    quiet = [(100 + 2 * i, 101 + 2 * i, i) for i in range(300)]
    with loaded(quiet) as db:
        result = db.scan()
        assert len(result) == 0
        db.load(frame([(u, v, 150) for v in range(5) for u in range(v)], 300), append=True)
        db.refresh()
        assert members(db).list.sort().to_list() == [[0, 1, 2, 3, 4]]
        db.drop(result.query_id)
        assert members(db).is_empty()


@pytest.mark.parametrize("option", [{"copies": 0}, {"max_chance": 1}, {"seed": -1}, {"k": 3}])
def test_options_that_make_no_sense(bank, option):
    with pytest.raises(tcqdb.UsageError):
        bank.scan(**option)
