"""The paper's queries 1 to 15: our counts beside those of its table."""

import numpy as np

import tcqdb
from graphs import Case, database, paper_cases
from harness import Settings
from tcqdb.engine.paper.otcd import plain_otcd
from tcqdb.engine.rule import Rule
from tcqdb.engine.slices import Slice

_PAPER_SAYS = 61, 21, 27, 26, 10, 2, 3, 7, 25, 16, 8, 4, 5, 2, 8  # its column "result #"


def paper_counts(settings: Settings) -> None:
    cases = paper_cases(settings)
    rows = {
        "the paper's result #": _PAPER_SAYS,
        "cores induced, with repeats": [_n_induced(case) for case in cases],
        "distinct cores": [_n_distinct(settings, case) for case in cases],
    }
    print(f"\n| query | {' | '.join(str(i + 1) for i in range(len(cases)))} |")
    print(f"|---|{'--:|' * len(cases)}")
    for name, counts in rows.items():
        print(f"| {name} | {' | '.join(map(str, counts))} |")


def _n_distinct(settings: Settings, case: Case) -> int:
    with tcqdb.connect(database(settings, case.path), read_only=True) as db:
        return db.count(case.k, start=case.start, end=case.end)


def _n_induced(case: Case) -> int:
    """The cells that have a core, and that the paper's rules do not prune."""
    src, dst, times = np.ascontiguousarray(case.rows().T)
    edges, rule = Slice.of(src, dst, times, max(src.max(), dst.max()) + 1), Rule(case.k)
    return len(list(plain_otcd(edges.tel(rule), rule)))
