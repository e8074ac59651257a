"""Chooses the two ends by their names or their places, and asks where their values raise a doubt.

Values alone make a pair a rival, but cannot tell which way its edges point.
"""

import math
import re
from itertools import combinations

from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.columns.evidence import Grid
from tcqdb.ingest.columns.list_forms import TAGS, holds_lists, is_certain_list, list_mark
from tcqdb.ingest.columns.pair_names import CLEAR, MARGIN, named_pairs
from tcqdb.ingest.raw_table import Question

# Points, on the scale of `pair_names`.
_SAME_IDS = 3.0  # the two columns share values, as the ends of a network do
_PER_DOUBLING = 0.5  # of the distinct values: a description has fewer than what it describes
_FULL_OVERLAP = 0.1  # the share of common values that earns all of _SAME_IDS
_MOST_UNNAMED, _MOST_OFFERED, _ENOUGH_ROWS = 40, 4, 30

Pair = tuple[int, int]
Given = tuple[int | None, int | None]
"""The columns that flags gave."""


def by_names(grid: Grid, given: Given, taken: set[int]) -> Pair | None:
    """None where no names fit two ends."""
    names = ["" if i in taken else name for i, name in enumerate(grid.names)]
    named = {grid.raw.ends: math.inf} if grid.raw.ends else named_pairs(names)
    if given != (None, None):
        named = {(b, a): points - MARGIN for (a, b), points in named.items()} | named
    named = {pair: points for pair, points in named.items() if _agrees(given, pair)}
    if grid.raw.ends:
        return next(iter(named), None)
    # `from` and `to` may be the dates of an interval, and `x` and `y` a position.
    named = {
        pair: points
        for pair, points in named.items()
        if not all(grid[i].dates or (points < CLEAR and grid[i].fractional) for i in pair)
    }
    plain = {pair: n for pair, n in named.items() if not any(_is_written(grid, i) for i in pair)}
    if any(not vocabulary.is_place(grid.names[src]) for src, _ in plain):
        named = plain
    if not named:
        return None
    is_weak = max(named.values()) < CLEAR
    best, *near = _near_the_best(grid, named, is_weak)
    others = [i for i in _candidates(grid, taken) if i not in best]
    rivals = _described_by(grid, best, others, is_weak) + _displacing(grid, best, others)
    rivals = [pair for pair in rivals if _agrees(given, pair)]
    near = [pair for pair in near if set(pair) != set(best)]
    if not _are_whole(grid, best, given):
        raise _question(grid, given, taken, sorted(named, key=lambda pair: -named[pair]))
    if rivals or near:
        raise _question(grid, given, taken, [*rivals[: _MOST_OFFERED - 1], best, *near])
    return best


def by_places(grid: Grid, given: Given, taken: set[int], may_split: bool) -> Pair:
    """Where the names say nothing: the only columns left, or the first without a header."""
    free = [i for i in _candidates(grid, taken) if i not in given]
    src, dst = given
    if src is not None or dst is not None:
        pairs = [(i if src is None else src, i if dst is None else dst) for i in free]
        is_sure = len(free) == 1 or not grid.raw.names
    elif not grid.raw.names:
        pairs = _without_header(grid, free)
        is_sure = len(pairs) == 1 and grid[pairs[0][0]].fractional == grid[pairs[0][1]].fractional
    elif len(free) == 2:
        if len({grid.names[i].rstrip("0123456789") for i in free}) == 1:  # team1, team2
            free.sort(key=grid.names.__getitem__)
        a, b = _sender_first(grid, *free)
        is_bare = grid.width == 3 and not any(vocabulary.is_row_number(grid.names[i]) for i in free)
        is_half = _only_describes(grid, a, b) or _only_describes(grid, b, a)
        is_sure = bool(grid[a].shared(grid[b])) or (is_bare and not is_half)
        pairs = [(a, b)] if is_sure else []
    else:
        pairs, is_sure = [], False
    if grid.raw.names and pairs and may_split and any(_lists(grid, i) for i in pairs[0]):
        pairs = []
    if not (pairs and is_sure and _are_whole(grid, pairs[0], given)):
        raise _question(grid, given, taken, pairs)
    return pairs[0]


def _agrees(given: Given, pair: Pair) -> bool:
    return given[0] in (None, pair[0]) and given[1] in (None, pair[1])


def _sender_first(grid: Grid, *columns: int) -> list[int]:
    return sorted(columns, key=lambda i: -vocabulary.direction(grid.names[i]))


