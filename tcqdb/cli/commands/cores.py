"""Commands that find cores: query, count, core."""

from typing import Annotated

from typer import Option

from tcqdb.cli.flags.declaring import Group, Keywords, say_unused
from tcqdb.cli.flags.shared import (
    NAME,
    EdgeFlags,
    FileOption,
    GraphArgument,
    OutputFlags,
    PartOption,
    QueryFlags,
    ReadingFlags,
    RuleFlags,
    SparkOption,
)
from tcqdb.cli.no_core import say_no_core
from tcqdb.cli.on_spark import count_on_spark, is_spark_folder, write_on_spark
from tcqdb.cli.opening import graph_words, open_graph
from tcqdb.cli.results import check_file, write_and_show
from tcqdb.option_names import flag
from tcqdb.present.terminal.rows import print_record

_ONLY_FOR_LISTING = ("by", "algorithm", "max_cores")
_ONLY_FOR_HAVING = ("components", "sum", "sum_members")


def query(
    graph: GraphArgument,
    rule: RuleFlags,
    options: QueryFlags,
    named: Annotated[Keywords, Group([NAME])],
    *,
    file: FileOption = None,
    stats: Annotated[
        bool, Option("--stats", help="Also show the seconds of each phase, and what otcd pruned.")
    ] = False,
    spark: SparkOption = None,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Find every distinct k-core of every window in a range, and store them."""
    if "connected" in options and options.get("algorithm", "auto") not in ("auto", "sweep"):
        say_unused("--algorithm", "on connected cores, which the sweep finds")
    if is_spark_folder(file, spark):
        for unused in ["--stats"] * stats + ["--name"] * bool(named):
            say_unused(unused, "on a result that Spark leaves in a folder")
        n_cores = write_on_spark("query", graph, spark, file, rule | options, reading)
        output.say(f"The result is in {file}: cores, vertex_steps, edge_steps and edges.")
        print_record(_counted(rule, n_cores), output)
        return
    check_file(file, graph, reading)
    with open_graph(graph, reading, write=True) as db:
        result = db.query(**rule, **options, **named, stats=stats, spark=spark)
        write_and_show(db, result, graph_words(graph, reading), file, output)
        if not len(result):
            say_no_core(db, rule | options, output)
            if db.path is not None:
                output.say(f"The empty result is stored as query {result.query_id}.", "dim")


def count(
    graph: GraphArgument,
    rule: RuleFlags,
    options: QueryFlags,
    *,
    spark: SparkOption = None,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Count the cores that `query` would store, without storing them."""
    if spark is not None:
        n_cores = count_on_spark(graph, spark, rule | options, reading)
    else:
        with open_graph(graph, reading) as db:
            if not (n_cores := db.count(**rule, **options)):
                say_no_core(db, rule | options, output)
    for name in _ONLY_FOR_LISTING + (() if "having" in options else _ONLY_FOR_HAVING):
        if name in options:
            say_unused(flag(name), "on a count")
    print_record(_counted(rule, n_cores), output)


def _counted(rule: Keywords, n_cores: int) -> Keywords:
    return ({} if "k" in rule else {"k": None, "k_out": 0, "k_in": 0}) | rule | {"n_cores": n_cores}


def core(
    graph: GraphArgument,
    rule: RuleFlags,
    edges: EdgeFlags,
    *,
    contains: PartOption = None,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Show the k-core of the one window from --from to --to."""
    options: Keywords = rule | edges | {"contains": contains}
    with open_graph(graph, reading) as db:
        if not (found := db.core(**options)):
            say_no_core(db, options, output)
        found.show(output.limit, format=output.format)
