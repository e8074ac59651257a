"""Arguments and flags that commands share, each declared once."""

from typing import Annotated

from typer import Argument, Option

from tcqdb.cli.flags.declaring import Group, Keywords, say_unused, switch, under, valued
from tcqdb.cli.flags.reading import READING
from tcqdb.errors import UsageError
from tcqdb.present.terminal.rows import Output


def _rule(**degrees: int) -> Keywords:
    from tcqdb.query import Degrees

    Degrees.of(**degrees).required()  # before any file is read
    return degrees


def _reading(**given: object) -> Keywords:
    if "vertices" not in given and (columns := given.keys() & {"vertex_id", "vertex_name"}):
        raise UsageError(f"--{min(columns).replace('_', '-')} goes with --vertices FILE.")
    return given


def _record_output(format: str = "table", limit: int | None = None) -> Output:
    output = Output(format, limit)
    if output.is_table and limit is not None:
        say_unused("--limit", "on this report, which lists no rows")
    return output


def _statuses(status: list[str] | None = None) -> tuple[str, ...] | None:
    if status is None:
        return None
    from tcqdb.query.options import statuses_of

    return statuses_of(status)  # before any work is done


RULE = under(
    "The rule of a core",
    valued("k", int, "K", "Each member of a core deals with at least K other members.", "-k"),
    valued(
        "k_out",
        int,
        "A",
        "In place of -k: each member sends to at least A others. On a two-sided graph, only the "
        "sources must.",
    ),
    valued(
        "k_in",
        int,
        "B",
        "In place of -k: each member receives from at least B others. On a two-sided graph, only "
        "the targets must.",
    ),
)
EDGES = under(
    "Which edges",
    valued("start", str, "TIME", "The first time: a number, or an ISO date.", "--from"),
    valued("end", str, "TIME", "The last time. A bare date includes that day.", "--to"),
    valued("where", list[str], "SQL", "Use only these edges, such as 'amount > 9000'. May repeat."),
    valued("without", list[str], "V", "Leave out the edges of V, such as a hub. May repeat."),
    valued("resolution", str, "D", "Round times down to a multiple of D, such as 1h, 1d or 1mo."),
    valued("min_strength", int, "H", "Two vertices count as linked only after H edges."),
)
VERTICES = under(
    "Who the vertices are",
    valued("vertices", str, "FILE", "A table with a row for each vertex: its id, name and more."),
    valued("vertex_id", str, "COLUMN", "Its column of ids, in place of a guess."),
    valued("vertex_name", str, "COLUMN", "Its column of names, in place of a guess."),
)
MAX_SPAN = valued("max_span", str, "D", "Keep cores that last at most D: 90s, 15m, 3h, 2d, 1w.")
CONTAINS = valued("contains", list[str], "V", "Keep cores that hold V. Repeat it to ask for all.")
THREADS = valued("threads", int, "N", "Threads to work on. Default: one per processor.")
MINIMAL = switch("minimal", "Keep a core only if no other core lies inside its time.")
MAX_CORES = valued("max_cores", int, "N", "Refuse more cores than this (50,000,000). 0 lifts it.")
COMPONENTS = switch("components", "Count the connected parts of each core.")
CONNECTED = switch("connected", "Give each connected part of a core by itself: one group a row.")
MEASURES = under(
    "Your own measures",
    valued(
        "sum",
        list[str],
        "COLUMN",
        "Add its total over the edges. Also 'NAME = SQL', as 'large = amount > 9000'. May repeat.",
    ),
    valued(
        "sum_members",
        list[str],
        "COLUMN",
        "The same over the members, as 'known = vertex IN (FROM watchlist)'. May repeat.",
    ),
    valued("having", list[str], "SQL", "Keep the rows that meet it, as 'known >= 2'. May repeat."),
    valued("top", int, "N", "Keep the N best."),
    valued(
        "by",
        str,
        "SQL",
        "What is best: its largest value. Or span (the shortest), vertices, edges or density.",
    ),
)
NAME = valued("name", str, "NAME", "Call it results.NAME in SQL. It replaces one of that name.")
_STATUS = valued(
    "status",
    list[str],
    "STATUS",
    "Only episodes that are new, seen, confirmed or dismissed. May repeat.",
)
_MATCH = [*EDGES, MAX_SPAN, CONTAINS, THREADS]
_QUERY = [
    *_MATCH,
    MINIMAL,
    CONNECTED,
    *MEASURES,
    COMPONENTS,
    valued("algorithm", str, "NAME", "auto (the default), otcd, sweep, tcd or iphc."),
    MAX_CORES,
]
PRINTING = under(
    "Printing",
    valued("format", str, "FORMAT", "table (the default), csv or json."),
    valued("limit", int, "N", "Print at most N rows."),
)

RuleFlags = Annotated[Keywords, Group(RULE, _rule)]
EdgeFlags = Annotated[Keywords, Group(EDGES)]
MatchFlags = Annotated[Keywords, Group(_MATCH)]
QueryFlags = Annotated[Keywords, Group(_QUERY)]
ReadingFlags = Annotated[Keywords, Group([*VERTICES, *READING], _reading)]
OutputFlags = Annotated[Output, Group(PRINTING, Output)]
RecordFlags = Annotated[Output, Group(PRINTING, _record_output)]
StatusFlag = Annotated[tuple[str, ...] | None, Group([_STATUS], _statuses)]

QueryOption = Annotated[
    str | None,
    Option("--query", metavar="ID", help="A stored query, by id or name. Default: the latest."),
]
FileOption = Annotated[
    str | None,
    Option(
        "-o",
        "--output",
        metavar="FILE",
        help="Also write the result. The ending chooses a page (.html), a table (.csv, .parquet, "
        ".json, .xlsx) or a network (.graphml, .gexf).",
    ),
]
TableOption = Annotated[
    str | None,
    Option("-o", "--output", metavar="FILE", help="Write a .csv, .parquet, .json or .xlsx."),
]
SparkOption = Annotated[
    str | None,
    Option(
        metavar="MASTER_URL",
        help="Run on Spark, such as local[*] or yarn. Then -o may also name a new folder, for "
        "a result in Parquet that never passes through this machine.",
    ),
]
PeriodStart = Annotated[
    str | None, Option("--from", metavar="TIME", help="With --vertex: the first time.")
]
PeriodEnd = Annotated[
    str | None,
    Option("--to", metavar="TIME", help="With --vertex: the last time, or the last day."),
]
PartOption = Annotated[
    list[str] | None, Option(metavar="V", help="Keep only the part of the core that V is in.")
]
DbArgument = Annotated[str, Argument(metavar="DB", help="A tcqdb database file.")]
GraphArgument = Annotated[
    str, Argument(metavar="GRAPH", help="A database, an edge file, or the name of a data set.")
]
