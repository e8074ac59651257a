"""One vertex, and the time around one episode, against plain loops over the edges."""

from collections import Counter, defaultdict
from datetime import datetime, timedelta

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tcqdb
from support import SHARED, examples, graphs, loaded, needs_shared


@examples(20)
@given(graphs(), st.integers(0, 5))
def test_a_vertex_and_an_episodes_surroundings(edges, length):
    rows = [(*edge, position) for position, edge in enumerate(edges)]
    v = edges[0][0]
    with loaded(edges) as db:
        episodes = [db.episode(one) for one in db.episodes(2, max_span=1).episodes()["episode_id"]]
        found = db.vertex(v, sum="position")
        times = [t for src, dst, t, _ in rows if v in (src, dst)]
        assert (found.first, found.last) == (min(times), max(times))
        sent = [(dst, amount) for src, dst, _, amount in rows if src == v != dst]
        received = [(src, amount) for src, dst, _, amount in rows if dst == v != src]
        assert (found.n_sent, found.n_received) == (len(sent), len(received))
        assert found.n_self_loops == len(times) - len(sent) - len(received)
        assert (found.sum_sent or 0) == sum(amount for _, amount in sent)
        assert (found.sum_received or 0) == sum(amount for _, amount in received)
        n_to, n_from = (Counter(partner for partner, _ in one) for one in (sent, received))
        assert sorted(found.partners.select("partner", "n_sent", "n_received").rows()) == [
            (one, n_to[one], n_from[one]) for one in sorted(n_to | n_from)
        ]
        own = [one for one in episodes if v in one.vertices]
        assert set(found.episodes["episode_id"]) == {one.episode_id for one in own}
        met = Counter(other for one in own for other in one.vertices if other != v)
        companions = dict(found.companions.select("vertex", "n_episodes").rows())
        assert companions == {other: n for other, n in met.items() if n > 1}

        for one in episodes[:2]:
            members, right, dealt_with = set(one.vertices), Counter(), defaultdict(set)
            for src, dst, t, amount in rows:
                if one.ts - length <= t < one.ts and dst in members and src != dst:
                    right["before", src] += amount + 1000
                    dealt_with["before", src].add(dst)
                if one.te < t <= one.te + length and src in members and src != dst:
                    right["after", dst] += amount + 1000
                    dealt_with["after", dst].add(src)
            for inside in (False, True):
                flows = one.around(length, sum="position", inside=inside).rows()
                assert {
                    (a, b): (1000 * n + total, ids) for a, b, n, _, ids, *_, total in flows
                } == {
                    key: (total, sorted(dealt_with[key]))
                    for key, total in right.items()
                    if (key[1] in members) == inside
                }


def right_flows(rows, episode, length):
    """{(of_hub, when, direction, partner, is_member): the positions of its edges}"""
    members, own, right = set(episode.vertices), set(episode.edges["position"]), defaultdict(list)
    for position, (src, dst, t) in enumerate(rows):
        if src == dst or position in own or not episode.ts - length <= t <= episode.te + length:
            continue
        when = "before" if t < episode.ts else "after" if t > episode.te else "during"
        is_in = src not in members or dst == episode.hub if when == "during" else when == "before"
        member, partner = (dst, src) if is_in else (src, dst)
        if member in members:
            key = member == episode.hub, when, "in" if is_in else "out", partner, partner in members
            right[key].append(position)
    return right


@examples(8)
@given(st.lists(st.tuples(*[st.integers(0, 9)] * 3), min_size=20, max_size=40), st.integers(0, 3))
def test_only_an_episodes_own_edges_are_left_out(drawn, length):
    edges = [(spoke, 0, 100 + spoke % 4) for spoke in range(4, 20)]
    edges += [(u, v, 97 + t) for u, v, t in drawn] + [(50 + i, 200 + i, i) for i in range(100)]
    with loaded(edges) as db:
        chosen = {"where": "position < 16 OR position % 3 > 0"}
        fan = db.episode(db.fans(max_span=5, **chosen).episodes()["episode_id"][0])
        rings = db.episodes(2, max_span=2, **chosen).episodes()["episode_id"][:1]
        for one in (fan, *map(db.episode, rings)):
            flows = one.around(length, sum="position", during=True)
            keys = flows.select("of_hub", "when", "direction", "partner", "is_member").rows()
            sizes = flows.select("n_edges", "sum_position").rows()
            right = right_flows(edges, one, length)
            assert dict(zip(keys, sizes, strict=True)) == {
                key: (len(own), sum(own)) for key, own in right.items()
            }
            assert flows["of_hub"].is_sorted(descending=True)


def test_a_vertex_in_a_period(bank, cli):
    bank.episodes(3, max_span="6h")
    day = {"start": "2022-11-24", "end": datetime(2022, 11, 24, 23)}
    found = bank.vertex("A17", **day)
    assert (found.n_sent, found.n_received, len(found.partners)) == (0, 4, 4)
    assert (found.episodes["role"].to_list(), len(found.companions)) == (["target"], 0)
    assert bank.export("edges.csv", vertex="A17", **day) == 4
    assert pl.read_csv("edges.csv")["amount"].sum() == pytest.approx(float(found.sum_received))
    assert bank.export("ring.graphml", vertex=["A17", "A88"], **day) == 7
    for wrong, problem in (
        ({"vertex": "A17", "query": 1}, "not both"),
        ({"vertex": "A17", "rows": "crews"}, "edges or vertices"),
        ({"vertex": "A17", "rows": "marks"}, "takes no"),
        ({"vertex": []}, "at least one"),
        (day, "go with"),
    ):
        with pytest.raises(tcqdb.UsageError, match=problem):
            bank.export("wrong.csv", **wrong)
    shown = cli("show", "bank", "--vertex", "A17", "--to", "2020-01-01").stdout
    assert "Vertex A17, up to 2020-01-01\nIt has no edge in that time." in shown
    written = cli("export", "bank", "--vertex", "A17", "--from", "2022-12-15", "-o", "late.csv")
    late = bank.vertex("A17", start="2022-12-15")
    assert f"{late.n_sent + late.n_received} rows of edges" in written.stdout


