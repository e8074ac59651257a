"""Any name of ours against any name of the user's: both columns keep their values, everywhere."""

import networkx
import polars as pl
import pytest

import tcqdb
from tcqdb.kinds import stored_result
from tcqdb.present.exports.networks import to_networkx
from tcqdb.store.session import session_of

NAMES = (  # noqa: SIM905
    "episode_id episode_id_1 episode_ids query_id core_id crew_id edge_id evidence status role "
    "role_1 hub name side key id label source target start end type weight members note rank "
    "degree component vertex bare_id src_name t_date first pid viz self total e m"
).split()
SPELLINGS = {"lower": str.lower, "upper": str.upper}
NOON = 1_700_049_600


def marked(kind, names, n_rows):
    """Columns whose values tell where they came from."""
    return {name: [f"{kind} {name.lower()}"] * n_rows for name in names}


@pytest.fixture(scope="module", params=SPELLINGS)
def db(request):
    """Query 1 holds a core and query 2 an episode, on two sides, with Unix times and names."""
    names = [SPELLINGS[request.param](name) for name in NAMES]
    edges = {"u": list("aabb"), "v": list("xyxy"), "when": range(NOON, NOON + 4)}
    people = {"who": list("abxy"), "holder": ["Ann", "Bo", "Xi", "Yo"]}
    with tcqdb.connect() as db:
        rows = pl.DataFrame(edges | marked("edge", names, 4))
        db.load(rows, src="u", dst="v", time="when", bipartite=True)
        rows = pl.DataFrame(people | marked("vertex", names, 4))
        db.load_vertices(rows, vertex_id="who", vertex_name="holder")
        db.query(2)
        db.episodes(2, max_span="1h")
        yield db


def first_of(frame):
    return frame.row(0, named=True)


def exported(rows, query):
    def first(db, folder):
        db.export(folder / "rows.csv", rows=rows, query=query)
        return first_of(pl.read_csv(folder / "rows.csv"))

    return first


def network(db, folder, form, query):
    if form == "networkx":
        return to_networkx(stored_result(session_of(db), query), directed=True)
    db.export(folder / f"all.{form}", query=query)
    return getattr(networkx, f"read_{form}")(folder / f"all.{form}")


def edge_of(graph):
    return min(graph.edges(data=True), key=lambda edge: edge[:2])[2]


# For each place: whose columns it has, how to get its first row, and values that must be there.
PLACES = {
    "edges": ("edge", lambda db, _: first_of(db.sql("FROM edges")), {"edge_id": 1}),
    "core_edges": ("edge", lambda db, _: first_of(db.sql("FROM core_edges")), {"core_id": 1}),
    "episode_edges": (
        "edge",
        lambda db, _: first_of(db.sql("FROM episode_edges")),
        {"episode_id": 1},
    ),
    "vertices": ("vertex", lambda db, _: first_of(db.sql("FROM vertices")), {"vertex": "L:a"}),
    "Episode.edges": ("edge", lambda db, _: first_of(db.episode(1).edges), {"edge_id": 1}),
    "Episode.to_networkx": ("edge", lambda db, _: edge_of(db.episode(1).to_networkx()), {}),
    "export of a core's edges": (
        "edge",
        exported("edges", 1),
        {"episode_id": "edge episode_id", "src_name": "edge src_name", "src_name_1": "Ann"},
    ),
    "export of core_edges": ("edge", exported("core_edges", 1), {"core_id": 1}),
    "export of an episode's edges": (
        "edge",
        exported("edges", 2),
        {"episode_id": 1, "episode_id_1_1": "edge episode_id", "status": "edge status"}
        | {"status_1": "new", "note": "edge note", "note_1": None},
    ),
    "export of a core's members": ("vertex", exported("members", 1), {"side": "source"}),
    "export of an episode's members": (
        "vertex",
        exported("members", 2),
        {"role": "source", "name": "Ann", "name_1": "vertex name", "episode_id": 1},
    ),
    "export of vertices": ("vertex", exported("vertices", 2), {"degree": 2, "bare_id": "a"}),
}


def check(row, owner, expected):
    assert {f"{owner} {name}" for name in NAMES} <= set(map(str, row.values()))
    in_lower_case = {name.lower(): value for name, value in row.items()}
    assert expected.items() <= in_lower_case.items()


@pytest.mark.parametrize("place", PLACES)
def test_in_tables(db, tmp_path, place):
    owner, first_row, expected = PLACES[place]
    check(first_row(db, tmp_path), owner, expected)


@pytest.mark.parametrize("form", ["graphml", "gexf", "networkx"])
def test_in_networks(db, tmp_path, form):
    graph = network(db, tmp_path, form, query=2)
    ours = {"episode_id": "edge episode_id", "episode_id_1_1": 1, "status_1": "new"}
    check(edge_of(graph), "edge", ours)
    check(graph.nodes["L:a"], "vertex", {"degree": 2, "side": "source", "name": "Ann"})
