"""The table functions give the commands' rows, in the types of the user's own table."""

import inspect
import subprocess
import sys
from unittest import mock

import duckdb
import pytest

import tcqdb
from support import EXAMPLE, ROOT, loaded
from tcqdb.table_functions import FUNCTIONS

BANK = f"SELECT sender AS src, receiver AS dst, time AS t, amount FROM '{ROOT}/datasets/bank.csv'"
NUMBERED = ", ".join(f"({ord(u)}, {ord(v)}, {t})" for u, v, t in EXAMPLE)


@pytest.fixture(scope="module")
def con():
    with duckdb.connect() as con:
        con.execute("SET TimeZone = 'Asia/Tokyo'")
        tcqdb.register(con)
        con.execute(f"CREATE TABLE transfers AS {BANK}")
        con.execute(f"CREATE TABLE numbered AS FROM (VALUES {NUMBERED}) v(u, v, n)")
        con.execute("CREATE VIEW example AS SELECT u AS src, v AS dst, n AS t FROM numbered")
        yield con


def called(con, function, source, **keywords):
    arguments = "".join(f', "{name}" := ${name}' for name in keywords)
    return con.sql(f"FROM {function}('{source}'{arguments})", params=keywords).pl()


def commanded(con, function, source, prepare=None, bipartite=None, members=None, **keywords):
    with tcqdb.connect() as db:
        db.load(con.table(source), bipartite=bipartite)
        db.sql(prepare or "SELECT 1", write=True)
        rows = getattr(db, FUNCTIONS[function])(**keywords)
        if function == "temporal_scores":
            return rows
        thing = "core" if rows.kind == "cores" else "episode"
        rows = getattr(rows, f"{thing}s")()
        if thing == "core" and not members:
            return rows
        listed = f"SELECT {thing}_id, list(vertex ORDER BY vertex) AS members FROM {thing}_vertices"
        return rows.join(db.sql(f"{listed} GROUP BY 1"), f"{thing}_id", maintain_order="left")


CALLS = [
    (
        "temporal_cores",
        {"k": 3, "max_span": "6h", "top": 5, "by": "edges", "components": True, "members": True},
    ),
    (
        "temporal_cores",
        {"k_out": 2, "k_in": 2, "bipartite": True, "max_span": "3h", "members": True},
    ),
    ("temporal_scan", {"max_span": "6h", "without": ["A45"], "end": "2022-10-14"}),
    ("temporal_fans", {"k": 3, "start": "2022-10-11"}),
    ("temporal_scores", {"k": 3, "max_span": "6h", "where": "amount > 9100"}),
    ("temporal_scores", {"of": "edges", "max_span": "1h"}),
]


@pytest.mark.parametrize("function, keywords", CALLS)
def test_the_rows_are_those_of_the_command(con, function, keywords):
    rows = called(con, function, "transfers", **keywords)
    right = commanded(con, function, "transfers", **keywords)
    assert rows.columns == right.columns
    assert rows.rows() == right.rows() != []


@pytest.mark.parametrize("function", ["temporal_cores", "temporal_episodes"])
def test_measures_see_the_users_tables_and_keep_totals_exact(con, function):
    keywords = {
        "k": 3,
        "max_span": "6h",
        "sum": ["amount", "large = amount > 9500", "exact = amount::DECIMAL(18, 2)"],
        "sum_members": {"known": "vertex IN (FROM watchlist)"},
        "having": "known = 1",
        "by": "exact",
        "top": 2,
    } | ({"connected": True} if function == "temporal_cores" else {})
    watchlist = "CREATE OR REPLACE TEMP TABLE watchlist AS FROM (VALUES ('A17'), ('A45'))"
    con.execute(watchlist)
    rows = called(con, function, "transfers", **keywords)
    right = commanded(con, function, "transfers", watchlist, **keywords)
    assert (rows.columns, len(rows)) == (right.columns, 2)
    assert rows.rows() == right.rows()


