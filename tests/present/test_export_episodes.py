"""Exports of episodes: their columns, verdicts, whole networks, and names that clash."""

import csv
from datetime import datetime

import networkx
import openpyxl
import polars as pl
import pytest

import tcqdb
from tcqdb.kinds import stored_result
from tcqdb.present.exports import choice
from tcqdb.present.exports.networks import to_networkx
from tcqdb.store.session import session_of

NOON = 1_700_049_600  # 2023-11-15 12:00:00
DAY = 86_400
# Two triangles that share c, a day apart. In the first, a only sends and c only receives.
EDGES = [("a", "b", 0), ("a", "c", 1), ("b", "c", 2)]
EDGES += [("c", "d", DAY), ("d", "e", DAY + 1), ("e", "c", DAY + 2)]
NOTE = '=HYPERLINK("x"), twice\nover'
RELEASED = (
    "query_id episode_id crew_id ts te span n_vertices n_links n_edges max_k inside k k_out k_in "
    "max_span rank chance"
)


def edge_frame(**columns):
    rows = pl.DataFrame(EDGES, ["src", "dst", "t"], orient="row")
    return rows.with_columns(t=pl.col("t") + NOON, **columns)


@pytest.fixture(scope="module")
def db():
    with tcqdb.connect() as db:
        db.load(edge_frame(amount=pl.Series([1, 2, 4, 8, 16, 32])))
        people = {"account": list("abcd"), "name": ["Ann", "<Bo>", "Cy", None], "age": [1, 2, 3, 4]}
        db.load_vertices(pl.DataFrame(people))
        db.episodes(2, max_span="1h", sum="amount")
        db.mark([1], "dismissed", note=NOTE)
        yield db


@pytest.fixture
def read(tmp_path):
    def exported(db, rows=None, **options):
        n_rows = db.export(tmp_path / "rows.parquet", rows=rows, **options)
        found = pl.read_parquet(tmp_path / "rows.parquet")
        assert n_rows == len(found)
        return found

    return exported


def test_episodes_keep_their_released_columns_and_gain_others(db, read):
    rows = read(db).sort("episode_id")
    assert rows.columns[:17] == RELEASED.split()
    stored = db.result().episodes().sort("episode_id")
    assert rows.select(stored.columns).equals(stored)
    assert rows["sum_amount", "status", "note", "members", "member_names", "ts_date"].rows() == [
        (7, "dismissed", NOTE, "a, b, c", "Ann, <Bo>, Cy", datetime(2023, 11, 15, 12)),
        (56, "new", None, "c, d, e", "Cy, d, e", datetime(2023, 11, 16, 12)),
    ]
    assert read(db, episode=[]).schema == rows.schema


def test_newer_columns_come_after_all_released_ones(db, read):
    further = "sum_amount evidence hub status note members member_names ts_date te_date reopened"
    assert read(db).columns[17:] == further.split()
    assert read(db, "marks").columns[-4:] == ["members", "ts_date", "te_date", "author"]
    assert db.vertex("a").episodes.columns[-4:] == ["status", "role", "degree", "reopened"]


def test_a_long_list_of_members_says_how_many_it_leaves_out(db, read, monkeypatch):
    monkeypatch.setattr(choice, "MEMBERS_TEXT", 7)
    assert read(db, episode=2)["members", "member_names"].row(0) == (
        "c, d and 1 more",
        "Cy, d and 1 more",
    )


def test_members_edges_and_vertices_say_who_they_are(db, read):
    members = read(db, "members", episode=1)
    assert members.columns[5:9] == ["n_received", "role", "name", "age"]
    assert members["role", "name", "age"].rows() == [
        ("source", "Ann", 1),
        ("both", "<Bo>", 2),
        ("target", "Cy", 3),
    ]
    edges = read(db, "edges")
    assert edges.columns[6:10] == ["amount", "src_name", "dst_name", "t_date"]
    assert edges["src_name"].to_list() == ["Ann", "Ann", "<Bo>", "Cy", None, None]
    first = read(db, "vertices")["vertex", "degree", "role", "episode_ids", "name"].row(0)
    assert first == ("c", 4, "both", [1, 2], "Cy")


def test_status_acts_or_is_refused(db, read, tmp_path):
    sizes = {"episodes": 1, "members": 3, "vertices": 3, "edges": 3, "crews": 1}
    for kind, size in sizes.items():
        new = read(db, kind, status="new")
        assert len(new) == size and new.equals(read(db, kind, episode=2))
        assert read(db, kind, episode=1, status="new").is_empty()
    assert db.export(tmp_path / "new.gexf", status="new") == 3
    assert db.export(tmp_path / "none.gexf", status="confirmed") == 0
    assert len(networkx.read_gexf(tmp_path / "none.gexf")) == 0
    for options, message in [
        ({"rows": "marks", "status": "new"}, "takes no `status`"),
        ({"core": 1, "status": "new"}, "does not go with `core`"),
        ({"episode": 1, "status": "old"}, "must be one of"),
        ({"rows": "leads"}, "only a scan has leads"),
    ]:
        with pytest.raises(tcqdb.TcqError, match=message):
            read(db, **options)


