"""The pictures: what they hold, on every kind of time, and how they are saved."""

import itertools
import subprocess
import sys
from datetime import datetime, timedelta
from unittest import mock

import numpy as np
import polars as pl
import pytest
from matplotlib.text import Text

import tcqdb
from support import EXAMPLE, loaded

pytestmark = pytest.mark.formats

PNG = b"\x89PNG"
# A triangle that grows to seven vertices.
GROWING = [(0, 1, 0), (1, 2, 1), (0, 2, 2)] + [(v, u, v) for v in range(3, 7) for u in (0, 1)]
OPTIONS = {
    "map": {},
    "spans": {},
    "profile": {},
    "core": {"k": 2},
    "ego": {"vertex": 0, "k": 2},
    "burst": {"k": 2, "within": 10**6},
}


def texts(figure):
    figure.set_layout_engine("none")  # which takes most of the time, and changes no text
    figure.draw_without_rendering()
    return [text.get_text() for text in figure.findobj(Text)]


@pytest.mark.parametrize(
    "time",
    [
        lambda t: t / 10,
        lambda t: 2**62 + t,
        lambda t: datetime(2024, 2, 29) + timedelta(microseconds=t),
    ],
    ids=["fractions", "huge", "microseconds"],
)
@pytest.mark.slow
def test_every_kind_on_awkward_times(time, caplog):
    with loaded([(u, v, time(t)) for u, v, t in GROWING]) as db:
        db.query(2)
        for kind, options in OPTIONS.items():
            figure = db.plot(kind, **options)
            figure.set_layout_engine("none")  # which takes most of the time
            assert figure._repr_png_().startswith(PNG)
    assert [line for line in caplog.messages if not line.startswith("Compiling")] == []


@pytest.mark.parametrize(
    "arguments, name, signature",
    [
        (["map", "-k", 3, "--max-span", "6h", "--minimal"], "a.png", PNG),
        (["spans", "-k", 3, "--max-span", "6h"], "a.svg", b"<?xml"),
        (["profile", "--max-span", "6h"], "a.PDF", b"%PDF"),
        (["core", "-k", 3, "--from", "2022-11-24", "--to", "2022-11-24"], "a.pdf", b"%PDF"),
        (["ego", "--vertex", "A17", "-k", 3], "a.svg", b"<?xml"),
        (["burst", "-k", 3, "--within", "1d", "--burst", 2], "a.png", PNG),
    ],
)
def test_the_command_writes_the_format_of_the_name(cli, tmp_path, arguments, name, signature):
    assert cli("plot", "bank", *arguments, "-o", name).stdout == f"Wrote {name}.\n"
    assert [file.name for file in tmp_path.iterdir()] == [name]
    assert (tmp_path / name).read_bytes().startswith(signature)


def test_the_map_has_a_point_for_each_core_or_else_cells():
    with loaded(EXAMPLE) as db:
        cores = db.query(1).cores()
        [points] = db.plot("map").axes[0].collections
        with mock.patch.multiple("tcqdb.present.pictures.cores", MOST_POINTS=1, CELLS=2):
            [image] = db.plot("map").axes[0].images
    drawn = np.column_stack([points.get_offsets(), points.get_array()])
    rows = cores.select("ts", "te", "n_vertices").rows()
    assert sorted(map(tuple, drawn.tolist())) == rows
    for late_start, late_end in itertools.product((0, 1), repeat=2):
        sizes = [n for ts, te, n in rows if (ts >= 4, te >= 4) == (late_start, late_end)]
        mean = image.get_array().tolist()[late_end][late_start]
        assert mean == (pytest.approx(np.mean(sizes)) if sizes else None)


def test_brief_cores_are_mapped_by_their_span(bank):
    cores = bank.query(3, max_span="6h").cores()
    figure = bank.plot("map")
    assert {"32 distinct 3-cores by start and span", "2h"} <= set(texts(figure))
    assert sorted(heights(figure)) == sorted(cores["span"] * 10**6)
    with mock.patch.multiple("tcqdb.present.pictures.cores", MOST_POINTS=1, CELLS=2):
        [image] = bank.plot("map").axes[0].images
    middle = (cores["span"].min() + cores["span"].max()) / 2
    longer = cores.filter(pl.col("span") >= middle, pl.col("ts") < datetime(2022, 11, 13))
    assert image.get_array()[1, 0] == pytest.approx(longer["n_vertices"].mean())


