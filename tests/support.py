"""Random graphs and options, and ways to run tcqdb and read back what it stored."""

import contextlib
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from unittest import mock

import duckdb
import polars as pl
import pytest
from hypothesis import settings
from hypothesis import strategies as st

import definition
import definition_episodes
import tcqdb
from tcqdb.engine.rule import Rule

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
needs_duckdb_2 = pytest.mark.skipif(duckdb.__version__ < "2", reason="DuckDB 1 differs here")
needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the real graphs in ../shared are not part of the project"
)
# How many cases a property test draws: with --quick, with no flag, and with --thorough.
QUICK_EXAMPLES, USUAL_EXAMPLES, THOROUGH_EXAMPLES = 3, 12, 36
TCQDB = [sys.executable, "-m", "tcqdb"]
SOURCE, TARGET = "L:", "R:"  # how the ids of a two-sided graph begin
SENDS_AND_RECEIVES = {"source": (True, False), "target": (False, True), "both": (True, True)}

# The example of docs/guide/cores.md.
EXAMPLE = [
    ("a", "b", 1), ("b", "c", 2), ("a", "c", 3), ("c", "d", 4),
    ("b", "d", 5), ("d", "e", 6), ("b", "c", 7),
]  # fmt: skip


def examples(n):
    """Let a property test draw `n` cases for every 60 that the others draw."""
    share = settings.default.max_examples / 60
    return settings(max_examples=max(round(n * share), 2))