@pytest.mark.parametrize("rows", ["episodes", "marks", "edges"])
def test_notes_stay_text(db, tmp_path, rows):
    db.export(tmp_path / "notes.csv", rows=rows)
    with (tmp_path / "notes.csv").open(newline="") as file:
        assert "'" + NOTE in [row["note"] for row in csv.DictReader(file)]
    db.export(tmp_path / "notes.xlsx", rows=rows)
    sheet = openpyxl.load_workbook(tmp_path / "notes.xlsx")[rows]
    cells = {cell.value: cell.data_type for row in sheet for cell in row}
    assert (cells[NOTE], cells[datetime(2023, 11, 15, 12)]) == ("s", "d")


@pytest.mark.parametrize("rows", ["edges", "members"])
def test_edges_and_members_end_with_the_verdict_on_their_episode(db, read, rows):
    found = read(db, rows)
    assert found.columns[-2:] == ["status", "note"]
    verdicts = {(1, "dismissed", NOTE), (2, "new", None)}
    assert set(found.select("episode_id", "status", "note").rows()) == verdicts


def test_a_fan_has_the_attributes_of_its_hub(read):
    with tcqdb.connect() as db:
        db.load("phishing")
        db.load_vertices(pl.DataFrame({"wallet": ["W666"], "name": ["Prize"], "flagged": [True]}))
        db.fans()
        found = read(db).select("hub", "hub_name", "hub_flagged")
    assert found.rows() == [("W666", "Prize", True), ("W404", None, None), ("W250", None, None)]


def test_names_stay_text_in_a_csv_file(tmp_path):
    with tcqdb.connect() as db:
        db.load(edge_frame(memo=pl.lit("-x")))
        people = pl.DataFrame({"account": list("abc"), "Name": ["=1+1", "@b", "Cy"]})
        db.load_vertices(people)
        db.episodes(2, max_span="1h")
        found = {}
        for rows in ("episodes", "members", "edges"):
            db.export(tmp_path / "rows.csv", rows=rows, episode=1)
            found |= pl.read_csv(tmp_path / "rows.csv").row(0, named=True)
    wanted = {"name": "'=1+1", "Name_1": "'=1+1", "src_name": "'=1+1", "dst_name": "'@b"}
    assert (wanted | {"member_names": "'=1+1, @b, Cy", "memo": "-x"}).items() <= found.items()


@pytest.mark.parametrize("form", ["graphml", "gexf", "networkx"])
def test_a_whole_result_is_one_network(db, tmp_path, form):
    if form == "networkx":
        graph = to_networkx(stored_result(session_of(db), None), directed=True)
    else:
        assert db.export(tmp_path / f"all.{form}") == 6
        graph = getattr(networkx, f"read_{form}")(tmp_path / f"all.{form}")
    edges = [(u, v, e["t"] - NOON, e["episode_id"]) for u, v, e in graph.edges(data=True)]
    assert sorted(edges) == sorted((*edge, 1 + (edge[2] >= DAY)) for edge in EDGES)
    c = graph.nodes["c"]
    assert (c["name"], c["age"], c["degree"], str(c["episode_ids"])) == ("Cy", 3, 4, "[1, 2]")
    if form == "gexf":
        assert (c["label"], graph.nodes["d"]["label"]) == ("Cy", "d")


def test_several_queries_and_marks_that_outlive_them(read, tmp_path):
    with tcqdb.connect() as db:
        db.load(edge_frame(amount=1, fee=2))
        assert read(db, "marks").is_empty()
        db.episodes(2, max_span="1h", sum="amount")
        db.episodes(2, max_span="1h", sum="fee")
        both = read(db, episode=[3, 1])
        assert both["sum_amount", "sum_fee"].rows() == [(3, None), (None, 6)]
        assert db.export(tmp_path / "twice.graphml", episode=[1, 3]) == 3
        db.mark([1], "confirmed", note="a")
        db.mark([1], "open")
        db.drop(1)
        db.drop(2)
        assert read(db, "marks")["verdict", "note"].rows() == [("confirmed", "a"), ("open", None)]


def test_leads(bank, read):
    result = bank.scan()
    assert read(bank, "leads").equals(result.leads())
    first = result.episodes()["episode_id"][0]
    assert sorted(read(bank, "leads", episode=first)["vertex"]) == bank.episode(first).vertices
    ranks = dict(read(bank, "vertices")["vertex", "lead_rank"].rows())
    assert ranks == dict(result.leads()["vertex", "rank"].rows())


def test_two_sides_give_the_users_own_ids(read):
    with tcqdb.connect() as db:
        rows = pl.DataFrame({"src": [7, 7, 8, 8], "dst": [7, 9, 7, 9], "t": range(4)})
        db.load(rows, bipartite=True)
        for ask in (db.query, db.episodes):
            ask(2, max_span=9)
            members = read(db, "members")["vertex", "side", "bare_id"].rows()
            assert members[::2] == [("L:7", "source", "7"), ("R:7", "target", "7")]
            ends = read(db, "edges")["src_bare_id", "dst_bare_id"]
            assert ends.cast(int).rows() == rows["src", "dst"].rows()
