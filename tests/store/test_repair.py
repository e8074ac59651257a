"""Users' own SQL may change the tables. Each harm gets a message and a way back."""

import os
import subprocess
import sys
from datetime import datetime, timedelta

import pytest

import tcqdb
from support import EXAMPLE, TCQDB, expected, frame, loaded, process, stored


def test_rows_without_an_id_are_numbered_at_the_next_write(cli, example):
    cli("query", example, "-k", 2, "--components")
    added = "INSERT INTO edges (src, dst, t, position) VALUES ('e', 'c', 9, 8), ('e', 'b', 8, 7)"
    cli("sql", example, added, "--write")
    assert "tcqdb refresh" in cli("count", example, "-k", 2, status=1).stderr
    cli("refresh", example)
    with tcqdb.connect(example) as db:
        right = expected([*EXAMPLE, ("e", "b", 8), ("e", "c", 9)], 2, {})
        assert set(stored(db, 1).values()) == set(right)


@pytest.mark.parametrize(
    "harm, message, way_back",
    [
        ("ALTER TABLE edges RENAME t TO time", "no column t", "ALTER TABLE edges RENAME time TO t"),
        ("ALTER TABLE edges RENAME TO e", "edges is gone", "ALTER TABLE e RENAME TO edges"),
        ("ALTER TABLE cores RENAME TO c", "cores is gone", "ALTER TABLE c RENAME TO cores"),
    ],
)
def test_a_renamed_table_or_column(cli, example, harm, message, way_back):
    cli("sql", example, harm, "--write")
    assert message in cli("query", example, "-k", 2, status=1).stderr
    cli("sql", example, way_back, "--write")
    cli("query", example, "-k", 2)
    cli("sql", example, harm, "--write")
    assert "2,543" in cli("load", example, "bank", "--replace").stdout


def test_a_dropped_view_comes_back(cli, example):
    cli("query", example, "-k", 2)
    cli("sql", example, "DROP VIEW core_vertices", "--write")
    assert "tcqdb refresh" in cli("sql", example, "most_cores", status=1).stderr
    cli("refresh", example)
    cli("sql", example, "most_cores")


@pytest.mark.parametrize("ending", ["COMMIT", "ROLLBACK", "SELECT 1; /**/ end"])
def test_ending_the_transaction_is_no_way_to_write(ending):
    with loaded(EXAMPLE) as db:
        with pytest.raises(tcqdb.TcqError, match="`write`"):
            db.sql(f"{ending}; DELETE FROM edges")
        assert db.sql("SELECT count(*) FROM edges").item() == len(EXAMPLE)


@pytest.mark.slow
def test_where_is_in_utc_on_every_machine(tmp_path):
    edges = [(t % 3, (t + 1) % 3, datetime(2024, 1, 1) + timedelta(hours=t)) for t in range(12)]
    frame(edges).write_parquet(path := tmp_path / "e.parquet")
    where = "hour(to_timestamp(epoch(t))) < 6"
    for zone in ("America/Los_Angeles", "Asia/Tokyo"):
        options = "-k", 2, "--where", where, "--format", "csv"
        assert process("count", path, *options, env=os.environ | {"TZ": zone}).stdout.endswith(
            ",10\n"
        )


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="limits a file's size")
def test_a_short_write_is_an_error_without_buffers_too(example, tmp_path):
    import resource

    with (tmp_path / "out.csv").open("w") as out:
        done = subprocess.run(
            [*TCQDB, "sql", example, "FROM range(5000)", "--format", "csv"],
            stdout=out,
            env=os.environ | {"PYTHONUNBUFFERED": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)),
        )
    assert done.returncode == 1
