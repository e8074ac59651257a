"""How the ids of a two-sided graph are kept apart: a prefix says which side each is on."""

SOURCE_PREFIX, TARGET_PREFIX = "L:", "R:"
SIDES = {"src": SOURCE_PREFIX, "dst": TARGET_PREFIX}
"""The prefix for each end of an edge."""


def is_source(vertex: object) -> bool:
    return str(vertex).startswith(SOURCE_PREFIX)


def is_source_sql(vertex: str, two_sided: bool) -> str:
    """Whether the id in this column is a source's. On a graph of one side, none is."""
    return f"starts_with({vertex}, '{SOURCE_PREFIX}')" if two_sided else "false"


def bare_id_sql(vertex: str) -> str:
    """The id in this column as the user wrote it, on a two-sided graph."""
    return f"substr({vertex}, {len(SOURCE_PREFIX) + 1})"
