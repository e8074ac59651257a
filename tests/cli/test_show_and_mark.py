"""Following up from the command line: names, one vertex, roles, verdicts, and what is new."""

import json
import re
import shlex
import shutil

import polars as pl
import pytest

import tcqdb
from support import ROOT, SHARED, needs_shared

ACCOUNTS = ROOT / "datasets" / "bank_accounts.csv"


def rows(result):
    return json.loads(result.stdout)


def offered(printed):
    lines = re.findall("(?m)^  tcqdb .*", printed)
    assert lines, printed
    return [shlex.split(line, comments=True)[1:] for line in lines]


def words(printed):
    return [line.split() for line in printed.splitlines()]


@pytest.fixture(scope="module")
def _attacks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("attacks")
    edges = [
        f"a{attacker},v{day}{victim},{1000 * day + victim},{attacker + 1}"
        for day in (1, 2, 3)
        for attacker in range(4)
        for victim in range(6)
    ]
    edges += ["boss,a0,1990,70", "boss,a1,1991,30", "v20,out,2010,5", "v20,late,2500,9"]
    (folder / "e.csv").write_text("\n".join(["src,dst,t,amount", *edges]))
    (folder / "who.csv").write_text("id,name,city\na0,Ann Lee,Oslo\nboss,The Boss,Rome\n")
    with tcqdb.connect(folder / "g.duckdb") as db:
        db.load(folder / "e.csv")
        db.episodes(3, max_span=9)
    return folder


@pytest.fixture
def attacks(_attacks, tmp_path):
    """Four accounts rate six others on each of three days, never the same six."""
    shutil.copytree(_attacks, tmp_path, dirs_exist_ok=True)


def test_those_who_act_together_against_changing_targets(cli, attacks):
    listed = cli("show", "g.duckdb").stdout
    assert '"as in N" means' in listed and "meeting of its crew" not in listed
    for day, other in enumerate((2, 1, 1), 1):
        assert re.search(f"as in {other} +a0 a1 a2 a3 -> v{day}0 v{day}1 v{day}2 \\+3\n", listed)
    printed = cli("show", "g.duckdb", "--vertex", "a0").stdout
    assert "It is in 3 episodes of query 1" in printed
    assert "It had the same role as a1 a2 a3 in each of 3 episodes." in printed
    assert "It sent 18 edges to 18 partners, with amount 18 in all." in printed
    episode = cli("show", "g.duckdb", "--episode", 2).stdout
    assert "Of its 10 members, 4 only send and 6 only receive." in episode
    assert ["a0", "6", "6", "0", "source"] in words(episode)


@needs_shared
def test_the_four_raters_of_bitcoin_otc(cli):
    cli("load", "g.duckdb", SHARED / "data" / "soc-sign-bitcoinotc.csv.gz")
    cli("episodes", "g.duckdb", "-k", 4, "--max-span", "1h")
    printed = cli("show", "g.duckdb", "--vertex", 3756).stdout
    [alike] = re.findall("It had the same role as (.*) in each", printed)
    assert {"3757", "3759", "3760"} <= set(alike.split())
    assert re.search(r"(of|as in) \d+ +source +(37\d\d ){4,}-> ", printed)


def test_before_and_after_an_episode(cli, attacks):
    around = "show", "g.duckdb", "--episode", 2, "--around", 20
    flows = [
        (r["when"], r["partner"], r["sum_amount"]) for r in rows(cli(*around, "--format", "json"))
    ]
    assert flows == [("before", "boss", 100), ("after", "out", 5)]
    printed = cli(*around).stdout
    assert "received 2 edges from 1 other" in printed
    assert ["boss", "a0", "a1", "2", "100", "1990", "1991"] in words(printed)
    assert "sent nothing" in cli("show", "g.duckdb", "--episode", 3, "--around", 20).stdout


