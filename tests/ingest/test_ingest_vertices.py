"""A table of vertices: reading it, and matching it to the graph's ids."""

import gzip
import json
import sqlite3
from datetime import date

import networkx as nx
import polars as pl
import pytest
from ingest_support import write

from tcqdb.errors import InputError
from tcqdb.ingest import read_table
from tcqdb.store import vertices
from tcqdb.store.session import Session
from tcqdb.updating import load as loader

NAMES = {1: "Ann Lee Ng", 2: "Bø, B", 3: "Cy"}
TABLE = 'id,name\n1,Ann Lee Ng\n2,"Bø, B"\n3,Cy\n'


def add_edges(session, ids, append=False, replace=False, **reading):
    frame = pl.DataFrame({"src": ids[:-1], "dst": ids[1:], "t": range(len(ids) - 1)})
    return loader.load(session, frame, reading, append, replace, True, None)


@pytest.fixture(scope="module")
def shared():
    with Session() as session:
        add_edges(session, [1, 2, 3, 4])
        yield session


@pytest.fixture
def session():
    with Session() as session:
        yield session


def names(session):
    return dict(session.con.execute(f"FROM {vertices.names_sql(session.con)}").fetchall())


FORMS = {
    "plain": TABLE,
    "semicolons": "name;Account No\nAnn Lee Ng;1\nBø, B;2\nCy;3\n".encode("cp1252"),
    "UTF-16": TABLE.encode("utf-16"),
    "gzip": gzip.compress(TABLE.encode()),
    "a title": "Our customers in March\n\n" + TABLE,
    "no header": "1\tAnn Lee Ng\n2\tBø, B\n3\tCy\n",
    "years in the header": "id;name;2024\n1;Ann Lee Ng;5\n2;Bø, B;6\n3;Cy;7\n",
    "leading zeros": "id;name\n001;Ann Lee Ng\n002;Bø, B\n003;Cy\n",
    "floats": "id;name\n1.0;Ann Lee Ng\n2.0;Bø, B\n3.0;Cy\n",
    "other numbers": "age;boss_id;user_id;name\n3;4;1;Ann Lee Ng\n4;4;2;Bø, B\n1;1;3;Cy\n",
    "two parts": "last_name;first_name;id\nNg;Ann Lee;1\nB;Bø,;2\n;Cy;3\n",
    "row names that fit": TABLE.removeprefix("id"),
    "a row index beside the ids": ";name;id\n0;Ann Lee Ng;1\n1;Bø, B;2\n2;Cy;3\n",
    "ids in another script": TABLE.replace("id", "编号"),
    "Neo4j": "name;club:ID(Club)\nAnn Lee Ng;1\nBø, B;2\nCy;3\n",
    "a repeat": TABLE + "3,Cy\n",
    "node-link": json.dumps(
        {"links": [{"source": 1}], "nodes": [{"id": i, "name": n} for i, n in NAMES.items()]}
    ),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_forms_of_one_table(shared, tmp_path, content):
    report = loader.load_vertices(shared, write(tmp_path, content))
    assert (names(shared), report.n_matched, report.n_missing) == (NAMES, 3, 1)


def test_graphs_databases_and_several_files(shared, tmp_path):
    graph = nx.path_graph(NAMES)
    nx.set_node_attributes(graph, NAMES, "name")
    nx.write_graphml(graph, tmp_path / "g.graphml")
    nx.write_gexf(graph, tmp_path / "g.gexf")
    with sqlite3.connect(tmp_path / "g.db") as con:
        con.executescript("CREATE TABLE edges (a); CREATE TABLE nodes (id, name)")
        con.executemany("INSERT INTO nodes VALUES (?, ?)", NAMES.items())
    con.close()
    halves = [write(tmp_path, TABLE[:-5]), pl.DataFrame({"name": ["Cy"], "ID": [3]})]
    for source in (graph, halves, *tmp_path.glob("g.*")):
        loader.load_vertices(shared, source)
        assert names(shared) == NAMES


def test_attributes_have_types_and_a_column_named_vertex_is_kept(shared, tmp_path):
    text = "id;vertex;limit;zip\n1;top;1.200,50;007\n1;low;3;008\n9;low;3;009\n;;6;\n"
    report = loader.load_vertices(shared, write(tmp_path, text), vertex_name="none")
    rows = shared.con.sql(f"FROM {vertices.attributes_sql(shared.con)}")
    assert rows.columns == ["vertex", "input_vertex", "limit", "zip"]
    assert (rows.fetchall(), names(shared)) == ([(1, "top", 1200.5, "007")], {})
    said = " ".join(report.notes + report.warnings)
    for part in ("'1' (lines 2 and 3)", "no id in id", "in no edge: 1, such as '9'"):
        assert part in said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("account,age,name\nA1,2,Ann\n", "(?s)ids, such as '1'.*account: 'A1'"),
        ("id,user_id,name\n1,2,Ann\n2,3,Bo\n", "id or user_id. Give --vertex-id"),
        ("id,company name,user name\n1,a,b\n", "--vertex-name"),
        ("name,floor,age\nAnn,2,31\nBo,1,45\nCy,3,28\n", "--vertex-id"),
        ("Etage;Name\n2;Ann\n1;Bo\n2;Cy\n", "--vertex-id"),
        ("name,room_no\nAnn,2\nBo,1\nCy,2\n", "--vertex-id"),
        ("age,name\n1,Ann\n2,Bo\n3,Cy\n", "--vertex-id"),
        (",name\n0,Ann\n1,Bo\n2,Cy\n3,Di\n4,Ed\n", "--vertex-id"),
        ("name\tindex\nAnn\t0\nBo\t1\nCy\t2\n", "--vertex-id"),
        ("Nr,name\n0,Ann\n1,Bo\n2,Cy\n3,Di\n", "--vertex-id"),
        ("Unnamed: 0,name\n0,Ann\n1,Bo\n", "--vertex-id"),
        ("id,name\n1,Ann\n2,Bo\n3,Cy,x\n", "line 4: expected 2 fields"),
    ],
)
def test_a_doubt_is_named_and_the_stored_table_stays(shared, tmp_path, text, message):
    loader.load_vertices(shared, write(tmp_path, TABLE))
    with pytest.raises(InputError, match=message):
        loader.load_vertices(shared, write(tmp_path, text))
    assert names(shared) == NAMES