def test_one_long_span_does_not_hide_the_short_ones():
    edges = []
    for i, span in enumerate([2, 3, 4, 12, 30, 1000]):
        a, b, c, start = 3 * i, 3 * i + 1, 3 * i + 2, 10_000 * i
        edges += [(a, b, start), (b, c, start), (c, a, start + span)]
    with loaded(edges) as db:
        db.episodes(2, max_span=1000)
        [axes] = db.plot("spans").axes
    lows = [label.get_text() for label in axes.get_xticklabels()]
    bars = {low: bar.get_height() for low, bar in zip(lows[:-1], axes.patches, strict=True)}
    assert {low: n for low, n in bars.items() if n} == {"0": 3, "10": 1, "20": 1, "500": 1}


def test_edges_that_would_cover_each_other_are_drawn_in_order():
    pairs = list(itertools.combinations(range(6), 2))
    for last, places in ((14, range(15)), (20, [*range(14), 20]), (1000, range(15))):
        edges = [(u, v, t) for (u, v), t in zip(pairs, [*range(14), last], strict=True)]
        with loaded(edges) as db:
            axes = db.plot("core", k=5).axes[1]
        assert axes.collections[1].get_offsets()[:, 0].tolist() == list(places)
        assert ("in order" in axes.get_xlabel()) == (last == 1000)
    assert axes.get_xticklabels()[-1].get_text() == "1000"


def test_the_pictures_of_the_sample_show_its_facts(bank):
    n_cores = len(bank.query(3, max_span="6h", contains="A17"))
    assert sum(bar.get_height() for bar in bank.plot("spans").axes[0].patches) == n_cores
    counts = bank.plot("profile", max_span="6h").axes[0].lines[0].get_ydata()
    assert list(counts) == bank.profile(max_span="6h")["n_cores"].to_list()

    ring = bank.plot("core", core=3)
    assert len(ring.axes[0].patches) == bank.core(3).n_edges
    assert {*bank.core(3).vertices, "02:00\n24 Nov"} <= set(texts(ring))

    below = bank.plot("ego", vertex="A17", k=3, max_span="6h").axes[1]
    names = [label.get_text() for label in below.get_yticklabels()]
    present = dict(zip(names, below.collections[0].get_array().tolist(), strict=True))
    assert present["A88"] == [1, 0, 1, 1] and present["A341"] == [1, 1, 1, 1]

    panels = bank.plot("burst", k=3, within="2d", growth=3).axes
    assert [len(axes.collections[1].get_offsets()) for axes in panels] == [4, 12, 36]
    assert [len(axes.collections[0].get_segments()) for axes in panels] == [6, 30, 102]


def test_names_stay_text():
    names = ["$x$", r"$\oops{$", "<b>&", "a\x1b", "007", "x" * 500, "_"]
    with loaded([(names[u], names[v], t) for u, v, t in GROWING]) as db:
        db.query(2, contains=names[1])
        figures = [
            db.plot("core", k=2),
            db.plot("ego", vertex=names[1], k=2),
            db.plot("burst", k=2, within=10),
            db.plot("map"),
        ]
    assert {"$x$", r"$\oops{$", "<b>&", r"a\x1b", "007"} <= set(texts(figures[0]))
    for figure in figures:
        assert max(map(len, texts(figure))) < 100
        dollars = [text for text in figure.findobj(Text) if "$" in text.get_text()]
        assert dollars and not any(text.get_parse_math() for text in dollars)


def test_a_huge_core_shows_its_best_linked_vertices_and_all_edges():
    wheel = [(v, other, v) for v in range(1, 201) for other in (0, v % 200 + 1)]
    with loaded(wheel) as db, mock.patch("tcqdb.present.pictures.drawing.MOST_VERTICES", 150):
        figure = db.plot("core", k=3)
    network, times = figure.axes
    assert any("the 150 vertices with the most links" in text for text in texts(figure))
    assert len(network.collections[-1].get_offsets()) == 150
    assert sum(bar.get_height() for bar in times.patches) == len(wheel)


def test_an_interrupted_save_keeps_the_old_file(tmp_path):
    (tmp_path / "old.png").write_bytes(b"old")
    stop = mock.patch("matplotlib.figure.Figure.savefig", side_effect=KeyboardInterrupt)
    with loaded(EXAMPLE) as db, stop, pytest.raises(KeyboardInterrupt):
        db.plot("profile", tmp_path / "old.png")
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [("old.png", b"old")]


@pytest.mark.parametrize(
    "arguments, status, message",
    [
        ("pie -o a.png", 2, "one of map, spans, profile, core, episode, ego, burst"),
        ("profile -o a.jpg", 2, "must end in .png, .svg or .pdf"),
        ("profile -o nowhere/a.png", 1, "no folder nowhere"),
        ("map -o a.png", 1, "No query is stored"),
        ("map -k 2 -o a.png", 2, "run `tcqdb query` first"),
        ("core -o a.png", 2, "needs --core ID, or -k"),
        ("core -k 9 -o a.png", 1, "nothing to draw"),
        ("ego -k 2 -o a.png", 2, "needs --vertex"),
        ("ego -k 2 --vertex a --growth 2 -o a.png", 2, "takes no --growth"),
        ("burst -k 2 --within 1 --burst 4 -o a.png", 1, "no burst 4"),
    ],
)
def test_bad_requests(cli, example, tmp_path, arguments, status, message):
    assert message in cli("plot", example, *arguments.split(), status=status).stderr
    assert not list(tmp_path.glob("a.*"))


