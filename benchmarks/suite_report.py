"""Writing the page about one vertex of a large graph."""

import shutil
from pathlib import Path
from typing import Any

import tcqdb
from graphs import database, synthetic
from harness import Settings, Work, compare, measure

_N_VERTICES, _N_EDGES = 1_000_000, 10_000_000
_AMOUNTS = "ALTER TABLE edges ADD amount DOUBLE; UPDATE edges SET amount = hash(t, src) % 1e6 / 100"


def vertex_page(settings: Settings) -> None:
    plain = database(settings, synthetic(settings, _N_VERTICES, _N_EDGES))
    path = shutil.copyfile(plain, plain.with_name("with-amounts.duckdb"))
    with tcqdb.connect(path) as db:
        db.sql(_AMOUNTS, write=True)
        senders = db.sql("SELECT src FROM edges GROUP BY src ORDER BY count(*) DESC, src")["src"]
    usual, busy, hub = (senders[place] for place in (len(senders) // 2, len(senders) // 500, 0))
    asked: dict[str, dict[str, Any]] = {
        "a usual vertex": {"vertex": usual},
        "a busy vertex": {"vertex": busy},
        "a busy vertex, one month": {"vertex": busy, "start": "1970-01-01", "end": "1970-01-31"},
        "the largest hub": {"vertex": hub},
    }
    results = {name: measure(_page, path, options) for name, options in asked.items()}
    compare("report --vertex on ten million edges", results, same_answer=False)


def _page(path: Path, options: dict[str, Any]) -> Work:
    def work() -> str:
        with tcqdb.connect(path, read_only=True) as db:
            page = db.report(path.with_suffix(".html"), **options)
        return f"{page.stat().st_size / 1e3:,.0f} kB"

    return work
