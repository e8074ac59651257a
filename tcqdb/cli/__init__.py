"""The command line: parse, call the API, present. Heavy imports happen inside commands."""

import gc
import io
import os
import signal
import sys
import threading
from contextlib import suppress

from tcqdb.cli.app import INTERRUPTED, build_app

# A service that is stopped can wait for its database to close. A person should not have to.
_GRACE_SECONDS = {signal.SIGINT: 1.5, signal.SIGTERM: 8}
_signals: list[int] = []


def main() -> None:
    if isinstance(raw := getattr(sys.stdout, "buffer", None), io.RawIOBase):
        # Under PYTHONUNBUFFERED, a write that is cut short would pass for a whole one.
        buffered = io.BufferedWriter(raw)
        sys.stdout = io.TextIOWrapper(buffered, sys.stdout.encoding, line_buffering=True)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # files and pipes get UTF-8 on every system
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    # NumPy would start a pool of threads for linear algebra, which tcqdb does not use.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # imports make many objects and no garbage
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, _interrupt)
    try:
        build_app(sys.argv[1] if len(sys.argv) > 1 else None)(prog_name="tcqdb")
    except SystemExit as stop:
        if stop.code == INTERRUPTED:  # the database is closed: wait for no kernel to finish
            with suppress(OSError):
                sys.stdout.flush()
            os._exit(_status())
        gc.freeze()  # spares Python a last walk through everything that was imported
        raise


def _status() -> int:
    return 128 + _signals[0] if _signals else INTERRUPTED


def _interrupt(number: int, _: object) -> None:
    """Leave soon even if a library swallows the exception. Transactions make that safe."""
    _signals.append(number)
    timer = threading.Timer(_GRACE_SECONDS[signal.Signals(number)], _leave)
    timer.daemon = True
    timer.start()
    raise KeyboardInterrupt


def _leave() -> None:
    show_cursor = b"\x1b[?25h\n" if sys.stderr.isatty() else b""
    os.write(2, show_cursor + b"Stopped. Nothing is half written.\n")
    os._exit(_status())
