"""A list of episodes in the terminal, one to a line. The columns follow their declaration."""

from collections.abc import Callable, Sequence
from typing import Any

from tcqdb.analysis.episode_overview import ListedEpisode
from tcqdb.analysis.names import names_of
from tcqdb.analysis.scan_findings import odds_text
from tcqdb.base.times import Clock, Ticks
from tcqdb.present import values
from tcqdb.present.fitting import Cell, Column
from tcqdb.present.member_cells import Labels
from tcqdb.present.terminal import print_columns, say
from tcqdb.store import episode_columns
from tcqdb.store.result_kinds import EpisodeResult

# On a narrow screen the last give way first. A column that is not named here counts as `other`.
_BY_USE = [
    "rank", "episode_id", "hub", "members", "ts", "role", "status", "total", "evidence", "met",
    "span", "n_vertices", "other", "n_edges", "inside", "max_k", "odds",
]  # fmt: skip
_NEED_NO_LEGEND = ("rank", "episode_id", "ts", "span", "n_vertices", "n_edges")
_LEAST_FOR_MEMBERS, _LEAST_FOR_HUB = 24, 18
_ODDS = "how often chance gives an episode so strong in such a graph"
_ARROW = "those after -> only received in this episode"


def print_episodes(
    result: EpisodeResult,
    shown: Sequence[ListedEpisode],
    with_status: bool,
    roles: Sequence[str] = (),
) -> list[str]:
    """Print the table, and return the lines of its legend. `roles` are those of one vertex."""
    labels = Labels(names_of(result.session, (v for one in shown for v in _vertices(one))))
    columns: dict[str, Column] = {}
    meanings: dict[str, str] = {}

    def add(name: str, heading: str, cells: list[Cell], meaning: str = "", **form: Any) -> None:
        if any(cells):
            priority = -_BY_USE.index(name if name in _BY_USE else "other")
            columns[name] = Column(heading, cells, priority=priority, **form)
            meanings[heading] = "" if name in _NEED_NO_LEGEND else meaning

    is_fans = result.query.kind == "fans"
    with_status = with_status and len(result.statuses) != 1
    declared = episode_columns.listed_columns(result.query.kind)
    for one in sorted(declared, key=lambda one: one.name != "rank"):
        if with_status or one.name != "status":
            write, form = _writer(one, result.clock, labels, shown)
            cells = ["" if row[one.name] is None else write(row[one.name]) for row in shown]
            add(one.name, one.heading, cells, one.meaning, **form)
        if one.name == "evidence" and result.query.kind == "scan":
            cells = ["" if row.evidence is None else odds_text(row.evidence) for row in shown]
            add("odds", "by chance", cells, _ODDS, is_number=True)
    totals: list[Cell] = [values.amount_text(one.total) for one in shown]
    add("total", f"sum {result.query.sum}", totals, is_number=True)
    meetings: list[Cell] = [values.meeting_text(one) for one in shown]
    add("met", "met", meetings, values.meeting_meaning(shown), is_number=True)
    add("role", "its role", list(roles))
    members: list[Cell] = [
        labels.by_role(one.senders or [], one.n_senders, one.targets or [], one.n_targets)
        for one in shown
    ]
    arrow = _ARROW if any(one.n_targets for one in shown) else ""
    heading = "new partners" if is_fans else "members"
    add("members", heading, members, arrow, least=_LEAST_FOR_MEMBERS)
    kept = print_columns(list(columns.values()))
    return [f"{one.heading}: {meanings[one.heading]}." for one in kept if meanings.get(one.heading)]


def print_legend(lines: Sequence[str]) -> None:
    for line in lines:
        say(line, "dim")


def _writer(
    column: episode_columns.Column, clock: Clock, labels: Labels, shown: Sequence[ListedEpisode]
) -> tuple[Callable[[Any], Cell], dict[str, Any]]:
    """How a declared column's values are written, and the keywords of its `Column`."""
    if column.style == "time":
        longest = max(one.te - one.ts for one in shown)
        if clock.per_second is None:
            return clock.time_text, {"is_number": True}
        return lambda time: _start(clock, time, longest), {"least": values.DATE_LENGTH}
    if column.style == "span":
        return clock.span_text, {"is_number": True}
    if column.style == "vertex":
        return labels.vertex, {"least": _LEAST_FOR_HUB}
    return values.PLAIN_STYLES[column.style], {"is_number": column.style != "word"}


def _start(clock: Clock, time: Ticks, longest: Ticks) -> Cell:
    return values.time_cell(values.start_text(clock, time, longest))


def _vertices(episode: ListedEpisode) -> list[Any]:
    declared = [one.name for one in episode_columns.EPISODE_COLUMNS if one.style == "vertex"]
    own = [episode[name] for name in declared if episode[name] is not None]
    return [*own, *(episode.senders or []), *(episode.targets or [])]
