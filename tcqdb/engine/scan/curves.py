"""For a rule, how many vertices are in a core at each of some spans: in the graph, and by chance.

The cores of a span hold those of every shorter one, so a curve is measured from its longest span
down, on ever fewer edges. The first copy sets that longest span: where chance alone gives so many
vertices that no graph with these edges could stand out. Giant cores, which are slow, lie beyond.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, product

import numpy as np

from tcqdb.base.arrays import NONE, Array, ints
from tcqdb.base.progress import Meter
from tcqdb.engine.reduction import reduced
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.threads import in_order, off_thread
from tcqdb.engine.scan.shuffle import Shuffler
from tcqdb.engine.slices import Slice
from tcqdb.engine.sliding.link_runs import LinkRuns, Windows
from tcqdb.engine.sliding.live_edges import live_edges

# Copies get a longer span, or a random graph would stand out just where its giant core appears.
_MARGIN = 1.25
# Their windows also run on to the end of a bin, this many to a span. That leaves few windows.
_BINS = 8
# Where the first copy gives this many times what is accepted, the others are not asked.
_HOPELESS = 4
# A longer span joins separate meetings, so each step up must find this share and this many more.
_STEP_SHARE, _STEP_VERTICES = 0.005, 0.25
_FEW_GROUPS = 5
_SIDE_NEEDS = (2, 3, 5, 8)


@dataclass(frozen=True)
class Trial:
    """`spans` ascend. The first `n_allowed` may be chosen."""

    spans: Sequence[float]
    n_allowed: int
    copies: int
    seed: int
    max_chance: float
    threads: int

    @property
    def tick(self) -> float:
        """The shortest span that is more than none."""
        return self.spans[1] if len(self.spans) > 1 else 1


@dataclass(eq=False)
class Curve:
    """Counts of vertices, for the first few spans of a trial."""

    rule: Rule
    found: Array
    shuffled: Array  # summed over `n_copies`. It may go one span further than `found`
    n_copies: Array
    edges: Slice  # those of the graph that are in a core at the last span that may be chosen

    @property
    def chance(self) -> Array:
        """It never falls, though longer spans are counted in fewer copies."""
        return np.maximum.accumulate(self.shuffled / self.n_copies)

    @property
    def judged_at(self) -> Array:
        """For each span, the place of the one whose chance it must beat.

        One or two groups are all or nothing, and a few copies can miss them. So the fewer there
        are, the further the copies are followed: up to four times the span.
        """
        further = np.clip(_FEW_GROUPS - self.found // self.rule.fewest_vertices, 0, _FEW_GROUPS - 1)
        return np.minimum(np.arange(len(self.found)) + further, len(self.shuffled) - 1)


def curves(edges: Slice, plain: Rule, direction: bool, trial: Trial, meter: Meter) -> list[Curve]:
    """One for each rule that has a core at all. `plain` gives the strength and the sides."""
    with meter.phase("find the rules to try"):
        shuffler = off_thread(lambda: Shuffler(edges, trial.seed))
        rules = off_thread(lambda: list(_rules(edges, plain, direction)))
        first_copy = off_thread(lambda: shuffler.copy(0))

    def begin(job: tuple[Rule, Slice]) -> Iterator[Curve]:
        yield _first_look(*job, first_copy, trial)
        meter.advance(1)

    with meter.phase("count vertices at each span", len(rules)):
        found = list(in_order(begin, rules, trial.threads, ahead=len(rules) + 1))
    hopeful = [(curve, n) for curve in found if (n := _n_hopeful(curve, trial))]

    def count_in_copy(number: int) -> Iterator[list[Array]]:
        copy, counts = shuffler.copy(number), []
        for curve, n in hopeful:
            counts.append(_sizes(copy, curve.rule, trial.spans[:n], is_copy=True))
            meter.advance(1)
        yield counts

    numbers = range(1, trial.copies if hopeful else 0)
    with meter.phase("compare with shuffled copies", len(numbers) * len(hopeful)):
        for counts in in_order(count_in_copy, numbers, trial.threads):
            for (curve, n), some in zip(hopeful, counts, strict=True):
                curve.shuffled[:n] += some
                curve.n_copies[:n] += 1
    return found


def _rules(edges: Slice, plain: Rule, direction: bool) -> Iterator[tuple[Rule, Slice]]:
    """Each with its core over all time."""
    strength, two_sided = plain.min_strength, plain.two_sided
    if two_sided:
        loosest = Rule(0, 2, 2, strength, True)
        edges = _in_cores(edges, loosest, None)
        for k_out, k_in in product(_SIDE_NEEDS, repeat=2):
            rule = Rule(0, k_out, k_in, strength, True)
            if len(core := _in_cores(edges, rule, None)):
                yield rule, core
        return
    families = [(Rule(k, min_strength=strength) for k in _ks(2))]
    families += [(Rule(0, k, k, strength) for k in _ks(1))] * direction
    for family in families:
        core = edges
        for rule in family:
            if not len(core := _in_cores(core, rule, None)):
                break
            yield rule, core


def _ks(least: int) -> Iterator[int]:
    """Up to 6 every one, and then 8, 12, 16, 24 and so on."""
    yield from range(least, 7)
    yield from (factor << power for power in count(2) for factor in (2, 3))


def _first_look(rule: Rule, core: Slice, copy: Slice, trial: Trial) -> Curve:
    spans, too_many = trial.spans, trial.max_chance * len(core.vertices)
    low, high, beyond = 0, len(spans), []
    while low < high:
        middle = (low + high) // 2
        # Windows that do not overlap are quick, and give no more than all windows would.
        held = reduced(copy, rule, _bin_ends(copy.times, _MARGIN * spans[middle]))
        if len(held.vertices) > too_many:
            high, beyond = middle, [len(held.vertices)]
        else:
            low = middle + 1
    n = min(low, trial.n_allowed)
    core = _in_cores(core, rule, spans[n - 1]) if n else core.take(slice(0))
    found = _sizes(core, rule, spans[: max(n - 1, 0)], is_copy=False)
    found = np.append(found, len(core.vertices))[:n]
    shuffled = np.append(_sizes(copy, rule, spans[:low], True), beyond) if len(core) else found
    return Curve(rule, found, shuffled.astype(np.int64), ints(len(shuffled), 1), core)


def _n_hopeful(curve: Curve, trial: Trial) -> int:
    """How many of the first spans are worth all the copies."""
    found, worth = curve.found, discounted(curve.found)
    worth[found == 0] = -np.inf
    may_win = worth == np.maximum.accumulate(worth)
    may_win &= curve.shuffled[: len(found)] < _HOPELESS * trial.max_chance * found
    if not len(places := np.flatnonzero(may_win)):
        return 0
    return min(int(curve.judged_at[places].max()) + 1, len(found))


def discounted(vertices: Array) -> Array:
    """What the counts of a curve are worth, as spans get longer."""
    steps = np.arange(len(vertices))
    return vertices * (1 - _STEP_SHARE) ** steps - _STEP_VERTICES * steps


def _sizes(edges: Slice, rule: Rule, spans: Sequence[float], is_copy: bool) -> Array:
    sizes = np.zeros(len(spans), np.int64)
    for i in reversed(range(len(spans))):
        if not len(edges := _in_cores(edges, rule, spans[i], is_copy)):
            break
        sizes[i] = len(edges.vertices)
    return sizes


def _in_cores(edges: Slice, rule: Rule, span: float | None, is_copy: bool = False) -> Slice:
    if not len(edges):
        return edges.take(slice(0))
    edges = reduced(edges, rule, _ends(edges, span, is_copy))
    if span is None or not len(edges):
        return edges
    ends = _ends(edges, span, is_copy)
    live = live_edges(LinkRuns.of(edges, rule, Windows.longest(ends)), rule, 1, Meter(), join=False)
    return edges.take(np.flatnonzero(live.entered != NONE))


def _ends(edges: Slice, span: float | None, is_copy: bool) -> Array:
    """For each start, the last end of its window."""
    if not (is_copy and span):
        return edges.last_ends(span)
    longer = _MARGIN * span if edges.times.dtype.kind == "f" else int(_MARGIN * span)
    return _bin_ends(edges.times, span / _BINS)[edges.last_ends(longer)]


def _bin_ends(times: Array, length: float) -> Array:
    """For each time, the last one in its bin."""
    bins = np.floor((times - times[0]) / length) if length else times
    ends = np.append(np.flatnonzero(np.diff(bins)), len(times) - 1).astype(np.int32)
    return np.repeat(ends, np.diff(ends, prepend=-1))
