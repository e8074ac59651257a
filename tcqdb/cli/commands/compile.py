"""The command `compile`, which fills the cache of compiled code by using every feature once."""

import time

import tcqdb
from tcqdb.present.terminal import notice, say
from tcqdb.wording.text import one_line


def compile() -> None:
    """Compile the whole engine now, so that no later command waits for it."""
    from tcqdb.base.resources import cache_folder
    from tcqdb.engine.runtime.jit import compiling_everything

    started = time.perf_counter()
    with compiling_everything():
        notice("Compiling the engine. This takes about a minute.", "dim")
        use_every_kernel()
    seconds = time.perf_counter() - started
    say(one_line(f"The engine is compiled, in {cache_folder()} ({seconds:.0f} s)."))


def use_every_kernel() -> None:
    """Run each feature on a tiny graph. A test names any kernel that this does not reach."""
    import polars as pl

    # A chain, and then a clique that stands out from it and grows.
    pairs = [(v, v + 1) for v in range(10, 50)] + [(u, v) for v in range(8) for u in range(v)]
    edges = pl.DataFrame(
        [(*pair, t) for t, pair in enumerate(pairs)], ["src", "dst", "t"], orient="row"
    )
    with tcqdb.connect() as db:
        db.load(edges)
        db.profile()
        db.query(2, max_span=9, algorithm="sweep")
        db.query(2, top=3, components=True, algorithm="sweep")
        db.query(2, sum="all = 1", having="ts > 0")
        db.query(2, connected=True)
        db.query(2, minimal=True, contains=1)
        db.query(2, algorithm="otcd", stats=True)
        db.query(2, algorithm="tcd")
        db.index()
        db.query(2, algorithm="iphc")
        db.core(k=2, contains=1).components()
        db.episodes(2, max_span=9)
        db.scan(copies=1)
        db.bursts(2, within=20, growth=1.5)
        db.ego(1, 2)
        db.scores(2, max_span=9)
        db.scores(of="edges")
    # The clique's last vertex is a fan's hub. Its kernels differ with the type of the times.
    for time_type in (pl.Int64, pl.Float64):
        with tcqdb.connect() as db:
            db.load(edges.with_columns((pl.col("t") / 2).cast(time_type)))
            db.fans(max_span=3)
            db.query(2, top=3)
            # A few windows are peeled, and many are swept.
            db.windows(width=9, k=2, contains=1)
            db.windows(width=9, of="vertices")
            db.windows([(ts / 2, te / 2) for te in range(70) for ts in range(te)], k=2)
    for episodes in (False, True):
        with tcqdb.watch(2, 9, episodes=episodes) as watcher:
            watcher.feed(edges)
