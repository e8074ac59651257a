"""Loading edges, finding cores, and stored results. Heavy imports wait until they are needed."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Unpack

from tcqdb.base.progress import Meter
from tcqdb.base.resources import statement as sql_file
from tcqdb.errors import TcqError, UsageError
from tcqdb.query import EdgeOptions, MatchOptions, Query, QueryOptions, Vertex, whole_number
from tcqdb.result import Result
from tcqdb.store import results, schema
from tcqdb.store.connection import translated
from tcqdb.store.schema import Graph
from tcqdb.store.selection import blaming_where, earliest_new, known_vertex, selection_of
from tcqdb.store.session import Session
from tcqdb.store.summary import Info, summarise

if TYPE_CHECKING:
    import polars as pl

    from tcqdb.core import Core
    from tcqdb.store.loading import LoadReport


class Queries(Session):
    # Edges

    def load(
        self,
        source: Any,
        *,
        append: bool = False,
        replace: bool = False,
        allow_duplicates: bool = False,
        **reading: Any,
    ) -> LoadReport:
        """Store the edges of files, a data frame, a DuckDB relation or a NetworkX graph.

        If there is a graph, `append` adds to it and `replace` removes it with its results.
        `reading` takes the reading flags of `tcqdb load`, such as `src`, `dst` and `time`.
        """
        from tcqdb.pipeline.loader import load

        if append and replace:
            raise UsageError("Give --append or --replace, not both.")
        self._check_writable()
        with translated(self.path), Meter(self._on_progress).phase("load edges"):
            graph = schema.read_graph(self._con)
            if graph and not (append or replace):
                raise TcqError(
                    f"{self._name} already holds a graph. Pass --append to add to it, or "
                    "--replace to remove it and its results."
                )
            report = load(self._con, graph, source, reading, append, allow_duplicates)
        self._is_ours = True
        return report

    def info(self) -> Info:
        """The graph's size, its range of time, and how its time is read."""
        with self._transaction() as graph:
            return summarise(self._con, graph)

    # Cores

    def count(self, k: int, *, spark: Any = None, **options: Unpack[QueryOptions]) -> int:
        """How many cores `query` would store, without listing any."""
        if spark is not None:
            from tcqdb.spark import count

            return count(self, k, spark=spark, **options)
        with self._run(Query.of(k, options)) as counting:
            return counting.count()

    def query(
        self, k: int, *, stats: bool = False, spark: Any = None, **options: Unpack[QueryOptions]
    ) -> Result:
        """Find every distinct k-core of every window in the range, and store them.

        With `spark`, a SparkSession or a master URL, the work is done there.
        """
        cells: dict[str, int] = {}
        with self._run(Query.of(k, options), write=True) as querying:
            if spark is None:
                stored, cells = querying.store(stats)
            else:
                from tcqdb.spark import _api

                with querying.meter.phase("run on Spark"):
                    stored = _api.run_and_store(querying, spark)
        phases = querying.meter.seconds.items()
        seconds = {f"seconds_to_{name.replace(' ', '_')}": spent for name, spent in phases}
        return Result(self, stored, {**seconds, **cells} if stats else None)

    def largest_k(self, below: int | None = None, **options: Unpack[MatchOptions]) -> int:
        """The largest k (less than `below`) that has a matching core, or 0."""
        with self._run(Query.of(1, options, MatchOptions)) as searching:
            return searching.largest_k(below)

    def core(
        self,
        core_id: int | None = None,
        *,
        k: int | None = None,
        contains: Vertex | Iterable[Vertex] | None = None,
        **options: Unpack[EdgeOptions],
    ) -> Core:
        """A stored core by its id, or with `k` the core of the one window from `start` to `end`.

        `contains` keeps the components of these vertices.
        """
        from tcqdb.pipeline.lookup import stored_core, window_core

        if (core_id is None) == (k is None) or (core_id is not None and options):
            raise UsageError("Give either a core's id, or k and the options of a window.")
        query = Query.of(1 if k is None else k, options, EdgeOptions)
        with self._run(query) as looking:
            names = Query.of(1, {"contains": contains}).contains
            vertices = [known_vertex(self._con, looking.graph, name) for name in names]
            if core_id is None:
                core = window_core(looking)
            else:
                core = stored_core(self._con, looking.graph, whole_number(core_id, "A core id", 0))
        return core._around(vertices) if vertices else core

    def index(self, *, threads: int | None = None) -> pl.DataFrame:
        """Build and store the PHC-Index. Returns rows `k, n_vertices, n_entries`."""
        from tcqdb.pipeline.indexing import build_index

        with self._run(Query.of(1, {"threads": threads}), write=True) as indexing:
            build_index(indexing)
        with translated(self.path):
            self._con.checkpoint()  # compresses it, so that its size on disk is known
        return self.sql(sql_file("index/size"))

    # Stored results

    def result(self, query_id: int | None = None) -> Result:
        """A stored query, by default the latest."""
        with self._transaction():
            return Result(self, results.stored_query(self._con, query_id))

    def queries(self) -> pl.DataFrame:
        """The table `queries`, and whether each is `behind` edges that were appended since."""
        with translated(self.path):  # no transaction, as a --where that fails would abort it
            graph = self._graph()
            behind = [
                stored.query_id
                for stored in results.stored_queries(self._con)
                if self._is_behind(graph, stored)
            ]
        return self.sql(sql_file("queries/list_queries"), {"behind": behind})

    def drop(self, query_id: int) -> None:
        """Remove a stored query and its cores."""
        with self._transaction(write=True):
            query_id = whole_number(query_id, "A query id", 0)
            results.drop(self._con, results.stored_query(self._con, query_id).query_id)

    def refresh(
        self,
        query_id: int | None = None,
        *,
        max_cores: int | None = None,
        threads: int | None = None,
    ) -> pl.DataFrame:
        """Bring one stored query, or all, up to date with the appended edges.

        Returns rows `query_id, n_cores, n_kept, n_new`. Kept cores keep their ids.
        """
        import polars as pl

        from tcqdb.pipeline.refreshing import refresh
        from tcqdb.pipeline.runner import Run

        con = self._con
        rows: list[tuple[int, int, int, int]] = []
        given = Query.of(1, {"max_cores": max_cores, "threads": threads})
        with self._transaction(write=True) as graph:
            every = query_id is None
            for stored in (
                results.stored_queries(con) if every else [results.stored_query(con, query_id)]
            ):
                limit = stored.query.max_cores if max_cores is None else given.max_cores
                query = dataclasses.replace(
                    stored.query, algorithm="auto", threads=given.threads, max_cores=limit
                )
                graph = self._graph() if rows else graph
                try:
                    with blaming_where(query.where):
                        run = Run(con, graph, query, Meter(self._on_progress))
                        n_kept, n_new = refresh(run, stored)
                except UsageError as error:
                    raise TcqError(
                        f"Query {stored.query_id} no longer fits the edges, so nothing was "
                        f"refreshed. {error} `drop` it, or give `refresh` another query's id."
                    ) from None
                rows.append((stored.query_id, n_kept + n_new, n_kept, n_new))
        columns = dict.fromkeys(("query_id", "n_cores", "n_kept", "n_new"), pl.Int64)
        return pl.DataFrame(rows, columns, orient="row")

    def _is_behind(self, graph: Graph, stored: results.Stored) -> bool:
        if stored.last_edge_id == graph.last_edge_id:
            return False
        if stored.is_unsettled:
            return True
        try:
            with blaming_where(stored.query.where):
                selection = selection_of(self._con, graph, stored.query)
                return earliest_new(self._con, selection, stored.last_edge_id) is not None
        except UsageError:  # its --where no longer fits the columns; `refresh` says how
            return True
