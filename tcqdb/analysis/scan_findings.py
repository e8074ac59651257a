"""What a stored scan measured: its curves of found against chance, and the settings it took."""

import json
from typing import NamedTuple

from tcqdb.base.times import Ticks
from tcqdb.engine.rule import Rule
from tcqdb.query import Degrees, EpisodeQuery
from tcqdb.store.result_kinds import EpisodeResult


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


def findings_of(result: EpisodeResult) -> Findings:
    stored = json.loads(result.stored.findings or "")
    for one in stored["settings"] + stored["curves"]:
        k, k_out, k_in = one["rule"]
        one["rule"] = Rule(k, k_out, k_in, result.rule.min_strength, result.graph.bipartite)
    settings = [Setting(**one) for one in stored["settings"]]
    return Findings(settings, stored["spans"], [Curve(**one) for one in stored["curves"]])


def repeating(result: EpisodeResult, setting: Setting) -> EpisodeQuery:
    """The query of `episodes` with this setting, on the same edges."""
    query, span = result.query, result.clock.as_flag(setting.span)
    degrees = Degrees(**setting.rule.columns)
    return EpisodeQuery(degrees, query.edges, span, query.contains, sum=query.sum)
