"""Notices rows that point the other way, as in statements and call records.

Those have a column for the owner, one for the other party, and a direction or a signed amount.
"""

import re
import shlex
from collections.abc import Iterator

from tcqdb.base.resources import identifier, literal
from tcqdb.ingest.columns.vocabulary import direction, is_amount, two_sided, words
from tcqdb.ingest.parts import Part
from tcqdb.ingest.workspace import Workspace, select

_INWARD = frozenset(
    [
        "in",
        "incoming",
        "inbound",
        "inbox",
        "inflow",
        "received",
        "receive",
        "recv",
        "missed",
        "credit",
        "cr",
        "crdt",
        "deposit",
        "mt",
        "mtc",
        "terminating",
        "haben",
        "eingang",
        "eingehend",
        "gutschrift",
        "entrant",
        "entrante",
        "entrada",
    ]
)
_OUTWARD = frozenset(
    [
        "out",
        "outgoing",
        "outbound",
        "outflow",
        "sent",
        "send",
        "dialed",
        "dialled",
        "debit",
        "dr",
        "db",
        "dbit",
        "withdrawal",
        "mo",
        "moc",
        "originating",
        "soll",
        "ausgang",
        "ausgehend",
        "lastschrift",
        "sortant",
        "saliente",
        "salida",
    ]
)
_LETTERS = {frozenset("cd"): "c", frozenset("io"): "i", frozenset("hs"): "h"}
_OTHER_PARTY = frozenset(["counterparty", "other", "partner", "peer", "contact", "remote"])
_MOST_VALUES = 12


def check_direction(work: Workspace, part: Part, relation: str, cells: dict[str, str]) -> None:
    """Warns, with the flag filled in. `cells` has the SQL of each further column in `relation`."""
    options, labels = work.options, part.labels()
    src, dst = labels["src"], labels["dst"]
    is_settled = options.reverse_when is not None or options.group is not None or options.bipartite
    if is_settled or part.raw.ends or (direction(src) and direction(dst)) or two_sided(src, dst):
        return
    is_owner_first = _OTHER_PARTY.isdisjoint(words(src))
    found = [*_by_words(work, part, relation, cells)] or [*_by_amounts(work, part, relation, cells)]
    for name, inward in found[:1]:
        condition = inward if is_owner_first else f"NOT ({inward})"
        is_plain = not re.search(r'["$`\\!]', condition)
        flag = f'"{condition}"' if is_plain else shlex.quote(condition)
        work.warn(
            f"{name} seems to say which way each row points, but every edge is read from {src} "
            f"to {dst}. To turn the others round, give --reverse-when {flag}"
        )


def _by_words(
    work: Workspace, part: Part, relation: str, cells: dict[str, str]
) -> Iterator[tuple[str, str]]:
    """Columns of words such as `Incoming`, each with the condition for the rows that come in."""
    for name, i in part.extras.items():
        column, own = _as_sql(name), set(words(name))
        first = {row[i] for row in part.sample} - {""}
        if len(first) > _MOST_VALUES or "card" in own:
            continue
        if {value.lower() for value in first} in ({"true", "false"}, {"0", "1"}):
            if own - {"is"} in ({"incoming"}, {"inbound"}, {"credit"}, {"received"}):
                yield name, f"{column}::BOOLEAN"
            elif own - {"is"} in ({"outgoing"}, {"outbound"}, {"debit"}, {"from", "me"}):
                yield name, f"NOT {column}::BOOLEAN"
        if not any(_way(value) or value.lower() in set("cdiohs") for value in first):
            continue
        texts = select(relation, f"DISTINCT ({cells[name]})::VARCHAR")
        values = sorted(value for (value,) in work.first(texts, _MOST_VALUES + 1) if value)
        letter = _LETTERS.get(frozenset(map(str.lower, values)))
        inward = [value for value in values if _way(value) == "in" or value.lower() == letter]
        outward = [value for value in values if _way(value) == "out"]
        is_most = len(values) <= min(_MOST_VALUES, 2 * len(inward + outward))
        if inward and is_most and (letter or outward or work.is_stream):
            listed = ", ".join(map(literal, inward))
            yield name, f"{column} IN ({listed})" if len(inward) > 1 else f"{column} = {listed}"
        elif outward == values and len(values) == 1 and work.is_stream:  # the rest is to come
            yield name, f"{column} <> {literal(outward[0])}"


def _by_amounts(
    work: Workspace, part: Part, relation: str, cells: dict[str, str]
) -> Iterator[tuple[str, str]]:
    """An amount with both signs, or a column for money that comes in beside one for the rest."""
    ways = {_way(name): name for name in part.extras}
    for name in part.extras:
        number = f"try_cast({cells[name]} AS DOUBLE)"
        if name == ways.get("in") and "out" in ways:
            other = f"coalesce(try_cast({cells[ways['out']]} AS DOUBLE), 0)"
            if work.any(relation, f"{number} > 0") and not work.any(
                relation, f"{number} > 0 AND {other} <> 0"
            ):
                yield name, f"{_as_sql(name)} > 0"
        elif is_amount(name) and all(work.any(relation, f"{number} {sign} 0") for sign in "<>"):
            yield name, f"{_as_sql(name)} > 0"


def _way(text: str) -> str | None:
    """`in` or `out`, for text such as `Incoming SMS` or `Paid out`."""
    found = set(words(text))
    if len(found) > 3 or found.isdisjoint(_INWARD) == found.isdisjoint(_OUTWARD):
        return None
    return "out" if found.isdisjoint(_INWARD) else "in"


def _as_sql(name: str) -> str:
    is_bare = re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) and not re.fullmatch(
        "(?i)in|from|to|end|group|order|column|table|case|both|default|is|all", name
    )
    return name if is_bare else identifier(name)
