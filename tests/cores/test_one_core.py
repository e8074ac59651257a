"""The core of one window, however its edges are read, and the scores that name their edge."""

from unittest import mock

import polars as pl
import pytest

import definition
from edge_choices import EDGES
from support import frame, loaded
from tcqdb.cores import lookup


@pytest.mark.parametrize("few", [5, 1000])
def test_late_edges_come_in_time_order(few):
    with loaded(EDGES[20:]) as db, mock.patch.object(lookup, "FEW_EDGES", few):
        db.load(frame(EDGES[:20], first_position=len(EDGES) - 20), append=True)
        core = db.core(k=2, start=4, end=8)
    right = definition.window_core(EDGES[20:] + EDGES[:20], 2, 4, 8)
    assert (set(core.edges["position"]), core.vertices) == (right.edges, sorted(right.vertices))
    assert core.edges.equals(core.edges.sort("t", "edge_id"))


def test_networkx_gets_the_attributes_of_vertices_also_after_closing():
    people = pl.DataFrame({"id": ["a", "b", "z"], "name": ["Ann", "Bo", "Zoe"], "age": [30, 40, 9]})
    with loaded([("a", "b", 1), ("b", "c", 2), ("c", "a", 3), ("c", "z", 4)]) as db:
        db.load_vertices(people)
        stored, episode = db.query(2).cores()["core_id"][0], db.episodes(2, max_span=5)
        groups = db.core(k=2), db.core(stored), db.episode(episode.episodes()["episode_id"][0])
    for group in groups:
        assert dict(group.to_networkx().nodes.data()) == {
            "a": {"name": "Ann", "age": 30},
            "b": {"name": "Bo", "age": 40},
            "c": {},
        }


def test_the_scores_of_edges_say_which_edge_they_mean():
    with loaded([("c", "d", 9), ("a", "b", 1), ("b", "c", 2), ("c", "a", 3)]) as db:
        rows = db.scores(of="edges")
    assert rows.columns == ["edge_id", "max_k", "past_k", "src", "dst", "t"]
    assert rows.rows()[2:] == [(3, 2, 2, "c", "a", 3), (4, 1, 1, "c", "d", 9)]
