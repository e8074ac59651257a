"""What the commands print, and how they fail."""

import csv
import io
import json
import re
import shlex
import subprocess
import sys
from unittest import mock

import duckdb
import pytest

import tcqdb
from support import EXAMPLE, ROOT, expected, loaded, needs_duckdb_2

N_CORES = len(expected(EXAMPLE, 2, {}))


def rows(result):
    return json.loads(result.stdout)


def test_load_reports_what_it_found(cli, tmp_path):
    (tmp_path / "e.txt").write_text("1 2 1082040961\n2 2 1082040962\n")
    text = cli("load", "g.duckdb", "e.txt").stdout
    for fact in ("2 edges (1 self-loop)", "time = column 3", "Unix time in seconds", "2004-04-15"):
        assert fact in text
    [info] = rows(cli("info", "g.duckdb", "--format", "json"))
    names = "n_edges", "n_vertices", "n_self_loops", "n_times", "first", "last", "time_unit"
    assert [info[name] for name in names] == [2, 2, 1, 2, 1082040961, 1082040962, "s"]


def test_the_report_of_a_query_and_its_next_steps(cli):
    cli("load", "my bank.duckdb", "bank")
    text = cli(
        "query", "my bank.duckdb", "-k", 3, "--max-span", "6h", "--minimal", "--limit", 2
    ).stdout
    for part in (
        "11 distinct 3-cores",
        "50m to under 1h",
        "Shortest 2 of 11",
        "2022-11-06 22:08:01",
        "A156 A290 A471 A9",
    ):
        assert part in text
    commands = [shlex.split(line)[1:] for line in text.split("Next\n")[1].splitlines()[1::2]]
    assert len(commands) == 4
    assert "A156" in cli(*commands[0]).stdout
    assert "A414" in cli(*commands[2]).stdout


def test_csv_and_json_are_the_rows_of_cores_and_nothing_else(cli, example):
    as_json = rows(cli("query", example, "-k", 2, "--format", "json", "--stats"))
    as_csv = list(
        csv.DictReader(io.StringIO(cli("query", example, "-k", 2, "--format", "csv").stdout))
    )
    assert as_json[0] == {
        "query_id": 1, "core_id": 1, "ts": 1, "te": 3, "span": 2,
        "n_vertices": 3, "n_links": 3, "n_edges": 3, "n_components": None,
    }  # fmt: skip
    assert len(as_json) == len(as_csv) == N_CORES
    assert list(as_csv[0].values()) == ["2", str(N_CORES + 1), "1", "3", "2", "3", "3", "3", ""]
    assert len(rows(cli("query", example, "-k", 2, "--format", "json", "--limit", 2))) == 2


def test_sql_output(cli, example):
    statement = """
        SELECT 'a,"b' || chr(10) AS x, '' AS "it's", NULL AS x, 'nan'::DOUBLE AS y, [1, 2] AS z"""
    assert cli("sql", example, statement, "--format", "csv").stdout.endswith(
        '"a,""b\n","",,nan,"[1, 2]"\n'
    )
    assert rows(cli("sql", example, statement, "--format", "json"))[0]["y"] is None
    assert "20 of 50,000 rows" in cli("sql", example, "FROM range(50000)").stdout
    assert len(rows(cli("sql", example, "FROM range(50000)", "--format", "json"))) == 50000
    assert rows(cli("sql", example, "FROM cores", "--format", "json")) == []
    assert "n_links" in cli("sql", example, "DESCRIBE cores").stdout


def test_sql_writes_only_when_asked(cli, example):
    assert "--write" in cli("sql", example, "DELETE FROM edges", status=1).stderr
    cli("index", example)
    cli("sql", example, "UPDATE edges SET dst = 'a' WHERE dst = 'e'", "--write")
    [info] = rows(cli("info", example, "--format", "json"))
    assert (info["n_edges"], info["n_vertices"], info["index"]) == (7, 4, "stale")


