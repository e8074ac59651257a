"""`watch` reports what `query` finds, however the stream is cut, ordered or restarted."""

import gzip
import json
import signal
import subprocess
from contextlib import contextmanager
from datetime import datetime, timedelta
from unittest import mock

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import definition
import tcqdb
from support import (
    EXAMPLE,
    ROOT,
    TCQDB,
    engine,
    examples,
    graphs,
    ks,
    match_options,
    rule_options,
    rules,
)

TRIANGLE = "1 2 10\n2 3 20\n3 1 30\n"


@st.composite
def watch_options(draw, edges):
    options = draw(match_options(edges))
    kept = {
        name: options[name] for name in options.keys() & {"min_strength", "contains", "without"}
    }
    return kept | {"max_span": draw(st.integers(0, 9)), "minimal": draw(st.booleans())}


@st.composite
def batches(draw, edges):
    cuts = sorted(draw(st.lists(st.integers(0, len(edges)), max_size=6)))
    return [edges[a:b] for a, b in zip([0, *cuts], [*cuts, len(edges)], strict=True)]


def rows(frames):
    columns = "ts", "te", "vertices", "n_links", "n_edges"
    return [row for frame in frames for row in frame.select(columns).rows()]


def right_rows(edges, k, options):
    cores = sorted(definition.cores(edges, k, **options), key=lambda c: (c.te, c.ts))
    return [(c.ts, c.te, sorted(c.vertices), c.n_links, len(c.edges)) for c in cores]


@contextmanager
def small_steps():
    limits = {"EDGES_AT_ONCE": 3, "CORES_AT_ONCE": 4, "MEMBERS_AT_ONCE": 16}
    with (
        mock.patch.multiple("tcqdb.watching.window", **limits),
        mock.patch("tcqdb.engine.paper.growing_tel._LEAST_ROOM", 2),
    ):
        yield


@given(st.data(), graphs(), rules, st.integers(0, 4), st.integers(0, 5))
def test_watch_equals_the_definition_on_the_edges_in_time(data, edges, k, lateness, disorder):
    rng, options = data.draw(st.randoms(use_true_random=True)), data.draw(watch_options(edges))
    edges = sorted(edges, key=lambda edge: edge[2] + rng.uniform(0, disorder))
    in_time = [
        e for i, e in enumerate(edges) if max(t for *_, t in edges[: i + 1]) - e[2] <= lateness
    ]
    watcher = tcqdb.watch(**rule_options(k), lateness=lateness, **options)
    with engine(), small_steps(), watcher:
        found = [watcher.feed(batch) for batch in data.draw(batches(edges))]
        assert rows([*found, watcher.finish()]) == right_rows(in_time, k, options)
        assert len({str(frame.schema) for frame in found if frame["ts"].dtype != pl.Null}) <= 1
        assert (watcher.n_edges, watcher.n_late) == (len(edges), len(edges) - len(in_time))


@examples(20)
@given(st.data(), graphs(), ks, st.integers(0, 3))
def test_restarts_lose_and_repeat_nothing(tmp_path_factory, data, edges, k, lateness):
    edges, options = sorted(edges, key=lambda e: e[2]), data.draw(watch_options(edges))
    path, found = tmp_path_factory.mktemp("watch") / "live.duckdb", []
    for batch in [*data.draw(batches(edges)), None]:
        with engine(), tcqdb.watch(k, lateness=lateness, db=path, **options) as watcher:
            found.append(watcher.finish() if batch is None else watcher.feed(batch))
    assert rows(found) == right_rows(edges, k, options)
    with tcqdb.connect(path) as db:
        assert db.sql("SELECT src, dst, t FROM edges ORDER BY edge_id").rows() == edges


def test_after_a_finished_stream_only_changed_cores_are_reported_again(tmp_path):
    def run(edges):
        with tcqdb.watch(2, 10, db=tmp_path / "live.duckdb") as watcher:
            return rows([watcher.feed(edges), watcher.finish()])

    assert run(EXAMPLE[:3]) == [(1, 3, ["a", "b", "c"], 3, 3)]
    assert run([("x", "y", 3)]) == []
    assert run([("a", "b", 3)]) == [(1, 3, ["a", "b", "c"], 3, 4), (2, 3, ["a", "b", "c"], 3, 3)]


def test_cores_that_a_crash_kept_back_come_after_the_restart(tmp_path):
    path = tmp_path / "live.duckdb"
    crash = mock.patch("tcqdb.watching.stream.Stream.take", side_effect=KeyboardInterrupt)
    with tcqdb.watch(2, 10, db=path) as watcher, crash, pytest.raises(KeyboardInterrupt):
        watcher.feed(EXAMPLE)
    with tcqdb.watch(2, 10, db=path) as watcher:
        assert rows([watcher.finish()]) == right_rows(EXAMPLE, 2, {})


def test_types_widen_in_the_middle_of_a_stream(tmp_path):
    with tcqdb.watch(2, 10, db=tmp_path / "live.duckdb") as watcher:
        watcher.feed([(7, 8, 1), (8, 9, 2)])
        watcher.feed([("007", "9", 3)])
        watcher.feed([("007", "7", 3.5)])
        assert rows([watcher.finish()]) == [(1, 3.5, ["007", "7", "8", "9"], 4, 4)]


def test_dates_and_frames_with_other_names():
    start = datetime(2024, 1, 1)
    edges = [(u, v, start + timedelta(minutes=t), 5.0) for u, v, t in EXAMPLE]
    frame = pl.DataFrame(edges, ["payer", "payee", "when", "amount"], orient="row")
    with tcqdb.watch(2, "2m") as watcher:
        assert watcher.feed(frame)["span"].to_list() == [120]
        with pytest.raises(tcqdb.InputError, match="were dates"):
            watcher.feed([("a", "b", 5)])


