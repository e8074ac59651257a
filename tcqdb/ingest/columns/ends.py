"""Ranks the pairs of columns that could be the two ends, by their names and by their values.

The best pair is taken if something speaks for it beyond its values, and no other comes near it.
"""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from tcqdb.errors import InputError
from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.columns.evidence import ROLE_FLAGS, Grid
from tcqdb.ingest.columns.list_forms import holds_lists
from tcqdb.ingest.columns.pair_names import CLEAR, MARGIN, named_pairs

# Points, on the scale of `pair_names`.
_SAME_IDS = 3.0  # the two columns share values, as the ends of a network do
_PER_DOUBLING = 0.5  # of the distinct values: a description has fewer than what it describes
_BY_PLACE = 2.5  # the first two columns without a header, or the only two with one
_FULL_OVERLAP = 0.1  # the share of common values that earns all of _SAME_IDS
_MOST_UNNAMED, _MOST_OFFERED, _ENOUGH_ROWS = 40, 4, 30

Ends = tuple[int | None, int | None]
"""The columns that flags gave."""


class Pair(NamedTuple):
    points: float
    src: int
    dst: int
    may_win: bool
    """Values alone make a pair a rival, but cannot tell which way its edges point."""


def by_names(grid: Grid, given: Ends, taken: set[int]) -> list[Pair]:
    """The ranking where some names fit two ends. Otherwise it is empty."""
    names = ["" if i in taken else name for i, name in enumerate(grid.names)]
    named = {grid.raw.ends: math.inf} if grid.raw.ends else named_pairs(names)
    if given != (None, None):
        named = {(b, a): points - MARGIN for (a, b), points in named.items()} | named
    named = {pair: points for pair, points in named.items() if _agrees(given, *pair)}
    if not grid.raw.ends:  # `from` and `to` may be the dates of an interval
        named = {pair: n for pair, n in named.items() if not all(grid[i].dates for i in pair)}
    plain = {pair: n for pair, n in named.items() if not any(_is_written(grid, i) for i in pair)}
    if any(not vocabulary.is_place(grid.names[src]) for src, _ in plain):
        named = plain
    if grid.raw.ends or max(named.values(), default=0) >= CLEAR:
        pairs = [Pair(points, a, b, True) for (a, b), points in named.items()]
    else:
        pairs = _weighed(grid, named)
    if not pairs or grid.raw.ends:
        return pairs
    best = max(pairs)
    others = [i for i in _candidates(grid, taken) if i not in (best.src, best.dst)]
    rivals = [Pair(best.points, a, b, False) for a, b in _challengers(grid, best, others)]
    return _ranked(rivals + pairs, given)


def _is_written(grid: Grid, column: int) -> bool:
    """A `subject` may be that of a letter, and a `sender_address` a street."""
    is_address = "address" in vocabulary.words(grid.names[column])
    return grid[column].prose or (is_address and grid[column].streets)


def _weighed(grid: Grid, named: dict[tuple[int, int], float]) -> list[Pair]:
    """Pairs whose names may be those of a description, such as two countries or two scores."""
    named = {
        (a, b): p for (a, b), p in named.items() if not (grid[a].fractional and grid[b].fractional)
    }
    pairs = []
    for (a, b), points in named.items():
        richer = [
            p for pair, p in named.items() if _variety(grid, *pair) > _variety(grid, a, b) + 1
        ]
        if not any(other > points for other in richer):
            may_win = points == max(named.values()) and not richer
            pairs.append(Pair(points + _value_points(grid, a, b), a, b, may_win))
    return pairs


def by_places(grid: Grid, given: Ends, taken: set[int]) -> list[Pair]:
    """The ranking where the names say nothing. `taken` holds the time."""
    free = [i for i in _candidates(grid, taken) if i not in given]
    if given != (None, None):
        ends = [(i, given[1]) if given[0] is None else (given[0], i) for i in free]
        is_first_sure = len(free) == 1 or not grid.raw.names
        return [
            Pair(_BY_PLACE if n == 0 else 0, a, b, n == 0 and is_first_sure)
            for n, (a, b) in enumerate(ends)
            if a is not None and b is not None
        ]
    if not grid.raw.names:
        return _ranked(_without_header(grid, free), given)
    if len(free) != 2:
        parties = [Pair(_SAME_IDS, a, b, False) for a, b in combinations(_agents(grid, free), 2)]
        return _ranked(parties + _by_values(grid, free), given)
    if len({grid.names[i].rstrip("0123456789") for i in free}) == 1:  # team1, team2
        free.sort(key=grid.names.__getitem__)
    a, b = sorted(free, key=lambda i: -vocabulary.direction(grid.names[i]))
    # A `receiver` beside a `note` is half an edge, unless the two hold the same ids.
    is_bare = grid.width == 3 and not any(vocabulary.is_row_number(grid.names[i]) for i in free)
    is_half = any(_only_describes(grid, i, other) for i, other in ((a, b), (b, a)))
    return [Pair(_BY_PLACE, a, b, bool(grid[a].shared(grid[b])) or (is_bare and not is_half))]


