"""`scan` finds what was planted, nothing where nothing was, and the same after small changes."""

import csv
import gzip
import json
import re
import runpy
import subprocess
import sys
from unittest import mock

import numpy as np
import polars as pl
import pytest

import random_graphs as made
import tcqdb
from random_graphs import DAY, HOUR, as_frame
from support import ROOT, SHARED, engine, frame, loaded, needs_shared

_MEMBERS = """
    SELECT list(vertex) FROM episode_vertices JOIN episodes USING (query_id, episode_id)
    WHERE query_id = (SELECT max(query_id) FROM queries) GROUP BY rank ORDER BY rank
"""
_IDS = "query_id", "episode_id", "crew_id", "status"


@pytest.fixture(autouse=True)
def _compiled():
    with engine():
        yield


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def members(db):
    """Of each episode of the latest query, by rank."""
    return [set(one) for one in db.sql(_MEMBERS).to_series().to_list()]


def scanned(edges, bipartite=False, **options):
    """The rows of the episodes, and their members."""
    with tcqdb.connect() as db:
        db.load(edges, bipartite=bipartite)
        return db.scan(**options).episodes().drop(_IDS), members(db)


def findings(db):
    return json.loads(db.sql("SELECT scan FROM queries ORDER BY query_id")[-1, 0])


def with_rings(rng, n_edges=3000, n_rings=6):
    """A graph, and its rings. Each has one member more than the one before."""
    rings = [range(100 * i, 100 * i + 5 + i) for i in range(n_rings)]
    starts = np.linspace(DAY, 98 * DAY, n_rings).astype(int)
    planted = [made.clique(rng, *one, 6 * HOUR) for one in zip(rings, starts, strict=True)]
    return np.concatenate([made.uniform(rng, n_edges), *planted], axis=1), list(map(set, rings))


def with_a_rush(rng, in_whole_days):
    """A graph and its rings. One lasts from before a rush at the 700th edge to after it."""
    rush = made.uniform(rng, 400)
    rush[2] = 50 * DAY + 9 * HOUR + rush[2] // 400
    rings = [range(5000 + 10 * i, 5006 + 10 * i) for i in range(3)]
    starts = 20 * DAY, 50 * DAY - 8 * HOUR, 80 * DAY
    planted = [made.clique(rng, *one, 40 * HOUR) for one in zip(rings, starts, strict=True)]
    edges = np.concatenate([made.uniform(rng, 950), rush, *planted], axis=1)
    return made.in_whole_days(edges) if in_whole_days else edges, list(map(set, rings))


def in_stretches(n_edges=700, margin=150):
    limits = {"STRETCH_EDGES": n_edges, "MARGIN_EDGES": margin}
    return mock.patch.multiple("tcqdb.engine.scan.stretches", **limits)


# Sharp


def test_the_bank_gives_its_planted_accounts_and_ring_1_is_one_crew(bank):
    with (ROOT / "datasets" / "bank_planted.csv").open() as file:
        planted = {row["group"]: set(row["accounts"].split()) for row in csv.DictReader(file)}
    rows = bank.scan().episodes()
    assert set().union(*members(bank)) == set().union(*planted.values())
    assert rows["rank"].to_list() == [1, 2, 3, 4, 5]
    assert rows["evidence"].is_sorted(descending=True)
    assert rows["chance"].to_list() == pytest.approx(
        (2 ** -rows["evidence"] / rows["rank"]).to_list()
    )
    nights = bank.scan(contains="A17").episodes()
    assert (nights["rank"].to_list(), nights["crew_id"].n_unique()) == ([1, 2], 1)
    assert set(nights["evidence"]) < set(rows["evidence"])
    bank.scan(where="amount > 9000")
    assert set().union(*members(bank)) == planted["ring 1"] | planted["ring 2"] | planted["ring 3"]


def test_the_loops_and_the_shares():
    rows, found = scanned("loops", direction=True)
    assert found == [{"F31", "F208", "F95", "F163", "F250"}, {"F12", "F77", "F140"}]
    assert rows.select("k", "k_out", "k_in").rows() == [(None, 1, 1)] * 2
    assert scanned("loops")[1] == found
    rows, _ = scanned("shares", bipartite=True)
    assert rows.select("n_vertices", "n_edges", "k_out", "k_in").rows() == [(9, 20, 3, 5)] * 2


