"""The episodes of a stored query in time, with a lane for each crew."""

import numpy as np

from tcqdb.analysis.episode_overview import leaders
from tcqdb.errors import needs_extra
from tcqdb.present.charts.canvas import BLUE, GREY, Timeline, label, name_rows, picture, tidy
from tcqdb.present.terminal import counted
from tcqdb.store.result_kinds import EpisodeResult

with needs_extra("plot"):
    from matplotlib.figure import Figure

MOST_EPISODES, MOST_NAMES = 5_000, 40


def timeline(result: EpisodeResult) -> Figure:
    shown, size = leaders(result, MOST_EPISODES, 1), result.size
    firsts = {one.crew_id: one for one in reversed(shown)}
    lane_of = {crew: i for i, crew in enumerate(dict.fromkeys(one.crew_id for one in shown))}
    lanes = np.array([lane_of[one.crew_id] for one in shown])
    ts, te = np.array([(one.ts, one.te) for one in shown]).T
    line = Timeline(result.clock, ts.min().item(), te.max().item())
    title = f"{counted(len(shown), 'episode')} of {counted(len(lane_of), 'crew')}"
    title += f", the most cohesive of {size:,}" * (len(shown) < size)
    figure = picture(title, result.asked, 9, min(2.2 + 0.28 * len(lane_of), 8))
    axes = figure.subplots()
    tidy(axes)
    first, last = np.full(len(lane_of), np.inf), np.full(len(lane_of), -np.inf)
    np.minimum.at(first, lanes, line.at(ts))
    np.maximum.at(last, lanes, line.at(te))
    axes.hlines(range(len(lane_of)), first, last, GREY, linewidth=0.8)
    width = min(max(300 / len(lane_of), 2.5), 9)
    axes.hlines(lanes, line.at(ts), line.at(te), BLUE, linewidth=width)
    axes.scatter(line.at(ts), lanes, width**2, BLUE, marker="s", linewidths=0, zorder=3)
    if len(lane_of) <= MOST_NAMES:
        crews = (firsts[crew] for crew in lane_of)
        name_rows(axes, (f"{label(one.members[0], 14)} +{one.n_vertices - 1:,}" for one in crews))
    else:
        axes.set(ylabel="crews, the most cohesive on top", yticks=[])
        axes.invert_yaxis()
    axes.set_xlim(line.limits)
    line.mark(axes.xaxis, "time")
    return figure