def _only_describes(grid: Grid, column: int, other: int) -> bool:
    """Whether a column is a text, a reading or a `reaction` of the other, and no second end."""
    is_kind = grid[column].kinds and not vocabulary.is_agent(grid.names[column])
    return (
        is_free_text(grid, column)
        or (grid[column].fractional and not grid[other].fractional)
        or (is_kind and bool(vocabulary.direction(grid.names[other])))
    )


def winner(grid: Grid, ranking: list[Pair]) -> tuple[int, int]:
    """The best pair. If there is doubt, the error gives the flags for each that is near it."""
    near = [pair for pair in ranking if pair.points > ranking[0].points - MARGIN] or ranking
    if len(near) == 1 and near[0].may_win:
        return near[0].src, near[0].dst
    raise _question(grid, [pair for pair in ranking if pair in near or pair.may_win])


def is_free_text(grid: Grid, column: int) -> bool:
    name = grid.raw.label(column)
    return grid[column].prose or (vocabulary.is_text(name) and not grid[column].numeric)


def _agrees(given: Ends, src: int, dst: int) -> bool:
    return given[0] in (None, src) and given[1] in (None, dst)


def _ranked(pairs: list[Pair], given: Ends) -> list[Pair]:
    """Best first, with each two columns once."""
    ranking: dict[frozenset[int], Pair] = {}
    for pair in sorted(pairs, key=lambda p: -p.points):
        if _agrees(given, pair.src, pair.dst):
            ranking.setdefault(frozenset((pair.src, pair.dst)), pair)
    return list(ranking.values())


def _candidates(grid: Grid, taken: set[int]) -> list[int]:
    """The columns that neither their name nor their emptiness rules out."""
    free = [i for i in range(grid.width) if i not in taken]
    if grid.raw.names:
        free = [i for i in free if not vocabulary.is_trait(grid.names[i])]
        unnumbered = [i for i in free if not vocabulary.is_row_number(grid.names[i])]
        return (unnumbered if len(free) > 2 else free)[:_MOST_UNNAMED]
    free = free[:_MOST_UNNAMED]
    return [i for i in free if grid[i].values] if len(free) > 2 else free


def _may_hold_ids(grid: Grid, column: int) -> bool:
    """Counts and scores overlap by chance, so numbers are ids only under a name that says so."""
    if grid[column].numeric:
        name = grid.names[column]
        is_named = vocabulary.is_vertex_id(name) or vocabulary.is_agent(name)
        return is_named and not grid[column].fractional
    return not (grid[column].dates or grid[column].clocks or is_free_text(grid, column))


def _overlap(grid: Grid, a: int, b: int) -> float:
    """From 0 to 1. Columns that are equal in nearly every row are one thing written twice."""
    shared = min(1, grid[a].shared(grid[b]) / _FULL_OVERLAP)
    is_copy = shared and sum(row[a] == row[b] for row in grid.sample) > 0.9 * len(grid[a].values)
    return 0 if is_copy else shared


def _value_points(grid: Grid, a: int, b: int) -> float:
    if not (_may_hold_ids(grid, a) and _may_hold_ids(grid, b)):
        return 0
    return _SAME_IDS * _overlap(grid, a, b) + _PER_DOUBLING * _variety(grid, a, b)


def _variety(grid: Grid, a: int, b: int) -> float:
    """The distinct values of the poorer column, in doublings."""
    return math.log2(max(1, min(len(grid[a].distinct), len(grid[b].distinct))))


def _by_values(grid: Grid, free: list[int]) -> list[Pair]:
    """The pairs that hold the same ids, whatever their names."""
    able = [i for i in free if _may_hold_ids(grid, i) and not vocabulary.is_place(grid.names[i])]
    return [
        Pair(_SAME_IDS + _value_points(grid, a, b), a, b, False)
        for a, b in combinations(able, 2)
        if _overlap(grid, a, b)
    ]


def _agents(grid: Grid, free: list[int]) -> list[int]:
    return [i for i in free if vocabulary.is_agent(grid.names[i]) and _may_hold_ids(grid, i)]


def _challengers(grid: Grid, best: Pair, others: list[int]) -> Iterator[tuple[int, int]]:
    """The pairs that are as good as `best`, because they show that its names may mislead."""
    yield from _described_by(grid, best, others)
    src, dst = grid.names[best.src], grid.names[best.dst]
    if grid[best.src].shared(grid[best.dst]) or vocabulary.two_sided(src, dst):
        return
    for i in _agents(grid, others):
        if not vocabulary.direction(grid.names[i]):
            if vocabulary.is_odd_couple(src, dst) or _displaces(grid, i, best.src, best.dst):
                yield i, best.dst
            if _displaces(grid, i, best.dst, best.src):
                yield best.src, i


