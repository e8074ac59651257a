"""The temporary tables and files of one load, and what it has assumed so far."""

import shutil
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path
from typing import Any

import duckdb

from tcqdb.base.resources import statement
from tcqdb.ingest.options import ReadOptions

_numbers = count(1)


class Workspace(ExitStack):
    """Everything made through it is removed on exit."""

    def __init__(
        self, con: duckdb.DuckDBPyConnection, options: ReadOptions, is_stream: bool = False
    ) -> None:
        super().__init__()
        self.con = con
        self.options = options
        self.is_stream = is_stream
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.copies: dict[str, Path] = {}
        """Where each input lies on disk, as a pipe can be read only once."""
        self._folder: Path | None = None

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def warn(self, sentence: str) -> None:
        if sentence not in self.warnings:
            self.warnings.append(sentence)

    def rows(self, name: str, /, **fragments: object) -> list[tuple[Any, ...]]:
        """The result of the statement `job/name` of `sql/ingest_<job>.sql`."""
        return self.con.execute(sql(name, **fragments)).fetchall()

    def first(self, relation: str, n: int = 1) -> list[tuple[Any, ...]]:
        return self.rows("staging/first_rows", relation=relation, n=n)

    def any(self, relation: str, where: str = "true") -> bool:
        return bool(self.first(select(relation, "1", where=where)))

    def table(self, query: str, parameters: dict[str, Any] | None = None) -> str:
        return self._create("TABLE", query, parameters)

    def view(self, query: str) -> str:
        return self._create("VIEW", query, None)

    def register(self, arrow_table: Any) -> str:
        name = f"_tcq_{next(_numbers)}"
        self.callback(self._tidy_up, self.con.unregister, name)
        self.con.register(name, arrow_table)
        return name

    def file(self) -> Path:
        """An unused path in a temporary folder."""
        if self._folder is None:
            self._folder = Path(tempfile.mkdtemp(prefix="tcqdb-"))
            self.callback(shutil.rmtree, self._folder, ignore_errors=True)
        return self._folder / str(next(_numbers))

    def _create(self, kind: str, query: str, parameters: dict[str, Any] | None) -> str:
        name = f"_tcq_{next(_numbers)}"
        self.callback(self._tidy_up, self.con.execute, sql("staging/drop", kind=kind, name=name))
        self.con.execute(sql("staging/create", kind=kind, name=name, query=query), parameters)
        return name

    def _tidy_up(self, action: Callable[[str], object], argument: str) -> None:
        """A failure to tidy up must not hide the error that ended the load."""
        with suppress(duckdb.Error):
            action(argument)


def sql(name: str, /, **fragments: object) -> str:
    return statement(f"ingest_{name}", **fragments)


def select(relation: str, *columns: str, where: str = "true") -> str:
    """A subquery that stands wherever a table's name can."""
    return f"({sql('staging/select', relation=relation, columns=', '.join(columns), where=where)})"
