"""A list of episodes: its rows, and its columns for the terminal, a notebook and the page."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from tcqdb.base.resources import statement
from tcqdb.base.sides import is_source_sql
from tcqdb.base.times import Clock, Ticks
from tcqdb.episodes.columns import Column as Declared
from tcqdb.query import Vertex
from tcqdb.store.arrow import fetch_table
from tcqdb.store.connection import translated
from tcqdb.store.vertices import names_of
from tcqdb.wording.blocks import Column, Table, Whole
from tcqdb.wording.text import DATE_LENGTH, PLAIN_STYLES, Cell, start_text, time_cell
from tcqdb.wording.vertices import Labels

if TYPE_CHECKING:
    from tcqdb.episodes.stored import EpisodeResult

_MOST_COMPARED, _MOST_ALIKE = 200, 5  # episodes: of one vertex, and for `alike`
_LEAST_SENDERS = 3  # who act together again
# On a narrow screen the last give way first. A column that is not named here counts as `other`.
_BY_USE = [
    "rank", "episode_id", "hub", "members", "ts", "role", "status", "total", "evidence", "met",
    "span", "n_vertices", "other", "n_edges", "inside", "max_k", "odds",
]  # fmt: skip
_NEED_NO_LEGEND = ("rank", "episode_id", "ts", "span", "n_vertices", "n_edges")
_LEAST_FOR_MEMBERS, _LEAST_FOR_HUB = 24, 18
_ARROW = "those after -> only received in this episode"


class ListedEpisode(dict[str, Any]):
    """A row of `{{episodes}}` with `ts` and `te` in ticks, whose columns are also attributes.

    It has these columns too:
    meeting, n_meetings: which of its crew's episodes it is, from 1, and how many the crew has.
    alike: the first episodes of other crews in which its main senders also sent together.
    n_sources: on a two-sided graph, how many members are sources.
    main_vertex, main_name: the member with the most links, which in a fan is the hub.
    senders, targets: the first few of its `n_senders`, and of the `n_targets` who only receive.
    Of a fan, all but the hub count as senders.
    """

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


def listed(
    result: EpisodeResult, limit: int, n_members: int = 1, holding: Vertex | None = None
) -> list[ListedEpisode]:
    """The first episodes by rank, or in time order those `holding` a vertex."""
    slots = result.tables | result.time_slots | {"chosen": "true", "order": "rank"}
    slots["is_source"] = is_source_sql("vertex", result.graph.bipartite)
    values: dict[str, Any] = {
        "query_id": result.query_id,
        "limit": limit,
        "n_members": n_members,
        "least_senders": _LEAST_SENDERS,
        "most_compared": _MOST_COMPARED,
        "most_alike": _MOST_ALIKE,
    }
    if holding is not None:
        slots |= {"chosen": statement("listing/holds"), "order": "ts, te, rank"}
        values["vertex"] = holding
    slots["met"] = statement("listing/met")
    with translated(result.session.path):
        rows = fetch_table(result.session.con, "listing/episodes", slots, **values)
    return list(map(ListedEpisode, rows.to_pylist()))


def columns_with_values(result: EpisodeResult, shown: Sequence[ListedEpisode]) -> list[Declared]:
    """Those of the result's listed columns that have a value here. Rank leads."""
    filled = [one for one in result.listed_columns if any(e[one.name] is not None for e in shown)]
    return sorted(filled, key=lambda one: one.name != "rank")


def cell(column: Declared, value: Any, clock: Clock, longest: Ticks) -> str:
    """`longest` is the longest span in the list, which says whether seconds matter."""
    if value is None:
        return ""
    if column.style == "time":
        return start_text(clock, value, longest)
    return clock.span_text(value) if column.style == "span" else PLAIN_STYLES[column.style](value)


def episode_table(
    result: EpisodeResult,
    shown: Sequence[ListedEpisode],
    whole: Whole,
    with_status: bool,
    roles: Sequence[str] = (),
) -> Table:
    """A line for each episode. `roles` are those of one vertex."""
    vertices = (v for one in shown for v in [one.hub, *(one.senders or []), *(one.targets or [])])
    labels = Labels(names_of(result.session, (v for v in vertices if v is not None)))
    columns: dict[str, Column] = {}
    for one in columns_with_values(result, shown):
        if one.name != "status" or (with_status and len(result.statuses) != 1):
            columns[one.name] = _column(one, shown, result.clock, labels)
        columns |= result.columns_beside(one.name, shown)
    members: list[Cell] = [
        labels.by_role(one.senders or [], one.n_senders, one.targets or [], one.n_targets)
        for one in shown
    ]
    arrow = _ARROW if any(one.n_targets for one in shown) else ""
    columns |= {
        "met": Column("met", list(map(meeting_text, shown)), True, meaning=meeting_meaning(shown)),
        "role": Column("its role", roles),
        "members": Column(result.members_are, members, least=_LEAST_FOR_MEMBERS, meaning=arrow),
    }
    ranked = [
        replace(one, priority=_priority(name)) for name, one in columns.items() if any(one.cells)
    ]
    return Table(ranked, whole)


def _priority(name: str) -> int:
    name = "total" if name.startswith("total_") else name
    return -_BY_USE.index(name if name in _BY_USE else "other")


def _column(one: Declared, shown: Sequence[ListedEpisode], clock: Clock, labels: Labels) -> Column:
    values, longest = [row[one.name] for row in shown], max(row.te - row.ts for row in shown)
    texts = [cell(one, value, clock, longest) for value in values]
    meaning = "" if one.name in _NEED_NO_LEGEND or one.style == "amount" else one.meaning
    column = Column(one.heading, texts, one.style != "word", meaning=meaning)
    if one.style == "vertex":
        cells = list(map(labels.vertex, values))
        return replace(column, cells=cells, is_number=False, least=_LEAST_FOR_HUB)
    if one.style == "time" and clock.per_second:
        cells = list(map(time_cell, texts))
        return replace(column, cells=cells, is_number=False, least=DATE_LENGTH)
    return column


def meeting_meaning(episodes: Sequence[ListedEpisode]) -> str:
    """What the cells of `meeting_text` mean, as far as these episodes have them."""
    has_crew = any(one.n_meetings > 1 for one in episodes)
    has_alike = any(one.n_meetings == 1 and one.alike for one in episodes)
    crew = "which meeting of its crew this is; a crew is much the same members"
    alike = '"as in N" means that those who sent most of its edges also sent together in episode N'
    return ". ".join(text for text, is_used in ((crew, has_crew), (alike, has_alike)) if is_used)


def meeting_text(episode: ListedEpisode) -> str:
    """`2nd of 3` for a crew, or else `as in 89` where its main senders recur, or else nothing."""
    n = episode.meeting
    if episode.n_meetings == 1:
        return f"as in {episode.alike[0]}" if episode.alike else ""
    ending = "th" if n % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(n % 10, "th")
    return f"{n:,}{ending} of {episode.n_meetings:,}"
