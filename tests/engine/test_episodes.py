"""Episodes, crews and scores against the definition."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import definition
import definition_episodes
from support import (
    engine,
    examples,
    expected_episodes,
    frame,
    graphs,
    graphs_and_rules,
    ks,
    loaded,
    match_options,
    rule_options,
    stored_episodes,
)
from tcqdb.engine.groups.crews import crews_of

kernels = st.sampled_from(["compiled", "plain"])


@st.composite
def episode_options(draw, edges):
    return {"max_span": draw(st.integers(0, 4))} | draw(match_options(edges))


def check_episodes(db, edges, k, options, **how):
    """Spark runs this too."""
    right = expected_episodes(edges, k, options)
    result = db.episodes(**rule_options(k), **options, **how)
    assert stored_episodes(db, result.query_id) == dict(enumerate(right, 1))
    assert len(result) == len(right)
    return result


@examples(120)
@given(st.data(), graphs_and_rules(), st.integers(1, 3), kernels, st.booleans())
def test_episodes_equal_the_definition(data, case, threads, kernels, tiny):
    edges, k = case
    options = data.draw(episode_options(edges))
    with engine(kernels, tiny), loaded(edges) as db:
        rows = check_episodes(db, edges, k, options, threads=threads, sum="position").episodes()
        for episode_id, total in rows.select("episode_id", "sum_position").rows():
            assert db.episode(episode_id).edges["position"].sum() == total
    first = rows["max_k"].fill_null(rows["n_links"] // rows["n_vertices"])
    cohesion = rows.select(first, "inside", "n_edges").rows()
    assert cohesion == sorted(cohesion, reverse=True)


@pytest.mark.parametrize(
    "rename, rescale",
    [(lambda v: f"v{v}", 1), (lambda v: v * 2**60 - 5, 2**55), (lambda v: v, 0.1)],
    ids=["text ids", "huge ids and times", "fractional times"],
)
@examples(15)
@given(graphs(), ks, st.none() | st.integers(0, 6), st.booleans())
def test_other_kinds_of_ids_and_times(rename, rescale, edges, k, span, tiny):
    edges = [(rename(u), rename(v), t * rescale) for u, v, t in [*edges, (0, 0, 1)]]
    with engine(tiny=tiny), loaded(edges) as db:
        check_episodes(db, edges, k, {} if span is None else {"max_span": span * rescale})


@examples(40)
@given(st.data(), graphs_and_rules())
def test_a_refresh_gives_what_a_fresh_run_gives_and_keeps_ids(data, case):
    edges, k = case
    cut = data.draw(st.integers(1, len(edges)))
    options = data.draw(episode_options(edges[:cut]))
    with engine(), loaded(edges[:cut]) as db:
        result = db.episodes(**rule_options(k), **options)
        before = stored_episodes(db, 1)
        if edges[cut:]:
            db.load(frame(edges[cut:], cut), append=True)
        [(_, _, n_kept, _, n_episodes)] = db.refresh().rows()
        after = stored_episodes(db, 1)
        assert list(after.values()) == expected_episodes(edges, k, options)
        assert len(result) == n_episodes == len(after)
        same = {
            key for key, one in before.items() if one.edges in [a.edges for a in after.values()]
        }
        assert same == before.keys() & after.keys()
        assert n_kept == len(same)
        db.drop(1)
        assert stored_episodes(db, 1) == {}


@given(st.lists(st.sets(st.integers(0, 9), min_size=2, max_size=7), max_size=14), kernels)
def test_crews(sets, kernels):
    rows = np.array([(i, v) for i, one in enumerate(sets) for v in one], int).reshape(-1, 2)
    with engine(kernels):
        found = crews_of(rows[:, 0], rows[:, 1]).tolist()
    assert [found.index(crew) for crew in found] == definition_episodes.crews(sets)


@pytest.mark.parametrize("n_regulars, n_crews", [(1, 100_000), (2, 1)])
def test_crews_with_a_vertex_in_a_hundred_thousand_episodes(n_regulars, n_crews):
    vertices = np.arange(300_000).reshape(-1, 3) + 3
    vertices[:, :n_regulars] = range(n_regulars)
    with engine():
        crews = crews_of(np.arange(300_000) // 3, vertices.ravel())
    assert len(set(crews.tolist())) == n_crews


@examples(50)
@given(st.data(), graphs_and_rules(max_edges=28), kernels, st.booleans())
def test_scores(data, case, kernels, tiny):
    edges, k = case
    options = data.draw(episode_options(edges))
    options.pop("contains", None)
    with engine(kernels, tiny), loaded(edges) as db:
        of_edges = db.scores(of="edges", **options).join(db.sql("FROM edges"), "edge_id")
        plain, with_rule = db.scores(**options), db.scores(**rule_options(k), **options)
    episodes = expected_episodes(edges, k, options)
    span, strength = options.pop("max_span"), options.pop("min_strength", 1)
    keep = (lambda position: position % 4 != 1) if options.pop("where", None) else None
    chosen = definition.chosen_edges(edges, keep=keep, **options)
    max_k = definition_episodes.edge_max_k(chosen, span, strength)
    assert of_edges.sort("position").select("max_k", "past_k").rows() == [
        (max_k[i], definition_episodes.past_k(chosen, i, span, strength)) for i in range(len(edges))
    ]
    best = {
        v: max(score for edge, score in zip(edges, max_k, strict=True) if v in edge[:2])
        for v in set(itertools.chain(*(edge[:2] for edge in edges)))
    }
    assert dict(plain.rows()) == best
    rule = ({"k": k} if isinstance(k, int) else k._asdict()) | {"min_strength": strength}
    assert set(with_rule.rows()) == {
        (
            v,
            best[v] if isinstance(k, int) else None,
            definition_episodes.shortest_span(chosen, v, span, **rule),
            sum(v in episode.vertices for episode in episodes),
        )
        for v in best
    }