def test_another_spelling_matches_only_where_there_is_no_doubt(session, tmp_path):
    add_edges(session, ["007", "08", "008", "9", "09", "0xAB", "#x"])
    assert names(session) == {}
    text = "0xab,hex\n7,seven\n8,eight\n9,nine\n#x,tag\n"
    report = loader.load_vertices(session, write(tmp_path, text))
    assert names(session) == {"007": "seven", "9": "nine", "0xAB": "hex", "#x": "tag"}
    assert "another spelling: 2" in report.warnings[0]
    add_edges(session, ["7", "08"], append=True)
    assert names(session) == {"7": "seven", "9": "nine", "0xAB": "hex", "#x": "tag"}


def test_rows_follow_appends_wider_ids_and_a_new_graph(session, tmp_path):
    add_edges(session, [1, 9])
    loader.load_vertices(session, write(tmp_path, TABLE + "x,Ex\n"))
    add_edges(session, [9, 3], append=True)
    assert names(session) == {1: NAMES[1], 3: "Cy"}
    add_edges(session, ["x", "y"], append=True)
    assert names(session) == {"1": NAMES[1], "3": "Cy", "x": "Ex"}
    assert "1 of 2 vertices" in add_edges(session, ["3", "z"], replace=True).notes[-1]
    assert names(session) == {"3": "Cy"}


def test_two_sides(session, tmp_path):
    add_edges(session, [1, 2, 3, 4], bipartite=True)
    loader.load_vertices(session, write(tmp_path, TABLE))
    assert names(session) == {f"L:{i}": name for i, name in NAMES.items()}
    loader.load_vertices(session, write(tmp_path, "id,name\n1,a\n4,b\nR:2,c\n"))
    assert names(session) == {"L:1": "a", "R:4": "b", "R:2": "c"}
    with pytest.raises(InputError, match="--vertex-id L:id or --vertex-id R:id"):
        loader.load_vertices(session, path := write(tmp_path, "id,name\n2,a\n"))
    loader.load_vertices(session, path, vertex_id="R:id")
    assert names(session) == {"R:2": "a"}


def test_any_table_is_read_with_types(tmp_path):
    table = read_table(write(tmp_path, "Vertex;ts;n\n007;1;2,5\n"), as_text=("vertex", "ts"))
    assert table.to_pylist() == [{"Vertex": "007", "ts": "1", "n": 2.5}]


def test_names_and_dates_for_a_table_without_a_header(session, tmp_path):
    add_edges(session, ["a", "b"])
    header = write(tmp_path, "id,name,opened\n", "header.csv")
    rows = write(tmp_path, "a,Ann,14/03/2021\nb,Bo,02/11/2020\n")
    for source, flags in (([rows, header], {}), (rows, {"columns": "id,name,opened"})):
        loader.load_vertices(session, source, **flags)
        assert session.con.sql("FROM vertices ORDER BY 1").fetchall() == [
            ("a", "Ann", date(2021, 3, 14)),
            ("b", "Bo", date(2020, 11, 2)),
        ]