@needs_shared
def test_where_two_phishers_sent_the_money():
    with tcqdb.connect() as db:
        db.load(SHARED / "data" / "ethereum-phishing.csv.gz")
        ids = dict(db.fans(sum="amount").episodes().select("hub", "episode_id").rows())
        for during in (False, True):  # 26763 is a spoke, as it once paid 4
            sent = db.episode(ids[26668]).around("7d", during=during).filter(when="after")
            assert sent.select("partner", pl.col("sum_amount").round(2), "members").rows()[:2] == [
                (26763, 2845.08, [26668]),
                (27206, 0.99, [26668]),
            ]
        passed_on = db.episode(ids[3923]).around("7d", during=True)[:4]
        assert set(passed_on.select("when", "direction", "of_hub").rows()) == {
            ("during", "out", True)
        }
        assert passed_on["sum_amount"].sum() == 1492
        paths = db.sql("follow_money", {"vertex": 26668, "min_amount": 1000})
        assert paths.select("path", pl.col("amount").round(2)).rows() == [
            ([26668, 26763], 2845.08),
            ([26668, 26763, 27208], 2845.08),
        ]


def test_amounts_and_names_come_unasked(bank):
    alone = bank.vertex("A17")
    assert (alone.sum, alone.query_id, len(alone.episodes), alone.name) == ("amount", None, 0, None)
    bank.load_vertices(pl.DataFrame({"id": ["A17", "A298"], "name": ["Anvil", "Bolt"], "zip": 1}))
    bank.episodes(3, max_span="6h", where="amount > 9000")
    bank.query(3, max_span="6h")
    found = bank.vertex("A17")
    assert (found.name, found.attributes, found.query_id) == (
        "Anvil",
        {"name": "Anvil", "zip": 1},
        1,
    )
    assert found.episodes["role"].to_list() == ["target", "both"]
    assert found.first < datetime(2022, 11, 24) < found.last
    bank.mark(found.episodes["episode_id"][0], "dismissed")
    assert len(bank.vertex("A17", status="new").episodes) == 1
    flows = bank.episode(1).around(timedelta(days=7))
    assert flows.select("when", "partner", "sum_amount", "name").row(0)[::3] == ("before", "Bolt")
    with pytest.raises(tcqdb.UsageError, match="holds cores"):
        bank.vertex("A17", query=2)
    with pytest.raises(tcqdb.TcqError, match="Did you mean 'A17'"):
        bank.vertex("a17")


def test_columns_with_our_names_change_nothing():
    ours = "partner when first last n_edges n_sent name vertex total episode_id members summed"
    edges = pl.DataFrame({"src": [9, 1, 2, 3, 3], "dst": [1, 2, 3, 1, 8], "t": [0, 5, 6, 7, 12]})
    answers = []
    for further in (["total"], ours.split()):
        with tcqdb.connect() as db:
            db.load(
                edges.with_columns(pl.lit(4).alias(one) for one in further), src=1, dst=2, time=3
            )
            rows = db.episodes(2, max_span=2, sum="total").episodes().rows()
            answers.append((rows, db.vertex(1).partners.rows(), db.episode(1).around(5).rows()))
    assert answers[0] == answers[1]
    assert answers[0][2] == [("before", 9, 1, 1, [1], 0, 0, 4), ("after", 8, 1, 1, [3], 12, 12, 4)]


def test_users_give_their_own_ids_on_two_sides():
    edges = [(u, v, 1) for u in ("u1", "u2", "both") for v in ("p1", "L:p2", "both")]
    with tcqdb.connect() as db:
        db.load(pl.DataFrame(edges, ["src", "dst", "t"], orient="row"), bipartite=True)
        typed = ["u1", " u1 ", "L:u1", "p1", "L:p2", "R:both"]
        right = ["L:u1", "L:u1", "L:u1", "R:p1", "R:L:p2", "R:both"]
        assert [db.vertex(one).vertex for one in typed] == right
        assert db.core(k=2, without="u2", contains="p1").n_vertices == 5
        with pytest.raises(tcqdb.UsageError, match="L:both or R:both"):
            db.count(2, contains="both")


def test_an_id_that_the_terminal_shortened_can_be_pasted_back():
    with loaded([("abc1xyz", "abc2xyz", 1), ("abc1xyz", "abd3xyz", 2)]) as db:
        assert db.vertex("abd…xyz").vertex == "abd3xyz"
        with pytest.raises(tcqdb.TcqError, match="Did you mean 'abc1xyz', 'abc2xyz'"):
            db.vertex("abc…xyz")


@needs_shared
def test_a_gang_with_changing_victims_shows_as_companions():
    with tcqdb.connect() as db:
        db.load(SHARED / "data" / "soc-sign-bitcoinotc.csv.gz")
        db.scan()
        assert {3757, 3759, 3760} <= set(db.vertex(3756).companions["vertex"])
