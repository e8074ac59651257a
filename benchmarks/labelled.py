"""Public graphs with published labels of fraud, and how well a ranking of vertices finds those."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import networkx
import numpy as np
import polars as pl

import tcqdb
from harness import Settings

Vertex = int | str
Ranking = list[Vertex]


@dataclass(frozen=True)
class Labelled:
    """`t` is in seconds. On two sides, only sources have labels, and only they are ranked."""

    edges: pl.DataFrame
    fraudulent: set[Vertex]
    benign: set[Vertex] = field(default_factory=set)
    two_sided: bool = False

    @property
    def links(self) -> pl.DataFrame:
        """The edges without self-loops."""
        return self.edges.filter(pl.col("src") != pl.col("dst"))

    @property
    def vertices(self) -> Ranking:
        """Those to rank, in a seeded order that settles ties: ids might give the labels away."""
        ids = self.links["src"] if self.two_sided else pl.concat(self.links.select("src", "dst"))
        return np.random.default_rng(0).permutation(ids.unique().sort().to_numpy()).tolist()

    def loaded(self) -> tcqdb.Database:
        db = tcqdb.connect()
        db.load(self.edges, bipartite=self.two_sided, time_unit="s")
        return db

    def ranking(self, stored_ids: Iterable[Vertex]) -> Ranking:
        """From ids as tcqdb stores them. Each keeps its first place."""
        ids = dict.fromkeys(stored_ids)
        return [str(v)[2:] for v in ids if str(v).startswith("L:")] if self.two_sided else [*ids]

    def by(self, score: dict[Vertex, float]) -> Ranking:
        """The highest first."""
        return sorted(self.vertices, key=lambda vertex: -score.get(vertex, 0))

    def by_degree_and_core(self) -> tuple[Ranking, Ranking]:
        """Without regard to time. Of equal core numbers, the higher degree comes first."""
        graph = networkx.Graph(self.links.select("src", "dst").rows())
        by_degree, core = self.by(dict(graph.degree)), networkx.core_number(graph)
        return by_degree, sorted(by_degree, key=lambda vertex: -core[vertex])

    def hits(self, ranking: Ranking, n: int) -> str:
        """Of the first n, or of all if there are fewer: labelled fraudulent / labelled benign."""
        if not (first := set(ranking[:n])):
            return "lists none"
        benign = f" / {len(first & self.benign)}" if self.benign else ""
        fewer = f" of {len(first)}" if len(first) < n else ""
        return f"{len(first & self.fraudulent)}{benign}{fewer}"


def bitcoin_ratings(settings: Settings) -> pl.DataFrame:
    path = settings.public("soc-sign-bitcoinotc.csv.gz")
    return pl.read_csv(path, has_header=False, new_columns=["src", "dst", "rating", "t"])


def bitcoin_otc(settings: Settings) -> Labelled:
    """With the labels of REV2 (Kumar and others, WSDM 2018), as rows `user, -1 or +1`."""
    labels = pl.read_csv(settings.public("bitcoinotc-labels.csv"), has_header=False).cast(pl.Int64)
    fraudulent, benign = ({user for user, one in labels.rows() if one == sign} for sign in (-1, 1))
    return Labelled(bitcoin_ratings(settings), fraudulent, benign)


def ethereum(settings: Settings) -> Labelled:
    """XBlock's sample around 445 addresses labelled as phishing, and 445 random ones."""
    labels = pl.read_csv(settings.public("ethereum-phishing-labels.csv"))
    phishing, others = (set(labels.filter(is_phishing=mark)["vertex"]) for mark in (1, 0))
    return Labelled(pl.read_csv(settings.public("ethereum-phishing.csv.gz")), phishing, others)


def okinawa(settings: Settings) -> Labelled:
    """Firms that bid for tenders, and the 145 of a cartel (García Rodríguez and others, 2022)."""
    return Labelled(*_dated(settings, "okinawa-bids"), two_sided=True)


def payments(settings: Settings) -> Labelled:
    """A payment platform's transfers, and the 241 accounts that it flagged."""
    return Labelled(*_dated(settings, "p2p-payments"))


def _dated(settings: Settings, name: str) -> tuple[pl.DataFrame, set[Vertex]]:
    edges = pl.read_csv(settings.public(f"{name}.csv.gz"), try_parse_dates=True)
    labels = pl.read_csv(settings.public(f"{name}-labels.csv"))
    return edges.with_columns(pl.col("t").dt.epoch("s")), set(labels["vertex"])
