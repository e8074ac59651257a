"""One run of `scan`: the spans to try, the engine's choice among them, and what is stored."""

import json
from fractions import Fraction

import numpy as np

from tcqdb.base.arrays import Array
from tcqdb.base.arrow_columns import to_arrow
from tcqdb.base.times import Clock, Ticks
from tcqdb.engine.groups.episode_sizes import holding, measured
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.threads import off_thread
from tcqdb.engine.scan.choice import choose
from tcqdb.engine.scan.curves import Trial, curves
from tcqdb.pipeline import episodes
from tcqdb.pipeline.episodes import Found, Setting
from tcqdb.pipeline.runner import Run
from tcqdb.pipeline.slicing import BYTES_TO_SEARCH, check_room
from tcqdb.query import ScanQuery
from tcqdb.store import projection

# Lengths that people would type, each about 1.4 times the one before.
_DECADE = [Fraction(n, 10) for n in (10, 15, 20, 30, 50, 70)]
_ROUND_SECONDS = [
    unit * n
    for unit, some in (
        (1, (1, 2, 3, 5, 7, 10, 15, 20, 30, 45, 60, 90)),
        (60, (2, 3, 5, 7, 10, 15, 20, 30, 45, 60, 90)),
        (3600, (2, 3, 4, 6, 8, 12, 18, 24, 36)),
        (86400, (2, 3, 5, 7, 10, 14, 21, 30, 45, 60, 90, 120, 180, 270, 365, 500)),
    )
    for n in some
]


def find(run: Run[ScanQuery]) -> Found:
    query, meter, clock = run.query, run.meter, run.graph.clock
    with meter.phase("read edges"):
        advice = "Narrow the edges with --from, --to or --where, or give `episodes` a k and a span."
        check_room(projection.count(run.con, run.selection), 2 * BYTES_TO_SEARCH, advice)
        table = run.slicer.floored(projection.whole(run.con, run.selection))
        sliced = off_thread(lambda: run.slicer.unreduced(table), len(table))
    edges, search = sliced.edges, sliced.search
    spans = spans_to_try(clock, edges.times, search.max_span)
    n_allowed = sum(search.max_span is None or span <= search.max_span for span in spans)
    trial = Trial(spans, n_allowed, query.copies or 8, query.seed, query.max_chance, search.threads)
    tried = curves(edges, search.rule, query.direction, trial, meter)
    with meter.phase("find episodes"):
        chosen, labels, setting = off_thread(lambda: choose(edges, tried, trial))
        is_directed = np.array([one.rule.is_directed for one in chosen] or [False])[setting]
        labels = holding(edges, labels, search.contains)
        found = measured(edges, sliced.edge_ids, labels, is_directed)
        n_touching = episodes.count_touching(found, sliced.names, [table])
    settings = [Setting(one.rule, one.span) for one in chosen]
    setting = setting[found.root]
    findings = {
        "settings": [
            _named(rule, span=span, found=n, chance=chance, n_episodes=int((setting == i).sum()))
            for i, (rule, span, n, chance) in enumerate(chosen)
        ],
        "spans": spans,
        "curves": [_named(c.rule, found=c.found.tolist(), chance=c.chance.tolist()) for c in tried],
    }
    columns = {"chance": to_arrow(np.array([one.chance / one.found for one in chosen])[setting])}
    return Found(found, sliced.names, n_touching, settings, setting, columns, json.dumps(findings))


def _named(rule: Rule, **values: object) -> dict[str, object]:
    return {"rule": [rule.k, rule.k_out, rule.k_in], **values}


def spans_to_try(clock: Clock, times: Array, max_span: Ticks | None) -> list[Ticks]:
    """0, then round lengths from the least gap between two times to the whole range."""
    if len(times) < 2:
        return [0]
    least, whole = np.diff(times).min().item(), (times[-1] - times[0]).item()
    lengths = [n * Fraction(10) ** power for power in range(-12, 19) for n in _DECADE]
    if clock.per_second:
        years = [n * 365 * 86400 for n in lengths if n >= 2 and n.denominator == 1]
        lengths = [n for n in lengths if n < 1] + [*map(Fraction, _ROUND_SECONDS), *years]
    ticks = [length * (clock.per_second or 1) for length in lengths]
    if clock.type == "DOUBLE":
        spans: list[Ticks] = [float(one) for one in ticks]
    else:
        spans = [int(one) for one in ticks if one.denominator == 1]
    last = next((span for span in spans if whole <= span < 2**62), whole)
    spans = [span for span in spans if least <= span < whole]
    if max_span is not None and 0 < max_span < last:
        # The copies' margin needs each span to be a tenth longer than the one before.
        spans = [*(s for s in spans if not max_span / 1.15 < s < max_span * 1.15), max_span]
        last = max(last, min(2 * max_span, 2**63 - 1)) if last < max_span * 1.15 else last
    return [0, *sorted(spans), last]
