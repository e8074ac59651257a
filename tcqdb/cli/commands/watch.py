"""The command watch."""

import os
from typing import Annotated

from typer import Argument, Option

import tcqdb
from tcqdb.base.duckdb_files import connect_in_memory
from tcqdb.cli.flags.declaring import Group, Keywords, say_unused, switch
from tcqdb.cli.flags.reading import READING
from tcqdb.cli.flags.shared import CONTAINS, EDGES, MINIMAL, RuleFlags
from tcqdb.present.terminal import notice
from tcqdb.present.terminal.rows import print_json_lines
from tcqdb.wording.text import counted

_NOT_FOR_STREAMS = ("where", "resolution")
_OPTIONS = [
    switch("episodes", "Report episodes as they open, grow, merge and close, not cores."),
    CONTAINS,
    MINIMAL,
    *(one for one in EDGES if one.name not in _NOT_FOR_STREAMS),
]


def watch(
    file: Annotated[str, Argument(metavar="[FILE]", help="A growing file. Default: stdin.")] = "-",
    *,
    rule: RuleFlags,
    max_span: Annotated[
        str, Option(metavar="D", help="Report cores that last at most D. It bounds memory.")
    ],
    options: Annotated[Keywords, Group(_OPTIONS)],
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
    reading: Annotated[Keywords, Group(READING)],
) -> None:
    """Print a JSON line for each core of a stream, or for each change to an episode."""
    if allow_duplicates and db is None:
        say_unused("--allow-duplicates", "without --db")
    options |= rule | reading | {"max_span": max_span, "lateness": lateness}
    with (
        tcqdb.watch(db=db, allow_duplicates=allow_duplicates, **options) as watcher,
        connect_in_memory() as con,
    ):
        if follow and file != "-" and os.path.isfile(file) and not file.endswith(".gz"):
            notice(f"Following {file} until Ctrl-C. --no-follow stops at its end.", "dim")
        n_lines = 0
        try:
            for lines in watcher.follow(file, wait=follow):
                print_json_lines(con.from_arrow(lines))
                n_lines += len(lines)
        finally:
            late = f", of which {watcher.n_late:,} came late" if watcher.n_late else ""
            found = counted(n_lines, "event" if options.get("episodes") else "core")
            notice(f"{found} in {counted(watcher.n_edges, 'edge')}{late}.", "dim")