@pytest.mark.parametrize(
    ("n_bots", "n_edges", "length"),
    [(20, 300, HOUR), (20, 3000, HOUR), (8, 1500, 10 * DAY), (120, 9000, 600)],
)
def test_a_flood_is_one_episode_and_hides_nothing(rng, n_bots, n_edges, length):
    bots, ring = range(3000, 3000 + n_bots), range(500, 505)
    flood, clique = (
        made.flood(rng, bots, n_edges, 20 * DAY, length),
        made.clique(rng, ring, 70 * DAY, HOUR),
    )
    rows, found = scanned(as_frame(made.uniform(rng, 5000), flood, clique))
    assert found == [set(bots), set(ring)]
    assert rows["n_edges"][0] > 0.8 * n_edges


def test_a_flood_over_whole_days_is_one_episode(rng):
    flood = made.flood(rng, range(20), 3000, 20 * DAY, 5 * DAY)
    edges = made.in_whole_days(np.c_[made.uniform(rng, 5000), flood])
    assert scanned(as_frame(edges))[1] == [set(range(20))]


@pytest.mark.parametrize("size", [4, 40, 90])
def test_a_block_of_two_sides_is_one_episode_and_hides_nothing(rng, size):
    loud = made.block(rng, range(3000, 3000 + size), range(3000, 3000 + size), 20 * DAY, 600)
    quiet = made.block(rng, range(3), range(4), 20 * DAY + HOUR, 600)
    rows, _ = scanned(as_frame(made.uniform(rng, 4000), loud, quiet), bipartite=True)
    assert rows.select("n_vertices", "n_edges").rows() == [(2 * size, size**2), (7, 12)]


@pytest.mark.parametrize("direction", [False, True])
def test_a_mutual_partner_counts_once_in_a_score(rng, direction):
    one_way = made.clique(rng, range(5000, 5005), DAY, HOUR)
    outside = np.array([[5000, 7], [7, 5000], [50 * DAY, 60 * DAY]])
    with tcqdb.connect() as db:
        db.load(as_frame(made.uniform(rng, 3000), one_way, one_way[[1, 0, 2]], outside))
        result = db.scan(direction=direction)
        [(evidence, k_out)] = result.episodes().select("evidence", "k_out").rows()
        shares = result.leads()["score"] / (evidence / 5)
    assert k_out == (4 if direction else None)
    assert shares.to_list() == pytest.approx([1, 1, 1, 1, 4 / 5])


def test_a_clique_spread_over_a_month(rng):
    edges = as_frame(made.uniform(rng, 10_000, 1000), made.clique(rng, range(12), DAY, 30 * DAY))
    assert scanned(edges)[1] == [set(range(12))]
    assert scanned(edges, max_span="12h")[1] == []


@needs_shared
@pytest.mark.slow
def test_a_thousand_rings_among_a_million_edges():
    rows, rings = runpy.run_path(str(SHARED / "tools" / "plant.py"))["busy"]()
    _, found = scanned(pl.DataFrame(rows, ["src", "dst", "t"], orient="row"))
    assert sorted(map(sorted, found)) == sorted(map(sorted, rings))


def test_each_episode_is_one_of_its_rule_and_span_and_no_edge_is_in_two(rng):
    with tcqdb.connect() as db:
        db.load(as_frame(made.a_dozen_online(rng, 300), with_rings(rng)[0]))
        rows = db.scan(direction=True, max_chance=0.45).episodes()
        assert db.sql("FROM episode_edges")["edge_id"].is_unique().all()
        same = "ts", "te", "n_vertices", "n_links", "n_edges", "max_k", "inside"
        assert len(rows) >= 6
        for row in rows.rows(named=True):
            again = db.episodes(**{name: row[name] for name in ("k", "k_out", "k_in", "max_span")})
            assert tuple(map(row.get, same)) in again.episodes().select(same).rows()


# Quiet


@pytest.mark.parametrize("graph", made.STABLE + made.CHANGING, ids=lambda graph: graph.__name__)
def test_nothing_stands_out_without_groups(rng, graph):
    assert scanned(as_frame(graph(rng, 5000)))[1] == []


