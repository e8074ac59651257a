"""What each null model keeps and what it destroys, and chance's figures in a profile."""

import os
import random
from collections import Counter, defaultdict
from datetime import datetime
from unittest import mock

import polars as pl
import pytest
from hypothesis import given

import tcqdb
from support import examples, graphs_and_rules, loaded
from tcqdb.engine.scan import shuffle

_rng = random.Random(3)
BUSY = [(_rng.randrange(40), _rng.randrange(40), t // 2) for t in range(300)]
MODELS = ["times", "partners"]


def edges_of(db):
    """In the order of the input, which every edge carries with it."""
    return db.sql("SELECT src, dst, t FROM edges ORDER BY position").rows()


def copied(db, how, **options):
    with db.shuffled(how, **options) as copy:
        return edges_of(copy)


def links(edges):
    """The places of each link's edges."""
    found = defaultdict(list)
    for place, (u, v, _) in enumerate(edges):
        if u != v:
            found[frozenset((u, v))].append(place)
    return found


def degrees(edges):
    return Counter(vertex for link in links(edges) for vertex in link)


@examples(6)
@given(graphs_and_rules())
def test_what_each_model_keeps(case):
    edges, _ = case
    with loaded(edges) as db:
        times, partners = (copied(db, how) for how in MODELS)
    assert [(u, v) for u, v, _ in times] == [(u, v) for u, v, _ in edges]
    assert Counter(t for u, v, t in times if u != v) == Counter(t for u, v, t in edges if u != v)

    assert [t for *_, t in partners] == [t for *_, t in edges]
    assert degrees(partners) == degrees(edges)
    assert sorted(links(partners).values()) == sorted(links(edges).values())
    if isinstance(edges[0][0], str):
        assert {(u[0], v[0]) for u, v, _ in partners} == {("L", "R")}
    loops = [edge for edge in edges if edge[0] == edge[1]]
    assert [e for e in times if e[0] == e[1]] == [e for e in partners if e[0] == e[1]] == loops


def test_partners_are_swapped_only_among_links_that_are_close_in_time():
    edges = [edge for edge in BUSY if edge[0] != edge[1]][:240]
    edges = [(u, v, t) for t, (u, v, _) in enumerate(edges)]
    with loaded(edges) as db, mock.patch.object(shuffle, "RUN_EDGES", 60):
        copy = copied(db, "partners")
    assert all(degrees(copy[i : i + 60]) == degrees(edges[i : i + 60]) for i in range(0, 240, 60))


@pytest.mark.parametrize("how", MODELS)
def test_a_seed_gives_one_copy_in_which_little_stays(how):
    with loaded(BUSY) as db:
        one, again, other = (copied(db, how, seed=seed) for seed in (1, 1, 2))
        assert edges_of(db) == BUSY
    assert one == again
    assert max(len(set(one) & set(rival)) for rival in (BUSY, other)) < len(BUSY) / 5


def test_a_copy_keeps_types_sides_and_who_the_vertices_are():
    edges = pl.DataFrame({"src": ["A", "b"], "dst": ["A", "007"], "t": [10**12, 10**12 + 1]})
    with tcqdb.connect() as db:
        db.load(edges, bipartite=True, ignore_case=True, time_unit="ms")
        db.load_vertices(pl.DataFrame({"id": ["b"], "name": ["Bo"]}))
        db.sql('ALTER TABLE edges ADD "the id" UUID DEFAULT uuid()', write=True)
        db.query(1)
        with db.shuffled("times") as copy:
            assert copy.info() == db.info()
            assert copy.sql("DESCRIBE edges")[:, :2].equals(db.sql("DESCRIBE edges")[:, :2])
            assert copy.names().rows() == [("L:b", "Bo")]
            assert copy.vertex("B").vertex == "L:b"
            assert copy.queries().is_empty()


def test_the_command_writes_a_table_or_a_new_database(cli, bank):
    with bank.shuffled("times", seed=4) as copy:
        expected = copy.sql("FROM edges ORDER BY edge_id")
    assert expected["t"].is_sorted() and isinstance(expected["t"][0], datetime)
    for name in ("copy.parquet", "copy.duckdb"):
        said = cli("shuffle", "bank", "--how", "times", "--seed", 4, "-o", name).stdout
        assert "2,543 shuffled edges" in said
    assert f"({os.path.getsize('copy.duckdb') / 1e6:.1f} MB)" in said
    assert pl.read_parquet("copy.parquet").equals(expected.drop("edge_id"))
    assert "never overwritten" in cli("shuffle", "bank", "-o", "copy.duckdb", status=1).stderr
    with pytest.raises(tcqdb.TcqError, match="is not empty"):
        bank.shuffled(path="copy.duckdb")
    with tcqdb.connect("copy.duckdb") as copy:
        assert copy.sql("FROM edges ORDER BY edge_id").equals(expected)
    with pytest.raises(tcqdb.UsageError, match="one of partners, times"):
        bank.shuffled("links")


def test_a_table_of_two_sides_has_the_users_own_ids(cli, tmp_path):
    loaded([("L:a", "R:x", 1)], "g.duckdb").close()
    cli("shuffle", "g.duckdb", "-o", "copy.csv")
    assert (tmp_path / "copy.csv").read_text().split() == ["src,dst,t,position", "a,x,1,0"]


@pytest.mark.parametrize("how", MODELS)
def test_chance_in_a_profile_is_the_profile_of_the_copies(how):
    ring = [(u, v, 70) for v in range(50, 56) for u in range(50, v)]
    options = {"max_span": 20, "resolution": 2}
    with loaded(BUSY + ring) as db:
        rows, real = db.profile(copies=2, how=how, seed=5, **options), db.profile(**options)
        copies = []
        for seed in (5, 6):
            with db.shuffled(how, seed=seed) as copy:
                copies.append(copy.profile(**options))
    assert rows.select(real.columns).equals(real)
    n_cores = pl.col("n_cores")
    expected = (
        pl.concat(copies)
        .group_by("k")
        .agg(
            n_cores.sum() / 2,
            pl.sum("n_minimal") / 2,
            (pl.col("mean_vertices") * n_cores).sum() / n_cores.sum(),
            pl.min("shortest_span"),
        )
    )
    by_k = {k: figures for k, *figures in expected.rows()}
    assert 2 in by_k and 5 not in by_k
    for k, *figures in rows.select("k", "^chance_.*$").rows():
        assert figures == pytest.approx(by_k.get(k, [0, 0, None, None]))


def test_a_profile_shuffles_only_the_chosen_edges(cli):
    with loaded(BUSY, "g.duckdb") as db, loaded(BUSY[:100]) as early:
        assert db.profile(copies=1, end=49).equals(early.profile(copies=1))
        assert db.profile(copies=1, start=999).shape == (0, 9)
    assert cli("profile", "g.duckdb", "--copies", 1, "--to", 49).stdout.count("by chance") >= 3