@pytest.mark.slow
def test_the_extra_is_named_if_it_is_missing_and_pyplot_is_never_used():
    script = """
import sys, tcqdb
db = tcqdb.connect()
db.load("bank")
sys.modules["matplotlib"] = None
try:
    db.plot("profile")
except tcqdb.TcqError as error:
    print(error)
del sys.modules["matplotlib"]
db.plot("core", k=3, start="2022-11-24", end="2022-11-24")._repr_png_()
print("matplotlib.pyplot" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.endswith('pip install ".[plot]"\nFalse\n'), done.stderr


def test_pictures_of_episodes(bank):
    bank.load_vertices(pl.DataFrame({"account": ["A17"], "name": ["$Ann$"]}))
    rows = bank.episodes(3, max_span="6h").episodes()
    lanes = texts(bank.plot("map"))
    n_crews = rows["crew_id"].n_unique()
    assert {f"{len(rows)} episodes of {n_crews} crews", "A17 ($Ann$) and 4 more"} <= set(lanes)
    ring = bank.sql("SELECT max(episode_id) FROM episode_vertices WHERE vertex = 'A17'").item()
    assert {"A17\n$Ann$", "A17 ($Ann$)"} <= set(texts(bank.plot("episode", episode=ring)))
    assert "The group around A17 ($Ann$)" in texts(bank.plot("ego", vertex="A17", k=3))

    bank.mark([rows["episode_id"][0]], "dismissed")
    bars = bank.plot("spans", status="new").axes[0].patches
    assert sum(bar.get_height() for bar in bars) == len(rows) - 1
    assert "1 episode of 1 crew" in texts(bank.plot("map", status="dismissed"))
    with pytest.raises(tcqdb.TcqError, match="No episode of query 1 has that status"):
        bank.plot("map", status="confirmed")
    with pytest.raises(tcqdb.TcqError, match="takes no `status`"):
        bank.plot("episode", episode=ring, status="new")

    with mock.patch("tcqdb.present.pictures.episodes.MOST_LANES", 2):
        assert heights(bank.plot("map")) == rows["n_vertices"].to_list()
    rows = bank.scan().episodes()
    with mock.patch("tcqdb.present.pictures.episodes.WIDE_RANGE", 1):
        figure = bank.plot("map")
    assert heights(figure) == rows["evidence"].to_list() and "30" in texts(figure)
    best = rows.sort("rank").row(0, named=True)
    line = f"episode {best['episode_id']}: A104 and {best['n_vertices'] - 1} more"
    assert [text.get_text() for text in figure.axes[0].texts[:2]] == ["The highest", line]


def heights(figure):
    return figure.axes[0].collections[-1].get_offsets()[:, 1].tolist()


def test_a_fan_shows_its_spokes_arrive():
    with tcqdb.connect() as db:
        db.load("phishing")
        fan = db.episode(db.fans().episodes()["episode_id"][0])
        figure = db.plot("episode", episode=fan.episode_id)
        edges = db.sql("SELECT src, dst FROM edges WHERE $hub IN (src, dst)", {"hub": fan.hub})
        n_partners = len({*edges["src"], *edges["dst"]} - {fan.hub})
        assert "3 fans around 3 hubs" in texts(db.plot("map"))
        assert "3 fans by span" in texts(db.plot("spans"))
    network, arrivals, history = figure.axes
    assert sorted(text.get_text() for text in network.texts) == fan.vertices
    assert arrivals.lines[0].get_ydata()[-1] == fan.n_vertices - 1
    assert history.lines[0].get_ydata()[-1] == n_partners


def test_two_sides_are_drawn_apart_with_their_roles():
    with loaded([(f"L:{u}", f"R:{v}", u + v) for u in range(3) for v in range(2)]) as db:
        figure = db.plot("core", k_out=2, k_in=3)
    title = "The (2 out, 3 in)-core: 3 sources and 2 targets, 6 edges"
    assert {title, "only sends", "only receives"} <= set(texts(figure))
    left, right = sorted(
        {
            (text.get_text()[0], text.get_position()[0], text.get_bbox_patch().get_facecolor())
            for text in figure.axes[0].texts
        }
    )
    assert left[1] < right[1] and left[2] != right[2]
