"""Whatever SQL does to the edges, `queries` tells, readers say so, and `refresh` catches up."""

import json
import random
import re
import shlex
from datetime import datetime
from functools import partial
from unittest import mock

import duckdb
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tcqdb
from store.test_formats import unpacked
from support import (
    EXAMPLE,
    ROOT,
    examples,
    expected,
    expected_episodes,
    frame,
    graphs,
    ks,
    loaded,
    query_options,
    stored,
    stored_episodes,
)
from tcqdb.store import projection

# Three triangles, far apart in time.
TRIANGLES = [
    (u + n, v + n, t + 10 * n) for n in (0, 3, 6) for u, v, t in [(0, 1, 1), (1, 2, 2), (0, 2, 3)]
]


def behind(db):
    return db.queries()["behind"].to_list()


def changed_at_random(rng, db, client, edges):
    """`edges` has a place for each `position` that was ever used. A self-loop fills a gap."""
    place, new = rng.randrange(len(edges)), len(edges)
    edge = rng.randrange(9), rng.randrange(9), rng.randint(-5, 14)
    is_there = client.execute("FROM edges WHERE position = ?", [place]).fetchall()
    match rng.choice(["delete", "update", "insert", "no end", "keyed", "old times"]):
        case "delete":
            db.sql("DELETE FROM edges WHERE position = ?", [place], write=True)
            edges[place] = (-1, -1, 0)
        case "old times":
            client.execute("DELETE FROM edges WHERE t < -1")
            edges[:] = [(-1, -1, 0) if t < -1 else (u, v, t) for u, v, t in edges]
        case "update" if is_there:
            update = "UPDATE edges SET src = ?, dst = ?, t = ? WHERE position = ?"
            client.execute(update, [*edge, place])
            edges[place] = edge
        case "insert":
            edge_id = rng.choice([None, 1, place + 1, -7, 10**15 + new])
            client.execute("INSERT INTO edges VALUES (?, ?, ?, ?, ?)", [edge_id, *edge, new])
            edges.append(edge)
        case "no end":
            client.execute("INSERT INTO edges VALUES (NULL, 1, NULL, 2, ?)", [new])
            edges.append((-1, -1, 0))
        case "keyed":
            rows = pl.concat([frame([edge], place), frame([(*edge[1::-1], 3)], new)])
            db.load(rows, append=True, key="position")
            edges[place] = edge
            edges.append((*edge[1::-1], 3))


@examples(8)
@given(st.data(), graphs(max_edges=24), ks, st.integers(0, 10**6), st.sampled_from([3, 2048]))
def test_any_sequence_of_changes(tmp_path_factory, data, edges, k, seed, n_blocks):
    path, rng = tmp_path_factory.mktemp("changes") / "g.duckdb", random.Random(seed)
    options = data.draw(query_options(edges))
    of_episodes = {name: options[name] for name in options.keys() - {"minimal", "top", "by"}}
    of_episodes.setdefault("max_span", 3)
    with (
        mock.patch("tcqdb.store.checksums._MOST_BLOCKS", n_blocks),
        loaded(edges, path) as db,
        duckdb.connect(path) as client,
    ):
        db.query(k, components=True, **options)
        db.episodes(k, **of_episodes)
        for _ in range(2):
            cores, episodes = stored(db, 1), stored_episodes(db, 2)
            if episodes:
                db.mark(rng.choice(list(episodes)), "confirmed")
            for _ in range(rng.randint(1, 3)):
                changed_at_random(rng, db, client, edges)
            right = expected(edges, k, options), expected_episodes(edges, k, of_episodes)
            was = sorted(cores.values(), key=lambda core: (core.ts, core.te)), [*episodes.values()]
            assert all(b or a == c for a, b, c in zip(was, behind(db), right, strict=True))
            db.refresh()
            assert behind(db) == [False, False]
            cores_now, episodes_now = stored(db, 1), stored_episodes(db, 2)
            assert sorted(cores_now.values(), key=lambda core: (core.ts, core.te)) == right[0]
            assert list(episodes_now.values()) == right[1]
            assert all(cores_now[one] == cores[one] for one in cores.keys() & cores_now.keys())


