"""The episodes of a stored query in time, coloured by their status.

The height is their evidence. Where they have none, each crew gets a lane; and where crews are too
many for that, the height is the number of vertices.
"""

from typing import Any

import numpy as np

from tcqdb.base.arrays import Array
from tcqdb.episodes.listing import ListedEpisode, listed
from tcqdb.episodes.stored import EpisodeResult
from tcqdb.errors import needs_extra
from tcqdb.present.pictures import canvas
from tcqdb.present.pictures.canvas import AS_TYPED, BLUE, GREY, ORANGE, Timeline
from tcqdb.wording.text import counted

with needs_extra("plot"):
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from matplotlib.patheffects import withStroke

MOST_EPISODES, MOST_LANES, MOST_NAMES = 5_000, 40, 12
WIDE_RANGE = 30  # heights that differ by more than this factor get a logarithmic axis
_LABEL_SIZE = 0.045, 0.035  # of an episode's id, as shares of the axes
_ID_STYLE: dict[str, Any] = {
    "size": 8,
    "ha": "right",
    "zorder": 4,
    "path_effects": [withStroke(linewidth=2.5, foreground="white")],
    "arrowprops": {"arrowstyle": "-", "linewidth": 0.6, "relpos": (1, 0), "shrinkA": 0},
}
_STATUS_COLOURS = {"new": BLUE, "seen": "#63b3a6", "confirmed": ORANGE, "dismissed": GREY}


def timeline(result: EpisodeResult) -> Figure:
    shown = listed(result, MOST_EPISODES)
    crews = list(dict.fromkeys(one.crew_id for one in shown))
    ts, te = np.array([(one.ts, one.te) for one in shown]).T
    line = Timeline(result.clock, ts.min().item(), te.max().item())
    has_evidence = shown[0].evidence is not None
    has_lanes = not has_evidence and len(crews) <= MOST_LANES
    height = min(2.6 + 0.28 * len(crews), 8) if has_lanes else 5.6
    figure = canvas.picture(_title(result, shown, len(crews)), canvas.asked(result), 11, height)
    axes = figure.subplots()
    canvas.tidy(axes)
    axes.set_xlim(line.limits)
    line.mark(axes.xaxis, "time")
    starts, ends = line.at(ts), line.at(te)
    if has_lanes:
        heights = np.array([crews.index(one.crew_id) for one in shown])
        _draw_lanes(axes, shown, starts, ends, heights)
    else:
        heights = np.array([one.evidence if has_evidence else one.n_vertices for one in shown])
        _scale(axes, heights, "evidence, in bits" if has_evidence else "vertices")
        _name_leaders(axes, shown, starts, heights)
    colours = [_STATUS_COLOURS[one.status] for one in shown]
    width = min(max(50 / len(shown) ** 0.5, 2.5), 8)
    axes.hlines(heights, starts, ends, colours, linewidth=width)
    axes.scatter(starts, heights, width**2, colours, marker="s", linewidths=0, zorder=3)
    _add_legend(axes, {one.status for one in shown})
    return figure


def _title(result: EpisodeResult, shown: list[ListedEpisode], n_crews: int) -> str:
    if result.noun == "fan":
        n_hubs = len({one.hub for one in shown})
        title = f"{counted(len(shown), 'fan')} around {counted(n_hubs, 'hub')}"
    else:
        title = f"{counted(len(shown), 'episode')} of {counted(n_crews, 'crew')}"
    return title if len(shown) == result.size else f"{title}, the first of {result.size:,} by rank"


def _who(episode: ListedEpisode) -> str:
    """Its main vertex, and how many others it has."""
    main = episode.main_vertex
    return f"{canvas.named(main, {main: episode.main_name})} and {episode.n_vertices - 1:,} more"


def _draw_lanes(
    axes: Axes, shown: list[ListedEpisode], starts: Array, ends: Array, lanes: Array
) -> None:
    """A line from each crew's first episode to its last."""
    _, best = np.unique(lanes, return_index=True)
    first, last = starts[best], ends[best]
    np.minimum.at(first, lanes, starts)
    np.maximum.at(last, lanes, ends)
    axes.hlines(range(len(best)), first, last, GREY, linewidth=0.8)
    canvas.name_rows(axes, (_who(shown[i]) for i in best))
    axes.set_ylabel("crews")


def _scale(axes: Axes, heights: Array, meaning: str) -> None:
    lowest, highest = heights.min(), heights.max()
    is_wide = highest > WIDE_RANGE * max(lowest, 1)
    if is_wide:
        axes.set_yscale("symlog", linthresh=1, linscale=0.2)  # evidence can be 0 or less
        marks = np.array([step * 10**power for power in range(10) for step in (1, 3)])
        axes.set_yticks([*-marks, 0, *marks])
        axes.set_ylim(0.8 * lowest if lowest > 1 else min(1.2 * lowest, 0), 1.5 * highest)
    else:
        axes.set_ylim(min(1.2 * lowest, 0), max(1.12 * highest, 1))
    axes.set_ylabel(meaning)
    canvas.count_axis(axes.yaxis, log=is_wide)


def _name_leaders(axes: Axes, shown: list[ListedEpisode], starts: Array, heights: Array) -> None:
    """List the highest episodes beside the axes, and put their ids at them where there is room."""
    highest = np.argsort(-heights, kind="stable")[:MOST_NAMES]
    lines = ["The highest", *(f"episode {shown[i].episode_id}: {_who(shown[i])}" for i in highest)]
    for number, line in enumerate(lines):
        style: dict[str, Any] = {"size": 8, "va": "top", "weight": "normal" if number else "bold"}
        style |= AS_TYPED
        axes.annotate(line, (1, 1), (10, -15 * number), "axes fraction", "offset points", **style)
    points = np.column_stack([starts, heights])[highest]
    shares = axes.transLimits.transform(axes.transScale.transform(points))
    for i in canvas.spread(shares, _LABEL_SIZE):
        text, point = str(shown[highest[i]].episode_id), tuple(points[i])
        axes.annotate(text, point, (-9, 7), textcoords="offset points", **_ID_STYLE)


def _add_legend(axes: Axes, statuses: set[str]) -> None:
    if statuses != {"new"}:
        keys = [
            Line2D([], [], marker="s", linestyle="", color=colour, label=status)
            for status, colour in _STATUS_COLOURS.items()
            if status in statuses
        ]
        canvas.add_legend(axes, keys)