@st.composite
def graphs(draw, max_vertices=8, max_edges=40):
    """Unsorted, with equal, negative and zero times, parallel and reversed edges, self-loops."""
    rng = draw(st.randoms(use_true_random=True))
    n, last = rng.randint(3, max_vertices), rng.choice([-3, 1, 5, 9, 9])
    size = draw(st.sampled_from([max_edges, max_edges // 2, max_edges * 3 // 4, 6, 1]))
    return [(rng.randrange(n), rng.randrange(n), rng.randint(-3, last)) for _ in range(size)]


def sometimes(values):
    return st.one_of(st.none(), st.none(), values)


@st.composite
def match_options(draw, edges):
    """Keywords for tcqdb. `expected` knows the one `where` among them."""
    vertices = sorted({v for edge in edges for v in edge[:2]})
    start = draw(sometimes(st.integers(-4, 3)))
    options = {
        "start": start,
        "end": draw(sometimes(st.integers(-4 if start is None else start, 10))),
        "where": draw(sometimes(st.just("position % 4 <> 1"))),
        "resolution": draw(sometimes(st.integers(2, 3))),
        "min_strength": draw(sometimes(st.integers(2, 3))),
        "max_span": draw(sometimes(st.integers(0, 7))),
        "contains": draw(sometimes(st.lists(st.sampled_from(vertices), min_size=1, max_size=2))),
    }
    # The first edge's source stays, as tests follow it.
    others = [v for v in vertices if v != edges[0][0] and v not in (options["contains"] or [])]
    if others and draw(st.integers(0, 4)) == 4:
        options["without"] = draw(st.lists(st.sampled_from(others), min_size=1, max_size=2))
    return {name: value for name, value in options.items() if value is not None}


@st.composite
def query_options(draw, edges):
    options = draw(match_options(edges))
    if draw(st.integers(0, 3)) == 3:
        options["minimal"] = True
    if top := draw(sometimes(st.integers(1, 8))):
        options |= {
            "top": top,
            "by": draw(st.sampled_from(["span", "vertices", "edges", "density"])),
        }
    return options


ks = st.sampled_from([2, 1, 2, 3])
_OUT_AND_IN = st.sampled_from([(1, 1), (2, 1), (1, 2), (1, 0), (0, 1), (2, 2), (0, 2), (3, 1)])
rules = st.one_of(ks, _OUT_AND_IN.map(lambda needs: definition.Directed(*needs)))
"""A `k` for the definition, on a graph of one side. `rule_options` makes keywords of it."""


@st.composite
def graphs_and_rules(draw, **sizes):
    """`(edges, k)`, under any rule. A third of the graphs have two sides, which `loaded` sees."""
    edges, k = draw(graphs(**sizes)), draw(rules)
    if draw(st.integers(0, 2)) < 2:
        return edges, k
    edges = [(f"{SOURCE}{u}", f"{TARGET}{v}", t) for u, v, t in edges]
    return edges, k if isinstance(k, int) else k._replace(two_sided=True)


@st.composite
def graphs_in_groups(draw):
    """The same, with most edges inside one of three groups, so that cores come in pieces."""
    edges, k = draw(graphs_and_rules(max_vertices=5, max_edges=54))
    rng = draw(st.randoms(use_true_random=True))

    def moved(vertex, group):
        return vertex + (10 * group if isinstance(vertex, int) else "x" * group)

    groups = [(one := rng.randrange(3), rng.choice([one] * 9 + [0, 1])) for _ in edges]
    pairs = zip(edges, groups, strict=True)
    return [(moved(u, a), moved(v, b), t) for (u, v, t), (a, b) in pairs], k


def is_two_sided(edges):
    return any(str(u).startswith(SOURCE) for u, *_ in edges)


def rule_options(k):
    return {"k": k} if isinstance(k, int) else {"k_out": k.k_out, "k_in": k.k_in}


def rule_flags(k):
    return ["-k", k] if isinstance(k, int) else ["--k-out", k.k_out, "--k-in", k.k_in]


def engine_rule(k, min_strength=1):
    if isinstance(k, int):
        return Rule(k, min_strength=min_strength)
    return Rule(0, k.k_out, k.k_in, min_strength, k.two_sided)


def expected(edges, k, options):
    options = dict(options)
    keep = (lambda position: position % 4 != 1) if options.pop("where", None) else None
    return definition.cores(edges, k, keep=keep, **options)


def frame(edges, first_position=0):
    """Two sides lose their prefixes, which loading with `bipartite` puts back."""
    if is_two_sided(edges):
        edges = [(u.removeprefix(SOURCE), v.removeprefix(TARGET), t) for u, v, t in edges]
    rows = [(*edge, first_position + i) for i, edge in enumerate(edges)]
    return pl.DataFrame(
        rows, ["src", "dst", "t", "position"], orient="row", infer_schema_length=None
    )


def loaded(edges, path=None):
    db = tcqdb.connect(path)
    db.load(frame(edges), bipartite=is_two_sided(edges) or None)
    return db


def stored(db, query_id):
    """{core_id: definition.Core} from the public tables, whose sizes must fit the members."""
    members = {}
    for view, column in (("core_vertices", "vertex"), ("core_edges", "position")):
        found = db.sql(
            f"SELECT core_id, list({column}) FROM {view} WHERE query_id = ? GROUP BY 1", [query_id]
        )
        members[column] = dict(found.rows())
    cores = {}
    for row in db.result(query_id).cores().iter_rows(named=True):
        vertices, edges = (members[column].pop(row["core_id"]) for column in members)
        assert len(vertices) == len(set(vertices)) == row["n_vertices"]
        assert len(edges) == len(set(edges)) == row["n_edges"]
        assert row["span"] == row["te"] - row["ts"]
        cores[row["core_id"]] = definition.Core(
            row["ts"],
            row["te"],
            frozenset(vertices),
            frozenset(edges),
            row["n_links"],
            row["n_components"],
        )
    assert members == {"vertex": {}, "position": {}}
    return cores


def expected_episodes(edges, k, options):
    options = dict(options)
    keep = (lambda position: position % 4 != 1) if options.pop("where", None) else None
    rule = {"k": k} if isinstance(k, int) else k._asdict()
    return definition_episodes.episodes(edges, keep=keep, **rule, **options)


def stored_episodes(db, query_id):
    """{episode_id: Episode} in the definition's order, from the four public tables."""

    def rows(table):
        return db.sql(f"FROM {table} WHERE query_id = ?", [query_id]).drop("query_id")

    members, edges, found = rows("episode_vertices"), rows("episode_edges"), {}
    for n_sent, n_received, role in members.select("n_sent", "n_received", "role").rows():
        assert (n_sent > 0, n_received > 0) == SENDS_AND_RECEIVES[role]
    members = members.select("episode_id", "vertex", "degree", "n_sent", "n_received")
    for row in rows("episodes").iter_rows(named=True):
        own = members.filter(episode_id=row["episode_id"]).drop("episode_id").rows()
        positions = edges.filter(episode_id=row["episode_id"])["position"]
        assert (len(own), len(positions)) == (row["n_vertices"], row["n_edges"])
        assert row["span"] == row["te"] - row["ts"]
        found[row["episode_id"]] = definition_episodes.Episode(
            *(row["ts"], row["te"], frozenset(positions), frozenset(own)),
            *(row["n_links"], row["max_k"], row["inside"], row["crew_id"]),
        )
    found = dict(sorted(found.items(), key=lambda x: (x[1].ts, x[1].te, min(x[1].edges))))
    crews = [episode.crew for episode in found.values()]
    assert sorted(rows("crews")["crew_id"]) == sorted(set(crews))
    for crew_id, *sizes in rows("crews").rows():
        own = [episode for episode in found.values() if episode.crew == crew_id]
        vertices = frozenset().union(*(episode.vertices for episode in own))
        assert sizes == [len(own), len(vertices), own[0].ts, max(one.te for one in own)]
    return {key: replace(one, crew=crews.index(one.crew)) for key, one in found.items()}


@contextlib.contextmanager
def engine(kernels="compiled", tiny=False):
    """With `tiny`, a small graph meets every seam between blocks, batches and parts."""
    limits = [
        "engine.blocks.LEAST_COST", "engine.blocks.SWEEP_BLOCK_EDGES",
        "engine.blocks.ROW_BLOCK_EDGES", "engine.sweep.core_times.CHANGES_AT_ONCE",
        "engine.cores.buffers.CORES_AT_ONCE", "engine.sweep.member_steps.STEPS_AT_ONCE",
        "engine.sliding.vertex_runs.LINK_RUNS_PER_THREAD",
        "engine.sliding.vertex_runs.WORK_AT_ONCE",
        "store.projection.PART_EDGES", "cores.writing._ROWS_HELD",
    ]  # fmt: skip
    with contextlib.ExitStack() as stack:
        stack.enter_context(mock.patch.dict(os.environ, TCQDB_KERNELS=kernels))
        for name in limits if tiny else []:
            stack.enter_context(mock.patch(f"tcqdb.{name}", 4))
        yield


def process(*arguments, **keywords):
    """The command in a process of its own."""
    return subprocess.run(
        [*TCQDB, *map(str, arguments)], capture_output=True, text=True, **keywords
    )
