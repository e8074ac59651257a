"""How a flag is declared, and how several reach a command as one value."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from inspect import Parameter
from typing import Annotated, Any

from typer import Option

from tcqdb.errors import UsageError
from tcqdb.option_names import flag
from tcqdb.present.terminal import notice

Keywords = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Group:
    """Flags that reach a command as one value, made from those that were given."""

    flags: Sequence[Parameter]
    make: Callable[..., Any] = dict

    def collect(self, values: Keywords) -> Any:
        taken = {one: values.pop(one.name) for one in self.flags}
        given = {f.name: value for f, value in taken.items() if value != f.default}
        return self.make(**{name: _merged(name, value) for name, value in given.items()})


def _merged(name: str, value: Any) -> Any:
    """These flags are lists only so that a repeat cannot silently replace the one before."""
    if name not in ("where", "having", "sheet", "table"):
        return value
    if len(value) == 1:
        return value[0]
    if name in ("where", "having"):
        return " AND ".join(f"({condition})" for condition in value)
    raise UsageError(f"Give --{name} once. `load --append` adds another {name}.")


def say_unused(name: str, when: str) -> None:
    """For a flag that does no harm, but that someone may believe to act."""
    notice(f"{name} has no effect {when}.", "yellow")


def valued(name: str, kind: Any, metavar: str, text: str, typed: str = "") -> Parameter:
    """A flag that takes a value. `typed` is its spelling, where that differs from its name."""
    option = Option(typed or flag(name), metavar=metavar, help=text)
    return Parameter(
        name, Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option]
    )


def switch(name: str, text: str, negatable: bool = False) -> Parameter:
    """A flag without a value. One that is `negatable` is None if it is left out."""
    option = Option(f"{flag(name)}/{flag(f'no_{name}')}" if negatable else flag(name), help=text)
    kind, default = (bool | None, None) if negatable else (bool, False)
    return Parameter(
        name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )


def under(heading: str, *flags: Parameter) -> list[Parameter]:
    """These flags, which --help shows under a heading of their own."""
    for one in flags:
        one.annotation.__metadata__[0].rich_help_panel = heading
    return list(flags)
