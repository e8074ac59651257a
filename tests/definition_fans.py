"""The definitions of fans and of acting together, in plain loops. They share no code with tcqdb."""

import math
from collections import defaultdict
from itertools import combinations
from typing import NamedTuple

from definition import chosen_edges


class Fan(NamedTuple):
    hub: object
    ts: object
    te: object
    spokes: frozenset
    edges: frozenset  # positions in the list of edges
    inside: float
    evidence: float


def fans(
    edges,
    k,
    max_span,
    out=False,
    newcomers=False,
    min_strength=1,
    contains=(),
    start=None,
    **choice,
):
    """The fans of edges (src, dst, t), in no order."""
    is_history = [start is not None and t < start for _, _, t in edges]
    chosen = {
        i: (v, u, t) if out else (u, v, t)
        for i, (u, v, t) in enumerate(chosen_edges(edges, **choice))
        if u != v
    }
    of_pair = defaultdict(list)
    for i in sorted(chosen, key=lambda i: edges[i][2]):
        of_pair[chosen[i][:2]].append(i)
    links = []  # spoke, hub, when it begins, when it is complete, whether it began before `start`
    for (spoke, hub), own in of_pair.items():
        times = [chosen[i][2] for i in own]
        if len(times) < min_strength or times[min_strength - 1] - times[0] > max_span:
            continue
        if newcomers and any(t < times[0] and spoke in ends for *ends, t in chosen.values()):
            continue
        links.append((spoke, hub, times[0], times[min_strength - 1], is_history[own[0]]))

    def by_share(n_of_hub, ts):
        n_meanwhile = sum(0 <= link[2] - ts <= max_span for link in links)
        return max(n_of_hub - 1, 1) * max(n_meanwhile - 1, 1) / len(links)

    windows = []
    for hub, ts in {(hub, first) for _, hub, first, _, is_old in links if not is_old}:
        spokes = {
            spoke: complete
            for spoke, its_hub, first, complete, is_old in links
            if its_hub == hub and not is_old and ts <= first and complete - ts <= max_span
        }
        if len(spokes) >= k:
            expected = by_share(sum(link[1] == hub for link in links), ts)
            windows.append((_evidence(len(spokes) - 1, expected, len(links)), hub, ts, spokes))

    def is_more_than_regulars(hub, ts, n_spokes):
        returns = [
            sum(chosen[i][2] - first > max_span for i in of_pair[spoke, hub])
            for spoke, its_hub, first, *_ in links
            if its_hub == hub
        ]
        n_later = sum(t >= ts for _, _, t in chosen.values())
        n_within = sum(0 <= t - ts <= max_span for _, _, t in chosen.values())
        later, beyond = n_later / len(chosen), (n_later - n_within + 1) / len(chosen)
        regulars = sum(later ** (n + 1) - beyond ** (n + 1) for n in returns if n)
        return _evidence(n_spokes - 1, by_share(returns.count(0), ts) + regulars, len(links)) > 0

    taken = []
    for evidence, hub, ts, spokes in sorted(windows, key=lambda one: (-one[0], one[2])):
        if evidence > 0 and not any(
            one[1] == hub and abs(one[2] - ts) <= max_span for one in taken
        ):
            taken.append((evidence, hub, ts, spokes))

    found = []
    for evidence, hub, ts, spokes in taken:
        if is_more_than_regulars(hub, ts, len(spokes)):
            te, members = max(spokes.values()), {hub, *spokes}
            meanwhile = {
                i: {u, v} for i, (u, v, t) in chosen.items() if ts <= t <= te and not is_history[i]
            }
            own = frozenset(i for i, ends in meanwhile.items() if hub in ends and ends <= members)
            inside = len(own) / sum(bool(ends & members) for ends in meanwhile.values())
            found.append(Fan(hub, ts, te, frozenset(spokes), own, inside, evidence))
    return [one for one in found if {one.hub, *one.spokes} >= set(contains)]


def _evidence(seen, expected, n_links):
    if seen <= expected:
        return -math.log2(n_links)
    surprise = seen * math.log2(seen / expected) - (seen - expected) / math.log(2)
    return surprise - math.log2(n_links)


def acting_together(edges, within, min_targets, min_share):
    """The set of rows (source, source, time, target, shared targets, share)."""
    touches, targets = defaultdict(list), defaultdict(set)
    for source, target, t in edges:
        if source != target:
            touches[target].append((t, source))
            targets[source].add(target)
    meetings = defaultdict(dict)
    for target, own in touches.items():
        for (earlier, u), (later, v) in combinations(sorted(own), 2):
            if u != v and later - earlier <= within:
                met = meetings[min(u, v), max(u, v)]
                met[target] = min(later, met.get(target, later))
    return {
        (u, v, t, target, len(met), share)
        for (u, v), met in meetings.items()
        if len(met) >= min_targets
        and (share := len(met) / len(targets[u] | targets[v])) >= min_share
        for target, t in met.items()
    }
