"""The rules for adding edges to a stored graph, which `load --append` and `watch --db` share."""

import os
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from tcqdb.base.resources import identifier
from tcqdb.base.times import Clock, Ticks, utc_now
from tcqdb.episodes.columns import of_type
from tcqdb.errors import InputError
from tcqdb.store import views
from tcqdb.store.connection import Connection, fetch, run
from tcqdb.store.schema import Graph, column_types, ticks_sql

# From 1973 to 2103: the numbers that are taken for Unix time when a file is read.
_FIRST_SECOND, _LAST_SECOND = 100_000_000, 4_200_000_000
_UNITS = ("s", "ms", "us", "ns")
# A few edges can repeat stored ones by chance. This many, all of them repeats, cannot.
_BEYOND_CHANCE = 50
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


class Arrival(NamedTuple):
    """Edges that are about to be added."""

    relation: str
    clock: Clock
    bipartite: bool
    unit_given: bool
    source: str  # for messages
    inputs: Sequence[str]  # the files
    is_whole_file: bool


def prepare(
    con: Connection, new: Arrival, graph: Graph, compared: int | None
) -> tuple[list[str], list[str]]:
    """Refuse what does not fit, and widen the tables. Returns what changed, and warnings.

    Repeats are sought among the edges up to the id `compared`: None is all, and 0 none.
    """
    known = column_types(con, "edges")
    warnings = _check_fit(graph, new.clock, new.bipartite, new.unit_given)
    warnings += _check_times(con, new.relation, graph, new.unit_given)
    changes = _widen(con, new.relation)
    return changes, warnings + ([] if compared == 0 else _check_repeats(con, new, known, compared))


def _check_repeats(
    con: Connection, new: Arrival, known: Collection[str], compared: int | None
) -> list[str]:
    """Refuse edges that are evidently stored already, and point out any other overlap."""
    n_edges, n_repeats = count_repeats(con, new.relation, known, compared)
    if n_repeats == n_edges > 0 and (
        n_edges >= _BEYOND_CHANCE or (new.is_whole_file and was_loaded(con, new.inputs))
    ):
        raise InputError(
            f"All {n_edges:,} edges of {new.source} are already in the graph, so nothing was "
            "appended. Pass --allow-duplicates to add them again as parallel edges."
        )
    said = f"{n_repeats:,} of the {n_edges:,} new edges were already in the graph."
    advice = "If a column names each edge, give it as --key."
    return [f"{said} They now count twice, as parallel edges. {advice}"] if n_repeats else []


def _check_fit(graph: Graph, clock: Clock, bipartite: bool, unit_given: bool) -> list[str]:
    """Refuse edges with other sides or another unit of time. Returns warnings."""
    if bipartite != graph.bipartite:
        raise InputError(
            "The graph is two-sided, so append with --bipartite."
            if graph.bipartite
            else "The graph is not two-sided, but the new edges are. Append with --no-bipartite."
        )
    _check_unit(graph.clock, clock, unit_given)
    if graph.clock.unit != clock.unit and not clock.is_timestamp:
        return [
            f"The new times look like {clock}, but are stored on the graph's scale, as "
            f"{graph.clock}."
        ]
    return []


def _check_unit(clock: Clock, new: Clock, unit_given: bool) -> None:
    is_stated = unit_given or (clock.unit and new.unit)
    if clock.unit != new.unit and is_stated and not clock.is_timestamp:
        raise InputError(
            f"The graph's times are {clock}, but the new ones are {new}. Convert them, or pass "
            f"--time-unit {clock.unit or 'none'} if they are on the graph's scale."
        )


def absurd_from(clock: Clock) -> Ticks | None:
    """The first time that is too far in the future to be meant. None without a calendar."""
    return None if clock.per_second is None else _LAST_SECOND * clock.per_second


def _check_times(con: Connection, relation: str, graph: Graph, unit_given: bool) -> list[str]:
    """Refuse even one time in a finer unit than the graph's, and warn of other absurd ones."""
    kind = column_types(con, relation)["t"]
    clock = Clock(kind, graph.clock.unit)
    limit = absurd_from(clock)
    if limit is None or unit_given or clock.is_timestamp != graph.clock.is_timestamp:
        return []
    newest = run(con, "load/newest", {"last": ticks_sql(clock, "max(t)"), "edges": relation})
    if newest is None or newest < limit:
        return []
    stored = run(con, "load/newest", {"last": ticks_sql(graph.clock, "max(t)"), "edges": "edges"})
    if stored is not None and stored >= (absurd_from(graph.clock) or 0):
        return []
    if finer := _finer_clock(clock, newest):
        raise InputError(
            f"The graph's times are {graph.clock}, but the new time {newest} looks like {finer}. "
            f"Convert it, or pass --time-unit {clock.unit} if it is on the graph's scale."
        )
    return [f"The new time {clock.time_text(newest)} lies after the year 2100. Is it meant?"]


def why_absurd(clock: Clock, time: Ticks) -> str:
    if finer := _finer_clock(clock, time):
        return f"the time {time} looks like {finer}, but those before it are {clock}"
    return f"the time {clock.time_text(time)} lies after the year 2100"


def _finer_clock(clock: Clock, time: Ticks) -> Clock | None:
    clocks = (Clock(clock.type, unit) for unit in _UNITS if not clock.is_timestamp)
    fitting = (c for c in clocks if _FIRST_SECOND <= time / (c.per_second or 1) < _LAST_SECOND)
    return next(fitting, None)


def count_repeats(
    con: Connection,
    relation: str,
    known: Collection[str] | None = None,
    last_edge_id: int | None = None,
) -> tuple[int, int]:
    """How many edges there are, and how many equal a stored one with an id up to `last_edge_id`.

    Only the `known` columns are compared, by default all that are stored. After `widen`, name
    those from before it, as the stored edges have NULL in new ones.
    """
    stored = {name.lower(): kind for name, kind in column_types(con, "edges").items()}
    compared = {name.lower() for name in (stored if known is None else known)} - {"edge_id"}
    names, casts, fits = [], [], ["true"]
    for name, kind in column_types(con, relation).items():
        if name.lower() in compared:
            column, to = identifier(name), stored[name.lower()]
            names.append(column)
            casts.append(f"TRY_CAST({column} AS {to}) AS {column}")
            if to not in (kind, "VARCHAR"):  # a value that the stored type would change is new
                back = f"TRY_CAST(TRY_CAST(new.{column} AS {to}) AS {kind})"
                fits.append(f"{back} IS NOT DISTINCT FROM new.{column}")
    slots = {
        "staged": relation,
        "columns": ", ".join(names),
        "cast_columns": ", ".join(casts),
        "fits": " AND ".join(fits),
        "is_old": "true" if last_edge_id is None else f"edge_id <= {last_edge_id:d}",
    }
    [(n_edges, n_repeats)] = fetch(con, "load/repeats", slots)
    return n_edges, n_repeats


def was_loaded(con: Connection, inputs: Iterable[str]) -> bool:
    """Whether edges came from a file with one of these names."""
    return bool(run(con, "load/any_loaded", sources=_names(inputs)))


def record_sources(con: Connection, inputs: Iterable[str], n_edges: int | None) -> None:
    run(con, "load/record", sources=_names(inputs), n_edges=n_edges, now=utc_now())


def _names(inputs: Iterable[str]) -> list[str]:
    """The same however the paths to the files were typed."""
    return list(map(os.path.basename, inputs))


def _widen(con: Connection, staged: str) -> list[str]:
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
