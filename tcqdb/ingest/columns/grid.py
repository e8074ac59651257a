"""The first rows of an input, from which the roles of its columns are chosen."""

from tcqdb.errors import InputError
from tcqdb.ingest.columns.evidence import Content
from tcqdb.ingest.raw_table import Raw, Rows

ROLE_FLAGS = "--src, --dst and --time, each a name or a position from 1"
_COLUMNS_SHOWN, _ROWS_SHOWN, _CELL_WIDTH = 12, 3, 24


class Grid:
    """`grid[i]` is the content of a column. Only the first `width` columns may be guessed."""

    def __init__(self, raw: Raw, sample: Rows, width: int) -> None:
        self.raw, self.sample, self.width = raw, sample, width
        self.names = (raw.names or [""] * width)[:width]
        self._contents: dict[int, Content] = {}

    def __getitem__(self, column: int) -> Content:
        if column not in self._contents:
            self._contents[column] = Content([row[column] for row in self.sample])
        return self._contents[column]

    def error(self, cause: str) -> InputError:
        """The cause, then the first rows under their positions."""
        heading = [f"{i + 1}: {name}".rstrip(": ") for i, name in enumerate(self.names)]
        rows = [
            [
                " ".join(cell.split())[:_CELL_WIDTH]
                for cell in row[: min(self.width, _COLUMNS_SHOWN)]
            ]
            for row in [heading, *self.sample[:_ROWS_SHOWN]]
        ]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
        return InputError("\n".join([cause, *lines]))
