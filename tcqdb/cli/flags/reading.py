"""The flags that say how to read edges."""

from tcqdb.cli.flags.declaring import switch, under, valued

READING = under(
    "Reading an edge file (each is guessed if left out)",
    valued("src", str, "COLUMN", "The source: a name, a position from 1, or 'first + last'."),
    valued("dst", str, "COLUMN", "The target column."),
    valued("time", str, "COLUMN", "The time column, or several to join: 'date + clock'."),
    valued(
        "split", str, "MARK", "What parts several ids or times in a cell, such as ';', or none."
    ),
    valued("group", str, "COLUMN", "A column that lists a group: each pair in it gives an edge."),
    valued("max_group", int, "N", "A row with more members is a bad row (1,000)."),
    valued("reverse_when", str, "SQL", "Swap the ends of these rows, such as \"type = 'credit'\"."),
    valued("until", str, "COLUMN", "Where each row's interval ends. It goes with --every."),
    valued("every", str, "DURATION", "An interval gives an edge at each such step, such as 1d."),
    switch("ignore_case", "Read ids in lower case, so that Ana and ana are one vertex."),
    valued("time_zone", str, "ZONE", "Of dates without one, such as Europe/Paris; or a column."),
    valued("time_format", str, "FORMAT", "How dates are written, such as %d/%m/%Y."),
    valued("time_unit", str, "UNIT", "Of numeric times: s, ms, us, ns, or none for no calendar."),
    switch("bipartite", "Keep the ids of sources and targets apart.", negatable=True),
    valued("sheet", list[str], "SHEET", "The sheet of a workbook."),
    valued("table", list[str], "NAME", "The table of a database, or the member of an archive."),
    valued("delimiter", str, "MARK", "What separates the fields."),
    valued("encoding", str, "NAME", "The text's encoding, such as cp1252."),
    valued("decimal", str, "CHAR", "The decimal mark: . or ,"),
    switch("header", "Whether the first row names the columns.", negatable=True),
    valued("columns", str, "NAMES", "For a file without a header, such as src,dst,rating,time."),
    switch("skip_bad_rows", "Go on past rows that cannot be read, and count them."),
)
