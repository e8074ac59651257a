"""Lists of members in words. On a two-sided graph they say how many are on each side."""

from collections.abc import Iterable, Sequence

from tcqdb.base.sides import is_source
from tcqdb.pipeline.subgraph import Subgraph
from tcqdb.present.terminal import counted, listed, say


def count_sources(vertices: Iterable[object], two_sided: bool) -> int | None:
    """None if the graph has no sides."""
    return sum(map(is_source, vertices)) if two_sided else None


def size_text(n_vertices: int, n_sources: int | None) -> str:
    """`8 vertices`, or `5 sources and 3 targets`."""
    if n_sources is None:
        return counted(n_vertices, "vertex", "vertices")
    return f"{counted(n_sources, 'source')} and {counted(n_vertices - n_sources, 'target')}"


def print_core_heading(core: Subgraph) -> None:
    say(str(core), "bold")
    if core.rule.two_sided:
        vertices = core.members["vertex"].to_pylist()
        say(size_text(len(vertices), count_sources(vertices, two_sided=True)))


def sampled_list(some: Sequence[object], n_vertices: int, n_sources: int | None, limit: int) -> str:
    """About `limit` ids: `a b c and 2 more`, or `3 sources: L:a L:b ...; 1 target: R:x`.

    `some` holds a few ids of each side.
    """
    if n_sources is None:
        n_left = n_vertices - len(some[:limit])
        return listed(some[:limit]) + (f" and {n_left:,} more" if n_left else "")
    parts = []
    for side, n_all in (("source", n_sources), ("target", n_vertices - n_sources)):
        ids = [one for one in some if is_source(one) == (side == "source")][: -(-limit // 2)]
        if n_all:
            more = " ..." if len(ids) < n_all else ""
            parts.append(f"{counted(n_all, side)}: {listed(ids)}{more}")
    return "; ".join(parts)


def in_columns(sides: Sequence[bool]) -> list[tuple[float, float]]:
    """For a two-sided graph: the sources on the left, and the targets on the right."""
    places = []
    for i, side in enumerate(sides):
        down = (sides[:i].count(side) + 0.5) / sides.count(side)
        places.append((-0.5 if side else 0.5, round(-down, 3)))
    return places
