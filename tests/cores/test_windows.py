"""`windows` against NetworkX, by each of its methods, and how it reads and refuses windows."""

import random
from datetime import UTC, date, datetime, timedelta
from functools import cache
from itertools import pairwise
from unittest import mock

import networkx as nx
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import definition
import tcqdb
from edge_choices import CHOICES, EDGES
from support import EXAMPLE, engine, examples, graphs_and_rules, loaded, match_options, rule_options
from tcqdb.cores import index, windows
from tcqdb.engine.historical import answers, peeling, sweeping

EVERY_WINDOW = [(a, b) for a in range(-4, 11) for b in range(a, 11)]
METHODS = ["peeling", "sweeping"]


def by(method):
    return mock.patch.object(answers.Forecast, "favours_sweeps", return_value=method == "sweeping")


class Definition:
    """The columns of one window, from NetworkX."""

    def __init__(self, edges, k=None, where=None, min_strength=1, **choice):
        keep = where and (lambda position: position % 4 != 1)
        self.edges = definition.chosen_edges(edges, keep=keep, **choice)
        self.k = k
        self.graph = cache(
            lambda k, a, b: definition.window_graph(self.edges, k, a, b, min_strength)
        )
        self.numbers = cache(lambda a, b: nx.core_number(self.graph(1, a, b)))

    def row(self, a, b, vertex=None):
        numbers = self.numbers(a, b)
        max_k = max(numbers.values(), default=0) if vertex is None else numbers.get(vertex, 0)
        if self.k is None:
            return (max_k,)
        core = self.graph(self.k, a, b)
        if vertex is not None:
            core = core.subgraph(
                nx.node_connected_component(nx.Graph(core), vertex) if vertex in core else []
            )
        return max_k, len(core), sum(a <= t <= b and core.has_edge(u, v) for u, v, t in self.edges)

    def members(self, a, b):
        numbers = self.numbers(a, b)
        ranked = sorted((-numbers[v], v) for v in self.graph(self.k or 1, a, b))
        return [(a, b, vertex, -number) for number, vertex in ranked]


def check(db, edges, k, choice, asked):
    options = choice | ({} if k is None else rule_options(k))
    right = Definition(edges, k, **choice)
    vertices = sorted({v for edge in edges for v in edge[:2]})
    lookups = [(*window, v) for i, window in enumerate(asked) for v in vertices[i % 2 :: 2]]
    for rows in (asked, lookups):
        expected = [(*row, *right.row(*row)) for row in rows]
        for method in METHODS:
            with by(method):
                assert db.windows(rows, **options).rows() == expected
    members = [row for window in asked for row in right.members(*window)]
    assert db.windows(asked, of="vertices", **options).rows() == members


@examples(32)
@given(graphs_and_rules(), st.data())
def test_every_column_by_every_method(case, data):
    edges, k = case
    choice = data.draw(match_options(edges))
    choice = {name: value for name, value in choice.items() if name in CHOICES}
    rng = data.draw(st.randoms(use_true_random=True))
    longest = rng.choice([2, 5, 20])
    asked = rng.choices([(a, b) for a, b in EVERY_WINDOW if b - a <= longest], k=25)
    is_tiny = data.draw(st.booleans())
    with (
        loaded(edges) as db,
        engine(data.draw(st.sampled_from(["compiled", "compiled", "plain"])), tiny=is_tiny),
        mock.patch.multiple(peeling, EDGES_AT_ONCE=200, MEMBERS_AT_ONCE=4),
    ):
        check(db, edges, k, choice, asked)


@pytest.fixture(scope="module")
def indexed():
    with loaded(EDGES) as db:
        db.index()
        yield db


@pytest.mark.parametrize("name", [None, *CHOICES])
def test_every_way_to_choose_edges_beside_a_stored_index(indexed, name):
    choice = {name: CHOICES[name]} if name else {}
    asked = random.Random(1).sample(EVERY_WINDOW, 30)
    with (
        mock.patch.object(windows, "_OFTEN", 0),
        mock.patch.object(index, "core_numbers", wraps=index.core_numbers) as looked_up,
    ):
        check(indexed, EDGES, 2 if name else None, choice, asked)
    assert looked_up.called == (name in (None, "start", "end"))


