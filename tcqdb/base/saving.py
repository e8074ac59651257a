"""What a command has saved, so that after Ctrl-C it can say whether its write happened."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field


@dataclass
class _Record:
    saved: dict[str, None] = field(default_factory=dict)  # names, each once and in order
    doubt: str = ""  # what to say of a write that has begun and not ended
    is_at_last_step: bool = False
    put_off: Callable[[], None] | None = None


_record = _Record()


def start_record() -> None:
    global _record
    _record = _Record()


@contextmanager
def in_parts(path: str | os.PathLike[str], if_stopped: str) -> Iterator[None]:
    """Around a write that cannot be taken back as a whole. `if_stopped` says what it leaves."""
    name = os.path.basename(os.path.normpath(path))
    _record.doubt = f"Stopped while saving {name}. {if_stopped}"
    yield
    _record.saved[name] = None
    _record.doubt = ""


@contextmanager
def last_step(path: str | os.PathLike[str]) -> Iterator[None]:
    """Around the commit or the renaming that makes a write count. A first Ctrl-C waits for it."""
    _record.is_at_last_step = True
    try:
        with in_parts(path, "It has either all of the change or none of it."):
            yield
    finally:
        _record.is_at_last_step = False
        stop, _record.put_off = _record.put_off, None
        if stop:
            stop()


def after_last_step(stop: Callable[[], None]) -> None:
    """Call it at once, unless a last step is under way and has not been asked to stop before."""
    if _record.is_at_last_step and not _record.put_off:
        _record.put_off = stop
    else:
        _record.put_off = None
        stop()


def outcome() -> str:
    """What to tell a user who has stopped the command."""
    if _record.doubt:
        return _record.doubt
    if _record.saved:
        return f"Stopped after saving {' and '.join(_record.saved)}. Nothing is half written."
    return "Stopped before anything was saved."
