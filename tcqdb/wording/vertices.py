"""Vertices in words: ids with their names, as many as there is room for, and their roles."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tcqdb.base.sides import is_source
from tcqdb.query import Vertex
from tcqdb.wording.text import UNLIMITED, Cell, counted, one_line, shortened, spaced, text_width

MEMBERS = 6
"""The most that one cell lists."""
_TARGETS = 3
_SHORT_ID, _SHORT_NAME = 11, 16


class Role(NamedTuple):
    """What a member does in a group. Every screen and picture words and colours it so."""

    does: str
    do: str  # of several
    colour: str  # these stay apart for the colour-blind
    pale: str  # to write on


ROLES = {
    "source": Role("only sends", "only send", "#e69f00", "#fbecc9"),
    "both": Role("sends and receives", "send and receive", "#1f6f8b", "#ffffff"),
    "target": Role("only receives", "only receive", "#009e73", "#d0f0e6"),
}


@dataclass(frozen=True)
class Labels:
    """Writes the vertices of one graph."""

    names: Mapping[Vertex, str]
    two_sided: bool = False

    def label(self, vertex: Vertex, id_room: int = UNLIMITED, name_room: int = UNLIMITED) -> str:
        """`A17`, or `A17 (Ann Lee)`."""
        text = shortened(one_line(str(vertex)), id_room)
        name = self.names.get(vertex)
        return text if name is None else f"{text} ({shortened(one_line(name), name_room)})"

    def vertex(self, vertex: Vertex) -> Cell:
        """A cell for one vertex. A long id gives way before the name does."""
        id_text, name = one_line(str(vertex)), self.names.get(vertex)
        if name is None:
            return id_text

        def write(room: int) -> str:
            rest = room - len(" ()")
            id_room = min(text_width(id_text), max(rest - text_width(name), _SHORT_ID))
            return self.label(vertex, id_room, rest - id_room) if rest > id_room + 2 else id_text

        return write

    def members(self, some: Sequence[Vertex], n_all: int, n_sources: int | None = None) -> Cell:
        """A cell for `n_all` vertices. On a two-sided graph `some` has a few of each side."""
        if not self.two_sided:
            return self.by_role(some, n_all, [], 0)
        sources = [one for one in some if is_source(one)]
        targets = [one for one in some if not is_source(one)]
        n_sources = len(sources) if n_sources is None else n_sources
        return self.by_role(sources, n_sources, targets, n_all - n_sources)

    def by_role(
        self, senders: Sequence[Vertex], n_senders: int, targets: Sequence[Vertex], n_targets: int
    ) -> Callable[[int], str]:
        """A cell such as `a b c -> x y +12`, where those after the arrow only receive."""

        def text(n_senders_shown: int, n_targets_shown: int, is_short: bool) -> str:
            parts = [
                self._list(senders[:n_senders_shown], n_senders, is_short),
                self._list(targets[:n_targets_shown], n_targets, is_short),
            ]
            if n_targets and not n_targets_shown:
                parts[1] = counted(n_targets, "target")
            return " -> ".join(filter(None, parts))

        without_names = (
            Labels({}).by_role(senders, n_senders, targets, n_targets) if self.names else None
        )
        # Several short ids say more than one name.
        has_short_ids = all(len(str(one)) <= _SHORT_ID for one in senders[:MEMBERS])
        fewest = 2 if self.names and has_short_ids else 1

        def choices() -> Iterator[str]:
            yield text(MEMBERS, _TARGETS, is_short=False)
            for n in reversed(range(fewest, MEMBERS + 1)):
                for n_targets_shown in (_TARGETS, 1, 0):
                    yield text(n, n_targets_shown, is_short=True)
            if n_senders and n_targets:
                yield f"{self._list(senders[:fewest], n_senders, is_short=True)} -> +{n_targets:,}"

        def write(room: int) -> str:
            for choice in choices():
                if text_width(choice) <= room:
                    return choice
            return choice if without_names is None else without_names(room)

        return write

    def _list(self, some: Sequence[Vertex], n_all: int, is_short: bool) -> str:
        rooms = (_SHORT_ID, _SHORT_NAME) if is_short else (UNLIMITED, UNLIMITED)
        labels = [self.label(one, *rooms) for one in some]
        text = ", ".join(labels) if any(one in self.names for one in some) else spaced(labels)
        return f"{text} +{n_all - len(some):,}" if n_all > len(some) else text


def count_sources(vertices: Iterable[object], two_sided: bool) -> int | None:
    """None if the graph has no sides."""
    return sum(map(is_source, vertices)) if two_sided else None


def size_text(n_vertices: int, n_sources: int | None) -> str:
    """`8 vertices`, or `5 sources and 3 targets`."""
    if n_sources is None:
        return counted(n_vertices, "vertex", "vertices")
    return f"{counted(n_sources, 'source')} and {counted(n_vertices - n_sources, 'target')}"


def sampled_list(some: Sequence[object], n_vertices: int, n_sources: int | None, limit: int) -> str:
    """About `limit` ids: `a b c and 2 more`, or `3 sources: L:a L:b ...; 1 target: R:x`.

    `some` holds a few ids of each side.
    """
    if n_sources is None:
        n_left = n_vertices - len(some[:limit])
        return spaced(some[:limit]) + (f" and {n_left:,} more" if n_left else "")
    parts = []
    for side, n_all in (("source", n_sources), ("target", n_vertices - n_sources)):
        ids = [one for one in some if is_source(one) == (side == "source")][: -(-limit // 2)]
        if n_all:
            more = " ..." if len(ids) < n_all else ""
            parts.append(f"{counted(n_all, side)}: {spaced(ids)}{more}")
    return "; ".join(parts)
