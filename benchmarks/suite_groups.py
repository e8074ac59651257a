"""Episodes and scores, each beside work of about the same cost."""

from pathlib import Path

import tasks
from graphs import COLLEGE, MATH, around_a_hub, database, planted, synthetic, uniform
from harness import Settings, compare, measure
from suite_queries import STACKOVERFLOW


def _graphs(settings: Settings) -> list[tuple[str, Path, str]]:
    return [
        ("CollegeMsg", database(settings, settings.public(COLLEGE)), "1h"),
        ("sx-mathoverflow", database(settings, settings.public(MATH)), "1d"),
        ("the planted graph", database(settings, planted(settings)), "6h"),
    ]


def episodes(settings: Settings) -> None:
    for name, path, span in _graphs(settings):
        options = {"max_span": span}
        results = {
            "count": measure(tasks.count, path, 3, options),
            "episodes": measure(tasks.stored, path, "episodes", {"k": 3} | options),
        }
        compare(f"{name}, -k 3 --max-span {span}", results, same_answer=False)
        results = {one: measure(tasks.rows, path, one, options) for one in ("profile", "scores")}
        compare(f"{name}, --max-span {span}", results, same_answer=False)


def episodes_at_scale(settings: Settings) -> None:
    path, span = database(settings, uniform(settings, 25_000, 10**6)), {"max_span": 100_000}
    results = {
        "count": measure(tasks.count, path, 3, span),
        "episodes": measure(tasks.stored, path, "episodes", {"k": 3} | span),
    }
    compare("A million random edges, -k 3 --max-span 100000", results, same_answer=False)
    for title, options, sources in (
        (
            "Stackoverflow's size (synthetic), -k 3 --max-span 1h",
            {"k": 3, "max_span": "1h"},
            [synthetic(settings, STACKOVERFLOW[0] // n, STACKOVERFLOW[1] // n) for n in (10, 1)],
        ),
        (
            "One vertex in 100,000 episodes",
            {"k": 2, "max_span": 1},
            [around_a_hub(settings, n) for n in (10_000, 100_000)],
        ),
    ):
        results = {
            name: measure(tasks.stored, database(settings, source), "episodes", options)
            for name, source in zip(("a tenth", "all"), sources, strict=True)
        }
        compare(title, results, same_answer=False)


def follow_up(settings: Settings) -> None:
    path = database(settings, synthetic(settings, 400_000, 10_000_000))
    results = {"episodes": measure(tasks.stored, path, "episodes", {"k": 3, "max_span": "1h"})}
    results |= {one: measure(tasks.look_into, path, one) for one in ("vertex", "around")}
    compare("Following up on ten million edges", results, same_answer=False)
