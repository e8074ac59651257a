"""The kinds of picture: the options that each takes, and the analysis that it draws."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from tcqdb.base.times import Duration
from tcqdb.cores.bursts import bursts_of
from tcqdb.cores.ego import ego_of
from tcqdb.cores.lookup import find_core
from tcqdb.cores.profile import profile_of
from tcqdb.cores.windows import WindowQuery, windows_of
from tcqdb.episodes.stored import EpisodeResult
from tcqdb.errors import TcqError, UsageError
from tcqdb.follow_up.episode import find_episode
from tcqdb.kinds import stored_result
from tcqdb.present.pictures import (
    bursts,
    canvas,
    cores,
    ego,
    episodes,
    fan,
    network,
    profile,
    windows,
)
from tcqdb.query import CoreQuery, Degrees, EdgeChoice, Vertex, flag, whole_number
from tcqdb.query.options import QueryRef, Statuses
from tcqdb.running.stored import StoredResult
from tcqdb.store.session import Session
from tcqdb.store.staleness import warn_if_behind
from tcqdb.store.vertices import names_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Options = Mapping[str, Any]


class Subject(NamedTuple):
    """What a picture is of. Each kind takes only some of these."""

    query: QueryRef | None = None
    status: Statuses = None
    core: int | None = None
    episode: int | None = None
    vertex: Vertex | None = None
    within: Duration | None = None
    growth: float | None = None
    burst: int | None = None
    width: Duration | None = None
    step: Duration | None = None


def draw(
    session: Session,
    kind: str,
    path: str | os.PathLike[str] | None,
    subject: Subject,
    query: CoreQuery,
) -> Figure:
    """Draw one kind of picture, and save it if there is a `path`. See `Database.plot`."""
    given = {name: value for name, value in subject._asdict().items() if value is not None}
    kind = "episode" if kind == "core" and "episode" in given else kind
    _check_options(kind, given | query.given())
    target = None if path is None else canvas.target(path)
    figure = _PICTURES[kind].figure(session, given, query)
    if target is not None:
        canvas.save(figure, target)
    return figure


def _of_result(session: Session, options: Options) -> StoredResult:
    result = stored_result(session, options.get("query"), options.get("status"))
    warn_if_behind(session, result.stored)
    if not result.size and result.stored.size:
        raise TcqError(
            f"No episode of query {result.query_id} has that status, so there is nothing to draw."
        )
    _check_found(result.size > 0, f"Query {result.query_id} has no {result.query.thing}")
    return result


def _map(session: Session, options: Options, _: CoreQuery) -> Figure:
    result = _of_result(session, options)
    if isinstance(result, EpisodeResult):
        return episodes.timeline(result)
    return cores.core_map(result)


def _spans(session: Session, options: Options, _: CoreQuery) -> Figure:
    return cores.span_chart(_of_result(session, options))


def _profile(session: Session, _: Options, query: CoreQuery) -> Figure:
    rows = profile_of(session, query)
    _check_found(len(rows) > 0, "No k has a core")
    return profile.profile_chart(rows, session.clock)


def _core(session: Session, options: Options, query: CoreQuery) -> Figure:
    core = find_core(session, options.get("core"), query)
    _check_found(bool(core), f"No {core.rule.core_name} matches")
    return network.core_chart(core, core.names)


def _episode(session: Session, options: Options, _: CoreQuery) -> Figure:
    episode = find_episode(session, options["episode"])
    chart = network.episode_chart if episode.row["hub"] is None else fan.fan_chart
    return chart(episode, names_of(session, episode.members["vertex"]))


def _ego(session: Session, options: Options, query: CoreQuery) -> Figure:
    life = ego_of(session, query, options["vertex"])
    _check_found(len(life.cores) > 0, f"No {life.rule.core_name} holds {life.vertex!r}")
    shown = [life.vertex, *life.companions()["vertex"].head(ego.COMPANIONS)]
    return ego.ego_chart(life, names_of(session, shown))


def _burst(session: Session, options: Options, query: CoreQuery) -> Figure:
    number = whole_number(options.get("burst", 1), "--burst", 1)
    found = bursts_of(session, query, options["within"], options.get("growth", 2))
    n_bursts = found.stages["burst"].n_unique()
    if number > n_bursts:
        raise TcqError(
            f"There is no burst {number}: these options find {n_bursts:,}. A longer --within "
            "or a smaller --growth may find more."
        )
    members = found.stages.filter(burst=number).explode("newcomers")["newcomers"]
    return bursts.burst_chart(found, number, names_of(session, members.head(bursts.MOST_NAMES)))


def _windows(session: Session, options: Options, query: CoreQuery) -> Figure:
    asked = WindowQuery.among({**query.keywords(), **options})
    rows = windows_of(session, asked)
    _check_found(len(rows) > 0, "No edge is chosen")
    names = names_of(session, rows["vertex"].unique()) if asked.contains else {}
    typed = f"windows {asked.flags()}"
    return windows.windows_chart(rows, session.clock, asked.rule().core_name, typed, names)


class _Kind(NamedTuple):
    figure: Callable[[Session, Options, CoreQuery], Figure]
    needed: tuple[str, ...]  # options
    optional: tuple[str, ...]


_GROUPS = (*EdgeChoice.names(), "max_span", "threads")
_PICTURES = {
    "map": _Kind(_map, (), ("query", "status")),
    "spans": _Kind(_spans, (), ("query", "status")),
    "profile": _Kind(_profile, (), (*_GROUPS, "contains")),
    "core": _Kind(_core, (), ("core", *Degrees.names(), "contains", *EdgeChoice.names())),
    "episode": _Kind(_episode, ("episode",), ()),
    "ego": _Kind(_ego, ("vertex", "k"), ("k_out", "k_in", *_GROUPS)),
    "burst": _Kind(_burst, ("k", "within"), ("k_out", "k_in", "growth", "burst", *_GROUPS)),
    "windows": _Kind(
        _windows, ("width",), ("step", *Degrees.names(), "contains", *EdgeChoice.names(), "threads")
    ),
}


def _check_options(kind: str, options: Options) -> None:
    if kind not in _PICTURES:
        raise UsageError(
            f"The kind of picture must be one of {', '.join(_PICTURES)}, not {kind!r}."
        )
    _, needed, optional = _PICTURES[kind]
    if extra := [name for name in options if name not in needed + optional]:
        advice = (
            "It draws a stored query: run `tcqdb query` first, and choose one with --query."
            if "query" in optional
            else f"It takes {', '.join(map(flag, needed + optional))}."
        )
        raise UsageError(f"`plot {kind}` takes no {flag(extra[0])}. {advice}")
    given = options.keys() | ({"k"} if options.keys() & set(Degrees.names()) else set())
    if missing := [name for name in needed if name not in given]:
        raise UsageError(f"`plot {kind}` needs {' and '.join(map(flag, missing))}.")
    if kind == "core" and not given & {"core", "k"}:
        raise UsageError("`plot core` needs --core ID, or -k with a window's --from and --to.")


def _check_found(is_found: bool, problem: str) -> None:
    if not is_found:
        raise TcqError(f"{problem}, so there is nothing to draw. Try a smaller k or wider options.")
