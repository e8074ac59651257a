"""All about one vertex, for following up a suspect. It needs no k, and stores nothing."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from typing import Any

import polars as pl

from tcqdb.base.frames import in_ticks, to_frame
from tcqdb.base.resources import literal, statement
from tcqdb.base.times import Bound, Clock, as_text
from tcqdb.episodes.listing import episode_table, listed
from tcqdb.episodes.stored import EpisodeResult
from tcqdb.episodes.verdicts import why_reopened
from tcqdb.errors import UsageError
from tcqdb.kinds import latest_episodes, stored_result
from tcqdb.query import Selection, Vertex, vertex_name
from tcqdb.query.options import QueryRef, Statuses, statuses_of
from tcqdb.store import vertices
from tcqdb.store.arrow import fetch_table
from tcqdb.store.connection import Connection, run
from tcqdb.store.selection import known_vertex
from tcqdb.store.session import Session
from tcqdb.store.staleness import warn_of_episodes
from tcqdb.store.sums import amount_to_sum
from tcqdb.wording.blocks import (
    Aside,
    Block,
    Column,
    Heading,
    Prose,
    Table,
    Whole,
    amount_column,
    count_column,
    first_and_last,
    vertex_column,
)
from tcqdb.wording.text import amount_text, counted, second_text
from tcqdb.wording.vertices import MEMBERS, Labels, sampled_list

Total = Decimal | float | str | None
_EPISODES, _PARTNERS, _OTHER_QUERIES = 20, 10, 3
_MORE = "--limit N shows more"


@dataclass(frozen=True, eq=False, repr=False)
class VertexSummary:
    """What `Database.vertex` tells of one vertex. Self-loops count only in `n_self_loops`."""

    vertex: Vertex
    name: str | None
    attributes: dict[str, Any]
    """Its row of the table `vertices`, if it has one."""
    first: int | float | datetime | None
    last: int | float | datetime | None
    """The times of its first and its last edge. None if it has no edge in the period."""
    n_sent: int
    n_received: int
    n_self_loops: int
    sum: str | None
    """The column of the edges that the totals are of."""
    sum_sent: Total
    sum_received: Total
    partners: pl.DataFrame
    """Rows `partner, n_sent, n_received, sum_sent, sum_received, first, last`, the main ones
    first. It is the vertex that sent to and received from each partner."""
    query_id: int | None
    """The stored query that `episodes` and `companions` come from."""
    episodes: pl.DataFrame
    """Its rows of the table `episodes` in time order, with its `role` and `degree` in each."""
    companions: pl.DataFrame
    """Rows `vertex, n_episodes, n_same_role, episode_ids`: who was with it in more than one."""
    lead_rank: int | None
    """Its place among the leads of a scan."""
    other_queries: pl.DataFrame
    """Rows `query_id, n_episodes`: the other stored queries that list it, the latest first."""
    start: str | None
    end: str | None
    """The period, as it was given. All but `name`, `attributes` and `lead_rank` is of that time."""
    _edge_ids: pl.Series  # so that a page need not search for its edges again

    def __repr__(self) -> str:
        named = f" ({self.name})" if self.name else ""
        return (
            f"<vertex {self.vertex}{named}: sent {self.n_sent:,}, received {self.n_received:,}, "
            f"partners {len(self.partners):,}, episodes {len(self.episodes):,}>"
        )


def period_of(clock: Clock, start: Bound | None, end: Bound | None) -> Selection:
    """From the bounds as they were typed."""
    first, last = (None if bound is None else as_text(bound) for bound in (start, end))
    return Selection(clock, *clock.range(first, last))


def id_sql(vertex: Vertex) -> str:
    return literal(vertex) if isinstance(vertex, str) else str(vertex)


def edges_sql(ids: Iterable[Vertex], period: Selection) -> str:
    """A statement for the rows of `edges` that these vertices have in a period, self-loops too."""
    return statement(
        "follow_up/edges", vertices=", ".join(map(id_sql, ids)), period=within_sql(period)
    )


def within_sql(period: Selection) -> str:
    """The condition that an edge lies in a period."""
    return " AND ".join(period.conditions()) or "true"


def touches_sql(period: Selection) -> str:
    """The condition that an episode lies in a period, at least in part."""
    bounds = (("te >=", period.start), ("ts <=", period.end))
    tests = [f"{test} {period.clock.sql(ticks)}" for test, ticks in bounds if ticks is not None]
    return " AND ".join(tests) or "true"


def summary_of(
    session: Session,
    typed: Vertex,
    column: str | None,
    query_id: QueryRef | None,
    status: Statuses,
    start: Bound | None = None,
    end: Bound | None = None,
) -> VertexSummary:
    con, result = session.con, _result(session, query_id, status)
    tables = {} if result is None else result.tables | {"columns": ", ".join(result.columns)}
    with session.transaction() as graph:
        vertex, names = known_vertex(con, graph, vertex_name(typed)), vertices.names_sql(con)
        adding = amount_to_sum(con, column, result.query.sum if result else None)
        period = period_of(graph.clock, start, end)
        tables["touches"] = touches_sql(period)
        slots = {
            "edges": edges_sql([vertex], period),
            "names": names,
            "sum_sent": adding.sql("src = $vertex AND dst <> src") if adding else "NULL",
            "sum_received": adding.sql("src <> $vertex") if adding else "NULL",
        }
        rows = to_frame(fetch_table(con, "follow_up/partners", slots, vertex=vertex))
        name = run(con, "follow_up/name", slots, vertex=vertex)
        attributes = _attributes(con, vertex)
        episodes = companions = other_queries = pl.DataFrame()
        lead_rank = None
        if result is not None:
            episodes, companions, every_query = (
                to_frame(fetch_table(con, f"follow_up/{one}", tables, vertex=vertex))
                for one in ("episodes", "companions", "queries")
            )
            episodes = episodes.select(pl.exclude("reopened"), "reopened")  # newer than `role`
            other_queries = every_query.filter(pl.col("query_id") != result.query_id)
            lead_rank = run(con, "follow_up/lead_rank", tables, vertex=vertex)
    if result is not None:
        warn_of_episodes(session, result.stored, episodes["episode_id"])
    whole = rows.drop("edge_ids").row(0, named=True)
    partners = rows[1:].filter(pl.col("partner") != vertex).drop("n_self_loops", "edge_ids")
    return VertexSummary(
        vertex=vertex,
        name=name,
        attributes=attributes,
        first=whole["first"],
        last=whole["last"],
        n_sent=whole["n_sent"],
        n_received=whole["n_received"],
        n_self_loops=whole["n_self_loops"],
        sum=adding.column if adding else None,
        sum_sent=whole["sum_sent"],
        sum_received=whole["sum_received"],
        partners=_tidied(partners if adding else partners.drop("sum_sent", "sum_received")),
        query_id=None if result is None else result.query_id,
        episodes=episodes,
        companions=_tidied(companions),
        lead_rank=lead_rank,
        other_queries=other_queries,
        start=None if start is None else as_text(start),
        end=None if end is None else as_text(end),
        _edge_ids=rows["edge_ids"][:1].explode().drop_nulls(),
    )


def _result(session: Session, query_id: QueryRef | None, status: Statuses) -> EpisodeResult | None:
    statuses = statuses_of(status)
    result = latest_episodes(session) if query_id is None else stored_result(session, query_id)
    if result is None:
        return None
    if not isinstance(result, EpisodeResult):
        raise UsageError(f"Query {query_id} holds cores. `tcqdb ego` follows a vertex in those.")
    return result.with_status(statuses)


def _attributes(con: Connection, vertex: Vertex) -> dict[str, Any]:
    slots = {"vertices": vertices.attributes_sql(con)}
    rows = fetch_table(con, "follow_up/attributes", slots, vertex=vertex).to_pylist()
    return {name: value for row in rows for name, value in row.items() if name != "vertex"}


def _tidied(rows: pl.DataFrame) -> pl.DataFrame:
    """Without a column of names that is empty."""
    return rows.drop("name") if "name" in rows.columns and not rows["name"].count() else rows


def describe_vertex(
    summary: VertexSummary, clock: Clock, result: EpisodeResult | None, limit: int | None
) -> Iterator[Block]:
    """`result` is the one that its episodes are from. Without it, they are only counted."""
    names = {} if summary.name is None else {summary.vertex: summary.name}
    bounds = (("from", summary.start), ("to" if summary.start else "up to", summary.end))
    period = "".join(f" {word} {bound}" for word, bound in bounds if bound is not None)
    yield Heading(f"Vertex {Labels(names).label(summary.vertex)}{period and ','}{period}")
    for name, value in summary.attributes.items():
        if value is not None and value != summary.name:
            yield Prose(f"{name}: {value}")
    yield from map(Prose, _activity(summary, clock))
    if result is not None:
        yield from _its_episodes(summary, result, _EPISODES if limit is None else limit)
    elif summary.query_id is not None:
        found = counted(len(summary.episodes), "episode")
        yield Heading(f"It is in {found} of query {summary.query_id}.")
    else:
        yield Aside("It has no episodes to list, as no scan is stored with this graph.")
    limit = _PARTNERS if limit is None else limit
    yield from _companions(summary.companions, limit)
    yield from _partners(summary, clock, limit)


def _activity(summary: VertexSummary, clock: Clock) -> Iterator[str]:
    if summary.first is None:
        yield "It has no edge in that time."
        return
    first, last = (
        second_text(clock, time) if isinstance(time, int | float) else str(time)
        for time in (summary.first, summary.last)
    )
    yield f"Its first edge is at {first}, and its last at {last}."
    for verb, preposition, name, n_edges, total in (
        ("sent", "to", "n_sent", summary.n_sent, summary.sum_sent),
        ("received", "from", "n_received", summary.n_received, summary.sum_received),
    ):
        partners = counted(int((summary.partners[name] > 0).sum()), "partner")
        amount = "" if total is None else f", with {summary.sum} {amount_text(total)} in all"
        what = f"{counted(n_edges, 'edge')} {preposition} {partners}{amount}"
        yield f"It {verb} {what if n_edges else 'nothing'}."
    if summary.n_self_loops:
        yield f"It also has {counted(summary.n_self_loops, 'self-loop')}."


def _its_episodes(summary: VertexSummary, result: EpisodeResult, limit: int) -> Iterator[Block]:
    status = f"{' or '.join(result.statuses)} " if result.statuses else ""
    n_episodes, episode = len(summary.episodes), f"{status}episode"
    found = counted(n_episodes, episode) if n_episodes else f"no {episode}"
    lead = "" if summary.lead_rank is None else f", and is lead number {summary.lead_rank:,}"
    yield Heading(f"It is in {found} of query {result.query_id} ({result.asked}){lead}.")
    if shown := listed(result, limit, MEMBERS, holding=summary.vertex):
        roles = dict(summary.episodes.select("episode_id", "role").rows())
        with_status = any(one.status != "new" for one in shown)
        its_roles = ["hub" if one.hub == summary.vertex else roles[one.episode_id] for one in shown]
        whole = Whole(n_episodes, "episode", ".episodes", _MORE)
        yield episode_table(result, shown, whole, with_status, its_roles)
        yield from why_reopened(shown)
    # So that a suspect is not cleared by whichever query happened to run last.
    for query_id, n_there in summary.other_queries.head(_OTHER_QUERIES).rows():
        other = f"query {query_id} ({stored_result(result.session, query_id).asked})"
        verb = "is also" if n_episodes else "is, however,"
        found = f"It {verb} in {counted(n_there, 'episode')} of {other}."
        yield Heading(f"{found} For that query, add --query {query_id}.")


def _companions(companions: pl.DataFrame, limit: int) -> Iterator[Block]:
    if companions.is_empty():
        return
    shown = companions.head(limit).to_dicts()
    yield Heading(
        f"{counted(len(companions), 'vertex was', 'vertices were')} with it more than once"
    )
    episodes = [" ".join(map(str, one["episode_ids"])) for one in shown]
    columns = [
        vertex_column("vertex", shown),
        count_column("together", shown, "n_episodes"),
        count_column("in the same role", shown, "n_same_role"),
        Column("in the episodes", episodes, priority=-1),
    ]
    yield Table(columns, Whole(len(companions), "vertex", ".companions", _MORE, "vertices"))
    most = companions["n_episodes"][0]
    if alike := companions.filter(n_episodes=most, n_same_role=most)["vertex"].to_list():
        some = sampled_list(alike, len(alike), None, MEMBERS)
        yield Prose(f"It had the same role as {some} in each of {most:,} episodes.")


def _partners(summary: VertexSummary, clock: Clock, limit: int) -> Iterator[Block]:
    if not (shown := in_ticks(summary.partners.head(limit)).to_dicts()):
        return
    yield Heading("Its main partners")
    columns = [
        vertex_column("partner", shown),
        count_column("edges to", shown, "n_sent"),
        replace(count_column("edges from", shown, "n_received"), is_twin=True),
    ]
    if summary.sum is not None:
        columns.append(amount_column(f"{summary.sum} to", shown, "sum_sent"))
        received = amount_column(f"{summary.sum} from", shown, "sum_received")
        columns.append(replace(received, is_twin=True))
    whole = Whole(len(summary.partners), "partner", ".partners")
    yield Table([*columns, *first_and_last(shown, clock)], whole)
