"""Commands on the edges: load, info, index."""

import dataclasses
import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tcqdb.cli.flags.declaring import Group, Keywords
from tcqdb.cli.flags.reading import ReadingFlags
from tcqdb.cli.flags.shared import THREADS, DbArgument, GraphArgument, OutputFlags
from tcqdb.cli.opening import behind, connect, open_database, open_graph
from tcqdb.present.rows import print_frame, print_record
from tcqdb.present.terminal import counted


def load(
    db: DbArgument,
    files: Annotated[
        list[str],
        Argument(metavar="FILE...", help="Edge files, a glob, a data set, or - for stdin."),
    ],
    *,
    append: Annotated[bool, Option("--append", help="Add to the graph in DB.")] = False,
    replace: Annotated[bool, Option("--replace", help="Remove the graph and its results.")] = False,
    allow_duplicates: Annotated[
        bool, Option("--allow-duplicates", help="Append edges that are already stored.")
    ] = False,
    reading: ReadingFlags,
    output: OutputFlags,
) -> None:
    """Store edges in a database, and say how they were read."""
    from tcqdb.present import reports

    path = Path(db).expanduser()
    is_new = not path.exists()
    with connect(db, write=True) as database:
        try:
            report = database.load(
                files[0] if len(files) == 1 else files,
                append=append,
                replace=replace,
                allow_duplicates=allow_duplicates,
                **reading,
            )
        except BaseException:
            if is_new and behind(database).is_empty():
                database.close()
                path.unlink(missing_ok=True)
            raise
    if output.is_table:
        reports.print_load(report)
        name = shlex.quote(db)
        choices = {
            f"tcqdb scan {name}": "the groups that chance does not explain",
            f"tcqdb profile {name}": "the cores of each k",
        }
        reports.print_next(
            {f"tcqdb refresh {name}": "update stored results"} if append else choices
        )
    else:
        reports.print_assumptions(report, stderr=True)
        print_record(dataclasses.asdict(report.graph), output)


def info(graph: GraphArgument, reading: ReadingFlags, output: OutputFlags) -> None:
    """Show a graph's size, its range of time, and how its time is read."""
    from tcqdb.present.reports import print_info

    with open_graph(graph, reading) as db:
        facts = db.info()
    if output.is_table:
        print_info(facts)
    else:
        print_record(dataclasses.asdict(facts), output)


def index(
    db: DbArgument, options: Annotated[Keywords, Group([THREADS])], output: OutputFlags
) -> None:
    """Build the PHC-Index for every k. `core` and `--algorithm iphc` use it."""
    from tcqdb.base.resources import statement

    with open_database(db, write=True) as database:
        sizes = database.index(**options)
        n_bytes = database.sql(statement("index/bytes")).item()
        entries = counted(int(sizes["n_entries"].sum()), "entry", "entries")
        output.say(
            f"PHC-Index: {entries} for k up to {len(sizes)}, {n_bytes / 1e6:,.1f} MB", "bold"
        )
        print_frame(sizes, output, behind(database).clock)