def _are_whole(grid: Grid, pair: Pair, given: Given) -> bool:
    """Whether no guessed end is half of a name, or mostly empty while there are other columns."""
    halves = vocabulary.name_parts(grid.names)
    return not any(i in halves or (grid[i].sparse and grid.width > 3) for i in {*pair} - {*given})


def _lists(grid: Grid, column: int) -> bool:
    """Lists in a guessed end may as well be groups, unless they are links or tags."""
    cells = [cell for cell in grid[column].values if not re.fullmatch(TAGS, cell[:500])]
    return bool(list_mark(cells, grid[column].distinct)) or any(map(is_certain_list, cells))


def _is_written(grid: Grid, column: int) -> bool:
    """A `subject` may be that of a letter, and a `sender_address` a street."""
    is_address = "address" in vocabulary.words(grid.names[column])
    return grid[column].prose or (is_address and grid[column].streets)


def _is_free_text(grid: Grid, column: int) -> bool:
    name = grid.raw.label(column)
    return grid[column].prose or (vocabulary.is_text(name) and not grid[column].numeric)


def _only_describes(grid: Grid, column: int, other: int) -> bool:
    """Whether a column is a text, a reading or a `reaction` of the other, and no second end."""
    is_kind = grid[column].kinds and not vocabulary.is_agent(grid.names[column])
    return (
        _is_free_text(grid, column)
        or (grid[column].fractional and not grid[other].fractional)
        or (is_kind and bool(vocabulary.direction(grid.names[other])))
    )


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
    return not (grid[column].dates or grid[column].clocks or _is_free_text(grid, column))


def _overlap(grid: Grid, a: int, b: int) -> float:
    """From 0 to 1. Columns that are equal in nearly every row are one thing written twice."""
    shared = min(1, grid[a].shared(grid[b]) / _FULL_OVERLAP)
    is_copy = shared and sum(row[a] == row[b] for row in grid.sample) > 0.9 * len(grid[a].values)
    return 0 if is_copy else shared


def _variety(grid: Grid, pair: Pair) -> float:
    """The distinct values of the poorer column, in doublings."""
    return math.log2(max(1, min(len(grid[i].distinct) for i in pair)))


def _near_the_best(grid: Grid, named: dict[Pair, float], is_weak: bool) -> list[Pair]:
    """The best pair, then its rivals. Weak names may be those of a description, so values count."""
    points = dict(named)
    for pair in named if is_weak else ():
        if any(named[one] > named[pair] for one in _richer(grid, list(named), pair)):
            del points[pair]
        elif all(_may_hold_ids(grid, i) for i in pair):
            points[pair] += _SAME_IDS * _overlap(grid, *pair) + _PER_DOUBLING * _variety(grid, pair)
    best, *others = sorted(points, key=lambda pair: -points[pair])
    near = [pair for pair in others if points[pair] > points[best] - MARGIN]
    better = [pair for pair in others if named[pair] > named[best]]
    return [best, *near, *better, *(_richer(grid, others, best) if is_weak else ())]


def _richer(grid: Grid, pairs: list[Pair], than: Pair) -> list[Pair]:
    return [pair for pair in pairs if _variety(grid, pair) > _variety(grid, than) + 1]


def _likely(grid: Grid, free: list[int]) -> list[Pair]:
    """The pairs that hold the same ids, then those in which both are named as someone who deals."""
    able = [i for i in free if _may_hold_ids(grid, i) and not vocabulary.is_place(grid.names[i])]
    alike = [pair for pair in combinations(able, 2) if _overlap(grid, *pair)]
    alike.sort(key=lambda pair: (-_overlap(grid, *pair), -_variety(grid, pair)))
    return [*alike, *combinations([i for i in able if vocabulary.is_agent(grid.names[i])], 2)]


def _described_by(grid: Grid, best: Pair, others: list[int], is_weak: bool) -> list[Pair]:
    """The pairs that `best` may only describe, as two countries do a shipper and a consignee."""
    src, dst = grid[best[0]], grid[best[1]]
    if not (is_weak or (src.kinds and dst.kinds)):
        return []
    ids = [i for i in others if _may_hold_ids(grid, i)]
    parties = [i for i in ids if is_weak and vocabulary.is_party(grid.names[i])]
    ids = [i for i in ids if not grid[i].all_differ]
    possible = [pair for pair in named_pairs(grid.names) if set(pair) <= set(ids)]
    if is_weak or not src.shared(dst):
        possible += combinations(ids, 2)
    if any(vocabulary.is_place(grid.names[i]) for i in best):
        whole = [i for i in others if grid[i].numeric and not (grid[i].fractional or grid[i].unix)]
        possible += [pair for pair in combinations(whole, 2) if _overlap(grid, *pair) == 1]
    lead = 1 if len(grid.sample) >= _ENOUGH_ROWS else 0  # a few rows show no variety
    likely = [p for p in _likely(grid, others) if _variety(grid, p) >= _variety(grid, best) + lead]
    return [*combinations(parties, 2), *likely, *_richer(grid, possible, best)]