def test_no_edges_give_no_rows_but_the_same_columns(con):
    con.execute("CREATE OR REPLACE TEMP VIEW nothing AS FROM transfers WHERE amount < 0")
    for function in FUNCTIONS:
        k = {} if function == "temporal_scan" else {"k": 2}
        rows = called(con, function, "nothing", **k)
        assert rows.is_empty() and rows.width > 3
    assert called(con, "temporal_cores", "example", k=9, members=True).is_empty()
    assert called(con, "temporal_episodes", "example", k=9, max_span=3).is_empty()


def test_every_keyword_of_a_method_is_an_argument(con):
    for function, method in FUNCTIONS.items():
        query = "SELECT parameters FROM duckdb_functions() WHERE function_name = ?"
        [(arguments,)] = con.execute(query, [function]).fetchall()
        keywords = set(inspect.signature(getattr(tcqdb.Database, method)).parameters)
        assert keywords - set(arguments) <= {"self", "spark", "stats", "name"}


@pytest.mark.parametrize(
    "vertex, time",
    [
        ("{}::INTEGER", "n::SMALLINT"),
        ("'0' || {}", "n + 0.25"),
        ("md5({}::VARCHAR)::UUID", "(n / 10)::FLOAT"),
        ("{}::DOUBLE", "DATE '2024-02-25' + n"),
        ("'a;b, ' || {}", "TIMESTAMPTZ '2024-03-01 00:00:00+02' + to_hours(n)"),
        ("chr({})::ENUM('a', 'b', 'c', 'd', 'e')", "make_timestamp_ns(1700000000000000001 + n)"),
        ("-{}", "to_days(n)"),
        ("{}::DECIMAL(9, 2)", "'2024-03-01 00:00:0' || n"),
    ],
)
def test_ids_and_times_keep_their_types(con, vertex, time):
    typed = f"SELECT {vertex.format('u')} AS src, {vertex.format('v')} AS dst, {time} AS t, n"
    con.execute(f"CREATE OR REPLACE TEMP TABLE typed AS {typed} FROM numbered")
    con.execute(
        "CREATE OR REPLACE TEMP TABLE found AS "
        "FROM temporal_cores('typed', k := 2, minimal := true, members := true)"
    )
    id_type, _, time_type, _ = con.table("typed").types
    types = con.sql("SELECT ts, te, members[1] FROM found").types
    assert list(map(str, types)) == [str(time_type), str(time_type), str(id_type)]
    joined = (
        "SELECT a.n, b.n, len(members) FROM found "
        "JOIN typed a ON a.t = ts JOIN typed b ON b.t = te "
        "WHERE list_has_all(members, [a.src, a.dst, b.src, b.dst]) ORDER BY ALL"
    )
    assert con.sql(joined).fetchall() == [(1, 3, 3), (2, 5, 3), (4, 7, 3)]


def test_a_view_a_cte_and_parquet_on_a_connection_for_reading(tmp_path, con):
    con.table("transfers").write_parquet(str(tmp_path / "e.parquet"))
    with duckdb.connect(tmp_path / "own.duckdb") as own:
        own.execute(f"CREATE SCHEMA raw; CREATE VIEW raw.lake AS FROM '{tmp_path}/e.parquet'")
        own.execute("CREATE TABLE cleared AS SELECT 'A17' AS account")
    with duckdb.connect(tmp_path / "own.duckdb", read_only=True) as own:
        tcqdb.register(own)
        twice = """
            WITH november AS (FROM raw.lake WHERE month(t) = 11)
            SELECT a.members, b.members
            FROM temporal_episodes('november', k := 4, max_span := INTERVAL 6 HOUR) a
            JOIN temporal_episodes(
                'raw.lake', k := 3, max_span := '6h', "where" := 'src NOT IN (FROM cleared) -- no',
                without := (SELECT list(account) FROM cleared), start := DATE '2022-11-01'
            ) b ON list_has_all(a.members, b.members) AND month(b.ts) = 11
        """
        others = ["A203", "A341", "A502", "A88"]
        assert own.sql(twice).fetchall() == [(["A17", *others], others)]


