"""What a page holds of each listed core or episode: its network, and its edges in time."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from tcqdb.base.resources import identifier, statement
from tcqdb.base.sides import is_source, is_source_sql
from tcqdb.episodes.columns import MEMBER_COLUMNS, select_list
from tcqdb.episodes.tables import marks_sql
from tcqdb.episodes.verdicts import covered_sql
from tcqdb.present.html import limits
from tcqdb.present.html.timescale import Timescale
from tcqdb.present.html.user_columns import UserColumn, cells_sql, user_columns
from tcqdb.present.html.vertices import VertexNumbers, as_table
from tcqdb.present.pictures.layout import places
from tcqdb.store.arrow import registered
from tcqdb.store.connection import Connection, fetch, run
from tcqdb.store.schema import Graph, ticks_sql
from tcqdb.store.sums import Sum
from tcqdb.wording.text import amount_text

_OWN_COLUMNS = ("edge_id", "src", "dst", "t")
_OWN_BYTES = 50  # of an edge's time and ends
_MEMBER_HEADINGS = {"degree": "degree", "n_sent": "sent", "n_received": "received", "role": "role"}
_MOST_MEASURES, _MOST_WORDS = 8, 30
_SLICES = 120
_PARTNERS_DURING = 3
_LINKS = pa.schema(
    {"group_id": pa.int64(), "src": pa.string(), "dst": pa.string(), "place": pa.int64()}
)
Groups = dict[int, dict[str, Any]]
"""By the id of the core or episode."""


class Measure(NamedTuple):
    """A column of the edges that can colour links, and how a link's edges give it one value."""

    column: UserColumn
    kind: str  # total, mean or word

    def sql(self, alias: str) -> str:
        if self.kind == "word":
            return statement("report/word_measure", column=alias)
        aggregate = "fsum" if self.kind == "total" else "favg"
        return statement("report/number_measure", column=alias, aggregate=aggregate)

    def part_sql(self, alias: str) -> str:
        """The sum of some edges' numbers, and how many those are."""
        return "[0, 0]" if self.kind == "word" else statement("report/number_part", column=alias)

    @property
    def source_sql(self) -> str:
        return self.column.text_sql if self.kind == "word" else identifier(self.column.name)


class GroupSource(NamedTuple):
    """Where the groups come from that the table `_tcq_groups` names."""

    edge_ids: str  # a statement for `group_id, edge_id`
    members: str  # one for `group_id` and the columns of members
    named: tuple[str, ...] = ()  # vertices that are always drawn
    episode_tables: dict[str, str] | None = None  # slots, if some of the groups are episodes


def counted_members(is_directed: bool) -> str:
    """The members of groups that have none stored, from their links."""
    columns = select_list(one for one in MEMBER_COLUMNS if one.name in _MEMBER_HEADINGS)
    distinct = "" if is_directed else "DISTINCT"
    return statement("report/counted_members", columns=", ".join(columns), distinct=distinct)