def test_one_vertex_of_a_file_as_data(cli, attacks):
    command = "show", "e.csv", "--vertices", "who.csv", "--vertex", "boss"
    [boss] = rows(cli(*command, "--format", "json"))
    assert (boss["name"], boss["attributes"]["city"]) == ("The Boss", "Rome")
    assert (boss["sum_sent"], boss["episodes"]) == (100, [])
    assert [(one["partner"], one["name"]) for one in boss["partners"]] == [
        ("a0", "Ann Lee"),
        ("a1", None),
    ]
    assert cli(*command, "--format", "csv").stdout.splitlines()[1].startswith("a0,1,0,70,")
    [bare] = rows(cli("show", "g.duckdb", "--vertex", "a1", "--format", "json"))
    assert (bare["attributes"], len(bare["episodes"]), len(bare["companions"])) == (None, 3, 3)


def test_names_stand_beside_ids_everywhere(cli, attacks):
    assert "match 2 of the graph's 25" in cli("load", "g.duckdb", "--vertices", "who.csv").stdout
    rule = "-k", 3, "--max-span", 9
    for command in (
        ("show",),
        ("show", "--episode", 1),
        ("show", "--vertex", "a1"),
        ("query", *rule),
        ("show", "--core", 1),
        ("core", "-k", 3),
        ("ego", "a1", *rule),
        ("bursts", *rule, "--within", 9, "--growth", 1.2),
        ("scores", "--max-span", 9),
        ("fans", "-k", 3, "--max-span", 9),
    ):
        assert "Ann Lee" in cli(command[0], "g.duckdb", *command[1:]).stdout, command


def test_vertices_that_do_not_fit_lose_no_edges(cli, tmp_path):
    (tmp_path / "who.csv").write_text("id,name\nx,X\n")
    assert (
        "edges are stored"
        in cli("load", "b.duckdb", "bank", "--vertices", "who.csv", status=1).stderr
    )
    [report] = rows(cli("load", "b.duckdb", "--vertices", ACCOUNTS, "--format", "json"))
    assert (report["n_matched"], report["name_column"]) == (587, "name")


def test_the_hints_lead_through_a_weeks_work(cli, attacks, tmp_path):
    def follow(printed, command):
        return cli(*next(one for one in offered(printed) if one[0] == command)).stdout

    assert "2 episodes without a verdict" in follow(cli("show", "g.duckdb").stdout, "mark")
    cli("mark", "g.duckdb", 2, "--as", "dismissed", "--note", "[red]a class\x1b[0m")
    assert "UTC: [red]a class\\x1b[0m" in cli("show", "g.duckdb", "--episode", 2).stdout
    ring = [f"r{u},r{v},5000,1" for u in range(4) for v in range(u)]
    (tmp_path / "more.csv").write_text("\n".join(["src,dst,t,amount", *ring]))
    loaded = cli("load", "g.duckdb", "more.csv", "--append").stdout
    assert "has not seen the newest edges" in cli("show", "g.duckdb").stderr
    refreshed = follow(loaded, "refresh")
    assert "4 episodes: 1 new, 1 seen, 1 confirmed, 1 dismissed." in refreshed
    new = follow(refreshed, "show")
    assert ("r1" in new, "a1" in new) == (True, False)
    assert "1 episode without a verdict" in follow(new, "mark")
    assert ": 0 new episodes of 4" in cli("show", "g.duckdb", "--status", "new").stdout


def test_status_chooses_wherever_episodes_are_listed(cli, attacks):
    cli("mark", "g.duckdb", 1, 3, "--as", "dismissed")
    dismissed = "--status", "dismissed"
    assert len(rows(cli("show", "g.duckdb", *dismissed, "--format", "json"))) == 2
    assert (
        len(rows(cli("show", "g.duckdb", *dismissed, "--status", "new", "--format", "json"))) == 3
    )
    assert "in 2 dismissed episodes" in cli("show", "g.duckdb", "--vertex", "a0", *dismissed).stdout
    cli("export", "g.duckdb", *dismissed, "-o", "e1.csv")
    cli("episodes", "g.duckdb", "-k", 3, "--max-span", 9, *dismissed, "-o", "e2.csv")
    assert [len(pl.read_csv(name)) for name in ("e1.csv", "e2.csv")] == [2, 2]
    assert "2 episodes" in cli("report", "g.duckdb", *dismissed).stdout


