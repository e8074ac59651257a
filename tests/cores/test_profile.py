"""The profile against the definition, and the k that it suggests."""

import itertools
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tcqdb
from support import (
    EXAMPLE,
    SHARED,
    engine,
    examples,
    expected,
    graphs,
    loaded,
    match_options,
    needs_shared,
)


def profile_by_definition(edges, options):
    for k in itertools.count(1):
        if not (cores := expected(edges, k, options)):
            return
        yield (
            k,
            len(cores),
            len(expected(edges, k, options | {"minimal": True})),
            sum(len(core.vertices) for core in cores) / len(cores),
            min(core.te - core.ts for core in cores),
            sum(core.n_components for core in cores),
        )


@examples(40)
@given(st.data(), graphs(), st.sampled_from(["compiled", "plain"]), st.booleans())
def test_profile_equals_the_definition(data, edges, kernels, tiny):
    options = data.draw(match_options(edges))
    with engine(kernels, tiny), loaded(edges) as db:
        rows = db.profile(components=True, threads=2, **options).rows()
    assert rows == list(profile_by_definition(edges, options))


def test_components_are_left_out_where_there_are_too_many_cores(caplog):
    with loaded(EXAMPLE) as db:
        every = db.profile(components=True, max_cores=0)
        capped = db.profile(components=True, max_cores=every["n_cores"][1])
    assert capped["n_components"].to_list() == [None, every["n_components"][1]]
    assert "up to k = 1" in caplog.text and "`max_cores=0`" in caplog.text


def test_spans_are_seconds_on_a_graph_of_dates(bank):
    rows = bank.profile(max_span="6h")
    assert rows.columns == ["k", "n_cores", "n_minimal", "mean_vertices", "shortest_span"]
    assert rows["shortest_span"][2] == bank.query(3, top=1).cores()["span"][0] == 3088


def test_the_report_draws_bars_and_suggests_k(cli):
    report = cli("profile", "bank", "--max-span", "6h").stdout
    assert "30,283" in report and "█" in report
    assert "Suggested: -k 3" in report and "smallest cores (5.1 vertices" in report


def test_few_cores_and_none(cli, example):
    assert "Suggested: -k 2" in cli("profile", example).stdout
    assert "Suggested: -k 1" in cli("profile", example, "--to", 2).stdout
    assert "no core for any k" in cli("profile", example, "--from", 100).stdout
    assert json.loads(cli("profile", example, "--from", 100, "--format", "json").stdout) == []


def test_an_option_of_listing_is_refused(bank):
    with pytest.raises(tcqdb.UsageError, match="no option 'top'"):
        bank.profile(top=3)


@needs_shared
def test_a_real_graph_agrees_with_its_stored_cores():
    with engine(), tcqdb.connect() as db:
        db.load(SHARED / "data" / "CollegeMsg.txt.gz")
        rows, cores = db.profile(), db.query(20).cores()
    assert rows["n_cores"][1] == 1_479_222_338
    k, n_cores, _, mean_vertices, shortest = rows.row(-1)
    assert (k, n_cores, shortest) == (20, len(cores), cores["span"].min())
    assert mean_vertices == pytest.approx(cores["n_vertices"].mean())
