"""What the page says in words: the query, its headline figures, and what is left out."""

from __future__ import annotations

from typing import TYPE_CHECKING
from uuid import uuid4

from tcqdb.base.sides import SOURCE_PREFIX
from tcqdb.cores.stored import CoreResult
from tcqdb.episodes.verdicts import why_reopened
from tcqdb.present.html.naming import Naming
from tcqdb.running.stored import Extent, Range, StoredResult
from tcqdb.wording.text import counted
from tcqdb.wording.vertices import ROLES

if TYPE_CHECKING:
    from tcqdb.store.schema import Graph
    from tcqdb.store.summary import Info


def listed_episodes(size: int, n_listed: int, n_searched: int) -> str:
    if n_listed == size:
        said = "All are listed."
    else:
        said = f"The first {n_listed:,} of {size:,} are listed, and --limit N lists more."
    if n_searched < size:
        return f"{said} The search covers the first {n_searched:,}."
    return said if n_listed == size else f"{said} The search covers them all."


def listed_leads(n_listed: int, size: int) -> str:
    return f" The leads are the first {n_listed:,} of {size:,}." if n_listed < size else ""


def shared_data(kind: str, noun: str, graph: Graph, naming: Naming) -> dict[str, object]:
    """What the scripts of every page need in order to name things."""
    return naming.data | {
        "made": uuid4().hex,
        "roles": {
            "words": {name: role.does for name, role in ROLES.items()},
            "colours": {name: role.colour for name, role in ROLES.items()},
        },
        "kind": kind,
        "thing": noun,
        "sourcePrefix": SOURCE_PREFIX if graph.bipartite else None,
    }


def conditions(info: Info, own: dict[str, object]) -> list[tuple[str, str]]:
    sizes = counted(info.n_edges, "edge"), counted(info.n_vertices, "vertex", "vertices")
    facts = {
        "Graph": "{} among {}".format(*sizes),
        "Two sides": info.bipartite and "sources (L:) and targets (R:)",
        "Times": _times(info),
    }
    return [(name, str(text)) for name, text in (facts | own).items() if text]


def _times(info: Info) -> str | None:
    """A graph does not remember whether its times came with a zone."""
    if info.time_type.startswith("TIMESTAMP"):
        return "in UTC if they came with a zone, or else as written"
    return "Unix time, shown as dates in UTC" if info.time_unit else None


def figures(result: StoredResult, extent: Extent) -> list[tuple[str, str]]:
    clock = result.clock

    def between(low: str, high: str) -> str:
        return low if low == high else f"{low} to {high}"

    def sizes(counts: Range) -> str:
        return between(f"{counts.low:,}", f"{counts.high:,}")

    return [
        ("Vertices in a core", sizes(extent.n_vertices)),
        ("Span", between(*map(clock.duration_text, extent.span))),
        ("First start", clock.time_text(extent.ts.low)),
        ("Last end", clock.time_text(extent.te.high)),
    ]


def listed(
    result: CoreResult, n_leading: int, has_largest: bool, n_listed: int, n_opened: int
) -> str:
    if n_listed == result.size:
        text = "Every core is listed."
    else:
        text = (
            f"Listed are the {n_leading:,} {result.leading} of {result.size:,} cores"
            f"{', the largest,' if has_largest else ''} and {n_listed - n_leading - has_largest:,} "
            "from all over the map. Sorting and searching cover only these."
        )
    if n_opened < n_listed:
        text += f" The cores are so large that only {n_opened:,} of them come with their networks."
    return text


def reopened(episode_id: int, why: str | None) -> str:
    """Why an episode is not dismissed though its last verdict says so, or else nothing."""
    return "".join(one.text for one in why_reopened([{"episode_id": episode_id, "reopened": why}]))


def behind(query_id: int) -> str:
    return (
        f"Query {query_id} is behind: the edges, or a table that it reads, have changed since "
        "it ran. `tcqdb refresh` brings it up to date."
    )