def test_core_show_queries_and_drop(cli, example):
    triangle = [{"vertex": v, "degree": 2, "component": 1} for v in "abc"]
    assert rows(cli("core", example, "-k", 2, "--to", 4, "--format", "json")) == triangle
    cli("query", example, "-k", 2, "--contains", "a", "--contains", "b")
    cli("query", example, "-k", 1)
    assert rows(cli("show", example, 1, "--format", "json")) == triangle
    assert "-k 2 --contains a --contains b" in cli("queries", example).stdout
    cli("drop", example, 1)
    assert [row["query_id"] for row in rows(cli("queries", example, "--format", "json"))] == [2]
    left = cli("sql", example, "SELECT DISTINCT query_id FROM core_edges", "--format", "csv")
    assert left.stdout == "query_id\n2\n"
    assert "no core 1." in cli("show", example, 1, status=1).stderr


@pytest.mark.parametrize("command", ["query", "count", "core"])
def test_no_core_names_the_largest_k(cli, example, command):
    assert "largest k that has a core is 2" in cli(command, example, "-k", 10**12).stdout
    result = cli(command, example, "-k", 2, "--from", 100, "--format", "json")
    assert "no core for any k" in result.stderr
    assert rows(result) == ([{"k": 2, "n_cores": 0}] if command == "count" else [])


@pytest.mark.slow
def test_the_guard_offers_commands_that_work(cli):
    cli("load", "b.duckdb", "bank")
    [counted] = rows(cli("count", "b.duckdb", "-k", 3, "--from", "2022-10-05", "--format", "json"))
    refusal = cli(
        "query", "b.duckdb", "-k", 3, "--from", "2022-10-05", "--max-cores", 500, status=1
    ).stderr
    assert f"has {counted['n_cores']:,} cores" in refusal
    assert rows(cli("queries", "b.duckdb", "--format", "json")) == []
    offers = re.findall(r"  # ([\d,]+) cores\n  tcqdb (.*)", refusal)
    assert len(offers) == 3
    for n_cores, command in offers:
        assert len(rows(cli(*shlex.split(command), "--format", "json"))) == int(n_cores) <= 500


@pytest.mark.parametrize(
    "command, status, cause",
    [
        ("query example.duckdb -k 0", 2, "-k must be at least 1"),
        ("count example.duckdb -k 2 --from 5 --to 1", 2, "--from 5 is after --to 1"),
        ("query example.duckdb -k 2 --top 0", 2, "at least 1"),
        ("query example.duckdb -k 2 --algorithm fast", 2, "--algorithm must be one of"),
        ("query example.duckdb -k 2 --format xml", 2, "--format must be"),
        ("query example.duckdb -k 2 --where 'amount > 5'", 2, "The columns are edge_id, src"),
        ("query example.duckdb -k 2 --where 'true) OR (true'", 2, "--where: syntax error"),
        (
            "query example.duckdb -k 2 --where 'true; DROP TABLE edges; SELECT 1'",
            2,
            "one condition",
        ),
        ("count example.duckdb -k 2 --where 't > 9,000'", 2, "--where: "),
        ("count example.duckdb -k 2 --where 'src::INT > 1'", 2, "--where: Could not convert"),
        ("load new.duckdb e.csv --sheet a --sheet b", 2, "Give --sheet once"),
        ("query example.duckdb -k 2 --src a", 2, "example.duckdb is a database"),
        ("query example.duckdb -k 2 --output out", 2, "-o out must end in one of .html"),
        ("query example.duckdb -k 2 --contains B", 1, "no vertex 'B'. Did you mean 'b'?"),
        ("query absent.duckdb -k 2", 1, "absent.duckdb does not exist"),
        ("query absent.csv -k 2", 1, "absent.csv"),
        ("load new.duckdb absent.csv", 1, "absent.csv"),
        ("load new.duckdb e.csv --src payer", 1, "payer"),
        ("load no/new.duckdb e.csv", 1, "the folder no does not exist"),
        ("load example.duckdb e.csv", 1, "Pass --append"),
        ("load example.duckdb e.csv --append --replace", 2, "not both"),
        ("load e.csv e.csv", 1, "e.csv is not a tcqdb database"),
        ("show example.duckdb 99", 1, "no core 99"),
        ("drop example.duckdb 99", 1, "no query 99"),
        ("sql e.csv 'SELECT 1'", 1, "e.csv is not a tcqdb database"),
        ("sql example.duckdb 'SELEC 1'", 1, "syntax error"),
        ("info other.duckdb", 1, "not a tcqdb database"),
        ("queries other.duckdb", 1, "not a tcqdb database"),
    ],
)
def test_errors_give_one_line(cli, example, tmp_path, command, status, cause):
    (tmp_path / "e.csv").write_text("src,dst,t\n1,2,3\n")
    duckdb.connect("other.duckdb").execute("CREATE TABLE mine AS SELECT 1").close()
    result = cli(*shlex.split(command), status=status)
    assert (result.stdout, len(result.stderr.splitlines())) == ("", 1)
    assert cause in result.stderr
    assert {path.name for path in tmp_path.iterdir()} == {"e.csv", "example.duckdb", "other.duckdb"}


