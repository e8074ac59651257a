"""Tests the two ends against their values: spoiled ids, and signs of two sides."""

import re

from tcqdb.base.resources import literal
from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.parts import Part
from tcqdb.ingest.values.ids import SIDES
from tcqdb.ingest.workspace import Workspace

_PLACEHOLDER = re.compile(r"-+|\?|#?n/a|\\N|unknown", re.IGNORECASE)
_MISSING_WORDS = r"null none nan na n/a #n/a <na> nil undefined \n - ? unknown"
_ROWS_FOR_CASE = 200_000


def check_ids(work: Workspace, part: Part, relation: str, are_integers: bool) -> None:
    """Warns of placeholders, and of ids spoiled by case, a spreadsheet or a delimiter."""
    ids = [row[end] for row in part.sample for end in (part.columns.src, part.columns.dst)]
    blank = next(filter(_PLACEHOLDER.fullmatch, ids), None)
    if not (blank or are_integers) and 2 * sum(map(str.isdecimal, ids)) >= len(ids):
        found = work.rows("staging/missing_word", relation=relation, words=literal(_MISSING_WORDS))
        blank = found[0][0] if found else None
    if blank:
        work.warn(
            f"The id {blank!r} is read as one vertex. If it stands for an unknown one, leave its "
            f'edges out with --where "{literal(blank)} NOT IN (src, dst)".'
        )
    if not (are_integers or work.options.ignore_case):
        for one, other in work.rows("staging/case_twins", relation=relation, n=_ROWS_FOR_CASE):
            work.warn(
                f"Ids such as {other} and {one} differ only in case, and are kept apart. If they "
                "are one vertex, give --ignore-case."
            )
    if not part.raw.delimiter:
        return
    if cut := next(filter(re.compile(r"\d[.,]\d+E\+\d\d").fullmatch, ids), None):
        work.warn(
            f"Ids such as {cut} look as if a spreadsheet cut their digits, so different accounts "
            "may be merged. Export the file again, with the ids as text."
        )
    if odd := next(filter(re.compile(r"\d+\.0").fullmatch, ids), None):
        work.warn(
            f"Ids such as {odd} are kept as typed, apart from the same number written in another "
            "way. If they were integers, save them as integers."
        )
    if not part.raw.names and all(re.fullmatch(r"\d+[,; ]\d+", id_) for id_ in ids[::2] or [""]):
        work.warn(f"Ids such as {ids[0]!r} look like two fields. Check the file's delimiters.")


def is_bipartite(work: Workspace, parts: list[Part], relation: str, are_integers: bool) -> bool:
    """`relation` holds the edges, with their ids as they were given."""
    labels, bipartite = parts[0].labels(), work.options.bipartite
    if work.options.group is not None:
        return False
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
    elif bipartite is None and (
        vocabulary.two_sided(labels["src"], labels["dst"])
        or (
            parts[0].columns.is_guessed
            and (
                vocabulary.is_actor_beside_other(labels["src"], labels["dst"])
                or (are_integers and _are_numbered_apart(work, relation))
            )
        )
    ):
        for (shared,) in work.rows("staging/shared_id", relation=relation):
            work.warn(
                f"{labels['src']} and {labels['dst']} share ids such as {shared}, and each is read "
                "as one vertex. If they are different things, give --bipartite."
            )
    return bool(bipartite)


def _are_numbered_apart(work: Workspace, relation: str) -> bool:
    """Each end counts from 0 or 1 with few gaps, and one of them counts much further."""
    [(n_rows, least, *largest)] = work.rows("staging/largest_ids", relation=relation)
    if n_rows < 100 or least not in (0, 1) or max(largest) < 1.3 * min(largest) + 5:
        return False
    [sizes] = work.rows("staging/distinct_ids", relation=relation)
    return all(size > 0.8 * most for size, most in zip(sizes, largest, strict=True))
