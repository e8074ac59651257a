"""Public graphs with published labels of fraud, and how well a ranking of vertices finds those."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from harness import Settings


class Labelled(NamedTuple):
    edges: pl.DataFrame
    fraudulent: set[int]
    benign: set[int]

    def hits(self, ranking: Sequence[int], n: int) -> str:
        """Of the first n: labelled fraudulent / labelled benign."""
        first = set(ranking[:n])
        return f"{len(first & self.fraudulent)} / {len(first & self.benign)}"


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
