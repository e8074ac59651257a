"""Bursts against their definition, and planted ones."""

import csv
import itertools
import json
import random
from fractions import Fraction
from typing import NamedTuple
from unittest import mock

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import definition
import tcqdb
from support import (
    ROOT,
    engine,
    examples,
    expected,
    graphs_and_rules,
    loaded,
    match_options,
    rule_options,
)


class Group(NamedTuple):
    """A component of a core, with its own tightest interval."""

    ts: int
    te: int
    vertices: frozenset
    first_edge: int


def groups_by_definition(edges, k, options):
    times = [t for *_, t in definition.chosen_edges(edges, resolution=options.get("resolution"))]
    found = set()
    for core in expected(edges, k, options):
        for part in nx.connected_components(nx.Graph(edges[i][:2] for i in core.edges)):
            own = sorted((times[i], i) for i in core.edges if edges[i][0] in part)
            found.add(Group(own[0][0], own[-1][0], frozenset(part), own[0][1]))
    return sorted(found, key=lambda group: (group.te, group.first_edge))


def chains_by_definition(groups, within, growth):
    for seed in groups:
        if any(g.ts >= seed.ts and g.te < seed.te and g.vertices & seed.vertices for g in groups):
            continue
        later = [g for g in groups if g.ts == seed.ts and g.vertices >= seed.vertices]
        chain = [seed]
        while True:
            near = [g for g in later if g.te <= chain[-1].te + within]
            large = [g for g in near if len(g.vertices) >= growth * len(chain[-1].vertices)]
            if not large:
                break
            chain.append(large[0])
            largest = max(large, key=lambda group: len(group.vertices))
        if len(chain) > 1:
            yield [*chain[:-1], largest]


def bursts_by_definition(edges, k, within, growth, options):
    def rank(chain):
        seed, last = chain[0], chain[-1]
        size = len(last.vertices)
        return -Fraction(size, len(seed.vertices)), -size, last.ts, last.te, seed.first_edge

    def is_like(one, host):
        overlaps = one.ts <= host.te and host.ts <= one.te
        return overlaps and 2 * len(one.vertices & host.vertices) > len(one.vertices)

    kept = []
    chains = chains_by_definition(groups_by_definition(edges, k, options), within, growth)
    for chain in sorted(chains, key=rank):
        host = next((alike for alike in kept if is_like(chain[-1], alike[0][-1])), None)
        if host:
            host.append(chain)
        else:
            kept.append([chain])
    for burst, (chain, *folded) in enumerate(kept, 1):
        before = frozenset()
        for stage, (ts, te, vertices, _) in enumerate(chain, 1):
            sizes = len(vertices), len(vertices) / len(chain[0].vertices)
            yield burst, stage, ts, te, te - ts, *sizes, len(folded), sorted(vertices - before)
            before = vertices


@examples(150)
@given(
    st.data(),
    graphs_and_rules(max_vertices=14),
    st.sampled_from([3, 1, 8, 0]),
    st.sampled_from(["1.2", "1.5", "2"]),
    st.booleans(),
)
def test_bursts_equal_the_definition(data, case, within, growth, tiny):
    edges, k = case
    edges = sorted(edges, key=lambda edge: edge[2])  # so that both break ties alike
    options = data.draw(st.one_of(st.just({}), match_options(edges))).copy()
    options.pop("contains", None)
    limit = 1 if tiny else 1000
    with (
        engine(data.draw(st.sampled_from(["compiled", "plain"])), tiny),
        mock.patch.multiple(
            "tcqdb.engine.groups.burst_stages", STAGES_AT_ONCE=limit, WORK_AT_ONCE=9 * limit
        ),
        mock.patch("tcqdb.engine.groups.around_vertex.EDGES_AT_ONCE", limit),
        loaded(edges) as db,
    ):
        rows = db.bursts(within=within, growth=float(growth), **rule_options(k), **options).rows()
    assert rows == list(bursts_by_definition(edges, k, within, Fraction(growth), options))


def members(stages):
    return [set(names) for names in itertools.accumulate(stages["newcomers"].to_list())]


def test_the_burst_of_the_sample_ranks_first(bank):
    with (ROOT / "datasets" / "bank_planted.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["group"].startswith("burst")]
    planted = [set(row["accounts"].split()) for row in rows]
    assert members(bank.bursts(3, within="2d", growth=3).filter(burst=1)) == planted
    doubling = members(bank.bursts(3, within="1d", growth=2).filter(burst=1))
    assert (doubling[0], doubling[-1]) == (planted[0], planted[-1])


@pytest.mark.parametrize("seed", range(3))
def test_a_burst_in_a_random_background_ranks_first(seed):
    rng = random.Random(seed)
    edges = [(rng.randrange(500), rng.randrange(500), rng.randrange(10_000)) for _ in range(2500)]
    planted = rng.sample(range(500), 64)
    edges += [(u, v, 5000 + rng.randrange(20)) for u, v in itertools.combinations(planted[:4], 2)]
    for known, size, start in ((4, 16, 5040), (16, 64, 5080)):
        pairs = [(u, v) for u in planted[known:size] for v in rng.sample(planted[:known], 3)]
        edges += [(u, v, start + rng.randrange(20)) for u, v in pairs]
    with loaded(edges) as db:
        stages = members(db.bursts(3, within=70, growth=3).filter(burst=1))
    assert stages[0] == set(planted[:4]) and stages[-1] >= set(planted)


def clique(vertices, time):
    return [(u, v, time) for u, v in itertools.combinations(vertices, 2)]


def test_an_unrelated_group_is_no_growth_and_hides_none():
    slow_seed = [(1, 2, 0), (2, 3, 5), (1, 3, 10)]
    with loaded(slow_seed + clique(range(20, 30), 11)) as db:
        assert db.bursts(2, within=5).is_empty()
    with loaded(slow_seed + clique(range(20, 23), 4) + clique(range(3, 7), 12)) as db:
        assert members(db.bursts(2, within=5)) == [{1, 2, 3}, {1, 2, 3, 4, 5, 6}]


def test_the_command(cli):
    bursts = ["bursts", "bank", "-k", 3, "--within", "2d"]
    report = cli(*bursts, "--growth", 3).stdout
    assert "Burst 1: 4 -> 12 -> 36 vertices (9.0 times)" in report and "A104 A118" in report
    rows = json.loads(cli(*bursts, "--growth", 3, "--format", "json").stdout)
    assert [len(row["newcomers"]) for row in rows] == [4, 8, 24]
    assert "smaller --growth" in cli(*bursts, "--growth", 50).stdout
    assert "try -k 7" in cli("bursts", "bank", "-k", 9, "--within", "2d").stdout


@pytest.mark.parametrize(
    "keywords, message",
    [
        ({"growth": 1}, "`growth` must be a number above 1"),
        ({"growth": float("nan")}, "`growth` must be a number above 1"),
        ({"growth": "2"}, "`growth` must be a number above 1"),
        ({"within": "soon"}, "`within='soon'` is not a duration"),
        ({"minimal": True}, "no option 'minimal'"),
    ],
)
def test_bad_options(bank, keywords, message):
    with pytest.raises(tcqdb.UsageError, match=message):
        bank.bursts(3, **{"within": "1d"} | keywords)
