"""How many labelled frauds `scan` and `fans` put first, beside rankings that need neither."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import polars as pl

from harness import Settings
from labelled import Labelled, Ranking, Vertex, bitcoin_otc, ethereum, okinawa, payments
from random_graphs import DAY

_FIRST = 50, 150
_N_DRAWS, _N_NEXT = 5, 50


def detection(settings: Settings) -> None:
    bitcoin = bitcoin_otc(settings)
    positive = replace(bitcoin, edges=bitcoin.edges.filter(pl.col("rating") > 0))
    graphs = {
        "Bitcoin-OTC †": bitcoin,
        "its positive ratings †": positive,
        "Ethereum †": ethereum(settings),
        "Okinawa": okinawa(settings),
        "Payments": payments(settings),
    }
    print("\nOf the first vertices of each ranking: labelled fraudulent / labelled otherwise.")
    print("The formulas were chosen on the graphs with a †.\n")
    for number, (name, graph) in enumerate(graphs.items()):
        rankings, vertices = _rankings(graph), set(graph.vertices)
        if not number:
            print(f"| graph | first | {' | '.join(rankings)} | at random |")
            print(f"|---|{'--:|' * (len(rankings) + 2)}")
        for n in _FIRST:
            cells = " | ".join(graph.hits(ranking, n) for ranking in rankings.values())
            at_random = n * len(graph.fraudulent & vertices) / len(vertices)
            print(f"| {name} | {n} | {cells} | {at_random:.1f} |", flush=True)


def _rankings(graph: Labelled) -> dict[str, Ranking]:
    """On two sides the labelled vertices are sources, so fans and days count their targets."""
    with graph.loaded() as db:
        leads = db.scan().leads()["vertex"]
        hubs = db.fans(out=graph.two_sided).episodes().sort("rank")["hub"]
    own, partner = ("src", "dst") if graph.two_sided else ("dst", "src")
    days = graph.links.group_by(own, day=pl.col("t") // DAY).agg(n=pl.col(partner).n_unique())
    by_degree, by_core = graph.by_degree_and_core()
    return {
        "leads of `scan`": graph.ranking(leads),
        "hubs of `fans`": graph.ranking(hubs),
        "most partners in a day": graph.by(dict(days.group_by(own).agg(pl.col("n").max()).rows())),
        "degree": by_degree,
        "core number": by_core,
    }


def watchlist(settings: Settings) -> None:
    """A quarter of Okinawa's cartel is known. Which order puts the most of the others first?"""
    graph = okinawa(settings)
    by_degree, by_core = graph.by_degree_and_core()
    hits = defaultdict(list)
    with graph.loaded() as db:
        leads = graph.ranking(db.scan().leads()["vertex"])
        for seed in range(_N_DRAWS):
            cartel = np.random.default_rng(seed).permutation(sorted(graph.fraudulent)).tolist()
            known = set(cartel[: len(cartel) // 4])
            db.sql(
                "CREATE OR REPLACE TABLE watchlist AS SELECT 'L:' || unnest($known) AS vertex",
                {"known": sorted(known)},
                write=True,
            )
            ordered = db.scan(
                sum_members={"known": "vertex IN (FROM watchlist)"}, by="known / n_vertices"
            )
            for name, ranking in {
                "leads, by the share of known members": graph.ranking(ordered.leads()["vertex"]),
                "leads, in the scan's own order": leads,
                "degree": by_degree,
                "core number": by_core,
                "bids beside known firms": _by_bids_beside(graph, known),
            }.items():
                unknown = [firm for firm in ranking if firm not in known]
                hits[name].append(len(graph.fraudulent.intersection(unknown[:_N_NEXT])))
    print(f"\nOf the first {_N_NEXT} firms that are not on the watchlist: those of the cartel.\n")
    print("| order | mean | each draw |\n|---|--:|---|")
    for name, counts in hits.items():
        print(f"| {name} | {np.mean(counts):.1f} | {', '.join(map(str, counts))} |")


def _by_bids_beside(graph: Labelled, known: set[Vertex]) -> Ranking:
    """A use of the watchlist without cores: how often a firm met a known one at a tender."""
    bids = graph.edges.with_columns(n=pl.col("src").is_in(list(known)).sum().over("dst"))
    return graph.by(dict(bids.group_by("src").agg(pl.col("n").sum()).rows()))
