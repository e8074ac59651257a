"""Turns functions into commands: shared flags, notices, errors and exit codes."""

import inspect
import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Annotated, Any

import typer

from tcqdb import __version__
from tcqdb.base import saving, shell
from tcqdb.cli.flags.declaring import Group
from tcqdb.cli.help import COMMANDS, SectionedCommand, SectionedGroup
from tcqdb.errors import TcqError, TooManyCoresError, UsageError
from tcqdb.option_names import keeping_flags
from tcqdb.present.terminal import notice

INTERRUPTED = 130


def build_app(only: str | None = None) -> typer.Typer:
    """All commands, or for a quicker start only the one that is named."""
    app = typer.Typer(
        cls=SectionedGroup,
        add_completion=only not in COMMANDS,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_tcqdb)
    for name in [only] if only in COMMANDS else COMMANDS:
        function = getattr(import_module(f"tcqdb.cli.commands.{COMMANDS[name].module}"), name)
        if isinstance(function, typer.Typer):
            app.add_typer(function, name=name)
        else:
            app.command(name, cls=SectionedCommand)(command(function))
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"tcqdb {__version__}")
        raise typer.Exit


def _tcqdb(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    """Find every tightly knit group (k-core) that existed at any time in timestamped edges.

    \b
    Try the bundled sample: tcqdb query bank -k 3 --max-span 6h --connected
    With no k in mind:      tcqdb scan bank
    """


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Spread each parameter that is annotated with a Group into that group's flags."""
    groups: dict[str, Group] = {}
    parameters = []
    for name, parameter in inspect.signature(function).parameters.items():
        group = getattr(parameter.annotation, "__metadata__", [None])[0]
        if isinstance(group, Group):
            groups[name] = group
        spread = group.flags if isinstance(group, Group) else [parameter]
        parameters += [one.replace(kind=one.KEYWORD_ONLY) for one in spread]

    def run(**values: Any) -> None:
        with keeping_flags(), _reporting(values.get("graph")):
            for name, group in groups.items():
                values[name] = group.collect(values)
            function(**values)
            sys.stdout.flush()

    run.__doc__ = function.__doc__
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return run


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        notice(record.getMessage(), "yellow")


def _with_commands(error: TcqError, graph: str | None) -> str:
    """Narrower queries are offered as whole commands, ready to paste."""
    if not isinstance(error, TooManyCoresError) or graph is None:
        return str(error)
    lines = [f"{error.args[0]} These would fit:"]
    for flags, n_cores in error.narrower:
        lines += [shell.comment(f"{n_cores:,} cores"), f"{shell.command('query', graph)} {flags}"]
    return "\n  ".join(lines)


@contextmanager
def _reporting(graph: str | None) -> Iterator[None]:
    log, handler = logging.getLogger("tcqdb"), _Notices(logging.WARNING)
    log.addHandler(handler)
    saving.start_record()
    try:
        yield
    except TcqError as error:
        notice(f"Error: {_with_commands(error, graph)}", "red")
        raise typer.Exit(2 if isinstance(error, UsageError) else 1) from None
    except KeyboardInterrupt:
        notice(saving.outcome())
        raise typer.Exit(INTERRUPTED) from None
    except OSError as error:
        if error.filename is None:  # stdout has failed, and would again as Python exits
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        if not isinstance(error, BrokenPipeError):  # a reader such as `head` may have had enough
            notice(f"Error: {error.filename or 'Cannot write'}: {error.strerror or error}.", "red")
            raise typer.Exit(1) from None
    finally:
        log.removeHandler(handler)
