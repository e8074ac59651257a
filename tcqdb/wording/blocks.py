"""What a description is made of. The terminal, a notebook and the page each render these."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from tcqdb.base.times import Clock
from tcqdb.wording.text import (
    DATE_LENGTH,
    UNLIMITED,
    Cell,
    amount_text,
    second_text,
    shortened,
    text_width,
    time_cell,
)
from tcqdb.wording.vertices import Labels

Rows = Sequence[Mapping[str, Any]]

LEAST_FOR_TEXT, LEAST_FOR_VERTEX = 14, 22
_TIME = re.compile(r"(\d{4}-\d\d-\d\d[ \d:.]*)?")


class Heading(NamedTuple):
    text: str


class Prose(NamedTuple):
    text: str


class Aside(NamedTuple):
    """A remark that a reader may skip."""

    text: str


class Offer(NamedTuple):
    """Commands to copy, each with what it is for."""

    commands: Mapping[str, str]


@dataclass(frozen=True)
class Column:
    heading: str
    cells: Sequence[Cell]
    is_number: bool = False
    """Numbers stand on the right. Like times, they are never shortened."""
    priority: float = 0
    """Where not all columns fit, those with the lowest are left out."""
    least: int = LEAST_FOR_TEXT
    """The width that its text may be shortened to."""
    is_twin: bool = False
    """It is left out with the column before it, and gets the same room, as `last` with `first`."""
    meaning: str = ""
    """For the legend below the table."""

    def written(self, room: int) -> list[str]:
        """The heading and the cells."""
        cells = (cell if isinstance(cell, str) else cell(room) for cell in self.cells)
        return [shortened(text, room) for text in (self.heading, *cells)]

    def widths(self) -> tuple[int, int]:
        """The least that it needs, and the most that it can use."""
        most = max(map(text_width, self.written(UNLIMITED)))
        return min(most, self.least) if self.is_words else most, most

    @property
    def is_words(self) -> bool:
        """Whether it holds neither numbers nor times."""
        is_time = all(isinstance(cell, str) and _TIME.fullmatch(cell) for cell in self.cells)
        return not self.is_number and not is_time


class Whole(NamedTuple):
    """The list of which a table shows the first rows, and how to get the rest."""

    size: int
    thing: str
    in_python: str = ""  # such as `.episodes()`
    flags: str = "--limit N shows more, and --format csv all"
    things: str = ""  # if an s does not make the plural


class Table(NamedTuple):
    columns: Sequence[Column]
    whole: Whole | None = None

    @classmethod
    def of_rows(
        cls,
        headings: Sequence[str],
        rows: Sequence[Sequence[Cell]],
        is_number: Sequence[bool] = (),
        whole: Whole | None = None,
    ) -> "Table":
        """Columns give way from the right, except a last one of words, which usually says who.

        One without a heading only illustrates another, and goes first.
        """
        columns = []
        for i, (heading, *cells) in enumerate(zip(headings, *rows, strict=True)):
            priority = -i if heading else -len(headings)
            columns.append(
                Column(str(heading), cells, i < len(is_number) and is_number[i], priority)
            )
        if columns[-1].heading and columns[-1].is_words:
            columns[-1] = replace(columns[-1], priority=-0.5)
        return cls(columns, whole)

    @property
    def n_rows(self) -> int:
        return len(self.columns[0].cells)


class Bars(NamedTuple):
    """A bar chart with a line for each label."""

    headings: tuple[str, str]  # of the labels, and of the counts
    labels: Sequence[str]
    counts: Sequence[int]


Block = Heading | Prose | Aside | Offer | Table | Bars


def vertex_column(name: str, rows: Rows) -> Column:
    """The ids under `name`, each with its row's `name` if it has one."""
    labels = Labels({row[name]: row["name"] for row in rows if row.get("name") is not None})
    cells = [labels.vertex(row[name]) for row in rows]
    return Column(name, cells, priority=1, least=LEAST_FOR_VERTEX)


def count_column(heading: str, rows: Rows, name: str) -> Column:
    return Column(heading, [f"{row[name]:,}" for row in rows], is_number=True)


def amount_column(heading: str, rows: Rows, name: str) -> Column:
    cells = [amount_text(row[name]) for row in rows]
    return Column(heading, cells, is_number=True, priority=0.5)


def first_and_last(rows: Rows, clock: Clock) -> list[Column]:
    """The rows have these two times in ticks."""
    return [
        Column(
            name,
            [time_cell(second_text(clock, row[name])) for row in rows],
            is_number=clock.per_second is None,
            priority=-1,
            least=DATE_LENGTH,
            is_twin=name == "last",
        )
        for name in ("first", "last")
    ]
