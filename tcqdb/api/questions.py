"""Analyses and their pictures. They read the graph and store nothing."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

from tcqdb.api.queries import Queries
from tcqdb.base.times import Duration
from tcqdb.errors import TcqError, UsageError
from tcqdb.query import MAX_CORES, EdgeOptions, MatchOptions, Query, Vertex, flag, whole_number

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.figure import Figure

    from tcqdb.analysis.bursts import Bursts
    from tcqdb.analysis.ego import Ego


class GroupOptions(EdgeOptions, total=False):
    """Which cores `ego` and `bursts` look at."""

    max_span: Duration | None
    threads: int | None


_EDGES, _GROUPS = tuple(EdgeOptions.__annotations__), tuple(GroupOptions.__annotations__)
# For each kind of picture, the options that it needs and those that it also takes.
_PICTURES: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "map": ((), ("query",)),
    "spans": ((), ("query",)),
    "profile": ((), (*_GROUPS, "contains")),
    "core": ((), ("core", "k", "contains", *_EDGES)),
    "ego": (("vertex", "k"), _GROUPS),
    "burst": (("k", "within"), ("growth", "burst", *_GROUPS)),
}


class Questions(Queries):
    def profile(
        self,
        *,
        components: bool = False,
        max_cores: int = MAX_CORES,
        **options: Unpack[MatchOptions],
    ) -> pl.DataFrame:
        """For each k that has a core: `k, n_cores, n_minimal, mean_vertices, shortest_span`.

        `components` adds `n_components`, summed over the cores. That lists them, so it is null
        for a k with more than `max_cores`.
        """
        from tcqdb.analysis.profile import profile

        Query.of(1, options, MatchOptions)
        query = Query.of(1, {**options, "components": components, "max_cores": max_cores})
        with self._run(query) as run:
            return profile(run)

    def ego(
        self, vertex: Vertex, k: int, *, companions: bool = False, **options: Unpack[GroupOptions]
    ) -> pl.DataFrame:
        """The component around `vertex` in each of its tightest k-cores, in time order.

        Returns rows `ts, te, span, n_vertices, members, joined, left`, or with `companions` rows
        `vertex, n_cores, share, first, last`, the most constant first.
        """
        ego = self._ego(vertex, k, **options)
        return ego.companions() if companions else ego.history()

    def bursts(
        self, k: int, *, within: Duration, growth: float = 2, **options: Unpack[GroupOptions]
    ) -> pl.DataFrame:
        """Groups that become `growth` times larger in `within` more time, the steepest first.

        Returns a row for each stage:
        `burst, stage, ts, te, span, n_vertices, growth, n_folded, newcomers`.
        """
        return self._bursts(k, within, growth, **options).stages

    def plot(self, kind: str, path: str | os.PathLike[str] | None = None, **options: Any) -> Figure:
        """A matplotlib figure, which is also saved if `path` names a PNG, SVG or PDF file.

        `map` and `spans` draw a stored query: the id `query`, by default the latest. `core` takes
        the id `core`, or `k` and a window. `profile`, `ego` and `burst` take the keywords of the
        methods that they draw, and `burst` also the number `burst`, by default 1.
        """
        from tcqdb.present.charts import canvas

        options = {name: value for name, value in options.items() if value is not None}
        _check_picture(kind, options)
        target = None if path is None else canvas.target(path)
        figure = self._draw(kind, options)
        if target is not None:
            canvas.save(figure, target)
        return figure

    def _draw(self, kind: str, options: dict[str, Any]) -> Figure:
        from tcqdb.present.charts import bursts, cores, ego, network, profile

        if kind in ("map", "spans"):
            query_id = whole_number(options["query"], "--query", 0) if options else None
            result = self.result(query_id)
            _check_found(result.n_cores > 0, f"Query {result.query_id} has no core")
            return cores.core_map(result) if kind == "map" else cores.span_chart(result)
        if kind == "profile":
            rows = self.profile(**options)
            _check_found(len(rows) > 0, "No k has a core")
            return profile.profile_chart(rows, self._clock)
        if kind == "core":
            core = self.core(options.pop("core", None), **options)
            _check_found(bool(core), f"No {core.k}-core matches")
            return network.core_chart(core)
        if kind == "ego":
            life = self._ego(**options)
            _check_found(len(life.cores) > 0, f"No {life.query.k}-core holds {life.vertex!r}")
            return ego.ego_chart(life)
        number = whole_number(options.pop("burst", 1), "--burst", 1)
        found = self._bursts(**options)
        n_bursts = found.stages["burst"].n_unique()
        if number > n_bursts:
            raise TcqError(
                f"There is no burst {number}: these options find {n_bursts:,}. A longer --within "
                "or a smaller --growth may find more."
            )
        return bursts.burst_chart(found, number)

    def _ego(self, vertex: Vertex, k: int, **options: Any) -> Ego:
        from tcqdb.analysis.ego import Ego

        query = Query.of(k, options, GroupOptions)
        with self._run(replace(query, contains=(str(vertex),), minimal=True, max_cores=0)) as run:
            return Ego(run)

    def _bursts(self, k: int, within: Duration, growth: float = 2, **options: Any) -> Bursts:
        from tcqdb.analysis.bursts import Bursts

        with self._run(Query.of(k, options, GroupOptions)) as run:
            return Bursts(run, within, growth)


def _check_picture(kind: str, options: Mapping[str, Any]) -> None:
    if kind not in _PICTURES:
        raise UsageError(
            f"The kind of picture must be one of {', '.join(_PICTURES)}, not {kind!r}."
        )
    needed, optional = _PICTURES[kind]
    if extra := [name for name in options if name not in needed + optional]:
        advice = (
            "It draws a stored query: run `tcqdb query` first, and choose one with --query."
            if "query" in optional
            else f"It takes {', '.join(map(flag, needed + optional))}."
        )
        raise UsageError(f"`plot {kind}` takes no {flag(extra[0])}. {advice}")
    if missing := [name for name in needed if name not in options]:
        raise UsageError(f"`plot {kind}` needs {' and '.join(map(flag, missing))}.")
    if kind == "core" and not options.keys() & {"core", "k"}:
        raise UsageError("`plot core` needs --core ID, or -k with a window's --from and --to.")


def _check_found(is_found: bool, problem: str) -> None:
    if not is_found:
        raise TcqError(f"{problem}, so there is nothing to draw. Try a smaller k or wider options.")