def test_users_text_stays_text(cli, tmp_path):
    names = ["[bold]x[/bold]", "\x1b[31mred", "o'neil\"; DROP TABLE edges; --"]
    path, column = "it's [red]{{where}}.duckdb", 'say "[i]hi"'
    with (tmp_path / "e.csv").open("w", newline="") as file:
        edges = [(names[i], names[i - 1], i, "{{edges}}") for i in range(3)]
        csv.writer(file).writerows([("src", "dst", "t", column), *edges])
    assert column in cli("load", path, "e.csv").stdout
    where = '"say ""[i]hi""" = \'{{edges}}\' -- all'
    for command in (
        ("query", "-k", 2, "--contains", names[2], "--where", where),
        ("show", 1),
        ("sql", "FROM edges"),
    ):
        text = cli(command[0], path, *command[1:]).stdout
        assert all(name in text for name in (names[0], "\\x1b[31mred", names[2]))
        assert "\x1b" not in text
    assert {row["vertex"] for row in rows(cli("show", path, 1, "--format", "json"))} == set(names)
    assert "\x1b" not in cli("query", path, "-k", 2, "--contains", "\x1b[31mre", status=1).stderr


@pytest.mark.slow
def test_further_columns_may_have_any_name_that_our_sql_uses(cli, tmp_path):
    ours = "".join(path.read_text("utf-8") for path in (ROOT / "sql").rglob("*.sql"))
    names = sorted(set(re.findall(r"\b[a-z_]+\b", re.sub("--.*", "", ours))) - {"src", "dst", "t"})
    lines = [["src", "dst", "t", *names], *([*edge, *[1] * len(names)] for edge in EXAMPLE)]
    for name, part in (("old.csv", lines[:-1]), ("new.csv", [lines[0], lines[-1]])):
        with (tmp_path / name).open("w", newline="") as file:
            csv.writer(file).writerows(part)
    cli("load", "g.duckdb", "old.csv")
    cli("query", "g.duckdb", "-k", 2, "--contains", "b", "--stats")
    cli("load", "g.duckdb", "new.csv", "--append")
    assert rows(cli("refresh", "g.duckdb", "--format", "json"))[0]["n_cores"] == N_CORES
    cli("index", "g.duckdb")
    assert len(rows(cli("core", "g.duckdb", "-k", 2, "--format", "json"))) == 4
    assert len(rows(cli("show", "g.duckdb", 1, "--format", "json"))) == 3
    assert len(rows(cli("sql", "g.duckdb", "money_moved", "--format", "json"))) == N_CORES
    cli("report", "g.duckdb")
    for kind in ("members", "core_edges", "edges"):
        cli("export", "g.duckdb", "--rows", kind, "-o", "out.csv")
    assert "Loaded 6 edges" in cli("load", "again.duckdb", "out.csv").stdout


def test_every_where_must_hold(cli, example):
    flags = "--where", "t > 1 OR t > 5", "--where", "t < 7", "--format", "json"
    assert [(c["ts"], c["te"]) for c in rows(cli("query", example, "-k", 2, *flags))] == [(2, 5)]


