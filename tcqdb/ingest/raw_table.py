"""One input as its reader hands it on: a grid of cells whose meaning is not yet known."""

from collections.abc import Callable
from dataclasses import dataclass

from tcqdb.ingest.workspace import Workspace, select

SAMPLE_ROWS = 2000
UNPLACED = "NULL::BIGINT AS line, NULL::VARCHAR AS fault, NULL::VARCHAR AS text"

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

    def sample(self, work: Workspace) -> Rows:
        """The first rows as text. They guide guesses, and never settle a type."""
        cells = (f"coalesce(c{i}::VARCHAR, '')" for i in range(len(self.types)))
        relation = select(self.relation, *cells, where="fault IS NULL")
        return [list(row) for row in work.first(relation, SAMPLE_ROWS)]

    def label(self, column: int) -> str:
        return (self.names and self.names[column]) or f"column {column + 1}"


def shown(value: object, width: int = 60) -> str:
    """A value as a message quotes it: short, and on one line."""
    text = str(value)
    return repr(text if len(text) <= width else text[: width - 3] + "...")


def plural(n: int, noun: str) -> str:
    return f"{n:,} {noun}" + "s" * (n != 1)
