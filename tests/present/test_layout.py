"""The one network layout: each shape, and that it is steady."""

import networkx
import numpy as np
import pytest

from tcqdb.present.pictures.layout import places

GRAPHS = {
    "ring": networkx.cycle_graph([0, 3, 1, 5, 2, 4]),
    "clique": networkx.complete_graph(30),
    "small fan": networkx.star_graph(6),
    "large fan": networkx.star_graph(300),
    "sparse": networkx.barabasi_albert_graph(120, 2, seed=1),
    "large": networkx.barabasi_albert_graph(900, 2, seed=1),
    "pieces": networkx.disjoint_union_all([networkx.complete_graph(n) for n in (1, 2, 5, 14, 3)]),
}


def placed(graph, is_source=None):
    return places(len(graph), *np.array(graph.edges).T, is_source)


def distances(points):
    return np.linalg.norm(points[:, None] - points, axis=2)


@pytest.mark.parametrize("name", GRAPHS)
def test_vertices_stand_apart_whatever_the_order_of_the_links(name):
    graph = GRAPHS[name]
    found = placed(graph)
    assert distances(found)[np.triu_indices(len(graph), 1)].min() > 0.1
    src, dst = np.random.default_rng(0).permutation(np.array([*graph.edges] * 2 + [(0, 0)])).T
    assert np.array_equal(places(len(graph), dst, src), found)


@pytest.mark.parametrize("side", [3, 12, 25])
def test_linked_vertices_are_near_each_other(side):
    graph = networkx.convert_node_labels_to_integers(networkx.grid_2d_graph(side, side))
    apart = distances(placed(graph))
    assert apart[*np.array(graph.edges).T].mean() < (0.9 if side == 3 else 0.2) * apart.mean()


def test_a_ring_is_untangled():
    apart = distances(placed(GRAPHS["ring"]))
    assert np.allclose(apart[*np.array(GRAPHS["ring"].edges).T], apart[apart > 0].min())


@pytest.mark.parametrize("name", ["small fan", "large fan"])
def test_spokes_go_clockwise_around_their_hub(name):
    found = placed(GRAPHS[name])
    x, y = (found[1:] - found[0]).round(9).T
    assert (np.diff(np.arctan2(x, y) % (2 * np.pi)) > 0).all()


def test_two_sides_stand_in_two_columns():
    x = placed(networkx.complete_bipartite_graph(3, 5), np.arange(8) < 3)[:, 0]
    assert len(set(x[:3])) == len(set(x[3:])) == 1 and x[0] < x[3]


def test_no_vertices_and_no_links():
    assert places(0, [], []).shape == (0, 2)
    assert len(np.unique(places(4, [], []), axis=0)) == 4
