"""Writing the page about one vertex of a large graph."""

from pathlib import Path
from typing import Any

import duckdb

import tcqdb
from graphs import synthetic
from harness import Settings, Work, apart, compare, measure

_N_VERTICES, _N_EDGES = 1_000_000, 10_000_000
_PAYMENTS = """
SELECT {0}src AS src, {0}dst AS dst, t, hash(t, src) % 1e6::BIGINT / 100 AS amount
FROM read_parquet($path)
"""


def vertex_page(settings: Settings) -> None:
    source = synthetic(settings, _N_VERTICES, _N_EDGES)
    for ids, prefix in (("whole numbers", ""), ("text", "'account-' || ")):
        path = settings.scratch / f"payments-{len(prefix)}.duckdb"
        usual, busy, hub = apart(_load, path, source, prefix)
        month = {"start": "1970-01-01", "end": "1970-01-31"}
        asked: dict[str, dict[str, Any]] = {
            "a usual vertex": {"vertex": usual},
            "a busy vertex": {"vertex": busy},
            "a busy vertex, one month": {"vertex": busy, **month},
            "the largest hub": {"vertex": hub},
        }
        results = {name: measure(_page, path, options) for name, options in asked.items()}
        compare(
            f"report --vertex on ten million edges, with {ids} as ids", results, same_answer=False
        )


def _load(path: Path, source: Path, prefix: str) -> list[Any]:
    """Returns the sender of median size, one among the busiest 0.2%, and the busiest."""
    path.unlink(missing_ok=True)
    with tcqdb.connect(path) as db:
        edges = duckdb.sql(_PAYMENTS.format(prefix), params={"path": str(source)})
        assert edges is not None
        db.load(edges.pl(), time_unit="s")
        senders = db.sql("SELECT src FROM edges GROUP BY src ORDER BY count(*) DESC, src")["src"]
    return [senders[place] for place in (len(senders) // 2, len(senders) // 500, 0)]


def _page(path: Path, options: dict[str, Any]) -> Work:
    def work() -> str:
        with tcqdb.connect(path, read_only=True) as db:
            page = db.report(path.with_suffix(".html"), **options)
        return f"{page.stat().st_size / 1e3:,.0f} kB"

    return work
