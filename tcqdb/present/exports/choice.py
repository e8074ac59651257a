"""Which cores an export covers, how many rows that makes, and the SQL of those rows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tcqdb.base.resources import statement
from tcqdb.errors import TcqError, UsageError
from tcqdb.present.terminal import counted

if TYPE_CHECKING:
    from tcqdb.store.results import StoredResult
    from tcqdb.store.session import Session

KINDS = ("cores", "members", "edges", "core_edges")
SHEET_ROWS = 1_048_575  # below the header
BY_IDS = "core_id IN (SELECT unnest($core_ids::BIGINT[]))"


def membership(condition: str) -> dict[str, str]:
    """The SQL for the vertices and the edge ids of each core that meets `condition`."""
    return {
        slot: statement("members/membership", chosen=condition, steps=steps, member=member)
        for slot, steps, member in (
            ("core_vertices", "vertex_steps", "vertex"),
            ("core_edge_ids", "edge_steps", "edge_id"),
        )
    }


@dataclass(frozen=True)
class Choice:
    db: Session
    condition: str
    values: dict[str, Any]

    def sql(self, name: str) -> str:
        return statement(f"export/{name}", chosen=self.condition, **membership(self.condition))

    def fetch(self, sql: str) -> list[Any]:
        with self.db.stream(sql, self.values) as rows:
            return rows.fetchall()

    def count(self, kind: str, limit: int, is_sheet: bool = False) -> int:
        """The rows of this kind, without making them. Too many are refused."""
        if kind not in KINDS:
            raise UsageError(f"--rows must be one of {', '.join(KINDS)}, not {kind!r}.")
        if kind == "edges":
            [(n_rows,)] = self.fetch(statement("export/count", rows=self.sql("edges")))
        else:
            [(n_cores, n_members, n_edges, _)] = self.fetch(self.sql("sizes"))
            n_rows = {"cores": n_cores, "members": n_members, "core_edges": n_edges}[kind]
        cause = f"This export has {counted(n_rows, 'row')}"
        fewer = "Choose cores with --core, or store a query with --minimal, --max-span or --top"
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

    def only_core(self, form: str) -> int:
        [(n_cores, _, _, first)] = self.fetch(self.sql("sizes"))
        if n_cores != 1:
            example = f", such as --core {first}" if n_cores else ""
            raise UsageError(f"A {form} file holds one core, not {n_cores:,}. Choose one{example}.")
        return int(first)


def of_query(result: StoredResult) -> Choice:
    return Choice(result.session, "query_id = $query_id", {"query_id": result.query_id})


def of_cores(db: Session, core_ids: list[int]) -> Choice:
    db.graph()  # says so if there is none
    choice = Choice(db, BY_IDS, {"core_ids": core_ids})
    if missing := choice.fetch(choice.sql("missing_cores")):
        raise TcqError(f"There is no core {missing[0][0]}. The table cores has the stored ids.")
    return choice