class GroupReader:
    def __init__(
        self,
        con: Connection,
        graph: Graph,
        source: GroupSource,
        scale: Timescale,
        numbers: VertexNumbers,
        adding: Sum | None,
    ) -> None:
        self._con, self._graph, self._source = con, graph, source
        self._scale, self._numbers, self._adding = scale, numbers, adding
        self._columns = user_columns(con, "edges", besides=_OWN_COLUMNS)
        self._measures = self._chosen_measures(adding.column if adding else None)
        self._aliases = {f"measure_{i}": one for i, one in enumerate(self._measures)}
        self._member_columns = [one for one in MEMBER_COLUMNS if one.name in _MEMBER_HEADINGS]
        self._places: dict[int, int] = {}
        self._slots = {
            "edge_ids": source.edge_ids,
            "members": source.members,
            "moment": scale.sql,
            "t": ticks_sql(graph.clock, "t"),
            "measures": "".join(
                f", {one.source_sql} AS {alias}" for alias, one in self._aliases.items()
            ),
        }

    def read(
        self, sizes: list[limits.Size], more_edges: Collection[int] | None = None
    ) -> dict[str, Any]:
        """The page's `groups` by id, its one table of `edges`, and what their columns are.

        With `more_edges`, the table holds those too, in place of all that the members ever did.
        """
        edge_bytes = run(self._con, "report/edge_bytes", {"cells": cells_sql(self._columns)})
        allowed = limits.limits(sizes, (edge_bytes or 0) + _OWN_BYTES)
        with registered(self._con, allowed, "_tcq_groups"):
            groups = self._networks([one.group_id for one in sizes])
            rows = self._add_edges(groups, more_edges or ())
            cut = [
                one.group_id for one in sizes if len(groups[one.group_id]["edges"]) < one.n_edges
            ]
            self._add_activity({group_id: groups[group_id] for group_id in cut})
            if self._source.episode_tables:
                self._add_during(groups, self._source.episode_tables)
        return {
            "groups": groups,
            **self._moments(groups if more_edges is None else {}),
            "edges": {"columns": [one.data for one in self._columns], "rows": rows},
            "measures": [
                {
                    "name": one.column.name,
                    "kind": one.kind,
                    "column": self._columns.index(one.column),
                }
                for one in self._measures
            ],
            "memberColumns": [
                {"name": one.name, "heading": _MEMBER_HEADINGS[one.name], "meaning": one.meaning}
                | {"isNumber": one.is_number}
                for one in self._member_columns
            ],
        }

    def places_of(self, edge_ids: Collection[int]) -> list[int]:
        """In the table of edges that was read, which is in the order of time."""
        return sorted(self._places[one] for one in edge_ids)

    def _chosen_measures(self, amount: str | None) -> list[Measure]:
        """The amount, and then the columns of numbers or of a few different words."""
        found = [Measure(one, "total") for one in self._columns if one.name == amount]
        for column in self._columns:
            if column.name == amount or len(found) == _MOST_MEASURES:
                continue
            if column.is_number:
                found.append(Measure(column, "mean"))
            elif run(self._con, "report/n_values", {"column": column.text_sql}) <= _MOST_WORDS:
                found.append(Measure(column, "word"))
        return found

    def _networks(self, group_ids: list[int]) -> Groups:
        """A link is two places in `members`, its edges, its first and last moment, its measures."""
        summed = [one.sql(alias) for alias, one in self._aliases.items()]
        two_sided = self._graph.bipartite
        slots = self._slots | {
            "amount": summed[0] if self._adding else "0",
            "summed": f"row({', '.join(summed)})" if summed else "[]::INTEGER[]",
            "is_source": is_source_sql("vertex", two_sided),
            "member_columns": ", ".join(one.name for one in self._member_columns),
        }
        rows = fetch(self._con, "report/networks", slots, named=list(self._source.named))
        by_id = {group_id: rest for group_id, *rest in rows}
        groups = {}
        for group_id in group_ids:  # so that the leading groups' members get the first numbers
            members, links, n_links = by_id[group_id]
            sides = np.array([is_source(one[0]) for one in members]) if two_sided else None
            ends = np.array([link[:2] for link in links]).reshape(-1, 2).T
            groups[group_id] = {
                "members": [[self._numbers[vertex], *cells] for vertex, *cells in members],
                "places": places(len(members), ends[0], ends[1], sides).round(2).tolist(),
                "links": [[*link, *map(_rounded, measures)] for *link, measures in links],
                "nArrows": n_links,
            }
        return groups

    def _add_edges(self, groups: Groups, more: Collection[int]) -> list[list[Any]]:
        """Give each group the places of its earliest edges in the rows that are returned."""
        con, clock, numbers = self._con, self._graph.clock, self._numbers
        firsts = dict(fetch(con, "report/first_edges", self._slots, limit=limits.MOST_EDGES))
        edge_ids = pa.table({"edge_id": pa.array(set(more).union(*firsts.values()), pa.int64())})
        slots = self._slots | {"cells": cells_sql(self._columns)}
        with registered(con, edge_ids, "_tcq_edge_ids"):
            rows = fetch(con, "report/edge_cells", slots)
        self._places = {row[0]: i for i, row in enumerate(rows)}
        for group_id, ids in firsts.items():
            groups[group_id]["edges"] = self.places_of(ids)
        return [
            [self._scale.moment(t), clock.time_text(t), numbers[src], numbers[dst], *cells]
            for _, t, src, dst, cells in rows
        ]

    def _add_activity(self, groups: Groups) -> None:
        """Count in time the edges of the first members, and of the links. This takes a few times
        the room of the edges.
        """
        if not groups:
            return
        con, ids = self._con, list(self._numbers)
        members, links = [], []
        for group_id, group in groups.items():
            drawn = [ids[member[0]] for member in group["members"]]
            members += [
                {"group_id": group_id, "id": vertex, "place": place}
                for place, vertex in enumerate(drawn[: len(group["edges"]) // 2 + 1])
            ]
            links += [
                {"group_id": group_id, "src": drawn[a], "dst": drawn[b], "place": place}
                for place, (a, b, *_) in enumerate(group["links"])
            ]
        parts = ", ".join(one.part_sql(alias) for alias, one in self._aliases.items())
        with (
            registered(con, pa.Table.from_pylist(members), "_tcq_members"),
            registered(con, pa.Table.from_pylist(links, _LINKS), "_tcq_links"),
        ):
            activity = fetch(con, "report/activity", self._slots, n_slices=_SLICES)
            progress = fetch(
                con, "report/progress", self._slots | {"parts": parts}, n_slices=_SLICES
            )
        for group_id, first, last, counts in activity:
            step = (last - first) / _SLICES
            groups[group_id]["activity"] = {"first": first, "step": step, "counts": counts}
        for group_id, steps, histories in progress:
            groups[group_id]["progress"] = {"steps": steps, "links": histories}

    def _add_during(self, groups: Groups, tables: dict[str, str]) -> None:
        """Give each episode what else went into and out of its hub, and its other members."""
        adding = self._adding
        slots = tables | {
            "amount": identifier(adding.column) if adding else "NULL",
            "total": adding._replace(column="amount").sql() if adding else "NULL",
        }
        rows = fetch(self._con, "report/during", slots, n_partners=_PARTNERS_DURING)
        for group_id, is_hub, is_sent, partner, n_edges, total, n_partners in rows:
            flows, sizes = groups[group_id].setdefault("during", []), (n_edges, amount_text(total))
            if partner is None:
                flows.append([is_hub, is_sent, *sizes, n_partners, []])
            else:
                flows[-1][-1].append([self._numbers[partner], *sizes])

    def _moments(self, groups: Groups) -> dict[str, Any]:
        """By number: when the members of the first groups had edges, in the whole graph."""
        ids, numbers = list(self._numbers), self._numbers
        members = dict.fromkeys(
            ids[one[0]] for group in groups.values() for one in group["members"]
        )
        slots = self._slots | {"id_type": self._graph.id_type}
        values = {"most": limits.MOST_MOMENTS, "budget": limits.ALL_MOMENTS}
        with registered(self._con, as_table(list(members)[: limits.ALL_VERTICES]), "_tcq_wanted"):
            rows = fetch(self._con, "report/moments", slots, **values)
        return {
            "moments": {
                numbers[one]: list(map(self._scale.moment, ticks)) for one, _, ticks in rows
            },
            "thinned": [numbers[one] for one, is_thinned, _ in rows if is_thinned],
            "mostMoments": limits.MOST_MOMENTS,
        }


def marks_of(con: Connection, graph: Graph, episode_ids: list[int]) -> dict[int, list[Any]]:
    """By episode: each verdict on it with its time, author and note, the oldest first."""
    found = defaultdict(list)
    if graph.format_version >= 3 and episode_ids:
        chosen = f"episode_id IN ({', '.join(map(str, episode_ids))})"
        slots = {"covered": covered_sql(graph, chosen), "marks": marks_sql(graph)}
        for episode_id, *mark in fetch(con, "report/marks", slots):
            found[episode_id].append(mark)
    return found


def _rounded(value: object) -> object:
    """Without the noise that adding leaves in the last digits."""
    return float(f"{value:.14g}") if isinstance(value, float) else value
