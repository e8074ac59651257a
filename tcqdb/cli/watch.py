"""The command watch."""

import os
import sys
from contextlib import ExitStack
from typing import Annotated

from typer import Argument, Option

import tcqdb
from tcqdb.cli.flags import Group, Keywords
from tcqdb.cli.options import CONTAINS, MIN_STRENGTH, MINIMAL, RuleFlags
from tcqdb.cli.reading_flags import ReadingFlags
from tcqdb.present.rows import print_json_lines
from tcqdb.present.terminal import counted, notice


def watch(
    file: Annotated[str, Argument(metavar="[FILE]", help="A growing file. Default: stdin.")] = "-",
    *,
    rule: RuleFlags,
    max_span: Annotated[
        str, Option(metavar="D", help="Report cores that last at most D. It bounds memory.")
    ],
    options: Annotated[Keywords, Group([MIN_STRENGTH, CONTAINS, MINIMAL])],
    lateness: Annotated[
        str, Option(metavar="D", help="Wait for edges that are up to D behind the newest.")
    ] = "0",
    db: Annotated[
        str | None, Option("--db", metavar="DB", help="Also store the edges, and go on from them.")
    ] = None,
    follow: Annotated[bool, Option(help="At the end of FILE, wait for more.")] = True,
    reading: ReadingFlags,
) -> None:
    """Print a JSON line for each core of a stream as it is completed."""
    from tcqdb.watching.following import whole_lines

    path = file if file != "-" and os.path.isfile(file) else None
    with ExitStack() as stack:
        # Unbuffered, so that a read returns whatever has come.
        stdin = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
        source = stdin if file == "-" else stack.enter_context(open(file, "rb", buffering=0))
        watcher = tcqdb.watch(rule["k"], max_span, lateness=lateness, db=db, **options, **reading)
        stack.enter_context(watcher)
        if path and follow and not path.endswith(".gz"):
            notice(f"Following {file} until Ctrl-C. --no-follow stops at its end.", "dim")
        chunks, n_cores = whole_lines(source, follow and path is not None), 0
        try:
            for cores in watcher._lines(chunks, "stdin" if file == "-" else file, path):
                print_json_lines(watcher._con.from_arrow(cores))
                n_cores += len(cores)
        finally:
            late = f", of which {watcher.n_late:,} came late" if watcher.n_late else ""
            notice(
                f"{counted(n_cores, 'core')} in {counted(watcher.n_edges, 'edge')}{late}.", "dim"
            )