def _displacing(grid: Grid, best: Pair, others: list[int]) -> list[Pair]:
    """A `source` such as "Web App" has few values, and `user` has many, or those of `to_user`."""
    (src, dst), names = best, [grid.names[i] for i in best]
    if grid[src].shared(grid[dst]) or vocabulary.two_sided(*names):
        return []

    def displaces(column: int, end: int, partner: int) -> bool:
        n_own, n_ends = len(grid[column].distinct), len(grid[end].distinct)
        is_kind = grid[end].kinds and n_own >= 2 * n_ends > 2
        is_closer = n_own > n_ends and _overlap(grid, column, partner) > 0
        return not grid[end].numeric and (is_kind or is_closer)

    agents = [i for i in others if vocabulary.is_agent(grid.names[i]) and _may_hold_ids(grid, i)]
    agents = [i for i in agents if not vocabulary.direction(grid.names[i])]
    senders = [i for i in agents if vocabulary.is_odd_couple(*names) or displaces(i, src, dst)]
    return [(i, dst) for i in senders] + [(src, i) for i in agents if displaces(i, dst, src)]


def _without_header(grid: Grid, free: list[int]) -> list[Pair]:
    """The first two columns, after any pair in which the third fits as well as one of them."""
    if len(free) < 3 or grid.raw.konect:
        return list(combinations(free[:2], 2))
    a, b, c = free[:3]
    first, second, third = grid[a], grid[b], grid[c]
    is_numbering = first.counts_rows and min(first.numbers) in (0, 1)
    if is_numbering and not first.shared(second) and second.shared(third) > 0.2:
        return _without_header(grid, free[1:])
    is_words = not third.numeric and not first.shared(second)
    is_text_id = is_words and first.all_differ and not (first.numeric or second.all_differ)
    shares = {}
    if is_words or (len(second.distinct) < len(third.distinct) > 2 and not third.weights):
        shares[a, c] = first.shared(third)
    if is_words or (first.counts_rows and len(first.numbers) >= 5):
        shares[b, c] = 1 if is_text_id else second.shared(third)
    least = max(_FULL_OVERLAP if is_words else 2 * _FULL_OVERLAP, 2 * first.shared(second))
    return [*(pair for pair, share in shares.items() if share >= least), (a, b)]


def _question(grid: Grid, given: Given, taken: set[int], pairs: list[Pair]) -> Question:
    """Its answers are `pairs` and others for which something speaks, and the lists of groups."""
    raw, halves = grid.raw, vocabulary.name_parts(grid.names)
    free = [i for i in _candidates(grid, taken) if not (grid[i].sparse or grid[i].dates)]
    found: dict[frozenset[str], dict[str, object]] = {}
    for pair in pairs + _likely(grid, free):
        ends = pair if given != (None, None) else _sender_first(grid, *pair)
        src, dst = (raw.as_flag(*halves.get(i, (i,))) for i in ends)
        is_unfit = any(grid[i].sparse or grid[i].fractional or _is_free_text(grid, i) for i in pair)
        if src != dst and _agrees(given, pair) and not is_unfit:
            found.setdefault(frozenset((src, dst)), {"src": src, "dst": dst})
    answers = list(found.values())[:_MOST_OFFERED]
    lists = [i for i in free if not _is_free_text(grid, i) and holds_lists(grid[i].values)]
    answers += [{"group": raw.as_flag(i)} for i in lists[:2] if not grid[i].numeric]
    others = [i for i in range(grid.width) if i not in taken]
    others.sort(key=lambda i: (grid[i].calendar, grid[i].sparse, i not in free))
    return Question(
        f"Cannot tell the vertex columns of {raw.source}. Give --src and --dst, each a name, a "
        "position from 1, or several joined by +.",
        *answers,
        stand_in=dict(zip(("src", "dst"), map(raw.as_flag, others), strict=False)),
    )
