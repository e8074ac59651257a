"""Who the vertices are: a user's table of them, kept matched to the graph's ids."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from tcqdb.base.loose_ids import loose_id
from tcqdb.base.resources import identifier, statement
from tcqdb.base.sides import SIDES
from tcqdb.errors import InputError
from tcqdb.option_names import for_user
from tcqdb.query import Vertex
from tcqdb.store import schema, views
from tcqdb.store.connection import Connection, fetch, run

if TYPE_CHECKING:
    import pyarrow as pa

    from tcqdb.ingest import StagedVertices
    from tcqdb.store.session import Session


_LOOSE = {"loose_id": loose_id("id"), "loose_vertex": loose_id("vertex")}
Names = dict[Vertex, str]


@dataclass(frozen=True)
class VertexReport:
    """What a load of vertices read, and how it met the graph."""

    source: str
    n_rows: int
    n_matched: int  # the graph's vertices that have a row
    n_missing: int  # those that have none
    id_column: str
    name_column: str | None
    other_columns: list[str]
    notes: list[str]
    warnings: list[str]


def attributes_sql(con: Connection) -> str:
    """A subquery for `vertex` and its attributes. It has no rows where none are loaded."""
    return statement("vertices/attributes" if are_loaded(con) else "vertices/no_attributes")


def names_sql(con: Connection) -> str:
    """A subquery for `vertex, name`, with a row for each vertex that has a name."""
    if not (columns := name_columns(con)):
        return statement("vertices/no_names")
    return statement("vertices/names", columns=", ".join(map(identifier, columns)))


def name_columns(con: Connection) -> list[str]:
    """The attributes that make up a vertex's name."""
    return json.loads(run(con, "vertices/source")) if are_loaded(con) else []


def are_loaded(con: Connection) -> bool:
    return bool(run(con, "vertices/are_loaded"))


def count_matched(con: Connection) -> int | None:
    """None where no vertices are loaded."""
    return run(con, "vertices/count", {"relation": "_tcq.vertices"}) if are_loaded(con) else None


def graph_ids_sql(two_sided: bool, after: int = 0) -> str:
    """A subquery for the ends of the edges with an id above `after`."""
    length = len(SIDES["src"]) if two_sided else 0
    return f"({statement('vertices/graph_ids', prefix_length=length, after=after)})"


def keep(con: Connection, rows: str, name_columns: str, side: str | None) -> None:
    """Keep rows as they were read, and match them to the graph. `name_columns` is JSON."""
    run(con, "vertices/keep", {"staged": rows}, name_columns=name_columns, side=side)
    _match(con, after=None)


def store(con: Connection, staged: "StagedVertices") -> VertexReport:
    """Keep these rows in place of any earlier ones. The caller holds the transaction."""
    keep(con, staged.relation, json.dumps(staged.name_columns), staged.side)
    if not (n_matched := count_matched(con)):
        raise InputError(
            f"No id in {staged.source} is spelled as in the graph, and their other spellings, in "
            "case or leading zeros, fit several vertices. Write the ids as the edges do."
        )
    [(n_respelled, written, vertex, n_unused, unused)] = fetch(
        con, "vertices/outcome", _matches(), side=staged.side
    )
    if n_respelled:
        staged.warnings.append(
            f"Ids that match only in another spelling: {n_respelled:,}. The row of {written!r} "
            f"is taken for the vertex {vertex!r}."
        )
    if n_unused:
        staged.notes.append(f"Ids that are in no edge: {n_unused:,}, such as {unused!r}.")
    n_vertices = run(con, "vertices/count", {"relation": graph_ids_sql(two_sided=False)})
    columns = list(schema.column_types(con, "_tcq.vertices"))[1:]
    return VertexReport(
        source=staged.source,
        n_rows=staged.n_rows,
        n_matched=n_matched,
        n_missing=n_vertices - n_matched,
        id_column=staged.id_column,
        name_column=" + ".join(staged.name_columns) or None,
        other_columns=[name for name in columns if name not in staged.name_columns],
        notes=list(map(for_user, staged.notes)),
        warnings=list(map(for_user, staged.warnings)),
    )


def match_again(con: Connection, last_edge_id: int) -> None:
    """Give their rows to the vertices of the edges after `last_edge_id`, which are new.

    In a graph that was replaced, or whose ids became text, all are matched anew.
    """
    if are_loaded(con):
        old, new = (schema.column_types(con, table) for table in ("_tcq.vertices", "edges"))
        _match(con, after=last_edge_id if last_edge_id and old["vertex"] == new["src"] else None)


def _match(con: Connection, after: int | None) -> None:
    """Look at the edges with an id above `after`, or start anew with all of them."""
    graph = schema.read_graph(con)
    assert graph is not None
    slots = {"graph_ids": graph_ids_sql(graph.bipartite, after or 0), **_LOOSE}
    if after is None:
        run(con, "vertices/no_candidates", slots)
    if run(con, "vertices/add_candidates", slots) or after is None:
        [(_, side)] = fetch(con, "vertices/source")
        run(con, "vertices/match", _matches(), side=side)
    if after is None:
        views.make(con, ["vertices"])


def _matches() -> dict[str, str]:
    return {"matches": statement("vertices/matches", **_LOOSE)}


def all_names(session: "Session") -> "pa.Table":
    """Rows `vertex, name`."""
    from tcqdb.store.arrow import fetch_table

    with session.transaction():
        slots = {"names": names_sql(session.con), "chosen": "true"}
        return fetch_table(session.con, "listing/names", slots)


def names_of(session: "Session", ids: "Iterable[Vertex] | pa.ChunkedArray") -> Names:
    """For those of the graph's own ids that have one. Without names, `ids` is not even read."""
    with session.transaction():
        if not name_columns(session.con):
            return {}
        wanted = ids.to_pylist() if hasattr(ids, "to_pylist") else list(ids)
        slots = {
            "names": names_sql(session.con),
            "chosen": "vertex IN (FROM unnest($ids))",
        }
        return dict(fetch(session.con, "listing/names", slots, ids=wanted)) if wanted else {}
