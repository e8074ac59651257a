"""Commands that find cores: query, count, core."""

import shlex
from typing import TYPE_CHECKING, Annotated

from typer import Option

from tcqdb.cli.flags.declaring import Keywords
from tcqdb.cli.flags.reading import ReadingFlags
from tcqdb.cli.flags.shared import EdgeFlags, GraphArgument, OutputFlags, QueryFlags, RuleFlags
from tcqdb.cli.no_core import say_no_core
from tcqdb.cli.on_spark import OutputOption, SparkOption, count_on_spark, write_on_spark
from tcqdb.cli.opening import as_typed, behind, open_graph
from tcqdb.cli.printing import print_core, print_stored
from tcqdb.present.rows import print_record
from tcqdb.present.terminal import one_line

if TYPE_CHECKING:
    from tcqdb.store.result_kinds import CoreResult

ComponentOption = Annotated[
    list[str] | None, Option(metavar="V", help="Keep only the component that holds V.")
]


def query(
    graph: GraphArgument,
    rule: RuleFlags,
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
    from tcqdb.present import commands, reports
    from tcqdb.store.result_kinds import CoreResult, stored_result

    if folder is not None:
        n_cores = write_on_spark("query", graph, spark, folder, rule | options, reading)
        output.say(f"The result is in {folder}: cores, vertex_steps, edge_steps and edges.")
        print_record(_counted(rule, n_cores), output)
        return
    typed = as_typed(graph, reading)
    with open_graph(graph, reading, write=True) as db:
        found = db.query(**rule, **options, stats=stats, spark=spark)
        result = stored_result(behind(db), found.query_id)
        assert isinstance(result, CoreResult)
        if not result.size:
            say_no_core(db, rule | options, output)
            if db.path is not None:
                output.say(f"The empty result is stored as query {result.query_id}.", "dim")
        first_id = print_stored(result, typed, output)
        if stats:
            reports.print_stats(found.stats, stderr=not output.is_table)
        if first_id is not None:
            if result.size > 1:
                output.say(f"\n{commands.WHY_GROUPS} For a line to each group:")
                output.say(one_line(f"  {commands.for_groups(typed, result.query)}"), "bold")
            reports.print_next(_next_steps(typed, db.path is not None, result, first_id))


def _next_steps(name: str, is_kept: bool, result: "CoreResult", core_id: int) -> dict[str, str]:
    if not is_kept:
        return {f"tcqdb load graph.duckdb {name}": "a query on a database keeps its cores for SQL"}
    regulars = (
        f"SELECT vertex, count(*) FROM core_vertices WHERE query_id = {result.query_id} "
        "GROUP BY 1 ORDER BY 2 DESC"
    )
    show, shown = f"tcqdb show {name} {core_id}", "one core's members"
    if vertices := result.query.contains:
        show += f" --contains {shlex.quote(vertices[0])}"
        shown = "its own group, as a core can hold several"
    return {
        show: shown,
        f"tcqdb report {name} -o report.html": "a page to explore and send on",
        f'tcqdb sql {name} "{regulars}"': "who is in the most cores",
    }


def count(
    graph: GraphArgument,
    rule: RuleFlags,
    options: QueryFlags,
    *,
    spark: SparkOption = None,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Count the cores that `query` would store, without listing them."""
    if spark is not None:
        print_record(_counted(rule, count_on_spark(graph, spark, rule | options, reading)), output)
        return
    with open_graph(graph, reading) as db:
        n_cores = db.count(**rule, **options)
        print_record(_counted(rule, n_cores), output)
        if not n_cores:
            say_no_core(db, rule | options, output)


def _counted(rule: Keywords, n_cores: int) -> Keywords:
    return ({} if "k" in rule else {"k": None, "k_out": 0, "k_in": 0}) | rule | {"n_cores": n_cores}


def core(
    graph: GraphArgument,
    rule: RuleFlags,
    options: EdgeFlags,
    *,
    contains: ComponentOption = None,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Show the k-core of the one window from --from to --to."""
    from tcqdb.pipeline.lookup import find_core
    from tcqdb.query import CoreQuery

    with open_graph(graph, reading) as db:
        found = find_core(
            behind(db), None, CoreQuery.among(rule | options | {"contains": contains})
        )
        if not found:
            say_no_core(db, rule | options | {"contains": contains}, output)
        print_core(found, output)
