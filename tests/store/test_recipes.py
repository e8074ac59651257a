"""Each question in sql/recipes, against the same question asked of the definition's cores."""

from collections import Counter

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tcqdb
from support import (
    EXAMPLE,
    ROOT,
    engine,
    expected,
    frame,
    graphs,
    ks,
    query_options,
    sometimes,
    stored,
)
from tcqdb.store.session import session_of

EDGES = [*EXAMPLE, ("a", "b", 20), ("b", "c", 21), ("a", "c", 22)]
CORES = dict(enumerate(expected(EDGES, 2, {"max_span": 6}), 2))


@pytest.fixture(scope="module")
def db():
    with tcqdb.connect() as db:
        db.load(frame(EDGES).with_columns(amount=2 ** pl.col("position")))
        db.query(1, top=1)  # an earlier query, which recipes must leave out
        db.query(2, max_span=6)
        yield db


def test_most_cores(db):
    assert dict(db.sql("most_cores").rows()) == Counter(
        v for c in CORES.values() for v in c.vertices
    )


def test_shares_cores(db):
    right = Counter(v for c in CORES.values() if "d" in c.vertices for v in c.vertices - {"d"})
    assert dict(db.sql("shares_cores", {"vertex": "d"})["vertex", "n_shared"].rows()) == right


def test_money_moved(db):
    right = {i: sum(2**position for position in core.edges) for i, core in CORES.items()}
    assert dict(db.sql("money_moved")["core_id", "amount"].rows()) == right


@given(st.data(), graphs(), ks)
def test_money_moved_with_any_options_and_after_a_refresh(data, edges, k):
    cut = data.draw(st.integers(1, len(edges)))
    paid = frame(edges).with_columns(amount=pl.Series([2**at for at in range(len(edges))]))
    with engine(tiny=data.draw(st.booleans())), tcqdb.connect() as db:
        db.load(paid[:cut])
        own = {
            "connected": data.draw(st.booleans()),
            "sum": data.draw(sometimes(st.just("amount"))),
        }
        query_id = db.query(k, **data.draw(query_options(edges[:cut])), **own).query_id
        if cut < len(edges):
            db.load(paid[cut:], append=True, allow_duplicates=True)
            db.refresh()
        right = {i: sum(2**at for at in core.edges) for i, core in stored(db, query_id).items()}
        assert dict(db.sql("money_moved")["core_id", "amount"].rows()) == right


def test_cores_inside(db):
    assert any(one.edges < other.edges for one in CORES.values() for other in CORES.values())
    for core_id, core in CORES.items():
        right = [i for i, other in CORES.items() if other.edges < core.edges]
        assert db.sql("cores_inside", {"core_id": core_id})["core_id"].to_list() == right


def test_recurring_groups(db):
    assert db.sql("recurring_groups").rows() == [(["a", "b", "c"], 2, 1, 22)]


def test_recipes_answer_for_episodes(caplog):
    with tcqdb.connect() as db:
        db.load(frame(EDGES).with_columns(amount=2 ** pl.col("position"), episode_id=501))
        with pytest.raises(tcqdb.TcqError, match="No query is stored"):
            db.sql("most_cores")
        db.sql("CREATE TABLE crews AS SELECT 1 AS mine", write=True)
        db.episodes(1, max_span=1)  # an earlier query, which recipes must leave out
        found = [db.episode(i) for i in db.episodes(2, max_span=2).episodes()["episode_id"]]
        members = Counter(v for one in found for v in one.vertices)
        assert dict(db.sql("most_cores").rows()) == members
        shared = db.sql("shares_cores", {"vertex": "a"})["vertex", "n_shared"]
        right = Counter(v for one in found if "a" in one.vertices for v in one.vertices if v != "a")
        assert dict(shared.rows()) == right != {}
        moved = sorted(((one.edges["amount"].sum(), one.episode_id) for one in found), reverse=True)
        assert db.sql("money_moved")["amount", "episode_id"].rows() == moved
        assert db.sql("recurring_groups").drop("crew_id").rows() == [(["a", "b", "c"], 2, 1, 22)]

        db.episodes(2, max_span=2, start=20)
        for name, params, warning in [
            ("cores_inside", {"core_id": "1"}, "There is no core 1. This recipe is for the cores"),
            ("shares_cores", {"vertex": "d"}, "d is in no episode of query 3"),
            ("shares_cores", {"vertex": "nobody"}, "nobody"),
            ("recurring_groups", None, "No crew of query 3"),
        ]:
            caplog.clear()
            assert db.sql(name, params).is_empty() and warning in caplog.text
        db.episodes(9, max_span=2)
        assert db.sql("money_moved").is_empty() and "found no episode" in caplog.text


@pytest.mark.parametrize(
    ("name", "params", "message"),
    [
        ("shares_cores", None, "needs `params` vertex=VALUE"),
        ("most_cores", {"vertex": "a"}, "has no parameter vertex. It takes none"),
        ("cores_inside", [2], "by name. It takes core_id"),
        ("cores_inside", {"core_id": "x"}, "`params` core_id must be"),
    ],
)
def test_wrong_parameters(db, name, params, message):
    with pytest.raises(tcqdb.TcqError, match=message):
        db.sql(name, params)


def test_sql_joins_a_frame(example):
    mine = pl.DataFrame({"src": ["a", "z"], "risk": [9, 1]})
    joined = 'SELECT sum(risk) FROM edges JOIN "my frame" USING (src)'
    with tcqdb.connect(example, read_only=True) as db:
        session = session_of(db)
        for kind in (mine, mine.lazy(), mine.to_arrow(), mine.to_pandas()):
            total = session.sql(joined, frames={"my frame": kind}).item()
            assert total == 9 * sum(src == "a" for src, _, _ in EXAMPLE)
        for statement, frames, message in [
            ("FROM lost", {"my frame": mine}, "lost does not exist"),
            (joined, None, "my frame.? does not exist"),
            (joined, {"Edges": mine}, "a table Edges already"),
            (joined, {"my frame": [1, 2]}, "is a list"),
            (joined, mine, "a name for each frame"),
        ]:
            with pytest.raises(tcqdb.TcqError, match=message):
                session.sql(statement, frames=frames)


def test_every_recipe_has_a_test():
    tests = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    names = [path.stem for path in (ROOT / "sql" / "recipes").glob("*.sql")]
    assert names and all(f'"{name}"' in tests for name in names)
