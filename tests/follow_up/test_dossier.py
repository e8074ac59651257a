"""A vertex's paths and densest cores, against plain loops over the edges."""

import itertools
from fractions import Fraction

import networkx
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tcqdb
from support import examples, graphs, loaded
from tcqdb.follow_up import densest
from tcqdb.follow_up.dossier import dossier_of, sources
from tcqdb.follow_up.vertex import period_of
from tcqdb.store.session import session_of


def paid(rows):
    db = tcqdb.connect()
    db.load(pl.DataFrame(rows, ["src", "dst", "t", "amount"], orient="row"))
    return db


def follow(db, vertex, **params):
    rows = db.sql("follow_money", {"vertex": vertex, **params})
    return [(tuple(path), amount) for path, amount in rows.select("path", "amount").rows()]


def right_paths(rows, path, arrivals, hops, in_period):
    """Each vertex passes on what it can, as soon as it can."""
    for dst in {row[1] for row in rows} - {*path[1:], path[-1]} if hops else ():
        passed = []
        for t, amount in sorted(row[2:] for row in rows if row[:2] == (path[-1], dst)):
            had = sum(one for time, one in arrivals if time <= t) - sum(one for _, one in passed)
            if min(had, amount) > 0 and (len(path) > 1 or in_period(t)):
                passed.append((t, min(had, amount)))
        if passed:
            yield (*path, dst), sum(one for _, one in passed)
            if dst != path[0]:
                yield from right_paths(rows, (*path, dst), passed, hops - 1, in_period)


SMALL = st.integers(0, 4)
PAYMENTS = st.lists(
    st.tuples(SMALL, SMALL, st.integers(0, 6), st.integers(-1, 9)), min_size=12, max_size=30
)


@examples(10)
@given(PAYMENTS, st.integers(1, 4), st.integers(0, 2), st.integers(2, 6), st.integers(0, 4))
def test_paths_equal_the_definition(rows, hops, start, end, least):
    v = rows[0][0]
    right = right_paths(rows, (v,), [(0, 10**6)], hops, lambda t: start <= t <= end)
    right = {path: amount for path, amount in right if amount >= least}
    asked = {"hops": hops, "start": start, "end": end, "min_amount": least}
    with paid(rows) as db:
        found = follow(db, v, **asked)
        assert dict(found) == right
        assert [amount for _, amount in found] == sorted(right.values(), reverse=True)
        assert set(follow(db, v, **asked, max_paths=2)) <= set(found)


@examples(6)
@given(PAYMENTS, st.integers(0, 2), st.integers(2, 6))
def test_the_page_has_the_paths_of_the_recipe(rows, start, end):
    v = rows[0][0]
    with paid(rows) as db:
        paths = dossier_of(session_of(db), v, start, end).paths
        assert paths.equals(db.sql("follow_money", {"vertex": v, "start": start, "end": end}))


def test_the_page_leaves_out_tiny_paths_and_says_so():
    with paid([(0, 1, 0, 2000), (1, 2, 1, 2), (1, 3, 1, 1)]) as db:
        found = dossier_of(session_of(db), 0)
    assert found.paths["path"].to_list() == [[0, 1], [0, 1, 2]]
    assert "leaves out 1 path with less than a thousandth" in found.path_notes[-1]


def test_money_cannot_leave_before_it_came():
    with paid(
        [("a", "b", 0, 0.01), ("b", "c", 5, 1e20), ("a", "b", 9, 900.0), ("b", "d", 9, 50.0)]
    ) as db:
        assert follow(db, "a") == [(("a", "b"), 900.01), ((*"abd",), 50), ((*"abc",), 0.01)]


def test_a_hub_is_cut_and_says_so(caplog):
    spokes = [(1, 10 + i, 2, i + 1) for i in range(150)]
    with paid([(0, 1, 1, 1000), *spokes, (159, 2, 3, 70)]) as db:
        assert follow(db, 0, max_paths=2) == [
            ((0, 1), 1000), ((0, 1, 159), 150), ((0, 1, 158), 149), ((0, 1, 159, 2), 70),
        ]  # fmt: skip
        assert caplog.messages == [
            "At hop 2, only the largest paths were followed: 2 at most. That cut 148, and no path "
            "that was cut can carry more than 148.00."
        ]
        found = dossier_of(session_of(db), 0)
        assert found.paths.equals(db.sql("follow_money", {"vertex": 0}))
        assert found.path_notes[-1] == caplog.messages[-1]


def test_the_parameters_of_follow_money(caplog):
    rows = pl.DataFrame({"src": [1, 1, 2], "dst": [2, 2, 3], "t": [1, 2, 3], "$hops x": [5, 6, 7]})
    with tcqdb.connect() as db:
        db.load(rows)
        assert follow(db, 1) == [((1, 2), 2), ((1, 2, 3), 1)]  # no amounts, so each edge counts 1
        assert follow(db, 1, sum="$hops x") == [((1, 2), 11), ((1, 2, 3), 7)]
        assert follow(db, 3) == follow(db, 1, hops=0) == follow(db, 99) == []
        for wrong, problem in (
            ({"min_amount": "nan"}, "min_amount must be a number"),
            ({"start": 5, "end": 1}, "start 5 is after"),
            ({"sum": "size"}, "size is not a column"),
        ):
            with pytest.raises(tcqdb.UsageError, match=problem):
                follow(db, 1, **wrong)


