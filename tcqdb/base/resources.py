"""The files that ship with tcqdb, and the one place where text is quoted into SQL."""

import os
import re
import sys
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent


def bundled(folder: str) -> Path:
    """`sql` or `datasets`: inside the package once installed, beside it in a checkout."""
    installed = _PACKAGE / "_bundled" / folder
    return installed if installed.is_dir() else _PACKAGE.parent / folder


def cache_folder() -> Path:
    """Where compiled kernels and downloads go. It may not exist yet."""
    if chosen := os.environ.get("TCQDB_CACHE"):
        return Path(chosen)
    if base := os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA"):
        return Path(base) / "tcqdb"
    default = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    return Path(os.path.expanduser(default)) / "tcqdb"


@cache
def _statements(job: str) -> dict[str, str]:
    """Each starts at a line `-- name: ...` of the job's file."""
    text = (bundled("sql") / f"{job}.sql").read_text(encoding="utf-8")
    parts = re.split(r"^-- name: (\w+)\n", text, flags=re.MULTILINE)
    return dict(zip(parts[1::2], map(_trimmed, parts[2::2]), strict=True))


def _trimmed(sql: str) -> str:
    return sql.strip().removesuffix(";")


def statement(name: str, /, **fragments: object) -> str:
    """The statement `job/name` of `sql/<job>.sql`, with each `{{slot}}` filled by a fragment.

    Fragments go in as they are: pass users' names through `identifier`, and bind users' values as
    parameters, or pass them through `literal` where DuckDB takes none.
    """
    job, _, own = name.partition("/")
    return re.sub(r"\{\{(\w+)\}\}", lambda slot: str(fragments[slot[1]]), _statements(job)[own])


def recipe(name: str, folder: str = "") -> str | None:
    """The SQL of `sql/recipes/<folder>/<name>.sql`, if there is such a file."""
    path = bundled("sql") / "recipes" / folder / f"{name}.sql"
    is_recipe = re.fullmatch(r"\w{1,40}", name) and path.is_file()
    return _trimmed(path.read_text(encoding="utf-8")) if is_recipe else None


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
