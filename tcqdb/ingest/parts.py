"""Gives each input its roles, and shapes it so that a row is one edge with one time."""

from dataclasses import replace

from tcqdb.ingest.columns import intervals, list_cells, roles, time_choice
from tcqdb.ingest.columns.evidence import Grid
from tcqdb.ingest.columns.pair_names import CLEAR, named_pairs
from tcqdb.ingest.columns.roles import Columns
from tcqdb.ingest.raw_table import NoRowsError, Raw, shown
from tcqdb.ingest.workspace import Workspace

RESERVED = ("edge_id", "src", "dst", "t", "query_id", "core_id", "rowid")
_EDGES_SHOWN = 3


class Part:
    """One input, with the role of each column. `extras` are the further ones, by stored name."""

    def __init__(self, grid: Grid, columns: Columns, extras: dict[str, int]) -> None:
        self.grid, self.columns, self.extras = grid, columns, extras
        self.raw, self.sample = grid.raw, grid.sample
        self.positions = {name.lower(): i for name, i in extras.items()}
        self.roles = {"src": columns.src, "dst": columns.dst, "time": columns.time}
        self.labels = {role: grid.raw.label(i) for role, i in self.roles.items()}

    def ids(self) -> list[str]:
        return [row[end] for row in self.sample for end in (self.columns.src, self.columns.dst)]

    def name_points(self) -> float:
        """How clearly the format or the header says that the two are ends. 0 is not at all."""
        pairs = named_pairs([self.labels["src"], self.labels["dst"]])
        return CLEAR if self.raw.ends else max(pairs.values(), default=0)


def assign_roles(work: Workspace, raws: list[Raw]) -> list[Part]:
    """Inputs with the header of the first, or like it with none, are read as it is."""
    parts: list[Part] = []
    first: Part | None = None
    for raw in raws:
        grid = Grid(raw, raw.sample(work))
        if not grid.sample and not work.any(raw.rows):
            continue
        if first and grid.names == first.grid.names:
            types = raw.types + first.raw.types[raw.width :]
            raw = replace(raw, names=first.raw.names, types=types, steps=first.raw.steps)
            grid = grid.after(work, raw) if raw.steps else Grid(raw, grid.sample)
            chosen = Part(grid, first.columns, first.extras)
        else:
            grid = grid.after(work, roles.with_fields(work, raw, grid.sample))
            columns = roles.choose_columns(work, grid)
            chosen = Part(grid, columns, further_names(work, grid, columns.used, RESERVED))
        first = first or chosen
        parts.append(part := _shaped(work, chosen))
        if part.labels != parts[0].labels:
            work.note(f"In {raw.source}, the edges are {', '.join(part.labels.values())}.")
    if not parts:
        raise NoRowsError(f"There are no edges in {', '.join(raw.source for raw in raws)}.")
    part = parts[0]
    if part.sample and (part.columns.is_guessed or 0 < part.name_points() < CLEAR):
        rows = part.sample[:_EDGES_SHOWN]
        edges = ([shown(row[i], 30)[1:-1] for i in part.roles.values()] for row in rows)
        work.note("The first edges: " + "; ".join("{} to {} at {}".format(*e) for e in edges) + ".")
    return parts


def _shaped(work: Workspace, part: Part) -> Part:
    grid, columns = part.grid, part.columns
    for role, parts in columns.joined.items():
        join = time_choice.joined if role == "time" else _joined_ids
        grid = grid.after(work, join(grid, parts))
        columns = replace(columns, **{role: len(grid.raw.types) - 1})  # type: ignore[arg-type]
    raw, columns = intervals.with_ends(work, grid, columns)
    grid = grid.after(work, raw)
    grid = grid.after(work, list_cells.one_edge_a_row(work, grid.raw, grid.sample, columns))
    if work.options.group is not None:
        columns = replace(columns, dst=len(grid.raw.types) - 1)
    for time in columns.times:
        grid = grid.after(work, time_choice.zoned(work, grid, time))
    return Part(grid, columns, part.extras)


def _joined_ids(grid: Grid, parts: tuple[int, ...]) -> Raw:
    """With a last column that holds the parts of an id, with blanks between them."""
    name, cells = " + ".join(map(grid.raw.label, parts)), ", ".join(map(grid.raw.id_text, parts))
    return grid.raw.adding((name, f"concat_ws(' ', {cells})", "VARCHAR"))


def further_names(
    work: Workspace, grid: Grid, used: set[int], reserved: tuple[str, ...]
) -> dict[str, int]:
    """The columns without a role, by the names under which they are stored."""
    raw = grid.raw
    wanted: dict[int, str] = {}
    for i in range(raw.width):
        if i in used:
            continue
        if name := " ".join(grid.names[i].replace("\0", "").split()):
            wanted[i] = name
        elif raw.konect and i == 2:
            wanted[i] = "weight"
        elif grid[i].values or work.any(raw.rows, f"c{i}::VARCHAR <> ''"):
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
