"""One run of `episodes`: project, label and measure. `scan`, `fans` and Spark give the same."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from tcqdb.base.arrays import Array
from tcqdb.base.arrow_columns import Names, to_arrow, to_numpy
from tcqdb.base.times import Clock, Ticks
from tcqdb.engine.groups.episode_sizes import Episodes, holding, measured, ranks
from tcqdb.engine.groups.episodes import label_edges
from tcqdb.engine.groups.touching import Touching
from tcqdb.engine.rule import Rule
from tcqdb.query import EpisodeQuery
from tcqdb.running.run import Run


class Setting(NamedTuple):
    """What found an episode."""

    rule: Rule
    max_span: Ticks | None


@dataclass(frozen=True, eq=False)
class Found:
    episodes: Episodes
    names: Names
    n_touching: Array  # per episode, the denominator of `inside`
    settings: Sequence[Setting]
    setting: Array  # per episode, its place in `settings`
    # Per episode, more columns of `EPISODE_COLUMNS`, or other values for one such as `rank`.
    columns: Mapping[str, pa.Array] = field(default_factory=dict)
    findings: str | None = None  # JSON that is stored with the query

    def __len__(self) -> int:
        return len(self.episodes.ts)


def find(run: Run[EpisodeQuery]) -> Found:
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


def tables(
    found: Found, clock: Clock, time: pa.DataType | None, episode_id: Array, crew_id: Array
) -> tuple[pa.Table, pa.Table]:
    """The episodes and their members, as they are stored. Without a `time`, times stay ticks."""
    episodes, members = found.episodes, found.episodes.members
    inside = episodes.n_edges / found.n_touching
    columns = {
        "episode_id": to_arrow(episode_id),
        "crew_id": to_arrow(crew_id),
        "ts": to_arrow(episodes.ts, time),
        "te": to_arrow(episodes.te, time),
        "n_vertices": to_arrow(episodes.n_vertices),
        "n_links": to_arrow(episodes.n_links),
        "n_edges": to_arrow(episodes.n_edges),
        "max_k": to_arrow(episodes.max_k, missing=episodes.max_k == 0),
        "inside": to_arrow(inside),
        "rank": to_arrow(ranks(episodes, inside)),
        **_setting_columns(found, clock),
        **found.columns,
    }
    of_members = {
        "episode_id": to_arrow(episode_id[members.episode]),
        "vertex": found.names.of(members.vertex),
        "degree": to_arrow(members.degree),
        "n_sent": to_arrow(members.n_sent),
        "n_received": to_arrow(members.n_received),
    }
    return pa.table(columns), pa.table(of_members)


def _setting_columns(found: Found, clock: Clock) -> dict[str, pa.Array]:
    """`k, k_out, k_in, max_span` of each episode. A span is in seconds where times are dates."""
    rows = [one.rule.columns | {"max_span": one.max_span} for one in found.settings]
    columns = {}
    for name in ("k", "k_out", "k_in", "max_span"):
        values = np.array([row[name] or 0 for row in rows])
        if name == "max_span" and clock.is_timestamp:
            values = values / (clock.per_second or 1)
        is_missing = np.array([row[name] is None for row in rows], np.bool_)
        columns[name] = to_arrow(values[found.setting], missing=is_missing[found.setting])
    return columns
