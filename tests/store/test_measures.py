"""A user's expressions are checked before any work, can only read, and add up exactly."""

from decimal import Decimal

import polars as pl
import pytest

import tcqdb
from tcqdb.query import Selection
from tcqdb.query.measures import Measures
from tcqdb.store import measures
from tcqdb.store.session import session_of

SETUP = """
CREATE TABLE watchlist AS SELECT 1 AS id;
CREATE SEQUENCE numbers;
CREATE MACRO next_number() AS nextval('numbers');
CREATE MACRO is_known(v) AS v IN (FROM watchlist);
"""


@pytest.fixture(scope="module")
def session():
    edges = {"src": [1, 2, 3], "dst": [2, 3, 1], "t": [1, 2, 3], "amount": [5, None, 9500]}
    further = {"a = b": [1, 2, 3], "memo": "rent", "currency": ["EUR", "JPY", "eur"]}
    with tcqdb.connect() as db:
        db.load(pl.DataFrame(edges | further))
        db.load_vertices(pl.DataFrame({"id": [1, 2], "risk": [0.5, 0.25]}))
        db.sql(SETUP, write=True)
        yield session_of(db)


def totals(session, where=None, **options):
    """Of all three edges, as one group."""
    con, selection = session.con, Selection(session.clock, where=where)
    found = measures.checked(con, Measures.of(**options), selection, "cores", {"n_edges": "BIGINT"})
    edges, members = "(SELECT 1 AS id, edge_id FROM edges)", "(SELECT 1 id, src vertex FROM edges)"
    sql = measures.totals_sql(con, found, selection, "id", edges, members)
    return con.sql(sql).pl().drop("id").row(0, named=True)


def test_totals_of_columns_and_expressions(session):
    of_edges = ["AMOUNT", "a = b", "large = amount > 9000 -- or so", {"a fee": "amount * 0.01"}]
    of_members = ["risk", {"known": "vertex IN (FROM watchlist)", "none": "NULL"}]
    assert totals(session, sum=of_edges, sum_members=of_members) == {
        "sum_amount": 9505,
        "sum_a = b": 6,
        "large": 1,
        "a fee": Decimal("95.05"),
        "sum_risk": 0.75,
        "known": 1,
        "none": 0,
    }


@pytest.mark.parametrize(
    "options, message",
    [
        ({"sum": "x = amont"}, "amont.*It may use edge_id, src, dst, t, amount"),
        ({"sum": "amount > 9000"}, "needs a name"),
        ({"sum": "amount = 5"}, "put a name before it"),
        ({"sum": "x = memo"}, "must be a number or a condition"),
        ({"sum": "x = memo::INTEGER"}, "rent"),
        ({"sum": "x = sum(amount)"}, "no aggregate"),
        ({"sum": "x = unnest([1, 2])"}, "no aggregate"),
        ({"sum": "x = COLUMNS('src|dst')"}, "one value"),
        ({"sum": "x = 1; DROP TABLE edges"}, "`sum` x"),
        ({"sum": "x = 1; DROP TABLE edges; SELECT 1"}, "one expression"),
        ({"sum": "x = 1) + (2"}, "syntax error"),
        ({"sum": "x = $query_id"}, "`sum` x"),
        ({"sum": "x = nextval('numbers')"}, "only read"),
        ({"sum": "x = next_number()"}, "only read"),
        ({"having": "next_number() > 0"}, "only read"),
        ({"by": "(SELECT count(*) FROM checkpoint())"}, "only read"),
        ({"sum": "N_Edges = amount"}, "results use already"),
        ({"sum": "density = amount"}, "results use already"),
        ({"sum": "x = 1", "sum_members": "X = 1"}, "two totals have"),
        ({"sum_members": "x = amount"}, "It may use vertex, risk"),
        ({"sum_members": "vertex"}, "no amounts.*Columns to sum: risk"),
        ({"sum": "amount", "having": "amount > 1"}, "It may use n_edges, sum_amount"),
        ({"having": "'yes please'"}, "must be a condition"),
        ({"by": "vertice"}, "Did you mean vertices"),
        ({"by": "row_number() OVER ()"}, "no aggregate"),
        ({"having": " "}, "empty"),
        ({"sum": 3}, "must be text"),
    ],
)
def test_what_cannot_work_is_refused(session, options, message):
    with pytest.raises(tcqdb.UsageError, match=message):
        totals(session, **options)
    assert session.sql("SELECT last_value FROM duckdb_sequences()").item() is None


@pytest.mark.parametrize(
    "options, warns",
    [
        ({"sum": "amount"}, True),
        ({"sum": "twice = 2 * amount"}, True),
        ({"sum": "amount", "where": "src <> 2"}, False),
        ({"sum": "large = amount > 9000"}, False),
        ({"sum": "euros = amount * if(currency = 'JPY', 0.006, 1)"}, False),
    ],
)
def test_adding_euros_to_yen_gets_a_warning(session, caplog, options, warns):
    totals(session, **options)
    assert ("currency holds EUR, JPY" in caplog.text) == warns


def test_what_may_change_while_the_edges_do_not(session):
    def may_change(**options):
        return measures.may_change(session.con, Measures.of(**options))

    assert not may_change(sum="x = abs(amount)", having="x > 1 AND (x < 9)", by="edges")
    assert may_change(sum="x = src IN (FROM watchlist)")
    assert may_change(sum="x = is_known(src)")
    assert may_change(by="random()")
    assert may_change(sum_members="risk")
