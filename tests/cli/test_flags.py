"""A flag that a command accepts acts, is refused, or is said to have no effect."""

import os
import shlex
import shutil
import subprocess

import polars as pl
import pytest

from support import EXAMPLE, TCQDB, loaded

EPISODES = "episodes e.csv -k 2 --max-span 9"


@pytest.fixture(scope="module")
def _files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flags")
    with loaded(EXAMPLE, folder / "g.duckdb") as db:
        db.query(2)
        db.episodes(2, max_span=9)
    pl.DataFrame(EXAMPLE, ["src", "dst", "t"], orient="row").write_csv(folder / "e.csv")
    (folder / "v.csv").write_text("id,name\na,Ann\n")
    return folder


@pytest.fixture(autouse=True)
def files(_files, tmp_path):
    shutil.copytree(_files, tmp_path, dirs_exist_ok=True)


@pytest.mark.parametrize(
    "command, cause",
    [
        ("show g.duckdb --query 1 --contains a", "goes with --core"),
        ("show g.duckdb --episode 1 --contains a", "goes with --core"),
        ("show g.duckdb --episode 1 --query 2", "not both"),
        ("show g.duckdb --episode 1 --vertex a", "not both"),
        ("show g.duckdb 1 --core 1", "Give one of these"),
        ("show g.duckdb --episode 1 --status new", "--status goes with --vertex or --query"),
        ("show g.duckdb --core 1 --around 5", "--around goes with --episode"),
        ("show g.duckdb --episode 1 --sum position", "--sum goes with --around"),
        ("show g.duckdb --sum position", "--sum goes with"),
        ("show g.duckdb --query 1 --status new", "holds cores"),
        ("show g.duckdb --src a", "--src is for"),
        ("show g.duckdb --status fresh", "must be one of new, seen"),
        ("scan g.duckdb --status fresh", "must be one of new, seen"),
        ("scan e.csv --spark local -o out --status new", "--status needs a database"),
        ("scan g.duckdb --vertices v.csv", "Run: tcqdb load g.duckdb --vertices v.csv"),
        ("scan e.csv --vertex-name name", "goes with --vertices"),
        ("scan g.duckdb -o out.png", "must end in"),
        ("export g.duckdb --core 1 --status new -o out.csv", "--status"),
        ("load g.duckdb", "Give a FILE"),
        ("load g.duckdb --vertices v.csv --append", "--append is for edges"),
        ("load g.duckdb --vertices v.csv --src id", "--src is for edges"),
        ("watch e.csv -k 2 --max-span 9 --vertices v.csv", "No such option"),
        ("mark g.duckdb 1 --as guilty", "one of confirmed"),
    ],
)
def test_a_flag_that_cannot_act_is_refused(cli, tmp_path, _files, command, cause):
    result = cli(*shlex.split(command), status=2)
    assert (result.stdout, cause in result.stderr) == ("", True), result.stderr
    assert (tmp_path / "g.duckdb").read_bytes() == (_files / "g.duckdb").read_bytes()


@pytest.mark.parametrize(
    "command, unused",
    [
        ("scan e.csv --seed 3", "--seed"),
        ("count g.duckdb -k 2 --components", "--components"),
        ("count g.duckdb -k 2 --max-cores 1", "--max-cores"),
        ("profile g.duckdb --max-cores 1", "--max-cores"),
        ("load new.duckdb e.csv --allow-duplicates", "--allow-duplicates"),
        ("watch e.csv -k 2 --max-span 9 --no-follow --allow-duplicates", "--allow-duplicates"),
        ("info g.duckdb --limit 1", "--limit"),
        ("scores g.duckdb --max-span 9 -o out.csv --format json", "--format"),
    ],
)
def test_a_harmless_flag_is_said_to_have_no_effect(cli, command, unused):
    assert f"{unused} has no effect" in cli(*shlex.split(command)).stderr


def test_a_watch_takes_a_range_of_time(cli):
    watch = "watch", "e.csv", "-k", 2, "--max-span", 9, "--no-follow"
    [line] = cli(*watch, "--from", 2, "--to", 5).stdout.splitlines()
    assert line.startswith('{"ts":2,"te":5,')


@pytest.mark.parametrize("command", ["report bank", "export e.csv -o out.csv", "show e.csv"])
def test_edges_in_place_of_a_database_point_to_what_works(cli, command):
    message = cli(*shlex.split(command), status=1).stderr
    assert "does not exist" not in message
    assert cli(*shlex.split(message.split("`")[1])[1:]).stdout.startswith("Query 1")


@pytest.mark.parametrize("command", ["query e.csv -k 2", EPISODES])
def test_the_ending_chooses_what_is_written(cli, tmp_path, command):
    for name, start in (("o.html", "<!"), ("o.csv", "query_id,"), ("o.gexf", "<?xml")):
        assert f"Wrote {name}" in cli(*shlex.split(command), "-o", name).stdout
        assert (tmp_path / name).read_text("utf-8").startswith(start)


@pytest.mark.parametrize("name", ["e.csv", "./v.csv"])
def test_an_input_is_not_overwritten(cli, tmp_path, name):
    before = (tmp_path / name).read_text()
    cli(*shlex.split(EPISODES), "--vertices", "v.csv", "-o", name, status=1)
    assert (tmp_path / name).read_text() == before


@pytest.mark.slow
@pytest.mark.parametrize("command", ["scan e.csv -o o.html", "query e.csv -k 2 -o o.csv"])
def test_the_file_is_written_though_nobody_reads_what_is_printed(tmp_path, command):
    reader, writer = os.pipe()
    os.close(reader)
    environment = os.environ | {"PYTHONUNBUFFERED": "1"}
    run = subprocess.run(
        [*TCQDB, *command.split()], cwd=tmp_path, stdout=writer, stderr=writer, env=environment
    )
    os.close(writer)
    assert run.returncode == 0
    assert (tmp_path / command.split()[-1]).stat().st_size > 0


def test_no_message_spells_out_a_line_break(cli):
    printed = cli("scan", "bank", "--contains", "A1").output
    assert "A1" in printed
    assert "\\n" not in printed
