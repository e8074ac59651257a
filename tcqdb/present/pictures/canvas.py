"""What all pictures share: the figure, users' text, axes of time, and saving."""

import io
import logging
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tcqdb.base.arrays import Array
from tcqdb.base.atomic_file import draft_of
from tcqdb.base.times import Clock, Ticks
from tcqdb.errors import TcqError, UsageError, needs_extra
from tcqdb.running.stored import StoredResult
from tcqdb.wording.text import one_line

with needs_extra("plot"):
    from matplotlib import dates, ticker
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")
BLUE, ORANGE, GREY, INK = "#2b6cb0", "#dd6b20", "#a0aec0", "#1a202c"
AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}
"""For every text that may hold a user's words."""
_DPI = 130
# For marks that are years, months, days, hours, minutes or seconds apart.
_DATES = ["%Y", "%b\n%Y", "%d %b\n%Y", "%H:%M\n%d %b", "%H:%M\n%d %b", "%H:%M:%S\n%d %b"]

_log = logging.getLogger("tcqdb")


class Picture(Figure):
    """Shows in a notebook even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return _rendered(self, "png")


def picture(title: str, subtitle: str, width: float, height: float) -> Picture:
    """An empty figure under a heading. Sizes are in inches."""
    figure = Picture((width, height), facecolor="white")
    figure.set_layout_engine("constrained", rect=(0.005, 0.005, 0.99, 1 - 0.75 / height))
    for text, down, size, weight in ((title, 0.15, 13, "bold"), (subtitle, 0.42, 9.5, "normal")):
        place = 0.15 / width, 1 - down / height
        shown = label(text, int(width * 125 / size))
        figure.text(*place, shown, va="top", size=size, weight=weight, color=INK, **AS_TYPED)
    return figure


def tidy(axes: Axes, x: str = "", y: str = "") -> None:
    axes.set(xlabel=x, ylabel=y, axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set_color(GREY)
    axes.tick_params(which="both", color=GREY, labelsize=9)
    axes.grid(color="#edf2f7")


def label(name: object, longest: int = 22) -> str:
    """A text on one line. A long one loses its middle, as ids often differ only at one end."""
    text, half = one_line(str(name)), longest // 2
    return text if len(text) <= longest else f"{text[:half]}…{text[1 - half :]}"


def named(vertex: object, names: Mapping[Any, str | None]) -> str:
    """A vertex's id, with its name if it has one."""
    name = names.get(vertex)
    return label(vertex) if name is None else f"{label(vertex, 14)} ({label(name, 26)})"


def stacked(vertex: object, names: Mapping[Any, str], longest: int) -> str:
    """A vertex's id, with any name on a second line."""
    lines = [vertex, names[vertex]] if vertex in names else [vertex]
    return "\n".join(label(line, longest) for line in lines)


def asked(result: StoredResult) -> str:
    """How a result was asked for, as typed in a shell."""
    if result.statuses:
        return f"{result.asked} --status {','.join(result.statuses)}"
    return result.asked


def spread(points: Array, gap: tuple[float, float]) -> list[int]:
    """Which points get a label: each that is `gap` away, across or up, from earlier such ones."""
    kept: list[int] = []
    for i, point in enumerate(points):
        if (np.abs(points[kept] - point) >= gap).any(axis=1).all():
            kept.append(i)
    return kept


def add_legend(axes: Axes, keys: Sequence[Artist]) -> None:
    """In one row above the axes, where it covers nothing."""
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0}
    axes.legend(handles=keys, ncols=len(keys), frameon=False, fontsize=9, handletextpad=0, **place)


def name_rows(axes: Axes, texts: Iterable[str]) -> None:
    """Label the rows 0, 1 and so on, from the top down."""
    labels = list(texts)
    axes.set_yticks(range(len(labels)), labels, size=9 if len(labels) < 25 else 7, **AS_TYPED)
    axes.set_ylim(len(labels) - 0.5, -0.5)


