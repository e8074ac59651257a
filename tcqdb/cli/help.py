"""The commands under their headings, each with an example, and help that shows them so."""

from typing import Any, NamedTuple

from typer.core import TyperCommand, TyperGroup


class Command(NamedTuple):
    """The function of this name in `module`, of the package `commands`."""

    heading: str
    module: str
    example: str


_LISTED = {
    "Find cores": [
        ("query", "cores", "bank -k 3 --max-span 6h --connected --sum amount"),
        ("count", "cores", "bank -k 2 --from 2022-11-01 --to 2022-11-30"),
        ("core", "cores", "bank -k 4 --from 2022-11-24 --to 2022-11-24"),
        ("windows", "analysis", "bank --width 7d --step 1d -k 3"),
        ("profile", "analysis", "bank --max-span 1d"),
        ("ego", "analysis", "bank A17 -k 3 --max-span 6h"),
        ("bursts", "analysis", "bank -k 3 --within 1d --max-span 4d"),
    ],
    "Find groups, one row for each occasion": [
        ("scan", "episodes", "bank -o report.html"),
        ("fans", "episodes", "phishing --sum amount"),
        ("episodes", "episodes", "bank -k 3 --max-span 6h --sum amount"),
        ("scores", "episodes", "bank -k 3 --max-span 6h -o scores.csv"),
        ("watch", "watch", "log.csv -k 3 --max-span 6h --episodes --no-follow"),
    ],
    "Keep edges in a database": [
        ("load", "edges", "bank.duckdb bank"),
        ("info", "edges", "bank.duckdb"),
        ("index", "edges", "bank.duckdb"),
        ("shuffle", "analysis", "bank --how times -o copy.duckdb"),
    ],
    "Follow up": [
        ("show", "follow_up", "bank.duckdb --episode 1 --around 7d"),
        ("mark", "follow_up", 'bank.duckdb 1 --as dismissed --note "a family"'),
        ("refresh", "stored", "bank.duckdb"),
    ],
    "Use stored results": [
        ("queries", "stored", "bank.duckdb"),
        ("sql", "stored", 'bank.duckdb "FROM episodes WHERE max_k >= 4"'),
        ("report", "files", "bank.duckdb -o report.html"),
        ("export", "files", "bank.duckdb --rows edges -o edges.csv"),
        ("plot", "plot", "bank.duckdb episode --episode 1 -o ring.png"),
        ("drop", "stored", "bank.duckdb 1"),
    ],
    "Set up": [("datasets", "datasets", "list"), ("compile", "compile", "")],
}
COMMANDS = {
    name: Command(heading, module, f"tcqdb {name} {example}".rstrip())
    for heading, commands in _LISTED.items()
    for name, module, example in commands
}


def _write_sections(formatter: Any, rows: list[tuple[str, tuple[str, str]]]) -> None:
    for heading in dict.fromkeys(heading for heading, _ in rows):
        with formatter.section(heading):
            formatter.write_dl([row for own, row in rows if own == heading])


def _write_example(formatter: Any, name: str | None) -> None:
    if name in COMMANDS:
        with formatter.section("Example"):
            formatter.write(f"  {COMMANDS[name or ''].example}\n")


class SectionedCommand(TyperCommand):
    """Typer shows headings only through rich, which takes longer to import than help to print."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        _write_example(formatter, self.name)
        rows = []
        for one in self.get_params(ctx):
            usual = "Arguments" if one.param_type_name == "argument" else "Options"
            heading = getattr(one, "rich_help_panel", None) or usual
            if record := one.get_help_record(ctx):
                rows.append((heading, record))
        _write_sections(formatter, rows)


class SectionedGroup(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        rows = [
            (one.heading, (name, self.commands[name].get_short_help_str(200)))
            for name, one in COMMANDS.items()
            if name in self.commands
        ]
        _write_sections(formatter, rows)


class GroupWithExample(TyperGroup):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        _write_example(formatter, self.name)
        super().format_options(ctx, formatter)
