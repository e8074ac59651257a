"""The part of a page that is about some vertices in a period: dossier.html, with its data."""

from collections.abc import Sequence
from decimal import Decimal
from html import escape
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa

from tcqdb.base.frames import in_ticks
from tcqdb.base.resources import identifier, statement
from tcqdb.episodes import tables
from tcqdb.follow_up.densest import DenseCore
from tcqdb.follow_up.dossier import Dossier, sources
from tcqdb.kinds import stored_result
from tcqdb.present.html import wording
from tcqdb.present.html.assets import asset, filled, script_data, scripts
from tcqdb.present.html.groups import GroupReader, GroupSource, counted_members, marks_of
from tcqdb.present.html.limits import Size
from tcqdb.present.html.naming import Naming
from tcqdb.present.html.timescale import Timescale
from tcqdb.present.html.vertices import VertexNumbers, described
from tcqdb.store.arrow import registered
from tcqdb.store.connection import fetch
from tcqdb.store.schema import ticks_sql
from tcqdb.store.session import Session
from tcqdb.store.sums import sum_of
from tcqdb.wording.text import amount_text, counted

DRAWN_EPISODES = 12
"""So many of a vertex's episodes come with their networks."""


class DossierPage:
    """Dense cores have no ids of their own, so as groups they count down from -1."""

    def __init__(self, session: Session, dossiers: Sequence[Dossier], limit: int) -> None:
        self._session, self._dossiers, self._limit = session, dossiers, limit
        self._con, self._graph, self._numbers = session.con, session.graph(), VertexNumbers()
        column = dossiers[0].summary.sum
        self._adding = None if column is None else sum_of(self._con, column)
        self._times = {name: ticks_sql(session.clock, name) for name in ("t", "ts", "te")}
        query_ids = {i for one in dossiers for i in one.episodes["query_id"][:limit]}
        self.results = {i: stored_result(session, i) for i in sorted(query_ids)}
        self._episodes = self._read_episodes()
        every_core = (core for one in dossiers for core in one.cores)
        self._cores = {-i: core for i, core in enumerate(every_core, 1)}
        self._scale = self._timescale()

    def findings(self, naming: Naming, period_flags: list[str]) -> str:
        core_ids = iter(self._cores)
        reader, edge_ids = self._reader(), list(map(self._edge_ids, self._dossiers))
        with registered(self._con, self._core_edges(), "_tcq_core_edges"):
            groups = reader.read(self._drawn(), more_edges=set().union(*edge_ids))
        subjects = [
            self._subject(one)
            | {"edges": reader.places_of(ids)}
            | {"cores": [self._core(next(core_ids)) for _ in one.cores]}
            for one, ids in zip(self._dossiers, edge_ids, strict=True)
        ]
        data = {
            **wording.shared_data("vertex", "episode", self._graph, naming),
            **groups,
            "time": self._scale.data,
            "periodFlags": period_flags,
            "subjects": subjects,
            "episodes": self._episodes,
            "sources": [
                [source, n_edges, f"{loaded_at:%Y-%m-%d %H:%M} UTC"]
                for source, n_edges, loaded_at in sources(self._session).rows()
            ],
            "vertices": described(self._con, self._numbers),
        }
        slots = {
            "left_out": "".join(f"<li>{escape(one)}" for one in self._left_out()),
            "group": asset("group.html"),
            "data": script_data(data),
            "script": scripts("dossier"),
        }
        return filled("dossier.html", slots)

    def _episode_tables(self, episode_ids: list[int]) -> dict[str, str]:
        chosen = f"episode_id IN ({', '.join(map(str, episode_ids))})"
        return tables.slots(self._con, self._graph, chosen)

    def _read_episodes(self) -> dict[int, dict[str, Any]]:
        ids = [i for one in self._dossiers for i in one.episodes["episode_id"][: self._limit]]
        if not ids:
            return {}
        rows = fetch(self._con, "report/episode_figures", self._episode_tables(ids) | self._times)
        results, marks = self.results, marks_of(self._con, self._graph, ids)
        return {
            episode_id: self._figures(episode_id, *figures)
            | {"query": query_id, "asked": results[query_id].asked, "noun": results[query_id].noun}
            | {"hub": None if hub is None else self._numbers[hub], "status": status}
            | {"marks": marks.get(episode_id, []), "reopened": wording.reopened(episode_id, why)}
            for episode_id, query_id, hub, status, why, *figures in rows
        }

    def _core(self, group_id: int) -> dict[str, Any]:
        k, ts, te, n_vertices, n_links, edge_ids = self._cores[group_id]
        return self._figures(group_id, ts, te, n_vertices, n_links, len(edge_ids)) | {"k": k}

    def _figures(self, group_id: int, ts: float, te: float, *sizes: int) -> dict[str, Any]:
        clock = self._graph.clock
        times = clock.time_text(ts), clock.time_text(te), clock.duration_text(te - ts)
        names = "id", "start", "end", "span", "nVertices", "nLinks", "nEdges"
        return dict(zip(names, (str(group_id), *times, *sizes), strict=True))

    def _timescale(self) -> Timescale:
        firsts = in_ticks(pl.DataFrame({"t": [one.summary.first for one in self._dossiers]}))
        first = min(firsts["t"].drop_nulls(), default=0)
        return Timescale.of(self._graph.clock, first, first)

    def _reader(self) -> GroupReader:
        edge_ids, episode_tables = "FROM _tcq_core_edges", None
        if self._episodes:
            edge_ids += f" UNION ALL ({statement('report/episode_edge_ids')})"
            episode_tables = self._episode_tables(list(self._episodes))
        named = tuple(str(one.summary.vertex) for one in self._dossiers)
        source = GroupSource(edge_ids, counted_members(False), named, episode_tables)
        return GroupReader(self._con, self._graph, source, self._scale, self._numbers, self._adding)

    def _core_edges(self) -> pa.Table:
        edge_ids = [core.edge_ids for core in self._cores.values()]
        group_ids = np.repeat(np.array(list(self._cores), np.int64), list(map(len, edge_ids)))
        return pa.table(
            {"group_id": group_ids, "edge_id": np.concatenate([group_ids[:0], *edge_ids])}
        )

    def _drawn(self) -> list[Size]:
        """Every dense core, and some episodes of each vertex: those with a verdict first."""
        sizes = {i: _size(i, core) for i, core in self._cores.items()}
        for dossier in self._dossiers:
            listed = dossier.episodes["episode_id"][: self._limit]
            for i in sorted(listed, key=lambda i: not self._episodes[i]["marks"])[:DRAWN_EPISODES]:
                one = self._episodes[i]
                sizes[i] = Size(i, one["nVertices"], one["nLinks"], one["nEdges"])
        return list(sizes.values())

    def _edge_ids(self, dossier: Dossier) -> list[int]:
        """Of too many, the largest."""
        size = identifier(self._adding.column) if self._adding else "NULL"
        with registered(self._con, dossier.edge_ids) as ids:
            slots = {"edges": statement("follow_up/edges_by_id", ids=ids), "size": size}
            rows = fetch(self._con, "report/largest_edges", slots, limit=self._limit)
        return [one for (one,) in rows]

    def _subject(self, dossier: Dossier) -> dict[str, Any]:
        summary, numbers, time_text = dossier.summary, self._numbers, self._graph.clock.time_text
        partners = [
            [
                numbers[str(one["partner"])],
                *_flows(one),
                time_text(one["first"]),
                time_text(one["last"]),
            ]
            for one in in_ticks(summary.partners[: self._limit]).iter_rows(named=True)
        ]
        ends = in_ticks(pl.DataFrame({"t": [summary.first, summary.last]}))["t"]
        first, last = ("none" if one is None else time_text(one) for one in ends)
        return {
            "vertex": numbers[str(summary.vertex)],
            "dealings": [_flows(vars(summary)), len(summary.partners), first, last, *partners[:1]],
            "nSelfLoops": summary.n_self_loops,
            "partners": partners,
            "episodes": [
                [str(episode_id), role]
                for episode_id, role in dossier.episodes[: self._limit]["episode_id", "role"].rows()
            ],
            "coreNotes": dossier.core_notes,
            "paths": self._paths(dossier),
            "pathNotes": dossier.path_notes,
        }

    def _paths(self, dossier: Dossier) -> list[Any]:
        """Each is its amount and its hops: where each leads, its amount and its first time."""
        paths, total = dossier.paths, dossier.summary.sum_sent

        def text(amount: float) -> str:
            if isinstance(total, Decimal):  # with as many decimals as the totals have
                _, _, decimals = f"{total:f}".partition(".")
                return f"{amount:,.{len(decimals)}f}"
            return amount_text(amount) if self._adding else counted(int(amount), "edge")

        rows = paths.select("amount", "path", "amounts", pl.col("times").to_physical()).rows()
        return [
            [
                text(amount),
                [
                    [self._numbers[str(vertex)], text(sent), self._graph.clock.time_text(time)]
                    for vertex, sent, time in zip(path[1:], amounts, times, strict=True)
                ],
            ]
            for amount, path, amounts, times in rows
        ]

    def _left_out(self) -> list[str]:
        said = []
        largest = f"with the largest {self._adding.column}" if self._adding else "earliest"
        for dossier in self._dossiers:
            summary = dossier.summary
            sizes = {
                "partners": (len(summary.partners), "largest"),
                "edges": (summary.n_sent + summary.n_received + summary.n_self_loops, largest),
                "episodes": (len(dossier.episodes), "earliest"),
            }
            said += [
                f"Of the {size:,} {things} of {summary.vertex}, it lists the {self._limit:,} "
                f"{which}. --limit N lists more."
                for things, (size, which) in sizes.items()
                if size > self._limit
            ]
        if not said:
            said = ["No partner, edge or episode of the period is left out."]
        n_undrawn = len(self._episodes) + len(self._cores) - len(self._drawn())
        if n_undrawn:
            said.append(f"It lacks the members and networks of {counted(n_undrawn, 'episode')}.")
        return said


def _size(group_id: int, core: DenseCore) -> Size:
    return Size(group_id, core.n_vertices, core.n_links, len(core.edge_ids))


def _flows(row: dict[str, Any]) -> list[Any]:
    """The edges sent and received, and their sums."""
    sums = (amount_text(row.get(name)) for name in ("sum_sent", "sum_received"))
    return [row["n_sent"], row["n_received"], *sums]