def test_scans_and_fans_equal_a_fresh_run_and_keep_ids_and_verdicts(bank):
    def run(db):
        return db.scan(max_span="6h", start="2022-11-20", sum="amount"), db.fans(3, sum="amount")

    def rows(result):
        return result.episodes().drop("query_id", "episode_id", "crew_id", "status").rows()

    results = run(bank)
    first, second = results[0].episodes().sort("ts")["episode_id"]
    bank.mark([first, second], "confirmed")
    bank.sql(
        "UPDATE edges SET amount = 1 WHERE src = 'A17'; DELETE FROM edges WHERE t < '2022-10-05'; "
        f"DELETE FROM edges WHERE edge_id = {bank.episode(second).edges['edge_id'][0]}",
        write=True,
    )
    assert behind(bank) == [True, True]
    bank.refresh()
    with tcqdb.connect() as fresh:
        fresh.load(bank.sql("SELECT * EXCLUDE (edge_id) FROM edges"))
        assert list(map(rows, results)) == list(map(rows, run(fresh)))
    kept, changed = results[0].episodes().sort("ts").select("episode_id", "status").rows()
    assert kept == (first, "confirmed")
    assert changed[0] > second and changed[1] == "confirmed"


def test_only_what_a_change_touches_is_behind_and_only_that_is_redone():
    with loaded(TRIANGLES) as db:
        db.sql("ALTER TABLE edges ADD COLUMN remark VARCHAR", write=True)
        db.query(2, max_span=5), db.query(2, end=20), db.query(2, where="position < 3")
        db.episodes(2, max_span=5), db.episodes(2, max_span=5, sum="position")
        db.sql("UPDATE edges SET remark = 'x'", write=True)
        assert behind(db) == [False] * 5
        db.sql("UPDATE edges SET position = 10 - position WHERE position IN (4, 6)", write=True)
        assert behind(db) == [False] * 4 + [True]
        db.sql("UPDATE edges SET t = 34 WHERE t = 33", write=True)
        assert behind(db) == [True, False, False, True, True]
        with mock.patch.object(projection, "if_small", wraps=projection.if_small) as read:
            assert db.refresh(1).rows() == [(1, 3, 2, 1)]
        assert [(call.args[1].start, call.args[1].end) for call in read.mock_calls] == [(28, 39)]
        assert db.result(1).cores().select("core_id", "te").rows() == [(1, 3), (3, 63), (6, 34)]
        db.refresh()
        assert db.result(4).episodes()["status"].to_list() == ["new"] * 3


def test_an_edge_that_was_appended_unchosen_may_be_chosen_later(caplog):
    with loaded(TRIANGLES[:2]) as db:
        found = db.query(2, where="position < 5")
        db.load(frame(TRIANGLES[2:3], 9), append=True)
        db.refresh()
        db.sql("UPDATE edges SET position = 2 WHERE position = 9", write=True)
        assert behind(db) == [True]
        db.refresh()
        assert (len(found.cores()), behind(db), caplog.text) == (1, [False], "")


def test_a_column_that_a_sum_reads_may_not_go():
    with loaded(TRIANGLES) as db:
        db.episodes(2, max_span=5, sum="position")
        db.sql("ALTER TABLE edges DROP COLUMN position", write=True)
        assert behind(db) == [True]
        with pytest.raises(tcqdb.TcqError, match=r"Query 1 no longer fits.*position"):
            db.refresh()


def test_a_row_without_an_id_or_a_time_breaks_no_page(tmp_path):
    with loaded(TRIANGLES) as db:
        db.episodes(2, max_span=5)
        db.sql("INSERT INTO edges (src, dst, t) VALUES (0, 9, 2), (0, 1, NULL)", write=True)
        with pytest.raises(tcqdb.TcqError, match=r"no edge_id.*refresh"):
            db.report(tmp_path / "r.html", vertex=0)
        db.refresh()
        assert db.report(tmp_path / "r.html").exists() and db.vertex(0).n_sent == 3


def test_a_vertex_that_a_query_names_may_go():
    with loaded(TRIANGLES) as db:
        (
            db.query(2, max_span=5, without=0),
            db.query(2, contains=0),
            db.episodes(2, max_span=5, contains=0),
        )
        db.sql("DELETE FROM edges WHERE t < 10", write=True)
        assert db.refresh()["n_kept"].to_list() == [2, 0, 0]
        assert [len(db.result(one)) for one in (1, 2, 3)] == [2, 0, 0]


