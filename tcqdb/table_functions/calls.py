"""One call of a table function: its arguments, its columns, and the SQL that stands for it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import pyarrow as pa

from tcqdb.base.resources import identifier, literal, statement
from tcqdb.base.sides import SIDES
from tcqdb.episodes.columns import EPISODE_COLUMNS, public, with_total
from tcqdb.errors import TcqError, UsageError
from tcqdb.query.measures import Measures, name_and_expression
from tcqdb.table_functions import FUNCTIONS, RULE

TYPE = "STRUCT(sql VARCHAR, problem VARCHAR)"
"""What `plan` returns."""
IS_CHOSEN = "tcq_is_chosen"
"""The column of the gathered edges that says which meet `where`."""

# The slots of an answer in which the values of a column may come back. See `answers.SLOTS`.
_SLOTS = {
    "time": ("whole", "real", "moment", "zoned", "text"),
    "span": ("whole", "real"),
    "id": ("whole", "text"),
    "ids": ("wholes", "texts"),
    "total": ("whole", "real", "text"),
    "INTEGER": ("whole",),
    "BIGINT": ("whole",),
    "DOUBLE": ("real",),
    "VARCHAR": ("text",),
}
# For each type that follows the input: an expression of that type, and the rows that it reads.
_LIKE = {
    "time": ("t", "_tcq_input"),
    "span": ("_tcq_span(t)", "_tcq_input"),
    "id": ("vertex", "_tcq_vertices"),
    "ids": ("[vertex]", "_tcq_vertices"),
}


class Total(NamedTuple):
    """A column that `sum` or `sum_members` asks for."""

    name: str
    of_members: bool
    expression: str  # what one edge or member adds to it
    weight: str  # the column in which that is gathered
    is_named: bool  # by `name = expression`, and not after a column


@dataclass(frozen=True)
class Call:
    function: str
    options: Mapping[str, Any]  # those that are not NULL, as the methods take them

    @classmethod
    def of(cls, function: pa.ChunkedArray, options: pa.ChunkedArray) -> Self:
        given = {name: _plain(value) for name, value in options[0].items() if value.is_valid}
        return cls(function[0].as_py(), given)

    @property
    def method(self) -> str:
        return FUNCTIONS[self.function]

    @property
    def lists_members(self) -> bool:
        return bool(self.options.get("members", self.method not in ("query", "scores")))

    @property
    def totals(self) -> list[Total]:
        measures = Measures.of(self.options.get("sum"), self.options.get("sum_members"))
        found: list[Total] = []
        for of_members, entries in ((False, measures.sum), (True, measures.sum_members)):
            for typed in entries:
                if named := name_and_expression(typed):
                    name, sql = named[0], statement("measures/bracketed", expression=named[1])
                    found.append(Total(name, of_members, sql, f"tcq_weight_{len(found)}", True))
                else:
                    found.append(Total(f"sum_{typed}", of_members, identifier(typed), typed, False))
        return found

    @property
    def columns(self) -> dict[str, str]:
        """Those of the command's rows and then `members`, each with its key in `_SLOTS`."""
        totals = dict.fromkeys((total.name for total in self.totals), "total")
        if self.method == "scores":
            columns = {"vertex": "id", "max_k": "INTEGER"}
            if self.options.get("of") == "edges":
                columns = {"edge_id": "BIGINT", "max_k": "INTEGER", "past_k": "INTEGER"}
                columns |= {"src": "id", "dst": "id", "t": "time"}
                columns |= {"src": "id", "dst": "id", "t": "time"}
            elif self.options.keys() & RULE:
                columns |= {"shortest_span": "span", "n_episodes": "BIGINT"}
        elif self.method == "query":
            columns = {"query_id": "INTEGER", "core_id": "BIGINT", "ts": "time", "te": "time"}
            sizes = ("n_vertices", "n_links", "n_edges", "n_components")
            columns |= {"span": "span"} | dict.fromkeys(sizes, "INTEGER") | totals
        else:
            own = {column.name: column.type for column in public(EPISODE_COLUMNS)}
            columns = {name: (own | totals)[name] for name in with_total(list(own), *totals)}
        return columns | ({"members": "ids"} if self.lists_members else {})

    def sql(self, answer: str) -> str:
        """`answer` is the name of the scalar function that does the work."""
        of_edges = {one.weight: one.expression for one in self.totals if not one.of_members}
        of_members = {one.weight: one.expression for one in self.totals if one.of_members}
        if "where" in self.options:
            of_edges[IS_CHOSEN] = statement("table_functions/meets", where=self.options["where"])
        vertices = statement("table_functions/vertices", weights=_fields(of_members))
        ends = {end: end for end in SIDES}
        if self.options.get("bipartite"):
            ends = {end: f"{literal(prefix)} || {end}::VARCHAR" for end, prefix in SIDES.items()}
        unnested, columns = [], []
        for i, (name, kind) in enumerate(self.columns.items(), 1):
            slots, like = _SLOTS[kind], self._of_same_type(name, kind)
            unnested += [f'unnest(answer.columns[{i}]."{slot}") AS {slot}_{i}' for slot in slots]
            casts = ", ".join(f"cast_to_type({slot}_{i}, {like})" for slot in slots)
            columns.append(f"coalesce({casts}) AS {identifier(name)}")
        return statement(
            "table_functions/call",
            **ends,
            name=self.function,
            answer=answer,
            further=_fields(of_edges),
            vertices=vertices if of_members else "NULL",
            unnested=", ".join(unnested),
            columns=", ".join(columns),
        )

    def _of_same_type(self, column: str, kind: str) -> str:
        if kind == "total":
            total = next(one for one in self.totals if one.name == column)
            value, rows = f"sum({total.expression})", _LIKE["id" if total.of_members else "time"][1]
        elif kind in _LIKE:
            value, rows = _LIKE[kind]
        else:
            return f"NULL::{kind}"
        return statement("table_functions/no_value", value=value, rows=rows)


def plan(function, answer, options):  # type: ignore[no-untyped-def]
    """The SQL of a call. DuckDB would take annotations for the types of the arguments."""
    try:
        planned = {"sql": Call.of(function, options).sql(answer[0].as_py())}
    except TcqError as error:  # SQL raises it, as DuckDB would add a traceback
        planned = {"problem": f"{function[0].as_py()}: {error}"}
    return pa.array([planned], pa.struct({"sql": pa.string(), "problem": pa.string()}))


def _fields(expressions: Mapping[str, str]) -> str:
    return "".join(f", {identifier(name)} := {sql}" for name, sql in expressions.items())


def _plain(value: pa.Scalar) -> Any:
    """A value of SQL as Python would give it."""
    kind = value.type
    if pa.types.is_interval(kind):
        months, days, nanoseconds = value.as_py()
        if months and (days or nanoseconds):
            raise UsageError("Give an interval in months or in days, not in both.")
        return f"{months}mo" if months else f"{days * 86_400 * 10**9 + nanoseconds}ns"
    if pa.types.is_timestamp(kind):  # in UTC, and as text, which keeps its nanoseconds
        return value.cast(pa.timestamp(kind.unit)).cast(pa.string()).as_py()
    if pa.types.is_decimal(kind):
        return float(value.as_py()) if kind.scale else int(value.as_py())
    return dict(value.as_py()) if pa.types.is_map(kind) else value.as_py()
