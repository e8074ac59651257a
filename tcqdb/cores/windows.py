"""The cores of many given windows, in one call. Nothing is stored.

The windows are taken in order of time, and only the edges that the next ones need are held.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import polars as pl
import pyarrow as pa

from tcqdb.base.arrays import Array, ints
from tcqdb.base.arrow_columns import to_numpy
from tcqdb.base.progress import Meter
from tcqdb.base.times import Ticks
from tcqdb.cores import index, window_lists
from tcqdb.cores.window_lists import Sliding, WindowList
from tcqdb.engine.historical import answers
from tcqdb.engine.historical.peeling import WHOLE, Lookups
from tcqdb.errors import TcqError, UsageError
from tcqdb.query import Query, Selection
from tcqdb.query.options import at_least, one_of, option, time_text
from tcqdb.running.run import Run, running
from tcqdb.running.slicing import BYTES_TO_SEARCH, Sliced, check_room
from tcqdb.store import projection
from tcqdb.store.arrow import fetch_table, registered
from tcqdb.store.connection import fetch
from tcqdb.store.schema import ticks_sql
from tcqdb.store.session import Session
from tcqdb.store.summary import summarise

_N_SAMPLES = 16
# Windows that cover their time this often are read from a stored index sooner than they are peeled.
_OFTEN = 50
_TO_SHORTEN = "Ask about shorter windows, or narrow the edges with --where."


@dataclass(frozen=True)
class WindowQuery(Query):
    """The options of `windows`."""

    width: str | None = option(None, time_text)
    step: str | None = option(None, time_text)
    max_rows: int = option(50_000_000, at_least(0))

    def checked_together(self) -> Self:
        if self.step is not None and self.width is None:
            raise UsageError("--step is the time from one window to the next. Add their --width.")
        return super().checked_together()


def windows_of(
    session: Session, query: WindowQuery, source: Any = None, of: str = "windows"
) -> pl.DataFrame:
    """See `Database.windows`."""
    if (source is None) == (query.width is None):
        raise UsageError(
            "Give either --width, such as --width 7d, or --windows, a table with the columns ts "
            "and te."
        )
    of_vertices = one_of(("windows", "vertices"))(of, "--of") == "vertices"
    if of_vertices and query.contains:
        raise UsageError(
            "--contains asks about some vertices, and --of vertices about all. Give one."
        )
    given = None if source is None else window_lists.read_rows(source)
    if given is not None and "vertex" in given.columns and (of_vertices or query.contains):
        raise UsageError(
            "The windows have a column vertex, which says whom each is about. Leave out that "
            f"column, or {'--contains' if query.contains else '--of vertices'}."
        )
    with running(session, query) as run:
        listed = _sliding(run) if given is None else window_lists.listed(run.graph.clock, given)
        return _of_vertices(run, listed) if of_vertices else _of_windows(run, listed)


def _sliding(run: Run[WindowQuery]) -> WindowList:
    query, selection, clock = run.query, run.selection, run.graph.clock
    width = clock.resolution(query.width or "", "--width")
    step = width if query.step is None else clock.resolution(query.step, "--step")
    slots = {"first": ticks_sql(clock, "min(t)"), "last": ticks_sql(clock, "max(t)")}
    [(first, last)] = fetch(run.con, "windows/range", selection.slots | slots)
    first = first if selection.start is None else selection.start
    last = last if selection.end is None else selection.end
    if first is None or last is None:
        return window_lists.between(clock, *np.empty((2, 0), window_lists.tick_type(clock)))
    ends = clock.floor(np.array([first, last]), selection.step)
    if selection.start is None:
        ends[:1] = clock.floor(ends[:1], step)
    sliding = Sliding(clock, width, step, *ends.tolist())
    _check_rows(query, sliding.size * max(len(query.contains), 1))
    ts, te = sliding.bounds()
    return window_lists.between(clock, ts, te if selection.end is None else te.clip(max=last))


def _check_rows(query: WindowQuery, n_rows: int, about: str = "about") -> None:
    if 0 < query.max_rows < n_rows:
        fewer = "Ask about fewer windows" if query.width is None else "Take a longer --step"
        raise TcqError(
            f"This would give {about} {n_rows:,} rows, and the limit is {query.max_rows:,}. "
            f"{fewer}, narrow the time with --from and --to, or lift the limit with --max-rows 0."
        )


# A row for each window


def _of_windows(run: Run[WindowQuery], listed: WindowList) -> pl.DataFrame:
    rows, ts, te = listed
    _check_rows(run.query, len(rows) * max(len(run.query.contains), 1))
    ids = None
    if contains := run.resolved.contains:
        place, which = np.divmod(np.arange(len(rows) * len(contains)), len(contains))
        ids = pl.Series("vertex", contains)[which]
        rows, ts, te = rows[place].with_columns(ids), ts[place], te[place]
    elif "vertex" in rows.columns:
        ids = window_lists.graph_ids(rows["vertex"], run.graph.ids, lambda some: _known(run, some))
    vertices, numbers = _numbered(ids, len(rows))
    lookups, order = _in_order_of_time(Lookups(ts, te, numbers))
    columns = _answered(run, lookups, vertices)
    if order is not None:
        for column in columns.values():
            column[order] = column.copy()
    return _beside(rows, pl.DataFrame(columns))


def _known(run: Run[WindowQuery], ids: pl.Series) -> pl.Series:
    """Those of the ids that are in an edge."""
    with registered(run.con, pa.table({"vertex": ids.to_arrow()})) as table:
        return pl.Series(fetch_table(run.con, "windows/known", {"ids": table})["vertex"])


def _numbered(ids: pl.Series | None, n_rows: int) -> tuple[pa.Array | None, Array]:
    """The distinct ids, and each row's place among them. Nulls come after the last."""
    if ids is None:
        return None, ints(n_rows, WHOLE)
    encoded = ids.rechunk().to_arrow(compat_level=pl.CompatLevel.oldest()).dictionary_encode()
    return encoded.dictionary, to_numpy(encoded.indices.fill_null(len(encoded.dictionary)))