def test_a_table_that_a_measure_reads(caplog):
    with loaded(TRIANGLES) as db:
        db.sql("CREATE TABLE watchlist AS SELECT 1 AS account", write=True)
        known = {"known": "vertex IN (FROM watchlist)"}
        found = db.episodes(2, max_span=5, sum_members=known, having="known > 0")
        db.query(2, max_span=5, where="src NOT IN (FROM watchlist)")
        assert behind(db) == [False, False]
        db.sql("INSERT INTO watchlist VALUES (4)", write=True)
        assert behind(db) == [True, True]
        assert db.episode(1).n_vertices == 3 and db.core(2).n_vertices == 3
        assert "a table that it reads has changed" in caplog.text
        db.refresh()
        assert (found.episodes()["known"].to_list(), behind(db)) == ([1, 1], [False, False])


@pytest.mark.parametrize(
    "change",
    ["DELETE FROM edges WHERE t < 10", "UPDATE edges SET src = 99 WHERE t = 2"],
)
def test_readers_say_so_or_refuse(tmp_path, caplog, change):
    with loaded(TRIANGLES) as db:
        cores, episodes = db.query(2, max_span=5), db.episodes(2, max_span=5)
        refusing = [
            lambda: db.episode(1),
            lambda: db.core(1),
            lambda: db.mark(1, "confirmed"),
            lambda: db.export(tmp_path / "e.csv", episode=1),
            lambda: db.export(tmp_path / "e.csv", core=1),
            lambda: db.export(tmp_path / "e.csv", query=1),
            lambda: db.report(tmp_path / "r.html"),
            episodes.to_networkx,
        ]
        db.sql(change, write=True)
        for read in refusing:
            with pytest.raises(tcqdb.TcqError, match=r"is behind.*refresh"):
                read()
        assert db.episode(3).n_vertices == db.core(3).n_vertices == 3
        assert db.vertex(7).episodes.height == 1
        assert caplog.text == ""
        by_sql = [
            partial(db.sql, one) for one in ("FROM core_edges", "FROM results.q1", "most_cores")
        ]
        for read in cores.cores, cores.show, episodes.episodes, *by_sql:
            db.sql("SELECT 1", write=True)  # each warning comes once between two writes
            caplog.clear()
            read()
            assert "is behind" in caplog.text


def test_the_index_serves_only_the_times_at_which_it_is_right():
    with loaded(TRIANGLES) as db, mock.patch("tcqdb.cores.index.windows", side_effect=KeyError):

        def uses_index(**bounds):
            try:
                db.query(2, algorithm="iphc", **bounds)
            except KeyError:
                return True
            return False

        db.index()
        assert uses_index()
        db.sql("UPDATE edges SET t = 32 WHERE t = 2", write=True)
        assert db.info().index == "stale"
        uses = [uses_index(), uses_index(end=9), uses_index(start=30, end=40), uses_index(start=50)]
        assert uses == [False, False, False, True]
        db.load(frame([(0, 1, 70)]), append=True)
        assert (uses_index(start=50), uses_index(start=50, end=69)) == (False, True)


@pytest.mark.parametrize(
    "times, later",
    [
        (pl.col("t"), pl.lit(70.5)),
        (pl.col("t") / 8, pl.lit(70.1)),
        (pl.col("t").cast(pl.Datetime("us")), pl.lit(70_001).cast(pl.Datetime("ns"))),
    ],
)
def test_wider_types_are_no_change_and_hide_none(times, later):
    with tcqdb.connect() as db:
        db.load(frame(TRIANGLES).with_columns(times))
        db.query(2, minimal=True)
        db.load(frame([("x", "y", 0)]).with_columns(t=later), append=True)
        assert db.core(1).vertices == ["0", "1", "2"]
        db.sql("UPDATE edges SET src = '03' WHERE position = 3", write=True)
        assert db.refresh().rows() == [(1, 2, 1, 1)]


