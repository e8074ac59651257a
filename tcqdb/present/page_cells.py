"""The cells of a list of episodes, for the report and for notebooks."""

from tcqdb.analysis.episode_overview import ListedEpisode
from tcqdb.base.times import Ticks
from tcqdb.present.values import PLAIN_STYLES, amount_text, start_text
from tcqdb.store.episode_columns import Column, listed_columns
from tcqdb.store.result_kinds import EpisodeResult

_WORDS = ("vertex", "word")


def is_number(column: Column) -> bool:
    """Numbers stand on the right of their cell."""
    return column.style not in (*_WORDS, "time")


def columns_of(result: EpisodeResult, listed: list[ListedEpisode]) -> list[Column]:
    """Those with a heading and a value, and the total of `--sum`. Rank leads, and words go last."""
    columns = [
        column
        for column in listed_columns(result.query.kind)
        if any(one[column.name] is not None for one in listed)
    ]
    if result.totals is not None:
        name = result.totals.column
        meaning = f"the sum of {name} over its edges"
        columns.append(Column("total", "DOUBLE", "count", meaning, f"sum {name}"))
    return sorted(columns, key=lambda one: (one.name != "rank", one.style in _WORDS))


def cell(result: EpisodeResult, episode: ListedEpisode, column: Column, longest: Ticks) -> str:
    """`longest` is the longest span in the list, which says whether seconds matter."""
    value = episode[column.name]
    if value is None:
        return ""
    if column.name == "total":
        return amount_text(value)
    if column.style == "time":
        return start_text(result.clock, value, longest)
    if column.style == "span":
        return result.clock.span_text(value)
    return PLAIN_STYLES.get(column.style, str)(value)
