"""The layout of delimited text, settled from its first lines, and the SQL that divides it."""

import re
from dataclasses import dataclass, replace

from tcqdb.base.resources import literal
from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.formats.dialect import BLANKS, COMMENT, MARKED_ID, PADDING, Dialect, detect
from tcqdb.ingest.formats.header import find_start, is_header, is_value, usual_width
from tcqdb.ingest.options import ReadOptions, check_delimiter
from tcqdb.ingest.raw_table import Raw, Rows, plural, shown
from tcqdb.ingest.workspace import Workspace, sql

HEAD_LINES = 1000
_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", BLANKS: "blanks"}


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    names: list[str] | None
    width: int
    """The number of fields in a row."""
    skip: int
    """The number of lines above the first edge."""
    head: Rows
    """The first rows of edges."""
    header_line: str
    titles: list[str]
    konect: str | None
    least: int = 0
    """The fewest fields of a row, in a file that leaves out empty ones at the end."""
    counts: str = ""
    """A first line that was passed over, as it counts vertices and edges."""
    of_vertices: bool = False

    def past_counts(self) -> "Layout":
        return replace(self, skip=self.skip + 1, head=self.head[1:], counts=" ".join(self.head[0]))

    @property
    def n_columns(self) -> int:
        return len(self.names) if self.names else self.width

    def fold(self, text: str) -> tuple[str, str]:
        return self.dialect.fold(text)

    def raw(self, source: str, relation: str) -> Raw:
        return Raw(
            source,
            relation,
            self.names,
            ["VARCHAR"] * self.n_columns,
            delimiter=self.dialect.delimiter,
            konect=self.konect,
            spills=self.width > self.n_columns,
        )

    def report(self, work: Workspace) -> None:
        mark = self.dialect.written or self.dialect.delimiter
        delimiter = _DELIMITERS.get(mark, repr(mark))
        header = "under a header" if self.names else "with no header"
        work.note(f"Fields are separated by {delimiter}, {header}.")
        if self.counts:
            work.note(
                f"The first line, {self.counts}, holds counts. --no-header reads it as an edge."
            )
        if self.least:
            work.note("Some rows leave out their last fields, which are read as empty.")
        if self.titles:
            lines = plural(len(self.titles), "line")
            work.note(f"Passed over {lines} above the table, from {shown(self.titles[0])}.")
        if self.names and self.width > self.n_columns:
            work.note(f"Rows are longer than the header: {shown(self.names[-1])} holds the rest.")

    def query(self, text: str) -> str:
        """Selects the columns of a `Raw` from `$text`, which follows `$before` earlier lines.

        Comments have an empty `fault`.
        """
        delimiter, mark = self.dialect.delimiter, literal(self.dialect.delimiter)
        quotes = '"' in text
        padded = "\t" in text and delimiter not in ("\t", BLANKS)
        trim = f"trim({{}}, {literal(PADDING)})" if padded else "trim({})"
        unclosed = "false"
        if quotes or self.dialect.joins_dates:
            fields = f"regexp_extract_all(text || {mark}, {literal(self.dialect.pattern)})"
            fields = f"list_transform({fields}, lambda f: {trim.format('f[:-2]')})"
            if delimiter != "\t":
                unclosed = f"regexp_matches(text, {literal(self.dialect.open_quote)})"
            fields = sql("formats/unquote", fields=fields)
        elif delimiter == BLANKS:
            fields = "list_filter(string_split(replace(text, chr(9), ' '), ' '), lambda f: f <> '')"
        else:
            fields = f"string_split(text, {mark})"
        cells = [f"fields[{i + 1}]" for i in range(self.n_columns)]
        if self.width > self.n_columns:
            cells[-1] = f"array_to_string(fields[{self.n_columns}:], {mark})"
        if self.dialect.written and quotes:
            cells = [f"replace({cell}, {mark}, {literal(self.dialect.written)})" for cell in cells]
        return sql(
            "formats/split_lines",
            text=f"replace(text, {mark}, {literal(self.dialect.written)})"
            if self.dialect.written
            else "text",
            cells=", ".join(f"{trim.format(cell)} AS c{i}" for i, cell in enumerate(cells)),
            fields=fields,
            unclosed=unclosed,
            least=self.least or self.width,
            most=max(self.width, self.n_columns),
            blank=literal(_blank(delimiter)),
            comment=literal(f"^{COMMENT}"),
            marked_id=literal(f"^{MARKED_ID}"),
            after_id=literal("" if self.of_vertices else r"(?m)^ *-?\d"),
            header=literal(self.header_line),
        )


def find_layout(text: str, options: ReadOptions) -> Layout | None:
    """None if the text holds nothing but blank lines, comments and a header."""
    lines = text.split("\n")
    lead = next((i for i, s in enumerate(lines) if s.strip() and not re.match(COMMENT, s)), 0)
    lines = lines[: lead + HEAD_LINES]
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t ]*', lines[0], re.IGNORECASE):
        lines[0] = ""
    if options.delimiter is not None:
        dialect = Dialect.of(check_delimiter(options.delimiter))
    else:
        dialect = Dialect(declared[1]) if declared else detect(lines, options.n_roles)
        # Lists and addresses are full of marks that could pass for the delimiter. A header is not.
        others = () if declared else map(Dialect, "\t;|," + BLANKS)
        headed = (one for one in (dialect, *others) if is_header(one.split(lines[lead]), options))
        dialect = next(headed, dialect)
    layout = _arrange(lines, dialect, options)
    if layout and dialect.delimiter == BLANKS and len(layout.names or []) != layout.width:
        joined = _arrange(lines, Dialect(BLANKS, joins_dates=True), options)
        if joined and joined.width < layout.width:
            return joined
    return layout


