"""Arguments and flags that commands share, each declared once."""

from typing import Annotated

from typer import Argument

from tcqdb.cli.flags.declaring import Group, Keywords, switch, under, valued
from tcqdb.errors import UsageError
from tcqdb.present.rows import Output


def _rule(**degrees: int) -> Keywords:
    from tcqdb.query import Degrees

    Degrees.of(**degrees).required()  # before any file is read
    return degrees


def _output(format: str = "table", limit: int | None = None) -> Output:
    if format not in ("table", "csv", "json"):
        raise UsageError(f"--format must be table, csv or json, not {format!r}.")
    if limit is not None and not 0 <= limit < 2**62:
        raise UsageError(f"--limit must be a number of rows, 0 or more, not {limit}.")
    return Output(format, limit)


RULE = under(
    "The rule of a core",
    valued("k", int, "K", "Every vertex of a core has at least K links.", "-k"),
    valued("k_out", int, "A", "In place of -k: at least A links out. Of two sides, the sources."),
    valued("k_in", int, "B", "In place of -k: at least B links in. Of two sides, the targets."),
)
WITHOUT = valued("without", list[str], "V", "Drop the edges of V, such as a hub. May repeat.")
MIN_STRENGTH = valued("min_strength", int, "H", "Link only pairs with at least H edges.")
_EDGES = under(
    "Which edges",
    valued("start", str, "TIME", "The first time: a number, or an ISO date.", "--from"),
    valued("end", str, "TIME", "The last time. A bare date includes that day.", "--to"),
    valued("where", list[str], "SQL", "Use only these edges, such as 'amount > 9000'. May repeat."),
    WITHOUT,
    valued("resolution", str, "D", "Floor times to steps of D, such as 1h, 1d or 1mo."),
    MIN_STRENGTH,
)
MAX_SPAN = valued("max_span", str, "D", "Keep cores that last at most D: 90s, 15m, 3h, 2d, 1w.")
CONTAINS = valued("contains", list[str], "V", "Keep cores that hold V. Repeat it to ask for all.")
THREADS = valued("threads", int, "N", "Threads to work on. Default: one per processor.")
MINIMAL = switch("minimal", "Keep a core only if no other lies inside its interval.")
MAX_CORES = valued("max_cores", int, "N", "Refuse more cores than this (50,000,000). 0 lifts it.")
COMPONENTS = switch("components", "Count each core's connected components.")
_MATCH = [*_EDGES, MAX_SPAN, CONTAINS, THREADS]
_QUERY = [
    *_MATCH,
    MINIMAL,
    valued("top", int, "N", "Keep the N best cores."),
    valued(
        "by", str, "RANKING", "For --top: span (shortest, the default), vertices, edges, density."
    ),
    COMPONENTS,
    valued("algorithm", str, "NAME", "auto (the default), otcd, sweep, tcd or iphc."),
    MAX_CORES,
]
_OUTPUT = under(
    "Printing",
    valued("format", str, "FORMAT", "table (the default), csv or json."),
    valued("limit", int, "N", "Print at most N rows."),
)

RuleFlags = Annotated[Keywords, Group(RULE, _rule)]
EdgeFlags = Annotated[Keywords, Group(_EDGES)]
MatchFlags = Annotated[Keywords, Group(_MATCH)]
QueryFlags = Annotated[Keywords, Group(_QUERY)]
OutputFlags = Annotated[Output, Group(_OUTPUT, _output)]

DbArgument = Annotated[str, Argument(metavar="DB", help="A tcqdb database file.")]
GraphArgument = Annotated[
    str, Argument(metavar="GRAPH", help="A database, an edge file, or the name of a data set.")
]
