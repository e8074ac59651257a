"""Reads delimited text and JSON Lines.

A tidy file goes straight through DuckDB's parallel reader. Any other file, and a tidy one that
turns out to hold a bad row, is divided line by line in SQL, which keeps line numbers.
"""

import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING

import duckdb

from tcqdb.base.resources import literal
from tcqdb.errors import InputError
from tcqdb.ingest.columns.vocabulary import is_vertex_id
from tcqdb.ingest.formats.decoding import BLOCK, MAX_LINE, blocks, encoding_of
from tcqdb.ingest.formats.dialect import BLANKS, Dialect, detect
from tcqdb.ingest.formats.header import is_header, is_value
from tcqdb.ingest.formats.signatures import kind_of
from tcqdb.ingest.formats.text_layout import Layout, find_layout, may_be_counts
from tcqdb.ingest.formats.unpacking import File
from tcqdb.ingest.raw_table import UNPLACED, Raw, plural
from tcqdb.ingest.workspace import Workspace, select, sql

if TYPE_CHECKING:
    from tcqdb.ingest.formats.json_records import JsonLayout

_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_ROWS_TO_TRUST_A_COUNT, _LONGEST_HEADER = 10, 1 << 14


def read_text(work: Workspace, file: File) -> Raw | None:
    """None if the file has no rows."""
    head, layout = "", None
    with closing(blocks(work, file)) as stream:
        for block in stream:
            head += block
            if len(_CONTROL.findall(head[:4096])) > 2 + len(head[:4096]) / 50:
                raise InputError(
                    f"{file.name} is not text, Parquet, a workbook, an archive or a DuckDB file. "
                    "Save it as CSV or Parquet."
                )
            if (layout := find_layout(head, work.options)) or len(head) > MAX_LINE:
                break
    if layout is None:
        return None
    raw = _read(work, file, layout)
    is_open = not (layout.names or layout.counts) and work.options.header is None
    is_open = is_open and not layout.of_vertices
    if is_open and len(layout.head) > _ROWS_TO_TRUST_A_COUNT and may_be_counts(layout.head):
        [(n_rows,)] = work.rows("staging/count", relation=raw.relation, where="true")
        if str(n_rows - 1) in layout.head[0][1:]:
            raw = _read(work, file, layout := layout.past_counts())
    layout.report(work)
    return raw


def lone_header(work: Workspace, file: File) -> list[str] | None:
    """The names in a file that holds a header and nothing else."""
    options = work.options
    if file.path.stat().st_size > _LONGEST_HEADER or kind_of(file.start()):
        return None
    line = "".join(blocks(work, file)).strip()
    if "\n" in line or line.startswith(("{", "[")):
        return None
    names = (dialect := detect([bare := line.lstrip("#% ")], options.n_roles)).split(bare)
    if options.of_vertices:
        return names if any(map(is_vertex_id, names)) and not re.search(r"\d", line) else None
    is_words = bare == line and dialect.delimiter != BLANKS and not any(map(is_value, names))
    return names if is_header(names, options) or is_words else None


def _read(work: Workspace, file: File, layout: Layout) -> Raw:
    raw = _read_directly(work, _tidied(work, file, layout), layout)
    if raw is None:
        return read_lines(work, file, layout)
    return replace(raw, locate=lambda: read_lines(work, file, layout))


def read_lines(work: Workspace, file: File, layout: "Layout | JsonLayout") -> Raw:
    table = work.table(layout.query(""), {"text": "", "before": 0})
    for text, before in _records(work, file, layout):
        insert = sql("formats/insert", table=table, query=layout.query(text))
        work.con.execute(insert, {"text": text, "before": before})
    [(n_comments,)] = work.rows("staging/count", relation=table, where="fault = ''")
    if n_comments:
        work.note(
            f"Passed over {plural(n_comments, 'comment line')} among the {work.options.subject}."
        )
    return layout.raw(file.name, select(table, "*", where="fault IS DISTINCT FROM ''"))


def _records(
    work: Workspace, file: File, layout: "Layout | JsonLayout"
) -> Iterator[tuple[str, int]]:
    """Blocks with a record on each line, and the number of lines before each block."""
    before, unfinished = 0, ""
    for block in blocks(work, file):
        if before < layout.skip:
            *above, block = block.split("\n", layout.skip - before)
            before += len(above)
        text, unfinished = layout.fold(unfinished + block)
        yield text, before
        before += text.count("\n")
        while len(unfinished) > MAX_LINE:
            # The quote is never closed, so its line stands alone.
            line, _, rest = unfinished.partition("\n")
            text, unfinished = layout.fold(rest)
            yield f"{line}\n{text}", before
            before += text.count("\n") + 1
    yield unfinished, before


