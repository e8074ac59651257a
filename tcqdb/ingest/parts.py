"""Gives each input its roles, and shapes it so that a row is one edge with one time."""

from dataclasses import dataclass, replace
from functools import cached_property

from tcqdb.errors import InputError
from tcqdb.ingest.columns import intervals, list_cells, nested, time_parts
from tcqdb.ingest.columns.pair_names import CLEAR, named_pairs
from tcqdb.ingest.columns.roles import Columns, choose_columns
from tcqdb.ingest.raw_table import Raw, Rows, shown
from tcqdb.ingest.workspace import Workspace

RESERVED = ("edge_id", "src", "dst", "t", "query_id", "core_id", "rowid")
_EDGES_SHOWN = 3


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

    def ids(self) -> list[str]:
        return [row[end] for row in self.sample for end in (self.columns.src, self.columns.dst)]

    def times(self) -> list[str]:
        return [row[self.columns.time] for row in self.sample]

    def labels(self) -> dict[str, str]:
        columns, label = self.columns, self.raw.label
        return {"src": label(columns.src), "dst": label(columns.dst), "time": label(columns.time)}

    def name_points(self) -> float:
        """How clearly the format or the header says that the two are ends. 0 is not at all."""
        labels = self.labels()
        pairs = named_pairs([labels["src"], labels["dst"]])
        return CLEAR if self.raw.ends else max(pairs.values(), default=0)

    def reading(self, work: Workspace, relation: str) -> "Part":
        """Further rows of the same stream."""
        raw = replace(self.raw, relation=relation)
        return replace(self, raw=raw, sample=raw.sample(work))


def assign_roles(work: Workspace, raws: list[Raw]) -> list[Part]:
    """Inputs that continue the first, with its header or with none, are read as it is."""
    parts: list[Part] = []
    first: Part | None = None
    for raw in raws:
        sample = raw.sample(work)
        if not sample and not work.first(raw.rows):
            continue
        if first and raw.width == first.raw.width and raw.names in (None, first.raw.own_names):
            types = raw.types + first.raw.types[raw.width :]
            raw = replace(raw, names=first.raw.names, types=types, steps=first.raw.steps)
            chosen = replace(first, raw=raw, sample=raw.sample(work) if raw.steps else sample)
        else:
            chosen = _chosen(work, raw, sample)
        first = first or chosen
        parts.append(part := _shaped(work, chosen))
        if part.labels() != parts[0].labels():
            work.note(f"In {raw.source}, the edges are {', '.join(part.labels().values())}.")
    if not parts:
        raise InputError(f"There are no edges in {', '.join(raw.source for raw in raws)}.")
    columns = parts[0].columns
    is_unsure = columns.is_guessed or 0 < parts[0].name_points() < CLEAR
    if is_unsure and (rows := parts[0].sample[:_EDGES_SHOWN]):
        edges = [
            [shown(row[i], 30)[1:-1] for i in (columns.src, columns.dst, columns.time)]
            for row in rows
        ]
        work.note("The first edges: " + "; ".join("{} to {} at {}".format(*e) for e in edges) + ".")
    return parts


def _chosen(work: Workspace, raw: Raw, sample: Rows) -> Part:
    if (raw := nested.with_fields(work, raw, sample)).steps:
        sample = raw.sample(work)
    columns = choose_columns(work, raw, sample)
    used = {columns.src, columns.dst, columns.time, *columns.time_parts}
    return Part(raw, sample, columns, further_names(work, raw, sample, used, RESERVED))


def _shaped(work: Workspace, part: Part) -> Part:
    raw, columns, sample = part.raw, part.columns, part.sample
    if columns.time_parts:
        raw = time_parts.joined(raw, sample, columns.time_parts)
        columns, sample = replace(columns, time=len(raw.types) - 1), raw.sample(work)
    spanned, until = intervals.with_ends(work, raw, sample, columns)
    if spanned is not raw:
        raw, sample, columns = spanned, spanned.sample(work), replace(columns, until=until)
    if (listed := list_cells.one_edge_a_row(work, raw, sample, columns)) is not raw:
        raw, sample = listed, listed.sample(work)
    if work.options.group is not None:
        columns = replace(columns, dst=len(raw.types) - 1)
    for time in (columns.time, columns.until):
        if time is not None and (zoned := time_parts.zoned(work, raw, sample, time)) is not raw:
            raw, sample = zoned, zoned.sample(work)
    return Part(raw, sample, columns, part.extras)


def further_names(
    work: Workspace, raw: Raw, sample: Rows, used: set[int], reserved: tuple[str, ...]
) -> dict[str, int]:
    """The columns without a role, by the names under which they are stored."""
    wanted: dict[int, str] = {}
    for i in range(raw.width):
        if i in used:
            continue
        if name := " ".join(raw.names[i].replace("\0", "").split()) if raw.names else "":
            wanted[i] = name
        elif raw.konect and i == 2:
            wanted[i] = "weight"
        elif any(row[i] for row in sample) or work.any(raw.rows, f"c{i}::VARCHAR <> ''"):
            wanted[i] = f"column{i + 1}"
    taken, extras = set(reserved), {}
    spoken_for = {name.lower() for name in wanted.values()}
    for i, name in wanted.items():
        if name.lower() in taken:
            stem = f"input_{name}" if name.lower() in reserved else name
            choices = (stem, *(f"{stem}_{n}" for n in range(2, 2 * len(wanted) + 3)))
            name = next(c for c in choices if c.lower() not in taken | spoken_for)
            work.note(f"The column {wanted[i]} is kept as {name}, because its name is taken.")
        taken.add(name.lower())
        extras[name] = i
    return extras