def _described_by(grid: Grid, best: Pair, others: list[int]) -> list[tuple[int, int]]:
    """The pairs that `best` may only describe, as two countries do a shipper and a consignee."""
    src, dst = grid[best.src], grid[best.dst]
    is_weak, are_kinds = best.points < CLEAR, src.kinds and dst.kinds
    if not (is_weak or are_kinds):
        return []
    variety, agents = _variety(grid, best.src, best.dst), _agents(grid, others)
    alike = [(pair.src, pair.dst) for pair in _by_values(grid, others)]
    likely = [*combinations(agents, 2), *alike]
    ids = [i for i in others if _may_hold_ids(grid, i) and not grid[i].all_differ]
    possible = [pair for pair in named_pairs(grid.names) if are_kinds and set(pair) <= set(ids)]
    if is_weak or not src.shared(dst):
        possible += combinations(ids, 2)
    if any(vocabulary.is_place(grid.names[i]) for i in (best.src, best.dst)):
        whole = [i for i in others if grid[i].numeric and not (grid[i].fractional or grid[i].unix)]
        possible += [pair for pair in combinations(whole, 2) if _overlap(grid, *pair) == 1]
    parties = [i for i in agents if is_weak and vocabulary.is_party(grid.names[i])]
    lead = 1 if len(grid.sample) >= _ENOUGH_ROWS else 0  # a few rows show no variety
    return [
        *combinations(parties, 2),
        *(pair for pair in likely if _variety(grid, *pair) >= variety + lead),
        *(pair for pair in possible if _variety(grid, *pair) > variety + 1),
    ]


def _displaces(grid: Grid, column: int, end: int, partner: int) -> bool:
    """A `source` such as "Web App" has few values, and `user` has many, or those of `to_user`."""
    n_own, n_ends = len(grid[column].distinct), len(grid[end].distinct)
    is_kind = grid[end].kinds and n_own >= 2 * n_ends > 2
    is_closer = n_own > n_ends and _overlap(grid, column, partner) > 0
    return not grid[end].numeric and (is_kind or is_closer)


def _without_header(grid: Grid, free: list[int]) -> list[Pair]:
    """The first two columns, against the pairs in which the third stands in for one of them."""
    if len(free) < 2:
        return []
    first, second = grid[free[0]], grid[free[1]]
    is_alike = first.fractional == second.fractional  # not an amount beside a description
    if len(free) == 2 or grid.raw.konect:
        return [Pair(_BY_PLACE, free[0], free[1], is_alike)]
    third = grid[free[2]]
    is_numbering = first.counts_rows and min(first.numbers) in (0, 1)
    if is_numbering and not first.shared(second) and second.shared(third) > 0.2:
        return _without_header(grid, free[1:])
    is_words = not third.numeric and not first.shared(second)
    is_row_id = first.counts_rows and len(first.numbers) >= 5
    is_text_id = is_words and first.all_differ and not (first.numeric or second.all_differ)
    is_relation = len(second.distinct) < len(third.distinct) > 2 and not third.weights
    shares = {(0, 1): first.shared(second)}
    if is_words or is_relation:
        shares[0, 2] = first.shared(third)
    if is_words or is_row_id:
        shares[1, 2] = 1 if is_text_id else second.shared(third)
    most = max(_FULL_OVERLAP if is_words else 2 * _FULL_OVERLAP, *shares.values())
    place = Pair(_BY_PLACE + _SAME_IDS * shares.pop((0, 1)) / most, free[0], free[1], is_alike)
    rivals = [(a, b) for (a, b), share in shares.items() if share == most]
    return [place, *(Pair(_SAME_IDS, free[a], free[b], False) for a, b in rivals)]


def _question(grid: Grid, pairs: list[Pair]) -> InputError:
    flag = grid.raw.as_flag
    offers = [f"--src {flag(p.src)} --dst {flag(p.dst)}" for p in pairs[:_MOST_OFFERED]]
    if len(pairs) == 1 and any(is_free_text(grid, i) for i in (pairs[0].src, pairs[0].dst)):
        offers = []
    lists = [i for i in range(min(grid.width, _MOST_UNNAMED)) if holds_lists(grid[i].values)]
    offers += [f"--group {flag(i)}   (an edge for each pair in its list)" for i in lists[:2]]
    cause = f"Cannot tell the vertex columns of {grid.raw.source}. Give {ROLE_FLAGS}."
    if offers:
        cause = "\n    ".join([f"{cause} Likely:", *offers])
    return grid.error(cause)
