"""Make the stored tables fit appended edges, changing a type only where no value changes."""

from tcqdb.base.resources import identifier
from tcqdb.base.times import Clock
from tcqdb.episodes.columns import of_type
from tcqdb.errors import InputError
from tcqdb.store import views
from tcqdb.store.connection import Connection, run
from tcqdb.store.schema import column_types

_ID_COLUMNS = {
    "edges": ["src", "dst"],
    "_tcq.vertex_steps": ["vertex"],
    "_tcq.phc": ["vertex"],
    "_tcq.leads": ["vertex"],
    **of_type("id"),
}
_TIME_COLUMNS = {
    "edges": ["t"],
    "cores": ["ts", "te"],
    "_tcq.vertex_steps": ["core_time"],
    "_tcq.edge_steps": ["core_time"],
    "_tcq.phc": ["ts", "te"],
    **of_type("time"),
}


def widen(con: Connection, staged: str) -> list[str]:
    """Alter the tables so that `staged` can go into `edges`. Returns what changed."""
    stored, arriving = column_types(con, "edges"), column_types(con, staged)
    notes = []
    if stored["src"] != arriving["src"] == "VARCHAR":
        _retype(con, _ID_COLUMNS, "VARCHAR")
        notes.append("Vertex ids are now text, in stored results too, as some new ones are.")
    if _widen_time(con, staged, stored["t"], arriving["t"]):
        notes.append(f"Times are now {arriving['t']}, in stored results too, as the new ones are.")
    by_name = {name.lower(): kind for name, kind in stored.items()}
    for name, new in list(arriving.items())[3:]:
        old = by_name.get(name.lower())
        if old is None:
            run(con, "widen/add_column", {"column": identifier(name), "type": new})
            notes.append(f"The column {name} is new. It is NULL for the earlier edges.")
        elif (value := _changed_value(con, staged, name, new, old)) is not None:
            wider = new if _changed_value(con, "edges", name, old, new) is None else "VARCHAR"
            _retype(con, {"edges": [name]}, wider)
            notes.append(f"The column {name} is now {wider}, not {old}, to hold {value!r}.")
    if notes:
        views.renew(con)
    given = {name.lower() for name in arriving} | {"edge_id"}
    if missing := [name for name in stored if name.lower() not in given]:
        notes.append(f"The new edges have no {', '.join(missing)}, which is NULL for them.")
    return notes


def _widen_time(con: Connection, staged: str, old: str, new: str) -> bool:
    if Clock(old).is_timestamp != Clock(new).is_timestamp:
        kinds = ("dates", "numbers") if Clock(old).is_timestamp else ("numbers", "dates")
        raise InputError(
            f"The graph's times are {kinds[0]}, but the new ones are {kinds[1]}. Choose another "
            "column with --time, convert them, or load them into another database."
        )
    if (new_value := _changed_value(con, staged, "t", new, old)) is None:
        return False
    if (old_value := _changed_value(con, "edges", "t", old, new)) is not None:
        raise InputError(
            f"No type holds both the stored time {old_value} and the new time {new_value} "
            "exactly. Bring them to one unit, or load the new edges into another database."
        )
    _retype(con, _TIME_COLUMNS, new)
    if new == "DOUBLE":
        _retype(con, {"cores": ["span"], **of_type("span")}, new)
    return True


def _changed_value(con: Connection, relation: str, column: str, now: str, to: str) -> str | None:
    """A value that would not survive the cast, if there is one."""
    if now == to or to == "VARCHAR":
        return None
    slots = {"relation": relation, "column": identifier(column), "from_type": now, "to_type": to}
    return run(con, "widen/changed_by_cast", slots)


def _retype(con: Connection, columns: dict[str, list[str]], kind: str) -> None:
    for table, names in columns.items():
        for name in names:
            run(con, "widen/retype", {"table": table, "column": identifier(name), "type": kind})
