"""What a command says when nothing matches: the nearest rule that has a core."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import replace
from typing import TYPE_CHECKING

from tcqdb.cli.flags.declaring import Keywords
from tcqdb.present.terminal.rows import Output
from tcqdb.present.terminal.summaries import clock_of
from tcqdb.wording.text import one_line

if TYPE_CHECKING:
    from tcqdb import Database
    from tcqdb.engine.rule import Rule


def say_no_core(db: Database, options: Keywords, output: Output) -> None:
    from tcqdb.query import EdgeChoice, Query

    rule, info = Query.among(options).rule(), db.info()
    names = {*EdgeChoice.names(), "max_span", "contains", "threads"}
    matching = {name: options[name] for name in options.keys() & names}
    degrees = Query.among(options).degrees.keywords()
    if options.keys() & {"having", "connected"} and db.count(**degrees, **matching):
        problem = "none meets --having" if "having" in options else "none connects those vertices"
        output.say(f"There are {rule.core_name}s, but {problem}.", "bold")
        return
    k, held = rule.k, " and ".join(options.get("contains") or [])
    largest = db.largest_k(below=k or 2, **matching)
    if largest and rule.is_directed:
        text = f"No {rule.core_name} matches. "
        if looser := _loosened(db, rule, matching):
            text += (
                f"A looser rule has a core{f' with {held}' if held else ''}: try {looser.flags}."
            )
        else:
            text += "No looser rule with direction has one. Try -k, which ignores direction."
    elif largest:
        text = f"No {k}-core matches. {f'With {held} in it, the' if held else 'The'} largest k "
        text += f"that has a core is {largest}: try -k {largest}."
    else:
        text = f"No {rule.core_name} matches, and no core for any k: these options leave no link."
    output.say(one_line(text), "bold")
    clock, span = clock_of(info), options.get("max_span")
    if clock.per_second and span is not None and span[-1].isdigit():
        length = clock.duration_text(clock.duration(span, "--max-span"))
        output.say(f"--max-span {span} has no unit, so it is {length}.")
    if not largest and info.n_edges:
        output.say(f"The graph's times are {clock}, from {info.first} to {info.last}.")


def _loosened(db: Database, rule: Rule, matching: Keywords) -> Rule | None:
    """The strictest rule with a core, among those that cap both numbers at one value."""

    def capped(n: int) -> Rule:
        return replace(rule, k_out=min(rule.k_out, n), k_in=min(rule.k_in, n))

    def has_none(n: int) -> bool:
        return not db.count(k_out=capped(n).k_out, k_in=capped(n).k_in, **matching)

    most = bisect_left(range(1, max(rule.k_out, rule.k_in)), True, key=has_none)
    return capped(most) if most else None
