"""The command watch."""

import os
from inspect import Parameter
from typing import Annotated

from typer import Argument, Option

import tcqdb
from tcqdb.base.duckdb_files import connect_in_memory
from tcqdb.cli.flags.declaring import Group, Keywords, say_unused, switch, valued
from tcqdb.cli.flags.reading import READING
from tcqdb.cli.flags.shared import CONNECTED, CONTAINS, EDGES, MEASURES, MINIMAL, RuleFlags
from tcqdb.option_names import flag
from tcqdb.present.terminal import notice
from tcqdb.present.terminal.rows import print_json_lines
from tcqdb.wording.text import counted

_NOT_FOR_STREAMS = ("where", "resolution")


def _hidden(measure: Parameter) -> Parameter:
    """Known only so that `tcqdb.watch` can say why a stream does not take it."""
    option = Option(flag(measure.name), hidden=True)
    return measure.replace(annotation=Annotated[list[str] | None, option])


_OPTIONS = [
    switch("episodes", "Report episodes as they open, grow, merge and close, not cores."),
    CONTAINS,
    MINIMAL,
    CONNECTED,
    valued("having", list[str], "SQL", "Keep the cores that meet it, as 'n_vertices >= 5'."),
    *(one for one in EDGES if one.name not in _NOT_FOR_STREAMS),
    *(_hidden(one) for one in MEASURES if one.name != "having"),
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
