"""Notices rows that point the other way, as in statements and call records.

Those have a column for the owner, one for the other party, and a direction or a signed amount.
"""

import re
import shlex
from collections.abc import Iterator
from itertools import chain, islice

from tcqdb.base.resources import identifier, literal
from tcqdb.ingest.columns import vocabulary as known
from tcqdb.ingest.columns.vocabulary import words
from tcqdb.ingest.parts import Part
from tcqdb.ingest.workspace import Workspace, select

_SIGNS = [("c", "d"), ("i", "o"), ("h", "s"), ("+", "-"), ("<-", "->")]  # inward, outward
_BOOLEANS = ({"true", "false"}, {"0", "1"}, {"y", "n"}, {"yes", "no"})
_DIRECTIONS = {"direction", "dir", "richtung", "sens", "sentido"}
_NO_DIRECTIONS = {"card", "method", "state", "country", "grade", "class", "rating", "stock"}
_MONEY = {"value", "net", "sum", "total", "valor", "sign"}
_MOST_VALUES = 12

Clues = Iterator[tuple[str, str]]
"""Columns, each with the condition for the rows that come in."""


def check_direction(work: Workspace, part: Part, relation: str, cells: dict[str, str]) -> None:
    """Warns, with the flag filled in. `cells` has the SQL of each further column in `relation`."""
    options, labels = work.options, part.labels()
    src, dst = labels["src"], labels["dst"]
    is_settled = options.reverse_when is not None or options.group is not None or options.bipartite
    is_directed = part.raw.ends or (known.direction(src) and known.direction(dst))
    if is_settled or is_directed or known.two_sided(src, dst):
        return
    # Where the ends are named as those of a statement, a fainter clue is enough.
    is_statement = any(known.is_other_party(end) for end in (src, dst)) or (
        known.is_own_party(src) and not known.is_own_party(dst)
    )
    clues = chain(
        _by_words(work, part, relation, cells, is_faint=False),
        _by_amounts(work, part, relation, cells, is_statement),
        _by_words(work, part, relation, cells, is_faint=True) if is_statement else (),
        _by_name(work, part),
    )
    for name, inward in islice(clues, 1):
        condition = f"NOT ({inward})" if known.is_other_party(src) else inward
        is_plain = not re.search(r"[$`\\!]", condition)
        flag = '"{}"'.format(condition.replace('"', r"\"")) if is_plain else shlex.quote(condition)
        work.warn(
            f"{name} seems to say which way each row points, but every edge is read from {src} "
            f"to {dst}. To turn the incoming rows round, give their condition, such as "
            f"--reverse-when {flag}"
        )


def _by_words(
    work: Workspace, part: Part, relation: str, cells: dict[str, str], is_faint: bool
) -> Clues:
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
) -> Clues:
    """An amount with both signs, or a column for money that comes in beside one for the rest."""
    numbers = {name: f"coalesce(try_cast({cells[name]} AS DOUBLE), 0)" for name in part.extras}
    paid_out = [name for name in numbers if _way(name) == "out"]
    for name, number in numbers.items():
        if _way(name) == "in" and paid_out:
            has_both = f"{number} > 0 AND {numbers[paid_out[0]]} <> 0"
            is_clue = work.any(relation, f"{number} > 0") and not work.any(relation, has_both)
        else:
            is_money = known.is_amount(name) or (is_statement and _MONEY & set(words(name)))
            is_clue = bool(is_money) and all(work.any(relation, f"{number} {s} 0") for s in "<>")
        if is_clue:
            yield name, f"{_as_sql(work, name)} > 0"


def _by_name(work: Workspace, part: Part) -> Clues:
    """A `direction` with two codes that we do not know. The first is only an example."""
    for name, i in part.extras.items():
        values = sorted({row[i] for row in part.sample} - {""})
        if len(values) == 2 and not _DIRECTIONS.isdisjoint(words(name)):
            yield name, f"{_as_sql(work, name)} = {literal(values[0])}"


def _way(text: str) -> str | None:
    """`in` or `out`, for text such as `Incoming SMS` or `Paid out`."""
    found = set(words(text))
    if len(found) > 3 or found.isdisjoint(known.INWARD) == found.isdisjoint(known.OUTWARD):
        return None
    return "out" if found.isdisjoint(known.INWARD) else "in"


def _as_sql(work: Workspace, name: str) -> str:
    """In quotes only where SQL needs them, since they are hard to type in a shell."""
    is_word = re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII)
    is_bare = is_word and not work.rows("staging/keyword", word=literal(name.lower()))
    return name if is_bare else identifier(name)
