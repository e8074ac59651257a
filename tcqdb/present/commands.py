"""The commands that a report offers, as typed in a shell."""

from tcqdb.query import EpisodeQuery, Query, ScanQuery

WHY_GROUPS = "One group is in many cores, and one core can hold many groups."


def for_groups(graph: str, query: Query) -> str:
    """What answers a query of cores with a row for each group. `graph` is already quoted."""
    if query.max_span is None:  # an episode needs one, and a scan finds it
        return ScanQuery(edges=query.edges).typed(graph)
    return EpisodeQuery(query.degrees, query.edges, query.max_span, query.contains).typed(graph)
