"""The errors that tcqdb raises. Each message names the cause and what mends it."""

from collections.abc import Iterator
from contextlib import contextmanager

from tcqdb.option_names import for_user


class TcqError(Exception):
    """Bad data or a bad state. The command line exits with 1."""

    def __str__(self) -> str:
        return for_user(super().__str__())


class UsageError(TcqError, ValueError):
    """An option that makes no sense, alone or for this graph. The command line exits with 2."""


class InputError(TcqError):
    """Edges that cannot be read without guessing."""


class TooManyCoresError(TcqError):
    """A query would store more cores than `max_cores` allows. Nothing was stored."""

    def __init__(self, cause: str, n_cores: int, narrower: list[tuple[str, int]]) -> None:
        super().__init__(cause, n_cores, narrower)
        self.n_cores = n_cores
        self.narrower = narrower
        """The flags of queries that would fit, each with its number of cores."""

    def __str__(self) -> str:
        return for_user(self.with_command(""))

    def with_command(self, command: str) -> str:
        """The message, with `command` before the flags of each narrower query."""
        lines = [f"  {command}{flags}   # {n:,} core{'s' * (n != 1)}" for flags, n in self.narrower]
        return "\n".join([f"{self.args[0]} These would fit:", *lines])


@contextmanager
def needs_extra(extra: str) -> Iterator[None]:
    """Around the import of an optional package."""
    try:
        yield
    except ImportError as error:
        raise TcqError(
            f"This needs {error.name or 'a package'}, which comes with the extra `{extra}`. In "
            f'tcqdb\'s folder, run: pip install ".[{extra}]"'
        ) from error
