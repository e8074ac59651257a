"""What a stored scan measured: its curves of found against chance, and the settings it took."""

import json
from typing import NamedTuple

from tcqdb.base.times import Ticks
from tcqdb.engine.rule import Rule
from tcqdb.query import EDGE_OPTIONS, Query
from tcqdb.store.results import StoredResult


class Setting(NamedTuple):
    rule: Rule
    span: Ticks
    found: int  # vertices in a core
    chance: float  # the same in the average copy
    n_episodes: int  # those that were kept


class Curve(NamedTuple):
    """For the first few spans. `chance` may go further than `found`."""

    rule: Rule
    found: list[int]
    chance: list[float]


class Findings(NamedTuple):
    settings: list[Setting]
    spans: list[Ticks]
    curves: list[Curve]


def findings_of(result: StoredResult) -> Findings:
    stored = json.loads(result.stored.scan or "")
    for one in stored["settings"] + stored["curves"]:
        k, k_out, k_in = one["rule"]
        one["rule"] = Rule(k, k_out, k_in, result.query.min_strength, result.graph.bipartite)
    settings = [Setting(**one) for one in stored["settings"]]
    return Findings(settings, stored["spans"], [Curve(**one) for one in stored["curves"]])


def repeating(result: StoredResult, setting: Setting) -> Query:
    """The query of `episodes` with this setting, on the same edges."""
    kept = {name: getattr(result.query, name) for name in (*EDGE_OPTIONS, "contains", "sum")}
    return Query.of(kept | setting.rule.columns, max_span=result.clock.as_flag(setting.span))
