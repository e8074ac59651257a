"""A user's data frames as tables, for the time of one statement."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

import duckdb

from tcqdb.errors import UsageError
from tcqdb.store.arrow import registered
from tcqdb.store.connection import Connection, fetch


@contextmanager
def lent(con: Connection, frames: Mapping[str, Any]) -> Iterator[None]:
    """Let SQL read each frame under its name. None may hide a table of the database."""
    if not isinstance(frames, Mapping) or not all(isinstance(one, str) and one for one in frames):
        raise UsageError('frames takes a name for each frame, as in frames={"mine": frame}.')
    taken = {name.lower() for schema, name in fetch(con, "connection/tables") if schema == "main"}
    with ExitStack() as stack:
        for name, frame in frames.items():
            if name.lower() in taken:
                raise UsageError(f"There is a table {name} already. Give the frame another name.")
            taken.add(name.lower())
            try:
                stack.enter_context(registered(con, frame, name))
            except duckdb.InvalidInputException as error:
                raise UsageError(
                    f"frames[{name!r}] is a {type(frame).__name__} that cannot be read as a table. "
                    "Give a polars or pandas frame, or an Arrow table."
                ) from error
        yield
