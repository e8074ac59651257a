"""What ingest is told, and what it hands to the store."""

from dataclasses import dataclass, field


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
    text_columns: frozenset[str] = field(default=frozenset(), compare=False)
    """In lower case, the further columns that the graph already stores as text."""


@dataclass
class Staged:
    """Checked edges, ready to be copied into the store."""

    relation: str
    """A temporary table or view, in input order: `src, dst, t` (no NULL), then other columns."""
    id_type: str
    """BIGINT or VARCHAR."""
    time_type: str
    """BIGINT, DOUBLE, TIMESTAMP or TIMESTAMP_NS."""
    time_unit: str | None
    """s, ms, us or ns where numeric times are Unix time."""
    bipartite: bool
    source: str
    """The input's name, for people."""
    inputs: list[str]
    """The name of each input."""
    columns: dict[str, str]
    """For `src`, `dst` and `time`, the input column: its name, or `column 3`."""
    notes: list[str] = field(default_factory=list)
    """What was assumed, a sentence each."""
    warnings: list[str] = field(default_factory=list)
    n_bad_rows: int = 0
    bad_rows: str | None = None
    """A temporary table or view of skipped rows: `source, line BIGINT, reason, text`."""
