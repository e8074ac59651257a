"""A user's own measures on episodes: their totals, their order, and which of them stay.

Episodes are few. So all are stored, DuckDB judges the stored rows, and the others go again before
the transaction ends. That is why `--having` gives just what a WHERE would.
"""

import logging
import re

from tcqdb.base.resources import statement
from tcqdb.episodes import tables
from tcqdb.episodes.columns import EPISODE_COLUMNS, public
from tcqdb.query import EpisodeQuery
from tcqdb.query.measures import Measures
from tcqdb.running.run import Run
from tcqdb.store import measures, totals
from tcqdb.store.connection import Connection
from tcqdb.store.connection import run as execute
from tcqdb.store.measures import Measured

# Exports, and the list of one vertex's episodes, set these beside a row's own columns.
_BESIDE = ("note", "members", "member_names", "role", "degree")


def checked(run: Run[EpisodeQuery], is_stored: bool) -> Measured:
    """Before any long work."""
    if not run.query.measures:
        return Measured()
    clock = run.graph.clock
    span = "BIGINT" if clock.type == "BIGINT" else "DOUBLE"
    types = {"id": run.graph.id_type, "time": clock.type, "span": span}
    columns = {one.name: types.get(one.type, one.type) for one in public(EPISODE_COLUMNS)}
    asked = run.query.measures
    return measures.checked(run.con, asked, run.selection, "episodes", columns, _BESIDE, is_stored)


def may_change(con: Connection, asked: Measures) -> bool:
    """Whether they depend on more than the edges, as on a user's table or on verdicts."""
    judging = f"{asked.having} {asked.by}"
    return bool(re.search(r"\bstatus\b", judging, re.I)) or measures.may_change(con, asked)


def keep_totals(run: Run[EpisodeQuery], query_id: int, measured: Measured) -> None:
    if not measured.totals:
        return
    slots = tables.slots(run.con, run.graph, f"query_id = {query_id}")
    parts = slots["episode_edges"], slots["episode_vertices"]
    rows = measures.totals_sql(run.con, measured, run.selection, "episode_id", *parts)
    with measures.blaming("--sum"):
        totals.keep(run.con, query_id, rows)


def keep_wanted(run: Run[EpisodeQuery], query_id: int, measured: Measured) -> None:
    """Apply `by`, then `having`, then `top`. Afterwards the ranks run from 1 without a gap."""
    if not (measured.order or measured.having or measured.top):
        return
    con, chosen = run.con, f"query_id = {query_id}"
    added = tables.Totals([one.name for one in measured.totals], totals.table_of(query_id))
    slots = tables.slots(con, run.graph, chosen, added=added)
    columns = ", ".join(tables.public_columns(added))
    rows = {"rows": statement("episodes/episodes", **slots, columns=columns), "query_id": query_id}
    if measured.order:
        with measures.blaming("--by"):
            execute(con, "episodes/rerank", rows | {"order": f"{measured.order}, rank"})
    if measured.having:
        with measures.blaming("--having"):
            n_removed = execute(con, "episodes/remove_unwanted", rows | {"wanted": measured.having})
        if n_removed and not execute(con, "episodes/count", slots):
            logging.getLogger("tcqdb").warning(f"--having keeps none of the {n_removed:,} found.")
        execute(con, "episodes/rerank", rows | {"order": "rank"})
    if measured.top:
        execute(con, "episodes/remove_unwanted", rows | {"wanted": f"rank <= {measured.top}"})
    for table in ("_tcq.episode_vertices", "_tcq.episode_edges"):
        execute(con, "episodes/remove_orphans", {"table": table, "chosen": chosen})
    if added.names:
        execute(con, "episodes/remove_orphans", {"table": added.rows, "chosen": "true"})