def test_a_call_runs_once_however_it_is_used(con):
    sql = (
        "SELECT count(*), max(te) FROM temporal_cores('example', k := 2) WHERE ts > 1 AND span < 9"
    )
    with mock.patch("tcqdb.table_functions.answers._load", autospec=True) as load:
        load.side_effect = lambda db, call, edges, vertices: db.load(edges.select([1, 2, 3]))
        assert con.sql(sql).fetchall() == [(3, 7)]
    assert load.call_count == 1


def test_each_connection_to_one_database_can_register_and_close(con):
    with con.cursor() as first, con.cursor() as second:
        for cursor in (first, second, second):
            tcqdb.register(cursor)
        first.close()
        assert len(called(second, "temporal_cores", "example", k=2)) == 6


@pytest.mark.parametrize(
    "call, message",
    [
        ("temporal_cores('example')", "temporal_cores: Give .*k"),
        ("temporal_cores('example', k := 1, max_cores := 3)", "28 cores"),
        ("temporal_cores('example', k := 2, contains := 5)", "no vertex '5'"),
        ("temporal_cores('example', k := 2, max_span := '6h')", "needs a calendar"),
        ("temporal_fans('example', sum := 3)", "must be text"),
        ("temporal_cores('numbered', k := 2)", "src"),
        ("temporal_cores('gaps', k := 2)", "row 8.*skip.bad.rows"),
    ],
)
def test_a_mistake_gets_the_commands_message(con, call, message):
    gaps = "WITH gaps AS (FROM example UNION ALL SELECT 1, NULL, 2)"
    with pytest.raises(duckdb.Error, match=message) as error:
        con.sql(f"{gaps} FROM {call}").fetchall()
    assert ".py" not in str(error.value)


def test_too_many_members_are_refused(con):
    with mock.patch("tcqdb.table_functions.answers._MOST_MEMBERS", 19):
        with pytest.raises(duckdb.Error, match="6 cores have 20 members"):
            called(con, "temporal_cores", "example", k=2, members=True)
        assert len(called(con, "temporal_cores", "example", k=2, members=True, max_cores=0)) == 6


def test_our_own_sql_has_them_and_stores_nothing(cli, example):
    count = "SELECT count(*) AS n FROM temporal_cores('edges', k := 2)"
    assert cli("sql", example, count, "--format", "csv").stdout.split() == ["n", "6"]
    cli("sql", example, f"CREATE VIEW counted AS {count}", "--write")
    with tcqdb.connect(example, read_only=True) as db:
        assert db.sql("FROM counted").item() == 6
        assert db.queries().is_empty()
    with loaded(EXAMPLE) as db, pytest.raises(tcqdb.TcqError, match=r"^temporal_cores: Give"):
        db.sql("FROM temporal_cores('edges')")


def test_register_takes_only_a_connection():
    with tcqdb.connect() as db, pytest.raises(tcqdb.UsageError, match="not a Database"):
        tcqdb.register(db)


@pytest.mark.slow
def test_other_sql_does_not_wait_for_them(example):
    code = (
        f"import sys, tcqdb\nwith tcqdb.connect({str(example)!r}).stream('SELECT 1'):\n"
        "    assert not {'polars', 'tcqdb.table_functions.calls'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_plugin_of_dbt_gives_them_to_each_cursor(con):
    plugins = mock.Mock(BasePlugin=object)  # dbt itself is too large to install for this
    names = "dbt", "dbt.adapters", "dbt.adapters.duckdb", "dbt.adapters.duckdb.plugins"
    with mock.patch.dict(sys.modules, dict.fromkeys(names, plugins)), con.cursor() as cursor:
        tcqdb.Plugin().configure_cursor(cursor)
        assert len(called(cursor, "temporal_cores", "example", k=2)) == 6
