"""Commands on the catalog of graphs: datasets list, datasets fetch."""

import sys
from typing import Annotated

import typer

import tcqdb
from tcqdb import catalog
from tcqdb.cli.app import command
from tcqdb.cli.flags.shared import OutputFlags
from tcqdb.cli.help import GroupWithExample
from tcqdb.cli.progress_bar import ProgressBar
from tcqdb.present.terminal import notice, print_table, say
from tcqdb.present.terminal.rows import print_frame
from tcqdb.wording.blocks import Table

datasets = typer.Typer(
    help="List and fetch graphs that can be named in place of a file.",
    no_args_is_help=True,
    cls=GroupWithExample,
)


@datasets.command("list")
@command
def list_all(output: OutputFlags) -> None:
    """List the samples and the paper's seven graphs, with sizes, sources and credit."""
    rows = tcqdb.list_datasets()
    if not output.is_table:
        print_frame(rows, output)
        return
    shown = rows[: output.limit].to_dicts()
    cells = [
        [
            *(one["name"], f"{one['n_vertices']:,}", f"{one['n_edges']:,}"),
            *(f"{one['megabytes']:g}", one["status"]),
        ]
        for one in shown
    ]
    print_table(
        Table.of_rows(
            ["name", "vertices", "edges", "MB", "status"], cells, [False, True, True, True]
        )
    )
    say()
    for one in shown:
        say(f"{one['name']}: {one['about']}. {one['credit'].removesuffix('.')}.")
        if one["page"]:
            say(f"  {one['page']}", "dim")
    say("\n`tcqdb datasets fetch NAME` downloads one. Its name then serves as GRAPH or FILE.")


@datasets.command("fetch")
@command
def fetch(
    names: Annotated[
        list[str], typer.Argument(metavar="NAME...", help="From `tcqdb datasets list`.")
    ],
) -> None:
    """Download data sets into the cache, and print the paths of their files."""
    on_progress = ProgressBar() if sys.stderr.isatty() else None
    paths = []  # printed last, as a reader such as `head` may end the printing
    for dataset in [catalog.named(name) for name in names]:
        if dataset.status == "not fetched":
            notice(f"Fetching {dataset.url} (about {dataset.megabytes:g} MB).")
        else:
            notice(f"{dataset.name} is here already.")
        paths.append(tcqdb.fetch_dataset(dataset.name, on_progress=on_progress))
        if dataset.page:
            notice(f"Credit: {dataset.credit}. How to cite it: {dataset.page}", "dim")
    print(*paths, sep="\n")
