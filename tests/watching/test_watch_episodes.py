"""`watch --episodes` closes the episodes of the definition, however the stream is cut."""

import json
from itertools import chain

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tcqdb
from support import (
    ROOT,
    engine,
    examples,
    expected_episodes,
    frame,
    graphs_and_rules,
    is_two_sided,
    match_options,
    rule_options,
)


@st.composite
def streams(draw):
    """Edges in a somewhat wrong order, their rule, options, and the edges that are in time."""
    edges, k = draw(graphs_and_rules())
    rng, disorder = draw(st.randoms(use_true_random=True)), draw(st.integers(0, 3))
    edges = sorted(edges, key=lambda edge: edge[2] + rng.uniform(0, disorder))
    options, lateness = draw(match_options(edges)), draw(st.integers(0, 3))
    options = {n: options[n] for n in options.keys() & {"min_strength", "contains", "without"}}
    options["max_span"] = draw(st.sampled_from([2, 1, 3, 0, 5]))
    in_time = [
        e for i, e in enumerate(edges) if max(t for *_, t in edges[: i + 1]) - e[2] <= lateness
    ]
    cuts = sorted(draw(st.lists(st.integers(0, len(edges)), max_size=4)))
    batches = [edges[a:b] for a, b in zip([0, *cuts], [*cuts, len(edges)], strict=True)]
    keywords = rule_options(k) | options | {"lateness": lateness, "episodes": True}
    keywords["bipartite"] = is_two_sided(edges) or None
    return batches, keywords, in_time, k, options


def events(watcher, batches):
    found = [watcher.feed(frame(batch).drop("position")) for batch in batches if batch]
    return [row for one in [*found, watcher.finish()] for row in one.to_dicts()]


def sizes(episodes):
    return sorted((e.ts, e.te, sorted(e.vertices), e.n_links, len(e.edges)) for e in episodes)


def sizes_of(lines):
    return sorted((e["ts"], e["te"], e["vertices"], e["n_links"], e["n_edges"]) for e in lines)


def check_story(lines):
    """Each episode opens once, changes only by what joins, and ends closed or absorbed."""
    members, numbers = {}, []
    for line in lines:
        number, before = line["episode"], members.pop(line["episode"], None)
        assert (before is None) == (line["event"] == "opened")
        assert line["joined"] == sorted(set(line["vertices"]) - (before or set()))
        assert bool(line["absorbed"]) == (line["event"] == "merged")
        assert line["joined"] or line["event"] != "grew"
        for other in line["absorbed"]:
            assert members.pop(other) <= set(line["vertices"])
        numbers += [number] * (before is None)
        if line["event"] != "closed":
            members[number] = set(line["vertices"])
    assert (members, numbers) == ({}, list(range(1, len(numbers) + 1)))


@examples(100)
@given(streams(), st.sampled_from(["compiled", "plain"]))
def test_closed_lines_are_the_episodes_and_batches_do_not_matter(stream, kernels):
    batches, keywords, in_time, k, options = stream
    with engine(kernels):
        lines = events(tcqdb.watch(**keywords), batches)
        assert lines == events(tcqdb.watch(**keywords), [list(chain(*batches))])
    check_story(lines)
    closed = [line for line in lines if line["event"] == "closed"]
    assert sizes_of(closed) == sizes(expected_episodes(in_time, k, options))


@examples(25)
@given(streams(), st.booleans())
def test_a_restart_misses_no_episode(tmp_path_factory, stream, is_ended):
    batches, keywords, in_time, k, options = stream
    path, lines = tmp_path_factory.mktemp("watch") / "live.duckdb", []
    with engine():
        for batch in [*batches, []]:
            with tcqdb.watch(db=path, **keywords) as watcher:
                lines += watcher.feed(frame(batch)).to_dicts()
                lines += watcher.finish().to_dicts() if is_ended else []
        lines += tcqdb.watch(db=path, **keywords).finish().to_dicts()
        if not is_ended:
            assert lines == events(tcqdb.watch(**keywords), batches)
    last = {line["episode"]: line for line in lines}
    gone = {other for line in lines for other in line["absorbed"]}
    closed = [line for number, line in last.items() if number not in gone]
    assert {line["event"] for line in closed} <= {"closed"}
    assert sizes_of(closed) == sizes(expected_episodes(in_time, k, options))


@pytest.mark.slow
def test_an_episode_opens_with_its_first_group_and_outlasts_many_restarts(tmp_path):
    def run(edges):
        with tcqdb.watch(2, 2, episodes=True, db=tmp_path / "live.duckdb") as watcher:
            return watcher.feed(edges).select("event", "episode", "ts", "te", "n_edges").rows()

    round_and_round = [(t % 3, (t + 1) % 3, t) for t in range(60)]
    assert run(round_and_round[:4]) == [("opened", 1, 0, 2, 3)]
    assert run(round_and_round[4:40]) == run(round_and_round[40:]) == []
    assert run([(8, 9, 62)]) == [("closed", 1, 0, 59, 60)]


def test_types_widen_while_an_episode_is_open():
    with tcqdb.watch(2, 10, episodes=True) as watcher:
        assert (
            watcher.feed([(7, 8, 1), (8, 9, 2), (9, 7, 3), (1, 2, 4)])["event"].item() == "opened"
        )
        watcher.feed([("x", "9", 5), ("x", "7", 5.5)])
        last = watcher.finish().row(-1, named=True)
    assert (last["episode"], last["ts"], last["te"], last["vertices"]) == (1, 1, 5.5, [*"789x"])


def test_memory_holds_one_window_and_the_open_episodes():
    with tcqdb.watch(2, 50, episodes=True) as watcher:
        for start in range(0, 9000, 300):
            watcher.feed([(t, t + 1 - 3 * (t % 3 == 2), t) for t in range(start, start + 300)])
        window = watcher._monitor.stream.window
        assert max(len(window._edges), len(window._links)) < 60


def test_the_command_closes_what_episodes_stores(cli):
    options = "-k", 3, "--max-span", "6h"
    stored = json.loads(cli("episodes", "bank", *options, "--format", "json").stdout)
    printed = cli("watch", ROOT / "datasets" / "bank.csv", "--no-follow", "--episodes", *options)
    closed = pl.read_ndjson(printed.stdout.encode()).filter(event="closed")
    columns = "ts", "te", "span", "n_vertices", "n_links", "n_edges"
    assert sorted(closed.select(columns).rows()) == sorted(pl.DataFrame(stored)[columns].rows())


def test_minimal_is_for_cores():
    with pytest.raises(tcqdb.UsageError, match="`minimal`"):
        tcqdb.watch(2, 5, episodes=True, minimal=True)
