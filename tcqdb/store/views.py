"""The public views of private tables. A user's own table of the same name is never touched.

Each view comes with the first result that needs it, so until then its name is free for users.
"""

import logging
import re
from collections.abc import Collection, Iterable

from tcqdb.episodes.columns import TABLES, select_list
from tcqdb.store import result_views
from tcqdb.store.connection import Connection, fetch, run

OF_EPISODES = ("episodes", "episode_vertices", "episode_edges", "crews")
VIEWS = (*OF_EPISODES, "leads", "marks", "vertices")
_CREATED = re.compile(r'\bcreate\s+(?:or\s+replace\s+)?(?:table|view)\s+(?:if\s+not\s+exists\s+)?'
                      r'(?:main\.)?"?(\w+)', re.IGNORECASE)  # fmt: skip


def ours(con: Connection) -> dict[str, str]:
    """For each of `VIEWS` that tcqdb has made, the name that it goes by."""
    return _by_view(name for (name,) in fetch(con, "views/ours"))


def _by_view(names: Iterable[str]) -> dict[str, str]:
    return {re.sub("^(tcq_)*", "", name): name for name in names}


def make(con: Connection, views: Iterable[str], reserved: Iterable[str] = ()) -> None:
    """Make or renew these views. One whose name is taken or `reserved` gets `tcq_` before it."""
    tables = {name for schema, name in fetch(con, "connection/tables") if schema == "main"}
    made = [name for (name,) in fetch(con, "views/ours")]
    known, taken = _by_view(made), (tables - set(made)) | set(reserved)
    for view in views:
        name = view
        while name in taken:
            name = f"tcq_{name}"
        columns = ", ".join(select_list(TABLES.get(view, ())))
        run(con, f"views/view_{view}", {"name": name, "columns": columns})
        if name != view and name != known.get(view):
            logging.getLogger("tcqdb").warning(
                f"The database has a table of its own named {view}. tcqdb's is {name}."
            )


def make_missing(con: Connection, views: Collection[str]) -> None:
    """The same, unless they are all there under their own names."""
    if not set(views) <= set(ours(con).values()):
        make(con, views)


def renew(con: Connection) -> None:
    """Make every view anew, as views keep the columns and types that their tables had."""
    run(con, "members/views")
    result_views.renew(con)
    if made := ours(con):
        make(con, made)


def give_way(con: Connection, sql: str) -> str:
    """Free a name that the user's `sql` creates, if only a view of format 3 holds it.

    Programs that were written before those views existed may use their names. Returns the
    statement to run.
    """
    wanted = {name.lower() for name in _CREATED.findall(sql)} & set(VIEWS) - set(OF_EPISODES)
    for view in wanted & set(ours(con).values()) if wanted else ():
        run(con, "views/drop", {"name": view})
        make(con, [view], reserved=[view])
    return result_views.give_way(con, sql)