def _read_directly(work: Workspace, file: File, layout: Layout) -> Raw | None:
    delimiter = layout.dialect.delimiter
    if (
        encoding_of(file.start(), work.options.encoding) != "utf-8"
        or layout.width != layout.n_columns
        or layout.dialect.joins_dates
        or layout.least
        or not delimiter.isascii()
        or not (kind := _cell_type(file, layout))
    ):
        return None
    columns = [f"c{i}" for i in range(layout.width)]
    query = sql(
        "formats/read_csv",
        cells=", ".join(c if kind == "BIGINT" else f"trim({c}) AS {c}" for c in columns),
        types=", ".join(f"{c}: '{kind}'" for c in columns),
        path=literal(str(file.path)),
        delimiter=literal(delimiter),
        skip=layout.skip,
    )
    try:
        table = work.table(query)
    except (duckdb.InvalidInputException, duckdb.ConversionException):
        return None
    first = work.first(table)
    if [["" if c is None else str(c) for c in row] for row in first] != layout.head[:1]:
        return None
    raw = layout.raw(file.name, select(table, "*", UNPLACED))
    return replace(raw, types=[kind] * layout.width)


def _tidied(work: Workspace, file: File, layout: Layout) -> File:
    """A copy with one character between fields, where runs of blanks or longer marks were."""
    dialect, start = layout.dialect, file.start(1 << 16).split(b"\n", layout.skip)[-1]
    has_runs = dialect == Dialect(BLANKS) and re.search(rb"\t|  | \r?\n|\n ", start)
    if (
        not (has_runs or dialect.written)
        or encoding_of(file.start(), work.options.encoding) != "utf-8"
    ):
        return file
    path = work.file()
    with file.path.open("rb") as stream, path.open("wb") as copy:
        while chunk := stream.read(BLOCK) + stream.readline(MAX_LINE):
            if dialect.written:
                copy.write(chunk.replace(dialect.written.encode(), dialect.delimiter.encode()))
                continue
            chunk = chunk.replace(b"\t", b" ").replace(b"\r\n", b"\n")
            while b"  " in chunk:
                chunk = chunk.replace(b"  ", b" ")
            copy.write(chunk.replace(b" \n", b"\n").replace(b"\n ", b"\n").removeprefix(b" "))
    return File(file.name, path)


def _cell_type(file: File, layout: Layout) -> str | None:
    """BIGINT if every field is a plain integer, VARCHAR if the file is tidy, else None."""
    delimiter = layout.dialect.delimiter.encode()
    untidy = [b"\0", b"\x1a"] + [b"\t"] * (delimiter != b"\t")
    integers = True
    with file.path.open("rb") as stream:
        for _ in range(layout.skip):
            stream.readline(MAX_LINE)
        while chunk := stream.read(BLOCK) + stream.readline(BLOCK):
            if b"\r" in chunk and chunk.count(b"\r") != chunk.count(b"\n"):
                return None
            if integers := integers and _plain_integers(chunk, delimiter):
                continue
            if any(mark in chunk for mark in untidy):
                return None
            is_plain = layout.dialect.delimiter != BLANKS and not layout.dialect.written
            if b'"' in chunk and (b' "' in chunk or b'\\"' in chunk or not is_plain):
                return None
            if any(mark in chunk for mark in (b"#", b"%", b"`", b"\xef")) and re.search(
                rb"\n *(?:[#%`]|\xef\xbb\xbf)", b"\n" + chunk
            ):
                return None
    return "BIGINT" if integers else "VARCHAR"


def _plain_integers(chunk: bytes, delimiter: bytes) -> bool:
    """Whether there are only digits, delimiters and minus signs, and no leading zero."""
    if chunk.translate(None, b"0123456789-\r\n" + delimiter) or (b"-" in chunk and b"-0" in chunk):
        return False
    import numpy as np

    codes = np.frombuffer(b"\n" + chunk, np.uint8)
    digit = codes - np.uint8(ord("0")) < 10
    if b"-" in chunk and ((codes[:-1] == ord("-")) & ~digit[1:]).any():
        return False
    return not ((codes[1:-1] == ord("0")) & ~digit[:-2] & digit[2:]).any()