def test_memory_follows_the_span_not_the_stream():
    with tcqdb.watch(2, 50) as watcher:
        for start in range(0, 20_000, 100):
            watcher.feed([(t, t + 1, t) for t in range(start, start + 100)])
        window = watcher._monitor.stream.window
        assert window._tel.room < 1000
        assert len(window._ids) < 1000


def test_the_command_prints_what_query_stores(cli):
    text, options = (ROOT / "datasets" / "bank.csv").read_bytes(), ["-k", 3, "--max-span", "6h"]
    stored = json.loads(cli("query", "bank", *options, "--format", "json").stdout)
    assert len(stored) == 32
    for stdin in (text, gzip.compress(text)):
        printed = [
            json.loads(line) for line in cli("watch", *options, input=stdin).stdout.splitlines()
        ]
        columns = "ts", "te", "span", "n_vertices", "n_links", "n_edges"
        assert sorted([row[c] for c in columns] for row in printed) == [
            [row[c] for c in columns] for row in stored
        ]
        assert all(len(row["vertices"]) == row["n_vertices"] for row in printed)


def test_late_edges_are_reported(cli):
    result = cli("watch", "-k", 2, "--max-span", 60, input="1 2 10\n2 3 20\n4 5 40\n3 1 30\n")
    assert result.stdout == ""
    assert "1 came late" in result.stderr
    result = cli(
        "watch", "-k", 2, "--max-span", 60, "--lateness", 10, input="4 5 40\n3 1 30\n1 2 30\n2 3 31"
    )
    assert json.loads(result.stdout)["vertices"] == [1, 2, 3]


def test_a_file_is_not_stored_twice(cli, tmp_path):
    command = "watch", "log.txt", "--no-follow", "-k", 2, "--max-span", 25, "--db", "live.duckdb"
    (tmp_path / "log.txt").write_text("from to time\n" + TRIANGLE)
    assert json.loads(cli(*command).stdout)["te"] == 30
    (tmp_path / "log.txt").write_text("from to time\n" + TRIANGLE + "1 2 40\n")
    assert json.loads(cli(*command).stdout)["te"] == 40
    (tmp_path / "log.txt").write_text("from to time\n2 3 50\n" + "8 9 60\n" * 9)
    assert json.loads(cli(*command).stdout)["te"] == 50
    assert json.loads(cli("info", "live.duckdb", "--format", "json").stdout)[0]["n_edges"] == 14


@pytest.mark.parametrize("source", ["pipe", "file"])
@pytest.mark.slow
def test_a_core_is_printed_while_the_stream_is_still_open(tmp_path, source):
    log = tmp_path / "log.txt"
    log.touch()
    command = [*TCQDB, "watch", "-k", "2", "--max-span", "60", *([log] if source == "file" else [])]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as watch, log.open("a") as file:
        try:
            for piece in (TRIANGLE, "4 5 3", "1\n"):
                print(piece, end="", file=file if source == "file" else watch.stdin, flush=True)
            assert json.loads(watch.stdout.readline())["vertices"] == [1, 2, 3]
            watch.send_signal(signal.SIGINT)
            assert watch.wait(30) == 130
            assert "Traceback" not in watch.stderr.read()
        finally:
            watch.kill()


@pytest.mark.parametrize(
    "flags, status, message",
    [
        (["--max-span", "soon"], 2, "--max-span 'soon' is not a duration"),
        (["--max-span", "1h"], 2, "--max-span 1h needs a calendar"),
        (["--max-span", "5", "--lateness", "1h"], 2, "--lateness 1h needs a calendar"),
        (["--max-span", "5", "absent.txt"], 1, "absent.txt: No such file"),
    ],
)
def test_errors(cli, flags, status, message):
    assert message in cli("watch", "-k", 2, *flags, input=TRIANGLE, status=status).stderr


@pytest.mark.slow
def test_watch_goes_on_after_a_load_of_the_same_file(cli, tmp_path):
    command = "watch", "-k", 2, "--max-span", 25, "--db", "live.duckdb"
    (tmp_path / "log.txt").write_text(TRIANGLE)
    cli("load", "live.duckdb", "log.txt")
    (tmp_path / "log.txt").write_text(TRIANGLE + "1 2 40\n")
    printed = json.loads(cli(*command, "log.txt", "--no-follow").stdout)
    assert (printed["ts"], printed["te"], printed["n_edges"]) == (20, 40, 3)
    assert json.loads(cli("info", "live.duckdb", "--format", "json").stdout)[0]["n_edges"] == 4
    assert "already in the graph" not in cli(*command, input="1 2 41\n").stderr
    assert "already in the graph" in cli(*command, input="1 2 41\n").stderr


def test_skipped_rows_are_kept_once(cli, tmp_path):
    command = "watch", "log.txt", "--no-follow", "-k", 2, "--max-span", 25, "--db", "live.duckdb"
    for text in (TRIANGLE + "1 2 x\n", TRIANGLE + "1 2 x\n1 2 y\n"):
        (tmp_path / "log.txt").write_text(text)
        cli(*command, "--skip-bad-rows")
    kept = cli("sql", "live.duckdb", "SELECT line, text FROM bad_rows", "--format", "csv")
    assert kept.stdout == "line,text\n4,1 2 x\n5,1 2 y\n"


def test_a_file_that_is_not_text_is_named(cli):
    pl.DataFrame({"src": [1], "dst": [2], "t": [3]}).write_parquet("e.parquet")
    assert "is a Parquet" in cli("watch", "e.parquet", "-k", 2, "--max-span", 5, status=1).stderr
