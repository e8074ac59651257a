"""One load: stage the input outside the transaction, then store it inside one."""

import dataclasses
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from tcqdb import catalog
from tcqdb.base.keywords import check_keywords
from tcqdb.errors import TcqError, UsageError
from tcqdb.ingest import NoRowsError, ReadOptions, Staged, stage, stage_vertices
from tcqdb.query.options import text
from tcqdb.store import input_files, keys, loading, vertices
from tcqdb.store.connection import Connection, transaction, translated
from tcqdb.store.schema import Graph, read_graph
from tcqdb.store.session import Session
from tcqdb.store.summary import summarise

_INTERNAL = ("text_columns", "of_vertices")
_READING = [field.name for field in dataclasses.fields(ReadOptions) if field.name not in _INTERNAL]
VERTEX_READING = (
    *("sheet", "table", "delimiter", "encoding", "header", "decimal", "skip_bad_rows"),
    *("columns", "time_format"),
)
"""The reading options that a table of vertices takes."""


def read_options(keywords: Mapping[str, Any], onto: Graph | None = None) -> ReadOptions:
    """Edges that go `onto` a graph follow its sides and its letter case."""
    check_keywords(keywords, _READING)
    options = ReadOptions(**keywords, text_columns=onto.text_columns if onto else frozenset())
    if onto and onto.bipartite and options.bipartite is None:
        options = dataclasses.replace(options, bipartite=True)
    if onto and onto.ignore_case:
        options = dataclasses.replace(options, ignore_case=True)
    return options


def _located(source: Any) -> Any:
    """The file of a data set, where `source` names one and no file."""
    if isinstance(source, list):
        return list(map(_located, source))
    is_name = isinstance(source, str) and not os.path.lexists(source)
    return (is_name and catalog.locate(source)) or source


def load(
    session: Session,
    source: Any,
    keywords: Mapping[str, Any],
    append: bool,
    replace: bool,
    allow_duplicates: bool,
    key: str | None,
) -> loading.LoadReport:
    if append and replace:
        raise UsageError("Give --append or --replace, not both.")
    session.check_writable()
    con = session.con
    with translated(session.path), session.meter().phase("load edges"):
        graph = read_graph(con, may_be_damaged=replace)
        if graph and not (append or replace):
            raise TcqError(
                f"{session.name} already holds a graph. Pass --append to add to it, or "
                "--replace to remove it and its results."
            )
        onto = graph if append else None
        remembered = onto.key_column if onto else None
        key = remembered if key is None else text(key, "--key")
        if key is not None and allow_duplicates:
            raise UsageError(f"--allow-duplicates does not go with a key, which here is {key}.")
        options, source = read_options(keywords, onto), _located(source)
        try:
            with _staged(con, source, options, onto, key) as staged, transaction(con):
                delivery = None if key is None else keys.delivery(con, staged, key)
                if delivery:
                    delivery.check(options.skip_bad_rows)
                if onto:
                    how = options.time_unit is not None, _is_file(source), allow_duplicates
                    loading.prepare_append(con, staged, onto, *how, delivery)
                else:
                    if graph:
                        name = str(session.path or "GRAPH")
                        staged.warnings += loading.what_replacing_drops(con, graph, name, key)
                    loading.create(con, staged, graph)
                    loading.record_case(con, options.ignore_case)
                input_files.record(con, source)
                return loading.finish(con, staged, delivery)
        except NoRowsError as nothing:
            if onto is None or key is None:
                raise
            name = str(source) if isinstance(source, str | os.PathLike) else "the input"
            info = summarise(con, onto)
            return loading.LoadReport(name, 0, 0, 0, {}, [], [str(nothing)], [], info)


def _is_file(source: Any) -> bool:
    return isinstance(source, str | os.PathLike | list) and source not in ("-", ["-"])


@contextmanager
def _staged(
    con: Connection, source: Any, options: ReadOptions, onto: Graph | None, key: str | None
) -> Iterator[Staged]:
    """Keys such as 12.1 and 12.10 would be one as numbers, so those are read again as text."""
    as_it_comes = key is None or (onto and keys.has_fractions(con, "edges", key))
    if as_it_comes or input_files.files_of(source):  # a pipe can be read only once
        with stage(con, source, options) as staged:
            if as_it_comes or not keys.has_fractions(con, staged.relation, str(key)):
                yield staged
                return
    as_text = options.text_columns | {str(key).lower()}
    with stage(con, source, dataclasses.replace(options, text_columns=as_text)) as staged:
        yield staged


def load_vertices(
    session: Session,
    source: Any,
    vertex_id: str | int | None = None,
    vertex_name: str | int | None = None,
    **reading: Any,
) -> vertices.VertexReport:
    """Store a table with a row for each vertex, in place of any earlier one."""
    check_keywords(reading, VERTEX_READING)
    session.check_writable()
    options = ReadOptions(**reading, src=vertex_id, of_vertices=True)
    with translated(session.path), session.meter().phase("load vertices"):
        ids = vertices.graph_ids_sql(session.graph().bipartite)
        with (
            stage_vertices(session.con, _located(source), options, vertex_name, ids) as staged,
            session.transaction(write=True),
        ):
            input_files.record(session.con, source)
            return vertices.store(session.con, staged)
