"""Writes reference/commands.md from the command line's own help: python docs/make_commands.py"""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

from tcqdb.cli.app import build_app
from tcqdb.cli.flags.reading import READING
from tcqdb.cli.flags.shared import EDGES, MEASURES, PRINTING, RULE, VERTICES
from tcqdb.cli.help import COMMANDS

INTRODUCTION = """# Commands

<!-- Written by make_commands.py. -->

Where `GRAPH` is an edge file or a data set, it is loaded into memory for that command.

`--format table` is a report of the first rows. On a narrow screen it leaves out columns and
shortens long ids; in a file or pipe it does neither, unless `COLUMNS` is set. `csv` and `json`
write every row to stdout and nothing else.

Notices and errors go to stderr. The exit status is 0, also when nothing is found; 1
for bad data or state; 2 for bad usage; 130 after Ctrl-C; and 143 after SIGTERM.
`tcqdb --install-completion` sets up completion in your shell.
"""
SHARED = {
    "Rule": RULE,
    "Edge": EDGES,
    "Measure": MEASURES,
    "Vertex": VERTICES,
    "Reading": READING,
    "Printing": PRINTING,
}


def commands(group: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{path}{name} ")
        else:
            yield path + name, command


def rows(command: Any) -> dict[str, str]:
    """For the keyword of each argument and flag, its row in a table."""
    found = {}
    for one in command.params:
        if getattr(one, "hidden", False):
            continue
        is_flag = one.opts[0].startswith("-")
        words = [" / ".join(one.opts + one.secondary_opts)] if is_flag else []
        name = " ".join(filter(None, [*words, one.metavar]))
        text = ("Required. " if one.required and is_flag else "") + one.help
        found[one.name] = f"| `{name}` | {text.replace('|', chr(92) + '|')} |"
    return found


def name_in(row: str) -> str:
    """Such as `--threads`, in its backticks."""
    return f"`{row.split('`')[1].split()[0]}`"


def common_rows(every: dict[str, Any], in_groups: set[str]) -> dict[str, str]:
    """For each argument or flag that several commands describe alike, its most frequent row."""
    uses = Counter(row for command in every.values() for row in rows(command).values())
    common: dict[str, str] = {}
    for row, n_uses in uses.most_common():
        if n_uses > 1 and row not in in_groups:
            common.setdefault(name_in(row), row)
    return common


def page() -> str:
    every = dict(commands(typer.main.get_command(build_app())))
    of_query = rows(every["query"])
    shared = {
        title: {one.name: of_query[one.name] for one in flags} for title, flags in SHARED.items()
    }
    common = common_rows(every, {row for flags in shared.values() for row in flags.values()})
    parts = [INTRODUCTION]
    for name, command in every.items():
        own, takes = rows(command), []
        for title, flags in shared.items():
            if flags.items() <= own.items():
                own = {flag: row for flag, row in own.items() if flag not in flags}
                takes.append(f"[{title.lower()}](#{title.lower()}-flags)")
        also = f" It takes the {', '.join(takes)} flags." if takes else ""
        if named := [name_in(row) for row in own.values() if row in common.values()]:
            own = {flag: row for flag, row in own.items() if row not in common.values()}
            also += f" [Also](#common-arguments-and-flags) {', '.join(named)}."
        example = f" Example: `{COMMANDS[name].example}`" if name in COMMANDS else ""
        summary, *more = map(paragraph, command.help.split("\n\n"))
        parts.append(section(name, "\n\n".join([summary + also + example, *more]), own))
    parts.append(section("Common arguments and flags", "", common))
    parts += [section(f"{title} flags", "", flags) for title, flags in shared.items()]
    return "\n".join(parts)


def paragraph(text: str) -> str:
    """Help keeps the lines of a paragraph that begins with a backspace."""
    if text.startswith("\b"):
        return f"```text{text[1:]}\n```"
    return " ".join(text.split())


def section(title: str, text: str, table: dict[str, str]) -> str:
    lines = "\n".join(["| | |", "|---|---|", *table.values()]) if table else ""
    return "\n\n".join(filter(None, [f"## {title}", text, lines])) + "\n"


if __name__ == "__main__":
    (Path(__file__).parent / "reference" / "commands.md").write_text(page(), encoding="utf-8")
