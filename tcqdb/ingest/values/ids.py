"""The ids of vertices: integers where all are plainly written ones, and otherwise text."""

import re

from tcqdb.base.resources import literal
from tcqdb.base.sides import SIDES
from tcqdb.ingest.values.numerals import INTEGER, matches
from tcqdb.ingest.workspace import Workspace

SMALL_INTEGERS = re.compile(r"U?(TINYINT|SMALLINT|INTEGER)|BIGINT")


def id_text(cell: str, kind: str) -> str:
    """An id of any type as text. A float's 17.0 is 17."""
    if kind in ("FLOAT", "DOUBLE"):
        return (
            f"CASE WHEN NOT isfinite({cell}) THEN NULL WHEN {cell} = floor({cell}) "
            f"AND abs({cell}) < 1e38 THEN {cell}::HUGEINT::VARCHAR ELSE {cell}::VARCHAR END"
        )
    if kind.startswith("DECIMAL"):
        return rf"regexp_replace({cell}::VARCHAR, '\.0+$', '')"
    if kind == "BLOB":
        return f"coalesce(try(decode({cell})), '0x' || lower(hex({cell})))"
    return f"{cell}::VARCHAR"


def ids_are_integers(work: Workspace, relation: str) -> bool:
    """Whether `src` and `dst`, as text, are plain integers of 64 bits in every row."""
    plain = (
        f"{matches(end, INTEGER)} AND (strlen({end}) < 19 OR try_cast({end} AS BIGINT) IS NOT NULL)"
        for end in ("src", "dst")
    )
    return not work.any(relation, f"NOT ({' AND '.join(plain)})")


def end_sql(end: str, integers: bool, textual: bool, bipartite: bool, lower: bool) -> str:
    """The id in the column `end`, as it is stored."""
    if integers:
        return f"{end}::BIGINT"
    # An accent may be stored as part of its letter or after it; both spell the same name.
    text = f"nfc_normalize({end})" if textual else f"{end}::VARCHAR"
    text = f"lower({text})" if lower else text
    return f"{literal(SIDES[end])} || {text}" if bipartite else text
