"""The search of one stretch of time: every rule at every span, the short and strict first."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tcqdb.base.arrays import NONE, Array
from tcqdb.base.progress import Meter
from tcqdb.engine.rule import Rule
from tcqdb.engine.scan.activity import Activity
from tcqdb.engine.scan.candidates import Gatherer, episode_roots
from tcqdb.engine.scan.evidence import weighed
from tcqdb.engine.scan.packing import Packing, Winners
from tcqdb.engine.scan.rules import NestedRules, strictness
from tcqdb.engine.scan.screening import Screened, screened
from tcqdb.engine.slices import Slice
from tcqdb.engine.sliding.link_runs import Pairs


@dataclass(frozen=True)
class Plan:
    """What to try. A *setting* is a rule and a span, and has a number."""

    nestings: Sequence[NestedRules]
    spans: Sequence[float]  # ascending
    n_edges: int  # of the whole graph

    @property
    def rules(self) -> list[Rule]:
        return [rule for rules in self.nestings for rule in rules]

    def number(self, rule: Rule, span: float) -> int:
        return self.spans.index(span) * len(self.rules) + self.rules.index(rule)

    def setting(self, number: int) -> tuple[Rule, float]:
        span, rule = divmod(number, len(self.rules))
        return self.rules[rule], self.spans[span]


def search(edges: Slice, plan: Plan, meter: Meter) -> Generator[None, None, Winners]:
    """Try every setting, and yield where it may be stopped. `meter` advances by 1."""
    activity, spans = Activity.of(edges), _distinct_spans(edges, plan.spans)
    step = 1 / (2 * len(plan.nestings) * len(spans))
    is_directed = plan.nestings[0][0].is_directed and not plan.nestings[0][0].two_sided
    ordered = Pairs.of(edges, is_directed=True).first if is_directed else activity.pair
    screens: list[list[Screened]] = []
    for rules in plan.nestings:
        screens.append([])
        pair = ordered if rules[0].is_directed else activity.pair
        for screen in screened(edges, pair, rules, spans):
            screens[-1].append(screen)
            meter.advance(step)
            yield

    packing, gatherer = Packing(edges), Gatherer(edges, activity)
    for span in spans:
        for rules, by_span in zip(plan.nestings, screens, strict=True):
            for rule, edge, label in reversed(list(episodes_of(edges, rules, span, by_span.pop()))):
                found = gatherer.candidates(edge, label)
                bits = weighed(found, edges, activity, plan.n_edges)
                packing.enter(found, bits, plan.number(rule, span), strictness(rule))
            meter.advance(step)
            yield
    return packing.winners()


def _distinct_spans(edges: Slice, spans: Sequence[float]) -> list[float]:
    """Without those that have the same windows as a shorter one."""
    if edges.n_times < 2:
        return [spans[0]]
    least, whole = np.diff(edges.times).min(), edges.times[-1] - edges.times[0]
    longer = pairwise(spans)
    return [spans[0], *(s for before, s in longer if least <= s and before < whole)]


def episodes_of(
    edges: Slice, rules: NestedRules, span: float, screen: Screened
) -> Iterator[tuple[Rule, Array, Array]]:
    """Each rule that has episodes which touch no crowd, with their edges and their labels."""
    is_left = np.ones(len(screen.edge), np.bool_)
    for level, rule in enumerate(rules):
        rows = np.flatnonzero(is_left & (screen.in_group >> level & 1 > 0))
        if not len(rows):
            continue
        root = episode_roots(edges.take(screen.edge[rows]), rule, span)
        in_crowd = screen.in_crowd[rows] >> level & 1 > 0
        is_left[rows[(root == NONE) & ~in_crowd]] = False  # no stricter core holds these
        is_whole = np.ones(len(rows) + 1, np.bool_)
        is_whole[root[in_crowd]] = is_whole[NONE] = False
        if len(own := np.flatnonzero(is_whole[root])):
            yield rule, screen.edge[rows[own]], root[own]
