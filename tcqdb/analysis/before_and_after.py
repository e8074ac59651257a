"""Where an episode's members got from, just before it, and where they sent to just after."""

from typing import NamedTuple

import polars as pl

from tcqdb.analysis.amounts import amount_to_sum
from tcqdb.base.arrow_columns import to_numpy
from tcqdb.base.frames import to_frame
from tcqdb.base.resources import identifier
from tcqdb.base.times import Duration, as_text
from tcqdb.pipeline.lookup import StoredEpisode, find_episode
from tcqdb.store.arrow import fetch_table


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
        adding = amount_to_sum(session.con, column, result)
        slots["sum"] = "NULL" if adding is None else adding.sql()
        slots["total"] = identifier(f"sum_{adding.column}" if adding else "total")
        rows = to_frame(fetch_table(session.con, "follow_up/around", slots, episode_id=episode_id))
    rows = rows if adding else rows.drop("total")
    return Flows(outside=_part(rows, is_inside=False), inside=_part(rows, is_inside=True))


def _part(rows: pl.DataFrame, is_inside: bool) -> pl.DataFrame:
    part = rows.filter(is_inside=is_inside).drop("is_inside")
    return part if part["name"].count() else part.drop("name")
