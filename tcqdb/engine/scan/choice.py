"""From curves to a few settings, each a rule and a span, and to episodes that share no edge.

A setting stands out if chance gives at most the accepted share of its vertices. Each rule proposes
the span that stands out and finds the most beyond chance. Of episodes that share an edge, the one
with more links for its time is kept. A setting whose kept episodes no longer stand out is dropped.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, ints
from tcqdb.base.progress import Meter
from tcqdb.engine.groups.episode_sizes import Episodes, measured
from tcqdb.engine.groups.episodes import Labels, label_edges
from tcqdb.engine.request import Search
from tcqdb.engine.rule import Rule
from tcqdb.engine.scan.curves import Curve, Trial, discounted
from tcqdb.engine.slices import Slice

# To win, an episode that lasts 32 times as long needs twice the links.
_TIME_POWER = 1 / 5


class Chosen(NamedTuple):
    rule: Rule
    span: float
    found: int
    chance: float  # vertices in the average copy


@dataclass(frozen=True, eq=False)
class _Proposal:
    setting: Chosen
    enough: float  # the fewest vertices that stand out
    episodes: Episodes  # an `edge_id` is a place in the whole slice

    def n_vertices(self, is_kept: Array) -> int:
        members = self.episodes.members
        return len(np.unique(members.vertex[is_kept[members.episode]]))


def choose(edges: Slice, curves: list[Curve], trial: Trial) -> tuple[list[Chosen], Labels, Array]:
    """The settings; and for each edge its episode, and the place of the setting that found it."""
    numbers = np.arange(len(edges))
    proposals = [one for curve in curves if (one := _proposal(curve, trial, numbers))]
    # An episode that several settings find goes to the first.
    proposals.sort(key=lambda p: (p.setting.chance / p.setting.found, -len(p.episodes.edge_id)))
    while proposals:
        kept = _kept(proposals, len(edges), trial)
        margins = [p.n_vertices(some) / p.enough for p, some in zip(proposals, kept, strict=True)]
        if min(margins) >= 1:
            break
        del proposals[len(margins) - 1 - int(np.argmin(margins[::-1]))]
    labels, setting = Labels(ints(len(edges), NONE), ints(len(edges), 0)), ints(len(edges), 0)
    for i, episodes in enumerate(proposal.episodes for proposal in proposals):
        is_kept = kept[i][episodes.episode]
        own, episode = episodes.edge_id[is_kept], episodes.episode[is_kept]
        labels.root[own], labels.max_k[own] = episodes.first_edge[episode], episodes.max_k[episode]
        setting[own] = i
    return [proposal.setting for proposal in proposals], labels, setting


def _proposal(curve: Curve, trial: Trial, numbers: Array) -> _Proposal | None:
    n = len(curve.found)
    enough, chance = _most_by_chance(curve, trial) / trial.max_chance, curve.chance[:n]
    places = np.flatnonzero((curve.found >= enough) & (curve.n_copies[:n] == trial.copies))
    if not len(places):
        return None
    i = places[discounted(curve.found - 2 * chance)[places].argmax()]
    search = Search(curve.rule, trial.spans[i], threads=trial.threads)
    labels = label_edges(curve.edges, search, Meter())
    setting = Chosen(curve.rule, trial.spans[i], int(curve.found[i]), float(chance[i]))
    episodes = measured(curve.edges, numbers, labels, curve.rule.is_directed)
    return _Proposal(setting, enough[i], episodes)


def _most_by_chance(curve: Curve, trial: Trial) -> Array:
    """A few copies can miss what is rare, so count two more of the smallest groups than they gave.

    Those two fade as the span falls below the shortest at which a copy had any core.
    """
    n, spans = len(curve.found), np.array(trial.spans, float) + trial.tick
    onset = spans[np.flatnonzero(curve.shuffled).min(initial=len(spans) - 1)]
    unseen = 2 * curve.rule.fewest_vertices * np.minimum(spans[:n] / onset, 1)
    return np.maximum(curve.chance[:n] + unseen / trial.copies, curve.chance[curve.judged_at])


def _kept(proposals: list[_Proposal], n_edges: int, trial: Trial) -> list[Array]:
    """For each proposal, which episodes are kept if the weightiest are taken first."""
    every = [proposal.episodes for proposal in proposals]
    shortest = min(proposal.setting.span for proposal in proposals) or trial.tick
    weights = [e.n_links / np.maximum(e.te - e.ts, shortest) ** _TIME_POWER for e in every]
    place = np.argsort(np.argsort(-np.concatenate(weights), kind="stable"))
    starts = np.cumsum([0, *map(len, weights)])
    edge = np.concatenate([one.edge_id for one in every])
    claimant = np.concatenate([place[e.episode + at] for e, at in zip(every, starts, strict=False)])
    is_kept, best = np.zeros(len(place), np.bool_), np.empty(n_edges, np.int64)
    while len(edge):  # keep those that lead on all their edges, and drop their rivals
        best[edge] = len(place)
        np.minimum.at(best, edge, claimant)
        is_kept[claimant] = True
        is_kept[claimant[best[edge] != claimant]] = False
        is_open = ~np.isin(claimant, claimant[is_kept[best[edge]]])
        edge, claimant = edge[is_open], claimant[is_open]
    return np.split(is_kept[place], starts[1:-1])
