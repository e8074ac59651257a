"""Joins the inputs into one relation with the ends, the time and the further columns in place."""

import re
from dataclasses import dataclass
from functools import cached_property

from tcqdb.base.resources import literal
from tcqdb.errors import InputError
from tcqdb.ingest.columns.roles import Columns, choose_columns
from tcqdb.ingest.raw_table import Raw, Rows
from tcqdb.ingest.values.further_columns import Reading, read_extra, storable
from tcqdb.ingest.values.ids import SMALL_INTEGERS, id_text
from tcqdb.ingest.values.numerals import Habits, mark_in_use
from tcqdb.ingest.workspace import Workspace, select

RESERVED = ("edge_id", "src", "dst", "t", "query_id", "core_id", "rowid")
_TIME_SET = r"^<\[([^,;]*)\]>$"
"""Gephi's way of writing a single time."""
HAS_ENDS = "fault IS NULL AND src IS NOT NULL AND dst IS NOT NULL"


@dataclass
class Part:
    """One input, with the role of each column."""

    raw: Raw
    sample: Rows
    columns: Columns
    extras: dict[str, int]
    """The further columns, by the names under which they are stored."""

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name.lower(): i for name, i in self.extras.items()}

    def time(self) -> tuple[str, str]:
        """The SQL of the time, and its type."""
        time, clock = self.columns.time, self.columns.clock
        if any(re.match(_TIME_SET, row[time]) for row in self.sample[:20]):
            return f"regexp_replace(c{time}::VARCHAR, '{_TIME_SET}', '\\1')", "VARCHAR"
        if clock is None:
            return f"c{time}", self.raw.types[time]
        day = f"replace(c{time}::VARCHAR, ' 00:00:00', '')"
        return f"{day} || coalesce(' ' || nullif(c{clock}::VARCHAR, ''), '')", "VARCHAR"

    def times(self) -> list[str]:
        time, clock = self.columns.time, self.columns.clock
        if clock is None:
            return [re.sub(_TIME_SET, r"\1", row[time]) for row in self.sample]
        return [f"{row[time].removesuffix(' 00:00:00')} {row[clock]}" for row in self.sample]

    def labels(self) -> dict[str, str]:
        columns, label = self.columns, self.raw.label
        clock = "" if columns.clock is None else f" + {label(columns.clock)}"
        time = label(columns.time) + clock
        return {"src": label(columns.src), "dst": label(columns.dst), "time": time}


def assign_roles(work: Workspace, raws: list[Raw]) -> list[Part]:
    """Inputs that continue the first, with its header or with none, are read as it is."""
    parts: list[Part] = []
    for raw in raws:
        sample = raw.sample(work)
        if not sample and not work.first(raw.relation):
            continue
        first = parts[0] if parts else None
        if (
            first
            and len(raw.types) == len(first.raw.types)
            and raw.names in (None, first.raw.names)
        ):
            parts.append(Part(raw, sample, first.columns, first.extras))
            continue
        columns = choose_columns(work, raw, sample)
        parts.append(part := Part(raw, sample, columns, _extra_names(work, raw, sample, columns)))
        if first and part.labels() != first.labels():
            work.note(f"In {raw.source}, the edges are {', '.join(part.labels().values())}.")
    if not parts:
        raise InputError(f"There are no edges in {', '.join(raw.source for raw in raws)}.")
    return parts


def _extra_names(work: Workspace, raw: Raw, sample: Rows, columns: Columns) -> dict[str, int]:
    wanted: dict[int, str] = {}
    for i in range(len(raw.types)):
        if i in (columns.src, columns.dst, columns.time, columns.clock):
            continue
        if name := " ".join(raw.names[i].replace("\0", "").split()) if raw.names else "":
            wanted[i] = name
        elif raw.konect and i == 2:
            wanted[i] = "weight"
        elif any(row[i] for row in sample) or work.any(raw.relation, f"c{i}::VARCHAR <> ''"):
            wanted[i] = f"column{i + 1}"
    taken, extras = set(RESERVED), {}
    spoken_for = {name.lower() for name in wanted.values()}
    for i, name in wanted.items():
        if name.lower() in taken:
            stem = f"input_{name}" if name.lower() in RESERVED else name
            choices = (stem, *(f"{stem}_{n}" for n in range(2, 2 * len(wanted) + 3)))
            name = next(c for c in choices if c.lower() not in taken | spoken_for)
            work.note(f"The column {wanted[i]} is kept as {name}, because its name is taken.")
        taken.add(name.lower())
        extras[name] = i
    return extras


