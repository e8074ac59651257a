"""A user's own measures on episodes, scans and fans equal SQL on the unfiltered result."""

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tcqdb
from support import graphs_in_groups, loaded, rule_options, sometimes

TOTALS = {
    "sum": ["position", {"odd": "position % 2 = 1", "halves": "nullif(position, 3) * 0.5"}],
    "sum_members": {"known": "vertex::VARCHAR IN (FROM watchlist)"},
}
RIGHT_TOTALS = """
    SELECT episode_id, sum_position, odd, halves, known
    FROM (
        SELECT episode_id, sum(position) AS sum_position, sum(position % 2) AS odd,
               coalesce(sum(nullif(position, 3) * 0.5), 0) AS halves
        FROM episode_edges WHERE query_id = 1 GROUP BY ALL
    ) JOIN (
        SELECT episode_id, count(*) FILTER (vertex::VARCHAR IN (FROM watchlist)) AS known
        FROM episode_vertices WHERE query_id = 1 GROUP BY ALL
    ) USING (episode_id)
"""
ORDERS = {
    None: "rank",
    "span": "span",
    "vertices": "n_vertices DESC",
    "edges": "n_edges DESC",
    "density": "n_links / (n_vertices * (n_vertices - 1)) DESC",
    "known / n_vertices": "known / n_vertices DESC",
    "nullif(-odd, -2)": "nullif(-odd, -2) DESC NULLS LAST",
}
CONDITIONS = ["known >= 1", "odd * 2 > n_edges OR span = 0", "nullif(n_vertices, 3) < 9"]
NOT_COMPARED = ["query_id", "episode_id", "crew_id", "rank", "status"]


@given(
    graphs_in_groups(),
    st.sampled_from(["episodes", "fans"]),
    sometimes(st.sampled_from(CONDITIONS)),
    st.sampled_from(list(ORDERS)),
    sometimes(st.integers(1, 3)),
)
def test_totals_conditions_and_orders_equal_sql(case, command, having, by, top):
    edges, k = case
    options = {"max_span": 2, **(rule_options(k) if command == "episodes" else {"k": 2}), **TOTALS}
    with loaded(edges) as db:
        db.sql("CREATE TABLE watchlist AS FROM unnest(['1', '12', 'L:0', 'R:2x'])", write=True)
        whole = getattr(db, command)(**options).episodes()
        right = db.sql(RIGHT_TOTALS)
        assert sorted(whole.select(right.columns).rows()) == sorted(right.rows())

        kept = getattr(db, command)(**options, having=having, by=by, top=top)
        right = db.sql(f"FROM results.q1 WHERE {having or 'true'} ORDER BY {ORDERS[by]}, rank")[
            :top
        ]
        rows = kept.episodes()
        assert rows.drop(NOT_COMPARED).rows() == right.drop(NOT_COMPARED).rows()
        assert rows["rank"].to_list() == list(range(1, len(kept) + 1))
        for table, size in (("episode_vertices", "n_vertices"), ("episode_edges", "n_edges")):
            assert len(db.sql(f"FROM {table} WHERE query_id = 2")) == rows[size].sum()


def test_a_watchlist_orders_a_scan_and_refresh_follows_it(bank):
    plain = bank.scan().episodes()
    bank.sql("CREATE TABLE watchlist AS SELECT 'A156' AS account", write=True)
    known = {"known": "vertex IN (FROM watchlist)"}
    result = bank.scan(sum_members=known, having="known > 0", by="known / n_vertices")
    [first] = result.episodes().to_dicts()
    assert first["evidence"] in plain["evidence"] and first["known"] == 1
    assert sorted(result.leads()["vertex"]) == ["A156", "A290", "A471", "A9"]

    bank.sql("INSERT INTO watchlist VALUES ('A17'), ('A88')", write=True)
    assert bank.refresh(result.query_id).select("n_kept", "n_new").rows() == [(1, 2)]
    rows = result.episodes()
    assert rows["known"].to_list() == [2, 2, 1] and rows["episode_id"][2] == first["episode_id"]
    assert set(result.leads(5)["vertex"]) == {"A17", "A203", "A341", "A502", "A88"}
    assert bank.sql("FROM results.latest").equals(rows)


def test_every_output_has_the_totals_whatever_they_are_called(bank, capsys, tmp_path):
    totals = {"meeting": "1", 'a "b" <i>': "amount > 9000"}
    result = bank.episodes(3, max_span="6h", sum=totals, top=1, by="meeting")
    [row] = result.episodes().to_dicts()
    result.show()
    bank.episode(row["episode_id"]).show()
    printed = capsys.readouterr().out
    assert 'a "b" <i>' in printed and f"meeting {row['n_edges']}" in printed
    assert "a &quot;b&quot; &lt;i&gt;" in result._repr_html_()
    bank.export(tmp_path / "rows.csv")
    assert pl.read_csv(tmp_path / "rows.csv")["meeting"].to_list() == [row["n_edges"]]


@pytest.mark.parametrize(
    "options, problem",
    [
        ({"having": "nothing > 1"}, "It may use query_id, episode_id"),
        ({"sum": {"evidence": "1"}}, "is a name that results use already"),
        ({"sum": {"note": "1"}}, "is a name that results use already"),
        ({"by": "status::INTEGER"}, "`by`: Could not convert"),
    ],
)
def test_what_cannot_work_stores_nothing(bank, options, problem):
    with pytest.raises(tcqdb.UsageError, match=problem):
        bank.episodes(3, max_span="6h", **options)
    assert bank.queries().is_empty()


def test_a_condition_that_keeps_nothing_says_so(cli):
    said = cli("episodes", "bank", "-k", 3, "--max-span", "6h", "--having", "n_edges > 99").output
    assert "--having keeps none of the 4 found." in said and "No 3-core" not in said
