"""Recipes: the ready-made questions in sql/recipes, which `sql` runs by their names.

A recipe declares each parameter in a comment, as `-- $name kind` or `-- $name kind = default`.
The kinds are `vertex`, `number` (a whole one), `amount` (any from 0), `share` (from 0 to 1),
`duration`, which is bound in the graph's ticks, `time` and `column`. With the default `none`, a
parameter may be left out.

The slot `{{ticks}}` is the column `t` in ticks, and `{{id of COLUMN}}` is an id without the prefix
of its side. `{{period}}` says that `t` lies between the times `start` and `end`. `{{amount}}` is an
edge's value in the column `sum`, or else in one of amounts, or else 1.

A line `-- warning` may follow the recipe, and then a statement whose rows are shown as warnings.
There, `{{steps}}` is the recipe's WITH clause.

A recipe about the latest query has a twin in the folder `episodes`, which answers in its place
when that query holds episodes. Twins in `summed` and `connected` do so for cores that have the
total of `amount`, and for connected ones. In the former, `{{latest}}` is the query's view.
"""

import logging
import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import pyarrow as pa

from tcqdb.base.resources import identifier, recipe
from tcqdb.base.sides import bare_id_sql
from tcqdb.base.times import as_text
from tcqdb.errors import TcqError, UsageError
from tcqdb.query import EpisodeQuery, Selection, whole_number
from tcqdb.store import queries, result_views, views
from tcqdb.store.arrow import registered
from tcqdb.store.connection import Connection
from tcqdb.store.schema import Graph, ticks_sql
from tcqdb.store.selection import known_vertex
from tcqdb.store.sums import amount_to_sum

_DECLARATION = re.compile(r"^-- \$(\w+) (\w+)(?: = (\S+))?", re.MULTILINE)
_WARNING = ";\n\n-- warning\n"

_log = logging.getLogger("tcqdb")


class Statement(NamedTuple):
    sql: str
    values: dict[str, Any]


def prepare(con: Connection, graph: Graph, name: str, params: Any) -> Statement:
    """The recipe that fits this database, with its values. Any warnings are logged."""
    steps, last, warning, values = _parts(con, graph, name, params)
    for message in _warnings(con, steps, warning, values):
        _log.warning(message)
    return _statement(con, steps + last, values)


def answer(
    con: Connection, graph: Graph, name: str, params: Any, edges_of_rounds: Sequence[str]
) -> tuple[pa.Table, list[str]]:
    """The rows and the warnings of a recipe whose WITH clause ends in a recursive `steps`.

    Inside a recursion DuckDB reads every edge in every round, so the rounds run one by one. Each
    has a statement for the edges that it needs, in which `steps` are the rows of the round before.
    """
    steps, last, warning, values = _parts(con, graph, name, params)
    before, _, recursion = steps.partition(", steps AS (")
    start, _, one_round = recursion.removesuffix(")").partition("\n    UNION ALL ")

    def table(sql: str) -> pa.Table:
        sql, used = _statement(con, sql, values)
        return con.sql(sql, params=used or None).to_arrow_table()

    rounds = [table(start)]
    for edges in edges_of_rounds:
        with registered(con, rounds[-1]) as rows:
            given = f"WITH steps AS (FROM {rows}), edges AS MATERIALIZED ({edges})"
            rounds.append(table(f"{given} FROM ({before} FROM {one_round})"))
    with registered(con, pa.concat_tables(rounds[1:])) as rows:
        steps = f"WITH steps AS (FROM {rows})"
        return table(steps + last), _warnings(con, steps, warning, values)


def _parts(
    con: Connection, graph: Graph, name: str, params: Any
) -> tuple[str, str, str, dict[str, Any]]:
    """Its WITH clause, its last SELECT, its warning, and the values of its parameters."""
    text = _fitting_text(con, name)
    values = _values(con, graph, name, text, params or {})
    question, _, warning = _filled(con, graph, text, values).partition(_WARNING)
    steps, select, rest = question.rpartition("\nSELECT ")
    return steps, select + rest, warning, values


def _warnings(con: Connection, steps: str, warning: str, values: dict[str, Any]) -> list[str]:
    if not warning:
        return []
    asking = _statement(con, warning.replace("{{steps}}", steps), values)
    return [message for (message,) in con.execute(*asking).fetchall()]


