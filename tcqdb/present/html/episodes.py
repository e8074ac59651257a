"""The part of a page that shows episodes or fans: episodes.html, with its data and scripts."""

import math
from typing import Any

from tcqdb.base.resources import statement
from tcqdb.episodes import listing
from tcqdb.episodes.columns import Column
from tcqdb.episodes.listing import (
    ListedEpisode,
    meeting_meaning,
    meeting_text,
)
from tcqdb.episodes.stored import EpisodeResult
from tcqdb.present.html import evidence, wording
from tcqdb.present.html.assets import asset, filled, prose, script_data, scripts
from tcqdb.present.html.groups import GroupReader, GroupSource, marks_of
from tcqdb.present.html.limits import Size
from tcqdb.present.html.naming import Naming
from tcqdb.present.html.timescale import Timescale
from tcqdb.present.html.vertices import VertexNumbers, vertex_data
from tcqdb.query.options import STATUSES
from tcqdb.store.sums import amount_to_sum

MOST_SEARCHED, ALL_SEARCHED = 50_000, 200_000
"""Members of one episode, and of all."""
MOST_LEADS = 2_000
_WORDS = ("vertex", "word")
_SCRIPTS = ("search", "filters", "timeline", "lists", "episode", "episodes")


def findings(result: EpisodeResult, limit: int, naming: Naming) -> str:
    notes = result.notes()
    warnings = "".join(
        f'<p class="warning">{prose(note)}</p>' for note in [*notes, _giant(result)] if note
    )
    if not result.size:
        return warnings + evidence.section(result)
    data = _data(result, listing.listed(result, limit), naming)
    slots = {
        "warnings": warnings,
        "totals": result.totals_text(),
        "listed": wording.listed_episodes(result.size, len(data["episodes"]), len(data["index"]))
        + wording.listed_leads(len(data["leads"]), data["nLeads"]),
        "group": asset("group.html"),
        "evidence": evidence.section(result),
        "data": script_data(data),
        "script": scripts(*_SCRIPTS),
    }
    return filled("episodes.html", slots)


def _data(result: EpisodeResult, listed: list[ListedEpisode], naming: Naming) -> dict[str, Any]:
    first, last = min(one.ts for one in listed), max(one.te for one in listed)
    scale, numbers = Timescale.of(result.clock, first, last), VertexNumbers()
    con = result.session.con
    adding = amount_to_sum(con, None, result.query.sum)
    columns = sorted(
        listing.columns_with_values(result, listed), key=lambda one: one.style in _WORDS
    )
    longest = max(one.te - one.ts for one in listed)
    # The order matters: the vertices that are numbered first come with their dealings.
    leads = result.fetch("report/leads", limit=MOST_LEADS)
    lead_rows = [[numbers[vertex], *rest] for _, vertex, *rest in leads]
    hubs = [None if one.hub is None else numbers[str(one.hub)] for one in listed]
    sizes = [Size(one.episode_id, one.n_vertices, one.n_links, one.n_edges) for one in listed]
    groups = GroupReader(con, result.graph, _source(result), scale, numbers, adding).read(sizes)
    index = _index(result, scale, numbers)
    marks = marks_of(con, result.graph, [one.episode_id for one in listed])
    return {
        **wording.shared_data(result.query.kind, result.noun, result.graph, naming),
        **groups,
        "time": scale.data,
        "size": result.stored.size,
        "hasOwnOrder": bool(result.query.measures.by),
        "statuses": STATUSES,
        "ofStatus": " of the chosen status" if result.statuses else "",
        "metMeaning": meeting_meaning(listed),
        "columns": [
            {"name": one.name, "heading": one.heading, "meaning": one.meaning}
            | {"style": one.style, "isNumber": one.is_number}
            for one in columns
        ],
        "episodes": [
            _described(result, one, scale, marks)
            | {
                "hub": hub,
                "cells": [
                    listing.cell(column, one[column.name], result.clock, longest)
                    for column in columns
                ],
                "keys": [_key(one, column, scale) for column in columns],
            }
            for one, hub in zip(listed, hubs, strict=True)
        ],
        "index": index,
        "leads": lead_rows,
        "nLeads": leads[0][0] if leads else 0,
        "vertices": vertex_data(result, numbers, adding),
    }


def _source(result: EpisodeResult) -> GroupSource:
    edge_ids = statement("report/episode_edge_ids")
    members = statement("report/episode_members", **result.tables)
    return GroupSource(edge_ids, members, result.query.contains, result.tables)


def _index(result: EpisodeResult, scale: Timescale, numbers: VertexNumbers) -> list[Any]:
    """What the search and the filters need of each episode, also beyond the list."""
    slots = result.time_slots
    rows = result.fetch("report/memberships", slots, most=MOST_SEARCHED, budget=ALL_SEARCHED)
    return [
        [
            *(str(episode_id), *facts, [scale.moment(ts), scale.moment(te)]),
            *([numbers[one] for one in members], "".join(role[0] for role in roles)),
        ]
        for episode_id, *facts, ts, te, members, roles in rows
    ]


def _key(one: ListedEpisode, column: Column, scale: Timescale) -> float | None:
    """What a column is sorted and drawn by. Words have none, and are sorted as they are."""
    value = one[column.name]
    if value is None or column.style in _WORDS:
        return None
    number = scale.moment(value) if column.style == "time" else float(value)
    return number if math.isfinite(number) else None


def _described(
    result: EpisodeResult, one: ListedEpisode, scale: Timescale, marks: dict[int, list[Any]]
) -> dict[str, Any]:
    clock = result.clock
    return {
        "id": str(one.episode_id),
        "rank": one.rank,
        "crew": str(one.crew_id),
        "start": clock.time_text(one.ts),
        "end": clock.time_text(one.te),
        "span": clock.duration_text(one.te - one.ts),
        "moments": [scale.moment(one.ts), scale.moment(one.te)],
        "nVertices": one.n_vertices,
        "nSources": one.n_sources if result.graph.bipartite else None,
        "nEdges": one.n_edges,
        "met": meeting_text(one),
        "nMeetings": one.n_meetings,
        "alike": list(map(str, one.alike)),
        "status": one.status,
        "marks": marks.get(one.episode_id, []),
        "reopened": wording.reopened(one.episode_id, one.reopened),
        "why": result.why_listed(one),
    }


def _giant(result: EpisodeResult) -> str:
    if (found := result.giant()) is None:
        return ""
    hubs = ", ".join(map(str, found.hubs))
    return f"{found} A shorter span or a larger k may split it" + (
        f", and so may leaving out its hubs with --without: {hubs}." if hubs else "."
    )
