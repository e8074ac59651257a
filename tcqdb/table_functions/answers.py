"""The work of a table function: from the gathered edges to a list for each column."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import polars as pl
import pyarrow as pa

from tcqdb.base.resources import identifier, statement
from tcqdb.errors import TcqError
from tcqdb.table_functions import READING
from tcqdb.table_functions.calls import IS_CHOSEN, Call

if TYPE_CHECKING:
    from tcqdb.database import Database

SLOTS = {
    "whole": ("BIGINT", pa.int64()),
    "real": ("DOUBLE", pa.float64()),
    "moment": ("TIMESTAMP", pa.timestamp("us")),
    "zoned": ("TIMESTAMPTZ", pa.timestamp("us", "UTC")),
    "text": ("VARCHAR", pa.large_string()),
    "wholes": ("BIGINT[]", pa.large_list(pa.int64())),
    "texts": ("VARCHAR[]", pa.large_list(pa.large_string())),
}
"""A function has one type of result. So each column comes back in one of these, and the SQL of
the call casts it from there to the type of the user's own ids or times."""
_COLUMN = pa.struct({slot: pa.large_list(kind) for slot, (_, kind) in SLOTS.items()})
_COLUMN_SQL = ", ".join(f"{identifier(slot)} {kind}[]" for slot, (kind, _) in SLOTS.items())
TYPE = f"STRUCT(columns STRUCT({_COLUMN_SQL})[], problem VARCHAR)"

_AS_THEY_ARE: dict[str, Any] = {
    "src": "src",
    "dst": "dst",
    "time": "t",
    "split": "none",
    "bipartite": False,
}
_MOST_MEMBERS = 100_000_000


def function(database: type[Database]) -> Callable[..., pa.Array]:
    """The scalar function. SQL raises its `problem`, to which DuckDB would add a traceback."""

    def answer(name, options, edges, vertices):  # type: ignore[no-untyped-def]
        columns, problem = [], None
        try:
            if (gathered := _table(edges)) is not None:
                columns = _columns(database, Call.of(name, options), gathered, _table(vertices))
        except TcqError as error:
            problem = f"{name[0].as_py()}: {error}"
        except KeyboardInterrupt:
            problem = "Query interrupted"
        fields = (
            _as_list(pa.concat_arrays(columns or [pa.nulls(0, _COLUMN)])),
            pa.array([problem], pa.string()),
        )
        return pa.StructArray.from_arrays(fields, ["columns", "problem"])

    return answer


def _table(gathered: pa.ChunkedArray) -> pa.Table | None:
    """The list of structs in its one cell, which is NULL where there were no rows."""
    return pa.Table.from_struct_array(gathered[0].values) if gathered[0].is_valid else None


def _columns(
    database: type[Database], call: Call, edges: pa.Table, vertices: pa.Table | None
) -> list[pa.Array]:
    """Each column of the answer, as one value of `_COLUMN`."""
    with database() as db:
        _load(db, call, edges, vertices)
        rows = _rows(db, call)
        if call.lists_members:
            rows = _with_members(db, call, rows)
    given = edges.schema.field("t").type
    return [
        _in_slot(_as_given(rows[name], given) if kind == "time" else rows[name])
        for name, kind in call.columns.items()
    ]


def _rows(db: Database, call: Call) -> pl.DataFrame:
    found = getattr(db, call.method)(**_keywords(call))
    if call.method != "query":
        return found if call.method == "scores" else found.episodes()
    if call.totals or call.options.keys() & {"top", "by"}:
        return found.cores()
    # They lie in order already, and sorting millions would take as long as finding them.
    with db.stream(statement("table_functions/cores")) as cores:
        return pl.DataFrame(pl.from_arrow(cores.to_arrow_table(), rechunk=False))


def _load(db: Database, call: Call, edges: pa.Table, vertices: pa.Table | None) -> None:
    reading = _AS_THEY_ARE | {one: call.options[one] for one in READING if one in call.options}
    report = db.load(edges.drop_columns("tcq_place"), **reading)
    for warning in report.warnings:
        logging.getLogger("tcqdb").warning(f"{call.function}: {warning}")
    if vertices is not None:
        keep = statement("table_functions/keep_weights", id_type=report.graph.id_type)
        db.sql(keep, write=True, frames={"arriving": vertices})


def _keywords(call: Call) -> dict[str, Any]:
    """With the gathered columns in place of the user's expressions."""
    elsewhere = (*READING, "members", "sum", "sum_members")
    keywords = {name: value for name, value in call.options.items() if name not in elsewhere}
    if "where" in keywords:
        keywords["where"] = IS_CHOSEN
    for total in call.totals:
        entry: Any = {total.name: total.weight} if total.is_named else total.weight
        if total.of_members:
            weight = statement("table_functions/weight", column=identifier(total.weight))
            entry = {total.name: weight}
        keywords.setdefault("sum_members" if total.of_members else "sum", []).append(entry)
    return keywords


def _with_members(db: Database, call: Call, rows: pl.DataFrame) -> pl.DataFrame:
    thing = "core" if call.method == "query" else "episode"
    n_members = rows["n_vertices"].cast(pl.Int64).sum()
    if thing == "core" and n_members > _MOST_MEMBERS and call.options.get("max_cores") != 0:
        raise TcqError(
            f"The {len(rows):,} cores have {n_members:,} members, which is too many to list. "
            "Narrow the query, leave out members := true, or lift the limit with max_cores := 0."
        )
    members = db.sql(statement("table_functions/members", thing=thing))
    return rows.join(members, f"{thing}_id", "left", maintain_order="left")


def _as_given(times: pl.Series, given: pa.DataType) -> pl.Series:
    """Stored times, in a form from which a cast leads back to the type that they came in."""
    if pa.types.is_interval(given):
        return times.cast(pl.String) + " seconds"
    is_zoned = pa.types.is_timestamp(given) and given.tz is not None
    return times.dt.replace_time_zone("UTC") if is_zoned else times


def _in_slot(values: pl.Series) -> pa.Array:
    """A value of `_COLUMN` that holds these in the slot of their type, or else as text."""
    kind = values.dtype
    if isinstance(kind, pl.Decimal) and not kind.scale:
        whole = values.cast(pl.Int64, strict=False)  # text takes many times as long
        values = whole if whole.null_count() == values.null_count() else values
        kind = values.dtype
    if isinstance(kind, pl.List):
        slot = "wholes" if kind.inner.is_integer() else "texts"
    elif isinstance(kind, pl.Datetime) and kind.time_unit == "us":
        slot = "zoned" if kind.time_zone else "moment"
    else:
        slot = "whole" if kind.is_integer() else "real" if kind.is_float() else "text"
    column = (values.cast(pl.String) if slot == "text" else values).to_arrow()
    filled = _as_list(column.cast(SLOTS[slot][1]))
    lists = [filled if one.name == slot else pa.nulls(1, one.type) for one in _COLUMN]
    return pa.StructArray.from_arrays(lists, fields=list(_COLUMN))


def _as_list(values: pa.Array) -> pa.Array:
    return pa.LargeListArray.from_arrays([0, len(values)], values)
