"""The refusal of a query with too many cores, with narrower ones that are known to fit."""

from bisect import bisect_right
from dataclasses import replace

from tcqdb.base.times import Clock
from tcqdb.engine.cores.plan import Plan
from tcqdb.errors import TooManyCoresError
from tcqdb.query import CoreQuery

_READABLE = 1_000_000  # a suggestion stays below this where it can


def too_many(
    n_cores: int, query: CoreQuery, clock: Clock, surveyed: Plan | None
) -> TooManyCoresError:
    narrower = [] if surveyed is None else _narrower(query, clock, surveyed)
    n_top = min(100, query.max_cores)
    narrower.append((replace(query, top=n_top), n_top))
    return TooManyCoresError(
        f"This query has {n_cores:,} cores, more than --max-cores ({query.max_cores:,}; 0 lifts "
        "it). Nothing was stored.",
        n_cores,
        [(one.flags(), n) for one, n in narrower if 0 < n <= query.max_cores],
    )


def _narrower(query: CoreQuery, clock: Clock, surveyed: Plan) -> list[tuple[CoreQuery, int]]:
    def count(max_span: float) -> int:
        plan = surveyed.within(max_span)
        return (plan.minimal() if query.minimal else plan).n_cores

    query, times = replace(query, top=None, by="span"), surveyed.edges.times
    found = [(replace(query, minimal=True), surveyed.minimal().n_cores)]
    spans = [0, *clock.round_durations((times[-1] - times[0]).item() if len(times) else 0)]
    for most in (min(_READABLE, query.max_cores), query.max_cores):
        span = spans[max(bisect_right(spans, most, key=count) - 1, 0)]
        if n_cores := count(span):
            return [(replace(query, max_span=clock.duration_text(span)), n_cores), *found]
    return found