def _blank(delimiter: str) -> str:
    return f'[ \\t\u00a0"{re.escape(delimiter)}]*'


def _arrange(lines: list[str], dialect: Dialect, options: ReadOptions) -> Layout | None:
    lines = "".join(dialect.fold("\n".join(lines) + "\n")).split("\n")
    blank = re.compile(_blank(dialect.delimiter))
    cells = {n: dialect.split(s) for n, s in enumerate(lines) if not blank.fullmatch(s)}
    plain = [row for n, row in cells.items() if not re.match(COMMENT, lines[n])]
    widths = (
        {usual_width(plain, options)} if any(any(map(is_value, row)) for row in plain) else None
    )
    numbers = [n for n, row in cells.items() if not _is_comment(lines[n], row, widths, options)]
    if not numbers:
        return None
    rows = [cells[n] for n in numbers]
    first, is_named = find_start(rows, options)
    if not (head := rows[first + is_named :]):
        return None
    width, skip = usual_width(head, options), numbers[first] + is_named
    names: list[str] | None
    if is_named:
        header_line, names = lines[numbers[first]], rows[first]
    else:
        header_line, names = _commented_header(lines[:skip], dialect, width, options)
    titles = [lines[n] for n in numbers[:first]]
    if names:
        names, width = _align(names, head, width, dialect)
    konect = re.match(r"\s*%\s*(sym|asym|bip)\b", lines[0])
    layout = Layout(dialect, names, width, skip, head, header_line, titles, konect and konect[1])
    if options.of_vertices:
        return replace(layout, of_vertices=True)
    if names and (least := _shortest_by_habit(head, len(names))):
        return replace(layout, width=len(names), least=least)
    if not names and options.header is None and may_be_counts(head) and _stands_apart(head):
        return layout.past_counts()
    return layout


def _shortest_by_habit(head: Rows, width: int) -> int:
    """0 unless rows end early as a rule. One short row is more likely to be cut off."""
    short = [len(row) for row in head if 3 <= len(row) < width]
    is_mixed = len(set(map(len, head))) > 1 and max(map(len, head)) <= width
    return min(short) if len(short) > 1 and is_mixed and all(row[-1] for row in head) else 0


def may_be_counts(head: Rows) -> bool:
    """Whether the first row is numbers, of which the first two are as large as any below them."""
    if len(head) < 4 or not all(cell.isdecimal() for cell in head[0]):
        return False
    ends = (pair for row in head[1:] for pair in zip(row[:2], head[0], strict=False))
    return all(cell.isdecimal() and int(cell) <= int(most) for cell, most in ends)


def _stands_apart(head: Rows) -> bool:
    """Whether the last column holds Unix times, and in the first row a small number."""
    is_unix = all(re.fullmatch(r"\d{9,}(\.\d+)?", row[-1]) for row in head[1:])
    return is_unix and len(head[0][-1]) < 9 and int(head[0][-1]) >= len(head) - 1


def _is_comment(line: str, row: list[str], widths: set[int] | None, options: ReadOptions) -> bool:
    """The rule of `formats/split_lines`, for the first lines."""
    if not re.match(COMMENT, line):
        return False
    if not re.match(MARKED_ID, line) or (widths and len(row) not in widths):
        return True
    if options.of_vertices or len(row) < options.n_roles:
        return len(row) < options.n_roles
    disabled = re.fullmatch(r"[#%]\d+", row[0]) and row[1].isdecimal()
    return bool(disabled) or not any(re.match(r"-?\d", cell) for cell in row[1:])


def _commented_header(
    above: list[str], dialect: Dialect, width: int, options: ReadOptions
) -> tuple[str, list[str] | None]:
    """Names given in a comment, as in `# source target time`."""
    if options.header is not False:
        for line in reversed(above):
            names = dialect.split(re.sub(r"(?i)^fields:?\s+", "", line.lstrip("#% ")))
            names_ids = options.of_vertices and any(map(vocabulary.is_id_heading, names[:1]))
            is_known = names_ids or is_header(names, options)
            if re.match(COMMENT, line) and len(names) == width and is_known:
                return line, names
    return "", None


def _align(
    names: list[str], head: Rows, width: int, dialect: Dialect
) -> tuple[list[str] | None, int]:
    """The names and the width of rows, where header and rows differ in length."""
    while len(names) > width and not names[-1]:
        names = names[:-1]
    if len(names) > width and dialect.delimiter == BLANKS:
        return None, width
    if len(names) < width:
        usual = [row for row in head if len(row) == width]
        if not any(any(row[len(names) :]) for row in usual):
            return names, len(names)
        labels = [row[0] for row in usual]
        counted = labels == [str(i + 1) for i in range(len(labels))]
        if len(names) == width - 1 and counted and len(labels) > 1:
            return ["", *names], width  # R writes row names under no heading
        if 2 * len(usual) <= len(head) and any(len(row) == len(names) for row in head):
            return names, len(names)
    return names, width
