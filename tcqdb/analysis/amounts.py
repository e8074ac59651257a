"""Which column of the edges to add up, where the user names none."""

from tcqdb.ingest.columns.vocabulary import is_amount
from tcqdb.query.options import text
from tcqdb.store import sums
from tcqdb.store.connection import Connection
from tcqdb.store.result_kinds import EpisodeResult


def amount_to_sum(
    con: Connection, named: str | None, result: EpisodeResult | None
) -> sums.Sum | None:
    """The named column; or else that of the result's `--sum`, or the first that holds amounts."""
    if named is not None:
        return sums.checked_sum(con, text(named, "--sum"))
    if result is not None and result.query.sum is not None:
        return sums.sum_of(con, result.query.sum)
    amounts = [name for name in sums.summable(con) if is_amount(name) or name.lower() == "value"]
    return sums.sum_of(con, amounts[0]) if amounts else None