def test_info_and_names_follow_the_edges(caplog):
    with tcqdb.connect() as db:
        db.load(frame([("a", "x", datetime(2024, 1, 1))]), bipartite=True)
        db.load_vertices(pl.DataFrame({"id": ["a", "b"], "name": ["Ann", "Bo"]}))
        db.sql("UPDATE edges SET src = 'L:b', dst = 'y', t = '2025-01-01'", write=True)
        assert db.info().last == "2025-01-01 00:00:00"
        db.refresh()
        assert db.names().rows() == [("L:b", "Bo")]
        assert "each dst with R:" in caplog.text
        db.sql("UPDATE edges SET t = 'infinity'", write=True)
        with pytest.raises(tcqdb.TcqError, match="not finite"):
            db.count(1)
        db.sql("DELETE FROM edges", write=True)
        db.refresh()
        assert (db.info().n_edges, len(db.names()), db.count(1)) == (0, 0, 0)


@pytest.mark.parametrize("is_upgraded_first", [False, True])
def test_a_released_file_whose_edges_change(tmp_path, is_upgraded_first):
    path, edges = unpacked(2, tmp_path), [("a", "d", 1), *EXAMPLE[1:]]
    if is_upgraded_first:
        with tcqdb.connect(path) as db:
            db.drop(db.query(1).query_id)
            assert behind(db) == [False, False]
    with duckdb.connect(path) as client:
        client.execute("UPDATE edges SET dst = 'd' WHERE t = 1")
    with tcqdb.connect(path, read_only=True) as db, pytest.raises(tcqdb.TcqError, match="behind"):
        db.episode(1)
    with tcqdb.connect(path) as db:
        assert set(
            stored(db, db.query(2, algorithm="iphc", components=True).query_id).values()
        ) == set(expected(edges, 2, {}))
        db.refresh()
        assert set(stored(db, 1).values()) == set(expected(edges, 2, {}))
        assert list(stored_episodes(db, 2).values()) == expected_episodes(edges, 2, {"max_span": 2})


def test_refresh_counts_by_status_and_says_when_nothing_is_stored(cli, example, tmp_path):
    cli("episodes", example, "-k", 2, "--max-span", 3)
    (tmp_path / "more.csv").write_text("src,dst,t\nc,e,7\n")
    cli("load", example, "more.csv", "--append")
    assert "0 new, 1 seen" in cli("refresh", example).stdout
    [row] = json.loads(cli("refresh", example, "--format", "json").stdout)
    assert [n for name, n in row.items() if name.startswith("status_")] == [0, 1, 0, 0]
    said = " ".join(cli("load", example, "more.csv", "--replace").output.split())
    assert "Stored results removed with the old graph: 1" in said and "-k 2 --max-span 3" in said
    nothing = cli("refresh", example, "--format", "json")
    assert json.loads(nothing.stdout) == [] and "nothing to refresh" in nothing.stderr


@pytest.mark.slow
def test_the_manuals_way_to_erase_a_person_leaves_no_trace(cli, tmp_path):
    page = (ROOT / "docs/reference/streams.md").read_text(encoding="utf-8")
    commands = page.partition("### Erasing")[2].split("```")[1].replace("'Ann'", "'Zelda'")
    ring = [
        ("Zelda", "Bo", 1),
        ("Bo", "Cy", 2),
        ("Cy", "Zelda", 3),
        ("Bo", "Di", 4),
        ("Di", "Cy", 5),
    ]
    people = pl.DataFrame({"id": ["Zelda", "Bo"], "name": ["Zelda Quux", "Bo Peep"]})
    with tcqdb.connect("night.duckdb") as db:
        db.load(frame([*ring, ("Zelda", None, 6)]), skip_bad_rows=True)
        db.load_vertices(people)
        db.query(2, connected=True), db.query(2, max_span=3), db.episodes(2, max_span=9), db.index()
        db.mark(1, "confirmed", note="Zelda Quux leads it")
    with tcqdb.connect("night.duckdb") as db:
        db.load_vertices(people[1:])
    for line in commands.splitlines()[1:]:
        cli(*shlex.split(line)[1:])
        if "refresh" in line:
            cli("index", "night.duckdb")
    assert b"Zelda" in (tmp_path / "night.duckdb").read_bytes()
    assert not re.search(b"Zelda|Quux", (tmp_path / "clean.duckdb").read_bytes())
    with tcqdb.connect("clean.duckdb") as db:
        tables = db.sql("SELECT schema_name || '.' || table_name FROM duckdb_tables()")[:, 0]
        assert not any("Zelda" in str(db.sql(f"FROM {table}").rows()) for table in tables)
        assert behind(db) == [False] * 3 and db.episode(2).status == "confirmed"
