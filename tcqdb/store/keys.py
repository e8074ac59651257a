"""Deliveries that overlap: a column names each edge, and a row replaces the edge of its name."""

from collections.abc import Iterable
from dataclasses import dataclass

from tcqdb.base.resources import identifier, statement
from tcqdb.errors import InputError
from tcqdb.ingest import Staged
from tcqdb.store.connection import Connection, fetch, run
from tcqdb.store.schema import Graph, column_types

ROWS = "_tcq_delivery"
"""A temporary table, which ends with `finish` or with the transaction."""


@dataclass
class Delivery:
    """Staged edges with a key each. `ROWS` holds those that are still to be stored."""

    con: Connection
    staged: Staged
    key: str  # as the input spells it
    n_bad_rows: int = 0
    n_replaced: int = 0
    n_unchanged: int = 0

    def check(self, skip_bad_rows: bool) -> None:
        """Leave one row of each key."""
        con, staged, slots = self.con, self.staged, {"key": identifier(self.key)}
        columns = ", ".join(map(identifier, column_types(con, staged.relation)))
        run(con, "keys/hold", {"staged": staged.relation})
        run(con, "keys/hold_bad", slots | {"columns": columns}, source=staged.source, name=self.key)
        for reason, text, n_bad in fetch(con, "keys/first_bad"):
            if not skip_bad_rows:
                rows = "it" if n_bad == 1 else f"the {n_bad:,} bad rows"
                mend = f"Mend {rows}, or give --skip-bad-rows."
                raise InputError(f"{staged.source}: {reason}. {mend}\n  {text[:200]}")
            self.n_bad_rows = run(con, "keys/drop_bad")
        self.n_unchanged = run(con, "keys/drop_repeats", slots)

    def merge_into(self, graph: Graph) -> None:
        """Replace the stored edges that differ, and leave only the rows whose key is new.

        The tables must be wide enough. A column that the delivery lacks keeps its values.
        """
        con, key = self.con, identifier(self.key)
        stored = {name.lower(): kind for name, kind in column_types(con, "edges").items()}
        types = {identifier(name): stored[name.lower()] for name in column_types(con, ROWS)}
        casts = ", ".join(f"{name}::{kind} AS {name}" for name, kind in types.items())
        arriving = statement("keys/arriving", cast_columns=casts)
        is_new_key = self.key.lower() != (graph.key_column or "").lower()
        self._check_stored("true" if is_new_key else f"{key} IN (SELECT {key} FROM {arriving})")
        if is_new_key and (n_without := run(con, "keys/count_without", {"key": key})):
            self.staged.warnings.append(
                f"Stored edges that have no {self.key}, and that no row can replace: {n_without:,}."
            )
        values = [name for name in types if name != key]
        slots = {
            "key": key,
            "arriving": arriving,
            "assignments": ", ".join(f"{name} = new.{name}" for name in values),
            "differs": " OR ".join(f"edges.{name} IS DISTINCT FROM new.{name}" for name in values),
        }
        self.n_replaced = run(con, "keys/replace", slots)
        n_stored = run(con, "keys/drop_stored", {"key": key, "type": types[key]})
        self.n_unchanged += n_stored - self.n_replaced

    def finish(self, graph: Graph) -> None:
        if self.key.lower() != (graph.key_column or "").lower():
            run(self.con, "keys/remember", name=self.key)
            self.staged.notes.append(f"The key is {self.key}, for every later append too.")
        if self.n_bad_rows:
            run(self.con, "load/new_bad_rows", {"bad_rows": "_tcq_bad_keys"})
        run(self.con, "keys/release")

    def _check_stored(self, is_wanted: str) -> None:
        slots = {"key": identifier(self.key), "is_wanted": is_wanted}
        # Without quotes where it can be, so that it can be pasted into a shell.
        key = f"edges.{self.key if self.key.isidentifier() else identifier(self.key)}"
        for value, n_keys in fetch(self.con, "keys/stored_twice", slots):
            raise InputError(
                f"{self.key} cannot be the key while stored edges share a value of it, such as "
                f"{value!r} (shared values: {n_keys:,}). To keep only the latest edge of each, "
                f"give `sql --write` this: DELETE FROM edges WHERE {key} IS NOT NULL AND edge_id "
                f"NOT IN (SELECT max(edge_id) FROM edges GROUP BY {key})"
            )


def has_fractions(con: Connection, relation: str, key: str) -> bool:
    types = column_types(con, relation)
    return types.get(_column(types, key) or "") == "DOUBLE"


def _column(names: Iterable[str], key: str) -> str | None:
    """One that is named like a column of tcqdb's own is stored with a prefix."""
    by_name, key = {name.lower(): name for name in names}, key.strip().lower()
    return by_name.get(key) or by_name.get(f"input_{key}")


def delivery(con: Connection, staged: Staged, key: str) -> Delivery:
    further = list(column_types(con, staged.relation))[3:]
    if name := _column(further, key):
        return Delivery(con, staged, name)
    raise InputError(
        f"{staged.source} lacks the key {key}, a column that names each edge. Besides its ends "
        f"and its time, it has: {', '.join(further) or 'no column'}."
    )
