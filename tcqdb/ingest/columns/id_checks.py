"""Tests the two ends against their values: spoiled ids, and signs of two sides."""

import math
import re
from decimal import Decimal

from tcqdb.base.resources import literal
from tcqdb.base.sides import SIDES
from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.columns.evidence import Grid
from tcqdb.ingest.parts import Part
from tcqdb.ingest.raw_table import shown
from tcqdb.ingest.workspace import Workspace, sql

_PLACEHOLDER = (
    r"-+|\?|(?i:#?n/a|n\.a\.|unknown|[(\[](?:null|none|blank|empty|deleted)[)\]])|\\N"
    r"|#REF!|#VALUE!|#NAME\?"
)
_MISSING = "NA|<NA>|NULL|null|None|NaN|nan|undefined"
_MISSING_AMONG_NUMBERS = r"(?i:null|none|nan|na|<na>|nil|undefined)|\."
_FIRST_LETTERS = "-?#\\<([.NnUu"  # of all those words
_EXPONENT = r"\d(?:[.,]\d+)?[eE]\+\d\d?"
_EXPONENT_AMONG_NUMBERS = r"\d(?:[.,]\d+)?[eE]\+?\d\d?"
_ROWS_FOR_CASE, _ROWS_FOR_VARIETY = 200_000, 50


def check_ends(work: Workspace, part: Part) -> None:
    """Warns of ends that their names do not bear out, and whose values are unlike ids."""
    src, dst = part.columns.src, part.columns.dst
    if work.options.group is not None:
        return
    grid, is_named = Grid(part.raw, part.sample, part.raw.width), part.name_points() > 0
    for end, other in ((src, dst), (dst, src)):
        own, name = grid[end], part.raw.label(end)
        if own.shared(grid[other]) or work.options.bipartite:
            continue
        if own.prose:
            doubt = f"holds free text, such as {shown(max(own.values[:20], key=len))}"
        elif not is_named and own.fractional and not grid[other].fractional:
            doubt = f"holds fractions such as {own.values[0]}, as an amount would"
        elif not is_named and own.all_differ and len(own.values) >= _ROWS_FOR_VARIETY:
            doubt = (
                f"has another value in each of the first {len(own.values):,} rows, as an id of "
                "the row would"
            )
        else:
            continue
        work.warn(
            f"{name} is read as an end, but {doubt}. If it is none, choose with --src and --dst."
        )


def check_ids(work: Workspace, part: Part, relation: str, are_integers: bool) -> None:
    """Warns of placeholders, and of ids spoiled by case, a spreadsheet or a delimiter."""
    ids = part.ids()
    if not are_integers:
        warn_of_odd_ids(work, part, _odd_ids(work, part, relation))
    if not (are_integers or work.options.ignore_case):
        for one, other in work.rows("staging/case_twins", relation=relation, n=_ROWS_FOR_CASE):
            what, mend = "case", "give --ignore-case"
            if one.lower() != other.lower():
                what, mend = "a no-break space", "replace it in the file"
            work.warn(
                f"Ids such as {other} and {one} differ only in {what}, and are kept apart. If they "
                f"are one vertex, {mend}."
            )
    if not part.raw.delimiter:
        return
    if odd := next(filter(re.compile(r"\d+\.0").fullmatch, ids), None):
        work.warn(
            f"Ids such as {odd} are kept as typed, apart from the same number written in another "
            "way. If they were integers, save them as integers."
        )
    if not part.raw.names and all(re.fullmatch(r"\d+[,; ]\d+", id_) for id_ in ids[::2] or [""]):
        work.warn(f"Ids such as {ids[0]!r} look like two fields. Check the file's delimiters.")


def odd_pattern(part: Part) -> str:
    """The pattern of words that mean no id, and of numbers with an exponent."""
    if _are_numbers(part.ids()):
        return f"{_PLACEHOLDER}|{_MISSING_AMONG_NUMBERS}|{_EXPONENT_AMONG_NUMBERS}"
    return f"{_PLACEHOLDER}|{_MISSING}|{_EXPONENT}"


def _are_numbers(ids: list[str]) -> bool:
    return 2 * sum(map(str.isdecimal, ids)) >= len(ids)


def _odd_ids(work: Workspace, part: Part, relation: str) -> list[str]:
    letters = ", ".join(str(ord(letter)) for letter in _FIRST_LETTERS)
    marks = "eE" if _are_numbers(part.ids()) else "+"
    tests = {
        f"{end}_may_be": sql(
            "staging/may_be_odd",
            id=end,
            first_letters=letters,
            may_have_exponent=" OR ".join(f"contains({end}, '{mark}')" for mark in marks),
        )
        for end in SIDES
    }
    rows = work.rows("staging/odd_ids", relation=relation, odd=literal(odd_pattern(part)), **tests)
    return [one for (one,) in rows]


def warn_of_odd_ids(work: Workspace, part: Part, odd: list[str]) -> None:
    numbers = [one for one in odd if one[0].isdecimal()]
    are_codes = all(re.fullmatch("[A-Z]{2,3}|", one) for one in part.ids())  # then NA is Namibia
    for blank in [one for one in odd if one not in numbers and not (one == "NA" and are_codes)][:2]:
        work.warn(
            f"The id {blank!r} is read as one vertex. If it stands for an unknown one, leave its "
            f'edges out with --where "{literal(blank)} NOT IN (src, dst)".'
        )
    if cut := next((one for one in numbers if re.search(r"[.,]\d+E\+", one)), None):
        work.warn(
            f"Ids such as {cut} look as if a spreadsheet cut their digits, so different accounts "
            "may be merged. Export the file again, with the ids as text."
        )
    elif numbers:
        whole = f"{Decimal(numbers[0].replace(',', '.')):f}"
        work.warn(
            f"The id {numbers[0]} is kept as typed, apart from {whole}. If they are one vertex, "
            "save the ids without exponents; in R, set options(scipen = 99)."
        )


def is_bipartite(work: Workspace, parts: list[Part], relation: str, are_integers: bool) -> bool:
    """`relation` holds the edges, with their ids as they were given."""
    labels, bipartite = parts[0].labels(), work.options.bipartite
    if work.options.group is not None or work.options.reverse_when is not None:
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
            not parts[0].name_points()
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
    # So many rows, drawn from all ids up to the largest, would hold this many different ones.
    expected = (most * (1 - math.exp(-n_rows / max(most, 1))) for most in largest)
    is_small_full = min(sizes) > 0.8 * min(largest)
    return is_small_full and all(n > 0.8 * e for n, e in zip(sizes, expected, strict=True))