class Edges:
    """Every input as one relation: `src, dst, t, x0, x1, ...` and where each row came from.

    A column keeps its type where all inputs agree on it, and is text where they do not.
    """

    def __init__(self, work: Workspace, parts: list[Part]) -> None:
        self.parts = parts
        ends = {part.raw.types[i] for part in parts for i in (part.columns.src, part.columns.dst)}
        self.integer_ids = all(map(SMALL_INTEGERS.fullmatch, ends))
        self.time_type = _common({part.time()[1] for part in parts})
        self.extras: dict[str, str] = {}
        for part in parts:
            for name in part.extras:
                self.extras.setdefault(name.lower(), name)
        self._kinds = {
            key: {part.raw.types[i] for part, i in self._holders(key)} for key in self.extras
        }
        mark = mark_in_use(parts[0].sample) if parts[0].raw.textual else "."
        self.habits = Habits(mark, parts[0].raw.delimiter)

    def relation(self, raws: list[Raw] | None = None, only: str | None = None) -> str:
        """`raws` stand in for the parts' own. `only` leaves out all further columns but one."""
        raws = raws or [part.raw for part in self.parts]
        selects = [self._select(p, raw, only) for p, raw in zip(self.parts, raws, strict=True)]
        return f"({' UNION ALL '.join(selects)})"

    def times(self) -> list[str]:
        return [time for part in self.parts for time in part.times()[:200]]

    def read_extras(self, work: Workspace, good: str) -> dict[str, Reading]:
        """How to read each further column, judged by the rows for which `good` holds."""
        readings = {}
        for n, (key, name) in enumerate(self.extras.items()):
            holders, kinds = self._holders(key), self._kinds[key]
            kind = _common(kinds)
            if kind == "VARCHAR" and (len(kinds) > 1 or any(p.raw.textual for p, _ in holders)):
                examples = [row[i] for part, i in holders for row in part.sample[:200]]
                relation = select(self.relation(only=key), f"x{n}", where=good)
                readings[name] = read_extra(work, relation, f"x{n}", name, examples, self.habits)
            else:
                readings[name] = storable(f"x{n}", kind)
        return readings

    def _holders(self, key: str) -> list[tuple[Part, int]]:
        return [(p, p.positions[key]) for p in self.parts if key in p.positions]

    def _select(self, part: Part, raw: Raw, only: str | None) -> str:
        cells = []
        for role, i in (("src", part.columns.src), ("dst", part.columns.dst)):
            cell = raw.id_cell.format(i)
            if self.integer_ids:
                cells.append(f"{cell}::BIGINT AS {role}")
            else:
                cells.append(f"nullif({id_text(cell, raw.types[i])}, '') AS {role}")
        cells.append(f"({part.time()[0]})::{self.time_type} AS t")
        for n, key in enumerate(self.extras):
            if only not in (None, key):
                continue
            cell = f"c{part.positions[key]}" if key in part.positions else "NULL"
            kinds = self._kinds[key]
            cells.append(
                f"{cell}::{_common(kinds)} AS x{n}" if len(kinds) > 1 else f"{cell} AS x{n}"
            )
        origin = f"{literal(raw.source)} AS source, {literal(raw.place)} AS place"
        return select(raw.relation, *cells, origin, "line", "fault", "text")


def _common(kinds: set[str]) -> str:
    if len(kinds) == 1:
        return next(iter(kinds))
    return "BIGINT" if all(map(SMALL_INTEGERS.fullmatch, kinds)) else "VARCHAR"
