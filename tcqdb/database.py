"""The public object. Its methods name their options, and hand the work to the layers below.

They import those layers as they are called, so that a command loads only what it uses.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from tcqdb import table_functions
from tcqdb.base.keywords import checked
from tcqdb.base.progress import OnProgress
from tcqdb.base.resources import recipe
from tcqdb.base.times import Bound, Duration
from tcqdb.query import (
    FAN_SPOKES,
    MAX_CHANCE,
    MAX_CORES,
    CoreQuery,
    Degrees,
    EdgeChoice,
    EpisodeQuery,
    FanQuery,
    Query,
    ScanQuery,
    Vertex,
    Vertices,
)
from tcqdb.query.measures import Measures, Sums
from tcqdb.query.options import QueryRef, Statuses
from tcqdb.store import staleness
from tcqdb.store.connection import Connection, Relation, translated
from tcqdb.store.session import Parameters, Session
from tcqdb.store.summary import Info, summarise

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.figure import Figure

    from tcqdb.core import Core, Episode
    from tcqdb.present.exports.files import Written
    from tcqdb.result import Result
    from tcqdb.store.loading import LoadReport
    from tcqdb.store.vertices import VertexReport
    from tcqdb.vertex import VertexSummary

PathLike = str | os.PathLike[str]
Frames = Mapping[str, Any] | None


def connect(
    path: PathLike | None = None, *, read_only: bool = False, on_progress: OnProgress | None = None
) -> Database:
    """Open or create a database file, or with no path one in memory.

    Many processes can read a file at once if all pass `read_only`. `on_progress` is called with
    the name of a phase and the share of it that is done, or None if that is not known; and
    with an empty name when the phase ends.

    Examples:
        >>> import polars as pl
        >>> with tcqdb.connect() as db:
        ...     _ = db.load(pl.DataFrame({"src": [1, 2, 3], "dst": [2, 3, 1], "t": [10, 20, 30]}))
        ...     db.query(k=2).cores().select("ts", "te", "n_vertices").rows()
        [(10, 30, 3)]
    """
    return Database(path, read_only=read_only, on_progress=on_progress)


def register(con: Connection) -> None:
    """Add the table functions, such as `temporal_cores`, to a DuckDB connection of your own.

    They last until it is closed. Each cursor of it needs a call of its own.

    Examples:
        >>> import duckdb
        >>> con = duckdb.connect()
        >>> tcqdb.register(con)
        >>> _ = con.execute("CREATE TABLE e(src, dst, t) AS VALUES (1, 2, 7), (2, 3, 8), (3, 1, 9)")
        >>> con.sql("SELECT ts, te, n_vertices FROM temporal_cores('e', k := 2)").fetchall()
        [(7, 9, 3)]
    """
    table_functions.add_to(con, Database)


class Database:
    """One graph and the results stored with it. Use it from one thread at a time.

    In the examples of this reference, `db` is a new bank.duckdb that holds the sample `bank`.

    Examples:
        >>> import tcqdb
        >>> db = tcqdb.connect()
        >>> db.load("bank").n_edges
        2543
    """

    def __init__(
        self,
        path: PathLike | None = None,
        *,
        read_only: bool = False,
        on_progress: OnProgress | None = None,
    ) -> None:
        self._session = Session(path, read_only=read_only, on_progress=on_progress)
        self.path, self._on_progress = self._session.path, on_progress
        self._table_functions = table_functions.OnDemand(self._session.con, Database)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<tcqdb database {self.path or 'in memory'}>"

    def close(self) -> None:
        """Let go of the file. A `with` block does this at its end.

        Examples:
            >>> db.close()
        """
        self._session.close()

    # Edges

    @checked
    def load(
        self,
        source: Any,
        *,
        append: bool = False,
        replace: bool = False,
        allow_duplicates: bool = False,
        src: str | int | None = None,
        dst: str | int | None = None,
        time: str | int | None = None,
        split: str | None = None,
        group: str | int | None = None,
        max_group: int | None = None,
        ignore_case: bool = False,
        time_format: str | None = None,
        time_zone: str | None = None,
        time_unit: str | None = None,
        bipartite: bool | None = None,
        sheet: str | int | None = None,
        table: str | None = None,
        delimiter: str | None = None,
        encoding: str | None = None,
        header: bool | None = None,
        decimal: str | None = None,
        skip_bad_rows: bool = False,
        reverse_when: str | None = None,
        until: str | int | None = None,
        every: Duration | None = None,
        columns: str | list[str] | None = None,
        key: str | None = None,
    ) -> LoadReport:
        """Store the edges of files, a data frame, a DuckDB relation or a NetworkX graph.

        What is left as None is worked out from the input, and the report says how.

        Args:
            append: Add to the graph that is there.
            replace: Remove that graph, with its results.
            allow_duplicates: Append edges that are already stored.
            src: The column of sources, by name or by position from 1. "first + last" joins two.
            dst: The column of targets.
            time: The column of times.
            split: What separates several ids or times in one field, such as ";", or "none".
            group: A column that lists a group, such as authors. Each pair in it gives an edge.
            max_group: A row with more members than this (1,000) is a bad row.
            ignore_case: Read ids in lower case.
            time_zone: For times without a zone: a zone such as "Europe/Paris", or a column of
                zones.
            time_format: How dates are written, such as "%d/%m/%Y".
            time_unit: Of numeric times: "s", "ms", "us", "ns", or "none" for no calendar.
            bipartite: Keep the ids of sources and targets apart, as two sides.
            sheet: The sheet of a workbook.
            table: The table of a database, or the member of an archive.
            delimiter: What separates the fields of text, such as ";".
            encoding: That of text, such as "cp1252".
            decimal: The decimal mark, "." or ",".
            header: Whether the first row names the columns.
            skip_bad_rows: Go on past rows that cannot be read, and keep them in `bad_rows`.
            reverse_when: An SQL condition. Rows that meet it point from `dst` to `src`.
            until: For rows that last a while, the column in which each one ends.
            every: Such a row gives an edge this often, such as "1d".
            columns: Names for the columns of an input without a header.
            key: A column that names each edge. From then on, an appended row replaces the edge of
                its name if the two differ, and is passed over if not.

        Examples:
            >>> report = db.load("bank", replace=True, src="receiver", dst="sender")
            >>> report.n_edges, report.other_columns
            (2543, ['amount'])
        """
        from tcqdb.updating.load import load

        reading = {
            "src": src,
            "dst": dst,
            "time": time,
            "split": split,
            "group": group,
            "max_group": max_group,
            "ignore_case": ignore_case,
            "time_format": time_format,
            "time_zone": time_zone,
            "time_unit": time_unit,
            "bipartite": bipartite,
            "sheet": sheet,
            "table": table,
            "delimiter": delimiter,
            "encoding": encoding,
            "header": header,
            "decimal": decimal,
            "skip_bad_rows": skip_bad_rows,
            "reverse_when": reverse_when,
            "until": until,
            "every": every,
            "columns": columns,
        }
        return load(self._session, source, reading, append, replace, allow_duplicates, key)

    @checked
    def load_vertices(
        self,
        source: Any,
        *,
        vertex_id: str | int | None = None,
        vertex_name: str | int | None = None,
        sheet: str | int | None = None,
        table: str | None = None,
        delimiter: str | None = None,
        encoding: str | None = None,
        header: bool | None = None,
        decimal: str | None = None,
        skip_bad_rows: bool = False,
        columns: str | list[str] | None = None,
        time_format: str | None = None,
    ) -> VertexReport:
        """Store who the vertices are, as the table `vertices`, in place of any earlier one.

        `source` has a row for each vertex, in any format that edges may have. Names then stand
        beside ids in reports, pictures and exports.

        Other options are as for `load`.

        Args:
            vertex_id: The column of ids, in place of a guess.
            vertex_name: The column of names, in place of a guess.

        Examples:
            >>> import polars as pl
            >>> people = pl.DataFrame({"account": ["A17", "A88"], "name": ["Ann", "Bo"]})
            >>> db.load_vertices(people).n_matched
            2
        """
        from tcqdb.updating.load import load_vertices

        return load_vertices(
            self._session,
            source,
            vertex_id,
            vertex_name,
            sheet=sheet,
            table=table,
            delimiter=delimiter,
            encoding=encoding,
            header=header,
            decimal=decimal,
            skip_bad_rows=skip_bad_rows,
            columns=columns,
            time_format=time_format,
        )

    def names(self) -> pl.DataFrame:
        """Rows `vertex, name`, for the vertices that `load_vertices` gave a name.

        Examples:
            >>> import polars as pl
            >>> _ = db.load_vertices(pl.DataFrame({"account": ["A17"], "name": ["Ann"]}))
            >>> db.names().rows()
            [('A17', 'Ann')]
        """
        from tcqdb.base.frames import to_frame
        from tcqdb.store.vertices import all_names

        return to_frame(all_names(self._session))

    def info(self) -> Info:
        """The graph's size, its range of time, and how its time is read.

        Examples:
            >>> db.info().n_vertices
            587
        """
        with self._session.transaction() as graph:
            return summarise(self._session.con, graph)

    # Groups

    @checked
    def scan(
        self,
        *,
        max_span: Duration | None = None,
        direction: bool = False,
        copies: int | None = None,
        seed: int = 0,
        max_chance: float = MAX_CHANCE,
        start: Bound | None = None,
        end: Bound | None = None,
        where: str | None = None,
        without: Vertices | None = None,
        resolution: Duration | None = None,
        min_strength: int = 1,
        contains: Vertices | None = None,
        sum: Sums | None = None,
        threads: int | None = None,
        spark: Any = None,
        sum_members: Sums | None = None,
        having: str | None = None,
        top: int | None = None,
        by: str | None = None,
        name: str | None = None,
    ) -> Result:
        """Find the groups that chance does not explain, and store them as episodes, by evidence.

        Other options are as for `episodes`.

        Args:
            max_span: Try no longer span.
            direction: Also try rules with direction.
            copies: As a check, run the same search on this many shuffled copies of the graph.
            seed: The random seed of those copies. It never changes the result.
            max_chance: Cut the list where chance would give more than this share of it.

        Examples:
            >>> db.scan(sum="amount")
            <query 1 (scan --sum amount): 5 episodes>
        """

        query = ScanQuery.of(
            edges=EdgeChoice.of(start, end, where, without, resolution, min_strength),
            max_span=max_span,
            contains=contains,
            threads=threads,
            measures=Measures.of(sum, sum_members, having, top, by),
            name=name,
            direction=direction,
            copies=copies,
            seed=seed,
            max_chance=max_chance,
        )
        return self._store_episodes(query, spark)

    @checked
    def episodes(
        self,
        k: int | None = None,
        *,
        max_span: Duration | None = None,
        k_out: int | None = None,
        k_in: int | None = None,
        start: Bound | None = None,
        end: Bound | None = None,
        where: str | None = None,
        without: Vertices | None = None,
        resolution: Duration | None = None,
        min_strength: int = 1,
        contains: Vertices | None = None,
        sum: Sums | None = None,
        threads: int | None = None,
        spark: Any = None,
        sum_members: Sums | None = None,
        having: str | None = None,
        top: int | None = None,
        by: str | None = None,
        name: str | None = None,
    ) -> Result:
        """Find who was tightly knit within `max_span`, and store one row for each episode.

        It takes the components of all k-cores that last at most `max_span`. Those that share an
        edge make one episode.

        Other options are as for `query`.

        Args:
            contains: Keep the episodes that hold all of these vertices.
            by: Ranks the episodes by this, in place of their usual order.

        Examples:
            >>> db.episodes(k=3, max_span="6h").episodes()["n_vertices"].to_list()
            [6, 5, 5, 4]
        """

        degrees = Degrees.of(k, k_out, k_in).required()
        edges = EdgeChoice.of(start, end, where, without, resolution, min_strength)
        query = EpisodeQuery.of(
            degrees,
            edges,
            max_span,
            contains,
            threads,
            measures=Measures.of(sum, sum_members, having, top, by),
            name=name,
        )
        return self._store_episodes(query, spark)

    @checked
    def fans(
        self,
        k: int = FAN_SPOKES,
        *,
        max_span: Duration | None = None,
        out: bool = False,
        newcomers: bool = False,
        start: Bound | None = None,
        end: Bound | None = None,
        where: str | None = None,
        without: Vertices | None = None,
        resolution: Duration | None = None,
        min_strength: int = 1,
        contains: Vertices | None = None,
        sum: Sums | None = None,
        threads: int | None = None,
        sum_members: Sums | None = None,
        having: str | None = None,
        top: int | None = None,
        by: str | None = None,
        name: str | None = None,
    ) -> Result:
        """Find the hubs that gained many new partners in a short while, and store each such fan.

        Other options are as for `episodes`. Fans are stored as episodes, with the column `hub`.

        Args:
            k: The least number of new partners.
            max_span: Within this time. By default a day, where times are dates.
            out: Look at a hub's new targets, in place of its new sources.
            newcomers: Count only the partners that had no edge at all before.

        Examples:
            >>> _ = db.load("phishing", replace=True)
            >>> db.fans().episodes()["hub"].to_list()
            ['W666', 'W404', 'W250']
        """

        edges = EdgeChoice.of(start, end, where, without, resolution, min_strength)
        query = FanQuery.of(
            Degrees.of(k),
            edges,
            max_span,
            contains,
            threads,
            out,
            newcomers,
            measures=Measures.of(sum, sum_members, having, top, by),
            name=name,
        )
        return self._store_episodes(query)

    def _store_episodes(self, query: EpisodeQuery, spark: Any = None) -> Result:
        from tcqdb.episodes.storing import store_new
        from tcqdb.kinds import KINDS, result_of, storing
        from tcqdb.result import Result

        finder = None
        if spark is not None:
            from tcqdb.spark.stored import find_episodes

            finder = partial(find_episodes, spark=spark)
        with storing(self._session, query) as run:
            stored = store_new(KINDS[type(query)], run, finder)
        return Result(result_of(self._session, stored, run.graph))

    # Following up

    def episode(self, episode_id: int) -> Episode:
        """A stored episode, with its members and edges.

        Examples:
            >>> _ = db.episodes(3, max_span="6h")
            >>> db.episode(3).vertices
            ['A17', 'A203', 'A341', 'A502', 'A88']
        """
        from tcqdb.core import Episode
        from tcqdb.follow_up.episode import find_episode

        return Episode(find_episode(self._session, episode_id))

    @checked
    def vertex(
        self,
        vertex: Vertex,
        *,
        sum: str | None = None,
        query: QueryRef | None = None,
        status: Statuses = None,
        start: Bound | None = None,
        end: Bound | None = None,
    ) -> VertexSummary:
        """All about one vertex: who it is, what it sent and received, and its episodes.

        Args:
            sum: The column of the edges to add up. By default that of the query, or one of amounts.
            query: The stored query whose episodes are listed. By default the latest that has
                episodes.
            status: List only the episodes of this status.
            start: With `end`, the period. Only its edges count, and the episodes that touch it.

        Examples:
            >>> suspect = db.vertex("A17")
            >>> suspect.n_sent, suspect.n_received, len(suspect.partners)
            (4, 7, 7)
        """
        from tcqdb.vertex import summarised

        return summarised(self._session, vertex, sum, query, status, start, end)

    @checked
    def mark(
        self,
        episode_ids: int | Iterable[int],
        verdict: str,
        *,
        note: str | None = None,
        author: str | None = None,
    ) -> pl.DataFrame:
        """Record that episodes are "confirmed" or "dismissed". "open" takes a verdict back.

        A mark belongs to the episode's edges, so it outlives `drop`, `refresh`, another scan and a
        reload. `author` is by default your login name. Returns the new rows of the table `marks`.

        Examples:
            >>> _ = db.episodes(3, max_span="6h")
            >>> _ = db.mark([3, 4], "dismissed", note="a family")
            >>> db.episode(3).status
            'dismissed'
        """
        from tcqdb.base.frames import to_frame
        from tcqdb.episodes.verdicts import mark

        return to_frame(mark(self._session, episode_ids, verdict, note, author))

    # Scores

    @checked
    def scores(
        self,
        k: int | None = None,
        *,
        max_span: Duration | None = None,
        of: str = "vertices",
        k_out: int | None = None,
        k_in: int | None = None,
        start: Bound | None = None,
        end: Bound | None = None,
        where: str | None = None,
        without: Vertices | None = None,
        resolution: Duration | None = None,
        min_strength: int = 1,
        threads: int | None = None,
    ) -> pl.DataFrame:
        """Rows `vertex, max_k`: each vertex's largest k in a core of at most `max_span`, or 0.

        Other options are as for `query`. Nothing is stored.

        Args:
            k: Adds `shortest_span`, of such a k-core that holds the vertex, and `n_episodes`.
            of: "edges" gives rows `edge_id, max_k, past_k, src, dst, t`. `past_k` sees no later
                edge, except under `resolution`, where it sees all that are rounded to its time.

        Examples:
            >>> db.scores(max_span="6h").filter(vertex="A17").rows()
            [('A17', 4)]
        """
        from tcqdb.cores.scores import scores_of

        edges = EdgeChoice.of(start, end, where, without, resolution, min_strength)
        query = Query.of(Degrees.of(k, k_out, k_in), edges, max_span, threads=threads)
        return scores_of(self._session, query, of)

    # Cores

    @checked
    def query(
        self,
        k: int | None = None,
        *,
        k_out: int | None = None,
        k_in: int | None = None,
        start: Bound | None = None,
        end: Bound | None = None,
        where: str | None = None,
        without: Vertices | None = None,
        resolution: Duration | None = None,
        min_strength: int = 1,
        max_span: Duration | None = None,
        contains: Vertices | None = None,
        minimal: bool = False,
        top: int | None = None,
        by: str | None = None,
        components: bool = False,
        algorithm: str = "auto",
        max_cores: int = MAX_CORES,
        threads: int | None = None,
        stats: bool = False,
        spark: Any = None,
        connected: bool = False,
        sum: Sums | None = None,
        sum_members: Sums | None = None,
        having: str | None = None,
        name: str | None = None,
    ) -> Result:
        """Find every distinct core of every window in the range, and store them.

        Args:
            k: Every vertex of a core has at least k links.
            k_out: In place of k, each vertex sends to at least so many others. On a two-sided
                graph, only the sources must.
            k_in: In place of k, each vertex receives from at least so many others. On a two-sided
                graph, only the targets must.
            start: The first time to look at: a number, a date or ISO text.
            end: The last time. A bare date includes that day.
            where: Use only the edges that meet this SQL condition, such as "amount > 9000".
            without: Drop the edges of these vertices.
            resolution: Round times down to a multiple of this length, such as "1h", "1d" or "1mo".
            min_strength: Link only the pairs that have this many edges in the window.
            max_span: Keep the cores that last at most this long: a number, a timedelta, or "6h".
            contains: Keep the cores that hold all of these vertices.
            minimal: Keep a core only if no other lies inside its interval.
            top: Keep only so many, the best.
            by: What makes a core best: "span" (the shortest), "vertices", "edges", "density", or
                the largest value of an SQL expression over its columns.
            components: Count each core's connected components.
            algorithm: "auto", "otcd", "sweep", "tcd" or "iphc". All give the same cores.
            max_cores: Refuse to store more than this. 0 lifts the limit.
            threads: By default one for each processor.
            stats: Also keep seconds per phase, and OTCD's pruning counts.
            spark: A SparkSession or a master URL, on which the work is done.
            connected: Give the distinct components of the cores, in place of whole cores.
            sum: Totals over each core's edges: a column such as "amount", a dict of names and SQL
                expressions such as {"large": "amount > 9000"}, or a list of these.
            sum_members: The same over its members. It sees `vertex`, the columns of `vertices`,
                and your own tables.
            having: Keep the cores that meet this SQL condition on their columns and totals.
            name: SQL then has it as `results.NAME`, and whatever takes a query's id takes this. It
                replaces an earlier query of that name.

        Examples:
            >>> db.query(k=3, max_span="6h")
            <query 1 (-k 3 --max-span 6h): 32 cores>
        """
        from tcqdb.cores import finding
        from tcqdb.cores.stored import CoreResult
        from tcqdb.kinds import storing
        from tcqdb.result import Result

        query = CoreQuery.of(
            Degrees.of(k, k_out, k_in).required(),
            EdgeChoice.of(start, end, where, without, resolution, min_strength),
            max_span=max_span,
            contains=contains,
            threads=threads,
            minimal=minimal,
            connected=connected,
            measures=Measures.of(sum, sum_members, having, top, by),
            components=components,
            algorithm=algorithm,
            max_cores=max_cores,
            name=name,
        )
        cells: dict[str, int] = {}
        with storing(self._session, query) as run:
            if spark is None:
                stored, cells = finding.store(run, stats)
            else:
                from tcqdb.spark.stored import store_cores

                with run.meter.phase("run on Spark"):
                    stored = store_cores(run, spark)
        found = CoreResult(self._session, stored, run.graph)
        return Result(found, run.meter.stats() | cells if stats else None)

    @checked
    def count(
        self,
        k: int | None = None,
        *,
        k_out: int | None = None,
        k_in: int | None = None,
        start: Bound | None = None,
        end: Bound | None = None,
        where: str | None = None,
        without: Vertices | None = None,
        resolution: Duration | None = None,
        min_strength: int = 1,
        max_span: Duration | None = None,
        contains: Vertices | None = None,
        minimal: bool = False,
        top: int | None = None,
        by: str | None = None,
        components: bool = False,
        algorithm: str = "auto",
        max_cores: int = MAX_CORES,
        threads: int | None = None,
        spark: Any = None,
        connected: bool = False,
        sum: Sums | None = None,
        sum_members: Sums | None = None,
        having: str | None = None,
    ) -> int:
        """How many cores `query` would store, without storing any. The options are the same.

        Examples:
            >>> db.count(k=3, max_span="6h")
            32
        """
        from tcqdb.cores import finding
        from tcqdb.running.run import running

        query = CoreQuery.of(
            Degrees.of(k, k_out, k_in).required(),
            EdgeChoice.of(start, end, where, without, resolution, min_strength),
            max_span=max_span,
            contains=contains,
            threads=threads,
            minimal=minimal,
            connected=connected,
            measures=Measures.of(sum, sum_members, having, top, by),
            components=components,
            algorithm=algorithm,
            max_cores=max_cores,
        )
        with running(self._session, query) as run:
            if spark is None:
                return finding.count(run)
            from tcqdb.spark.stored import count_cores

            return count_cores(run, spark)

    @checked
    def largest_k(
        self,
        below: int | None = None,
        *,
        start: Bound | None = None,
        end: Bound | None = None,
        where: str | None = None,
        without: Vertices | None = None,
        resolution: Duration | None = None,
        min_strength: int = 1,
        max_span: Duration | None = None,
        contains: Vertices | None = None,
        threads: int | None = None,
    ) -> int:
        """The largest k (less than `below`) that has a core, or 0. Options are as for `query`.

        Examples:
            >>> db.largest_k(max_span="6h")
            5
        """
        from tcqdb.cores import finding
        from tcqdb.running.run import running

        edges = EdgeChoice.of(start, end, where, without, resolution, min_strength)
        query = CoreQuery.of(edges=edges, max_span=max_span, contains=contains, threads=threads)
        with running(self._session, query) as run:
            return finding.largest_k(run, below)

    @checked
    def core(
        self,
        core_id: int | None = None,
        *,
        k: int | None = None,
        k_out: int | None = None,
        k_in: int | None = None,
        start: Bound | None = None,
        end: Bound | None = None,
        where: str | None = None,
        without: Vertices | None = None,
        resolution: Duration | None = None,
        min_strength: int = 1,
        contains: Vertices | None = None,
    ) -> Core:
        """A stored core by its id, or with `k` the core of the one window from `start` to `end`.

        Other options are as for `query`.

        Args:
            contains: Keep only the components of these vertices.

        Examples:
            >>> db.core(k=4, start="2022-11-24", end="2022-11-24").vertices
            ['A17', 'A203', 'A341', 'A502', 'A88']
        """
        from tcqdb.core import Core
        from tcqdb.cores.lookup import find_core

        edges = EdgeChoice.of(start, end, where, without, resolution, min_strength)
        query = CoreQuery.of(Degrees.of(k, k_out, k_in), edges, contains=contains)
        return Core(find_core(self._session, core_id, query))

    @checked
    def index(self, *, threads: int | None = None) -> pl.DataFrame:
        """Build and store the PHC-Index. Returns rows `k, n_vertices, n_entries`.

        `windows` then looks core numbers up in it, and `algorithm="iphc"` need not build its own.

        Examples:
            >>> db.index().columns
            ['k', 'n_vertices', 'n_entries']
        """
        from tcqdb.cores.index import build_index

        return build_index(self._session, threads)

    # Questions. These store nothing.

    @checked
    def windows(
        self,
        windows: Any = None,
        *,
        width: Duration | None = None,
        step: Duration | None = None,
        of: str = "windows",
        k: int | None = None,
        k_out: int | None = None,
        k_in: int | None = None,
        start: Bound | None = None,
        end: Bound | None = None,
        where: str | None = None,
        without: Vertices | None = None,
        resolution: Duration | None = None,
        min_strength: int = 1,
        contains: Vertices | None = None,
        max_rows: int | None = None,
        threads: int | None = None,
    ) -> pl.DataFrame:
        """Rows `ts, te, max_k`: the largest k that has a core, in each of many windows.

        A rule adds `n_vertices` and `n_edges` of its core. A row that is about a vertex has that
        vertex's core number, and the sizes of its component. Other options are as for `query`.

        Args:
            windows: A frame or file with the columns `ts` and `te`, both included, and perhaps
                `vertex`; or a list of such tuples. Its order and other columns are kept.
            width: In place of `windows`: windows of this length, such as "7d" or "1mo".
            step: The time from the start of one to that of the next. By default their width.
            of: "vertices" gives a row for each vertex of each window, or of its core.
            contains: Ask about these vertices in every window.
            max_rows: More than this (50,000,000; 0 lifts it) are refused.

        Examples:
            >>> db.windows(width="1mo", k=3)["max_k"].to_list()
            [5, 4, 4]
            >>> db.windows([("2022-11-24", "2022-11-24", "A17")])["max_k"].item()
            4
        """
        from tcqdb.cores.windows import WindowQuery, windows_of

        edges = EdgeChoice.of(start, end, where, without, resolution, min_strength)
        options = {"width": width, "step": step, "max_rows": max_rows, "threads": threads}
        query = WindowQuery.of(Degrees.of(k, k_out, k_in), edges, contains=contains, **options)
        return windows_of(self._session, query, windows, of)

    @checked
    def shuffled(
        self, how: str = "partners", *, seed: int = 0, path: PathLike | None = None
    ) -> Database:
        """A shuffled copy of the graph, as a database of its own. It has no stored results.

        Args:
            how: "times" keeps the links and permutes the times of all edges. "partners" keeps the
                times, and swaps partners among links that are close in time, as `scan` does.
            seed: The same seed gives the same copy.
            path: A new file to keep the copy in. By default it is in memory.

        Examples:
            >>> with db.shuffled("times", seed=1) as copy:
            ...     db.count(k=3, max_span="6h"), copy.count(k=3, max_span="6h")
            (32, 0)
        """
        from tcqdb.cores.shuffling import Shuffle, shuffled_copy

        copy = shuffled_copy(self._session, Shuffle.of(how, seed))
        db = Database(path, on_progress=self._on_progress)
        try:
            copy.store(db._session)
        except BaseException:
            db.close()
            raise
        return db

    @checked
    def profile(
        self,
        *,
        start: Bound | None = None,
        end: Bound | None = None,
        where: str | None = None,
        without: Vertices | None = None,
        resolution: Duration | None = None,
        min_strength: int = 1,
        max_span: Duration | None = None,
        contains: Vertices | None = None,
        components: bool = False,
        max_cores: int = MAX_CORES,
        threads: int | None = None,
        copies: int | None = None,
        how: str = "partners",
        seed: int = 0,
    ) -> pl.DataFrame:
        """For each k that has a core: `k, n_cores, n_minimal, mean_vertices, shortest_span`.

        `components` adds `n_components`, summed over the cores. That lists them, so it is null
        for a k with more than `max_cores`. Other options are as for `query`.

        Args:
            copies: Add the same figures for this many shuffled copies of the chosen edges, as
                columns that begin with `chance_`. `how` and `seed` are as for `shuffled`.

        Examples:
            >>> db.profile(max_span="6h").filter(k=3)["n_cores"].item()
            32
        """
        from tcqdb.cores.profile import profile_of
        from tcqdb.cores.shuffling import Shuffle

        query = CoreQuery.of(
            edges=EdgeChoice.of(start, end, where, without, resolution, min_strength),
            max_span=max_span,
            contains=contains,
            threads=threads,
            components=components,
            max_cores=max_cores,
        )
        return profile_of(self._session, query, Shuffle.of(how, seed).series(copies))

    @checked
    def ego(
        self,
        vertex: Vertex,
        k: int | None = None,
        *,
        companions: bool = False,
        k_out: int | None = None,
        k_in: int | None = None,
        start: Bound | None = None,
        end: Bound | None = None,
        where: str | None = None,
        without: Vertices | None = None,
        resolution: Duration | None = None,
        min_strength: int = 1,
        max_span: Duration | None = None,
        threads: int | None = None,
    ) -> pl.DataFrame:
        """The component around `vertex` in each of its minimal cores, in time order.

        Returns rows `ts, te, span, n_vertices, members, joined, left`, or with `companions` rows
        `vertex, n_cores, share, first, last`, the most constant first. Other options are as for
        `query`.

        Examples:
            >>> db.ego("A17", k=3, max_span="6h", companions=True)["vertex"].to_list()
            ['A341', 'A502', 'A203', 'A88']
        """
        from tcqdb.cores.ego import ego_of

        edges = EdgeChoice.of(start, end, where, without, resolution, min_strength)
        query = CoreQuery.of(
            Degrees.of(k, k_out, k_in).required(), edges, max_span, threads=threads
        )
        found = ego_of(self._session, query, vertex)
        return found.companions() if companions else found.history()

    @checked
    def bursts(
        self,
        k: int | None = None,
        *,
        within: Duration,
        growth: float = 2,
        k_out: int | None = None,
        k_in: int | None = None,
        start: Bound | None = None,
        end: Bound | None = None,
        where: str | None = None,
        without: Vertices | None = None,
        resolution: Duration | None = None,
        min_strength: int = 1,
        max_span: Duration | None = None,
        threads: int | None = None,
    ) -> pl.DataFrame:
        """Groups that become `growth` times larger in `within` more time, the steepest first.

        Returns a row for each stage: `burst, stage, ts, te, span, n_vertices, growth, n_folded,
        newcomers`. Other options are as for `query`.

        Examples:
            >>> db.bursts(k=3, within="1d", max_span="4d")["n_vertices"].to_list()
            [4, 8, 16, 36]
        """
        from tcqdb.cores.bursts import bursts_of

        edges = EdgeChoice.of(start, end, where, without, resolution, min_strength)
        query = CoreQuery.of(
            Degrees.of(k, k_out, k_in).required(), edges, max_span, threads=threads
        )
        return bursts_of(self._session, query, within, growth).stages

    # Stored results

    @checked
    def result(self, query_id: QueryRef | None = None, *, status: Statuses = None) -> Result:
        """A stored query by its id or its name, or else the latest.

        Args:
            status: Keep only the episodes that are "new", "seen", "confirmed" or "dismissed". It
                may be a list of these.

        Examples:
            >>> _ = db.episodes(3, max_span="6h")
            >>> len(db.result(status="new"))
            4
        """
        from tcqdb.kinds import stored_result
        from tcqdb.result import Result

        return Result(stored_result(self._session, query_id, status))

    def queries(self) -> pl.DataFrame:
        """The table `queries`, and whether each is `behind`: changed edges call for `refresh`.

        Examples:
            >>> _ = db.episodes(3, max_span="6h")
            >>> db.queries().select("query_id", "kind", "behind").rows()
            [(1, 'episodes', False)]
        """
        return staleness.list_queries(self._session)

    @checked
    def refresh(
        self,
        query_id: QueryRef | None = None,
        *,
        max_cores: int | None = None,
        threads: int | None = None,
    ) -> pl.DataFrame:
        """Bring one stored query, or all, up to date with the edges.

        Returns rows `query_id, n_cores, n_kept, n_new`. `n_kept` counts the rows that have kept
        their ids, and `n_new` those with a new id, such as an episode that grew. If a query holds
        episodes, `n_episodes` follows. For those that are new to you, see `result(status="new")`.

        Examples:
            >>> _ = db.query(k=3, max_span="6h")
            >>> db.refresh().select("n_kept", "n_new").rows()
            [(32, 0)]
        """
        from tcqdb.updating.refresh import refresh_all

        return refresh_all(self._session, query_id, max_cores, threads)

    def drop(self, query_id: QueryRef) -> None:
        """Remove a stored query and what it found.

        Examples:
            >>> result = db.query(k=3, max_span="6h")
            >>> db.drop(result.query_id)
            >>> len(result)
            0
        """
        from tcqdb.kinds import drop

        drop(self._session, query_id)

    def sql(
        self,
        statement: str,
        params: Parameters = None,
        *,
        write: bool = False,
        frames: Frames = None,
    ) -> pl.DataFrame:
        """Run SQL or a recipe by its name. It may change the database only with `write`.

        Args:
            params: Values for `?` or `$name` in the statement.
            frames: Polars or pandas frames, or Arrow tables, which the statement reads by these
                names.

        Examples:
            >>> db.sql("SELECT count(*) FROM edges WHERE src = ?", ["A17"]).item()
            4
        """
        self._before_sql(statement)
        return self._session.sql(statement, params, write=write, frames=frames)

    def stream(
        self,
        statement: str,
        params: Parameters = None,
        *,
        write: bool = False,
        frames: Frames = None,
    ) -> AbstractContextManager[Relation]:
        """Like `sql`, but gives a lazy DuckDB relation, for more rows than a frame should hold.

        Examples:
            >>> with db.stream("SELECT edge_id FROM edges ORDER BY 1") as rows:
            ...     rows.limit(2).fetchall()
            [(1,), (2,)]
        """
        self._before_sql(statement)
        return self._session.stream(statement, params, write=write, frames=frames)

    def _before_sql(self, statement: str) -> None:
        with translated(self.path):
            self._table_functions.before(recipe(statement) or statement)
        staleness.warn_of_tables_in(self._session, statement)

    # Files for other people and programs

    @checked
    def report(
        self,
        output: PathLike = "report.html",
        *,
        query: QueryRef | None = None,
        limit: int | None = None,
        status: Statuses = None,
        title: str | None = None,
        graph: Iterable[str] = (),
        vertex: Vertices | None = None,
        start: Bound | None = None,
        end: Bound | None = None,
        sum: str | None = None,
    ) -> Path:
        """Write a stored query, by default the latest, as one HTML page that works offline.

        Returns the page's path, which a notebook shows as the page itself.

        Args:
            output: The file to write.
            query: The id or name of a stored query.
            limit: How many leading cores (200) or episodes (2,000) it lists, with their networks.
                With `vertex`, how many partners, edges and episodes of each (2,000).
            status: As for `result`.
            title: What the page calls the graph. By default that is the database's name.
            graph: Where the database is in memory, the words by which the page's commands name
                the edges, such as `["edges.csv", "--src", "payer"]`.
            vertex: Write a page about this vertex, or these, in place of a query. It has their
                partners, edges, episodes and densest cores, and where their money went next.
            start: With `vertex`, the first time of the period.
            end: With `vertex`, the last time. A bare date includes that day.
            sum: With `vertex`, the column of the edges to add up.

        Examples:
            >>> _ = db.episodes(3, max_span="6h")
            >>> db.report("bank.html").name
            'bank.html'
        """
        from tcqdb.kinds import stored_result
        from tcqdb.present.html.page import Report, check_choice
        from tcqdb.present.notebook import ReportPath

        page = Report(self._session, output, limit, title, list(graph))
        check_choice(vertex, query, status, start, end, sum)
        if vertex is not None:
            return ReportPath(page.of_vertices(vertex, start, end, sum))
        return ReportPath(page.of_result(stored_result(self._session, query, status)))

    @checked
    def export(
        self,
        output: PathLike,
        *,
        rows: str | pl.DataFrame | None = None,
        query: QueryRef | None = None,
        core: int | Iterable[int] | None = None,
        episode: int | Iterable[int] | None = None,
        max_rows: int | None = None,
        status: Statuses = None,
        vertex: Vertices | None = None,
        start: Bound | None = None,
        end: Bound | None = None,
    ) -> Written:
        """Write a stored query (by default the latest), or the cores or episodes with these ids.

        The name's ending picks the format: .csv, .parquet, .json or .xlsx for a table, and
        .graphml or .gexf for one network. Returns the number of rows, or of a network's edges,
        as an int whose attribute `what` says the same in words.

        Args:
            rows: "episodes" or "cores" (the default), "members", "vertices", "edges" (each edge
                once), "core_edges" (once for each core that holds it), "crews", "leads" or "marks".
                It may also be a frame of your own, such as one from `scores`.
            max_rows: More than this (100,000,000; 0 lifts it) are refused.
            status: As for `result`.
            vertex: In place of a query, write the edges of these vertices from `start` to `end`.

        Examples:
            >>> _ = db.episodes(3, max_span="6h")
            >>> db.export("edges.csv", rows="edges")
            41
        """
        from tcqdb.present.exports.files import Written, export, write_frame

        if rows is not None and not isinstance(rows, str):
            write_frame(self._session, rows, output, "rows")
            return Written(len(rows), f"{len(rows):,} rows")
        return export(
            self._session, output, rows, query, core, max_rows, episode, status, vertex, start, end
        )

    @checked
    def plot(
        self,
        kind: str,
        path: PathLike | None = None,
        *,
        query: QueryRef | None = None,
        core: int | None = None,
        episode: int | None = None,
        vertex: Vertex | None = None,
        within: Duration | None = None,
        growth: float | None = None,
        burst: int | None = None,
        k: int | None = None,
        k_out: int | None = None,
        k_in: int | None = None,
        start: Bound | None = None,
        end: Bound | None = None,
        where: str | None = None,
        without: Vertices | None = None,
        resolution: Duration | None = None,
        min_strength: int | None = None,
        max_span: Duration | None = None,
        contains: Vertices | None = None,
        threads: int | None = None,
        status: Statuses = None,
        width: Duration | None = None,
        step: Duration | None = None,
    ) -> Figure:
        """A matplotlib figure, which is also saved if `path` names a PNG, SVG or PDF file.

        `map` and `spans` draw a stored query: the id `query`, by default the latest, with `status`
        as for `result`. `core` takes the id `core`, or `k` and a window, and `episode` the id
        `episode`. `profile`, `windows`, `ego` and `burst` take the keywords of the methods that
        they draw, and `burst` also its number (1).

        Examples:
            >>> _ = db.episodes(3, max_span="6h")
            >>> figure = db.plot("episode", "ring.png", episode=3)
        """
        from tcqdb.present.pictures.choice import Subject, draw

        subject = Subject(query, status, core, episode, vertex, within, growth, burst, width, step)
        edges = EdgeChoice.of(start, end, where, without, resolution, min_strength)
        asked = CoreQuery.of(Degrees.of(k, k_out, k_in), edges, max_span, contains, threads)
        return draw(self._session, kind, path, subject, asked)