def right_cores(edges, v):
    """As (k, ts, te, n_vertices, n_links, edge ids), for edges whose id is their place."""
    whole = networkx.Graph(edge[:2] for edge in edges.values())
    near = networkx.ego_graph(whole, v, 2) if v in whole else ()
    edges = {i: edge for i, edge in edges.items() if edge[0] in near and edge[1] in near}
    times, found = sorted({t for *_, t in edges.values()}), {}
    for ts, te in itertools.combinations_with_replacement(times, 2):
        inside = {i: edge[:2] for i, edge in edges.items() if ts <= edge[2] <= te}
        graph = networkx.Graph(inside.values())
        for k in range(2, networkx.core_number(graph).get(v, 0) + 1):
            core = networkx.k_core(graph, k)
            part = core.subgraph(networkx.node_connected_component(core, v))
            ids = {i for i, pair in inside.items() if part.has_edge(*pair)}
            found[k, ts, te] = (len(part), part.number_of_edges(), ids)
    minimal = [
        (k, ts, te, *rest)
        for (k, ts, te), rest in found.items()
        if sum(other == k and ts <= a and b <= te for other, a, b in found) == 1
    ]
    minimal.sort(
        key=lambda c: (-c[0] * Fraction(c[4], c[3] * (c[3] - 1)), c[2] - c[1], c[1], -c[0])
    )
    chosen = []
    for core in minimal:
        if not any(core[5] & better[5] and 4 * core[3] > better[3] for better in chosen):
            chosen.append(core)
    return chosen[: densest.MOST_CORES]


def cores_of(db, v, start=None):
    session, partners = session_of(db), db.vertex(v, start=start).partners["partner"]
    period = period_of(session.clock, start, None)
    cores, notes = densest.densest_cores(session.con, period, v, partners)
    return [(*core[:5], set(core.edge_ids.tolist())) for core in cores], notes


@examples(10)
@given(st.lists(st.tuples(*[st.integers(0, 7)] * 3), min_size=20, max_size=45), SMALL)
def test_densest_cores_equal_the_definition(edges, start):
    with loaded(edges) as db:
        rows = db.sql(f"SELECT edge_id, src, dst, t FROM edges WHERE src <> dst AND t >= {start}")
        by_id, v = {row[0]: row[1:] for row in rows.rows()}, edges[0][0]
        assert cores_of(db, v, start)[0] == right_cores(by_id, v)


def test_a_vast_core_hides_no_small_ring_in_it():
    ring = [(u, v, 1) for u, v in itertools.combinations(range(4), 2)]
    crowd = [(u, v, 2 * (u % 2)) for u, v in itertools.combinations(range(16), 2) if v > 3]
    with loaded(ring + crowd) as db:
        assert [(core[0], core[3]) for core in cores_of(db, 0)[0]] == [(15, 16), (3, 4)]


@examples(4)
@given(graphs())
def test_names_and_order_change_no_densest_core(edges):
    renamed = [(f"v{99 - int(u)}", f"v{99 - int(v)}", t) for u, v, t in numbered(edges)][::-1]
    answers = []
    for rows, v in ((edges, edges[0][0]), (renamed, renamed[-1][0])):
        with loaded(rows) as db:
            answers.append([core[:5] for core in cores_of(db, v)[0]])
    assert answers[0] == answers[1]


def numbered(edges):
    numbers = {}
    return [(*(numbers.setdefault(v, len(numbers)) for v in ends), t) for *ends, t in edges]


@pytest.mark.parametrize(
    ("limit", "most", "starts", "said"),
    [
        ("MOST_CORES", 1, [10], "Only the first 1 are listed"),
        ("MOST_VERTICES", 3, [10], "Only the 3 largest of its partners"),
        ("MOST_VERTICES", 5, [10, 0], "the 5 with the fewest links"),
        ("MOST_EDGES", 13, [10], "only the 13 after 9 were searched"),
        ("MOST_PEELED", 5, [0], "those with the most edges were left out"),
    ],
)
def test_the_search_for_cores_says_what_it_cut(monkeypatch, limit, most, starts, said):
    four = [(u, v, 10, 9) for u, v in itertools.combinations([0, 3, 4, 5], 2)]
    far = [(3, 20 + i, 20, 1) for i in range(6)] + [(3, 20, 21, 1)]
    monkeypatch.setattr(densest, limit, most)
    with paid([(0, 1, 0, 1), (1, 2, 0, 1), (2, 0, 0, 1), (1, 20, 9, 1), *four, *far]) as db:
        cores, notes = cores_of(db, 0)
    assert [core[1] for core in cores] == starts
    assert said in " ".join(notes)


def test_the_episodes_of_every_query_in_a_period(bank):
    session = session_of(bank)
    alone = dossier_of(session, "A17")
    assert alone.episodes.is_empty()
    assert [core[:1] + core[3:5] for core in alone.cores] == [(4, 5, 10)] * 2
    bank.episodes(3, max_span="6h")
    bank.episodes(4, max_span="6h")
    bank.mark(3, "confirmed", note="reported")
    found = dossier_of(session, "A17", "2022-11-24", "2022-11-24")
    assert found.episodes.columns == alone.episodes.columns
    assert found.episodes.drop("episode_id").rows() == [
        (query_id, "target", "confirmed", "reported") for query_id in (1, 2)
    ]
    assert len(found.edge_ids) == found.summary.n_received == 4
    nothing = dossier_of(session, "A17", "2030-01-01")
    assert (nothing.summary.first, nothing.cores, len(nothing.paths)) == (None, [], 0)
    assert sources(session).select("source", "n_edges").rows() == [
        ("bank.csv", bank.sql("SELECT count(*) FROM edges").item())
    ]
