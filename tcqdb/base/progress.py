"""Reports how far long work has come, and keeps the seconds that each phase took."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

OnProgress = Callable[[str, float | None], None]
"""Called, from any thread, with a phase's name and the share of it that is done, if known.

The name is empty when a phase has ended.
"""


class Meter:
    """Times the phases of one piece of work, and tells `on_progress` how far each has come."""

    def __init__(self, on_progress: OnProgress | None = None) -> None:
        self.seconds: dict[str, float] = {}
        self._on_progress = on_progress
        self._lock = threading.Lock()
        self._name, self._done, self._total = "", 0.0, 0.0

    @contextmanager
    def phase(self, name: str, total: float = 0) -> Iterator[None]:
        """Run a block as a named phase, which is done when it has advanced by `total`."""
        self._name, self._done, self._total = name, 0.0, total
        self.advance(0)
        started = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - started
            self._name = ""
            self.advance(0)

    def stats(self) -> dict[str, float]:
        """The seconds of each phase, under the names that `--stats` prints."""
        return {f"seconds_to_{name.replace(' ', '_')}": s for name, s in self.seconds.items()}

    def advance(self, amount: float) -> None:
        """Add to the work done in the current phase. Any thread may call this."""
        if self._on_progress is not None:
            with self._lock:
                self._done += amount
                share = min(self._done / self._total, 1.0) if self._total else None
                self._on_progress(self._name, share)
