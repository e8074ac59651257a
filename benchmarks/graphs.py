"""The graphs that benchmarks run on: public ones, and seeded synthetic ones."""

import gzip
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

import tcqdb
from harness import Settings, apart
from planted import planted_graph

Array = np.ndarray  # not tcqdb's name for it, as the last release runs this too
COLLEGE, MATH = "CollegeMsg.txt.gz", "sx-mathoverflow.txt.gz"
EMAIL = "email-Eu-core-temporal.txt.gz"

# The paper's queries 1 to 15: the file, k, the length of a range, and the starts of five ranges.
_PAPER = (
    (COLLEGE, 2, 10_800, [1_082_595_361 + 3_600 * i for i in range(5)]),
    (EMAIL, 3, 10_800, [36_000, 39_600, 284_400, 288_000, 291_600]),
    (MATH, 2, 3_600, [1_255_056_988 + 3_600 * i for i in (0, 70, 146, 172, 243)]),
)
# The first 6,000 and 20,000 or so edges of two graphs: the file, k, and the last time.
_OPENINGS = {"college-6k": (COLLEGE, 2, 1_083_487_069), "math-20k": (MATH, 10, 1_264_200_533)}


@dataclass(frozen=True)
class Case:
    path: Path
    k: int
    start: int = -(2**62)
    end: int = 2**62

    def rows(self) -> Array:
        """`src, dst, t` of the range, in time order, without self-loops."""
        if self.path.suffix == ".parquet":
            rows = pl.read_parquet(self.path).to_numpy()
        else:
            rows = pl.read_csv(
                gzip.decompress(self.path.read_bytes()), separator=" ", has_header=False
            ).to_numpy()
        rows = rows[
            (rows[:, 0] != rows[:, 1]) & (self.start <= rows[:, 2]) & (rows[:, 2] <= self.end)
        ]
        return rows[np.argsort(rows[:, 2], kind="stable")]


def paper_cases(settings: Settings) -> list[Case]:
    return [
        Case(settings.public(file), k, start, start + length)
        for file, k, length, starts in _PAPER
        for start in starts
    ]


def opening(settings: Settings, name: str) -> Case:
    file, k, end = _OPENINGS[name]
    return Case(settings.public(file), k, end=end)


def synthetic(settings: Settings, n_vertices: int, n_edges: int, n_times: int = 0) -> Path:
    """Heavy-tailed, with a group of 30 that trades 400 edges in a short stretch every 20,000.

    Without `n_times`, an edge comes every three seconds on average.
    """
    sizes = int(n_vertices * settings.scale), max(int(n_edges * settings.scale), 5000), n_times
    path = settings.scratch / "synthetic-{}-{}-{}.parquet".format(*sizes)
    if not path.exists():
        apart(_write_synthetic, path, *sizes)
    return path


def _write_synthetic(path: Path, n_vertices: int, n_edges: int, n_times: int) -> None:
    rng = np.random.default_rng(7)
    src, dst = ((rng.power(1 / 3, n_edges) * n_vertices).astype(np.int64) for _ in range(2))
    for start in rng.integers(n_edges - 4000, size=n_edges // 20_000):
        places, members = start + rng.permutation(4000)[:400], rng.integers(n_vertices, size=30)
        src[places], dst[places] = rng.choice(members, 400), rng.choice(members, 400)
    times = np.sort(rng.integers(n_times or 3 * n_edges, size=n_edges))
    pl.DataFrame({"src": src, "dst": dst, "t": times}).write_parquet(path)


def planted(settings: Settings) -> Path:
    """A month of a million random transfers, with 1,000 rings."""
    path = settings.scratch / "planted.parquet"
    if not path.exists():
        planted_graph().edges.write_parquet(path)
    return path


def uniform(settings: Settings, n_vertices: int, n_edges: int) -> Path:
    """Random edges at the times 0, 1, 2 and so on."""
    src, dst = np.random.default_rng(7).integers(n_vertices, size=(2, n_edges))
    path = settings.scratch / f"uniform-{n_vertices}-{n_edges}.parquet"
    pl.DataFrame({"src": src, "dst": dst, "t": np.arange(n_edges)}).write_parquet(path)
    return path


def around_a_hub(settings: Settings, n_episodes: int) -> Path:
    """Triangles that all hold vertex 0, each at a time of its own."""
    i = np.arange(n_episodes)
    src, dst = np.r_[0 * i, 2 * i + 1, 2 * i + 2], np.r_[2 * i + 1, 2 * i + 2, 0 * i]
    path = settings.scratch / f"hub-{n_episodes}.parquet"
    pl.DataFrame({"src": src, "dst": dst, "t": np.tile(10 * i, 3)}).write_parquet(path)
    return path


def awkward(shape: str, n: int) -> tuple[pl.DataFrame, int]:
    """About n edges of a shape that hurts simple methods, and a k."""
    rng, i = np.random.default_rng(7), np.arange(n)
    src, dst = rng.integers(n // 8, size=(2, n))
    if shape == "fan out, fan in":  # two hubs share n / 2 neighbours
        src, dst = 2 * i // n, 2 + i % (n // 2)
    elif shape == "one hub":  # of a wheel
        src, dst = np.where(i % 2, 0, 1 + i // 2), 2 + i // 2
    elif shape == "one busy pair":  # of a triangle
        src, dst = np.where(i % 1000, 0, 2), np.where(i % 2000, 1, 0)
    elif shape == "large k":  # of 100 vertices
        src, dst = rng.integers(100, size=(2, n))
    elif shape == "larger k":
        src, dst = rng.integers(1000, size=(2, n))
    edges = pl.DataFrame({"src": src, "dst": dst, "t": i * (shape != "one time")})
    if shape == "text ids":
        edges = edges.with_columns(
            pl.format("account-{}", end).alias(end) for end in ("src", "dst")
        )
    return edges, {"large k": 50, "larger k": 100, "random, k = 3": 3}.get(shape, 2)


def database(settings: Settings, source: Path) -> Path:
    """A database of the file's edges, to copy or to read."""
    path = settings.scratch / f"{source.name}.duckdb"
    if not path.exists():
        apart(_load, path, source)
    return path


def _load(path: Path, source: Path) -> None:
    with tcqdb.connect(path) as db:
        db.load(source, time_unit="s")
