"""How to read edges, as the user says it."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass, field

from tcqdb.base.times import Duration
from tcqdb.errors import UsageError

UNITS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " ", "comma": ",", "newline": "\n"}


@dataclass(frozen=True)
class ReadOptions:
    """How to read edges. Whatever is None is worked out from the input."""

    src: str | int | None = None
    dst: str | int | None = None
    time: str | int | None = None
    time_format: str | None = None
    time_unit: str | None = None
    bipartite: bool | None = None
    sheet: str | int | None = None
    table: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    header: bool | None = None
    skip_bad_rows: bool = False
    decimal: str | None = None
    split: str | None = None
    group: str | int | None = None
    max_group: int | None = None
    time_zone: str | None = None
    ignore_case: bool = False
    reverse_when: str | None = None
    until: str | int | None = None
    every: Duration | None = None
    columns: str | Sequence[str] | None = None
    text_columns: frozenset[str] = field(default=frozenset(), compare=False)
    """In lower case, the further columns that the graph already stores as text."""
    of_vertices: bool = False
    """Whether a row is a vertex and not an edge. Then `src` is the column of ids."""

    @property
    def n_roles(self) -> int:
        """How many fields a row is expected to have at least."""
        return 2 if self.of_vertices else 3

    @property
    def names(self) -> list[str] | None:
        """Those that --columns gives."""
        names = self.columns.split(",") if isinstance(self.columns, str) else self.columns
        return None if names is None else [str(name).strip() for name in names]

    @property
    def subject(self) -> str:
        """What the rows are, for messages."""
        return "vertices" if self.of_vertices else "edges"


def check_options(options: ReadOptions) -> None:
    if options.time_unit not in (None, "none", *UNITS):
        raise UsageError(f"--time-unit is s, ms, us, ns or none, not {options.time_unit!r}.")
    if options.decimal not in (None, ".", ","):
        raise UsageError(f"--decimal is a point or a comma, not {options.decimal!r}.")
    if options.split == "":
        raise UsageError('--split takes what parts the items of a cell, such as ";", or none.')
    if options.group is not None and (options.src, options.dst) != (None, None):
        raise UsageError("--group gives both ends of each edge. Leave out --src and --dst.")
    if options.group is not None and (options.bipartite or options.split == "none"):
        raise UsageError("--group pairs the items of a list: no --bipartite, and no --split none.")
    most = options.max_group
    if most is not None and (not isinstance(most, int) or most < 2):
        raise UsageError("--max-group takes a number from 2 on.")
    if (options.until is None) != (options.every is None):
        raise UsageError("--until COLUMN and --every DURATION go together. Give both.")
    if options.reverse_when is not None and (options.group is not None or options.bipartite):
        raise UsageError("--reverse-when swaps the two ends: no --group, and no --bipartite.")
    if options.encoding is not None:
        check_encoding(options.encoding)
    if options.delimiter is not None:
        check_delimiter(options.delimiter)


def split_mark(options: ReadOptions) -> str | None:
    given = options.split
    return None if given is None or given == "none" else _NAMED.get(given.lower(), given)


def check_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise UsageError(
            f"--encoding {name} is not known. Try utf-8, utf-16, cp1252, cp1251, gbk or shift_jis."
        ) from None
    return codecs.lookup(name).name


def check_delimiter(given: str) -> str:
    delimiter = _NAMED.get(given.lower(), given)
    if not delimiter or set(delimiter) & set('"\r\n\0') or delimiter.isalnum():
        raise UsageError(f"--delimiter takes punctuation, tab or space, not {given!r}.")
    return delimiter
