"""The columns of episodes and of their members.

The tables, their views, Spark's frames, exports, the terminal and the page all follow from this.
"""

from collections.abc import Iterable
from typing import Literal, NamedTuple

Style = Literal[
    "id", "count", "time", "span", "share", "bits", "chance", "amount", "vertex", "word"
]


class Column(NamedTuple):
    name: str
    type: str  # of SQL; or `time`, `span` or `id`, which stand for the graph's own types
    style: Style  # how a value is written for people
    meaning: str = ""  # a column without one is private
    heading: str = ""  # in lists of episodes; a column without one is left out of them
    since: int = 2  # the first format that has it
    formula: str = ""  # for a column that is not stored, in SQL that Spark reads too

    @property
    def is_number(self) -> bool:
        return self.style not in ("time", "vertex", "word")


EPISODE_COLUMNS = (
    Column("query_id", "INTEGER", "id", "the query that found it"),
    Column("episode_id", "BIGINT", "id", "its number in the database", "episode"),
    Column("crew_id", "BIGINT", "id", "shared by episodes with much the same members"),
    Column("ts", "time", "time", "the time of its first edge", "start"),
    Column("te", "time", "time", "the time of its last edge"),
    Column("span", "span", "span", "how long it lasts", "span"),
    Column("n_vertices", "INTEGER", "count", "how many members it has", "vertices"),
    Column("n_links", "INTEGER", "count", "how many pairs of members dealt with each other"),
    Column("n_edges", "INTEGER", "count", "how many edges it has", "edges"),
    Column(
        "max_k",
        "INTEGER",
        "count",
        "in its densest part, each member dealt with at least this many others",
        "max_k",
    ),
    Column(
        "inside",
        "DOUBLE",
        "share",
        "of all that its members did while it lasted, the share that belongs to it",
        "inside",
    ),
    Column("k", "BIGINT", "count", "the k of the rule that found it"),
    Column("k_out", "BIGINT", "count", "the links out that its rule asks of each member"),
    Column("k_in", "BIGINT", "count", "the links in that its rule asks of each member"),
    Column("max_span", "span", "span", "the longest span of the cores that it was made from"),
    Column("rank", "BIGINT", "count", "its place in the result, from 1", "rank"),
    Column("chance", "DOUBLE", "chance", "the share of the list down to it that chance would give"),
    Column(
        "evidence",
        "DOUBLE",
        "bits",
        "how surprising it is, in bits; each bit makes it half as likely to be chance",
        "evidence",
        since=3,
    ),
    Column("hub", "id", "vertex", "the vertex at the centre of a fan", "hub", since=3),
    Column(
        "status",
        "VARCHAR",
        "word",
        "your verdict, or else whether an earlier run had found it",
        "status",
        formula="coalesce(verdict, CASE WHEN is_seen THEN 'seen' ELSE 'new' END)",
        since=3,
    ),
    Column("verdict", "VARCHAR", "word", since=3),
    Column("mark_id", "BIGINT", "id", since=3),  # the latest mark that covers it
    Column("is_seen", "BOOLEAN", "word", since=3),
    Column("total", "VARCHAR", "word", since=3),  # where format 3 kept that of --sum
    Column("reopened", "VARCHAR", "word", "why a dismissal of most of it does not hold", since=4),
)

MEMBER_COLUMNS = (
    *EPISODE_COLUMNS[:2],
    Column("vertex", "id", "vertex", "the member's id"),
    Column("degree", "INTEGER", "count", "how many links it has in the episode"),
    Column("n_sent", "INTEGER", "count", "how many of the edges come from it"),
    Column("n_received", "INTEGER", "count", "how many of the edges go to it"),
    Column(
        "role",
        "VARCHAR",
        "word",
        "source if it only sends there, target if it only receives, or both",
        formula="CASE WHEN n_received = 0 THEN 'source' WHEN n_sent = 0 THEN 'target' "
        "ELSE 'both' END",
        since=3,
    ),
)

TABLES = {"episodes": EPISODE_COLUMNS, "episode_vertices": MEMBER_COLUMNS}
"""By the name of their table in the schema `_tcq`, which is also that of their view."""


def public(columns: Iterable[Column]) -> list[Column]:
    return [column for column in columns if column.meaning]


def stored(columns: Iterable[Column]) -> list[Column]:
    return [column for column in columns if not column.formula]


def added_since(version: int, columns: Iterable[Column]) -> list[Column]:
    """The stored columns that a file of this format lacks. Format 2 brought the tables."""
    return [column for column in stored(columns) if column.since > max(version, 2)]


def select_list(columns: Iterable[Column]) -> list[str]:
    """The SQL of each public column, over the stored ones."""
    return [
        f"{column.formula} AS {column.name}" if column.formula else column.name
        for column in public(columns)
    ]


def of_type(kind: str) -> dict[str, list[str]]:
    """For each table, its columns of the type `id`, `time` or `span`."""
    return {
        f"_tcq.{table}": [column.name for column in stored(columns) if column.type == kind]
        for table, columns in TABLES.items()
    }


def with_total(names: list[str], *totals: str) -> list[str]:
    """The columns of episodes with a query's totals. Programs expect these after `chance`."""
    place = names.index("chance") + 1
    return [*names[:place], *totals, *names[place:]]
