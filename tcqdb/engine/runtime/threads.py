"""Runs generators on threads and hands on their items in order, with bounded memory."""

import math
import queue
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

Job = TypeVar("Job")
Item = TypeVar("Item")

_ITEMS_AHEAD = 3
_POLL_SECONDS = 0.1
_SMALL = 100_000  # work of this size ends before anyone misses Ctrl-C


class _End:
    """A job's last item, with the error that ended it, if any."""

    def __init__(self, error: BaseException | None = None) -> None:
        self.error = error


def in_order(
    work: Callable[[Job], Iterable[Item | None]], jobs: Iterable[Job], threads: int, ahead: int = 3
) -> Iterator[Item]:
    """The items of `work(job)` for each job, with up to `ahead` jobs a thread begun early.

    The calling thread only waits, so Ctrl-C reaches it at once. Workers stop at their next item.
    One that has none to give for long yields None, which is not handed on and so never waits.
    """
    stopped = threading.Event()

    def offer(outbox: queue.Queue[Any], item: object) -> bool:
        """Hand on an item once there is room. False if the reader has stopped."""
        while not stopped.is_set():
            try:
                if item is not None:
                    outbox.put(item, timeout=_POLL_SECONDS)
            except queue.Full:
                continue
            return True
        return False

    def run(job: Job, outbox: queue.Queue[Any]) -> None:
        """Do one job on a worker thread."""
        try:
            if all(offer(outbox, item) for item in work(job)):
                offer(outbox, _End())
        except BaseException as error:
            offer(outbox, _End(error))

    pool = ThreadPoolExecutor(threads, "tcqdb")
    outboxes: deque[queue.Queue[Any]] = deque()
    try:
        for job in jobs:
            outboxes.append(queue.Queue(_ITEMS_AHEAD))
            pool.submit(run, job, outboxes[-1])
            del job
            if len(outboxes) >= ahead * threads:
                yield from _drain(outboxes.popleft())
        while outboxes:
            yield from _drain(outboxes.popleft())
    finally:
        stopped.set()
        pool.shutdown(wait=False, cancel_futures=True)


def off_thread(work: Callable[[], Item], size: float = math.inf) -> Item:
    """The result of `work()`, computed where it does not hold up Ctrl-C, unless it is small."""
    if size < _SMALL:
        return work()
    [(result,)] = in_order(lambda job: [(job(),)], [work], 1)
    return result


def _drain(outbox: queue.Queue[Any]) -> Iterator[Any]:
    """Yield the items of one job as they come, and raise its error."""
    while True:
        try:
            item = outbox.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            continue
        if isinstance(item, _End):
            if item.error is not None:
                raise item.error
            return
        yield item