def _answered(
    run: Run[WindowQuery], lookups: Lookups, vertices: pa.Array | None
) -> dict[str, Array]:
    """The new columns. `lookups.vertex` are places in `vertices`."""
    n, rule, has_rule = len(lookups.ts), run.resolved.rule, bool(run.query.degrees)
    is_indexed = _is_for_the_index(run, lookups, vertices)
    max_k, n_vertices, n_edges = ints(n), *np.zeros((2, n * has_rule), np.int32)
    if is_indexed:
        with run.meter.phase("look up the index"):
            max_k = index.core_numbers(run.con, _needed(run, lookups), lookups, vertices)
        if not has_rule:
            return {"max_k": max_k}
    with run.meter.phase("find the cores of the windows", n):
        for part, sliced in _stretches(run, lookups):
            some, edges, search = lookups.take(part), sliced.edges, sliced.search
            meter = _Share(run.meter, len(some.ts) / (has_rule + (not is_indexed)))
            if vertices is not None:
                numbers = np.append(sliced.names.numbers(vertices), sliced.names.size)
                some = some._replace(vertex=numbers.astype(np.int32)[some.vertex])
            if not is_indexed:
                max_k[part] = answers.core_numbers(edges, search, some, meter)
            if has_rule:
                held = np.flatnonzero(max_k[part] >= max(rule.k, min(rule.k_out, rule.k_in), 1))
                sizes = answers.core_sizes(edges, search, some.take(held), meter)
                n_vertices[part][held], n_edges[part][held] = sizes
    return {"max_k": max_k} | ({"n_vertices": n_vertices, "n_edges": n_edges} if has_rule else {})


def _is_for_the_index(run: Run[WindowQuery], lookups: Lookups, vertices: pa.Array | None) -> bool:
    """Whether a stored index can give `max_k`, and sooner than the edges can."""
    if run.graph.indexed_edges is None or not len(lookups.ts):
        return False
    if vertices is None:
        ts, te = lookups.ts.astype(np.float64), lookups.te.astype(np.float64)
        if (te - ts).sum() < _OFTEN * (te.max() - ts.min()):
            return False
    plain = replace(run.resolved, selection=_needed(run, lookups), rule=run.resolved.rule.at(1))
    return index.applies(run.con, run.graph, plain)


# A row for each window and vertex


def _of_vertices(run: Run[WindowQuery], listed: WindowList) -> pl.DataFrame:
    rows, ts, te = listed
    lookups, order = _in_order_of_time(Lookups(ts, te, ints(len(rows), WHOLE)))
    _check_by_sample(run, lookups)
    id_type = pl.String if run.graph.ids.is_text else pl.Int64
    found = [pl.DataFrame(schema={"place": pl.Int32, "vertex": id_type, "max_k": pl.Int32})]
    n_rows = 0
    with run.meter.phase("find the cores of the windows", len(rows)):
        for batch in _members(run, lookups, run.meter):
            _check_rows(run.query, n_rows := n_rows + len(batch), "at least")
            found.append(batch.sort("place", "max_k", "vertex", descending=[False, True, False]))
    members = pl.concat(found)
    if order is not None:
        place = pl.Series("place", order[members["place"].to_numpy()])
        members = members.with_columns(place).sort("place", maintain_order=True)
    return _beside(rows[members["place"]], members.drop("place"))