def test_a_block_that_is_all_of_the_graph_has_nothing_to_stand_out_from(rng):
    everyone = made.block(rng, range(10), range(10), 0, HOUR)
    assert scanned(as_frame(everyone), bipartite=True)[1] == []


def test_copies_are_a_check_that_changes_nothing(rng):
    with tcqdb.connect() as db:
        db.load(as_frame(with_rings(rng)[0]))
        plain = db.scan().episodes().drop(_IDS)
        assert findings(db)["copies"] == []
        assert db.scan(copies=2, seed=4, threads=3).episodes().drop(_IDS).equals(plain)
        assert findings(db)["copies"] == [0, 0]
        with mock.patch("tcqdb.scan.steps.shuffled", lambda edges, *_: edges):
            db.scan(copies=1)
        assert findings(db)["copies"] == [len(plain)]


# Steady


@pytest.mark.parametrize("resolution", [None, "1d"])
def test_row_order_and_names_change_nothing(rng, resolution):
    edges = np.c_[with_rings(rng)[0], made.bursty(rng, 3000)]
    edges = np.c_[edges, edges[[1, 0, 2], ::3]]  # some go both ways at once
    rows, found = scanned(as_frame(edges), resolution=resolution, direction=True)
    name = rng.permutation(2000)
    other = as_frame(np.array([*name[edges[:2]], edges[2]])).sample(
        fraction=1, shuffle=True, seed=1
    )
    other = other.with_columns(pl.format("v{}", end).alias(end) for end in ("src", "dst"))
    other_rows, other_found = scanned(other, resolution=resolution, direction=True)
    assert len(rows) >= 6
    assert other_rows.rows() == rows.rows()
    assert other_found == [{f"v{name[vertex]}" for vertex in one} for one in found]


def test_every_kind_of_clock_gives_the_same(rng):
    edges, rings = with_rings(rng)
    seconds = as_frame(edges)
    evidence = scanned(seconds)[0]["evidence"].to_list()
    for time in (
        pl.from_epoch("t"),
        pl.col("t") + 0.25,
        pl.col("t") * 1000,
        (pl.col("t") - made.OPENING) / 1e6,
    ):
        rows, found = scanned(seconds.with_columns(t=time))
        assert (sorted(found, key=min), rows["evidence"].to_list()) == (rings, evidence)


def test_a_refresh_keeps_the_ids_of_unchanged_episodes(rng):
    edges = as_frame(with_rings(rng)[0]).sort("t")
    with tcqdb.connect() as db:
        db.load(edges[:2800])
        before = db.scan().episodes().select("episode_id", "ts", "n_edges").rows()
        db.load(edges[2800:], append=True)
        db.refresh()
        after = db.result().episodes().select("episode_id", "ts", "n_edges").rows()
    assert (len(before), len(after)) == (5, 6)
    assert set(before) < set(after)


@needs_shared
def test_bitcoin_keeps_its_vertices_as_it_grows_and_its_leads_are_fraudulent():
    data = SHARED / "data"
    edges = pl.read_csv(data / "soc-sign-bitcoinotc.csv.gz", has_header=False)
    edges.columns = ["src", "dst", "rating", "t"]
    label = dict(pl.read_csv(data / "bitcoinotc-labels.csv", has_header=False).cast(int).rows())
    with tcqdb.connect() as db:
        db.load(edges)
        listed = []
        for end in ("2013-11-27", "2013-12-05", None):
            result = db.scan(end=end)
            listed.append(set().union(*members(db)))
        assert len(listed[0] & listed[1] & listed[2]) >= 0.95 * len(listed[0]) > 300
        first = [label.get(vertex) for vertex in result.leads()["vertex"][:150]]
    assert first.count(-1) >= 58
    assert first.count(1) <= 3


# Options


def test_strength_counts_only_pairs_that_deal_again(rng):
    once, twice = (made.clique(rng, range(i, i + 6), i * DAY, HOUR) for i in (10, 50))
    edges = as_frame(made.uniform(rng, 3000), once, twice, twice + np.c_[[0, 0, 60]])
    assert len(scanned(edges)[1]) == 2
    assert scanned(edges, min_strength=2)[1] == [set(range(50, 56))]


