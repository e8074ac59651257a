"""What several commands print: a stored query, a core, an episode, and what to try next."""

from pathlib import Path
from typing import TYPE_CHECKING

from tcqdb.present.rows import Output, print_frame, print_rows

if TYPE_CHECKING:
    from tcqdb.pipeline.lookup import StoredEpisode
    from tcqdb.pipeline.subgraph import Subgraph
    from tcqdb.store.result_kinds import StoredResult


def print_stored(result: "StoredResult", typed: str, output: Output) -> int | None:
    """`typed` is the graph, quoted. Returns the id of the first core or episode of a report."""
    from tcqdb.present import reports
    from tcqdb.store.result_kinds import CoreResult

    if isinstance(result, CoreResult):
        if not output.is_table:
            with result.rows() as cores:
                print_rows(cores, output)
        elif result.size:
            return reports.print_result(result, output.limit)
        return None
    from tcqdb.present import episode_report, scan_report

    if not output.is_table:
        with result.rows() as episodes:
            print_rows(episodes, output)
        return None
    if is_scan := result.query.kind == "scan":
        scan_report.print_heading(result)
    elif result.size:
        episode_report.print_heading(result)
    if not (shown := episode_report.print_leaders(result, output.limit)):
        return None
    episode_report.print_giant(result, typed)
    if is_scan:
        scan_report.print_leads(result)
        output.say("\n" + scan_report.NOT_GUILT)
    return shown[0].episode_id


def check_page(page: str | None) -> None:
    """Before any work is done."""
    if page is not None:
        from tcqdb.present.files import destination

        destination(page, (".html", ".htm"))


def report_episodes(
    result: "StoredResult", graph: str, typed: str, page: str | None, output: Output
) -> None:
    """Print them, write the page, and say what to try next."""
    from tcqdb.present import episode_report, reports, scan_report
    from tcqdb.store.result_kinds import EpisodeResult

    assert isinstance(result, EpisodeResult)
    first_id = print_stored(result, typed, output)
    if page is not None:
        from tcqdb.present.files import write_report, wrote

        source = None if result.session.path else Path(graph).name
        write_report(result, page, None, source)
        output.say("\n" + wrote(page, "open it in a browser"))
    is_scan = result.query.kind == "scan" and output.is_table
    steps = scan_report.commands(result, typed) if is_scan else {}
    if first_id is not None:
        steps |= episode_report.next_steps(typed, result, first_id, page)
    if steps:
        reports.print_next(steps)


def print_episode(found: "StoredEpisode", output: Output) -> None:
    row = found.row
    if output.is_table:
        output.say(str(found.subgraph), "bold")
        max_k = "" if row["max_k"] is None else f", max_k {row['max_k']}"
        output.say(
            f"Query {row['query_id']}, crew {row['crew_id']}{max_k}, inside {row['inside']:.0%}"
        )
    print_frame(found.members.drop_columns("name"), output)


def print_core(found: "Subgraph", output: Output) -> None:
    from tcqdb.present.members import count_sources, size_text

    if output.is_table and found:
        output.say(str(found), "bold")
        if found.rule.two_sided:
            vertices = found.members["vertex"].to_pylist()
            output.say(size_text(len(vertices), count_sources(vertices, two_sided=True)))
    if found or not output.is_table:
        print_frame(found.members, output)
