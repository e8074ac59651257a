"""One run of `episodes`: project, label, measure and store. `scan` and Spark store through it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from tcqdb.base.arrays import NONE, Array
from tcqdb.base.arrow_columns import Names, time_type, to_arrow, to_numpy
from tcqdb.base.times import Clock, Ticks
from tcqdb.engine.groups.crews import crews_of
from tcqdb.engine.groups.episode_sizes import Episodes, holding, measured, ranks
from tcqdb.engine.groups.episodes import label_edges
from tcqdb.engine.groups.touching import Touching
from tcqdb.engine.rule import Rule
from tcqdb.pipeline.runner import Run
from tcqdb.store import episodes as stored_episodes
from tcqdb.store import results
from tcqdb.store.results import Stored


@dataclass(frozen=True)
class Setting:
    """What found an episode. Only a scan knows the `chance`."""

    rule: Rule
    max_span: Ticks | None
    chance: float | None = None


@dataclass(frozen=True, eq=False)
class Found:
    episodes: Episodes
    names: Names
    n_touching: Array  # per episode, the denominator of `inside`
    settings: Sequence[Setting]
    setting: Array  # per episode, its place in `settings`


def store_episodes(run: Run, found: Found) -> Stored:
    write(run, run.graph.last_query_id + 1, found)
    size = len(found.episodes.ts)
    return results.record(run.con, run.graph, run.query, size, run.seconds(), "episodes")


def find(run: Run) -> Found:
    if run.query.sum is not None:
        stored_episodes.summed(run.con, run.query.sum)
    # A group that lacks one of `contains` may still be part of an episode that holds them all.
    run.slicer = replace(run.slicer, keep_all_vertices=True)
    sliced = run.slice()
    edges, search = sliced.edges, sliced.search
    with run.meter.phase("find episodes", 1):
        labels = holding(edges, label_edges(edges, search, run.meter), search.contains)
        episodes = measured(edges, sliced.edge_ids, labels, search.rule.is_directed)
    with run.meter.phase("count the edges around them"):
        parts = map(run.slicer.floored, run.parts()) if len(episodes.ts) else ()
        n_touching = count_touching(episodes, sliced.names, parts)
    setting = Setting(search.rule, search.max_span)
    return Found(episodes, sliced.names, n_touching, [setting], np.zeros(len(n_touching), np.int64))


def count_touching(episodes: Episodes, names: Names, parts: Iterable[pa.Table]) -> Array:
    """`parts` are the chosen edges in time order."""
    touching = Touching(episodes.ts, episodes.te, *episodes.members[:2], names.size)
    for part in parts:
        touching.add(names.numbers(part["src"]), names.numbers(part["dst"]), to_numpy(part["t"]))
    return touching.counts


def write(run: Run, query_id: int, found: Found) -> int:
    """In place of what the query had. Returns how many episodes are as before, with their ids."""
    episodes, clock = found.episodes, run.graph.clock
    with run.meter.phase("store episodes"):
        old = None
        if query_id <= run.graph.last_query_id:
            old = stored_episodes.identities(run.con, query_id)
            results.drop_episodes(run.con, query_id)
        episode_id, crew_id = _ids(run, episodes, old)
        rows, vertices = tables(found, clock, time_type(clock), episode_id, crew_id)
        edges = pa.table(
            [to_arrow(episode_id[episodes.episode]), to_arrow(episodes.edge_id)],
            ["episode_id", "edge_id"],
        )
        stored_episodes.write(run.con, run.graph, query_id, rows, vertices, edges)
    return int((episode_id <= run.graph.last_episode_id).sum())


def tables(
    found: Found, clock: Clock, time: pa.DataType | None, episode_id: Array, crew_id: Array
) -> tuple[pa.Table, pa.Table]:
    """The episodes and their members. Without a type of `time`, times stay ticks."""
    episodes, members = found.episodes, found.episodes.members
    inside = episodes.n_edges / found.n_touching
    columns = {
        "episode_id": episode_id,
        "crew_id": crew_id,
        **{name: getattr(episodes, name) for name in ("n_vertices", "n_links", "n_edges")},
        "max_k": episodes.max_k,
        "inside": inside,
        "rank": ranks(episodes, inside),
        **{name: one[found.setting] for name, one in _columns(found.settings, clock).items()},
    }
    times = {name: to_arrow(getattr(episodes, name), time) for name in ("ts", "te")}
    rows = pa.table({name: to_arrow(one) for name, one in columns.items()} | times)
    vertices = to_arrow(episode_id[members.episode]), found.names.of(members.vertex)
    return rows, pa.table([*vertices, *map(to_arrow, members[2:])], members._fields)


def _columns(settings: Sequence[Setting], clock: Clock) -> dict[str, Array]:
    spans = np.array([NONE if one.max_span is None else one.max_span for one in settings])
    return {
        **{
            name: np.array([getattr(one.rule, name) for one in settings], np.int64)
            for name in ("k", "k_out", "k_in")
        },
        "max_span": spans / (clock.per_second or 1) if clock.is_timestamp else spans,
        "chance": np.array([NONE if one.chance is None else one.chance for one in settings], float),
    }


def _ids(run: Run, episodes: Episodes, old: pa.Table | None) -> tuple[Array, Array]:
    """An episode that is among the `old` identities keeps its id, and hands its crew's id on."""
    crew = crews_of(episodes.members.episode, episodes.members.vertex)
    episode_id, crew_id = (
        np.zeros(len(crew), np.int64),
        np.zeros(crew.max(initial=-1) + 1, np.int64),
    )
    if old is not None:
        first_edge, n_edges, old_id, old_crew = map(to_numpy, old.columns)
        _, was, now = np.intersect1d(first_edge, episodes.first_edge, return_indices=True)
        is_same = n_edges[was] == episodes.n_edges[now]
        was, now = was[is_same], now[is_same]
        episode_id[now] = old_id[was]
        # An old id goes to one crew at most, and a crew takes the oldest that it is offered.
        offered, first = np.unique(old_crew[was], return_index=True)
        takers, oldest = np.unique(crew[now[first]], return_index=True)
        crew_id[takers] = offered[oldest]
    for ids, last in ((episode_id, run.graph.last_episode_id), (crew_id, run.graph.last_crew_id)):
        is_new = ids == 0
        ids[is_new] = last + 1 + np.arange(is_new.sum())
    return episode_id, crew_id[crew]
