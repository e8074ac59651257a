"""Where in time the edges differ from those that a stored query, or the index, was made from.

Any client may change the table `edges`, and DuckDB keeps no record of that. So each result keeps a
checksum of its own edges for each block of time, over the values that it depends on. Should a later
DuckDB hash differently, then all blocks seem changed, which costs work and never an answer.
"""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import NamedTuple, Self

from tcqdb.base.resources import statement
from tcqdb.base.times import Clock, Ticks
from tcqdb.query import Selection
from tcqdb.store.connection import Connection, fetch, run
from tcqdb.store.schema import Graph, ticks_sql

_OF_INDEX = 0  # in place of a query's id
_MOST_BLOCKS = 2048
# The types of time that an append may widen, and how many new ticks an old one is.
_WIDENED = {("BIGINT", "DOUBLE"): 1, ("TIMESTAMP", "TIMESTAMP_NS"): 1000}


class Stretch(NamedTuple):
    """Of time, in ticks. Both ends belong to it."""

    first: Ticks
    last: Ticks


ALL_TIME = Stretch(-math.inf, math.inf)


@dataclass(frozen=True)
class Checksums:
    """Block `n` holds the ticks from `n * 2**bits` on. One without an edge is left out."""

    last_edge_id: int  # later edges are in none of them
    id_type: str
    time_type: str
    bits: int
    blocks: dict[int, int] = field(default_factory=dict)
    of_tables: dict[str, int] = field(default_factory=dict)  # the others that the result reads
    is_adopted: bool = False  # taken when a file was upgraded, and not when the result was found

    @classmethod
    def taken(
        cls, con: Connection, graph: Graph, selection: Selection, values: Sequence[str] = ()
    ) -> Self:
        """Of the selected edges: their ids, ends and times, and these further values in SQL."""
        empty = cls(graph.last_edge_id, graph.id_type, graph.clock.type, _bits(con, selection))
        return replace(empty, blocks=empty._blocks_now(con, graph, selection, values))

    @classmethod
    def read(cls, con: Connection, graph: Graph, query_id: int) -> Self | None:
        """None for what a file of format 3 or older has stored."""
        text = run(con, "checksums/read", query_id=query_id) if graph.format_version > 3 else None
        if text is None:
            return None
        kept = json.loads(text)
        return cls(**kept | {"blocks": {int(n): one for n, one in kept["blocks"].items()}})

    def keep(self, con: Connection, query_id: int) -> None:
        run(con, "checksums/forget", query_id=query_id)
        run(con, "checksums/keep", query_id=query_id, checksums=json.dumps(asdict(self)))

    def altered(
        self,
        con: Connection,
        graph: Graph,
        selection: Selection,
        values: Sequence[str] = (),
        within: Iterable[Stretch] = (ALL_TIME,),
    ) -> list[Stretch]:
        """The blocks whose edges are not as they were. Only those that meet `within` are read."""
        if self._scale(graph.clock) is None:
            return [ALL_TIME]
        within, before, wanted = list(within), self.blocks, "true"
        if ALL_TIME not in within:
            if not (ranges := merged(self._numbers(graph.clock, one) for one in within)):
                return []
            before = {n: one for n, one in before.items() if any(a <= n <= b for a, b in ranges)}
            wanted = self._in_blocks_sql(graph, ranges)
        now = self._blocks_now(con, graph, selection, values, wanted)
        if None in now:  # a time that the earlier type cannot hold
            return [ALL_TIME]
        changed = {n for n, _ in before.items() ^ now.items()}
        return [self._stretch(graph.clock, n) for n in sorted(changed)]

    def _blocks_now(
        self,
        con: Connection,
        graph: Graph,
        selection: Selection,
        values: Sequence[str],
        wanted: str = "true",
    ) -> dict[int, int]:
        ends = [_as_before(end, self.id_type, graph.id_type) for end in ("src", "dst")]
        time = _as_before("t", self.time_type, graph.clock.type)
        slots = {
            "block": _block_sql(Clock(self.time_type), time, self.bits),
            "values": ", ".join([*ends, time, *values]),
            "last_edge_id": self.last_edge_id,
            "wanted": wanted,
        }
        return dict(fetch(con, "checksums/of_blocks", selection.slots | slots))

    def _scale(self, clock: Clock) -> int | None:
        return 1 if clock.type == self.time_type else _WIDENED.get((self.time_type, clock.type))

    def _numbers(self, clock: Clock, times: Stretch) -> Stretch:
        """Those of the first and the last block that it meets."""
        width = 2**self.bits * (self._scale(clock) or 1)
        return Stretch(*(int(one // width) if math.isfinite(one) else one for one in times))

    def _stretch(self, clock: Clock, block: int) -> Stretch:
        width = 2**self.bits * (self._scale(clock) or 1)
        return Stretch(block * width, clock.just_before((block + 1) * width))

    def _in_blocks_sql(self, graph: Graph, ranges: list[Stretch]) -> str:
        """The bounds on `t` let DuckDB skip the other edges unread."""
        clock, (low, _), (_, high) = graph.clock, ranges[0], ranges[-1]
        tests = ["true"]
        if math.isfinite(low):
            tests.append(
                f"t >= {clock.sql(clock.reaching_back(self._stretch(clock, int(low))[0], 0))}"
            )
        if math.isfinite(high):
            tests.append(
                f"t <= {clock.sql(clock.reaching_on(self._stretch(clock, int(high))[1], 0))}"
            )
        if len(ranges) > 1:
            time = _as_before("t", self.time_type, clock.type)
            numbers = [n for a, b in ranges for n in range(int(a), int(b) + 1)]
            block = _block_sql(Clock(self.time_type), time, self.bits)
            tests.append(f"{block} IN ({', '.join(map(str, numbers))})")
        return " AND ".join(tests)


def appended(con: Connection, selection: Selection, last_edge_id: int) -> list[Stretch]:
    """Where the selected edges lie that have a later id, or as yet none."""
    clock = selection.clock
    slots = _extent_slots(clock) | {"block": _block_sql(clock, "t", _bits(con, selection))}
    slots |= selection.slots | {"last_edge_id": str(last_edge_id)}
    found = fetch(con, "checksums/appended", slots)
    return sorted(Stretch(*row) if all(map(_is_finite, row)) else ALL_TIME for row in found)


def record_index(con: Connection, graph: Graph) -> None:
    Checksums.taken(con, graph, Selection(graph.clock)).keep(con, _OF_INDEX)


def is_index_right(con: Connection, graph: Graph, selection: Selection) -> bool:
    """Whether the edges in this range of time are as the index knows them. It reads no others."""
    kept = Checksums.read(con, graph, _OF_INDEX)
    if kept is None or appended(con, selection, kept.last_edge_id):
        return False
    first = ALL_TIME.first if selection.start is None else selection.start
    last = ALL_TIME.last if selection.end is None else selection.end
    return not kept.altered(con, graph, Selection(graph.clock), within=[Stretch(first, last)])


def of_graph(con: Connection, after: int | None = None) -> tuple[int, int]:
    """The number and the checksum of all edges, or of those with an id above `after`."""
    wanted = "true" if after is None else f"edge_id > {after:d}"
    [(n_edges, checksum)] = fetch(con, "checksums/of_graph", {"wanted": wanted})
    return n_edges, checksum


def merged(stretches: Iterable[Stretch], gap: Ticks = 0) -> list[Stretch]:
    """In order, with those joined that lie at most `gap` apart."""
    found: list[Stretch] = []
    for one in sorted(stretches):
        if found and one.first - found[-1].last <= gap:
            found[-1] = Stretch(found[-1].first, max(found[-1].last, one.last))
        else:
            found.append(one)
    return found


def _bits(con: Connection, selection: Selection) -> int:
    """From the first and last time of all edges, which DuckDB knows without reading them."""
    [(first, last)] = fetch(con, "checksums/extent", _extent_slots(selection.clock))
    if not (_is_finite(first) and _is_finite(last)):
        return 62
    first = first if selection.start is None else max(first, selection.start)
    last = last if selection.end is None else min(last, selection.end)
    width = (last - first) / _MOST_BLOCKS
    if selection.clock.type == "DOUBLE":  # a block's number must be exact as a float
        return math.frexp(max(width, abs(first) / 2**40, abs(last) / 2**40))[1]
    return int(max(width, 0)).bit_length()


def _is_finite(time: Ticks | None) -> bool:
    return time is not None and math.isfinite(time)


def _extent_slots(clock: Clock) -> dict[str, str]:
    return {"first": ticks_sql(clock, "min(t)"), "last": ticks_sql(clock, "max(t)")}


def _block_sql(clock: Clock, time: str, bits: int) -> str:
    if clock.type == "DOUBLE":
        return f"TRY_CAST(floor({time} / {clock.sql(2.0**bits)}) AS BIGINT)"
    return f"({ticks_sql(clock, time)} >> {bits})"


def _as_before(column: str, old: str, new: str) -> str:
    return (
        column if old == new else statement("checksums/as_before", column=column, old=old, new=new)
    )