def _members(run: Run[WindowQuery], lookups: Lookups, meter: Meter) -> Iterator[pl.DataFrame]:
    """Rows `place, vertex, max_k`, whole windows at a time."""
    for part, sliced in _stretches(run, lookups):
        some, share = lookups.take(part), _Share(meter, part.stop - part.start)
        for place, vertex, max_k in answers.members(sliced.edges, sliced.search, some, share):
            ids = pl.Series(sliced.names.of(vertex))
            yield pl.DataFrame({"place": place + part.start, "vertex": ids, "max_k": max_k})


def _check_by_sample(run: Run[WindowQuery], lookups: Lookups) -> None:
    """Refuse at once if a few of the windows show that there are far too many rows."""
    n, limit, n_rows = len(lookups.ts), run.query.max_rows, 0
    if not limit or n < 2 * _N_SAMPLES or n * summarise(run.con, run.graph).n_vertices <= limit:
        return
    with run.meter.phase("estimate the rows"):
        for place in (2 * np.arange(_N_SAMPLES) + 1) * n // (2 * _N_SAMPLES):
            one = lookups.take(slice(place, place + 1))
            n_rows += sum(map(len, _members(run, one, Meter())))
        estimate = n_rows * n // _N_SAMPLES
    if estimate > 2 * limit:  # a closer case is decided by counting
        _check_rows(run.query, int(float(f"{estimate:.2g}")))


# What both share


def _in_order_of_time(lookups: Lookups) -> tuple[Lookups, Array | None]:
    """Sorted, and the old place of each, unless they were in order."""
    ts, te = lookups.ts, lookups.te
    if (ts[1:] >= ts[:-1]).all() and (te[1:] >= te[:-1]).all():
        return lookups, None
    order = np.lexsort((te, ts))
    return lookups.take(order), order


def _needed(run: Run[WindowQuery], lookups: Lookups) -> Selection:
    """The chosen edges, without those before or after all the windows."""
    selection, clock = run.selection.starting(lookups.ts[0].item()), run.graph.clock
    last: Ticks = lookups.te.max().item()
    if (step := selection.step) is not None:  # later edges are rounded down into the window
        last = clock.reaching_on(last, window_lists.longest(clock, step))
    return replace(selection, end=last if selection.end is None else min(last, selection.end))


def _stretches(run: Run[WindowQuery], lookups: Lookups) -> Iterator[tuple[slice, Sliced]]:
    """Successive runs of the windows, each with its edges."""
    if not len(lookups.ts):
        return
    selection, slicer, ts = _needed(run, lookups), run.slicer, lookups.ts
    furthest, done, held = np.maximum.accumulate(lookups.te), 0, None

    def stretch(table: pa.Table, times: Array, stop: int) -> tuple[slice, Sliced]:
        first = np.searchsorted(times, ts[done])
        size = max(np.searchsorted(times, furthest[stop - 1], side="right") - first, 0)
        return slice(done, stop), slicer.unreduced(table.slice(first, size))

    whole = projection.if_small(run.con, selection)
    for part in projection.parts(run.con, selection) if whole is None else [whole]:
        if held is not None and len(times := to_numpy(held["t"])):
            # Answer the windows that are complete, if that frees half of what is held.
            ready = min(int(np.searchsorted(furthest, times[-1])), len(ts) - 1)
            n_spent = int(np.searchsorted(times, ts[ready]))
            if 2 * n_spent >= len(held):
                if ready > done:
                    yield stretch(held, times, ready)
                done, held = ready, held.slice(n_spent)
        floored = slicer.floored(part)
        held = floored if held is None else pa.concat_tables([held, floored])
        check_room(len(held), BYTES_TO_SEARCH, _TO_SHORTEN)
    assert held is not None
    yield stretch(held, to_numpy(held["t"]), len(ts))


def _beside(rows: pl.DataFrame, answered: pl.DataFrame) -> pl.DataFrame:
    """A column of the user's that has the name of a new one is renamed."""
    for name in answered.columns:
        free = name
        while free in rows.columns:
            free += "_given"
        rows = rows.rename({name: free}, strict=False)
    return rows.hstack(answered)


class _Share(Meter):
    """A meter for a part of another's work, which is done when it has advanced by 1."""

    def __init__(self, whole: Meter, size: float) -> None:
        super().__init__()
        self._whole, self._size = whole, size

    def advance(self, amount: float) -> None:
        self._whole.advance(amount * self._size)
