"""One stored episode, and what came to its members and left them around that time."""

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
from tcqdb.episodes.verdicts import of_episode, why_reopened
from tcqdb.follow_up.vertex import id_sql
from tcqdb.kinds import result_with
from tcqdb.query import Degrees
from tcqdb.running.subgraph import Subgraph
from tcqdb.store.arrow import fetch_table
from tcqdb.store.schema import ticks_sql
from tcqdb.store.session import Session
from tcqdb.store.staleness import check_edges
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
    check_edges(session, result.stored, f"episode_id = {episode_id}")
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


def around(
    fetched: StoredEpisode, duration: Duration, column: str | None, during: bool, inside: bool
) -> pl.DataFrame:
    """The rows of `Episode.around`."""
    session, episode_id = fetched.result.session, fetched.row["episode_id"]
    episode = find_episode(session, episode_id)  # as an append may have changed the types
    result, row, times = episode.result, episode.row, to_numpy(episode.subgraph.edges["t"])
    clock, first, last = result.clock, times.min().item(), times.max().item()
    length = clock.duration(as_text(duration), "--around")
    bounds = {
        "since": clock.reaching_back(first, length),
        "first": first,
        "last": last,
        "until": clock.reaching_on(last, length),
    }
    slots = result.tables | {name: clock.sql(ticks) for name, ticks in bounds.items()}
    slots["hub"] = "NULL" if row["hub"] is None else id_sql(row["hub"])
    with session.transaction():
        adding = amount_to_sum(session.con, column, result.query.sum)
        slots["value"] = adding.number(f"edges.{identifier(adding.column)}") if adding else "NULL"
        slots["sum"] = adding.of_numbers("value") if adding else "NULL"
        slots["total"] = identifier(f"sum_{adding.column}" if adding else "total")
        values = {"episode_id": episode_id, "during": bool(during)}
        rows = to_frame(fetch_table(session.con, "follow_up/around", slots, **values))
    if inside:
        rows = rows.filter("is_member")
    elif not during:  # to a hub, a spoke is a partner like any other
        rows = rows.filter(pl.col("of_hub") | ~pl.col("is_member"))
    rows = rows if during else rows.drop("direction", "of_hub", "is_member")
    rows = rows if adding else rows.drop("total")
    return rows if rows["name"].count() else rows.drop("name")


def describe_episode(episode: StoredEpisode, limit: int) -> Iterator[Block]:
    row, members = episode.row, episode.members
    yield Heading(str(episode.subgraph))
    yield Prose(f"Rank {row['rank']:,} in query {row['query_id']}, crew {row['crew_id']}.")
    yield from map(Prose, _facts(episode))
    yield Prose(f"Its status is {row['status']}.")
    yield from why_reopened([row])
    for mark in episode.marks.to_pylist():
        by = "" if mark["author"] is None else f" by {mark['author']}"
        note = "" if mark["note"] is None else f": {mark['note']}"
        when = f"{mark['marked_at']:%Y-%m-%d %H:%M} UTC"
        yield Prose(f"Marked {mark['verdict']}{by} on {when}{note}")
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
    flows: pl.DataFrame, is_fan: bool, clock: Clock, duration: str | None, limit: int | None
) -> Iterator[Block]:
    """All the rows of `Episode.around`. Without a duration, only those during the episode."""
    parts = [("During it", "during", "in"), ("During it", "during", "out")]
    if duration is not None:
        parts.insert(0, (f"In the {duration} before it", "before", "in"))
        parts.append((f"In the {duration} after it", "after", "out"))
    for who in ("its hub", "its spokes") if is_fan else ("its members",):
        is_hub = who == "its hub"
        for time, when, direction in parts:
            side = flows.filter(when=when, direction=direction, of_hub=is_hub)
            verb, preposition = ("received", "from") if direction == "in" else ("sent", "to")
            is_apart = side["is_member"] & (not is_hub)
            main, inner = side.filter(~is_apart), side.filter(is_apart)
            if len(main):
                partners = counted(len(main), "partner" if is_hub else "other")
                yield Heading(f"{time}, {who} {verb} {_edges_text(main)} {preposition} {partners}")
                yield _flow_table(main, clock, limit)
            elif is_hub:
                rest = " besides the fan's own edges" if when == "during" else ""
                yield Heading(f"{time}, {who} {verb} nothing{rest}.")
            else:
                yield Heading(f"{time}, {who} {verb} nothing {preposition} others.")
            if len(inner):
                yield Heading(f"They also {verb} {_edges_text(inner)} {preposition} each other")
                yield _flow_table(inner, clock, limit)


def _edges_text(side: pl.DataFrame) -> str:
    """During an episode, they are `further` than its own."""
    is_during = side["when"][0] == "during"
    return counted(int(side["n_edges"].sum()), "further edge" if is_during else "edge")


def _flow_table(side: pl.DataFrame, clock: Clock, limit: int | None) -> Table:
    """Rows of one direction, with the sender on the left."""
    shown = in_ticks(side.head(_PARTNERS if limit is None else limit)).to_dicts()
    partners = vertex_column("partner", shown)
    cells = [Labels({}).members(row["members"][:MEMBERS], row["n_members"]) for row in shown]
    members = Column("members", cells, priority=1, least=LEAST_FOR_VERTEX)
    is_in = side["direction"][0] == "in"
    sender, receiver = (partners, members) if is_in else (members, partners)
    totals = [name for name in side.columns if name.startswith("sum_")]
    columns = [
        replace(sender, heading="from"),
        replace(receiver, heading="to"),
        count_column("edges", shown, "n_edges"),
        *(amount_column(total.replace("_", " ", 1), shown, total) for total in totals),
        *first_and_last(shown, clock),
    ]
    return Table(columns, Whole(len(side), "partner"))
