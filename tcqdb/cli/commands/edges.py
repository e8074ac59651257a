"""Commands on the edges: load, info, index."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from tcqdb.base import shell
from tcqdb.cli.flags.declaring import Group, Keywords, say_unused, switch, valued
from tcqdb.cli.flags.shared import (
    THREADS,
    DbArgument,
    GraphArgument,
    OutputFlags,
    ReadingFlags,
    RecordFlags,
)
from tcqdb.cli.opening import connect, for_edges, load_vertices, open_database, open_graph
from tcqdb.errors import TcqError, UsageError
from tcqdb.option_names import flag
from tcqdb.present.terminal import notice, print_next, summaries
from tcqdb.present.terminal.rows import Output, print_frame, print_record
from tcqdb.wording.text import counted, one_line

if TYPE_CHECKING:
    from tcqdb import Database

_STORING = [
    switch("append", "Add to the graph in DB."),
    switch("replace", "Remove the graph and its results first. Your verdicts stay."),
    switch("allow_duplicates", "Append edges that are already stored."),
    valued(
        "key",
        str,
        "COLUMN",
        "A column that names each edge. From then on, a row replaces the edge of its name.",
    ),
]
_FOR_ANY_TABLE = (
    *("sheet", "table", "delimiter", "encoding", "header", "decimal", "skip_bad_rows"),
    *("columns", "time_format"),
)


def load(
    db: DbArgument,
    files: Annotated[
        list[str] | None,
        Argument(
            metavar="[FILE]...",
            help="Edge files, a glob, a data set, or - for stdin. With none, only --vertices is "
            "stored, and the reading flags apply to that file.",
        ),
    ] = None,
    *,
    storing: Annotated[Keywords, Group(_STORING)],
    reading: ReadingFlags,
    output: RecordFlags,
) -> None:
    """Store edges or a table of vertices in a database, and say how they were read."""
    if not files:
        _load_only_vertices(db, storing, reading, output)
        return
    path = Path(db).expanduser()
    is_new = not path.exists()
    with connect(db, write=True) as database:
        try:
            source = files[0] if len(files) == 1 else files
            report = database.load(source, **storing, **for_edges(reading))
        except BaseException:
            if is_new and not _has_graph(database):
                database.close()
                path.unlink(missing_ok=True)
            raise
        try:
            vertices = load_vertices(database, reading) if "vertices" in reading else None
        except TcqError as error:
            again = f"tcqdb load {shell.quote(db)} --vertices FILE"
            raise type(error)(f"{error} The edges are stored; `{again}` adds vertices.") from None
        with database.stream("FROM queries LIMIT 1") as rows:
            has_results = bool(rows.fetchall())
    if "allow_duplicates" in storing and "append" not in storing:
        say_unused("--allow-duplicates", "without --append")
    if not report.columns:  # an empty delivery
        notice(one_line(f"There are no rows in {report.source}, so nothing has changed."))
    elif output.is_table:
        summaries.print_load(report)
    else:
        summaries.print_assumptions(report, stderr=True)
    if vertices is not None:
        output.say()
        summaries.print_vertices(vertices, stderr=not output.is_table)
    if output.is_table:
        if report.n_edges or report.n_replaced:
            print_next(_after_load(shell.quote(db), has_results))
    else:
        print_record(dataclasses.asdict(report.graph), output)


def _after_load(name: str, has_results: bool) -> dict[str, str]:
    if has_results:
        return {f"tcqdb refresh {name}": "update the stored results, and count what is new"}
    return {
        f"tcqdb scan {name}": "the groups that chance does not explain",
        f"tcqdb profile {name}": "the cores of each k",
    }


def _has_graph(db: "Database") -> bool:
    try:
        db.info()
    except TcqError:
        return False
    return True


def _load_only_vertices(db: str, storing: Keywords, reading: Keywords, output: Output) -> None:
    if "vertices" not in reading:
        raise UsageError("Give a FILE of edges after the database, or --vertices FILE.")
    how = for_edges(reading)
    if unfit := [name for name in storing | how if name not in _FOR_ANY_TABLE]:
        raise UsageError(
            f"{flag(unfit[0])} is for edges, and no file of edges is given. --vertices alone "
            "stores the table of vertices, in place of any earlier one."
        )
    with open_database(db, write=True) as database:
        report = load_vertices(database, reading, **how)
    summaries.print_vertices(report, stderr=not output.is_table)
    if not output.is_table:
        names = "source", "n_rows", "n_matched", "n_missing", "id_column", "name_column"
        print_record({name: getattr(report, name) for name in names}, output)


def info(graph: GraphArgument, reading: ReadingFlags, output: RecordFlags) -> None:
    """Show a graph's size, its range of time, and how its time is read."""
    with open_graph(graph, reading) as db:
        facts = db.info()
    if output.is_table:
        summaries.print_info(facts)
    else:
        print_record(dataclasses.asdict(facts), output)


def index(
    db: DbArgument, options: Annotated[Keywords, Group([THREADS])], output: OutputFlags
) -> None:
    """Store the paper's PHC-Index, for many look-ups by `windows` and for `--algorithm iphc`.

    It makes no other command quicker.
    """
    from tcqdb.base.resources import statement

    with open_database(db, write=True) as database:
        sizes = database.index(**options)
        n_bytes = database.sql(statement("index/bytes")).item()
        entries = counted(int(sizes["n_entries"].sum()), "entry", "entries")
        output.say(
            f"PHC-Index: {entries} for k up to {len(sizes)}, {n_bytes / 1e6:,.1f} MB", "bold"
        )
        print_frame(sizes, output, summaries.clock_in(database))
