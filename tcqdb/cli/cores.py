"""Commands that find cores: query, count, core."""

import shlex
from typing import TYPE_CHECKING, Annotated

from typer import Option

from tcqdb.base.resources import statement
from tcqdb.cli.graph_argument import open_graph
from tcqdb.cli.on_spark import OutputOption, SparkOption, count_on_spark, write_on_spark
from tcqdb.cli.options import (
    EdgeFlags,
    GraphArgument,
    K,
    Keywords,
    OutputFlags,
    QueryFlags,
    ReadingFlags,
)
from tcqdb.present.rows import Output, print_frame, print_record, print_rows
from tcqdb.present.terminal import one_line

if TYPE_CHECKING:
    from tcqdb.core import Core
    from tcqdb.database import Database
    from tcqdb.result import Result

ComponentOption = Annotated[
    list[str] | None, Option(metavar="V", help="Keep only the component that holds V.")
]


def query(
    graph: GraphArgument,
    k: K,
    options: QueryFlags,
    *,
    stats: Annotated[
        bool, Option("--stats", help="Also show seconds per phase, and OTCD's pruning.")
    ] = False,
    spark: SparkOption = None,
    folder: OutputOption = None,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Find every distinct k-core of every window in a range, and store them."""
    from tcqdb.present import reports

    if folder is not None:
        n_cores = write_on_spark(graph, k, spark, folder, options, reading)
        output.say(f"The result is in {folder}: cores, vertex_steps, edge_steps and edges.")
        print_record({"k": k, "n_cores": n_cores}, output)
        return
    with open_graph(graph, reading, write=True) as db:
        result, first_id = db.query(k, stats=stats, spark=spark, **options), None
        if not result.n_cores:
            say_no_core(db, k, options, output)
            if db.path is not None:
                output.say(f"The empty result is stored as query {result.query_id}.", "dim")
        if not output.is_table:
            with db.stream(statement("cores/cores"), {"query_id": result.query_id}) as rows:
                print_rows(rows, output)
        elif result.n_cores:
            first_id = reports.print_result(result, output.limit)
        if stats:
            reports.print_stats(result.stats, stderr=not output.is_table)
        if first_id is not None:
            reports.print_next(_next_steps(graph, db.path is not None, result, first_id))


def _next_steps(graph: str, is_kept: bool, result: "Result", core_id: int) -> dict[str, str]:
    name = shlex.quote(graph)
    if not is_kept:
        return {f"tcqdb load graph.duckdb {name}": "a query on a database keeps its cores for SQL"}
    regulars = (
        f"SELECT vertex, count(*) FROM core_vertices WHERE query_id = {result.query_id} "
        "GROUP BY 1 ORDER BY 2 DESC"
    )
    show, shown = f"tcqdb show {name} {core_id}", "one core's members"
    if vertices := result._query.contains:
        show += f" --contains {shlex.quote(vertices[0])}"
        shown = "its own group, as a core can hold several"
    return {
        show: shown,
        f"tcqdb report {name} -o report.html": "a page to explore and send on",
        f'tcqdb sql {name} "{regulars}"': "who is in the most cores",
    }


def count(
    graph: GraphArgument,
    k: K,
    options: QueryFlags,
    *,
    spark: SparkOption = None,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Count the cores that `query` would store, without listing them."""
    if spark is not None:
        print_record({"k": k, "n_cores": count_on_spark(graph, k, spark, options, reading)}, output)
        return
    with open_graph(graph, reading) as db:
        n_cores = db.count(k, **options)
        print_record({"k": k, "n_cores": n_cores}, output)
        if not n_cores:
            say_no_core(db, k, options, output)


def core(
    graph: GraphArgument,
    k: K,
    options: EdgeFlags,
    *,
    contains: ComponentOption = None,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Show the k-core of the one window from --from to --to."""
    with open_graph(graph, reading) as db:
        found = db.core(k=k, contains=contains, **options)
        if not found:
            say_no_core(db, k, options | {"contains": contains}, output)
        print_core(found, output)


def print_core(found: "Core", output: Output) -> None:
    if output.is_table and found:
        output.say(repr(found)[1:-1], "bold")
    if found or not output.is_table:
        print_frame(found._members, output)


def say_no_core(db: "Database", k: int, options: Keywords, output: Output) -> None:
    from tcqdb.query import MatchOptions

    matching = {name: options[name] for name in options.keys() & MatchOptions.__annotations__}
    largest = db.largest_k(below=k, **matching)
    if largest:
        held = " and ".join(options.get("contains") or [])
        text = f"No {k}-core matches. {f'With {held} in it, the' if held else 'The'} largest k "
        text += f"that has a core is {largest}: try -k {largest}."
    else:
        text = f"No {k}-core matches, and no core for any k: these options leave no link."
    output.say(one_line(text), "bold")
    clock, span = db._clock, options.get("max_span")
    if clock.per_second and span is not None and span[-1].isdigit():
        length = clock.duration_text(clock.duration(span, "--max-span"))
        output.say(f"--max-span {span} has no unit, so it is {length}.")
    if not largest and (info := db.info()).n_edges:
        output.say(f"The graph's times are {clock}, from {info.first} to {info.last}.")
