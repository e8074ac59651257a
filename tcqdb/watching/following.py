"""Reads a pipe or a growing file as its lines come, taking at once all that is there."""

import logging
import os
import queue
import threading
import time
import zlib
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from tcqdb.errors import InputError
from tcqdb.ingest import MAX_LINE, kind_of

CHUNK_BYTES = 1 << 19
_POLL_SECONDS = 0.05
_GZIP = b"\x1f\x8b"


def whole_lines(file: BinaryIO, follow: bool, is_read_again: bool = False) -> Iterator[bytes]:
    """Chunks that end at a line's end. With `follow`, the end of the file is not the end.

    Of a file that `is_read_again`, a last line without a line break may be half written.
    """
    rest = b""
    for n, chunk in enumerate(_unzipped(_gathered(_chunks(file, follow)))):
        if n == 0 and (kind := kind_of(chunk)):
            raise InputError(
                f"The input is {kind}. watch reads delimited text and JSON Lines; for workbooks, "
                "Parquet and archives, use `load --append` and `refresh`."
            )
        lines, newline, rest = (rest + chunk).rpartition(b"\n")
        if len(rest) > 4 * MAX_LINE:  # the reader refuses it, and names the line
            lines, rest = lines + newline + rest, b""
        if lines or newline:
            yield lines + newline
    if rest.strip(b"\0 \t\r") and is_read_again:
        logging.getLogger("tcqdb").warning(
            "The last line has no line break, so it may be half written. It waits for the next "
            "watch of this file."
        )
    elif rest:
        yield rest


def stored_bytes(path: str, parts: Iterable[tuple[int, int]]) -> int:
    """The length of the longest part that the file's text begins with. A part has a CRC-32."""
    waiting, longest, n_read, checksum = sorted(parts, reverse=True), 0, 0, 0
    with open(path, "rb") as file:
        for chunk in _unzipped(_chunks(file, follow=False)):
            while waiting and waiting[-1][0] <= n_read + len(chunk):
                n_bytes, expected = waiting.pop()
                if zlib.crc32(chunk[: n_bytes - n_read], checksum) == expected:
                    longest = n_bytes
            if not waiting:
                break
            n_read, checksum = n_read + len(chunk), zlib.crc32(chunk, checksum)
    return longest


def _chunks(file: BinaryIO, follow: bool) -> Iterator[bytes]:
    is_first = True
    while True:
        if chunk := file.read(CHUNK_BYTES):
            follow, is_first = follow and not (is_first and chunk.startswith(_GZIP)), False
            yield chunk
        elif not follow:
            return
        elif _was_replaced(file):
            raise InputError(f"{file.name} was cut short or replaced. Start watch again.")
        else:
            time.sleep(_POLL_SECONDS)


def _was_replaced(file: BinaryIO) -> bool:
    try:
        named = os.stat(file.name)
    except FileNotFoundError:
        return False
    return named.st_size < file.tell() or not os.path.samestat(named, os.fstat(file.fileno()))


def _gathered(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Read ahead on a thread, so that a batch grows while the one before it is worked on."""
    inbox: queue.Queue[bytes | Exception] = queue.Queue(16)

    def read() -> None:
        try:
            for chunk in chunks:
                inbox.put(chunk)
            inbox.put(b"")
        except Exception as error:
            inbox.put(error)

    threading.Thread(target=read, daemon=True).start()
    held = b""
    while True:
        try:
            item = inbox.get(timeout=1)  # Ctrl-C does not end a wait on every system
        except queue.Empty:
            continue
        if isinstance(item, Exception) or not item:
            yield held
            if item:
                raise item
            return
        held += item
        if inbox.empty() or len(held) >= CHUNK_BYTES:
            yield held
            held = b""


def _unzipped(chunks: Iterator[bytes]) -> Iterator[bytes]:
    first = next(chunks, b"")
    if not first.startswith(_GZIP):
        yield first
        yield from chunks
        return
    unzipper, data = zlib.decompressobj(31), first
    try:
        while data or (data := next(chunks, b"")):
            unzipper = zlib.decompressobj(31) if unzipper.eof else unzipper
            yield unzipper.decompress(data, CHUNK_BYTES)
            data = unzipper.unused_data if unzipper.eof else unzipper.unconsumed_tail
    except zlib.error as error:
        raise InputError(f"The compressed stream is damaged: {error}") from None
    if not unzipper.eof:
        raise InputError("The compressed stream ends early.")
