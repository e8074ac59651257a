"""One stored episode, and what came to its members before it and left them after it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import polars as pl
import pyarrow as pa

from tcqdb.base.arrow_columns import to_numpy
from tcqdb.base.frames import in_ticks, to_frame
from tcqdb.base.resources import identifier
from tcqdb.base.times import Clock, Duration, as_text
from tcqdb.episodes.stored import EpisodeResult
from tcqdb.episodes.verdicts import of_episode
from tcqdb.kinds import result_with
from tcqdb.query import Degrees
from tcqdb.running.subgraph import Subgraph
from tcqdb.store.arrow import fetch_table
from tcqdb.store.schema import ticks_sql
from tcqdb.store.session import Session
from tcqdb.store.sums import amount_to_sum
from tcqdb.wording.blocks import (
    LEAST_FOR_VERTEX,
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
from tcqdb.wording.text import PLAIN_STYLES, counted, joined
from tcqdb.wording.vertices import MEMBERS, ROLES, Labels

_PARTNERS = 10
_TOLD_APART = ("rank", "episode_id", "ts", "span", "n_vertices", "n_edges", "hub", "status")


class StoredEpisode(NamedTuple):
    result: EpisodeResult
    row: dict[str, Any]  # of `{{episodes}}`, with `ts` and `te` in ticks
    subgraph: Subgraph
    members: pa.Table  # its rows of `episode_vertices` and their `name`, by falling degree
    marks: pa.Table  # the rows of `marks` that cover it, the oldest first


def find_episode(session: Session, episode_id: int) -> StoredEpisode:
    result = result_with(session, episode_id)
    con, clock, episode_id = session.con, result.clock, int(episode_id)
    slots = result.tables | {name: ticks_sql(clock, name) for name in ("ts", "te")}
    with session.transaction() as graph:
        rows, edges, members = (
            fetch_table(con, name, slots, episode_id=episode_id)
            for name in ("episodes/episode", "episodes/edges", "episodes/members")
        )
        [row] = rows.to_pylist()
        verdicts = of_episode(con, graph, episode_id, row["n_edges"])
    degrees = Degrees(row["k"], row["k_out"], row["k_in"])  # a scan's episodes each have their own
    rule = replace(result.query, degrees=degrees).rule(graph.bipartite)
    subgraph = Subgraph(edges, rule, clock, result.query.edges.step(clock), None, episode_id)
    return StoredEpisode(result, row, subgraph.with_vertices(con), members, verdicts)


class Flows(NamedTuple):
    """The rows of `Episode.around`, by whether the partner is a member."""

    outside: pl.DataFrame
    inside: pl.DataFrame


def around(fetched: StoredEpisode, duration: Duration, column: str | None) -> Flows:
    """The flows before and after an episode. Its first and last time belong to neither side."""
    session, episode_id = fetched.result.session, fetched.row["episode_id"]
    episode = find_episode(session, episode_id)  # as an append may have changed the types
    result, times = episode.result, to_numpy(episode.subgraph.edges["t"])
    clock, first, last = result.clock, times.min().item(), times.max().item()
    length = clock.duration(as_text(duration), "--around")
    bounds = {
        "since": clock.reaching_back(first, length),
        "first": first,
        "last": last,
        "until": clock.reaching_on(last, length),
    }
    slots = result.tables | {name: clock.sql(ticks) for name, ticks in bounds.items()}
    with session.transaction():
        adding = amount_to_sum(session.con, column, result.query.sum)
        slots["sum"] = "NULL" if adding is None else adding.sql()
        slots["total"] = identifier(f"sum_{adding.column}" if adding else "total")
        rows = to_frame(fetch_table(session.con, "follow_up/around", slots, episode_id=episode_id))
    rows = rows if adding else rows.drop("total")
    return Flows(outside=_part(rows, is_inside=False), inside=_part(rows, is_inside=True))


def _part(rows: pl.DataFrame, is_inside: bool) -> pl.DataFrame:
    part = rows.filter(is_inside=is_inside).drop("is_inside")
    return part if part["name"].count() else part.drop("name")


def describe_episode(episode: StoredEpisode, limit: int) -> Iterator[Block]:
    row, members = episode.row, episode.members
    yield Heading(str(episode.subgraph))
    yield Prose(f"Rank {row['rank']:,} in query {row['query_id']}, crew {row['crew_id']}.")
    yield from map(Prose, _facts(episode))
    yield Prose(f"Its status is {row['status']}.")
    for mark in episode.marks.to_pylist():
        note = "" if mark["note"] is None else f": {mark['note']}"
        yield Prose(f"Marked {mark['verdict']} on {mark['marked_at']:%Y-%m-%d %H:%M} UTC{note}")
    n_of_role = Counter(members["role"].to_pylist())
    if n_of_role.keys() == {"both"}:
        yield Heading(f"All {len(members):,} members send and receive.")
    else:
        roles = [
            counted(n_of_role[name], *role[:2]) for name, role in ROLES.items() if n_of_role[name]
        ]
        yield Heading(f"Of its {len(members):,} members, {joined(roles)}.")
    by_role = [("n_sent", "descending"), ("degree", "descending"), ("vertex", "ascending")]
    shown = members.sort_by(by_role).slice(0, limit).to_pylist()
    columns = [
        vertex_column("vertex", shown),
        count_column("degree", shown, "degree"),
        count_column("sent", shown, "n_sent"),
        replace(count_column("received", shown, "n_received"), is_twin=True),
        Column("role", [member["role"] for member in shown], priority=0.5),
    ]
    yield Table(columns, Whole(len(members), "member", ".members()"))


def _facts(episode: StoredEpisode) -> Iterator[str]:
    """A line for each figure that the heading leaves out, with what it means."""
    row, result = episode.row, episode.result
    if (hub := row["hub"]) is not None:
        [name] = [one["name"] for one in episode.members.to_pylist() if one["vertex"] == hub]
        yield f"hub {Labels({} if name is None else {hub: name}).label(hub)}"
    for one in sorted(result.listed_columns, key=lambda one: one.style != "amount"):
        if one.name not in _TOLD_APART and (value := row[one.name]) is not None:
            text = f"{one.heading} {PLAIN_STYLES[one.style](value)}"
            yield text if one.style == "amount" else f"{text}: {result.meaning_of(one, value)}."


def describe_around(
    flows: Flows, clock: Clock, duration: str, limit: int | None
) -> Iterator[Block]:
    """The rows of `Episode.around`, for partners outside the episode and for those inside it."""
    for when, verb, preposition in (("before", "received", "from"), ("after", "sent", "to")):
        heading = f"In the {duration} {when} it, its members {verb}"
        side = flows.outside.filter(when=when)
        if side.is_empty():
            yield Heading(f"{heading} nothing {preposition} others.")
        else:
            edges, others = counted(int(side["n_edges"].sum()), "edge"), counted(len(side), "other")
            yield Heading(f"{heading} {edges} {preposition} {others}")
            yield _flow_table(side, clock, limit)
        if len(side := flows.inside.filter(when=when)):
            edges = counted(int(side["n_edges"].sum()), "edge")
            yield Heading(f"They also {verb} {edges} {preposition} each other")
            yield _flow_table(side, clock, limit)


def _flow_table(side: pl.DataFrame, clock: Clock, limit: int | None) -> Table:
    """The rows before an episode, or those after it, with the sender on the left."""
    shown = in_ticks(side.head(_PARTNERS if limit is None else limit)).to_dicts()
    partners = vertex_column("partner", shown)
    cells = [Labels({}).members(row["members"][:MEMBERS], row["n_members"]) for row in shown]
    members = Column("members", cells, priority=1, least=LEAST_FOR_VERTEX)
    sender, receiver = (partners, members) if side["when"][0] == "before" else (members, partners)
    totals = [name for name in side.columns if name.startswith("sum_")]
    columns = [
        replace(sender, heading="from"),
        replace(receiver, heading="to"),
        count_column("edges", shown, "n_edges"),
        *(amount_column(total.replace("_", " ", 1), shown, total) for total in totals),
        *first_and_last(shown, clock),
    ]
    return Table(columns, Whole(len(side), "partner"))
