"""One input as its reader hands it on: a grid of cells whose meaning is not yet known."""

import re
import shlex
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce

from tcqdb.errors import InputError, UsageError
from tcqdb.ingest.workspace import Workspace, select

SAMPLE_ROWS = 2000
UNPLACED = "NULL::BIGINT AS line, NULL::VARCHAR AS fault, NULL::VARCHAR AS text"
HAS_ENDS = "fault IS NULL AND src IS NOT NULL AND dst IS NOT NULL"

Rows = list[list[str]]


@dataclass
class Raw:
    source: str
    relation: str
    """Columns `c0, c1, ...`, then `line`, `fault` (why the row has no cells) and `text`."""
    names: list[str] | None
    """None where there is no header."""
    types: list[str]
    textual: bool = True
    """Whether text cells may stand for numbers and dates."""
    place: str = "line"
    """What `line` counts."""
    locate: Callable[[], "Raw"] | None = None
    """Reads the input again, more slowly, where `line` and `text` are not filled in."""
    id_cell: str = "c{0}"
    """The SQL for a cell that is used as an id."""
    delimiter: str | None = None
    konect: str | None = None
    """`sym`, `asym` or `bip`, from a KONECT header."""
    ends: tuple[int, int] | None = None
    """The columns of the two ends, where the format fixes them."""
    spills: bool = False
    """Whether the last column gathers fields that the header does not name."""
    had_counts: bool = False
    """Whether a first line of counts was passed over."""
    steps: tuple[str, ...] = ()
    """Select lists that are applied to `relation` in turn. They add columns, or change them."""
    list_steps: tuple[str, ...] = ()
    """Those of `steps` that a stream's batch can do without, if it holds no list."""
    width: int = 0
    """The number of the input's own columns, which come first."""
    n_partitions: int = 0
    """How many of those, at their end, come from the names of a lake's folders."""

    def __post_init__(self) -> None:
        self.width = self.width or len(self.types)

    @property
    def rows(self) -> str:
        return reduce(select, self.steps, self.relation)

    @property
    def own_names(self) -> list[str] | None:
        return self.names and self.names[: self.width]

    def changed(self, change: Callable[["Raw"], "Raw"]) -> "Raw":
        """With a change that also holds when the input is read again."""
        locate = self.locate
        return replace(change(self), locate=locate and (lambda: locate().changed(change)))

    def adding(self, *columns: tuple[str, str, str]) -> "Raw":
        """Each has a name, its SQL and its type."""
        if not columns:
            return self
        names, cells, types = zip(*columns, strict=True)
        step = ", ".join(f"{cell} AS c{i}" for i, cell in enumerate(cells, len(self.types)))
        return replace(
            self,
            names=[*(self.names or [""] * len(self.types)), *names],
            types=[*self.types, *types],
            steps=(*self.steps, f"*, {step}"),
        )

    def replacing(self, column: int, cell: str, kind: str) -> "Raw":
        types = [kind if i == column else one for i, one in enumerate(self.types)]
        return replace(self, types=types, steps=(*self.steps, f"* REPLACE ({cell} AS c{column})"))

    def faulting(self, reason: str) -> "Raw":
        """With the rows for which the SQL `reason` is not NULL marked as bad."""
        return replace(self, steps=(*self.steps, f"* REPLACE (coalesce(fault, {reason}) AS fault)"))

    def id_sql(self, column: int) -> str:
        is_plain = column < self.width and self.types[column] == "VARCHAR"
        return self.id_cell.format(column) if is_plain else f"c{column}"

    def sample(self, work: Workspace) -> Rows:
        """The first rows as text. They guide guesses, and never settle a type."""
        cells = (f"coalesce(c{i}::VARCHAR, '')" for i in range(len(self.types)))
        relation = select(self.rows, *cells, where="fault IS NULL")
        return [list(row) for row in work.first(relation, SAMPLE_ROWS)]

    def column(self, flag: str, wanted: str | int) -> int:
        """The column that a flag gives by its name, or by its position from 1."""
        if isinstance(wanted, str):
            names = self.names or []
            if wanted and wanted in names:
                return names.index(wanted)
            folded = [name.casefold() for name in names]
            if wanted.strip() and wanted.strip().casefold() in folded:
                return folded.index(wanted.strip().casefold())
            if not re.fullmatch(r"-?\d+", wanted):
                known = ", ".join(names[:40]) if names else "it has no header"
                raise InputError(
                    f"{self.source} has no column {wanted!r} ({known}). "
                    f"Give {flag} a name or a position from 1."
                )
        if int(wanted) < 1:
            raise UsageError(f"{flag} counts columns from 1, so {wanted} is none.")
        if int(wanted) > len(self.types):
            raise InputError(
                f"{self.source} has {plural(self.width, 'column')}, so {flag} {wanted} is none."
            )
        return int(wanted) - 1

    def columns(self, flag: str, wanted: str | int) -> tuple[int, ...]:
        """Like `column`, where `date + clock` names several columns to join."""
        text = str(wanted)
        is_sum = text not in (self.names or []) and 0 < text.count("+") < 6
        parts = [part.strip() for part in text.split("+")] if is_sum else [wanted]
        return tuple(self.column(flag, part) for part in parts)

    def as_flag(self, column: int) -> str:
        """The column as a flag would give it, ready for a shell."""
        name = self.names[column] if self.names else ""
        is_clear = name and not name.isdecimal() and (self.names or []).index(name) == column
        return shlex.quote(name) if is_clear else str(column + 1)

    def label(self, column: int) -> str:
        return (self.names and self.names[column]) or f"column {column + 1}"


def shown(value: object, width: int = 60) -> str:
    """A value as a message quotes it: short, and on one line."""
    text = str(value)
    return repr(text if len(text) <= width else text[: width - 3] + "...")


def plural(n: int, noun: str) -> str:
    return f"1 {noun}" if n == 1 else f"{n:,} {noun}s"
