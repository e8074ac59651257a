"""Commands for following up what was found: show, mark."""

from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tcqdb.base import shell
from tcqdb.cli.flags.declaring import Keywords
from tcqdb.cli.flags.shared import (
    DbArgument,
    OutputFlags,
    PartOption,
    PeriodEnd,
    PeriodStart,
    QueryOption,
    ReadingFlags,
    RecordFlags,
    StatusFlag,
)
from tcqdb.cli.opening import graph_words, open_graph, open_results
from tcqdb.cli.results import chosen_result, write_and_show
from tcqdb.errors import TcqError, UsageError
from tcqdb.option_names import flag
from tcqdb.present.terminal import notice, print_next, say
from tcqdb.present.terminal.rows import Output, print_frame
from tcqdb.present.terminal.summaries import clock_in
from tcqdb.wording.text import counted, one_line

if TYPE_CHECKING:
    from tcqdb import Database

# What `show` can show, by the flag that asks for it, with the further flags that apply to it.
_TAKES = {
    "vertex": ("query", "status", "sum", "start", "end"),
    "episode": ("around", "during", "sum"),
    "core": ("contains",),
    "query": ("status",),
}


def show(
    graph: Annotated[
        str, Argument(metavar="DB", help="A database. With --vertex, also an edge file.")
    ],
    some_id: Annotated[
        int | None, Argument(metavar="[ID]", help="A core's id. If no core has it, an episode's.")
    ] = None,
    *,
    query: QueryOption = None,
    status: StatusFlag,
    episode: Annotated[
        int | None, Option(metavar="ID", help="One episode: its members, roles and notes.")
    ] = None,
    around: Annotated[
        str | None,
        Option(
            metavar="D",
            help="With --episode: what came to its members from the time D before it, and what "
            "left them up to the time D after it.",
        ),
    ] = None,
    during: Annotated[
        bool,
        Option(
            "--during",
            help="With --episode: what came in and went out while it lasted. --around shows that "
            "too, but as csv or json only with this flag.",
        ),
    ] = False,
    vertex: Annotated[
        str | None, Option(metavar="V", help="One vertex: its partners and its episodes.")
    ] = None,
    start: PeriodStart = None,
    end: PeriodEnd = None,
    sum: Annotated[
        str | None,
        Option(metavar="COLUMN", help="With --vertex or --around: the column to add up."),
    ] = None,
    core: Annotated[int | None, Option(metavar="ID", help="One stored core's members.")] = None,
    contains: PartOption = None,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Show the latest result, or one episode, vertex or core."""
    asked: Keywords = {"vertex": vertex, "episode": episode, "core": core, "query": query}
    asked |= {"status": status, "around": around, "sum": sum, "contains": contains}
    asked |= {"start": start, "end": end, "during": during or None}
    if some_id is not None and (vertex, episode, core, query) != (None, None, None, None):
        raise UsageError("Give one of these: an id, --episode, --core, --vertex or --query.")
    if vertex is not None:
        _check_flags(asked)
        with open_graph(graph, reading) as db:
            summary = db.vertex(vertex, sum=sum, query=query, status=status, start=start, end=end)
            summary.show(output.limit, format=output.format)
        if output.is_table:
            words = ["report", *graph_words(graph, reading), "--vertex", str(summary.vertex)]
            for name in ("start", "end", "sum"):
                words += [] if asked[name] is None else [flag(name), asked[name]]
            page = shell.command(*words, "-o", "report.html")
            print_next({page: "a page with all this, its groups and where its money went"})
        return
    if reading:
        raise UsageError(f"{flag(next(iter(reading)))} is for `show FILE --vertex V`.")
    with open_results(graph, "scan {}") as db:
        if some_id is not None:
            core, episode = (some_id, None) if _means_core(db, some_id) else (None, some_id)
        _check_flags(asked | {"core": core, "episode": episode})
        if episode is not None:
            _show_episode(db, shell.quote(graph), episode, around, during, sum, output)
        elif core is not None:
            if not (found := db.core(core, contains=contains)):
                output.say(one_line(f"Core {core} does not hold {' and '.join(contains or [])}."))
            found.show(output.limit, format=output.format)
        else:
            result = chosen_result(db, query, status)
            write_and_show(db, result, [graph], None, output)
            if output.is_table and result.kind == "cores" and not len(result):
                say(f"Query {result.query_id} found no core.", "bold")


def _check_flags(asked: Keywords) -> None:
    """Refuse a flag that does not apply to what is shown."""
    given = [name for name, value in asked.items() if value is not None]
    subject = next((name for name in _TAKES if name in given), "query")
    for name in given:
        if name in (subject, *_TAKES[subject]):
            continue
        if name in _TAKES:
            raise UsageError(f"Give {flag(subject)} or {flag(name)}, not both.")
        if name == "contains":
            raise UsageError(
                "--contains picks a part of one core, so it goes with --core. --vertex V lists "
                "the episodes that hold V, and `tcqdb query --contains V` finds its cores."
            )
        others = " or ".join(flag(one) for one, flags in _TAKES.items() if name in flags)
        raise UsageError(f"{flag(name)} goes with {others}.")


def _means_core(db: "Database", some_id: int) -> bool:
    """Whether a bare id is a core's or an episode's. Where both have it, say so."""
    with db.stream("SELECT 1 FROM cores WHERE core_id = ?", [some_id]) as rows:
        is_core = bool(rows.fetchall())
    with suppress(TcqError):
        db.episode(some_id)
        if is_core:
            both = f"{some_id} is the id of a core and of an episode. This is the core."
            notice(f"{both} For the other, use --episode {some_id}.", "yellow")
        return is_core
    if not is_core:
        raise TcqError(f"There is no core {some_id}. No episode has that id either.")
    return True


def _show_episode(
    db: "Database",
    name: str,
    episode_id: int,
    around: str | None,
    during: bool,
    sum: str | None,
    output: Output,
) -> None:
    episode = db.episode(episode_id)
    episode.show(output.limit, format=output.format, around=around, sum=sum, during=during)
    if not output.is_table:
        if around is not None and not during:
            notice("--during adds the time of the episode itself, and partners that are members.")
        return
    steps = {}
    if around is None and clock_in(db).per_second:
        steps[f"tcqdb show {name} --episode {episode_id} --around 7d"] = "what came in and went out"
    member = episode.vertices[0] if episode.hub is None else episode.hub
    steps[f"tcqdb show {name} --vertex {shell.quote(str(member))}"] = "all about one member"
    if episode.status in ("new", "seen"):
        steps[f"tcqdb mark {name} {episode_id} --as confirmed"] = "your verdict; or --as dismissed"
    print_next(steps)


def mark(
    db: DbArgument,
    episode_ids: Annotated[
        list[int], Argument(metavar="EPISODE_ID...", help="From the column `episode` of a list.")
    ],
    *,
    verdict: Annotated[
        str,
        Option("--as", metavar="VERDICT", help="confirmed, dismissed, or open to take one back."),
    ],
    note: Annotated[str | None, Option(metavar="TEXT", help="Why, to read again later.")] = None,
    author: Annotated[
        str | None, Option(metavar="NAME", help="Whose verdict it is. Default: your login name.")
    ] = None,
    output: RecordFlags,
) -> None:
    """Record your verdict on episodes. It outlives `refresh`, a new scan and a reload."""
    with open_results(db, "scan {}", write=True) as database:
        marks = database.mark(episode_ids, verdict, note=note, author=author)
        query_id = marks["query_id"][-1]
        left = {one: len(database.result(query_id, status=one)) for one in ("new", "seen")}
        chosen = "" if query_id == database.result().query_id else f" --query {query_id}"
    if not output.is_table:
        print_frame(marks, output)
        return
    ids = ", ".join(map(str, marks["episode_id"]))
    say(f"Marked {'episode' if len(marks) == 1 else 'episodes'} {ids} as {verdict}.", "bold")
    say(f"Query {query_id} has {counted(sum(left.values()), 'episode')} without a verdict.")
    if undecided := [status for status, n in left.items() if n]:
        command = (
            f"tcqdb show {shell.quote(db)}{chosen} --status {shell.quote(','.join(undecided))}"
        )
        print_next({command: "what is left to judge"})
    else:
        say("When more edges come: `tcqdb load --append`, and then `tcqdb refresh`.", "dim")