def test_max_span_is_tried_itself_and_nothing_longer(rng):
    loop = np.array([[5000, 5001, 5002], [5001, 5002, 5000], [DAY, DAY + 50, DAY + 100]])
    edges = as_frame(made.uniform(rng, 3000), loop)
    assert scanned(edges, max_span=100)[0]["max_span"].to_list() == [100]
    assert scanned(edges, max_span=99)[1] == []


@pytest.mark.parametrize("option", [{"copies": 0}, {"max_chance": 1}, {"seed": -1}, {"k": 3}])
def test_options_that_make_no_sense(bank, option):
    with pytest.raises(tcqdb.UsageError):
        bank.scan(**option)


@pytest.mark.parametrize("times", [[5] * 3, [-(2**62), 0, 2**62 - 1], [0.0, 1e-300, 1e300]])
def test_awkward_times(times):
    with loaded([(i, (i + 1) % 3, t) for i, t in enumerate(times)]) as db:
        assert len(db.scan(direction=True, copies=1)) == len(db.scan(where="false")) == 0


# Large


@pytest.mark.parametrize("resolution", [None, "6h"])
def test_stretches_find_the_rings_and_say_what_they_left_out(rng, resolution):
    edges, rings = with_rings(rng, n_rings=12)
    with (
        tcqdb.connect() as db,
        in_stretches(),
        mock.patch("tcqdb.store.projection.PART_EDGES", 512),
    ):
        db.load(as_frame(edges).sample(fraction=1, shuffle=True, seed=1))
        rows = db.scan(resolution=resolution, threads=3).episodes().drop(_IDS)
        assert sorted(members(db), key=min) == rings
        assert findings(db)["longest_span"] == 7 * DAY
        assert db.scan(resolution=resolution, threads=1).episodes().drop(_IDS).equals(rows)
        db.scan(max_span="2d")
        assert findings(db)["longest_span"] is None


@pytest.mark.parametrize("in_whole_days", [False, True])
def test_a_cut_loses_no_ring_in_a_rush(rng, in_whole_days):
    edges, rings = with_a_rush(rng, in_whole_days)
    same = "ts", "te", "n_vertices", "n_edges"
    uncut, _ = scanned(as_frame(edges))
    with in_stretches(700, 100):
        cut, found = scanned(as_frame(edges))
    assert sorted(found, key=min) == rings
    assert sorted(cut.select(same).rows()) == sorted(uncut.select(same).rows())
    assert cut["n_edges"].to_list() == [15] * 3


def test_a_stretch_tries_spans_that_no_overlap_can_hold(rng):
    loop = np.array([[5000, 5001, 5002], [5001, 5002, 5000], [DAY, 2 * DAY, 3 * DAY]])
    rush = made.uniform(rng, 1500, 100_000)
    rush[2] = 4 * DAY + rush[2] // 2400
    with tcqdb.connect() as db, in_stretches():
        db.load(as_frame(loop, rush))
        db.scan(max_chance=0.3)
        assert findings(db)["longest_span"] < HOUR
        assert members(db) == [{5000, 5001, 5002}]


def test_the_terminal_says_which_spans_were_left_out_where(cli):
    minutes = np.cumsum(np.repeat([60, 60, 1, 1, 1, 60, 60, 600, 600, 600], 40))
    path = pl.DataFrame({"src": range(400), "dst": range(1, 401), "t": 60 * minutes})
    path.with_columns(pl.from_epoch("t")).write_csv("path.csv")
    with in_stretches(60, 10):
        printed = " ".join(cli("scan", "path.csv").stdout.split())
    assert "they cross a cut: those over 15m at 1970-01-04 09:01:00, over 6h at" in printed
    assert "and over 12h to 7d at 4 other cuts." in printed


def test_many_copies_start_with_an_estimate(bank, caplog):
    with mock.patch("tcqdb.scan.steps.search", side_effect=KeyboardInterrupt):
        for copies in (10, 1_000_000):
            assert "may take" not in caplog.text
            with pytest.raises(KeyboardInterrupt):
                bank.scan(copies=copies)
    assert "may take 3 hours or more" in caplog.text


def test_a_flood_through_several_stretches_is_one_episode(rng):
    flood = made.flood(rng, range(3000, 3020), 1500, 20 * DAY, 50 * DAY)
    with in_stretches():
        rows, found = scanned(as_frame(made.uniform(rng, 3000), flood))
    assert found == [set(range(3000, 3020))]
    assert rows["n_edges"][0] > 1350


