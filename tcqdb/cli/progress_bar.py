"""The progress bar of a command that takes a while."""

from __future__ import annotations

import threading
from typing import TYPE_CHECKING

from tcqdb.present import terminal

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS, _SECONDS_TO_ESTIMATE = 0.4, 2


def time_left(elapsed: float, remaining: float | None) -> str:
    """Of this phase, at its recent pace, and no more exactly than that can tell."""
    if remaining is None or elapsed < _SECONDS_TO_ESTIMATE or remaining < 1:
        return ""
    amount, unit = (remaining, "s") if remaining < 90 else (remaining / 60, "min")
    return f"about {round(amount if amount < 20 else 5 * round(amount / 5))} {unit} left"


class ProgressBar:
    """Appears on a terminal once work has taken a moment, and goes when that work is done."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._timer: threading.Timer | None = None
        self._progress: Progress | None = None
        self._now: tuple[str, float | None] = ("", None)

    def __call__(self, phase: str, share: float | None) -> None:
        with self._lock:
            self._now = phase, share
            if not phase:
                self._hide()
            elif self._progress is not None:
                self._draw(self._progress)
            elif self._timer is None:
                self._timer = threading.Timer(_QUIET_SECONDS, self._appear)
                self._timer.daemon = True
                self._timer.start()

    def _appear(self) -> None:
        from rich import progress

        with self._lock:
            if self._timer is threading.current_thread():
                self._progress = progress.Progress(
                    *progress.Progress.get_default_columns()[:3],
                    progress.TimeElapsedColumn(),
                    progress.TextColumn("{task.fields[left]}"),
                    console=terminal.console(stderr=True),
                    transient=True,
                    redirect_stdout=False,
                )
                self._draw(self._progress)
                self._progress.start()

    def _draw(self, progress: Progress) -> None:
        phase, share = self._now
        if [task.description for task in progress.tasks] != [phase]:
            for task_id in progress.task_ids:
                progress.remove_task(task_id)
            progress.add_task(phase, total=None, left="")
        if share is not None:
            task = progress.tasks[0]
            left = time_left(task.elapsed or 0, task.time_remaining)
            progress.update(task.id, total=1, completed=share, left=left)

    def _hide(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        if self._progress is not None:
            self._progress.stop()
        self._timer = self._progress = None
