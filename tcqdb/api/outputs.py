"""Results as files for other people and programs."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable
from pathlib import Path

from tcqdb.api.queries import Queries
from tcqdb.base.atomic_file import draft_of
from tcqdb.base.progress import Meter
from tcqdb.errors import TcqError, UsageError
from tcqdb.query import whole_number
from tcqdb.store.connection import is_database, run

LEADING_CORES = 200
MAX_ROWS = 100_000_000


class Outputs(Queries):
    def report(
        self,
        output: str | os.PathLike[str] = "report.html",
        *,
        query: int | None = None,
        limit: int | None = None,
    ) -> Path:
        """Write a stored query, by default the latest, as one HTML page that works offline.

        The charts cover all cores. The `limit` leading ones (200) are listed with their networks
        and edges. Returns the page's path.
        """
        from tcqdb.present.html.page import render

        path = _destination(output, (".html", ".htm"))
        limit = LEADING_CORES if limit is None else whole_number(limit, "--limit", 1)
        result = self.result(_query_id(query))
        is_behind = self.queries().filter(query_id=result.query_id)["behind"].item()
        with draft_of(path) as draft, Meter(self._on_progress).phase("write the report"):
            draft.write_text(render(result, self.info(), is_behind, limit), encoding="utf-8")
        return path

    def export(
        self,
        output: str | os.PathLike[str],
        *,
        rows: str | None = None,
        query: int | None = None,
        core: int | Iterable[int] | None = None,
        max_rows: int | None = None,
    ) -> int:
        """Write a stored query (by default the latest), or the cores with the ids `core`.

        The name's ending picks the format: .csv, .parquet, .json or .xlsx, and for one core
        .graphml or .gexf. `rows` is "cores" (the default), "members", "edges" (each edge once) or
        "core_edges" (once for each core that holds it). More than `max_rows` (100,000,000; 0 lifts
        it) are refused. Returns the number of rows, or of a network's edges.
        """
        from tcqdb.present.exports import choice, networks, tables

        path = _destination(output, (*tables.FORMATS, *networks.FORMATS))
        with self._transaction():
            if path.exists() and run(self._con, "load/was_loaded", source=path.name):
                raise TcqError(
                    f"{path} has the name of a file that this graph was loaded from, so it is "
                    "not overwritten. Give -o another name."
                )
        form = path.suffix.lower()
        limit = MAX_ROWS if max_rows is None else whole_number(max_rows, "--max-rows", 0)
        if core is None:
            chosen = choice.of_query(self.result(_query_id(query)))
        elif query is None:
            ids = core if isinstance(core, Iterable) and not isinstance(core, str) else [core]
            chosen = choice.of_cores(self, [whole_number(one, "--core", 0) for one in ids])
        else:
            raise UsageError("Give --query or --core, not both. A core's id tells its query.")
        if form in networks.FORMATS:
            if rows not in (None, "edges"):
                raise UsageError(f"A {form} file holds a core's whole network. Leave out --rows.")
            core_id = chosen.only_core(form)
            n_rows = chosen.count("core_edges", limit)
            with draft_of(path) as draft, Meter(self._on_progress).phase("write the network"):
                networks.write(self.core(core_id), form, draft)
        else:
            n_rows = chosen.count(rows or "cores", limit, is_sheet=form == ".xlsx")
            with draft_of(path) as draft, Meter(self._on_progress).phase("write the rows"):
                tables.write(chosen, rows or "cores", form, draft)
        return n_rows


def _query_id(query: int | None) -> int | None:
    return None if query is None else whole_number(query, "--query", 0)


def _destination(output: str | os.PathLike[str], endings: Collection[str]) -> Path:
    path = Path(output).expanduser()
    if is_database(path):
        raise TcqError(f"{path} is a database, which is never overwritten. Give -o another name.")
    if path.suffix.lower() not in endings:
        raise UsageError(f"-o {output} must end in one of {', '.join(endings)}.")
    return path
