"""Each option that chooses edges acts alike wherever it is taken. Spark's part is in its tests."""

import inspect

import polars as pl
import pytest

import tcqdb
from edge_choices import CHOICES, EDGES, SPAN, K, right
from support import expected_episodes, loaded, stored_episodes
from tcqdb.query import EdgeChoice, flag

OF_STREAMS = [name for name in CHOICES if name in inspect.signature(tcqdb.watch).parameters]


@pytest.fixture(scope="module")
def indexed():
    with loaded(EDGES) as db:
        db.index()
        yield db


def sizes(cores):
    return sorted(cores.select("ts", "te", "n_edges").rows())


def test_the_table_has_every_option_and_each_matters():
    assert tuple(CHOICES) == EdgeChoice.names()
    assert all([] != right(name) != right() for name in CHOICES)
    assert OF_STREAMS == ["start", "end", "without", "min_strength"]


def test_every_method_that_chooses_edges_takes_them_all():
    methods = inspect.getmembers(tcqdb.Database, inspect.isfunction)
    taken = {name: set(inspect.signature(one).parameters) & set(CHOICES) for name, one in methods}
    for name in ("vertex", "report", "export"):  # all of a vertex's edges in a period
        assert taken.pop(name) == {"start", "end"}
    assert {frozenset(names) for names in taken.values()} == {frozenset(), frozenset(CHOICES)}


@pytest.mark.parametrize("name", CHOICES)
def test_on_a_database_with_an_index(indexed, name):
    choice = {name: CHOICES[name]}
    for algorithm in ("auto", "iphc"):
        assert sizes(indexed.query(K, algorithm=algorithm, **choice).cores()) == right(name)
    assert indexed.core(k=K, **choice).n_edges == max(n for *_, n in right(name))
    assert indexed.profile(**choice)["n_cores"][K - 1] == indexed.count(K, **choice)
    assert indexed.count(K, **choice) == len(right(name))
    found = stored_episodes(indexed, indexed.episodes(K, max_span=SPAN, **choice).query_id)
    assert list(found.values()) == expected_episodes(EDGES, K, choice | {"max_span": SPAN})


@pytest.mark.parametrize("name", CHOICES)
def test_by_its_flag_and_through_a_refresh(cli, tmp_path, name):
    value, half = CHOICES[name], len(EDGES) // 2
    loaded(EDGES[:half], path := tmp_path / "g.duckdb").close()
    cli("query", path, "-k", K, flag(name), value[0] if isinstance(value, list) else value)
    with tcqdb.connect(path) as db:
        rows = [(*edge, position) for position, edge in enumerate(EDGES)][half:]
        db.load(pl.DataFrame(rows, ["src", "dst", "t", "position"], orient="row"), append=True)
        db.refresh()
        assert sizes(db.result().cores()) == right(name)


@pytest.mark.parametrize("name", OF_STREAMS)
def test_on_a_stream(name):
    with tcqdb.watch(K, SPAN, **{name: CHOICES[name]}) as watcher:
        cores = pl.concat([watcher.feed(EDGES[:20]), watcher.feed(EDGES[20:]), watcher.finish()])
    assert sizes(cores) == right(name, max_span=SPAN)


def test_a_two_sided_stream_takes_the_users_own_ids():
    block = [(u, v, 1) for u in ("a", "b", "c") for v in ("x", "y")]
    with tcqdb.watch(2, 5, without="c", bipartite=True) as watcher:
        watcher.feed(block)
        assert watcher.finish()["vertices"].to_list() == [["L:a", "L:b", "R:x", "R:y"]]
    with (
        tcqdb.watch(2, 5, contains="a", bipartite=True) as watcher,
        pytest.raises(tcqdb.UsageError, match="`contains='L:a'` or `contains='R:a'`"),
    ):
        watcher.feed(block)
