"""Tests the two ends against their values: spoiled ids, two sides, and rows that point back.

Those are in statements and call records, which have a column for the owner, one for the other
party, and a direction or a signed amount.
"""

import math
import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, islice

from tcqdb.base import shell
from tcqdb.base.resources import identifier, literal
from tcqdb.base.sides import SIDES
from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.columns.vocabulary import words
from tcqdb.ingest.parts import Part
from tcqdb.ingest.raw_table import shown
from tcqdb.ingest.workspace import Workspace, select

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
_SIGNS = [("c", "d"), ("i", "o"), ("h", "s"), ("+", "-"), ("<-", "->")]  # inward, outward
_BOOLEANS = ({"true", "false"}, {"0", "1"}, {"y", "n"}, {"yes", "no"})
_DIRECTIONS = {"direction", "dir", "richtung", "sens", "sentido"}
_NO_DIRECTIONS = {"card", "method", "state", "country", "grade", "class", "rating", "stock"}
_MONEY = {"value", "net", "sum", "total", "valor", "sign"}
_MOST_VALUES = 12
_Clues = Iterator[tuple[str, str]]  # columns, each with the condition for the rows that come in


def check_ends(work: Workspace, part: Part) -> None:
    """Warns of ends that their names do not bear out, and whose values are unlike ids."""
    src, dst = part.columns.src, part.columns.dst
    if work.options.group is not None:
        return
    grid, is_named = part.grid, part.name_points() > 0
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
    one, other = "eE" if _are_numbers(part.ids()) else "++"  # an exponent holds one of these
    slots = {"odd": literal(odd_pattern(part)), "letters": letters, "one": one, "other": other}
    return [odd for (odd,) in work.rows("staging/odd_ids", relation=relation, **slots)]


