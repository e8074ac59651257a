"""The flags that say how to read edges."""

from typing import Annotated

from tcqdb.cli.flags import Group, Keywords, switch, under, valued

_READING = under(
    "Reading an edge file (each is guessed if left out)",
    valued("src", str, "COLUMN", "The source column: a name, or a position from 1."),
    valued("dst", str, "COLUMN", "The target column."),
    valued("time", str, "COLUMN", "The time column, or two to join: 'date + clock'."),
    valued("time_format", str, "FORMAT", "How dates are written, such as %d/%m/%Y."),
    valued("time_unit", str, "UNIT", "Of numeric times: s, ms, us, ns, or none for no calendar."),
    switch("bipartite", "Keep the ids of sources and targets apart.", negatable=True),
    valued("sheet", list[str], "SHEET", "The sheet of a workbook."),
    valued("table", list[str], "NAME", "The table of a DuckDB file, or the member of an archive."),
    valued("delimiter", str, "CHAR", "What separates the fields."),
    valued("encoding", str, "NAME", "The text's encoding, such as cp1252."),
    valued("decimal", str, "CHAR", "The decimal mark: . or ,"),
    switch("header", "Whether the first row names the columns.", negatable=True),
    switch("skip_bad_rows", "Go on past rows that cannot be read, and count them."),
)

ReadingFlags = Annotated[Keywords, Group(_READING)]
