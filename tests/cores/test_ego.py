"""One vertex's group against the definition."""

import json
from unittest import mock

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tcqdb
from support import (
    engine,
    expected,
    graphs_and_rules,
    is_two_sided,
    loaded,
    match_options,
    rule_options,
)


def history_by_definition(edges, vertex, k, options):
    before = set()
    for core in expected(edges, k, options | {"contains": [vertex], "minimal": True}):
        group = nx.node_connected_component(nx.Graph(edges[i][:2] for i in core.edges), vertex)
        changes = sorted(group), sorted(group - before), sorted(before - group)
        yield core.ts, core.te, core.te - core.ts, len(group), *changes
        before = group


def companions_of(vertex, history):
    for other in {member for row in history for member in row[4]} - {vertex}:
        shared = [row for row in history if other in row[4]]
        yield other, len(shared), len(shared) / len(history), shared[0][0], shared[-1][1]


@given(st.data(), graphs_and_rules(), st.sampled_from(["compiled", "plain"]), st.booleans())
def test_ego_equals_the_definition(data, case, kernels, tiny):
    edges, k = case
    if not is_two_sided(edges) and data.draw(st.booleans()):
        edges = [(f"v{u}", f"v{v}", t) for u, v, t in edges]
    vertex, options = edges[0][0], data.draw(match_options(edges))
    options.pop("contains", None)
    batches = mock.patch("tcqdb.engine.groups.around_vertex.EDGES_AT_ONCE", 4 if tiny else 1000)
    with engine(kernels, tiny), batches, loaded(edges) as db:
        history = db.ego(vertex, **rule_options(k), **options).rows()
        companions = db.ego(vertex, companions=True, **rule_options(k), **options).rows()
    assert history == list(history_by_definition(edges, vertex, k, options))
    assert companions == sorted(companions_of(vertex, history), key=lambda row: (-row[1], row[0]))


def test_another_component_is_not_part_of_the_group():
    triangles = [(1, 2, 1), (7, 8, 2), (8, 9, 2), (7, 9, 2), (2, 3, 3), (1, 3, 4)]
    with loaded(triangles) as db:
        assert db.ego(1, 2).rows() == [(1, 4, 3, 3, [1, 2, 3], [1, 2, 3], [])]


def test_the_command_prints_history_and_companions(cli):
    ego = ["ego", "bank", "A17", "-k", 3, "--max-span", "6h"]
    report = cli(*ego, "--limit", 1).stdout
    assert "A17 is in 4 minimal 3-cores" in report and "1 of 4 cores" in report
    assert "Most constant companions" in report
    history = json.loads(cli(*ego, "--format", "json").stdout)
    assert [row["left"] for row in history] == [[], ["A88"], ["A203"], []]
    header, *lines = cli(*ego, "--companions", "--format", "csv").stdout.splitlines()
    assert header == "vertex,n_cores,share,first,last"
    assert [line.split(",")[0] for line in lines] == ["A341", "A502", "A203", "A88"]


def test_no_core_and_no_such_vertex(cli, example):
    assert "try -k 2" in cli("ego", example, "a", "-k", 5).stdout
    assert "no vertex 'z'" in cli("ego", example, "z", "-k", 2, status=1).stderr


def test_contains_is_refused(bank):
    with pytest.raises(tcqdb.UsageError, match="no option 'contains'"):
        bank.ego("A17", 3, contains="A88")
