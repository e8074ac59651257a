"""The engine's ranks and groups as columns of polars frames."""

import numpy as np
import polars as pl

from tcqdb.base.arrays import Array, ints
from tcqdb.base.times import Clock
from tcqdb.engine.groups.around_vertex import Groups
from tcqdb.running.slicing import Sliced


def times(sliced: Sliced, ranks: Array) -> pl.Series:
    return pl.Series(sliced.times(sliced.edges.times[ranks]))


def spans(clock: Clock, ticks: Array) -> pl.Series:
    """Like the column `span` of `cores`: in seconds where times are dates."""
    return pl.Series(ticks / (clock.per_second or 1) if clock.is_timestamp else ticks)


def intervals(sliced: Sliced, ts: Array, te: Array) -> dict[str, pl.Series]:
    """The columns `ts, te, span`."""
    ticks = sliced.edges.times
    span = spans(sliced.clock, ticks[te] - ticks[ts])
    return {"ts": times(sliced, ts), "te": times(sliced, te), "span": span}


class Memberships:
    """Who is in each group of a sequence, as sorted keys `group * n + the place of the id`."""

    def __init__(self, sliced: Sliced, found: Groups) -> None:
        ids = pl.Series(sliced.names.of(sliced.edges.vertices))
        order = ids.arg_sort().to_numpy()
        self.ids, self.n_groups, self._n = ids.gather(order), len(found.at) - 1, max(len(ids), 1)
        place = ints(len(ids))
        place[order] = np.arange(len(ids))
        self.keys = np.repeat(np.arange(self.n_groups) * self._n, np.diff(found.at))
        self.keys += place[found.members]
        self.keys.sort()

    def split(self, keys: Array) -> tuple[Array, Array]:
        """Their groups, and their places in `ids`."""
        return np.divmod(keys, self._n)

    def joined(self, is_first: Array) -> Array:
        """The members that the group before lacks. A group that `is_first` has none before it."""
        return self.keys[is_first[self.keys // self._n] | ~self._has(self.keys - self._n)]

    def left(self) -> Array:
        """For each group, the members of the one before that it lacks."""
        stayed = self.keys[self.keys < (self.n_groups - 1) * self._n] + self._n
        return stayed[~self._has(stayed)]

    def lists(self, keys: Array) -> pl.Series:
        """For each group, a list of ids in ascending order."""
        group, place = self.split(keys)
        lists = pl.DataFrame({"group": group, "ids": self.ids[place]}).group_by("group").agg("ids")
        every = pl.DataFrame({"group": np.arange(self.n_groups)})
        return every.join(lists, "group", "left", maintain_order="left")["ids"].fill_null([])

    def _has(self, keys: Array) -> Array:
        return self.keys.take(np.searchsorted(self.keys, keys), mode="clip") == keys
