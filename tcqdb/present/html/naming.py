"""How a page names its graph: in its heading, and in the commands that it offers."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tcqdb.base import shell


@dataclass(frozen=True)
class Naming:
    """A page is sent on, so it holds no whole path: only the way from its own folder to a file."""

    title: str | None
    words: list[str | Path]
    """The database, or else the file of edges with the flags that read it. A `Path` is a way."""
    has_database: bool

    @classmethod
    def of(
        cls, database: Path | None, title: str | None, read: Sequence[str], page: Path
    ) -> "Naming":
        """`read` are the words that named the edges, where no database holds them."""
        words = [str(database)] if database else list(read) or [title or "graph.duckdb"]
        ways = [
            _way(word, page.parent) if before in (None, "--vertices") else word
            for before, word in zip([None, *words], words, strict=False)
        ]
        name = Path(words[0]).name if database or read else None
        return cls(title or name, ways, database is not None)

    @property
    def typed(self) -> str:
        """For a command that is run in the page's folder."""
        return shell.join(map(_text, self.words))

    @property
    def data(self) -> dict[str, Any]:
        """For commands.js, which makes whole paths of the ways."""
        words = [{"way": _text(one)} if isinstance(one, Path) else one for one in self.words]
        return {"graph": words, "hasDatabase": self.has_database, "shell": shell.current()}


def _way(word: str, folder: Path) -> str | Path:
    """What is neither a file nor a pattern, such as the name of a data set, stays as it is."""
    path = Path(word).expanduser()
    if not (path.exists() or any(sign in word for sign in "*?[")):
        return word
    try:
        return Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve()))
    except ValueError:  # Windows has no way from one drive to another
        return str(path.resolve())


def _text(word: str | Path) -> str:
    return word.as_posix() if isinstance(word, Path) else word
