"""The part of a page that shows a scan's evidence: how it is spread, and what was too weak."""

import math
from collections import Counter
from html import escape

from tcqdb.episodes.stored import EpisodeResult
from tcqdb.present.html.assets import filled
from tcqdb.present.html.markup import table
from tcqdb.scan.outcome import odds_text
from tcqdb.scan.stored import NOT_GUILT, ScanResult

_BOUNDS = (-10, -5, 0, 5, 10, 20, 40, 100, 1000)  # of the bars, in bits


def section(result: EpisodeResult) -> str:
    if not isinstance(result, ScanResult):
        return ""
    findings = result.findings
    listed = dict(result.fetch("report/n_by_bits"))
    if not (listed or findings.n_by_bits):
        return ""
    slots = {
        "bars": _bars(_by_bar(listed), _by_bar(findings.n_by_bits)),
        "too_weak": _too_weak(result),
        "not_guilt": escape(NOT_GUILT),
    }
    return filled("evidence.html", slots)


def _by_bar(n_by_bits: dict[int, int]) -> Counter[int]:
    """A bar's number is that of the bounds that it has reached."""
    counts: Counter[int] = Counter()
    for bits, n in n_by_bits.items():
        counts[sum(bits >= bound for bound in _BOUNDS)] += n
    return counts


def _bars(listed: Counter[int], too_weak: Counter[int]) -> str:
    most, rows = max([*listed.values(), *too_weak.values()]), []
    for bar in range(max(listed + too_weak), min(listed + too_weak) - 1, -1):
        parts = "".join(
            f'<span class="count {kind}" style="width: {_width(n, most)}%"></span>{n:,} {words}'
            for kind, words, n in (
                ("listed", "listed", listed[bar]),
                ("weak", "too weak", too_weak[bar]),
            )
            if n
        )
        rows.append(f"<tr><td>{_range_text(bar)}<td>{_odds_text(bar)}<td>{parts}</tr>")
    return "".join(rows)


def _width(n: int, most: int) -> int:
    """On a logarithmic scale, since weak candidates can be thousands."""
    return round(45 * math.log(1 + n) / math.log(1 + most))


def _range_text(bar: int) -> str:
    if bar == 0:
        return f"under {_BOUNDS[0]}"
    if bar == len(_BOUNDS):
        return f"{_BOUNDS[-1]:,} or more"
    return f"{_BOUNDS[bar - 1]} to {_BOUNDS[bar]:,}"


def _odds_text(bar: int) -> str:
    if bar == 0:
        return "very often"
    odds = odds_text(_BOUNDS[bar - 1])
    return odds if odds.startswith("under") else f"at most {odds.removeprefix('about ')}"


def _too_weak(result: ScanResult) -> str:
    if (rows := result.too_weak()) is None:
        return ""
    heading = "<h3>The strongest that are too weak to be listed</h3>"
    return f'{heading}<div class="scroll">{table(rows)}</div>'
