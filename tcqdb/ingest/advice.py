"""Questions and advice. Flags are offered only after they have read a sample of the input."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import chain, groupby, islice
from typing import Any

from tcqdb.base import shell
from tcqdb.errors import InputError, TcqError
from tcqdb.ingest.columns import intervals
from tcqdb.ingest.columns.evidence import Grid
from tcqdb.ingest.formats.detection import reading
from tcqdb.ingest.options import check_options
from tcqdb.ingest.parts import assign_roles
from tcqdb.ingest.plan import Plan
from tcqdb.ingest.raw_table import SAMPLE_ROWS, Flags, Question, Raw, plural, shown
from tcqdb.ingest.workspace import Workspace, select, sql

_MOST_OFFERS, _MOST_STEPS_A_ROW = 10, 1000
_CALENDAR_STEPS = ("1d", "1h", "1m", "1s", "30d", "365d")
_PLAIN_STEPS = tuple(str(100**n) for n in range(6))


def _as_typed(flags: Flags, trial: Plan) -> str:
    """The flags for a shell, with the one that the sample's bad rows need."""
    words = [word for name, one in flags.items() for word in ("--" + name.replace("_", "-"), one)]
    return shell.join(words + ["--skip-bad-rows"] * (trial.n_good < trial.n_rows))


@contextmanager
def asking(work: Workspace, raws: list[Raw]) -> Iterator[None]:
    """Turns a question into one message, with the questions that follow it and their answers."""
    try:
        yield
    except Question as first:
        samples = _samples(work, raws)
        offers = list(islice(_readings(work, samples, {}, [first]), _MOST_OFFERS))
        asked = offers[0][0] if offers else _with_later(work, samples, {}, first)
        lines = list(dict.fromkeys(map(str, asked)))
        if offers:
            lines += ["These flags read a sample of the rows:", *(text for _, text in offers)]
        lines += [Grid(raw, raw.sample(work)).table() for raw in samples if raw.source in lines[0]]
        raise InputError("\n".join(lines)) from None


def _readings(
    work: Workspace, raws: list[Raw], flags: Flags, asked: list[Question]
) -> Iterator[tuple[list[Question], str]]:
    """Each way to answer the last question and those after it: the questions, and the offer."""
    answers = [flags | answer for answer in asked[-1].answers if answer.keys() - flags.keys()]
    for n, answer in enumerate(answers):
        try:
            trial = _try(work, raws, answer)
        except Question as later:  # so that the first answer leaves room for the others
            yield from islice(_readings(work, raws, answer, [*asked, later]), 2 if n else 4)
        except TcqError:
            continue
        else:
            [edge] = work.first(select(trial.typed(trial.good_rows()), "src", "dst", "t::VARCHAR"))
            claim = f"first edge: {shown(edge[0], 40)} to {shown(edge[1], 40)} at {edge[2]}"
            if n_bad := trial.n_rows - trial.n_good:
                claim += f"; skipped: {n_bad / trial.n_rows:.1%}"
            yield asked, f"    {_as_typed(answer, trial)}\n        {claim}"


def _with_later(work: Workspace, raws: list[Raw], flags: Flags, asked: Question) -> list[Question]:
    """A question for which no answer works, and those that would come after it."""
    answer = asked.stand_in or next(iter(asked.answers), {})
    with suppress(TcqError):
        try:
            if answer.keys() - flags.keys():
                _try(work, raws, flags | answer)
        except Question as later:
            return [asked, *_with_later(work, raws, flags | answer, later)]
    return [asked]


def _samples(work: Workspace, raws: list[Raw]) -> list[Raw]:
    """Of the first and the last input with each header: the first rows, and some from all over."""
    runs = [list(same) for _, same in groupby(raws, lambda raw: raw.names)]
    return [
        replace(raw, relation=work.table(sql("staging/sample", relation=raw.rows, n=SAMPLE_ROWS)))
        for raw in chain(*(run[:1] + run[1:][-1:] for run in runs))
    ]


def _try(work: Workspace, raws: list[Raw], flags: Flags) -> Plan:
    """Reads with further flags. It is an error if most rows are bad."""
    check_options(options := replace(work.options, **flags))
    trial = work.enter_context(Workspace(work.con, options))
    with reading("a sample"):
        plan = Plan(trial, assign_roles(trial, raws))
    if not 0 < plan.n_rows <= 2 * plan.n_good:
        raise InputError("Most rows hold no edge.")
    return plan


def warn_of_intervals(work: Workspace, raws: list[Raw], plan: Plan) -> None:
    """Where only the starts are read, offers a step that makes more edges, but not a flood."""
    part, clock = plan.first, plan.clock
    if (until := part.columns.likely_until) is None:
        return
    advice = "--until and --every give an edge at each step while one lasts."
    with suppress(TcqError):
        trial = _try(work, _samples(work, raws), {"until": until, "every": 1})
        n_rows, typed = trial.n_good, trial.typed(trial.good_rows())
        most = n_rows * min(_MOST_STEPS_A_ROW, intervals.MOST_STEPS / max(1, plan.n_good))
        for every in _CALENDAR_STEPS if clock.per_second else _PLAIN_STEPS:
            if n_rows < (n_edges := intervals.count(work, typed, clock, every)[0]) <= most:
                flags = _as_typed({"until": until, "every": every}, trial)
                advice = (
                    f"For an edge at each step while one lasts, give {flags}, or another step. "
                    f"That makes {n_edges:,.0f} edges from {plural(n_rows, 'interval')} tried."
                )
                break
    if until == part.raw.as_flag(part.columns.time):
        advice += " If a cell lists two times, give --split ,"
    work.warn(f"The rows are intervals, and only their starts are used. {advice}")


def refusal(first: tuple[Any, ...], n_bad: int, n_good: int, grid: Grid) -> InputError:
    """For the `first` bad row. Where most rows are bad, the fault lies with the reading."""
    source, place, line, reason, text = first
    cause, row = f"{source}, {place} {line}: {reason}.", f"  {shown(text, 200)}"
    if n_bad <= n_good:
        others = f" and {plural(n_bad - 1, 'other bad row')}" if n_bad > 1 else ""
        return InputError(f"{cause} Mend it{others}, or give --skip-bad-rows.\n{row}")
    return InputError(
        f"{cause} Bad rows are {n_bad:,} of {n_bad + n_good:,}, so the columns seem to be misread. "
        f"Check --src, --dst, --time, --time-format and --delimiter.\n{row}\n{grid.table()}"
    )
