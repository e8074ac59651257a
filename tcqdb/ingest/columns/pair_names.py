"""How well the names of two columns fit the two ends of an edge, in points."""

from tcqdb.ingest.columns import vocabulary as known
from tcqdb.ingest.columns.vocabulary import words

MARGIN = 1.0
"""A pair wins only if it leads by this much."""
_STEP = 1.25 * MARGIN  # what one sign in the names is worth

_PARTIES = 60.0  # from, to; sender_id, receiver_id
_NUMBERED = 50.0  # node1, node2
_LETTERED = 40.0  # u, v
_TWO_SIDED = 30.0  # user, item
CLEAR = 20.0
"""From here on names need no help from values."""
_DIRECTED = 6.0  # from_station, to_station: these may only describe the ends

_LETTERS = [("u", "v"), ("i", "j"), ("u", "i"), ("s", "d"), ("s", "t")]
_VAGUE_LETTERS = {("a", "b"): _DIRECTED + _STEP, ("x", "y"): _DIRECTED}
_SIGNS = ((known.KEYS, 1), (known.INSTITUTIONS, -1), (known.PLACES, -2))
"""Words that make a directed pair more or less likely to be the vertices themselves."""
_MARKS = frozenset("012abijuvxy")
_MOST_COLUMNS = 300


def named_pairs(names: list[str]) -> dict[tuple[int, int], float]:
    """The pairs of columns whose names fit a source and a target, with their points."""
    if known.is_ours(names):
        return {(names.index("src"), names.index("dst")): 2 * _PARTIES}
    starts, ends = (
        [i for i, name in enumerate(names) if known.id_space(name, role) is not None]
        for role in ("START_ID", "END_ID")
    )
    if starts and ends:
        return {(starts[0], ends[0]): 2 * _PARTIES}
    usable = [i for i, name in enumerate(names[:_MOST_COLUMNS]) if known.may_be_end(name)]
    if not any(map(known.is_amount, names)):  # then a statement's Debit and Credit are its amounts
        usable = [i for i in usable if words(names[i]) not in (("debit",), ("credit",))]
    pairs = {
        (i, j): points
        for i in usable
        for j in usable
        if i != j and (points := _points(names[i], names[j], i < j))
    }
    if {"onset", "tail", "head"} <= set(names):  # networkDynamic's edges run from tail to head
        pairs[names.index("tail"), names.index("head")] = 2 * _PARTIES
    return pairs


def end_pairs(names: list[str]) -> list[tuple[int, int]]:
    """The best pairs by names alone. More than one is a tie."""
    pairs = named_pairs(names)
    most = max(pairs.values(), default=0)
    best = [pair for pair, points in pairs.items() if points > most - MARGIN]
    if best and most < CLEAR:
        parties = [i for i, name in enumerate(names) if i not in best[0] and known.is_party(name)]
        best += [(parties[0], parties[1])] if len(parties) > 1 else []
    return best


def _points(first: str, second: str, in_order: bool) -> float:
    one, other = words(first), words(second)
    if directed := _directed_points(set(one), set(other)):
        return directed
    if known.is_trait(first) or known.is_trait(second):
        return 0
    if len(one) == len(other) == 1 and (letters := (one[0], other[0])) in _LETTERS:
        return _LETTERED - _STEP * _LETTERS.index(letters)
    stem = [word for word in one if word not in _MARKS]
    if stem and stem == [word for word in other if word not in _MARKS]:
        is_first = one < other or (one == other and in_order)
        if is_first and known.VERTICES.issuperset(stem):
            return _NUMBERED + (0 if known.KEYS.isdisjoint(stem) else _STEP)
        return 0
    if known.two_sided(first, second):
        return _TWO_SIDED - _STEP * (2 * one.count("name") + other.count("name"))
    return _VAGUE_LETTERS.get((" ".join(one), " ".join(other)), 0)


def _directed_points(one: set[str], other: set[str]) -> float:
    """For names with a word for where an edge starts, and one for where it ends."""
    found = [0.0]
    for start in known.STARTS & one:
        for end in known.ENDINGS & other:
            rest, other_rest = one - {start}, other - {end}
            both = rest | other_rest
            points = 4 * _STEP if known.go_together(start, end) else 0
            if both <= known.VERTICES:
                points += 2 * _STEP if rest == other_rest else 0
                found.append(_PARTIES + points + (_STEP if both <= known.KEYS | {"node"} else 0))
            elif rest == other_rest or both <= known.VERTICES | known.INSTITUTIONS:
                n_signs = sum(n for kind, n in _SIGNS if kind & both) - (0 if points else 1)
                found.append(_DIRECTED + n_signs * _STEP)
    return max(found)