def test_a_suspects_own_group_in_a_core_of_two(cli, tmp_path):
    (tmp_path / "e.txt").write_text("a b 1\nb c 1\na c 1\nx y 1\ny z 1\nx z 1\nz w 1\n")
    cli("load", "g.duckdb", "e.txt")
    text = cli("query", "g.duckdb", "-k", 2, "--contains", "a").stdout
    assert "to under" not in text  # every span is 0
    show = shlex.split(text.split("Next\n")[1].splitlines()[1])[1:]
    assert [row["vertex"] for row in rows(cli(*show, "--format", "json"))] == ["a", "b", "c"]
    assert "does not hold w" in cli("show", "g.duckdb", 1, "--contains", "w").stdout


def test_no_core_says_how_the_options_were_read(cli):
    cli("load", "b.duckdb", "bank")
    text = cli("query", "b.duckdb", "-k", 3, "--max-span", 6, "--contains", "A17").stdout
    for part in ("With A17 in it", "so it is 6s", "stored as query 1"):
        assert part in text
    assert "from 2022-10-01" in cli("count", "b.duckdb", "-k", 3, "--to", "2020-01-01").stdout


def test_input_is_neither_doubled_nor_respelled_nor_overwritten_in_silence(cli, tmp_path):
    for name, row in (("a", "1,abc"), ("copy", "1,abc"), ("b", "2,1.10"), ("c", "3,TRUE")):
        (tmp_path / f"{name}.csv").write_text(f"src,dst,t,Memo\n1,2,{row}\n")
    assert "copy.csv is a copy" in cli("load", "g.duckdb", "a.csv", "copy.csv").stderr
    cli("load", "g.duckdb", "b.csv", "--append")
    cli("watch", "c.csv", "--no-follow", "-k", 1, "--max-span", 1, "--db", "g.duckdb")
    memos = cli("sql", "g.duckdb", "SELECT memo FROM edges", "--format", "csv").stdout
    assert memos.split()[1:] == ["abc", "abc", "1.10", "TRUE"]
    cli("query", "g.duckdb", "-k", 1)
    assert "was loaded from" in cli("export", "g.duckdb", "-o", "copy.csv", status=1).stderr
    assert (tmp_path / "copy.csv").read_text().endswith("abc\n")


def test_a_resolution_that_floors_past_64_bits(cli, tmp_path):
    (tmp_path / "e.csv").write_text(f"src,dst,t\n1,2,{1 - 2**63}\n")
    assert "past 64 bits" in cli("count", "e.csv", "-k", 1, "--resolution", 10, status=2).stderr


def test_a_slow_baseline_warns(cli, example):
    with mock.patch("tcqdb.engine.cores.listing.LONG_SECONDS", 0):
        assert "iphc may take" in cli("query", example, "-k", 2, "--algorithm", "iphc").stderr
        assert cli("query", example, "-k", 2).stderr == ""
    with mock.patch("tcqdb.engine.cores.ranking.LONG_SECONDS", 0):
        assert "Ranking" in cli("query", example, "-k", 2, "--top", 1, "--by", "density").stderr


def test_progress_is_reported(example):
    seen = []
    with tcqdb.connect(example, on_progress=lambda *state: seen.append(state)) as db:
        db.query(2)
    assert max(share for phase, share in seen if phase == "list and store cores") == pytest.approx(
        1
    )
    assert seen[-1][0] == ""


@pytest.mark.parametrize(
    "command, unwanted",
    [
        ("--help", "duckdb numpy"),
        ("info g.duckdb", "numpy pyarrow polars tcqdb.ingest"),
        ("sql g.duckdb 'FROM cores' --format csv", "numpy pyarrow polars"),
        pytest.param(
            "query g.duckdb -k 2",
            "polars pandas pyspark matplotlib tcqdb.ingest",
            marks=needs_duckdb_2,
        ),
    ],
)
@pytest.mark.slow
def test_commands_import_only_what_they_need(tmp_path, command, unwanted):
    loaded([(1, 2, 1), (2, 3, 2), (3, 1, 3)], tmp_path / "g.duckdb").close()
    script = "import atexit, sys; atexit.register(lambda: print(*sys.modules))\n"
    script += "from tcqdb.cli import main; main()"
    run = subprocess.run(
        [sys.executable, "-c", script, *shlex.split(command)],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=True,
    )
    assert not {"numba", *unwanted.split()} & set(run.stdout.splitlines()[-1].split())
