"""Feeds a monitor with text, and keeps count of how much of a file is stored."""

import logging
import zlib
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from tcqdb.errors import InputError
from tcqdb.ingest import LineReader
from tcqdb.watching.batches import Batch, narrowed
from tcqdb.watching.following import stored_bytes
from tcqdb.watching.monitor import Monitor

_log = logging.getLogger("tcqdb")


class TextFeed:
    def __init__(self, monitor: Monitor, source: str, path: str | None) -> None:
        """`path` is None for a pipe."""
        self._monitor, self._reader = monitor, LineReader(monitor.options, source)
        self._journal = monitor.journal if path else None
        self._n_stored = self._n_bytes = self._checksum = self._n_lines = self._n_absurd = 0
        if self._journal and path:
            self._n_stored = stored_bytes(path, self._journal.parts)
            self._journal.expect_file(path, is_from_start=not self._n_stored)

    def lines(self, chunks: Iterable[bytes]) -> Iterator[pa.Table]:
        """All that a stream gives. It comes in chunks of whole lines."""
        with self._monitor.working():
            yield from self._monitor.start()
            try:
                for chunk in chunks:
                    if self._n_bytes < self._n_stored:
                        chunk = self._past_stored(chunk)
                    yield from self._take(chunk, final=False)
                yield from self._take(b"", final=True)
                yield from self._monitor.flush()
            finally:
                if n_skipped := self._reader.n_bad_rows + self._n_absurd:
                    _log.warning(f"Rows skipped as unreadable: {n_skipped:,}.")

    def _past_stored(self, chunk: bytes) -> bytes:
        """The reader still sees what was stored, for its header and its types."""
        end = chunk.find(b"\n", self._n_stored - self._n_bytes - 1) + 1 or len(chunk)
        self._reader.read_up_to_fault(self._monitor.con, chunk[:end], final=False)
        self._count(chunk[:end])
        return chunk[end:]

    def _take(self, chunk: bytes, final: bool) -> Iterator[pa.Table]:
        """The edges before a bad line are stored and reported, and then its error is raised."""
        monitor, reader = self._monitor, self._reader
        edges, lines, fault = reader.read_up_to_fault(monitor.con, chunk, final)
        if monitor.journal:
            monitor.journal.bad_rows += reader.skipped
        if len(edges) or (final and reader.columns):
            columns = ", ".join(f"{role} = {name}" for role, name in reader.columns.items())
            monitor.say(f"Columns: {columns}.", *reader.notes)
        if len(edges):
            places, reason = monitor.absurd(self._batch(edges))
            if len(places) and monitor.options.skip_bad_rows:
                self._skip(chunk, lines[places], reason)
                edges = edges.take(np.delete(np.arange(len(edges)), places))
            elif len(places):
                line, edges = int(lines[places[0]]), edges.slice(0, places[0])
                advice = "Mend it, or give --skip-bad-rows; --time-unit accepts it."
                fault = line, InputError(f"{reader.source}, line {line}: {reason}. {advice}")
        if fault:
            n_good = max(fault[0] - 1 - self._n_lines, 0)
            chunk = chunk[: len(chunk) - len(chunk.split(b"\n", n_good)[-1])]
        self._count(chunk)
        if len(edges):
            yield from monitor.take(self._batch(edges))
        if fault:
            raise fault[1]

    def _batch(self, edges: pa.Table) -> Batch:
        return Batch(narrowed(edges), self._reader.time_unit, self._reader.bipartite)

    def _skip(self, chunk: bytes, lines: np.ndarray, reason: str) -> None:
        self._n_absurd += len(lines)
        self._monitor.say("Times after the year 2100 are skipped, as bad rows.")
        if journal := self._monitor.journal:
            texts = pa.array(chunk.decode(errors="replace").split("\n"))
            own = texts.take(np.clip(lines - 1 - self._n_lines, 0, len(texts) - 1))
            source, why = (pa.repeat(text, len(lines)) for text in (self._reader.source, reason))
            rows = {"source": source, "line": lines, "reason": why, "text": own}
            journal.bad_rows.append(pa.table(rows))

    def _count(self, chunk: bytes) -> None:
        self._n_bytes, self._checksum = (
            self._n_bytes + len(chunk),
            zlib.crc32(chunk, self._checksum),
        )
        self._n_lines += chunk.count(b"\n")
        if self._journal and self._n_bytes > self._n_stored:
            self._journal.part = self._n_bytes, self._checksum
