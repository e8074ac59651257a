"""How long `scan` takes: against one `episodes`, and as the graph grows."""

import tasks
from graphs import database, planted, synthetic
from harness import Settings, compare, measure


def scan(settings: Settings) -> None:
    path = database(settings, planted(settings))
    options = {"k": 3, "max_span": "6h"}
    results = {
        "episodes -k 3 --max-span 6h": measure(tasks.stored, path, "episodes", options),
        "scan": measure(tasks.stored, path, "scan", {}),
    }
    compare("Scanning the planted million", results, same_answer=False)
    _compare_sizes(settings, 100_000, 1_000_000)
    _compare_sizes(settings, 1_000_000, 10_000_000)


def large_scan(settings: Settings) -> None:
    _compare_sizes(settings, 6_350_000, 63_500_000)


def _compare_sizes(settings: Settings, *sizes: int) -> None:
    paths = {n: database(settings, synthetic(settings, n // 25, n)) for n in sizes}
    results = {f"{n:,} edges": measure(tasks.stored, path, "scan", {}) for n, path in paths.items()}
    compare(f"Scanning ten times {sizes[0]:,} synthetic edges", results, same_answer=False)
