"""Arguments and flags that commands share, each declared once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from inspect import Parameter
from typing import Annotated, Any

from typer import Argument, Option

from tcqdb.errors import UsageError
from tcqdb.present.rows import Output

Keywords = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Group:
    """Flags that reach a command as one value, made from those that were given."""

    flags: Sequence[Parameter]
    make: Callable[..., Any] = dict

    def collect(self, values: Keywords) -> Any:
        taken = {flag: values.pop(flag.name) for flag in self.flags}
        given = {f.name: value for f, value in taken.items() if value != f.default}
        return self.make(**{name: _merged(name, value) for name, value in given.items()})


def _merged(name: str, value: Any) -> Any:
    """These flags are lists only so that a repeat cannot silently replace the one before."""
    if name not in ("where", "sheet", "table"):
        return value
    if len(value) == 1:
        return value[0]
    if name == "where":
        return " AND ".join(f"({condition})" for condition in value)
    raise UsageError(f"Give --{name} once. `load --append` adds another {name}.")


def _flag(name: str, kind: Any, metavar: str, text: str, flag: str = "") -> Parameter:
    option = Option(flag or "--" + name.replace("_", "-"), metavar=metavar, help=text)
    return Parameter(
        name, Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option]
    )


def _switch(name: str, text: str, negatable: bool = False) -> Parameter:
    flag = name.replace("_", "-")
    option = Option(f"--{flag}/--no-{flag}" if negatable else f"--{flag}", help=text)
    kind, default = (bool | None, None) if negatable else (bool, False)
    return Parameter(
        name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )


def _rule(**degrees: int) -> Keywords:
    from tcqdb.query import Query

    Query.of(degrees)  # before any file is read
    return degrees


def _output(format: str = "table", limit: int | None = None) -> Output:
    if format not in ("table", "csv", "json"):
        raise UsageError(f"--format must be table, csv or json, not {format!r}.")
    if limit is not None and not 0 <= limit < 2**62:
        raise UsageError(f"--limit must be a number of rows, 0 or more, not {limit}.")
    return Output(format, limit)


_READING = [
    _flag("src", str, "COLUMN", "The source column: a name, or a position from 1."),
    _flag("dst", str, "COLUMN", "The target column."),
    _flag("time", str, "COLUMN", "The time column, or two to join: 'date + clock'."),
    _flag("time_format", str, "FORMAT", "How dates are written, such as %d/%m/%Y."),
    _flag("time_unit", str, "UNIT", "Of numeric times: s, ms, us, ns, or none for no calendar."),
    _switch("bipartite", "Keep the ids of sources and targets apart.", negatable=True),
    _flag("sheet", list[str], "SHEET", "The sheet of a workbook."),
    _flag("table", list[str], "NAME", "The table of a DuckDB file, or the member of an archive."),
    _flag("delimiter", str, "CHAR", "What separates the fields."),
    _flag("encoding", str, "NAME", "The text's encoding, such as cp1252."),
    _flag("decimal", str, "CHAR", "The decimal mark: . or ,"),
    _switch("header", "Whether the first row names the columns.", negatable=True),
    _switch("skip_bad_rows", "Go on past rows that cannot be read, and count them."),
]
RULE = [
    _flag("k", int, "K", "Every vertex of a core has at least K links.", "-k"),
    _flag(
        "k_out", int, "A", "In place of -k: at least A links out. Binds the sources of two sides."
    ),
    _flag("k_in", int, "B", "In place of -k: at least B links in. Binds the targets of two sides."),
]
WITHOUT = _flag("without", list[str], "V", "Drop the edges of V, such as a hub. May repeat.")
MIN_STRENGTH = _flag("min_strength", int, "H", "Link only pairs with at least H edges.")
_EDGES = [
    _flag("start", str, "TIME", "The first time: a number, or an ISO date.", "--from"),
    _flag("end", str, "TIME", "The last time. A bare date includes that day.", "--to"),
    _flag("where", list[str], "SQL", "Use only these edges, such as 'amount > 9000'. May repeat."),
    WITHOUT,
    _flag("resolution", str, "D", "Floor times to steps of D, such as 1h, 1d or 1mo."),
    MIN_STRENGTH,
]
MAX_SPAN = _flag("max_span", str, "D", "Keep cores that last at most D: 90s, 15m, 3h, 2d, 1w.")
CONTAINS = _flag("contains", list[str], "V", "Keep cores that hold V. Repeat it to ask for all.")
THREADS = _flag("threads", int, "N", "Threads to work on. Default: one per processor.")
MINIMAL = _switch("minimal", "Keep a core only if no other lies inside its interval.")
MAX_CORES = _flag("max_cores", int, "N", "Refuse more cores than this (50,000,000). 0 lifts it.")
COMPONENTS = _switch("components", "Count each core's connected components.")
_MATCH = [*_EDGES, MAX_SPAN, CONTAINS, THREADS]
_QUERY = [
    *_MATCH,
    MINIMAL,
    _flag("top", int, "N", "Keep the N best cores."),
    _flag(
        "by", str, "RANKING", "For --top: span (shortest, the default), vertices, edges, density."
    ),
    COMPONENTS,
    _flag("algorithm", str, "NAME", "auto (the default), otcd, sweep, tcd or iphc."),
    MAX_CORES,
]
_OUTPUT = [
    _flag("format", str, "FORMAT", "table (the default), csv or json."),
    _flag("limit", int, "N", "Print at most N rows."),
]

ReadingFlags = Annotated[Keywords, Group(_READING)]
RuleFlags = Annotated[Keywords, Group(RULE, _rule)]
EdgeFlags = Annotated[Keywords, Group(_EDGES)]
MatchFlags = Annotated[Keywords, Group(_MATCH)]
QueryFlags = Annotated[Keywords, Group(_QUERY)]
OutputFlags = Annotated[Output, Group(_OUTPUT, _output)]

DbArgument = Annotated[str, Argument(metavar="DB", help="A tcqdb database file.")]
GraphArgument = Annotated[
    str, Argument(metavar="GRAPH", help="A database, an edge file, or the name of a data set.")
]
