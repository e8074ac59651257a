"""Groups that multiply in a short time, as ranked chains of stages."""

import math

import numpy as np
import polars as pl

from tcqdb.base.times import Duration, as_text
from tcqdb.cores.frames import Memberships, intervals
from tcqdb.engine.groups.around_vertex import groups, joined
from tcqdb.engine.groups.burst_duplicates import fold
from tcqdb.engine.groups.burst_stages import Stages, chains
from tcqdb.errors import UsageError
from tcqdb.query import CoreQuery
from tcqdb.running.run import Run, running
from tcqdb.store.session import Session


class Bursts:
    """The chains among the cores of `run`, with near-identical ones folded."""

    def __init__(self, run: Run[CoreQuery], within: Duration, growth: float) -> None:
        if not isinstance(growth, int | float | np.number) or not 1 < growth < math.inf:
            raise UsageError(f"--growth must be a number above 1, such as 2, not {growth!r}.")
        self.query, self.rule, self.clock = run.query, run.resolved.rule, run.graph.clock
        longer = self.clock.duration(as_text(within), "--within")
        self._sliced = sliced = run.slice()
        edges, search, meter = sliced.edges, sliced.search, run.meter
        with meter.phase("follow seeds", 1):
            found = chains(edges, search, longer, float(growth), meter)

        chain = np.cumsum(found.stage == 1) - 1
        seeds = np.flatnonzero(found.stage == 1)
        lasts = seeds + np.bincount(chain) - 1
        ts, te, size, anchor = (column[lasts] for column in found[1:])
        ranking = np.lexsort((te, ts, -size, -(size / found.size[seeds])))
        with meter.phase("fold chains", 1):
            into = fold(edges, search, (ts, te, size, anchor), ranking, meter)
        kept = ranking[into[ranking] == ranking]

        burst = np.zeros(len(seeds), np.int64)
        burst[kept] = np.arange(1, len(kept) + 1)
        rows = np.flatnonzero(burst[chain])
        rows = rows[np.argsort(burst[chain[rows]], kind="stable")]
        stages = Stages(*(column[rows] for column in found))
        with meter.phase("find newcomers", 1):
            members = joined(groups(edges, search, stages.ts, stages.te, stages.anchor, meter))
        who = Memberships(sliced, members)
        self.stages: pl.DataFrame = pl.DataFrame(
            {
                "burst": burst[chain[rows]],
                "stage": stages.stage.astype(np.int64),
                **intervals(sliced, stages.ts, stages.te),
                "n_vertices": stages.size.astype(np.int64),
                "growth": stages.size / found.size[seeds[chain[rows]]],
                "n_folded": np.bincount(into, minlength=len(seeds))[chain[rows]] - 1,
                "newcomers": who.lists(who.joined(stages.stage == 1)),
            }
        )

    def links(self, burst: int) -> pl.DataFrame:
        """Rows `src, dst, stage`: each link of a burst, and the first stage that has it."""
        stages = self.stages.filter(pl.col("burst") == burst)
        edges = pl.DataFrame(self._sliced.table()).filter(
            pl.col("t").is_between(stages["ts"].head(1), stages["te"].tail(1))
        )
        ends = edges.select("src", "dst", "t")
        if not self.rule.is_directed:
            ends = ends.with_columns(
                src=pl.min_horizontal("src", "dst"), dst=pl.max_horizontal("src", "dst")
            )
        formed = ends.filter(
            pl.int_range(1, pl.len() + 1).over("src", "dst") == self.rule.min_strength
        )
        entered = stages.select("stage", "newcomers").explode("newcomers")
        return (
            formed.join_asof(
                stages.select("te", "stage"), left_on="t", right_on="te", strategy="forward"
            )
            .join(entered, left_on="src", right_on="newcomers", suffix="_src")
            .join(entered, left_on="dst", right_on="newcomers", suffix="_dst")
            .select("src", "dst", stage=pl.max_horizontal("stage", "stage_src", "stage_dst"))
            .sort("stage", "src", "dst")
        )


def bursts_of(session: Session, query: CoreQuery, within: Duration, growth: float) -> Bursts:
    with running(session, query) as run:
        return Bursts(run, within, growth)
