"""The data of the map of cores and of the histogram of their spans, which charts.js draws."""

import math
from typing import Any

import numpy as np

from tcqdb.base.times import Clock, Ticks
from tcqdb.cores.stored import CoreResult, CoreRow
from tcqdb.present.html.timescale import Timescale
from tcqdb.running.stored import Extent, Range

MOST_POINTS = 2_000
_BINS, _COLUMNS, _LINES, _SPAN_TICKS = 30, 100, 30, 5


class CoreMap:
    """Two views, `te` and `span`, each against the start. Too many cores are gathered in cells."""

    def __init__(self, result: CoreResult, extent: Extent, scale: Timescale) -> None:
        self._result, self._extent, self._scale = result, extent, scale
        self.is_gathered = result.size > MOST_POINTS
        # Against their ends, cores that are short for their range would all lie on the diagonal.
        self.first_view = (
            "span" if extent.span.high < (extent.te.high - extent.ts.low) / 20 else "te"
        )
        self._views = {name: self._view(name) for name in ("te", "span")}
        self.cores = self._shown_cores()
        """A point each, or else the largest of each cell. They are in the query's order."""

    @property
    def data(self) -> dict[str, Any]:
        last = self._extent.ts.high
        if self.is_gathered:
            last += _cell_width(self._result.clock, self._extent.ts, _COLUMNS)
        return self._views | {
            "starts": [self._scale.moment(self._extent.ts.low), self._scale.moment(last)]
        }

    def spread(self, taken: list[CoreRow], n: int) -> list[CoreRow]:
        """Up to `n` more of its cores, each as far on the map as can be from all before it."""
        taken_ids = {core.core_id for core in taken}
        others = [core for core in self.cores if core.core_id not in taken_ids]
        if len(others) <= n:
            return others
        places = self._places(others)
        nearest = np.abs(places[:, None] - self._places(taken)).min(axis=1)
        chosen = []
        for _ in range(n):
            chosen.append(farthest := int(nearest.argmax()))
            nearest = np.minimum(nearest, np.abs(places - places[farthest]))
            nearest[farthest] = -1  # two connected cores can lie on one spot
        return [others[i] for i in sorted(chosen)]

    def _places(self, cores: list[CoreRow]) -> Any:
        """In the first view, counted in cells, as complex numbers."""

        def share(value: Ticks, values: Range) -> float:
            return (value - values.low) / (values.high - values.low or 1)

        heights = getattr(self._extent, self.first_view)
        across = [share(core.ts, self._extent.ts) for core in cores]
        up = [share(core.te - core.ts * (self.first_view == "span"), heights) for core in cores]
        return _COLUMNS * np.array(across) + 1j * _LINES * np.array(up)

    def _view(self, name: str) -> dict[str, Any]:
        """A cell is its largest core, how many it holds, and its left, right, bottom and top."""
        result, scale, starts = self._result, self._scale, self._extent.ts
        heights = self._extent.te if name == "te" else Range(0, self._extent.span.high)
        up = scale.moment if name == "te" else scale.length
        view: dict[str, Any] = {"low": up(heights.low), "high": up(heights.high)}
        if name == "span":
            view["ticks"] = _span_ticks(scale, heights)
        if not self.is_gathered:
            return view
        slots = result.time_slots
        width = _cell_width(result.clock, starts, _COLUMNS)
        height = _cell_width(result.clock, heights, _LINES)
        cells = result.read(
            "report/cells",
            {"x": slots["ts"], "y": slots[name]},
            query_id=result.query_id,
            n_columns=_COLUMNS,
            n_lines=_LINES,
            x_low=starts.low,
            x_width=width,
            y_low=heights.low,
            y_width=height,
        )
        xs = [_short(scale.moment(starts.low + i * width)) for i in range(_COLUMNS + 1)]
        ys = [_short(up(heights.low + i * height)) for i in range(_LINES + 1)]
        return view | {
            "high": ys[max(cell[1] for cell in cells) + 1],
            "cells": [
                [str(core_id), n, *xs[x : x + 2], *ys[y : y + 2]] for x, y, n, core_id in cells
            ],
        }

    def _shown_cores(self) -> list[CoreRow]:
        cells = [cell for view in self._views.values() for cell in view.get("cells", [])]
        core_ids = {int(cell[0]) for cell in cells} or None
        return self._result.best(self._result.query.by, len(cells) or MOST_POINTS, core_ids)


def histogram(result: CoreResult, extent: Extent, scale: Timescale) -> dict[str, Any]:
    text = result.clock.duration_text
    bins = result.span_histogram(extent.span, _BINS if result.size > 200 else _BINS // 2)
    return {
        "bins": [
            {"low": scale.length(low), "high": scale.length(high), "n": n_cores}
            | {"text": f"{text(low)} to under {text(high)}"}
            for low, high, n_cores in bins
        ],
        "ticks": _span_ticks(scale, Range(bins[0].low, bins[-1].high)),
    }


def _span_ticks(scale: Timescale, spans: Range) -> list[tuple[float, str]]:
    """Round spans, each with its label."""
    step = scale.clock.round_durations((spans.high - spans.low) / _SPAN_TICKS)[-1]
    multiples = range(math.ceil(spans.low / step), math.floor(spans.high / step) + 1)
    return [(scale.length(i * step), scale.clock.duration_text(i * step)) for i in multiples]


def _cell_width(clock: Clock, values: Range, n_cells: int) -> Ticks:
    """Whole where ticks are, so that each cell covers as many times as the next."""
    length = values.high - values.low
    return (length / n_cells or 1) if clock.type == "DOUBLE" else length // n_cells + 1


def _short(moment: float) -> float:
    return float(f"{moment:.14g}")