def warn_of_odd_ids(work: Workspace, part: Part, odd: list[str]) -> None:
    numbers = [one for one in odd if one[0].isdecimal()]
    are_codes = all(re.fullmatch("[A-Z]{2,3}|", one) for one in part.ids())  # then NA is Namibia
    for blank in [one for one in odd if one not in numbers and not (one == "NA" and are_codes)][:2]:
        work.warn(
            f"The id {blank!r} is read as one vertex. If it stands for an unknown one, leave its "
            f"edges out with --where {shell.quote(literal(blank) + ' NOT IN (src, dst)')}."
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
    labels, bipartite = parts[0].labels, work.options.bipartite
    if work.options.group is not None or work.options.reverse_when is not None:
        return False
    if bipartite is None and (stated := _stated_sides(work, parts, relation)):
        work.note(f"{stated}; --no-bipartite overrides it.")
        bipartite = True
    if bipartite:
        sides = " and ".join(f"{prefix} in {labels[end]}" for end, prefix in SIDES.items())
        work.note(f"The two sides are kept apart: ids begin with {sides}.")
    elif bipartite is None and _seem_two_sides(work, parts[0], relation, are_integers):
        for (shared,) in work.rows("staging/shared_id", relation=relation):
            work.warn(
                f"{labels['src']} and {labels['dst']} share ids such as {shared}, and each is read "
                "as one vertex. If they are different things, give --bipartite."
            )
    return bool(bipartite)


def _stated_sides(work: Workspace, parts: list[Part], relation: str) -> str | None:
    """What the header says of two sides. Neo4j's id spaces matter if ids meet, or may yet meet."""
    ends = [(part.labels["src"], part.labels["dst"]) for part in parts]
    if any(part.raw.konect == "bip" for part in parts):
        return "The header says that the graph is bipartite"
    if work.options.src is work.options.dst is None and vocabulary.accounts_and_objects(*ends[0]):
        return "Accounts and objects are read as two sides"
    spaces = {tuple(vocabulary.id_space(name, "(?:START|END)_ID") for name in two) for two in ends}
    sources, targets = map(set, zip(*spaces, strict=True))
    if len(spaces) > 1 and None not in sources | targets:
        work.warn("The headers name several id spaces, but equal ids in them are one vertex.")
    is_two = None not in sources | targets and sources.isdisjoint(targets)
    is_needed = is_two and (work.is_stream or work.rows("staging/shared_id", relation=relation))
    return "The header names two id spaces" if is_needed else None


def _seem_two_sides(work: Workspace, part: Part, relation: str, are_integers: bool) -> bool:
    """By their names, or as each end counts from 0 or 1 with few gaps, and one much further."""
    names = part.labels["src"], part.labels["dst"]
    if part.name_points():
        return vocabulary.two_sided(*names)
    if (is_named := vocabulary.is_actor_beside_other(*names)) or not are_integers:
        return is_named
    [(n_rows, least, *largest)] = work.rows("staging/largest_ids", relation=relation)
    if n_rows < 100 or least not in (0, 1) or max(largest) < 1.3 * min(largest) + 5:
        return False
    [sizes] = work.rows("staging/distinct_ids", relation=relation)
    # So many rows, drawn from all ids up to the largest, would hold this many different ones.
    expected = (most * (1 - math.exp(-n_rows / max(most, 1))) for most in largest)
    is_small_full = min(sizes) > 0.8 * min(largest)
    return is_small_full and all(n > 0.8 * e for n, e in zip(sizes, expected, strict=True))


def check_direction(work: Workspace, part: Part, relation: str, cells: dict[str, str]) -> None:
    """Warns, with the flag filled in. `cells` has the SQL of each further column in `relation`."""
    src, dst = part.labels["src"], part.labels["dst"]
    is_settled = work.options.reverse_when is not None or work.options.group is not None
    is_directed = part.raw.ends or (vocabulary.direction(src) and vocabulary.direction(dst))
    if is_settled or is_directed or vocabulary.two_sided(src, dst):
        return
    is_statement = vocabulary.is_statement(src, dst)  # then a fainter clue is enough
    # Nothing says which of two unknown codes means incoming, so they get no condition.
    coded = [(name, i) for name, i in part.extras.items() if _DIRECTIONS.intersection(words(name))]
    clues = chain(
        _by_words(work, part, relation, cells, is_faint=False),
        _by_amounts(work, part, relation, cells, is_statement),
        _by_words(work, part, relation, cells, is_faint=True) if is_statement else (),
        ((name, "") for name, i in coded if len(part.grid[i].distinct) == 2),
    )
    for name, inward in islice(clues, 1):
        condition = f"NOT ({inward})" if vocabulary.is_other_party(src) else inward
        work.warn(
            f"{name} seems to say which way each row points, but every edge is read from {src} "
            f"to {dst}. To turn the incoming rows round, give their condition with "
            f"--reverse-when{' ' + shell.quote(condition) if inward else '.'}"
        )


def _by_words(
    work: Workspace, part: Part, relation: str, cells: dict[str, str], is_faint: bool
) -> _Clues:
    """Columns of words such as `Incoming`, or of yes and no under such a name.

    A faint clue is one such word among others that say nothing of the way.
    """
    for name, i in part.extras.items():
        first = {row[i].lower(): row[i] for row in part.sample if row[i]}
        if len(first) > _MOST_VALUES or not _NO_DIRECTIONS.isdisjoint(words(name)):
            continue
        own = " ".join(word for word in words(name) if word != "is")
        if set(first) in _BOOLEANS and (own == "from me" or (" " not in own and _way(own))):
            yield name, f"{'' if _way(own) == 'in' else 'NOT '}{_as_sql(work, name)}::BOOLEAN"
        if not any(_way(first[value]) or value in chain(*_SIGNS) for value in first):
            continue
        texts = select(relation, f"DISTINCT ({cells[name]})::VARCHAR")
        values = sorted(value for (value,) in work.first(texts, _MOST_VALUES + 1) if value)
        ways = {value: _way(value) for value in values}
        for pair in _SIGNS:
            signs = [value for sign in pair for value in values if value.lower() == sign]
            if len(signs) == 2 and len(values) <= (3 if is_faint else 2):
                ways |= {signs[0]: "in", signs[1]: "out"}
        inward, outward = ([v for v in values if ways[v] == way] for way in ("in", "out"))
        is_clear = (outward or work.is_stream) and len(values) <= 2 * len(inward + outward)
        column, listed = _as_sql(work, name), ", ".join(map(literal, inward))
        is_enough = is_clear or (is_faint and "status" not in words(name))
        if inward and len(values) <= _MOST_VALUES and is_enough:
            yield name, f"{column} IN ({listed})" if len(inward) > 1 else f"{column} = {listed}"
        elif outward == values and len(values) == 1 and work.is_stream:  # the rest is to come
            yield name, f"{column} <> {literal(outward[0])}"


def _by_amounts(
    work: Workspace, part: Part, relation: str, cells: dict[str, str], is_statement: bool
) -> _Clues:
    """An amount with both signs, or a column for money that comes in beside one for the rest."""
    numbers = {name: f"coalesce(try_cast({cells[name]} AS DOUBLE), 0)" for name in part.extras}
    paid_out = [name for name in numbers if _way(name) == "out"]
    for name, number in numbers.items():
        if _way(name) == "in" and paid_out:
            has_both = f"{number} > 0 AND {numbers[paid_out[0]]} <> 0"
            is_clue = work.any(relation, f"{number} > 0") and not work.any(relation, has_both)
        else:
            is_money = vocabulary.is_amount(name) or (is_statement and _MONEY & set(words(name)))
            is_clue = bool(is_money) and all(work.any(relation, f"{number} {s} 0") for s in "<>")
        if is_clue:
            yield name, f"{_as_sql(work, name)} > 0"


def _way(text: str) -> str | None:
    """`in` or `out`, for text such as `Incoming SMS` or `Paid out`."""
    found = set(words(text))
    is_in, is_out = bool(found & vocabulary.INWARD), bool(found & vocabulary.OUTWARD)
    return None if len(found) > 3 or is_in == is_out else "in" if is_in else "out"


def _as_sql(work: Workspace, name: str) -> str:
    """In quotes only where SQL needs them, since they are hard to type in a shell."""
    is_word = re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII)
    is_bare = is_word and not work.rows("staging/keyword", word=literal(name.lower()))
    return name if is_bare else identifier(name)
