"""The command line: parse, call the API, present. Heavy imports happen inside commands."""

import errno
import gc
import io
import os
import signal
import sys
import threading
from contextlib import suppress
from typing import Any

from tcqdb.base import saving
from tcqdb.cli.app import INTERRUPTED, build_app
from tcqdb.wording.text import one_line

# A service that is stopped can wait for its database to close. A person should not have to.
_GRACE_SECONDS = {signal.SIGINT: 1.5, signal.SIGTERM: 8}
_signals: list[int] = []


def main() -> None:
    sys.stdout, sys.stderr = _for_output(sys.stdout), _for_output(sys.stderr)
    # NumPy would start a pool of threads for linear algebra, which tcqdb does not use.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # imports make many objects and no garbage
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, _interrupt)
    try:
        app = build_app(sys.argv[1] if len(sys.argv) > 1 else None)
        # Or on Windows, Typer would take `~`, `$`, `%` and `*` in any argument for parts of a path.
        app(prog_name="tcqdb", windows_expand_args=False)
    except SystemExit as stop:
        if stop.code == INTERRUPTED:  # the database is closed: wait for no kernel to finish
            with suppress(OSError):
                sys.stdout.flush()
            os._exit(_status())
        gc.freeze()  # spares Python a last walk through everything that was imported
        raise


class _WindowsFile(io.FileIO):
    """Windows says "invalid argument" where the reader of a pipe has gone."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
            raise


def _for_output(stream: Any) -> Any:
    """Files and pipes get the same bytes on every system: UTF-8, with line breaks as they are."""
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    if stream.isatty():
        stream.reconfigure(errors="backslashreplace")
        return stream
    file = _WindowsFile if sys.platform == "win32" else io.FileIO
    # Buffered even under PYTHONUNBUFFERED, or a write that is cut short would pass for a whole one.
    buffered = io.BufferedWriter(file(stream.fileno(), "w", closefd=False))
    is_prompt = stream.line_buffering or stream.write_through
    return io.TextIOWrapper(buffered, "utf-8", "backslashreplace", "\n", line_buffering=is_prompt)


def _status() -> int:
    return 128 + _signals[0] if _signals else INTERRUPTED


def _interrupt(number: int, _: object) -> None:
    _signals.append(number)
    saving.after_last_step(_stop)


def _stop() -> None:
    """Leave soon even if a library swallows the exception. Transactions make that safe."""
    timer = threading.Timer(_GRACE_SECONDS[signal.Signals(_signals[-1])], _leave)
    timer.daemon = True
    timer.start()
    raise KeyboardInterrupt


def _leave() -> None:
    show_cursor = b"\x1b[?25h\n" if sys.stderr.isatty() else b""
    os.write(2, show_cursor + f"{one_line(saving.outcome())}\n".encode(errors="replace"))
    os._exit(_status())
