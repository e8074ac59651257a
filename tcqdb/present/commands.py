"""The commands that a report offers, as typed in a shell."""

from tcqdb.query import EDGE_OPTIONS, RULE_OPTIONS, Query

WHY_GROUPS = "One group is in many cores, and one core can hold many groups."


def for_groups(graph: str, query: Query) -> str:
    """What answers a query of cores with a row for each group. `graph` is already quoted."""
    kept: tuple[str, ...] = (*RULE_OPTIONS, *EDGE_OPTIONS, "max_span", "contains")
    if query.max_span is None:  # an episode needs one, and a scan finds it
        kept = EDGE_OPTIONS
    flags = Query(**{name: getattr(query, name) for name in kept}).flags()
    return f"tcqdb {'scan' if query.max_span is None else 'episodes'} {graph} {flags}".rstrip()
