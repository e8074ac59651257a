"""Each question in sql/recipes, against the same question asked of the definition's cores."""

from collections import Counter

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tcqdb
from support import EXAMPLE, ROOT, engine, expected, frame, graphs, ks, query_options, stored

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
        query_id = db.query(k, **data.draw(query_options(edges[:cut]))).query_id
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


def test_every_recipe_has_a_test():
    assert all(f"test_{path.stem}" in globals() for path in (ROOT / "sql" / "recipes").iterdir())
