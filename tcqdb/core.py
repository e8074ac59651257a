"""One core or one episode, held in memory."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING

from tcqdb.base.arrow_columns import to_numpy
from tcqdb.base.times import Duration
from tcqdb.errors import UsageError, needs_extra
from tcqdb.follow_up import episode
from tcqdb.present.terminal import print_blocks
from tcqdb.present.terminal.rows import Output, print_frame
from tcqdb.query import Vertex
from tcqdb.running.subgraph import Subgraph
from tcqdb.wording.blocks import Block, Heading, Prose, Table, Whole, count_column, vertex_column
from tcqdb.wording.vertices import count_sources, size_text

if TYPE_CHECKING:
    import networkx
    import polars as pl
    import pyarrow as pa

    from tcqdb.follow_up.episode import StoredEpisode


class _Edges:
    """What a core and an episode have in common."""

    def __init__(self, subgraph: Subgraph) -> None:
        self.k, self.k_out, self.k_in = subgraph.rule.columns.values()
        self.n_edges = len(subgraph.edges)
        self._subgraph = subgraph

    def __repr__(self) -> str:
        return f"<{self._subgraph}>"

    def __bool__(self) -> bool:
        return self.n_edges > 0

    @property
    def ts(self) -> int | float | datetime | None:
        """The time of its first edge, or None if it has none."""
        interval = self._subgraph.interval
        return self._subgraph.clock.value(interval[0]) if interval else None

    @property
    def te(self) -> int | float | datetime | None:
        """The time of its last edge."""
        interval = self._subgraph.interval
        return self._subgraph.clock.value(interval[1]) if interval else None

    @property
    def n_vertices(self) -> int:
        """How many members it has."""
        return len(self._subgraph.vertices)

    @property
    def n_links(self) -> int:
        """How many pairs of members are linked."""
        return int(to_numpy(self._subgraph.members["degree"]).sum()) // 2

    @property
    def vertices(self) -> list[Vertex]:
        """Its members' ids, in ascending order."""
        return self._subgraph.vertices.sort().to_pylist()

    @property
    def edges(self) -> pl.DataFrame:
        """Rows of the table `edges`, in time order."""
        from tcqdb.base.frames import to_frame

        return to_frame(self._subgraph.edges)

    def to_networkx(self, directed: bool = False) -> networkx.MultiGraph:
        """A multigraph keyed by `edge_id`, whose edges carry every other column.

        Its nodes carry the columns of the table `vertices`.

        Examples:
            >>> core = db.core(k=4, start="2022-11-24", end="2022-11-24")
            >>> core.to_networkx().number_of_edges()
            10
        """
        from tcqdb.base.frames import to_frame

        with needs_extra("plot"):
            import networkx

        rule = {name: k for name, k in self._subgraph.rule.columns.items() if k is not None}
        graph = networkx.MultiDiGraph(**rule) if directed else networkx.MultiGraph(**rule)
        graph.add_nodes_from(self.vertices)
        if (attributes := self._subgraph.attributes) is not None:
            graph.add_nodes_from(
                (row.pop("vertex"), row) for row in to_frame(attributes).to_dicts()
            )
        ends = (self._subgraph.edges[name].to_pylist() for name in ("src", "dst", "edge_id"))
        graph.add_edges_from(zip(*ends, self.edges.drop("edge_id").to_dicts(), strict=True))
        return graph


class Core(_Edges):
    """A core with its edges. It stays usable after its database is closed."""

    def __init__(self, subgraph: Subgraph) -> None:
        super().__init__(subgraph)
        self.core_id = subgraph.core_id
        """None for the core of a window, which is not stored."""

    @cached_property
    def _members(self) -> pa.Table:
        members, names = self._subgraph.members, self._subgraph.names
        if not names:
            return members
        return members.append_column("name", [list(map(names.get, members["vertex"].to_pylist()))])

    def members(self) -> pl.DataFrame:
        """Rows `vertex, degree, component`. Component 1 is the largest.

        A column `name` is added where the members have names.

        Examples:
            >>> core = db.core(k=4, start="2022-11-24", end="2022-11-24")
            >>> core.members().row(0)
            ('A17', 4, 1)
        """
        import polars as pl

        return pl.DataFrame(self._members)

    def components(self) -> list[list[Vertex]]:
        """The vertices of each connected component, the largest first.

        Examples:
            >>> core = db.core(k=4, start="2022-11-24", end="2022-11-24")
            >>> core.components()
            [['A17', 'A203', 'A341', 'A502', 'A88']]
        """
        groups = (
            self.members().sort("component", "vertex").group_by("component", maintain_order=True)
        )
        return groups.agg("vertex")["vertex"].to_list()

    def show(self, limit: int | None = None, *, format: str = "table") -> None:
        """Print its members, as `tcqdb show --core` does.

        Examples:
            >>> core = db.core(k=4, start="2022-11-24", end="2022-11-24")
            >>> core.show(limit=1, format="csv")
            vertex,degree,component
            A17,4,1
        """
        output = Output(format, limit)
        if not output.is_table:
            print_frame(self._members, output)
        elif self:
            print_blocks(self._description(output.rows_to_show()))

    def _repr_html_(self) -> str:
        from tcqdb.present.notebook import ROWS, group_html

        return group_html(self._description(ROWS), self._subgraph, _names_in(self._members))

    def _description(self, limit: int) -> Iterator[Block]:
        core, shown = self._subgraph, self._members.slice(0, limit).to_pylist()
        yield Heading(str(core))
        if self and core.rule.two_sided:
            yield Prose(size_text(self.n_vertices, count_sources(self.vertices, two_sided=True)))
        if self:
            counts = [count_column(name, shown, name) for name in ("degree", "component")]
            whole = Whole(self.n_vertices, "member", ".members()")
            yield Table([vertex_column("vertex", shown), *counts], whole)


