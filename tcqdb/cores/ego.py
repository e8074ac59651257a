"""The life of one vertex's group: its minimal cores, who came and went, and who stayed."""

from dataclasses import replace

import numpy as np
import polars as pl

from tcqdb.base.arrays import Array
from tcqdb.cores.finding import plan_of
from tcqdb.cores.frames import Memberships, intervals
from tcqdb.engine.groups.around_vertex import groups, joined
from tcqdb.query import CoreQuery, Vertex, vertex_name
from tcqdb.running.run import Run, running
from tcqdb.store.session import Session


class Ego:
    """`run` is of the minimal cores that contain one vertex."""

    def __init__(self, run: Run[CoreQuery]) -> None:
        self.query, self.rule, self.clock = run.query, run.resolved.rule, run.graph.clock
        [self.vertex] = run.resolved.contains
        self._sliced = sliced = run.slice()
        plan = plan_of(run, sliced)
        self._ts = np.flatnonzero(plan.listed)
        self._te = plan.high[self._ts]
        anchor = np.searchsorted(sliced.edges.vertices, sliced.search.contains).repeat(
            len(self._ts)
        )
        with run.meter.phase("find groups", 1):
            found = joined(
                groups(
                    sliced.edges,
                    sliced.search,
                    self._ts,
                    self._te,
                    anchor.astype(np.int32),
                    run.meter,
                )
            )
        self._who = Memberships(sliced, found)
        self.cores = pl.DataFrame(
            intervals(sliced, self._ts, self._te) | {"n_vertices": pl.Series(np.diff(found.at))}
        )
        """Rows `ts, te, span, n_vertices`, in time order."""

    def history(self) -> pl.DataFrame:
        """`cores`, with the lists `members, joined, left`."""
        who = self._who
        return self.cores.with_columns(
            members=who.lists(who.keys),
            joined=who.lists(who.joined(np.arange(who.n_groups) == 0)),
            left=who.lists(who.left()),
        )

    def companions(self) -> pl.DataFrame:
        members = self._who.lists(self._who.keys)
        return companions(self.cores.with_columns(members=members), self.vertex)

    def presence(self, vertices: pl.Series) -> Array:
        """For each of `vertices` and each core, whether it is in the group."""
        who = self._who
        group, place = who.split(who.keys)
        row = np.full(len(who.ids), len(vertices))
        row[who.ids.search_sorted(vertices).to_numpy()] = np.arange(len(vertices))
        present = np.zeros((len(vertices) + 1, who.n_groups), np.bool_)
        present[row[place], group] = True
        return present[:-1]


def companions(history: pl.DataFrame, vertex: Vertex) -> pl.DataFrame:
    """Rows `vertex, n_cores, share, first, last` of an ego's history, the most constant first."""
    rows = (
        history.select("ts", "te", vertex="members")
        .explode("vertex")
        .filter(pl.col("vertex") != vertex)
        .group_by("vertex")
        .agg(n_cores=pl.len().cast(pl.Int64), first=pl.min("ts"), last=pl.max("te"))
        .sort("n_cores", "vertex", descending=[True, False])
    )
    # polars would multiply by the reciprocal, which can be off in the last digit.
    return rows.insert_column(2, pl.Series("share", rows["n_cores"].to_numpy() / len(history)))


def ego_of(session: Session, query: CoreQuery, vertex: Vertex) -> Ego:
    query = replace(
        query, contains=(vertex_name(vertex),), minimal=True, max_cores=0
    ).checked_together()
    with running(session, query) as run:
        return Ego(run)
