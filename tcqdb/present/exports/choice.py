"""Which cores or episodes an export covers, how many rows that makes, and the SQL of those rows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tcqdb.analysis.overview import BY_IDS, membership
from tcqdb.base.resources import statement
from tcqdb.errors import TcqError, UsageError
from tcqdb.present.terminal import counted

if TYPE_CHECKING:
    from tcqdb.store.result_kinds import StoredResult
    from tcqdb.store.session import Session

# For each kind of rows, its statement. The first kind is the default.
_ROWS = {
    "core": {kind: kind for kind in ("cores", "members", "edges", "core_edges")},
    "episode": {
        "episodes": "episodes",
        "members": "episode_members",
        "edges": "episode_edges",
        "crews": "crews",
    },
}
_FEWER = {
    "core": "Choose cores with --core, or store `episodes`, or a query with --max-span or --top",
    "episode": "Choose episodes with --episode, or store fewer with --from, --to or --contains",
}
SHEET_ROWS = 1_048_575  # below the header
_BY_EPISODE_IDS = "episode_id IN (SELECT unnest($episode_ids::BIGINT[]))"


@dataclass(frozen=True)
class Choice:
    session: Session
    thing: str  # core or episode
    condition: str
    values: dict[str, Any]

    def kind(self, rows: str | None) -> str:
        """What `--rows` asks for, if these have such rows."""
        kinds = _ROWS[self.thing]
        if rows is not None and rows not in kinds:
            is_of_other = any(rows in others for others in _ROWS.values())
            other = " `tcqdb queries` lists other results, for --query." * is_of_other
            raise UsageError(
                f"For {self.thing}s, --rows must be one of {', '.join(kinds)}, not {rows!r}.{other}"
            )
        return rows or next(iter(kinds))

    def rows(self, kind: str) -> str:
        return self.sql(_ROWS[self.thing][kind])

    def sql(self, name: str) -> str:
        return statement(f"export/{name}", chosen=self.condition, **membership(self.condition))

    def fetch(self, sql: str) -> list[Any]:
        with self.session.stream(sql, self.values) as rows:
            return rows.fetchall()

    def count(self, kind: str, limit: int, is_sheet: bool = False) -> int:
        """The rows of this kind, without making them. Too many are refused."""
        if (self.thing, kind) == ("core", "edges"):
            [(n_rows,)] = self.fetch(statement("export/count", rows=self.rows(kind)))
        else:
            n_things, _, *counts = self._sizes()
            kinds = [one for one in _ROWS[self.thing] if (self.thing, one) != ("core", "edges")]
            n_rows = dict(zip(kinds, (n_things, *counts), strict=True))[kind]
        cause, fewer = f"This export has {counted(n_rows, 'row')}", _FEWER[self.thing]
        if kind == "core_edges":
            fewer += ", or write each edge once with --rows edges"
        if is_sheet and n_rows > SHEET_ROWS:
            raise TcqError(
                f"{cause}, and a sheet holds {SHEET_ROWS:,}. {fewer}. A .csv or .parquet file "
                "holds more."
            )
        if 0 < limit < n_rows:
            raise TcqError(
                f"{cause}, above the limit of {limit:,}. {fewer}. --max-rows 0 lifts the limit."
            )
        return int(n_rows)

    def only_id(self, form: str) -> int:
        n_things, first, *_ = self._sizes()
        if n_things != 1:
            example = f", such as --{self.thing} {first}" if n_things else ""
            raise UsageError(
                f"A {form} file holds one {self.thing}, not {n_things:,}. Choose one{example}."
            )
        return int(first)

    def _sizes(self) -> tuple[int, ...]:
        """How many there are, the first one's id, and their members, edges and any crews."""
        return self.fetch(self.sql("sizes" if self.thing == "core" else "episode_sizes"))[0]


def of_query(result: StoredResult) -> Choice:
    return Choice(
        result.session, result.query.thing, "query_id = $query_id", {"query_id": result.query_id}
    )


def of_cores(session: Session, ids: list[int]) -> Choice:
    choice = Choice(session, "core", BY_IDS, {"core_ids": ids})
    if missing := choice.fetch(choice.sql("missing_cores")):
        raise TcqError(f"There is no core {missing[0][0]}. The table cores has the stored ids.")
    return choice


def of_episodes(session: Session, ids: list[int]) -> Choice:
    choice = Choice(session, "episode", _BY_EPISODE_IDS, {"episode_ids": ids})
    with session.transaction() as graph:
        if not graph.last_episode_id:  # a file of format 1 has not even the tables
            raise TcqError("No episode is stored. `tcqdb episodes` and `tcqdb scan` store them.")
    if missing := choice.fetch(choice.sql("missing_episodes")):
        raise TcqError(
            f"There is no episode {missing[0][0]}. The table episodes has the stored ids."
        )
    return choice