class Episode(_Edges):
    """An episode with its edges. It stays usable after its database is closed."""

    def __init__(self, stored: StoredEpisode) -> None:
        super().__init__(stored.subgraph)
        row = stored.row
        self.episode_id, self.crew_id = row["episode_id"], row["crew_id"]
        self.query_id, self.rank = row["query_id"], row["rank"]
        self.max_k, self.inside = row["max_k"], row["inside"]
        self.evidence = row["evidence"]
        """How surprising it is, in bits. None for the command `episodes`."""
        self.hub = row["hub"]
        """The vertex at the centre of a fan. None for other episodes."""
        self.status, self.note = row["status"], row["note"]
        """As they were when it was fetched. The note is that of its latest mark."""
        self._stored = stored

    def members(self) -> pl.DataFrame:
        """Rows `vertex, degree, n_sent, n_received, role`, those with the most links first.

        A column `name` is added where the members have names.

        Examples:
            >>> _ = db.episodes(3, max_span="6h")
            >>> db.episode(3).members().row(0)
            ('A17', 4, 0, 4, 'target')
        """
        import polars as pl

        rows = pl.DataFrame(self._stored.members)
        return rows if rows["name"].count() else rows.drop("name")

    def marks(self) -> pl.DataFrame:
        """Every verdict on it, the oldest first, as rows of the table `marks`.

        Examples:
            >>> _ = db.episodes(3, max_span="6h")
            >>> _ = db.mark(3, "confirmed", note="reported")
            >>> db.episode(3).marks().select("verdict", "note").rows()
            [('confirmed', 'reported')]
        """
        import polars as pl

        return pl.DataFrame(self._stored.marks)

    def around(
        self,
        duration: Duration = 0,
        *,
        sum: str | None = None,
        inside: bool = False,
        during: bool = False,
    ) -> pl.DataFrame:
        """What came to the members in `duration` before the episode, and what left them after it.

        Gives a row for each outside partner, before and then after, the largest first: `when,
        partner, n_edges, n_members, members, first, last`. `members` are those that it dealt with.
        The partner's `name` and a total are added where there are such. A fan's hub comes first,
        apart from its spokes, and with all its partners.

        All edges count, also those that the query left out. The database must still be open.

        Args:
            duration: How far to look before and after.
            sum: The column to add up. By default the query's column, or one of amounts.
            inside: List only the partners that are members themselves.
            during: Leave out nothing but the episode's own edges. This adds what came in and went
                out while it lasted, the partners that are members, and the columns `direction`
                ("in" or "out"), `of_hub` and `is_member`.

        Examples:
            >>> _ = db.episodes(3, max_span="6h")
            >>> db.episode(3).around("7d").columns
            ['when', 'partner', 'n_edges', 'n_members', 'members', 'first', 'last', 'sum_amount']
        """
        return episode.around(self._stored, duration, sum, during, inside)

    def components(self) -> list[list[Vertex]]:
        """An episode is connected, so it has one.

        Examples:
            >>> _ = db.episodes(3, max_span="6h")
            >>> len(db.episode(3).components())
            1
        """
        return [self.vertices]

    def _repr_html_(self) -> str:
        from tcqdb.present.notebook import ROWS, group_html

        description = episode.describe_episode(self._stored, ROWS)
        return group_html(description, self._subgraph, _names_in(self._stored.members))

    def show(
        self,
        limit: int | None = None,
        *,
        format: str = "table",
        around: Duration | None = None,
        sum: str | None = None,
        during: bool = False,
    ) -> None:
        """Print it, as `tcqdb show --episode` does.

        Args:
            limit: The most rows in each table.
            format: "csv" or "json" prints only the members, or only the rows of `around`.
            around: Also list what came in and went out, from so long before it to so long after it.
            sum: As for `around`.
            during: As for `around`. A table needs this only without `around`.

        Examples:
            >>> _ = db.episodes(3, max_span="6h")
            >>> db.episode(3).show(around="7d")
            episode 3: 5 vertices, 10 edges, ...
        """
        with_flows = around is not None or during
        if sum is not None and not with_flows:
            raise UsageError("With --episode, --sum goes with --around or --during.")
        output, members = Output(format, limit), self._stored.members
        during, duration = during or output.is_table, None if around is None else str(around)
        flows = self.around(around or 0, sum=sum, during=during) if with_flows else None
        if output.is_table:
            blocks = list(episode.describe_episode(self._stored, output.rows_to_show()))
            if flows is not None:
                clock = self._stored.result.session.clock
                blocks += episode.describe_around(
                    flows, self.hub is not None, clock, duration, limit
                )
            print_blocks(blocks)
        elif flows is not None:
            print_frame(flows, output)
        else:
            has_names = members["name"].null_count < len(members)
            print_frame(members if has_names else members.drop_columns("name"), output)


def _names_in(members: pa.Table) -> dict[Vertex, str]:
    rows = members.to_pylist() if "name" in members.column_names else []
    return {row["vertex"]: row["name"] for row in rows if row["name"] is not None}
