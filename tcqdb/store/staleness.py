"""Which stored queries are behind the edges, and what a reader of such a query is told."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, Any

import duckdb

from tcqdb.base import shell
from tcqdb.base.resources import identifier, recipe, statement
from tcqdb.base.times import Ticks
from tcqdb.errors import TcqError
from tcqdb.query import CoreQuery, Query, Selection
from tcqdb.query.measures import Measures, name_and_expression
from tcqdb.store import checksums, queries, vertices
from tcqdb.store.checksums import ALL_TIME, Checksums, Stretch
from tcqdb.store.connection import Connection, fetch, run, translated
from tcqdb.store.queries import Stored
from tcqdb.store.schema import Graph, column_types, ticks_sql
from tcqdb.store.selection import resolved_on

if TYPE_CHECKING:
    import polars as pl

    from tcqdb.store.session import Session

# A subquery, the clock or chance: the SQL depends on more than the edge that it is about.
_LOOKS_AROUND = re.compile(
    r"\bselect\b|\(\s*from\b|\b(now|today|random|columns)\s*\(|current_", re.I
)
_READS = {
    thing: re.compile(rf'\b(from|join)\s+(main\.)?"?(tcq_)*({tables})\b', re.I)
    for thing, tables in (
        ("core", "cores|core_vertices|core_edges"),
        ("episode", "episodes|episode_vertices|episode_edges|crews|leads"),
    )
}
_IN_RESULTS = re.compile(r'\bresults"?\."?(\w+)', re.I)
_TABLES = {"core": "cores", "episode": "_tcq.episodes"}
# What a query raises whose options no longer fit the edges. `refresh` says how.
_UNFIT = (TcqError, duckdb.DataError, duckdb.ProgrammingError)


@dataclass(frozen=True)
class Changes:
    """What has happened since a query ran. It is true if the query is behind."""

    altered: tuple[Stretch, ...] = ()  # where edges that it had were changed or deleted
    appended: tuple[Stretch, ...] = ()
    in_tables: bool = False  # others, which its measures read
    is_unverified: bool = False  # from an earlier release, under which changes left no trace

    def __bool__(self) -> bool:
        return bool(self.altered or self.appended or self.in_tables)


# Keeping track


def record(con: Connection, graph: Graph, stored: Stored[Any]) -> None:
    """Note what a query that has just run was made from."""
    _checksums(con, graph, stored).keep(con, stored.query_id)


def adopted(con: Connection, graph: Graph) -> dict[int, Checksums]:
    """For each query of an older format that shows no damage, checksums of the edges as they are.

    `con` must have no transaction open, which a query that no longer fits would abort.
    """
    found = {}
    for stored in queries.stored_queries(con):
        with suppress(*_UNFIT):
            if not changes_of(con, graph, stored).altered:
                found[stored.query_id] = replace(_checksums(con, graph, stored), is_adopted=True)
    return found


def changes_of(
    con: Connection, graph: Graph, stored: Stored[Any], chosen: str | None = None
) -> Changes:
    """With `chosen`, a condition on its rows, altered edges are sought only while those last."""
    query, kept = stored.query, Checksums.read(con, graph, stored.query_id)
    selection = _selection(con, graph, query)
    appended = tuple(checksums.appended(con, selection, (kept or stored).last_edge_id))
    if kept is None:
        # Earlier releases set the id to 0 when an append changed the type of a column in `where`.
        is_lost = not stored.last_edge_id or _is_broken(con, graph, stored, chosen)
        return Changes((ALL_TIME,) * is_lost, appended, is_unverified=True)
    within = [ALL_TIME] if chosen is None else _stretches(con, selection, stored, chosen)
    altered = kept.altered(con, graph, selection, _summed(con, query), within)
    in_tables = kept.of_tables != _of_tables(con, query)
    return Changes(tuple(altered), appended, in_tables, kept.is_adopted)


def may_change_unseen(con: Connection, query: Query) -> bool:
    """Whether its measures read what no checksum covers: a file, a macro, the clock or chance."""
    from tcqdb.store import measures

    of_tables = r"""\bselect\b|\b(from|join)\b(?!\s*(['"]|\w+\s*\())"""
    rest = re.sub(of_tables, " ", _on_other_tables(query), flags=re.I)
    return measures.may_change(con, Measures(having=re.sub(r"(?i)\bjoin\b", "from", rest)))


def sources_first(every: list[Stored[Any]]) -> list[Stored[Any]]:
    """Each query after those whose views it reads. A name that was run again has a later id."""
    by_name = {name.lower(): one.query_id for one in every for name in one.names}
    sources = {}
    for one in every:
        query = one.query
        sql = "\n".join([query.edges.where or "", *query.measures.sum, _on_other_tables(query)])
        read = {name.lower() for name in _IN_RESULTS.findall(sql)}
        sources[one.query_id] = {by_name[name] for name in read & by_name.keys()} - {one.query_id}
    try:
        order = list(TopologicalSorter(sources).static_order())
    except CycleError:
        return every
    return sorted(every, key=lambda one: order.index(one.query_id))


def _looks_around(query: Query) -> bool:
    """Whether it may choose or weigh the same edges differently on another day."""
    return bool(_LOOKS_AROUND.search("\n".join([query.edges.where or "", *query.measures.sum])))


def _checksums(con: Connection, graph: Graph, stored: Stored[Any]) -> Checksums:
    query, graph = stored.query, replace(graph, last_edge_id=stored.last_edge_id)
    taken = Checksums.taken(con, graph, _selection(con, graph, query), _summed(con, query))
    return replace(taken, of_tables=_of_tables(con, query))


def _selection(con: Connection, graph: Graph, query: Query) -> Selection:
    """The edges that a query depends on. For fans, earlier ones tell which links are new."""
    selection = resolved_on(con, graph, replace(query, contains=()), is_stored=True).selection
    return replace(selection, start=None) if query.reads_earlier_edges else selection


def _summed(con: Connection, query: Query) -> list[str]:
    """The SQL of what each edge adds to the query's totals."""
    values = []
    for typed in query.measures.sum:
        is_column = typed.lower() in map(str.lower, column_types(con, "edges"))
        named = None if is_column else name_and_expression(typed)
        values.append(
            statement("measures/bracketed", expression=named[1]) if named else identifier(typed)
        )
    return values


def _on_other_tables(query: Query) -> str:
    """The SQL of the measures whose values are not in the checksums of the edges."""
    asked = query.measures
    return "\n".join([*asked.sum_members, asked.having or "", asked.own_order or ""])


def _of_tables(con: Connection, query: Query) -> dict[str, int]:
    """A checksum of each table or view that those measures name."""
    names = ["_tcq.vertex_rows"] if query.measures.sum_members and vertices.are_loaded(con) else []
    after_from = "".join(re.split(r"(?i)\bfrom\b", _on_other_tables(query), maxsplit=1)[1:])
    tables = fetch(con, "staleness/tables") if after_from else []
    for *place, name in tables:
        if re.search(rf'(?<!\w){re.escape(name)}(?!\w|"?\.)', after_from, re.I):
            names.append(".".join(identifier(part) for part in [*place, name] if part))
    return {name: run(con, "checksums/of_table", {"table": name}) for name in names}


def _stretches(
    con: Connection, selection: Selection, stored: Stored[Any], chosen: str
) -> list[Stretch]:
    table = _TABLES[stored.query.thing]
    slots = {name: ticks_sql(selection.clock, name) for name in ("ts", "te")}
    slots |= {"table": table, "chosen": f"query_id = {stored.query_id} AND {chosen}"}
    slack = step_length(selection)
    return [Stretch(ts, te + slack) for ts, te in fetch(con, "staleness/stretches", slots)]


def step_length(selection: Selection) -> Ticks:
    """An edge lies at most so long after the time to which the resolution rounds it."""
    if (step := selection.step) is None:
        return 0
    ticks = step.ticks + step.months * 31 * 86_400 * (selection.clock.per_second or 0)
    return selection.clock.reaching_on(0, ticks)  # type: ignore[arg-type]


def _is_broken(con: Connection, graph: Graph, stored: Stored[Any], chosen: str | None) -> bool:
    """Whether stored members and their edges contradict each other. It needs no checksum."""
    slots: dict[str, Any] = {name: ticks_sql(graph.clock, name) for name in ("t", "te")}
    slots["slack"] = step_length(Selection(graph.clock, step=stored.query.edges.step(graph.clock)))
    if isinstance(stored.query, CoreQuery):
        return bool(run(con, "staleness/cores_are_broken", slots, query_id=stored.query_id))
    slots["chosen"] = f"query_id = {stored.query_id} AND {chosen or 'true'}"
    return bool(run(con, "staleness/episodes_are_broken", slots))


# Telling readers. These run outside any transaction, which a `where` that fails would abort.


def list_queries(session: Session) -> pl.DataFrame:
    with translated(session.path):
        session.graph()
        every = queries.stored_queries(session.con)
    behind = [one.query_id for one in every if is_behind(session, one)]
    return session.sql(statement("queries/list_queries"), {"behind": behind})


def is_behind(session: Session, stored: Stored[Any]) -> bool:
    return bool(_changes(session, stored))


def note_fresh(session: Session, query_ids: Iterable[int]) -> None:
    """These have just been stored, so their readers need no check until the database changes."""
    session.known().update({("changes", one, None): Changes() for one in query_ids})


def warn_if_behind(session: Session, stored: Stored[Any], chosen: str | None = None) -> None:
    """Before reading only what a query stored. `chosen` is as for `changes_of`."""
    changes, known = _changes(session, stored, chosen), session.known()
    if changes and not known.get(("said", stored.query_id)):
        known["said", stored.query_id] = True
        logging.getLogger("tcqdb").warning(_why_behind(session, stored, changes))


def check_edges(session: Session, stored: Stored[Any], chosen: str | None = None) -> None:
    """Before reading a query together with its edges. Refuses if the two would not fit."""
    if _changes(session, stored, chosen).altered:
        # The members of cores are too many to compare one by one, so their checksums must decide.
        is_sure = isinstance(stored.query, CoreQuery) and not _looks_around(stored.query)
        with translated(session.path):
            if is_sure or _is_broken(session.con, session.graph(), stored, chosen):
                raise TcqError(
                    f"Query {stored.query_id} is behind: edges that it was made from have been "
                    f"changed or deleted, so it cannot be shown with them. {_remedy(session)}"
                )
    warn_if_behind(session, stored, chosen)


def check_rows(session: Session, thing: str, ids: Iterable[int]) -> None:
    """The same before reading these cores or episodes. The reader refuses an id that is unknown."""
    chosen = _among(thing, ids)
    with session.transaction() as graph:
        is_stored = thing == "core" or graph.last_episode_id
        slots = {"table": _TABLES[thing], "chosen": chosen}
        query_ids = fetch(session.con, "staleness/queries_of", slots) if is_stored else []
        holders = [queries.stored_query(session.con, one) for (one,) in query_ids]
    for stored in holders:
        check_edges(session, stored, chosen)


def warn_of_episodes(session: Session, stored: Stored[Any], ids: Iterable[int]) -> None:
    """Before listing only these episodes of a query."""
    warn_if_behind(session, stored, _among("episode", ids))


def _among(thing: str, ids: Iterable[int]) -> str:
    return f"{thing}_id IN ({', '.join(map(str, ids)) or 'NULL'})"


def warn_of_tables_in(session: Session, sql: str) -> None:
    """Before a user's own statement or a recipe, for each query whose rows it may read."""
    sql = "\n".join([recipe(sql) or sql, recipe(sql, "episodes") or ""])
    things = {thing for thing, pattern in _READS.items() if pattern.search(sql)}
    names = {name.lower() for name in _IN_RESULTS.findall(sql)}
    if not (things or names):
        return
    with suppress(TcqError), translated(session.path):  # the statement meets any damage itself
        every = queries.stored_queries(session.con)
        for stored in every:
            own = [*stored.names, "latest"] if stored is every[-1] else stored.names
            if stored.query.thing in things or names.intersection(map(str.lower, own)):
                warn_if_behind(session, stored)


def _changes(session: Session, stored: Stored[Any], chosen: str | None = None) -> Changes:
    known, key = session.known(), ("changes", stored.query_id, chosen)
    if (of_whole := known.get(("changes", stored.query_id, None))) is not None and not of_whole:
        return of_whole
    if key not in known:
        with translated(session.path):
            graph = session.graph()
            try:
                known[key] = changes_of(session.con, graph, stored, chosen)
            except _UNFIT:
                known[key] = Changes((ALL_TIME,))
    return known[key]


def _why_behind(session: Session, stored: Stored[Any], changes: Changes) -> str:
    if changes.altered:
        why = "the edges that it was made from have changed"
    elif changes.appended:
        why = "it has not seen the newest edges"
    else:
        why = "a table that it reads has changed"
    return f"Query {stored.query_id} is behind: {why}. {_remedy(session)}"


def _remedy(session: Session) -> str:
    command = shell.command("refresh", session.path) if session.path else "refresh"
    return f"Run `{command}`."