def test_a_dismissed_episode_gives_no_lead(cli):
    cli("load", "b.duckdb", "bank")
    assert "A17" in cli("scan", "b.duckdb").stdout.split("Leads")[1]
    [suspect] = rows(cli("show", "b.duckdb", "--vertex", "A17", "--format", "json"))
    cli(
        "mark", "b.duckdb", *(one["episode_id"] for one in suspect["episodes"]), "--as", "dismissed"
    )
    leads = cli("show", "b.duckdb").stdout.split("Leads")[1]
    assert ("A17 " in leads, "dismissed episodes are left out" in leads) == (False, True)
    assert "A17" in cli("show", "b.duckdb", "--status", "dismissed").stdout.split("Leads")[1]


def test_fans(cli):
    printed = cli("fans", "phishing", "-o", "fans.csv").stdout
    assert "3 fans" in printed
    assert pl.read_csv("fans.csv")["hub"].to_list() == ["W666", "W404", "W250"]
    assert "Vertex W666" in cli(*offered(printed)[1]).stdout
    assert [fan["hub"] for fan in rows(cli("fans", "phishing", "--out", "--format", "json"))] == [
        "W313"
    ]


def test_an_id_of_both_a_core_and_an_episode(cli, attacks):
    assert cli("show", "g.duckdb", 1).stdout.startswith("episode 1")
    cli("query", "g.duckdb", "-k", 3, "--max-span", 9)
    both = cli("show", "g.duckdb", 1)
    assert both.stdout.startswith("3-core 1")
    assert "--episode 1" in both.stderr
    chosen = cli("show", "g.duckdb", "--core", 1)
    assert (chosen.stdout, chosen.stderr) == (both.stdout, "")


def test_a_quick_look_is_not_taken_for_the_whole_result_in_silence(cli, attacks):
    cli("episodes", "g.duckdb", "-k", 3, "--max-span", 9, "--contains", "v10")
    for command in (("report",), ("export", "-o", "out.csv"), ("show",)):
        said = cli(command[0], "g.duckdb", *command[1:])
        assert "latest, query 2 (episodes -k 3 --max-span 9 --contains v10: 1 ep" in said.stderr
        assert "3 episodes), add --query 1." in said.stderr
    assert cli("export", "g.duckdb", "-o", "out.csv", "--query", 2).stderr == ""


def test_a_later_query_clears_no_suspect_and_hides_no_verdict(cli):
    cli("load", "b.duckdb", "bank")
    cli("scan", "b.duckdb")
    cli("fans", "b.duckdb")
    printed = cli("show", "b.duckdb", "--vertex", "A17").stdout
    assert "in 2 episodes of query 1 (scan). For that query, add --query 1." in printed
    cli("mark", "b.duckdb", 4, "--as", "confirmed")
    exported = cli("export", "b.duckdb", "--status", "confirmed", "-o", "confirmed.csv")
    assert "also in query 1 (scan: 1 episode). For that, add --query 1." in exported.stderr


def test_a_date_against_unix_time_gets_a_hint(cli, attacks):
    too_early, hint = "t < '2013-07-01'", "use to_timestamp(t)"
    assert hint in cli("sql", "g.duckdb", f"FROM edges WHERE {too_early}", status=1).stderr
    assert hint in cli("count", "g.duckdb", "-k", 2, "--where", too_early, status=2).stderr


def test_refresh_counts_new_ids_apart_from_the_status_new(cli, tmp_path):
    (tmp_path / "a.csv").write_text("src,dst,t\na,b,1\nb,c,2\na,c,3\n")
    (tmp_path / "b.csv").write_text("src,dst,t\nb,a,3\n")
    cli("load", "g.duckdb", "a.csv")
    cli("episodes", "g.duckdb", "-k", 2)
    cli("load", "g.duckdb", "b.csv", "--append")
    [row] = json.loads(cli("refresh", "g.duckdb", "--format", "json").stdout)
    assert (row["n_new"], row["status_new"], row["status_seen"]) == (1, 0, 1)
