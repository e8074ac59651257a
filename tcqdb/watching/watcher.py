"""The public face of a stream."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pyarrow as pa

from tcqdb.base.times import Bound, Duration
from tcqdb.errors import InputError, UsageError
from tcqdb.option_names import flag
from tcqdb.query import CoreQuery, Degrees, EdgeChoice, Vertices
from tcqdb.query.measures import Measures
from tcqdb.watching.batches import batch_of
from tcqdb.watching.monitor import Monitor
from tcqdb.watching.stream import WatchOptions

if TYPE_CHECKING:
    import polars as pl

_NOT_ON_STREAMS = {
    **dict.fromkeys(("sum", "sum_members"), "it holds only the ends and times of edges"),
    **dict.fromkeys(("top", "by"), "a better core may always come later"),
}


def watch(
    k: int | None = None,
    max_span: Duration | None = None,
    *,
    k_out: int | None = None,
    k_in: int | None = None,
    episodes: bool = False,
    start: Bound | None = None,
    end: Bound | None = None,
    min_strength: int = 1,
    contains: Vertices | None = None,
    without: Vertices | None = None,
    minimal: bool = False,
    lateness: Duration = 0,
    db: str | os.PathLike[str] | None = None,
    allow_duplicates: bool = False,
    connected: bool = False,
    having: str | None = None,
    **reading: Any,
) -> Watcher:
    """Follow a stream: the watcher is fed edges, and returns the cores that they complete.

    `allow_duplicates` and `reading` are as for `Database.load`, and the rest as for `query`.

    Args:
        episodes: Return what happens to episodes instead: opened, grew, merged, closed.
        lateness: Edges may arrive this far behind the newest.
        having: Keep the cores that meet this SQL condition on the columns of a line.
        db: Also store the edges in this file. A later watcher goes on from them.

    Examples:
        >>> with tcqdb.watch(k=2, max_span=60) as watcher:
        ...     len(watcher.feed([(1, 2, 10), (2, 3, 20), (3, 1, 30)]))  # more may come at time 30
        ...     watcher.feed([(4, 5, 40)]).select("ts", "te", "vertices").rows()
        0
        [(10, 30, [1, 2, 3])]
    """
    degrees = Degrees.of(k, k_out, k_in).required()
    edges = EdgeChoice.of(start, end, without=without, min_strength=min_strength)
    for name in _NOT_ON_STREAMS.keys() & reading.keys():
        raise UsageError(
            f"watch takes no {flag(name)}, as {_NOT_ON_STREAMS[name]}. Store the edges with --db, "
            "and ask `query` or `episodes` there."
        )
    if episodes and (connected or having is not None):
        raise UsageError("--connected and --having choose cores. Leave them out with --episodes.")
    choosing = {"minimal": minimal, "connected": connected, "measures": Measures.of(having=having)}
    query = CoreQuery.of(degrees, edges, max_span, contains, **choosing)
    return Watcher(
        Monitor(WatchOptions.of(query, lateness, episodes), db, reading, allow_duplicates)
    )


class Watcher:
    """Made by `watch`. Its frames hold `ts, te, span, n_vertices, n_links, n_edges, vertices`.

    With `episodes` they also hold `event, episode, joined, absorbed`.
    """

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._unreturned: list[pa.Table] = []  # lines of a call that then failed

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def n_edges(self) -> int:
        """Edges fed so far, late ones included."""
        return self._monitor.n_edges

    @property
    def n_late(self) -> int:
        """Edges that came more than `lateness` late. They are in no reported line."""
        return self._monitor.n_late

    def feed(self, edges: Any) -> pl.DataFrame:
        """Take `(src, dst, t)` tuples, or anything that `load` reads. Returns what is complete.

        A batch that is refused changes nothing.

        Examples:
            >>> watcher = tcqdb.watch(k=2, max_span=60)
            >>> watcher.feed([(1, 2, 10), (2, 3, 20), (3, 1, 30), (4, 5, 40)])["vertices"].to_list()
            [[1, 2, 3]]
        """
        monitor = self._monitor
        with monitor.working():
            self._unreturned += monitor.start()
            if (batch := batch_of(monitor.con, edges, monitor.options)) is None:
                return self._frame([])
            places, reason = monitor.absurd(batch)
            if len(places):
                if not monitor.options.skip_bad_rows:
                    raise InputError(f"Row {places[0] + 1}: {reason}. time_unit accepts it.")
                monitor.say(f"Skipped: {reason}.")
                kept = np.delete(np.arange(len(batch.edges)), places)
                batch = replace(batch, edges=batch.edges.take(kept))
            return self._frame(monitor.take(batch))

    def follow(
        self, file: str | os.PathLike[str] = "-", *, wait: bool = True
    ) -> Iterator[pa.Table]:
        """Read a file of text as it grows, and yield what its lines complete, as Arrow tables.

        Args:
            file: Its path, or "-" for stdin.
            wait: At the end of the file, wait for more. Otherwise the stream ends there.

        Examples:
            >>> watcher = tcqdb.watch(k=3, max_span="6h")
            >>> sum(len(cores) for cores in watcher.follow(tcqdb.fetch_dataset("bank"), wait=False))
            32
        """
        from tcqdb.watching.following import whole_lines
        from tcqdb.watching.text_feed import TextFeed

        name, monitor = os.fspath(file), self._monitor
        path = name if name != "-" and os.path.isfile(name) else None
        is_growing = path is not None and not path.endswith(".gz")
        if monitor.journal:
            monitor.journal.wait = math.inf  # a long query must not end a watch
        with ExitStack() as stack:
            # Unbuffered, so that a read returns whatever has come.
            if name == "-":
                source = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
            else:
                source = stack.enter_context(open(name, "rb", buffering=0))
            is_read_again = is_growing and monitor.journal is not None
            chunks = whole_lines(source, wait and path is not None, is_read_again)
            yield from TextFeed(monitor, "stdin" if name == "-" else name, path).lines(chunks)

    def finish(self) -> pl.DataFrame:
        """End the stream. Returns what was still waiting for its end time.

        Examples:
            >>> watcher = tcqdb.watch(k=2, max_span=60)
            >>> _ = watcher.feed([(1, 2, 10), (2, 3, 20), (3, 1, 30)])
            >>> len(watcher.finish())
            1
        """
        with self._monitor.working():
            self._unreturned += self._monitor.start()
            return self._frame(self._monitor.flush())

    def close(self) -> None:
        """Stop without reporting what still waits. A `with` block does this at its end.

        Examples:
            >>> watcher = tcqdb.watch(k=2, max_span=60)
            >>> watcher.close()
        """
        self._monitor.close()

    def _frame(self, found: Iterable[pa.Table]) -> pl.DataFrame:
        """Empty frames have the stream's types too, so that they can be joined with the others."""
        import polars as pl

        self._unreturned += found
        tables, self._unreturned, schema = self._unreturned, [], self._monitor.schema
        return pl.DataFrame(
            pa.concat_tables([schema.empty_table(), *(t.cast(schema) for t in tables)])
        )
