"""The commands that answer in groups, and what they offer to run next."""

import json
import re
import shlex
import shutil

import polars as pl
import pytest

from support import ROOT
from tcqdb.cli.help import COMMANDS
from tcqdb.cli.progress_bar import time_left


def offered(printed):
    """The commands that a report offers to run next. There must be some."""
    lines = re.findall("(?m)^  tcqdb .*", printed)
    assert lines, printed
    return [shlex.split(line, comments=True)[1:] for line in lines]


def test_the_report_of_episodes(cli):
    cli("load", "b.duckdb", "bank")
    printed = cli("episodes", "b.duckdb", "-k", 3, "--max-span", "6h", "--sum", "amount").stdout
    night = "3 2022-11-24 01:31 2h 24m 5 10 4 100% 94,314.24 1st of 2 A203 A341 A502 A88 -> A17"
    assert night.split() in [line.split()[1:] for line in printed.splitlines()]
    assert printed == cli("show", "b.duckdb", "--query", 1).stdout == cli("show", "b.duckdb").stdout
    for command in offered(printed):
        cli(*command)
    assert len(pl.read_csv("edges.csv")) == 41
    assert "episodes -k 3" in cli("queries", "b.duckdb").stdout
    assert "4 episodes" in cli("drop", "b.duckdb", 1).stdout


def test_a_scan_offers_the_command_that_repeats_it(cli, tmp_path):
    shutil.copy(ROOT / "datasets" / "bank.csv", "my bank.csv")
    flags = "--src", "receiver", "--dst", "sender", "--where", "amount > 9000", "--without", "A9"
    printed = cli("scan", "my bank.csv", *flags, "-o", "page.html").stdout
    assert "not guilt" in printed
    assert str(tmp_path) not in (tmp_path / "page.html").read_text("utf-8")
    again = offered(printed)[-1]
    assert {*flags, "my bank.csv", "episodes"} <= set(again)
    scanned, repeated = (
        json.loads(cli(*command, "--format", "json").stdout)
        for command in (["scan", "my bank.csv", *flags], again)
    )
    assert scanned
    assert (scanned[0]["ts"], scanned[0]["te"]) in {(row["ts"], row["te"]) for row in repeated}


def test_nothing_stands_out(cli, example):
    printed = cli("scan", example).stdout
    assert "nothing stands out" in printed
    for command in offered(printed.replace("--max-span N", "--max-span 3")):
        cli(*command)


def test_a_giant_episode_comes_with_ways_to_split_it(cli, tmp_path):
    wheel = [edge for v in range(60) for edge in (f"hub v{v} {v}", f"v{v} v{v + 1} {v}")]
    (tmp_path / "wheel.txt").write_text("\n".join(wheel))
    printed = cli("episodes", "wheel.txt", "-k", 2, "--max-span", 9).stdout
    assert "swallows much of the graph" in printed
    assert "--without hub" in printed
    for command in offered(printed):
        cli(*command)


def test_no_core_speaks_in_the_rules_terms(cli):
    rule = "--k-out", 9, "--k-in", 6, "--max-span", "5m"
    for command in ("count", "query", "episodes"):
        printed = cli(command, "shares", *rule).stdout
        assert "No (9 out, 6 in)-core matches" in printed
        assert "try --k-out 4 --k-in 4" in printed
    assert "Try -k" in cli("count", "loops", "--k-out", 1, "--k-in", 1, "--max-span", 1).stdout
    assert "not both" in cli("count", "loops", "-k", 2, "--k-in", 1, status=2).stderr


def test_scores_go_to_a_file(cli):
    cli("scores", "bank", "-k", 3, "--max-span", "6h", "-o", "scores.parquet")
    assert pl.read_parquet("scores.parquet").filter(vertex="A17").row(0)[:2] == ("A17", 4)
    printed = cli("scores", "bank", "--of", "edges", "--max-span", "6h", "--format", "csv").stdout
    assert printed.startswith("edge_id,max_k,past_k,src,dst,t\n")


@pytest.mark.slow
def test_every_commands_example_is_in_its_help_and_runs(cli):
    shutil.copy(ROOT / "datasets" / "bank.csv", "log.csv")
    for name, command in COMMANDS.items():
        assert command.example in cli(name, "--help").stdout
        if name != "compile":  # which has a test of its own
            cli(*shlex.split(command.example)[1:])
        if name == "load":
            cli("scan", "bank.duckdb")


@pytest.mark.parametrize(
    "elapsed, remaining, said",
    [(1, 50, ""), (5, None, ""), (5, 7.4, "about 7 s left"), (5, 1900, "about 30 min left")],
)
def test_the_time_left_is_told_roughly_and_only_once_it_is_known(elapsed, remaining, said):
    assert time_left(elapsed, remaining) == said


def test_advice_to_split_is_given_only_where_it_works(cli, tmp_path):
    clique = [f"{u} {v} {u}" for u in range(33) for v in range(u)]
    (tmp_path / "clique.txt").write_text("\n".join(clique))
    assert "split" not in cli("episodes", "clique.txt", "-k", 12, "--max-span", 99).stdout
    # Each vertex of this band has at least 8 links, so -k 3 to -k 8 change nothing.
    band = [f"{u} {v} 5" for u in range(60) for v in range(max(u - 8, 0), u)]
    band += [f"{u} {v} 5" for u in range(20, 35) for v in range(20, u)]
    (tmp_path / "band.txt").write_text("\n".join(band))
    printed = cli("episodes", "band.txt", "-k", 2, "--max-span", 99).stdout
    [larger] = [one for one in offered(printed.split("Next")[0]) if one[0] == "episodes"]
    assert larger == ["episodes", "band.txt", "-k", "9", "--max-span", "99"]
    assert json.loads(cli(*larger, "--format", "json").stdout)[0]["n_vertices"] < 60
