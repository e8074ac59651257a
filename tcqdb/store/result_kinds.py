"""A stored query with the open database that holds it: what reports, pictures and exports read."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic

from tcqdb.base.resources import literal, statement
from tcqdb.base.times import Clock
from tcqdb.engine.rule import Rule
from tcqdb.errors import TcqError, UsageError
from tcqdb.query import CoreQuery, EpisodeQuery, whole_number
from tcqdb.store import episode_tables, results, sums
from tcqdb.store.connection import Relation, fetch, run, translated
from tcqdb.store.episode_columns import EPISODE_COLUMNS, STATUSES, public, with_total
from tcqdb.store.results import AnyQuery, Stored
from tcqdb.store.schema import Graph
from tcqdb.store.session import Session

Statuses = str | Iterable[str] | None


@dataclass(frozen=True)
class _Result(Generic[AnyQuery]):
    session: Session
    stored: Stored[AnyQuery]
    graph: Graph

    @property
    def query_id(self) -> int:
        return self.stored.query_id

    @property
    def query(self) -> AnyQuery:
        return self.stored.query

    @property
    def rule(self) -> Rule:
        return self.query.rule(self.graph.bipartite)

    @property
    def clock(self) -> Clock:
        return self.graph.clock

    @property
    def size(self) -> int:
        """How many cores or episodes it has."""
        return self.stored.size

    def current_size(self) -> int:
        """The same as it is stored now. It may be asked while rows are being streamed."""
        slots = {"column": f"n_{self.query.thing}s"}
        with translated(self.session.path), self.session.con.cursor() as con:
            return run(con, "queries/size", slots, query_id=self.query_id) or 0


@dataclass(frozen=True)
class CoreResult(_Result[CoreQuery]):
    @property
    def asked(self) -> str:
        """Its options, as typed in a shell."""
        return self.query.flags()

    @property
    def table(self) -> str:
        """The SQL of a table that holds its rows, and perhaps those of other queries."""
        return "cores"

    def rows(self) -> AbstractContextManager[Relation]:
        """Its rows of `cores`, in a transaction of their own."""
        return self.session.stream(statement("cores/cores"), {"query_id": self.query_id})

    def having(self, status: Statuses) -> "CoreResult":
        if statuses_of(status):
            raise UsageError(f"--status chooses episodes, and query {self.query_id} holds cores.")
        return self


@dataclass(frozen=True)
class EpisodeResult(_Result[EpisodeQuery]):
    """Of `episodes`, `scan` or `fans`. With `statuses` it has only the episodes of those."""

    statuses: tuple[str, ...] = ()

    @property
    def asked(self) -> str:
        """Its command and options, as typed in a shell."""
        return f"{self.query.command} {self.query.flags()}".strip()

    @property
    def table(self) -> str:
        """The SQL of a table that holds its rows."""
        return self.tables["episodes"]

    @cached_property
    def size(self) -> int:
        return self.current_size() if self.statuses else self.stored.size

    def current_size(self) -> int:
        if not self.statuses:
            return super().current_size()
        with translated(self.session.path), self.session.con.cursor() as con:
            return run(con, "episodes/count", self.tables)

    @cached_property
    def totals(self) -> sums.Totals | None:
        """Of the column that `--sum` named, if any."""
        with translated(self.session.path), self.session.con.cursor() as con:
            return sums.totals_of(con, self.stored)

    @cached_property
    def tables(self) -> dict[str, str]:
        """Slots for statements, which hold only this result's rows. See `episode_tables.slots`."""
        chosen = f"query_id = {self.query_id}"
        statuses = f"status IN ({', '.join(map(literal, self.statuses))})" if self.statuses else ""
        with translated(self.session.path), self.session.con.cursor() as con:
            return episode_tables.slots(con, self.graph, chosen, statuses, self.totals)

    @property
    def columns(self) -> list[str]:
        """The select list of its public rows, from `{{episodes}}`."""
        names = [column.name for column in public(EPISODE_COLUMNS)]
        if self.totals is None:
            return names
        return with_total(names, f"total AS {self.totals.name_sql}")

    def rows(self) -> AbstractContextManager[Relation]:
        """Its rows of `episodes` by rank, with the total of `--sum`, in their own transaction."""
        sql = statement("episodes/episodes", **self.tables, columns=", ".join(self.columns))
        return self.session.stream(sql)

    def fetch(self, name: str, slots: dict[str, Any] | None = None, **values: Any) -> list[Any]:
        """The rows of a named statement, which may use the slots of `tables`."""
        filled = self.tables | (slots or {})
        with translated(self.session.path):
            return fetch(self.session.con, name, filled, **values)

    def having(self, status: Statuses) -> "EpisodeResult":
        """With only the episodes of these statuses. None takes all."""
        return replace(self, statuses=statuses_of(status))

    def check_has_leads(self) -> None:
        if self.query.kind != "scan":
            raise UsageError(f"Query {self.query_id} is not a scan, and only a scan has leads.")
        if not self.has_leads:
            raise TcqError(
                f"Query {self.query_id} is a scan by an earlier release, which has no leads. "
                "Run `tcqdb scan` again."
            )

    @property
    def has_leads(self) -> bool:
        if self.query.kind != "scan":
            return False
        return not self.stored.size or bool(self.having(None).fetch("leads/any"))


StoredResult = CoreResult | EpisodeResult


def result_of(session: Session, stored: Stored[Any], graph: Graph) -> StoredResult:
    kind = CoreResult if isinstance(stored.query, CoreQuery) else EpisodeResult
    return kind(session, stored, graph)


def stored_result(session: Session, query_id: int | None, status: Statuses = None) -> StoredResult:
    """The latest if `query_id` is None."""
    query_id = None if query_id is None else whole_number(query_id, "A query id", 0)
    with session.transaction() as graph:
        stored = results.stored_query(session.con, query_id)
    return result_of(session, stored, graph).having(status)


def latest_episodes(session: Session) -> EpisodeResult | None:
    """The latest result that is made of episodes, if there is one."""
    with session.transaction() as graph:
        every = results.stored_queries(session.con)
    stored = [one for one in every if isinstance(one.query, EpisodeQuery)]
    return EpisodeResult(session, stored[-1], graph) if stored else None


def result_with(session: Session, episode_id: int) -> EpisodeResult:
    """The result that holds this episode."""
    with session.transaction() as graph:
        [query_id] = episode_tables.queries_of(session.con, graph, [episode_id])
        return EpisodeResult(session, results.stored_query(session.con, query_id), graph)


def statuses_of(status: Statuses) -> tuple[str, ...]:
    """One status, several, or text such as `new,seen`."""
    if status is None:
        return ()
    given = status if isinstance(status, Iterable) and not isinstance(status, str) else [status]
    words = [word.strip().lower() for one in given for word in str(one).split(",")]
    if unknown := [word for word in words if word not in STATUSES]:
        raise UsageError(f"--status must be one of {', '.join(STATUSES)}, not {unknown[0]!r}.")
    return tuple(dict.fromkeys(words))
