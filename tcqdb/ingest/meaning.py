"""What the values stand for: the unit of numeric times, and whether the graph has two sides."""

import re
from contextlib import suppress
from datetime import datetime

from tcqdb.base.resources import literal
from tcqdb.errors import UsageError
from tcqdb.ingest import vocabulary
from tcqdb.ingest.decoding import check_encoding
from tcqdb.ingest.dialect import check_delimiter
from tcqdb.ingest.edges import Part
from tcqdb.ingest.staged import ReadOptions
from tcqdb.ingest.time_column import SPREADSHEET, UNITS, unix_unit
from tcqdb.ingest.workspace import Workspace

SIDES = {"src": "L:", "dst": "R:"}
"""The prefixes that keep the ids of a two-sided graph apart."""
_COMPACT = ("%Y%m%d", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S", "%y%m%d%H%M%S")
_PLACEHOLDER = re.compile(r"-+|\?|#?n/a|\\N|unknown", re.IGNORECASE)


def check_options(options: ReadOptions) -> None:
    if options.time_unit not in (None, "none", *UNITS):
        raise UsageError(f"--time-unit is s, ms, us, ns or none, not {options.time_unit!r}.")
    if options.decimal not in (None, ".", ","):
        raise UsageError(f"--decimal is a point or a comma, not {options.decimal!r}.")
    if options.encoding is not None:
        check_encoding(options.encoding)
    if options.delimiter is not None:
        check_delimiter(options.delimiter)


def time_unit(work: Workspace, part: Part, kind: str, first: float, last: float) -> str | None:
    """`first` and `last` are the extremes of numeric times."""
    chosen = work.options.time_unit
    if kind.startswith("TIMESTAMP"):
        if chosen in UNITS:
            work.note("The times are dates, so --time-unit is not used.")
        return None
    if chosen:
        return None if chosen == "none" else chosen
    if template := _compact_format(part.times()[:200]):
        work.warn(
            f"Times such as {first} are kept as numbers. If they are dates, give "
            f"--time-format {template}."
        )
        return None
    named = {"date", "datetime", "datum"} & {*vocabulary.words(part.labels()["time"])}
    if named and first > 20_000 and last < 60_000:
        work.warn(
            f"Times such as {first} are kept as numbers. If they are spreadsheet dates, give "
            f"--time-format {SPREADSHEET}."
        )
    early, late = unix_unit(first, first), unix_unit(last, last)
    if early and late and early != late:
        work.warn(f"The times seem to mix units: {first} looks like {early}, {last} like {late}.")
    return unix_unit(first, last)


def _compact_format(examples: list[str]) -> str | None:
    for template in _COMPACT:
        with suppress(ValueError):
            dates = [datetime.strptime(example, template) for example in examples]
            written = [date.strftime(template) for date in dates if 1900 <= date.year <= 2100]
            if examples and written == examples:
                return template
    return None


def check_ids(work: Workspace, part: Part) -> None:
    """Warns of placeholders, and of ids spoiled by case, a spreadsheet or a delimiter."""
    ids = [row[end] for row in part.sample for end in (part.columns.src, part.columns.dst)]
    if blank := next(filter(_PLACEHOLDER.fullmatch, ids), None):
        work.warn(
            f"The id {blank!r} is read as one vertex. If it stands for an unknown one, leave its "
            f'edges out with --where "{literal(blank)} NOT IN (src, dst)".'
        )
    spelled: dict[str, str] = {}
    if twin := next((i for i in ids if len(i) > 3 and spelled.setdefault(i.lower(), i) != i), None):
        work.warn(
            f"Ids such as {spelled[twin.lower()]} and {twin} differ only in case, and are kept "
            "apart. If they are one vertex, save them in one case."
        )
    if not part.raw.delimiter:
        return
    if odd := next(filter(re.compile(r"\d+\.0|\d[.,]\d+E\+\d\d").fullmatch, ids), None):
        work.warn(
            f"Ids such as {odd} are kept as typed, apart from the same number written in another "
            "way. If they were integers, save them as integers."
        )
    if not part.raw.names and all(re.fullmatch(r"\d+[,; ]\d+", id_) for id_ in ids[::2] or [""]):
        work.warn(f"Ids such as {ids[0]!r} look like two fields. Check the file's delimiters.")


def is_bipartite(work: Workspace, parts: list[Part], relation: str) -> bool:
    """`relation` holds the edges, with their ids as they were given."""
    labels, bipartite = parts[0].labels(), work.options.bipartite
    if bipartite is None and any(part.raw.konect == "bip" for part in parts):
        work.note("The header says that the graph is bipartite; --no-bipartite overrides it.")
        bipartite = True
    if bipartite:
        sides = " and ".join(f"{prefix} in {labels[end]}" for end, prefix in SIDES.items())
        work.note(f"The two sides are kept apart: ids begin with {sides}.")
    elif bipartite is None and vocabulary.two_sided(labels["src"], labels["dst"]):
        for (shared,) in work.rows("shared_id", relation=relation):
            work.warn(
                f"{labels['src']} and {labels['dst']} share ids such as {shared}, and each is read "
                "as one vertex. If they are different things, give --bipartite."
            )
    return bool(bipartite)


def end_sql(end: str, integers: bool, textual: bool, bipartite: bool) -> str:
    """The id in the column `end`, as it is stored."""
    if integers:
        return f"{end}::BIGINT"
    # An accent may be stored as part of its letter or after it; both spell the same name.
    text = f"nfc_normalize({end})" if textual else f"{end}::VARCHAR"
    return f"{literal(SIDES[end])} || {text}" if bipartite else text
