"""Tests the two ends against their values: spoiled ids, and signs of two sides."""

import re

from tcqdb.base.resources import literal
from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.edge_relation import Part
from tcqdb.ingest.values.ids import SIDES
from tcqdb.ingest.workspace import Workspace

_PLACEHOLDER = re.compile(r"-+|\?|#?n/a|\\N|unknown", re.IGNORECASE)


def check_ids(work: Workspace, part: Part) -> None:
    """Warns of placeholders, and of ids spoiled by case, a spreadsheet or a delimiter."""
    ids = [row[end] for row in part.sample for end in (part.columns.src, part.columns.dst)]
    if blank := next(filter(_PLACEHOLDER.fullmatch, ids), None):
        work.warn(
            f"The id {blank!r} is read as one vertex. If it stands for an unknown one, leave its "
            f'edges out with --where "{literal(blank)} NOT IN (src, dst)".'
        )
    spelled: dict[str, str] = {}
    if twin := next((i for i in ids if len(i) > 3 and spelled.setdefault(i.lower(), i) != i), None):
        work.warn(
            f"Ids such as {spelled[twin.lower()]} and {twin} differ only in case, and are kept "
            "apart. If they are one vertex, save them in one case."
        )
    if not part.raw.delimiter:
        return
    if odd := next(filter(re.compile(r"\d+\.0|\d[.,]\d+E\+\d\d").fullmatch, ids), None):
        work.warn(
            f"Ids such as {odd} are kept as typed, apart from the same number written in another "
            "way. If they were integers, save them as integers."
        )
    if not part.raw.names and all(re.fullmatch(r"\d+[,; ]\d+", id_) for id_ in ids[::2] or [""]):
        work.warn(f"Ids such as {ids[0]!r} look like two fields. Check the file's delimiters.")


def is_bipartite(work: Workspace, parts: list[Part], relation: str) -> bool:
    """`relation` holds the edges, with their ids as they were given."""
    labels, bipartite = parts[0].labels(), work.options.bipartite
    if bipartite is None and any(part.raw.konect == "bip" for part in parts):
        work.note("The header says that the graph is bipartite; --no-bipartite overrides it.")
        bipartite = True
    unasked = (bipartite, work.options.src, work.options.dst) == (None, None, None)
    if unasked and vocabulary.accounts_and_objects(labels["src"], labels["dst"]):
        work.note("Accounts and objects are read as two sides; --no-bipartite overrides it.")
        bipartite = True
    if bipartite:
        sides = " and ".join(f"{prefix} in {labels[end]}" for end, prefix in SIDES.items())
        work.note(f"The two sides are kept apart: ids begin with {sides}.")
    elif bipartite is None and vocabulary.two_sided(labels["src"], labels["dst"]):
        for (shared,) in work.rows("staging/shared_id", relation=relation):
            work.warn(
                f"{labels['src']} and {labels['dst']} share ids such as {shared}, and each is read "
                "as one vertex. If they are different things, give --bipartite."
            )
    return bool(bipartite)