def count_axis(axis: Axis, log: bool = False) -> None:
    """Whole numbers, written out."""
    if not log:
        whole = ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
        axis.set_major_locator(whole)
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))
    axis.set_minor_formatter(ticker.NullFormatter())


class Timeline:
    """Places the ticks from `first` to `last` on axes: as dates, where the graph has a calendar."""

    def __init__(self, clock: Clock, first: Ticks, last: Ticks) -> None:
        start, end = clock.moment(first), clock.moment(last)
        length, second = last - first, clock.per_second or 1
        has_dates = bool(start and end and start.year > 500 and end.year < 9500)
        self._has_dates = has_dates and (length == 0 or length >= 5 * second)
        self._first, self._note = first, ""
        self._origin, self._unit = float(first), 1.0
        if self._has_dates:
            self._origin, self._unit = float(dates.date2num(start)), 86400 * second
        elif has_dates:
            self._origin, self._unit = 0, second
            self._note = f"\n(seconds after {clock.time_text(first)})"
        elif abs(first) > 1e12 * (length or 1):  # floats could not tell these times apart
            self._origin, self._note = 0, f"\n(after {first})"
        self._is_whole = clock.type == "BIGINT" and self._unit == 1
        margin = length / self._unit * 0.03 or 1
        self.limits = self._origin - margin, self._origin + length / self._unit + margin
        self.ends = (self._origin, self.limits[1] - margin) if length else self.limits

    def at(self, ticks: Array) -> Array:
        return self._origin + (np.asarray(ticks) - self._first) / self._unit

    def mark(self, axis: Axis, name: str) -> None:
        if self._has_dates:
            locator = dates.AutoDateLocator("UTC", minticks=3, maxticks=8)
            axis.set_major_locator(locator)
            formats: dict[str, Any] = {
                "formats": _DATES,
                "zero_formats": _DATES,
                "show_offset": False,
            }
            axis.set_major_formatter(dates.ConciseDateFormatter(locator, "UTC", **formats))
        else:
            axis.set_major_locator(ticker.MaxNLocator(6, integer=self._is_whole))
        axis.set_label_text(name + self._note)


class SpanScale:
    """Places spans up to `longest` on an axis that starts at 0, as `Timeline` places times."""

    def __init__(self, clock: Clock, shortest: Ticks, longest: Ticks) -> None:
        step = clock.round_durations(longest / 6 or clock.per_second or 1)[-1]
        self._clock, self._marks = clock, [i * step for i in range(int(longest // step) + 2)]
        margin = 0.03 * (longest or step)
        self.limits = -margin, (longest or step) + margin
        self.ends = (
            (shortest, longest) if longest > shortest else (longest - margin, longest + margin)
        )

    def at(self, spans: Array) -> Array:
        return np.asarray(spans, float)

    def mark(self, axis: Axis, name: str) -> None:
        texts = map(self._clock.duration_text, self._marks)
        axis.set_ticks([float(mark) for mark in self._marks], list(texts))
        axis.set_label_text(name)


def target(path: str | os.PathLike[str]) -> Path:
    """The file to save to, checked before any work is done."""
    file = Path(path).expanduser()
    if file.suffix[1:].lower() not in FORMATS:
        raise UsageError(f"The picture's name must end in .png, .svg or .pdf, but is {path}.")
    if not file.parent.is_dir():
        raise TcqError(f"Cannot write {path}: there is no folder {file.parent}.")
    return file


def save(figure: Figure, file: Path) -> None:
    """The file is replaced whole or not at all."""
    with draft_of(file) as draft:
        draft.write_bytes(_rendered(figure, file.suffix[1:].lower()))


def _rendered(figure: Figure, format: str) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph")
        figure.savefig(content, format=format, dpi=_DPI)
    texts = (str(one.message) for one in caught)
    lacking = "The font lacks some characters of the names. Set font.family in your matplotlibrc."
    for text in dict.fromkeys(lacking if "Glyph" in text else text for text in texts):
        _log.warning(text)
    return content.getvalue()
