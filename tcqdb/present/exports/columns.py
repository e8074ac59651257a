"""Puts the columns of an export together: ours, the user's, and those that explain ids and times.

No column ever replaces another. Where two have one name, in any case, the later one gets `_1`.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

from tcqdb.base.column_names import kept_apart
from tcqdb.base.resources import identifier, statement
from tcqdb.base.sides import bare_id_sql, is_source_sql
from tcqdb.base.times import Clock
from tcqdb.store import vertices
from tcqdb.store.connection import Connection, run
from tcqdb.store.schema import Graph, column_types

ROW = "_tcq_row"
"""What SQL calls the relation that the rows start from."""
_CALENDAR_SECONDS = (-62_135_596_800, 253_402_300_799)  # the years 1 to 9999, in Unix time


@dataclass(frozen=True)
class Rows:
    """A SELECT that grows at its right end. Each method gives a wider copy."""

    con: Connection
    graph: Graph
    source: str  # what follows FROM
    order: str
    columns: Mapping[str, str] = field(default_factory=dict)  # the SQL of each, by its name
    prose: tuple[str, ...] = ()  # the columns that are for reading only, such as notes and names
    n_joins: int = 0

    @classmethod
    def of(cls, con: Connection, graph: Graph, sql: str, order: str) -> Rows:
        """All columns of a statement, sorted by those that `order` lists."""
        keys = ", ".join(f"{ROW}.{name}" for name in order.split(", "))
        return cls(con, graph, f"({sql}) {ROW}", keys).with_all_of(ROW, f"({sql})")

    @property
    def sql(self) -> str:
        columns = ", ".join(f"{sql} AS {identifier(name)}" for name, sql in self.columns.items())
        return statement("export/rows", columns=columns, source=self.source, order=self.order)

    def count(self) -> int:
        return run(self.con, "export/count", {"source": self.source})

    def with_columns(self, columns: Mapping[str, str], prose: Collection[str] = ()) -> Rows:
        shown = kept_apart(self.columns, columns)
        added = {shown[name]: sql for name, sql in columns.items()}
        noted = (shown[name] for name in columns if name in prose)
        return replace(self, columns={**self.columns, **added}, prose=(*self.prose, *noted))

    def ending_with(self, name: str) -> Rows:
        """With this column last, so that older ones keep their places."""
        order = sorted(self.columns, key=lambda one: one == name)
        return replace(self, columns={one: self.columns[one] for one in order})

    def with_all_of(
        self, alias: str, relation: str, but: Iterable[str] = (), prose: Collection[str] = ()
    ) -> Rows:
        """With the columns of a relation that `source` has under this alias."""
        names = [name for name in column_types(self.con, relation) if name not in but]
        return self.with_columns({name: f"{alias}.{identifier(name)}" for name in names}, prose)

    def joined(
        self, relation: str, key: str, but: Iterable[str] = (), prose: Collection[str] = ()
    ) -> Rows:
        """With the other columns of a relation that has at most one row for each `key`."""
        rows, alias = self._joining(relation, key, self.columns[key])
        return rows.with_all_of(alias, relation, [key, *but], prose)

    def with_identity(self, *names: str) -> Rows:
        """With the name of the vertex in each of these columns, and its id without the side."""
        rows = self
        if vertices.name_columns(self.con):
            for name in names:
                rows, alias = rows._joining(
                    vertices.names_sql(self.con), "vertex", self.columns[name]
                )
                title = _about(name, "name")
                rows = rows.with_columns({title: f"{alias}.name"}, prose=[title])
        if self.graph.bipartite:
            bare = {_about(name, "bare_id"): bare_id_sql(self.columns[name]) for name in names}
            rows = rows.with_columns(bare)
        return rows

    def with_side(self, *names: str) -> Rows:
        """On a two-sided graph, with the side of the vertex in each of these columns."""
        if not self.graph.bipartite:
            return self
        sides = {}
        for name in names:
            is_source = is_source_sql(self.columns[name], two_sided=True)
            sides[_about(name, "side")] = statement("export/side", is_source=is_source)
        return self.with_columns(sides)

    def with_attributes(self, *names: str) -> Rows:
        """With the user's columns on the vertex in each of these columns.

        One that is our `name` already is not repeated.
        """
        relation, naming = vertices.attributes_sql(self.con), vertices.name_columns(self.con)
        unwanted = ["vertex", "name"] if naming == ["name"] else ["vertex"]
        attributes = [one for one in column_types(self.con, relation) if one not in unwanted]
        rows = self
        for name in names:
            rows, alias = rows._joining(relation, "vertex", self.columns[name])
            columns = {_about(name, one): f"{alias}.{identifier(one)}" for one in attributes}
            rows = rows.with_columns(columns, prose=[_about(name, one) for one in naming])
        return rows

    def with_vertex(self) -> Rows:
        """With all that is known of `vertex`."""
        return self.with_side("vertex").with_identity("vertex").with_attributes("vertex")

    def with_dates(self, *names: str) -> Rows:
        """Where times are Unix numbers, with each of these columns as a date too."""
        clock = self.graph.clock
        if clock.is_timestamp or clock.per_second is None:
            return self
        return self.with_columns(
            {f"{name}_date": date_sql(clock, self.columns[name]) for name in names}
        )

    def _joining(self, relation: str, key: str, value: str) -> tuple[Rows, str]:
        alias = f"_tcq_join_{self.n_joins}"
        source = f"{self.source}\nLEFT JOIN {relation} {alias} ON {alias}.{key} = {value}"
        return replace(self, source=source, n_joins=self.n_joins + 1), alias


def date_sql(clock: Clock, time: str) -> str:
    """A Unix time as a date, to the millisecond, which is all that spreadsheets and Gephi keep."""
    first, last = _CALENDAR_SECONDS
    return statement("export/date", time=time, per_second=clock.per_second, first=first, last=last)


def _about(column: str, what: str) -> str:
    """`name` for the column `vertex`, and `src_name` for `src`."""
    return what if column == "vertex" else f"{column}_{what}"
