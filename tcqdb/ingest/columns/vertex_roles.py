"""Chooses the columns of ids and of names in a table of vertices, and the side that it describes.

`known` is a table of the graph's vertices: `side`, `id` and `loose`, as `loose_id` gives it.
"""

from typing import NamedTuple

from tcqdb.base.loose_ids import loose_id
from tcqdb.base.resources import literal
from tcqdb.base.sides import SIDES
from tcqdb.errors import InputError, UsageError
from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.columns.evidence import Content
from tcqdb.ingest.raw_table import Raw, Rows, shown
from tcqdb.ingest.values.ids import id_text
from tcqdb.ingest.workspace import Workspace, select

_MOST_COLUMNS = 50
_SAME_SET = 0.9  # the share of two sets of ids that must be common for them to count as one


class _Fit(NamedTuple):
    """How the values of one column meet the graph's ids."""

    column: int
    n_values: int
    n_distinct: int
    n_matched: int


def id_sql(raw: Raw, column: int) -> str:
    return f"nullif(nfc_normalize({id_text(raw.id_sql(column), raw.types[column])}), '')"


def side_and_column(wanted: str | int | None) -> tuple[str | None, str | int | None]:
    """`L:user_id` is the column `user_id`, whose ids are on the side `L:`."""
    for prefix in SIDES.values():
        if isinstance(wanted, str) and wanted.startswith(prefix):
            return prefix, wanted.removeprefix(prefix) or None
    return None, wanted


def better_header(work: Workspace, raw: Raw, known: str) -> bool | None:
    """Whether the first row is a header, where the graph's ids show that the reader erred."""
    if work.options.header is not None or not raw.textual or not (sample := raw.sample(work)):
        return None
    first = raw.names or sample[0]
    cells = ", ".join(loose_id(literal(cell.replace("\0", ""))) for cell in first[:_MOST_COLUMNS])
    is_named = any(map(vocabulary.is_vertex_id, first))
    if raw.names and raw.delimiter and not is_named and work.options.src not in raw.names:
        return False if work.any(known, f"loose IN ({cells})") else None
    if (
        not raw.names
        and vocabulary.is_vertex_id(first[0])
        and not any(map(str.isdecimal, first[0]))
    ):
        return None if work.any(known, f"id = {literal(first[0])}") else True
    return None


def choose_id(work: Workspace, raw: Raw, sample: Rows, known: str) -> int:
    """The column that --vertex-id gives, or else the one that holds the graph's ids."""
    if work.options.src is not None:
        column = raw.column("--vertex-id", work.options.src)
        if not _fit(work, raw, column, known).n_matched:
            raise _no_match(work, raw, sample, column, known)
        return column
    columns = range(min(raw.width, _MOST_COLUMNS))
    named = [i for i in columns if raw.names and vocabulary.is_vertex_id(raw.names[i])]
    # Ages, counts and row numbers meet integer ids by chance, so numbers need a name or a place.
    numbered = named or [i for i in columns if raw.names and not raw.names[i]][:1] or [0]
    if not named and raw.names:
        numbered += [i for i in columns if i and not vocabulary.is_trait(raw.names[i])]
    able = [i for i in columns if i in numbered or not Content([r[i] for r in sample]).numeric]
    fits = [_fit(work, raw, i, known) for i in able]
    fits = [f for f in fits if f.column in named or 2 * f.n_distinct >= f.n_values]
    if not (most := max((fit.n_matched for fit in fits), default=0)):
        raise _no_match(work, raw, sample, numbered[0], known)
    rivals = [fit for fit in fits if 2 * fit.n_matched >= most]
    rivals = [f for f in rivals if f.n_distinct == f.n_values == fits[0].n_values] or rivals
    best, *others = sorted((fit.column for fit in rivals), key=lambda i: i not in named)
    others = [i for i in others if any(row[i] != row[best] for row in sample)]
    if others and raw.label(best) != "vertex":
        choices = " or ".join(map(raw.label, [best, *others][:6]))
        raise InputError(f"The ids in {raw.source} could be {choices}. Give --vertex-id.")
    return best


def _fit(work: Workspace, raw: Raw, column: int, known: str) -> _Fit:
    ids = select(raw.rows, f"{id_sql(raw, column)} AS id")
    [counts] = work.rows("vertices/fit", ids=ids, known=known, loose=loose_id("id"))
    return _Fit(column, *counts)


def _no_match(work: Workspace, raw: Raw, sample: Rows, column: int, known: str) -> InputError:
    own = ", ".join(shown(row[column], 44) for row in sample[:3])
    ids = work.rows("vertices/examples", known=known)
    return InputError(
        f"No id in {raw.source} is a vertex of the graph. {raw.label(column)} holds "
        f"{own or 'nothing'}, and the graph has {', '.join(shown(one, 44) for (one,) in ids)}. "
        "If another column holds the ids, give --vertex-id."
    )


def choose_name(
    work: Workspace, raw: Raw, sample: Rows, id_column: int, wanted: str | int | None
) -> tuple[int, ...]:
    """The columns that make up a vertex's name. There may be none."""
    if wanted is not None:
        is_none = wanted == "none" and wanted not in (raw.names or [])
        return () if is_none else raw.columns("--vertex-name", wanted)
    others = {i: Content([row[i] for row in sample]) for i in range(raw.width) if i != id_column}
    texts = [i for i, c in others.items() if c.values and not (c.numeric or c.dates)]
    varied = [i for i in texts if 2 * len(others[i].distinct) > len(others[i].values)]
    ranks = {i: vocabulary.name_rank(raw.label(i)) for i in texts}
    for rank, columns in enumerate((texts, texts, varied)):
        if len(found := [i for i in columns if ranks[i] == rank]) > 1:
            raise InputError(
                f"The names in {raw.source} could be {' or '.join(map(raw.label, found))}. Give "
                "--vertex-name with one of them, or with none."
            )
        if found := found or vocabulary.given_and_family_name(raw.names or []):
            return tuple(found)
    if len(varied) == len(others) == 1 and not vocabulary.is_trait(raw.label(varied[0])):
        return tuple(varied)
    if texts:
        work.note("No column is taken for the names of the vertices; --vertex-name picks one.")
    return ()


def choose_side(
    work: Workspace, rows: str, known: str, label: str, given: str | None
) -> str | None:
    """The prefix of the one side that the rows describe. None where ids of any side may match."""
    sides = work.rows("vertices/sides", rows=rows, known=known, loose=loose_id("vertex"))
    shares = {side: share for side, share, _ in sides}
    if given and "" in shares:
        raise UsageError(f"The graph is not two-sided, so leave {given} out of --vertex-id.")
    if given and not shares.get(given):
        raise InputError(f"No id in {label} is a vertex on the side {given} of the graph.")
    met = [side for side, share in shares.items() if side and share]
    if given or len(met) < 2:
        return given or next(iter(met), None)
    if (on_both := sides[0][2]) is None:
        return None
    if len(whole := [side for side in met if shares[side] >= _SAME_SET]) != 1:
        flags = " or ".join(
            f"--vertex-id {shown(side + label.removeprefix('column '))}" for side in met
        )
        raise InputError(
            f"The id {shown(on_both)} is on both sides of the graph. Say whether the rows "
            f"describe its sources or its targets: {flags}."
        )
    work.note(f"The rows describe the side {whole[0]}, whose ids are those of {label}.")
    return str(whole[0])
