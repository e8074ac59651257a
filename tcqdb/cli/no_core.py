"""What a command says when nothing matches: the nearest rule that has a core."""

from typing import TYPE_CHECKING

from tcqdb.cli.flags import Keywords
from tcqdb.cli.graph_argument import behind
from tcqdb.present.rows import Output
from tcqdb.present.terminal import one_line

if TYPE_CHECKING:
    from tcqdb.database import Database


def say_no_core(db: "Database", options: Keywords, output: Output) -> None:
    from tcqdb.query import EDGE_OPTIONS

    k, names = options["k"], {*EDGE_OPTIONS, "max_span", "contains", "threads"}
    matching = {name: options[name] for name in options.keys() & names}
    largest = db.largest_k(below=k, **matching)
    if largest:
        held = " and ".join(options.get("contains") or [])
        text = f"No {k}-core matches. {f'With {held} in it, the' if held else 'The'} largest k "
        text += f"that has a core is {largest}: try -k {largest}."
    else:
        text = f"No {k}-core matches, and no core for any k: these options leave no link."
    output.say(one_line(text), "bold")
    clock, span = behind(db).clock, options.get("max_span")
    if clock.per_second and span is not None and span[-1].isdigit():
        length = clock.duration_text(clock.duration(span, "--max-span"))
        output.say(f"--max-span {span} has no unit, so it is {length}.")
    if not largest and (info := db.info()).n_edges:
        output.say(f"The graph's times are {clock}, from {info.first} to {info.last}.")
