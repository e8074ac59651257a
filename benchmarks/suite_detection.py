"""How many of the accounts that `scan` ranks first carry a published label of fraud."""

import networkx
import polars as pl

import tcqdb
from harness import Settings

_RANKED = """
    SELECT vertex FROM episode_vertices JOIN episodes USING (episode_id)
    GROUP BY vertex ORDER BY min(rank), max(degree) DESC, vertex
"""


def _rankings(edges: pl.DataFrame) -> dict[str, list[int]]:
    with tcqdb.connect() as db:
        db.load(edges)
        db.scan()
        scanned = db.sql(_RANKED)["vertex"].to_list()
    graph = networkx.Graph(edges.filter(pl.col("src") != pl.col("dst")).select("src", "dst").rows())
    cores, by_degree = (
        networkx.core_number(graph),
        sorted(graph, key=lambda v: (-graph.degree(v), v)),
    )
    return {
        "scan": scanned,
        "static core number": sorted(by_degree, key=lambda v: -cores[v]),
        "degree": by_degree,
    }


def detection(settings: Settings) -> None:
    data = settings.shared / "data"
    names = ["src", "dst", "rating", "t"]
    ratings = pl.read_csv(data / "soc-sign-bitcoinotc.csv.gz", has_header=False, new_columns=names)
    labels = pl.read_csv(data / "bitcoinotc-labels.csv", has_header=False).cast(pl.Int64).rows()
    fraud, benign = ({user for user, label in labels if label == sign} for sign in (-1, 1))
    transfers = pl.read_csv(data / "amlsim-transactions.csv.gz").rename(
        {"sourceNodeId": "src", "targetNodeId": "dst"}
    )
    accounts = pl.read_csv(data / "amlsim-accounts.csv.gz")
    marked, unmarked = (set(accounts.filter(isFraud=mark)["nodeid"]) for mark in (1, 0))
    print("\nOf the first accounts of each ranking: labelled fraud / labelled benign.\n")
    print("| graph | first | scan | static core number | degree |\n|---|--:|--:|--:|--:|")
    for name, edges, bad, good in (
        ("Bitcoin-OTC", ratings, fraud, benign),
        ("its positive ratings", ratings.filter(pl.col("rating") > 0), fraud, benign),
        ("AMLSim", transfers, marked, unmarked),
    ):
        rankings = _rankings(edges)
        n_found = len(rankings["scan"])
        for n in [size for size in (50, 150) if size < n_found] + [n_found]:
            firsts = [set(ranking[:n]) for ranking in rankings.values()]
            cells = " | ".join(f"{len(one & bad)} / {len(one & good)}" for one in firsts)
            print(f"| {name} ({len(bad):,} / {len(good):,}) | {n} | {cells} |")
