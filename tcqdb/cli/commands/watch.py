"""The command watch."""

import math
import os
import sys
from contextlib import ExitStack, closing
from typing import Annotated

from typer import Argument, Option

from tcqdb.cli.flags.declaring import Group, Keywords, switch
from tcqdb.cli.flags.reading import ReadingFlags
from tcqdb.cli.flags.shared import CONTAINS, MIN_STRENGTH, MINIMAL, WITHOUT, RuleFlags
from tcqdb.present.rows import print_json_lines
from tcqdb.present.terminal import counted, notice

_EPISODES = switch("episodes", "Report episodes as they open, grow, merge and close, not cores.")


def watch(
    file: Annotated[str, Argument(metavar="[FILE]", help="A growing file. Default: stdin.")] = "-",
    *,
    rule: RuleFlags,
    max_span: Annotated[
        str, Option(metavar="D", help="Report groups that last at most D. It bounds memory.")
    ],
    options: Annotated[Keywords, Group([_EPISODES, MIN_STRENGTH, CONTAINS, WITHOUT, MINIMAL])],
    lateness: Annotated[
        str, Option(metavar="D", help="Wait for edges that are up to D behind the newest.")
    ] = "0",
    db: Annotated[
        str | None, Option("--db", metavar="DB", help="Also store the edges, and go on from them.")
    ] = None,
    allow_duplicates: Annotated[
        bool, Option("--allow-duplicates", help="Store edges that --db already holds.")
    ] = False,
    follow: Annotated[bool, Option(help="At the end of FILE, wait for more.")] = True,
    reading: ReadingFlags,
) -> None:
    """Print a JSON line for each core of a stream, or for each change to an episode."""
    from tcqdb.query import CoreQuery
    from tcqdb.watching.following import whole_lines
    from tcqdb.watching.monitor import Monitor
    from tcqdb.watching.stream import WatchOptions
    from tcqdb.watching.text_feed import TextFeed

    path = file if file != "-" and os.path.isfile(file) else None
    query = CoreQuery.among(rule | options | {"max_span": max_span})
    wanted = WatchOptions.of(query, lateness, options.get("episodes", False))
    with ExitStack() as stack:
        # Unbuffered, so that a read returns whatever has come.
        stdin = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
        source = stdin if file == "-" else stack.enter_context(open(file, "rb", buffering=0))
        monitor = stack.enter_context(closing(Monitor(wanted, db, reading, allow_duplicates)))
        if monitor.journal:
            monitor.journal.wait = math.inf  # a long query must not end a watch
        is_growing = path is not None and not path.endswith(".gz")
        if is_growing and follow:
            notice(f"Following {file} until Ctrl-C. --no-follow stops at its end.", "dim")
        chunks = whole_lines(source, follow and path is not None, is_growing and db is not None)
        feed, n_lines = TextFeed(monitor, "stdin" if file == "-" else file, path), 0
        try:
            for lines in feed.lines(chunks):
                print_json_lines(monitor.con.from_arrow(lines))
                n_lines += len(lines)
        finally:
            late = f", of which {monitor.n_late:,} came late" if monitor.n_late else ""
            found = counted(n_lines, "event" if wanted.episodes else "core")
            notice(f"{found} in {counted(monitor.n_edges, 'edge')}{late}.", "dim")
