"""The data of the span histogram and of the map of cores. charts.js draws them with Plotly."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tcqdb.base.times import Clock, Ticks
from tcqdb.running.stored import Extent, Range
from tcqdb.wording.text import counted

if TYPE_CHECKING:
    from tcqdb.cores.stored import CoreResult

MOST_POINTS = 2_000
_BINS, _CELLS = 30, 90
_UNITS = {"days": 86400, "hours": 3600, "minutes": 60, "seconds": 1, "ms": 1e-3, "µs": 1e-6}


@dataclass(frozen=True)
class Axis:
    """Puts ticks on a chart: as dates if it has a calendar, else as units after `origin`."""

    title: str
    calendar: Clock | None = None
    origin: Ticks = 0
    unit: float = 1

    def at(self, ticks: Ticks, plus: float = 0) -> str | float:
        if self.calendar:
            return self.calendar.time_text(ticks + plus)[: len("2024-03-01 14:30:00.0000")]
        return (ticks - self.origin + plus) / self.unit

    @property
    def layout(self) -> dict[str, Any]:
        return {"title": {"text": self.title}, "type": "date" if self.calendar else "linear"}


def histogram(result: CoreResult, extent: Extent) -> dict[str, Any]:
    text, axis = (
        result.clock.duration_text,
        _duration_axis(result.clock, "Span", extent.span.high),
    )
    bins = result.span_histogram(extent.span, _BINS if result.size > 200 else _BINS // 2)
    return {
        "xaxis": axis.layout,
        "x": [axis.at(low, (high - low) / 2) for low, high, _ in bins],
        "y": [one.n_cores for one in bins],
        "width": axis.at(bins[0].high - bins[0].low),
        "hover": [
            f"{text(low)} to under {text(high)}<br>{counted(n_cores, 'core')}"
            for low, high, n_cores in bins
        ],
    }


def core_map(result: CoreResult, extent: Extent) -> dict[str, Any]:
    """Two views, `te` and `span`, each against the start."""
    clock, whole = result.clock, Range(extent.ts.low, extent.te.high)
    across = _time_axis(clock, "Start", whole)
    ups = {
        "te": _time_axis(clock, "End", whole),
        "span": _duration_axis(clock, "Span", extent.span.high),
    }
    if result.size <= MOST_POINTS:
        views = _points(result, across, ups)
    else:
        views = {name: _cells(result, extent, across, name, up) for name, up in ups.items()}
    return {
        name: view | {"xaxis": across.layout, "yaxis": ups[name].layout}
        for name, view in views.items()
    }


def first_view(extent: Extent) -> str:
    """Against their ends, cores that are short for their range would all lie on the diagonal."""
    return "span" if extent.span.high < (extent.te.high - extent.ts.low) / 20 else "te"


def _points(result: CoreResult, across: Axis, ups: dict[str, Axis]) -> dict[str, dict[str, Any]]:
    clock = result.clock
    cores = result.best("vertices", MOST_POINTS)[::-1]  # the largest are drawn on top
    shared = {
        "x": [across.at(core.ts) for core in cores],
        "size": [core.n_vertices for core in cores],
        "ids": [str(core.core_id) for core in cores],
        "hover": [
            f"Core {core.core_id}: {core.n_vertices:,} vertices, {counted(core.n_edges, 'edge')}"
            f"<br>{clock.duration_text(core.te - core.ts)} from {clock.time_text(core.ts)}"
            for core in cores
        ],
    }
    return {
        "te": shared | {"y": [ups["te"].at(core.te) for core in cores]},
        "span": shared | {"y": [ups["span"].at(core.te - core.ts) for core in cores]},
    }


def _cells(result: CoreResult, extent: Extent, across: Axis, name: str, up: Axis) -> dict[str, Any]:
    slots, x, y = result.time_slots, extent.ts, getattr(extent, name)
    x_width, y_width = (_cell_width(result.clock, one) for one in (x, y))
    cells = result.read(
        "report/cells",
        {"x": slots["ts"], "y": slots[name]},
        query_id=result.query_id,
        n_cells=_CELLS,
        x_low=x.low,
        x_width=x_width,
        y_low=y.low,
        y_width=y_width,
    )
    n_columns, n_lines = (max(cell[i] for cell in cells) + 1 for i in (0, 1))
    sizes: list[list[int | None]] = [[None] * n_columns for _ in range(n_lines)]
    counts = [[0] * n_columns for _ in range(n_lines)]
    for column, line, n_cores, most_vertices in cells:
        sizes[line][column], counts[line][column] = most_vertices, n_cores
    return {
        "x": [across.at(x.low, i * x_width) for i in range(n_columns + 1)],
        "y": [up.at(y.low, i * y_width) for i in range(n_lines + 1)],
        "size": sizes,
        "counts": counts,
    }


def _cell_width(clock: Clock, values: Range) -> Ticks:
    """Whole where ticks are, so that each cell covers as many times as the next."""
    length = values.high - values.low
    return (length / _CELLS or 1) if clock.type == "DOUBLE" else length // _CELLS + 1


def _duration_axis(clock: Clock, title: str, longest: Ticks) -> Axis:
    if clock.per_second is None:
        return Axis(title)
    seconds = longest / clock.per_second or 2
    name = next((name for name, unit in _UNITS.items() if seconds >= 2 * unit), "µs")
    return Axis(f"{title} ({name})", unit=_UNITS[name] * clock.per_second)


def _time_axis(clock: Clock, title: str, times: Range) -> Axis:
    """Times that are too close for a browser's dates or numbers count from the first."""
    length = times.high - times.low
    if clock.per_second and all(map(clock.moment, times)):
        if not 0 < length < clock.per_second:
            return Axis(title, calendar=clock)
        unit = _duration_axis(clock, title, length)
        return Axis(f"{unit.title} after {clock.time_text(times.low)}", None, times.low, unit.unit)
    if abs(times.low) > 1e9 * (length or 1):
        return Axis(f"{title} after {times.low}", origin=times.low)
    return Axis(title)
