"""Commands that find episodes, and the scores that follow from them: scan, fans, episodes."""

from typing import TYPE_CHECKING, Annotated

from tcqdb.cli.flags.declaring import Group, Keywords, say_unused, switch, valued
from tcqdb.cli.flags.shared import (
    MEASURES,
    NAME,
    RULE,
    THREADS,
    EdgeFlags,
    FileOption,
    GraphArgument,
    OutputFlags,
    ReadingFlags,
    RuleFlags,
    SparkOption,
    StatusFlag,
    TableOption,
)
from tcqdb.cli.no_core import say_no_core
from tcqdb.cli.on_spark import is_spark_folder, write_on_spark
from tcqdb.cli.opening import graph_words, open_graph
from tcqdb.cli.results import TABLES, check_file, print_or_write, write_and_show
from tcqdb.errors import UsageError
from tcqdb.present.terminal.rows import Output, print_record
from tcqdb.wording.text import one_line

if TYPE_CHECKING:
    from tcqdb import Database

_OF_EPISODES = [
    valued("contains", list[str], "V", "Keep episodes that hold V. Repeat it to ask for all."),
    *MEASURES,
    NAME,
    THREADS,
]
_SCAN = [
    valued("max_span", str, "D", "Try no span longer than D: 90s, 15m, 3h, 2d, 1w."),
    switch("direction", "Also try rules with direction, such as money that goes round."),
    valued("max_chance", float, "X", "The share of the list that may be due to chance (0.1)."),
    valued(
        "copies",
        int,
        "N",
        "As a check, run the same search on N copies of the graph with shuffled partners, and say "
        "how much it finds there.",
    ),
    valued("seed", int, "N", "The random seed of those copies (0). It never changes the list."),
    *_OF_EPISODES,
]
_FANS = [
    valued("k", int, "K", "A hub gains at least K new partners (5).", "-k"),
    valued("max_span", str, "D", "It gains them within D (1d). Needed where times are not dates."),
    switch("out", "Look at whom a hub newly sends to, in place of who newly sends to it."),
    switch("newcomers", "Count only partners that had no edge at all before."),
    *_OF_EPISODES,
]
_EPISODES = [
    valued("max_span", str, "D", "Build on cores that last at most D: 90s, 15m, 3h, 2d, 1w."),
    *_OF_EPISODES,
]
_SCORES = [
    valued("max_span", str, "D", "Look at cores that last at most D: 90s, 15m, 3h, 2d, 1w."),
    valued("of", str, "ROWS", "vertices (the default) or edges."),
    THREADS,
]


def scan(
    graph: GraphArgument,
    options: Annotated[Keywords, Group(_SCAN)],
    edges: EdgeFlags,
    *,
    file: FileOption = None,
    status: StatusFlag,
    spark: SparkOption = None,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Find the tightly knit groups that chance does not explain. It needs no options."""
    if "seed" in options and "copies" not in options:
        say_unused("--seed", "without --copies, as a scan draws no random number")
    if is_spark_folder(file, spark):
        _leave_on_spark("scan", graph, spark, file, options | edges, status, output, reading)
        return
    check_file(file, graph, reading)
    with open_graph(graph, reading, write=True) as db:
        result = db.result(db.scan(**options, **edges, spark=spark).query_id, status=status)
        write_and_show(db, result, graph_words(graph, reading), file, output)


def fans(
    graph: GraphArgument,
    options: Annotated[Keywords, Group(_FANS)],
    edges: EdgeFlags,
    *,
    file: FileOption = None,
    status: StatusFlag,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Find the vertices that suddenly gain many new partners, as in phishing or paid reviews."""
    check_file(file, graph, reading)
    with open_graph(graph, reading, write=True) as db:
        result = db.result(db.fans(**options, **edges).query_id, status=status)
        write_and_show(db, result, graph_words(graph, reading), file, output)


def episodes(
    graph: GraphArgument,
    rule: RuleFlags,
    options: Annotated[Keywords, Group(_EPISODES)],
    edges: EdgeFlags,
    *,
    file: FileOption = None,
    status: StatusFlag,
    spark: SparkOption = None,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Find who was tightly knit within a span, for a k that you choose: a row for each episode."""
    options |= rule | edges
    if is_spark_folder(file, spark):
        _leave_on_spark("episodes", graph, spark, file, options, status, output, reading)
        return
    check_file(file, graph, reading)
    with open_graph(graph, reading, write=True) as db:
        found = db.episodes(**options, spark=spark)
        result = db.result(found.query_id, status=status)
        write_and_show(db, result, graph_words(graph, reading), file, output)
        if not len(found):
            _say_no_episode(db, options, output)


def _leave_on_spark(
    command: str,
    graph: str,
    master: str | None,
    folder: str,
    options: Keywords,
    status: tuple[str, ...] | None,
    output: Output,
    reading: Keywords,
) -> None:
    if status is not None:
        raise UsageError("--status needs a database, and Spark's folder is none. Leave out one.")
    if options.pop("name", None):
        say_unused("--name", "on a result that Spark leaves in a folder")
    n_episodes = write_on_spark(command, graph, master, folder, options, reading)
    output.say(f"The result is in {folder}: episodes, episode_vertices, episode_edges and crews.")
    print_record({"n_episodes": n_episodes}, output)


def _say_no_episode(db: "Database", options: Keywords, output: Output) -> None:
    """Members of one episode need not be in one core."""
    has_condition, own = "having" in options, [one.name for one in (*MEASURES, NAME)]
    options = {name: value for name, value in options.items() if name not in own}
    if has_condition and db.count(**options):  # a warning has said so
        return
    held = options.get("contains") or []
    if len(held) > 1 and all(db.count(**(options | {"contains": v})) for v in held):
        text = f"No episode holds {' and '.join(held)}, though each is in one."
        output.say(one_line(text), "bold")
    else:
        say_no_core(db, options, output)


def scores(
    graph: GraphArgument,
    rule: Annotated[Keywords, Group(RULE)],
    options: Annotated[Keywords, Group(_SCORES)],
    edges: EdgeFlags,
    *,
    file: TableOption = None,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Give every vertex or edge its largest k within a span. -k adds columns for that k."""
    check_file(file, graph, reading, TABLES)
    with open_graph(graph, reading) as db:
        print_or_write(db, db.scores(**rule, **options, **edges), file, output)
