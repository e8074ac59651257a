"""`--stats` against a literal table of the cells that the paper's Algorithm 3 prunes."""

from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

import definition
from support import EXAMPLE, engine, graphs, loaded, rule_options, rules


def literal_counts(edges, k, max_span=None):
    times = sorted({t for u, v, t in edges if u != v})
    rank = {t: i for i, t in enumerate(times)}
    schedule = [
        (ts, te)
        for ts in range(len(times))
        for te in reversed(range(ts, len(times)))
        if max_span is None or times[te] - times[ts] <= max_span
    ]
    pruned, counts, empty_row = {}, Counter(cells=len(schedule)), None

    def fire(rule, cells):
        counts[f"{rule}_fired"] += 1
        for cell in cells:
            pruned.setdefault(cell, rule)

    for ts, te in schedule:
        if (ts, te) in pruned:
            counts[f"{pruned[ts, te]}_cells"] += 1
        elif ts == empty_row:
            counts["cells_empty"] += 1
        else:
            counts["cells_computed"] += 1
            core = definition.window_core(edges, k, times[ts], times[te])
            if core is None:
                empty_row = ts
                continue
            start, end = rank[core.ts], rank[core.te]
            if end < te:
                fire("right", [(ts, c) for c in range(end, te)])
            if start > ts:
                fire(
                    "underside",
                    [(r, c) for r in range(ts + 1, start + 1) for c in range(r, te + 1)],
                )
            if start > ts and end < te:
                fire(
                    "left",
                    [(r, c) for r in range(start + 1, end + 1) for c in range(end + 1, te + 1)],
                )
    return +counts


def reported(edges, k, **options):
    with loaded(edges) as db:
        stats = db.query(algorithm="otcd", stats=True, **rule_options(k), **options).stats
    return {name: n for name, n in stats.items() if n and not name.startswith("seconds")}


@given(graphs(max_edges=24), rules, st.none() | st.integers(0, 9), st.booleans())
def test_counts_equal_the_table_and_add_up(edges, k, max_span, contains):
    with engine(tiny=True):
        counts = Counter(reported(edges, k, max_span=max_span, contains=edges[0][:contains]))
    assert counts == literal_counts(edges, k, max_span)
    parts = "cells_computed", "cells_empty", "right_cells", "underside_cells", "left_cells"
    assert sum(counts[name] for name in parts) == counts["cells"]


def test_all_three_rules_fire():
    edges = [("x", "y", 0), *EXAMPLE, ("x", "z", 8)]
    counts = reported(edges, 2)
    assert counts == literal_counts(edges, 2)
    assert all(counts[f"{rule}_cells"] > 0 for rule in ("right", "underside", "left"))