def _fitting_text(con: Connection, name: str) -> str:
    twin = recipe(name, folder="episodes")
    if twin is not None:
        latest = queries.stored_query(con, None)
        if not latest.size:
            _log.warning(f"Query {latest.query_id}, the latest, found no {latest.query.thing}.")
        if isinstance(latest.query, EpisodeQuery):
            return twin
        summed = recipe(name, "summed") if "amount" in latest.query.measures.sum else None
        if summed and (view := result_views.view_of(con, latest.query_id)):
            return summed.replace("{{latest}}", view)
        if latest.query.connected:
            return recipe(name, "connected") or recipe(name) or ""
    return recipe(name) or ""


def _filled(con: Connection, graph: Graph, text: str, values: dict[str, Any]) -> str:
    bare = bare_id_sql(r"\1") if graph.bipartite else r"\1"
    text = re.sub(r"\{\{id of ([\w.]+)\}\}", bare, text)
    text = text.replace("{{ticks}}", ticks_sql(graph.clock, "t"))
    if "{{period}}" in text:
        flags = "--param start", "--param end"
        period = Selection(graph.clock, *graph.clock.range(values["start"], values["end"], flags))
        text = text.replace("{{period}}", " AND ".join(period.conditions()) or "true")
    if "{{amount}}" in text:
        adding = amount_to_sum(con, values["sum"], None)
        amount = "1" if adding is None else adding.number(f"edges.{identifier(adding.column)}")
        text = text.replace("{{amount}}", f"({amount})::DOUBLE")
    return text


def _statement(con: Connection, sql: str, values: dict[str, Any]) -> Statement:
    """With the values that it uses, and with our views where a user's table has their name."""
    code = re.sub(r'"[^"\n]*"|--.*', "", sql)  # a column's name may hold a $
    moved = [f"{view} AS (FROM {name})" for view, name in views.ours(con).items() if view != name]
    if moved:
        sql = f"WITH {', '.join(moved)} FROM ({sql}\n)"
    return Statement(sql, {name: values[name] for name in re.findall(r"\$(\w+)", code)})


def _values(con: Connection, graph: Graph, name: str, text: str, params: Any) -> dict[str, Any]:
    declared = {own: (kind, default) for own, kind, default in _DECLARATION.findall(text)}
    takes = f"It takes {', '.join(declared) or 'none'}."
    if not isinstance(params, Mapping):
        raise UsageError(f"The recipe {name} takes its parameters by name. {takes}")
    given = {str(own).lower(): value for own, value in params.items()}
    if unknown := [own for own in given if own not in declared]:
        raise UsageError(f"The recipe {name} has no parameter {unknown[0]}. {takes}")
    values = {}
    for own, (kind, default) in declared.items():
        if own not in given and not default:
            raise UsageError(f"The recipe {name} needs --param {own}=VALUE.")
        is_left_out = default == "none" and given.get(own) is None
        typed, flag = given.get(own, default), f"--param {own}"
        values[own] = None if is_left_out else _value(con, graph, kind, typed, flag)
    return values


def _value(con: Connection, graph: Graph, kind: str, typed: Any, flag: str) -> Any:
    if kind == "duration":
        return graph.clock.duration(as_text(typed), flag)
    if kind in ("time", "column"):  # these fill slots, and are checked there
        return as_text(typed)
    if kind == "amount":
        with suppress(TypeError, ValueError):
            if 0 <= float(typed) < math.inf:
                return float(typed)
        raise UsageError(f"{flag} must be a number of at least 0, not {typed!r}.")
    if kind == "share":
        with suppress(TypeError, ValueError):
            if 0 <= float(typed) <= 1:
                return float(typed)
        raise UsageError(f"{flag} must be a number from 0 to 1, such as 0.25, not {typed!r}.")
    if kind == "number":
        is_digits = isinstance(typed, str) and typed.strip().isdecimal()
        return whole_number(int(typed) if is_digits else typed, flag, 0)
    try:
        return known_vertex(con, graph, str(typed))
    except TcqError as unknown:  # a script that asks about many ids should not stop at one
        _log.warning(str(unknown))
        return None