def test_an_index_that_is_behind_is_not_asked():
    with loaded(EXAMPLE) as db:
        db.index()
        assert db.windows([(1, 9, "e")])["max_k"].item() == 1
        db.load(pl.DataFrame({"src": ["e"], "dst": ["b"], "t": [8], "position": [7]}), append=True)
        assert db.windows([(1, 9, "e")])["max_k"].item() == 2
        db.index()
        db.sql("UPDATE edges SET dst = 'd' WHERE t = 8", write=True)
        assert db.windows([(1, 9, "e")])["max_k"].item() == 1


def test_a_sliding_window_holds_only_a_stretch_of_the_edges():
    rng = random.Random(2)
    edges = [(rng.randrange(6), rng.randrange(6), t // 3) for t in range(600)]
    right = Definition(edges, 2)
    with (
        loaded(edges) as db,
        mock.patch("tcqdb.store.projection.PART_EDGES", 32),
        mock.patch.object(windows, "check_room") as holding,
    ):
        rows = db.windows(width=6, step=4, k=2).rows()
    assert rows == [(a, a + 5, *right.row(a, a + 5)) for a in range(0, 197, 4)]
    assert max(call.args[0] for call in holding.call_args_list) < 100


@pytest.mark.parametrize("step, is_swept", [("10d", False), ("1d", False), ("10m", True)])
def test_only_windows_that_overlap_much_are_swept(bank, step, is_swept):
    with mock.patch.object(sweeping, "over_blocks", wraps=sweeping.over_blocks) as swept:
        assert bank.windows(width="10d", step=step, k=2**62)["n_edges"].max() == 0
    assert swept.called == is_swept


def test_progress_rises_to_its_end():
    shares = []
    with tcqdb.connect(on_progress=lambda *told: shares.append(told)) as db:
        db.load("bank")
        for method in METHODS:
            shares.clear()
            with by(method):
                db.windows(width="7d", step="1d", k=2)
            told = [share for name, share in shares if name.startswith("find")]
            assert told == sorted(told) and told[0] == 0 and told[-1] > 0.9


# Windows of one width


def bounds(times, **options):
    with tcqdb.connect() as db:
        db.load(pl.DataFrame({"src": 1, "dst": 2, "t": times}))
        return db.windows(**options).select("ts", "te").rows()


@pytest.mark.parametrize(
    "options, expected",
    [
        ({"width": 4}, [(-4, -1), (0, 3), (4, 7)]),
        ({"width": 6, "step": 2}, [(-2, 3), (0, 5), (2, 7)]),
        ({"width": 1, "step": 5}, [(-5, -5), (0, 0), (5, 5)]),
        ({"width": 100, "step": 1}, [(-1, 98)]),
        ({"width": 4, "start": 1, "end": 10}, [(1, 4), (5, 8), (9, 10)]),
        ({"width": 4, "start": 3, "resolution": 2}, [(2, 5), (6, 9)]),
        ({"width": 4, "where": "t > 100"}, []),
        ({"width": 2**63 - 2, "start": 5}, [(5, 2**63 - 2)]),
    ],
)
def test_where_sliding_windows_begin_and_end(options, expected):
    assert bounds([-1, 7], **options) == expected


def test_months_follow_the_calendar():
    times, tick = [datetime(2024, 1, 31, 9), datetime(2024, 3, 31, 9)], timedelta(microseconds=1)
    for start, days in ((None, (1, 1, 1, 1)), ("2024-01-31", (31, 29, 31, 30))):
        starts = [datetime(2024, month, day) for month, day in enumerate(days, 1)]
        expected = [(a, b - tick) for a, b in pairwise(starts)]
        assert bounds(times, width="1mo", start=start) == expected
    assert len(bounds(times, width="1mo", step="1d")) == 31


def test_decimal_windows_take_each_edge_once():
    with tcqdb.connect() as db:
        db.load(pl.DataFrame({"src": 1, "dst": 2, "t": [i / 10 for i in range(1, 50)]}))
        rows = db.windows(width=0.1, k=1)
    assert rows.select("ts", "n_edges").rows() == [(i / 10, 1) for i in range(1, 50)]


def test_contains_asks_about_each_vertex_in_every_window():
    with loaded(EXAMPLE) as db:
        assert db.windows(width=4, start=1, k=2, contains=["d", "a"]).rows() == [
            (1, 4, "d", 1, 0, 0),
            (1, 4, "a", 2, 3, 3),
            (5, 8, "d", 1, 0, 0),
            (5, 8, "a", 0, 0, 0),
        ]


# Windows from a table

DAY = 1_669_248_000  # 24 November 2022


@pytest.mark.parametrize("kind", [pl.Int64, pl.Float64, pl.Datetime("us"), pl.Datetime("ns")])
def test_bounds_mean_what_those_of_flags_do(kind):
    seconds = pl.Series([DAY - 1, DAY, DAY + 3600, DAY + 86_399, DAY + 86_400])
    times = seconds if kind.is_numeric() else pl.from_epoch(seconds)
    midnight, half = datetime(2022, 11, 24), timedelta(seconds=0.5)
    with tcqdb.connect() as db:
        unit = "s" if kind.is_numeric() else None
        db.load(pl.DataFrame({"src": 1, "dst": 2, "t": times.cast(kind)}), time_unit=unit)
        for asked, n_edges in [
            ([(date(2022, 11, 24), date(2022, 11, 24))], [3]),
            ([(midnight, midnight), (midnight - half, midnight + half)], [1, 1]),
            ([(midnight + half, midnight + half)], [0]),
            ([(midnight.replace(tzinfo=UTC), date(9999, 12, 31))], [4]),
            ([("2022-11-24T02:00+01:00", "2022-11-24T02:00+01:00")], [1]),
            ([("2022-11-24", "2022-11-24"), ("2022-11-24", "2022-11-24 00:30")], [3, 1]),
            *[([(DAY - 0.5, float("inf")), (DAY + 0.25, DAY + 0.5)], [4, 0])] * kind.is_numeric(),
        ]:
            assert db.windows(asked, k=1)["n_edges"].to_list() == n_edges, asked


def test_a_file_keeps_its_order_and_its_other_columns(cli, tmp_path):
    (tmp_path / "g.csv").write_text("src,dst,t\n007,b,1\nb,c,2\nc,007,3\nc,7,4\n")
    (tmp_path / "w.csv").write_text("Label;Vertex;TS;TE;max_k\nlate;7;2;4;9\nall;007;1;4;8\n")
    assert cli("windows", "g.csv", "--windows", "w.csv", "--format", "csv").stdout.split() == [
        "Label,vertex,ts,te,max_k_given,max_k",
        "late,7,2,4,9,1",
        "all,007,1,4,8,2",
    ]
    cli("windows", "g.csv", "--windows", "w.csv", "-k", 2, "-o", "out.parquet")
    assert pl.read_parquet("out.parquet")["n_edges"].to_list() == [0, 3]
    refused = cli("windows", "g.csv", "--windows", "w.csv", "-o", "w.csv", status=1)
    assert "is read by this command" in refused.stderr
    (tmp_path / "w.csv").write_text("ts,te\n")
    assert "no windows in w.csv" in cli("windows", "g.csv", "--windows", "w.csv", status=1).stderr


def test_vertices_are_read_as_in_flags_and_unknown_ones_are_pointed_out(caplog):
    with loaded([("L:a", "R:x", 1), ("L:x", "R:y", 2)]) as db:
        asked = [(1, 2, vertex) for vertex in ("a", "R:x", " y", "nobody")]
        assert db.windows(asked)["max_k"].to_list() == [1, 1, 1, 0]
        assert "1 of 4, such as 'nobody'" in caplog.messages[-1]
        with pytest.raises(tcqdb.UsageError, match="L:x or R:x"):
            db.windows([(1, 2, "x")])
    with loaded([(7, 8, 1)]) as db:
        for ids, expected in (([7.0, 7.5], [1, 0]), (["7", "07", "x"], [1, 0, 0]), (["x"], [0])):
            assert db.windows([(1, 1, one) for one in ids])["max_k"].to_list() == expected


def test_stored_cores_are_the_cores_of_their_own_windows(bank):
    cores = bank.query(3, max_span="6h").cores().select("ts", "te", "n_edges")
    for given_as in (cores, cores.to_pandas(), cores.to_arrow(), cores.lazy()):
        rows = bank.windows(given_as, k=3)
        assert rows["n_edges"].to_list() == rows["n_edges_given"].to_list() != []
    assert bank.windows(cores.clear(), of="vertices").shape == (0, 5)
    assert bank.windows([], k=2).shape == (0, 5)


@pytest.mark.parametrize(
    "asked, options, message",
    [
        (None, {}, "Give either"),
        ([(1, 2)], {"width": 3}, "Give either"),
        (None, {"step": 3}, "Add their"),
        (None, {"width": 0}, "width. must be more than 0"),
        (None, {"width": "7d"}, "needs a calendar"),
        (None, {"width": 2, "of": "edges"}, "one of windows, vertices"),
        (None, {"width": 2, "of": "vertices", "contains": "a"}, "Give one"),
        ([(1, 2, "a")], {"contains": "a"}, "have a column vertex"),
        ({"start": [1], "end": [2]}, {}, "no column ts, only start, end"),
        ([(1, 2), (4, 3)], {}, "Window 2: its ts is after its te"),
        ([(1, 2), (1, None)], {}, "Window 2: its te is empty"),
        ([(1.0, float("nan"))], {}, "Window 1: its te is empty"),
        ([("1", "nan")], {}, "Window 1: its te is empty"),
        ([(1, 2, None)], {}, "Window 1: its vertex is empty"),
        ([("1", "2"), ("1", "soon")], {}, "Window 2: its te 'soon' is neither"),
        ([(date(2024, 1, 1), 2)], {}, "Window 1: its ts 2024-01-01 needs a calendar"),
        (7, {}, "This int is none"),
        ([1, 2], {}, "This list is none"),
        (None, {"width": 1, "max_rows": 5}, "7 rows, and the limit is 5"),
        (None, {"width": 1, "of": "vertices", "max_rows": 9}, "at least 14 rows"),
    ],
)
def test_what_is_refused(example, asked, options, message):
    with tcqdb.connect(example) as db, pytest.raises(tcqdb.TcqError, match=message):
        db.windows(asked, **options)


def test_a_billion_rows_are_refused_before_any_is_made(bank):
    with pytest.raises(tcqdb.TcqError, match=r"about 7,922,599,001 rows.*longer"):
        bank.windows(width="1ms")
    with (
        mock.patch.object(answers, "members", wraps=answers.members) as listing,
        pytest.raises(tcqdb.TcqError, match=r"about [\d,]{10,} rows, and the limit is 1,000,000"),
    ):
        bank.windows(width="60d", step="1m", of="vertices", max_rows=10**6)
    assert all(len(call.args[2].ts) == 1 for call in listing.call_args_list)


def test_the_plot_draws_each_column_and_keeps_the_peaks(bank):
    rows = bank.windows(width="1d", k=3, contains=["A17", "A88"]).filter(vertex="A88")
    figure = bank.plot("windows", width="1d", k=3, contains=["A17", "A88"])
    drawn = [axes.lines[1].get_ydata().tolist() for axes in figure.axes]
    assert drawn == [rows[name].to_list() for name in ("max_k", "n_vertices", "n_edges")]
    [axes] = bank.plot("windows", width="6h", step="5m").axes
    assert len(axes.lines[0].get_ydata()) <= 4002 and max(axes.lines[0].get_ydata()) == 5
