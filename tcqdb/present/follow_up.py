"""The terminal reports of one core, one episode, and one vertex."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from tcqdb.analysis.episode_overview import listed
from tcqdb.analysis.scan_findings import evidence_text
from tcqdb.base.times import Clock
from tcqdb.present import values
from tcqdb.present.episode_list import print_episodes, print_legend
from tcqdb.present.fitting import Cell, Column
from tcqdb.present.member_cells import MEMBERS, Labels
from tcqdb.present.members import sampled_list
from tcqdb.present.rows import TABLE_ROWS
from tcqdb.present.terminal import counted, one_line, print_columns, say, say_shown
from tcqdb.store.episode_columns import MEMBER_COLUMNS, listed_columns
from tcqdb.store.result_kinds import EpisodeResult, stored_result

if TYPE_CHECKING:
    import polars as pl

    from tcqdb.analysis.before_and_after import Flows
    from tcqdb.analysis.vertex_summary import VertexSummary
    from tcqdb.pipeline.lookup import StoredEpisode

PARTNERS = 10
_LEAST_FOR_VERTEX = 22
_OTHER_QUERIES = 3
_ROLES = {
    "source": ("only sends", "only send"),
    "both": ("sends and receives", "send and receive"),
    "target": ("only receives", "only receive"),
}
_TOLD_APART = ("rank", "episode_id", "ts", "span", "n_vertices", "n_edges", "hub", "status")


def print_episode(episode: StoredEpisode, limit: int) -> None:
    import pyarrow.compute as pc

    row, members = episode.row, episode.members
    say(str(episode.subgraph), "bold")
    say(f"Rank {row['rank']:,} in query {row['query_id']}, crew {row['crew_id']}.")
    for line in _facts(episode):
        say(one_line(line))
    say(f"Its status is {row['status']}.")
    for mark in episode.marks.to_pylist():
        note = "" if mark["note"] is None else f": {mark['note']}"
        say(one_line(f"Marked {mark['verdict']} on {mark['marked_at']:%Y-%m-%d %H:%M} UTC{note}"))
    n_of_role = {
        one["values"]: one["counts"] for one in pc.value_counts(members["role"]).to_pylist()
    }
    roles = [counted(n_of_role[role], *_ROLES[role]) for role in _ROLES if role in n_of_role]
    if n_of_role.keys() == {"both"}:
        say(f"\nAll {len(members):,} members send and receive.", "bold")
    else:
        say(f"\nOf its {len(members):,} members, {_and(roles)}.", "bold")
    by_role = [("n_sent", "descending"), ("degree", "descending"), ("vertex", "ascending")]
    shown = members.sort_by(by_role).slice(0, limit).to_pylist()
    columns = [_vertex_column("vertex", shown)]
    for one in MEMBER_COLUMNS:
        if one.heading and one.name not in ("episode_id", "vertex"):
            cells = [values.PLAIN_STYLES[one.style](member[one.name]) for member in shown]
            priority = 0.5 if one.name == "role" else 0
            is_twin = one.name == "n_received"
            columns.append(
                Column(one.heading, cells, one.style != "word", priority, is_twin=is_twin)
            )
    print_columns(columns)
    say_shown(len(shown), len(members), "member")


def _facts(episode: StoredEpisode) -> list[str]:
    """A line for each figure that the heading leaves out, with what it means."""
    row, query, lines = episode.row, episode.result.query, []
    if row["hub"] is not None:
        [name] = [one["name"] for one in episode.members.to_pylist() if one["vertex"] == row["hub"]]
        lines.append(f"hub {Labels({} if name is None else {row['hub']: name}).label(row['hub'])}")
    if row["total"] is not None:
        lines.append(f"sum {query.sum} {values.amount_text(row['total'])}")
    for one in listed_columns(query.kind):
        if one.name not in _TOLD_APART and (value := row[one.name]) is not None:
            meaning = one.meaning
            if one.name == "evidence" and query.kind == "scan":
                meaning = f"in bits; {evidence_text(value)}"
            lines.append(
                f"{one.heading} {values.PLAIN_STYLES.get(one.style, str)(value)}: {meaning}."
            )
    return lines


def print_around(flows: Flows, clock: Clock, duration: str, limit: int | None) -> None:
    """The rows of `Episode.around`, for partners outside the episode and for those inside it."""
    for when, verb, preposition in (("before", "received", "from"), ("after", "sent", "to")):
        heading = f"In the {duration} {when} it, its members {verb}"
        side = flows.outside.filter(when=when)
        say()
        if side.is_empty():
            say(one_line(f"{heading} nothing {preposition} others."), "bold")
        else:
            edges, others = counted(int(side["n_edges"].sum()), "edge"), counted(len(side), "other")
            say(one_line(f"{heading} {edges} {preposition} {others}"), "bold")
            _print_flows(side, clock, limit)
        if len(side := flows.inside.filter(when=when)):
            edges = counted(int(side["n_edges"].sum()), "edge")
            say(f"They also {verb} {edges} {preposition} each other", "bold")
            _print_flows(side, clock, limit)


def _print_flows(side: pl.DataFrame, clock: Clock, limit: int | None) -> None:
    """The rows before an episode, or those after it, with the sender on the left."""
    shown = _in_ticks(side.head(PARTNERS if limit is None else limit))
    partners = _vertex_column("partner", shown)
    cells = [Labels({}).members(row["members"][:MEMBERS], row["n_members"]) for row in shown]
    members = Column("members", cells, priority=1, least=_LEAST_FOR_VERTEX)
    sender, receiver = (partners, members) if side["when"][0] == "before" else (members, partners)
    totals = [name for name in side.columns if name.startswith("sum_")]
    print_columns(
        [
            replace(sender, heading="from"),
            replace(receiver, heading="to"),
            _counts("edges", shown, "n_edges"),
            *(_amounts(total.replace("_", " ", 1), shown, total) for total in totals),
            *_first_and_last(shown, clock),
        ]
    )
    say_shown(len(shown), len(side), "partner")


def print_vertex(
    summary: VertexSummary, clock: Clock, result: EpisodeResult | None, limit: int | None
) -> None:
    names = {} if summary.name is None else {summary.vertex: summary.name}
    say(f"Vertex {Labels(names).label(summary.vertex)}", "bold")
    for name, value in summary.attributes.items():
        if value is not None and value != summary.name:
            say(one_line(f"{name}: {value}"))
    for line in _activity(summary, clock):
        say(one_line(line))
    if result is None:
        say("It has no episodes to list, as no scan is stored with this graph.", "dim")
    else:
        _print_its_episodes(summary, result, TABLE_ROWS if limit is None else limit)
        _print_other_queries(summary, result)
    limit = PARTNERS if limit is None else limit
    _print_companions(summary.companions, limit)
    _print_partners(summary, clock, limit)


def _activity(summary: VertexSummary, clock: Clock) -> list[str]:
    first, last = (
        values.second_text(clock, time) if isinstance(time, int | float) else str(time)
        for time in (summary.first, summary.last)
    )
    lines = [f"Its first edge is at {first}, and its last at {last}."]
    for verb, preposition, name, n_edges, total in (
        ("sent", "to", "n_sent", summary.n_sent, summary.sum_sent),
        ("received", "from", "n_received", summary.n_received, summary.sum_received),
    ):
        partners = counted(int((summary.partners[name] > 0).sum()), "partner")
        amount = "" if total is None else f", with {summary.sum} {values.amount_text(total)} in all"
        what = f"{counted(n_edges, 'edge')} {preposition} {partners}{amount}"
        lines.append(f"It {verb} {what if n_edges else 'nothing'}.")
    if summary.n_self_loops:
        lines.append(f"It also has {counted(summary.n_self_loops, 'self-loop')}.")
    return lines


def _print_its_episodes(summary: VertexSummary, result: EpisodeResult, limit: int) -> None:
    status = f"{' or '.join(result.statuses)} " if result.statuses else ""
    n_episodes, episode = len(summary.episodes), f"{status}episode"
    found = counted(n_episodes, episode) if n_episodes else f"no {episode}"
    lead = "" if summary.lead_rank is None else f", and is lead number {summary.lead_rank:,}"
    say()
    say(one_line(f"It is in {found} of query {result.query_id} ({result.asked}){lead}."), "bold")
    if shown := listed(result, limit, MEMBERS, holding=summary.vertex):
        roles = dict(summary.episodes.select("episode_id", "role").rows())
        with_status = any(one.status != "new" for one in shown)
        its_roles = ["hub" if one.hub == summary.vertex else roles[one.episode_id] for one in shown]
        legend = print_episodes(result, shown, with_status, its_roles)
        _say_more(len(shown), n_episodes, "episode")
        print_legend(legend)


def _print_other_queries(summary: VertexSummary, result: EpisodeResult) -> None:
    """So that a suspect is not cleared by whichever query happened to run last."""
    for query_id, n_episodes in summary.other_queries.head(_OTHER_QUERIES).rows():
        other = f"query {query_id} ({stored_result(result.session, query_id).asked})"
        verb = "is also" if len(summary.episodes) else "is, however,"
        found = f"It {verb} in {counted(n_episodes, 'episode')} of {other}."
        say(one_line(f"{found} For that query, add --query {query_id}."), "bold")


def _print_companions(companions: pl.DataFrame, limit: int) -> None:
    if companions.is_empty():
        return
    shown = companions.head(limit).to_dicts()
    say(
        f"\n{counted(len(companions), 'vertex was', 'vertices were')} with it more than once",
        "bold",
    )
    episodes: list[Cell] = [" ".join(map(str, one["episode_ids"])) for one in shown]
    print_columns(
        [
            _vertex_column("vertex", shown),
            _counts("together", shown, "n_episodes"),
            _counts("in the same role", shown, "n_same_role"),
            Column("in the episodes", episodes, priority=-1),
        ]
    )
    _say_more(len(shown), len(companions), "vertex", "vertices")
    most = companions["n_episodes"][0]
    if alike := companions.filter(n_episodes=most, n_same_role=most)["vertex"].to_list():
        some = sampled_list(alike, len(alike), None, MEMBERS)
        say(one_line(f"It had the same role as {some} in each of {most:,} episodes."))


def _print_partners(summary: VertexSummary, clock: Clock, limit: int) -> None:
    if not (shown := _in_ticks(summary.partners.head(limit))):
        return
    say("\nIts main partners", "bold")
    columns = [
        _vertex_column("partner", shown),
        _counts("edges to", shown, "n_sent"),
        replace(_counts("edges from", shown, "n_received"), is_twin=True),
    ]
    if summary.sum is not None:
        columns.append(_amounts(f"{summary.sum} to", shown, "sum_sent"))
        received = _amounts(f"{summary.sum} from", shown, "sum_received")
        columns.append(replace(received, is_twin=True))
    print_columns([*columns, *_first_and_last(shown, clock)])
    say_shown(len(shown), len(summary.partners), "partner")


Rows = Sequence[Mapping[str, Any]]


def _vertex_column(name: str, rows: Rows) -> Column:
    labels = Labels({row[name]: row["name"] for row in rows if row.get("name") is not None})
    cells = [labels.vertex(row[name]) for row in rows]
    return Column(name, cells, priority=1, least=_LEAST_FOR_VERTEX)


def _counts(heading: str, rows: Rows, name: str) -> Column:
    return Column(heading, [f"{row[name]:,}" for row in rows], is_number=True)


def _amounts(heading: str, rows: Rows, name: str) -> Column:
    cells = [values.amount_text(row[name]) for row in rows]
    return Column(heading, cells, is_number=True, priority=0.5)


def _first_and_last(rows: Rows, clock: Clock) -> list[Column]:
    return [
        Column(
            name,
            [values.time_cell(values.second_text(clock, row[name])) for row in rows],
            is_number=clock.per_second is None,
            priority=-1,
            least=values.DATE_LENGTH,
            is_twin=name == "last",
        )
        for name in ("first", "last")
    ]


def _in_ticks(rows: pl.DataFrame) -> Rows:
    import polars.selectors

    return rows.with_columns(polars.selectors.temporal().to_physical()).to_dicts()


def _say_more(n_shown: int, total: int, thing: str, things: str = "") -> None:
    if n_shown < total:
        say(f"{n_shown:,} of {counted(total, thing, things)}. --limit N shows more.", "dim")


def _and(parts: Sequence[str]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}"
