"""Joins the inputs into one relation with the ends, the time and the further columns in place."""

from collections.abc import Callable

from tcqdb.base.resources import literal
from tcqdb.ingest.parts import Part
from tcqdb.ingest.raw_table import Raw
from tcqdb.ingest.values.further_columns import Reading, integer_columns, read_extra, storable
from tcqdb.ingest.values.ids import SMALL_INTEGERS, id_text
from tcqdb.ingest.values.numerals import Habits
from tcqdb.ingest.workspace import Workspace, select


class Edges:
    """Every input as one relation: `src, dst, t, x0, x1, ...` and where each row came from.

    Intervals also have `until`. A column keeps its type where all inputs agree on it, and is
    text where they do not.
    """

    def __init__(self, work: Workspace, parts: list[Part]) -> None:
        self.parts = parts
        ends = {part.raw.types[i] for part in parts for i in (part.columns.src, part.columns.dst)}
        self.integer_ids = all(map(SMALL_INTEGERS.fullmatch, ends))
        self.time_type = common_type(
            {
                p.raw.types[i]
                for p in parts
                for i in (p.columns.time, p.columns.until)
                if i is not None
            }
        )
        self.extras: dict[str, str] = {}
        for part in parts:
            for name in part.extras:
                self.extras.setdefault(name.lower(), name)
        self._kinds = {
            key: {part.raw.types[i] for part, i in self._holders(key)} for key in self.extras
        }
        self.habits = Habits.of(parts[0].raw, parts[0].sample)

    def relation(self, raws: list[Raw] | None = None, only: str | None = None) -> str:
        """`raws` stand in for the parts' own. `only` leaves out all further columns but one."""
        raws = raws or [part.raw for part in self.parts]
        selects = [self._select(p, raw, only) for p, raw in zip(self.parts, raws, strict=True)]
        return f"({' UNION ALL '.join(selects)})"

    def times(self) -> list[str]:
        return [time for part in self.parts for time in part.times()[:200]]

    def read_extras(self, work: Workspace, good: Callable[[str | None], str]) -> dict[str, Reading]:
        """How to read each further column. `good` gives the rows to judge by, for one or all."""
        cells = {key: f"x{n}" for n, key in enumerate(self.extras)}
        examples = {
            cells[key]: [row[i] for part, i in self._holders(key) for row in part.sample[:200]]
            for key in self.extras
            if self._is_untyped(key)
        }
        free = {cells[k] for k in self.extras if k not in work.options.text_columns}
        integers = integer_columns(
            work, good(None), {c: e for c, e in examples.items() if c in free}
        )
        readings = {}
        for key, name in self.extras.items():
            if (cell := cells[key]) in integers:
                readings[name] = integers[cell]
            elif cell in examples:
                relation = select(good(key), cell)
                readings[name] = read_extra(work, relation, cell, name, examples[cell], self.habits)
            else:
                readings[name] = storable(cell, common_type(self._kinds[key]))
        return readings

    def _is_untyped(self, key: str) -> bool:
        """Whether a column is text that may stand for numbers or dates."""
        kinds, holders = self._kinds[key], self._holders(key)
        is_open = len(kinds) > 1 or any(part.raw.textual for part, _ in holders)
        return common_type(kinds) == "VARCHAR" and is_open

    def _holders(self, key: str) -> list[tuple[Part, int]]:
        return [(p, p.positions[key]) for p in self.parts if key in p.positions]

    def _select(self, part: Part, raw: Raw, only: str | None) -> str:
        cells = []
        for role, i in (("src", part.columns.src), ("dst", part.columns.dst)):
            cell = raw.id_sql(i)
            if self.integer_ids:
                cells.append(f"{cell}::BIGINT AS {role}")
            else:
                cells.append(f"nullif({id_text(cell, raw.types[i])}, '') AS {role}")
        cells.append(f"c{part.columns.time}::{self.time_type} AS t")
        if part.columns.until is not None:
            cells.append(f"c{part.columns.until}::{self.time_type} AS until")
            cells.append(f"c{part.columns.until + 1} AS until_is_excluded")
        for n, key in enumerate(self.extras):
            if only not in (None, key):
                continue
            cell = f"c{part.positions[key]}" if key in part.positions else "NULL"
            kinds = self._kinds[key]
            cells.append(
                f"{cell}::{common_type(kinds)} AS x{n}" if len(kinds) > 1 else f"{cell} AS x{n}"
            )
        origin = f"{literal(raw.source)} AS source, {literal(raw.place)} AS place"
        return select(raw.rows, *cells, origin, "line", "fault", "text")


def common_type(kinds: set[str]) -> str:
    if len(kinds) == 1:
        return next(iter(kinds))
    return "BIGINT" if all(map(SMALL_INTEGERS.fullmatch, kinds)) else "VARCHAR"
