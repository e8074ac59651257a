"""One input as its reader hands it on: a grid of cells whose meaning is not yet known."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

from tcqdb.errors import InputError, UsageError
from tcqdb.ingest.workspace import Workspace, select

SAMPLE_ROWS = 2000
UNPLACED = "NULL::BIGINT AS line, NULL::VARCHAR AS fault, NULL::VARCHAR AS text"
HAS_ENDS = "fault IS NULL AND src IS NOT NULL AND dst IS NOT NULL"

Rows = list[list[str]]
Flags = dict[str, Any]
"""Keywords of `ReadOptions`."""


class NoRowsError(InputError):
    """An input without a single row."""


class Question(InputError):
    """A doubt that flags settle. `advice.asking` tries the `answers`, and offers those that work.

    `stand_in` is never offered. It only lets the reading go on, to find the further questions.
    """

    def __init__(self, cause: str, *answers: Flags, stand_in: Flags | None = None) -> None:
        super().__init__(cause)
        self.answers, self.stand_in = answers, stand_in or {}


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
    steps: tuple[str, ...] = ()
    """Select lists that are applied to `relation` in turn. They add columns, or change them."""
    list_steps: tuple[str, ...] = ()
    """Those of `steps` that a stream's batch can do without, if it holds no list."""
    width: int = 0
    """The number of the input's own columns, which come first."""
    partitions: tuple[str, ...] = ()
    """The last of those, which come from the names of a lake's folders."""

    def __post_init__(self) -> None:
        self.width = self.width or len(self.types)

    @property
    def rows(self) -> str:
        return reduce(select, self.steps, self.relation)

    @property
    def file_names(self) -> list[str]:
        """The names of the input's own columns, without partitions. Empty ones if it has none."""
        return (self.names or [""] * self.width)[: self.width - len(self.partitions)]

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

    def id_text(self, column: int) -> str:
        """The SQL for an id of any type as text, or NULL for none. A float's 17.0 is 17."""
        cell, kind = f"c{column}", self.types[column]
        if kind in ("FLOAT", "DOUBLE"):
            return (
                f"CASE WHEN NOT isfinite({cell}) THEN NULL WHEN {cell} = floor({cell}) "
                f"AND abs({cell}) < 1e38 THEN {cell}::HUGEINT::VARCHAR ELSE {cell}::VARCHAR END"
            )
        if kind.startswith("DECIMAL"):
            return rf"regexp_replace({cell}::VARCHAR, '\.0+$', '')"
        if kind == "BLOB":
            cell = f"coalesce(try(decode({cell})), '0x' || lower(hex({cell})))"
        elif kind == "VARCHAR" and column < self.width:
            cell = self.id_cell.format(column)
        return f"nullif({cell}::VARCHAR, '')"

    def sample(self, work: Workspace) -> Rows:
        """The first rows as text. They guide guesses, and never settle a type."""
        cells = (f"coalesce(c{i}::VARCHAR, '')" for i in range(len(self.types)))
        relation = select(self.rows, *cells, where="fault IS NULL")
        return [list(row) for row in work.first(relation, SAMPLE_ROWS)]

    def column(self, flag: str, wanted: str | int) -> int:
        """The column that a flag gives by its name, or by its position from 1."""
        if isinstance(wanted, str):
            names = self.names or []
            for spelled in (str, folded):
                if spelled(wanted) and spelled(wanted) in map(spelled, names):
                    return list(map(spelled, names)).index(spelled(wanted))
            if not re.fullmatch(r"-?\d+", wanted):
                known = ", ".join(names[:40]) or "it has no header; --columns names its columns"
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

    def columns(self, flag: str, wanted: str | int | None) -> tuple[int, ...]:
        """Like `column`, where `date + clock` names several to join, and None names none."""
        text = str(wanted)
        is_sum = folded(text) not in map(folded, self.names or []) and 0 < text.count("+") < 6
        parts = [part.strip() for part in text.split("+")] if is_sum else [wanted]
        return tuple(self.column(flag, part) for part in parts if part is not None)

    def as_flag(self, *columns: int) -> str:
        """A column, or several to join, as a flag gives them: by name where that is clear."""
        names = self.names or [""] * len(self.types)
        unclear = re.compile(r"-?\d*|.*\+.*" if len(columns) > 1 else r"-?\d*")
        if any(names.index(names[i]) != i or unclear.fullmatch(names[i]) for i in columns):
            return " + ".join(str(i + 1) for i in columns)
        return " + ".join(names[i] for i in columns)

    def label(self, column: int) -> str:
        return (self.names and self.names[column]) or f"column {column + 1}"


def folded(name: str) -> str:
    """A column's name, whatever its letter case and however its accents are stored."""
    return unicodedata.normalize("NFC", name).strip().casefold()


def shown(value: object, width: int = 60) -> str:
    """A value as a message quotes it: short, and on one line."""
    text = str(value)
    return repr(text if len(text) <= width else text[: width - 3] + "...")


def plural(n: int, noun: str) -> str:
    return f"1 {noun}" if n == 1 else f"{n:,} {noun}s"
