"""What a page holds of each listed core or episode: its network, and its edges in time."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from tcqdb.base.resources import identifier, statement
from tcqdb.base.sides import is_source, is_source_sql
from tcqdb.cores.tables import membership
from tcqdb.episodes.columns import MEMBER_COLUMNS, select_list
from tcqdb.episodes.stored import EpisodeResult
from tcqdb.present.html import limits
from tcqdb.present.html.timescale import Timescale
from tcqdb.present.html.user_columns import UserColumn, cells_sql, user_columns
from tcqdb.present.html.vertices import VertexNumbers, as_table
from tcqdb.present.pictures.layout import places
from tcqdb.running.stored import StoredResult
from tcqdb.store.arrow import registered
from tcqdb.store.connection import fetch, run
from tcqdb.store.schema import ticks_sql

_OWN_COLUMNS = ("edge_id", "src", "dst", "t")
_OWN_BYTES = 50  # of an edge's time and ends
_OF_CORES = ("vertex", "degree", "n_sent", "n_received", "role")
_IDS = ("id", "vertex")  # as styles of columns
_MOST_MEASURES, _MOST_WORDS = 8, 30
_SLICES = 120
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

    @property
    def source_sql(self) -> str:
        return self.column.text_sql if self.kind == "word" else identifier(self.column.name)


class GroupReader:
    def __init__(
        self, result: StoredResult, scale: Timescale, numbers: VertexNumbers, amount: str | None
    ) -> None:
        self._result, self._scale, self._numbers = result, scale, numbers
        self._con = result.session.con
        self._columns = user_columns(self._con, "edges", besides=_OWN_COLUMNS)
        self._measures = self._chosen_measures(amount)
        self._member_columns = [one for one in MEMBER_COLUMNS if one.heading]
        if isinstance(result, EpisodeResult):
            edge_ids = statement("report/episode_edge_ids")
            members = statement("report/episode_members", **result.tables)
        else:
            self._member_columns = [one for one in MEMBER_COLUMNS if one.name in _OF_CORES]
            chosen = membership(statement("report/chosen_cores"))
            edge_ids = statement("report/core_edge_ids", **chosen)
            members = statement(
                "report/core_members",
                columns=", ".join(select_list(self._member_columns)),
                distinct="" if result.rule.is_directed else "DISTINCT",
            )
        self._member_columns = [one for one in self._member_columns if one.style not in _IDS]
        self._slots = {"edge_ids": edge_ids, "members": members, "moment": scale.sql}

    def read(self, sizes: list[limits.Size]) -> dict[str, Any]:
        """The page's `groups` by id, its one table of `edges`, and what their columns are."""
        edge_bytes = run(self._con, "report/edge_bytes", {"cells": cells_sql(self._columns)})
        allowed = limits.limits(sizes, (edge_bytes or 0) + _OWN_BYTES)
        with registered(self._con, allowed, "_tcq_groups"):
            groups = self._networks([one.group_id for one in sizes])
            rows = self._add_edges(groups)
            cut = [
                one.group_id for one in sizes if len(groups[one.group_id]["edges"]) < one.n_edges
            ]
            self._add_activity({group_id: groups[group_id] for group_id in cut})
        return {
            "groups": groups,
            "moments": self._moments(groups),
            "edges": {"columns": [one.data for one in self._columns], "rows": rows},
            "measures": [{"name": one.column.name, "kind": one.kind} for one in self._measures],
            "memberColumns": [
                {"name": one.name, "heading": one.heading, "meaning": one.meaning}
                | {"isNumber": one.is_number}
                for one in self._member_columns
            ],
        }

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
        """A link is two places in `members`, its edges, its first moment, and its measures."""
        aliases = {f"measure_{i}": one for i, one in enumerate(self._measures)}
        summed = ", ".join(one.sql(alias) for alias, one in aliases.items())
        two_sided = self._result.graph.bipartite
        slots = self._slots | {
            "measures": "".join(f", {one.source_sql} AS {alias}" for alias, one in aliases.items()),
            "summed": f"row({summed})" if summed else "[]::INTEGER[]",
            "is_source": is_source_sql("vertex", two_sided),
            "member_columns": ", ".join(one.name for one in self._member_columns),
        }
        rows = fetch(self._con, "report/networks", slots, named=list(self._result.query.contains))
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

    def _add_edges(self, groups: Groups) -> list[list[Any]]:
        """Give each group the places of its earliest edges in the rows that are returned."""
        con, clock, numbers = self._con, self._result.clock, self._numbers
        firsts = dict(fetch(con, "report/first_edges", self._slots, limit=limits.MOST_EDGES))
        edge_ids = pa.table({"edge_id": pa.array(set().union(*firsts.values()), pa.int64())})
        slots = {"cells": cells_sql(self._columns), "t": ticks_sql(clock, "t")}
        with registered(con, edge_ids, "_tcq_edge_ids"):
            rows = fetch(con, "report/edge_cells", slots)
        place = {row[0]: i for i, row in enumerate(rows)}
        for group_id, ids in firsts.items():
            groups[group_id]["edges"] = sorted(place[one] for one in ids)
        return [
            [self._scale.moment(t), clock.time_text(t), numbers[src], numbers[dst], *cells]
            for _, t, src, dst, cells in rows
        ]

    def _add_activity(self, groups: Groups) -> None:
        """Count the edges of the first members in time. This takes about the room of the edges."""
        ids = list(self._numbers)
        members = [
            {"group_id": group_id, "id": ids[member[0]], "place": place}
            for group_id, group in groups.items()
            for place, member in enumerate(group["members"][: len(group["edges"]) // 2 + 1])
        ]
        if not members:
            return
        with registered(self._con, pa.Table.from_pylist(members), "_tcq_members"):
            rows = fetch(self._con, "report/activity", self._slots, n_slices=_SLICES)
        for group_id, first, last, counts in rows:
            step = (last - first) / _SLICES
            groups[group_id]["activity"] = {"first": first, "step": step, "counts": counts}

    def _moments(self, groups: Groups) -> dict[int, list[object]]:
        """By number: when the members of the first groups had edges, in the whole graph."""
        ids = list(self._numbers)
        members = dict.fromkeys(
            ids[one[0]] for group in groups.values() for one in group["members"]
        )
        slots = self._slots | {"id_type": self._result.graph.id_type}
        values = {"n_slices": limits.MOST_MOMENTS, "budget": limits.ALL_MOMENTS}
        with registered(self._con, as_table(list(members)[: limits.ALL_VERTICES]), "_tcq_wanted"):
            rows = fetch(self._con, "report/moments", slots, **values)
        return {self._numbers[vertex]: list(map(_rounded, moments)) for vertex, moments in rows}


def _rounded(value: object) -> object:
    """Without the noise that adding leaves in the last digits."""
    return float(f"{value:.14g}") if isinstance(value, float) else value