def test_too_little_memory_is_refused_early_with_advice_that_works(rng):
    with tcqdb.connect() as db, mock.patch("tcqdb.base.memory.available", lambda: 4e6):
        db.load(as_frame(made.uniform(rng, 100_100, 100_000)))
        with pytest.raises(tcqdb.TcqError, match=r"Choose at most ([\d,]+) edges") as refusal:
            db.scan()
        n_edges = str(refusal.value).split("at most ")[1].split()[0].replace(",", "")
        assert len(db.scan(where=f"edge_id < {n_edges}")) == 0


_UNDER_A_LIMIT = """
import re, resource, sys, tcqdb
db = tcqdb.connect(sys.argv[1])
db.sql("SELECT count(*) FROM edges")
used = int(re.search(r"VmSize:\\s+(\\d+)", open("/proc/self/status").read())[1]) * 1024
resource.setrlimit(resource.RLIMIT_AS, (used + 600_000_000,) * 2)
try:
    db.scan()
except tcqdb.TcqError as refusal:
    n_edges = re.search(r"at most ([\\d,]+)", str(refusal))[1].replace(",", "")
    print(len(db.scan(where=f"edge_id < {n_edges}", max_span=1)))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_the_advice_allows_for_long_ids_and_for_a_limit_on_address_space(rng, tmp_path):
    edges = as_frame(made.uniform(rng, 300_000, 100_000))
    with tcqdb.connect(tmp_path / "long.duckdb") as db:
        db.load(edges.with_columns(pl.col("src", "dst").cast(str).str.pad_start(100, "x")))
    command = [sys.executable, "-c", _UNDER_A_LIMIT, tmp_path / "long.duckdb"]
    assert subprocess.check_output(command, text=True) == "0\n"


# Reports


def test_the_terminal_gives_evidence_leads_and_the_check(cli):
    printed = cli("scan", "bank", "--copies", 1).stdout
    for words in ("bits of evidence", "Leads", "a shuffled copy, and listed nothing", "not guilt"):
        assert words in " ".join(printed.split())
    assert "Groups are normal" not in printed
    assert "Groups are normal" in cli("scan", "bank", "--where", "amount > 9000").stdout


def test_the_terminal_says_where_the_weak_episodes_begin(cli):
    """The loops have 11.4 and 7.8 bits, and 2^-7.8 is a little over 0.004."""
    assert "From rank 2 on" in cli("scan", "loops", "--max-chance", 0.004).stdout
    assert "From rank" not in cli("scan", "loops", "--max-chance", 0.005).stdout


def test_the_terminal_gives_the_first_leads_of_each_side(cli):
    leads = cli("scan", "shares").stdout.split("Leads")[1].split("Standing out")[0]
    assert re.findall(r"([LR]):", leads) == [*"LLLLLRRRRR"]


def test_where_nothing_is_listed_the_strongest_are_shown_as_too_weak(cli):
    printed = cli("scan", "loops", "--max-chance", 1e-6).stdout
    for words in ("nothing stands out", "Too weak", "F163 F208 F250 F31 F95", "tcqdb fans loops"):
        assert words in printed
    assert "the scan lists 2 episodes" in cli("scan", "loops", "--contains", "F50").stdout


def test_a_scan_of_format_2_shows_reports_exports_and_refreshes(cli, tmp_path):
    path = tmp_path / "old.duckdb"
    path.write_bytes(gzip.decompress((ROOT / "tests/formats/2-scan.duckdb.gz").read_bytes()))
    assert "An earlier release" in cli("show", path, "--query", 1).stdout
    cli("report", path, "-o", "page.html")
    cli("export", path, "-o", "episodes.csv")
    assert pl.read_csv("episodes.csv")["n_vertices"].to_list() == [6]
    with tcqdb.connect(path) as db:
        db.load(frame([(900, 901, 400)], 315), append=True)
        db.refresh()
        [row] = db.result().episodes().rows(named=True)
        assert (row["episode_id"], findings(db)["copies"]) == (1, [])
        assert row["evidence"] > 20
        assert set(db.result().leads()["vertex"]) == set(range(6))
