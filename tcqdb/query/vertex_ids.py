"""From an id as it was typed to the graph's own. DuckDB, Spark and streams share these rules."""

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from tcqdb.base.sides import SIDES
from tcqdb.errors import TcqError, UsageError
from tcqdb.query.options import Vertex


class IdKind(NamedTuple):
    """How a graph writes its ids."""

    is_text: bool
    two_sided: bool = False
    ignore_case: bool = False

    def value(self, name: str) -> Vertex | None:
        """`name` as a value of the graph's type, if it can be one."""
        if self.is_text:
            return name
        is_plain = re.fullmatch(r"0|-?[1-9][0-9]{0,18}", name) and -(2**63) <= int(name) < 2**63
        return int(name) if is_plain else None

    def as_loaded(self, name: str) -> list[Vertex]:
        """What a file's id of this spelling becomes, on each side that may be meant."""
        prefix = self._prefix(name)
        return self._on_sides(prefix, self._loaded(name.removeprefix(prefix)))

    def find(self, name: str, is_there: Callable[[Vertex], bool]) -> Vertex | None:
        """The vertex that `name` means, if the graph has it. The most literal reading wins."""
        prefix = self._prefix(name)
        readings = [self._on_sides(prefix, name.removeprefix(prefix)), self.as_loaded(name)]
        if prefix:  # the user's own id may begin like a side
            readings.append(self._on_sides("", name))
        for alike in dict.fromkeys(map(tuple, readings)):
            found = [vertex for vertex in alike if is_there(vertex)]
            if len(found) > 1:
                raise UsageError(
                    f"{name!r} is both a source and a target. Say which one you mean: "
                    f"{' or '.join(map(str, found))}."
                )
            if found:
                return found[0]
        return None

    def _prefix(self, name: str) -> str:
        """That of the side which `name` names, if any."""
        return next((one for one in SIDES.values() if self.two_sided and name.startswith(one)), "")

    def _on_sides(self, prefix: str, bare: str) -> list[Vertex]:
        prefixes = SIDES.values() if self.two_sided and not prefix else [prefix]
        values = (self.value(one + bare) for one in prefixes)
        return [one for one in values if one is not None]

    def _loaded(self, name: str) -> str:
        """Without blanks around it, with accents normalised, and 17.0 as 17 among integers."""
        text = unicodedata.normalize("NFC", name.strip(" \t\u00a0"))
        if not self.is_text:
            return re.sub(r"^(-?\d+)\.0*$", r"\1", text)
        # Letter by letter, as DuckDB does it. Python's own rule looks at a letter's neighbours.
        return "".join(letter.lower()[0] for letter in text) if self.ignore_case else text


def unknown_vertex(name: str, near: list[str]) -> TcqError:
    advice = f"Did you mean {', '.join(map(repr, near))}?" if near else "No id is like it."
    return TcqError(f"The graph has no vertex {name!r}. {advice}")
