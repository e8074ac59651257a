"""A random graph, written in a random dialect, is read back as it was."""

import gzip
import tempfile
from datetime import datetime
from pathlib import Path

from hypothesis import given, seed
from hypothesis import strategies as st
from ingest_support import load_text

from support import examples

NAMES = st.one_of(
    st.sampled_from(["0", "00", "+3", "3", "NA", "null", "1e3", str(2**70)]),
    st.text("abZéß ,;|\"'\\-", min_size=1, max_size=6).map(str.strip).filter(bool),
)
DATES = st.datetimes(datetime(1950, 1, 1), datetime(2090, 1, 1)).map(
    lambda t: t.replace(microsecond=0)
)
TIMES = [
    (st.integers(-(2**62), 2**62), str),
    (st.integers(0, 2**40), "{}.0".format),
    (st.integers(0, 10**9).map(lambda n: n + 0.25), str),
    (DATES, datetime.isoformat),
    (DATES, "{:%d %b %Y %I:%M:%S %p}".format),
    (DATES, "{:%Y/%m/%d %H:%M:%S}+00:00".format),
]
HEADERS = [("src", "dst", "t"), ("From", "To", "Date"), ("SENDER_ID", "RECEIVER_ID", "TIMESTAMP")]


@st.composite
def files(draw):
    def one(*choices):
        return draw(st.sampled_from(choices))

    ids, (times, spell) = one(st.integers(2**62, 2**63 - 1), st.integers(-2, 9), NAMES), one(*TIMES)
    edges = draw(st.lists(st.tuples(ids, ids, times), min_size=1, max_size=12))
    delimiter, header, quote_all = (
        one(",", ";", "\t", "|", " "),
        one(None, *HEADERS),
        one(False, True),
    )
    order = draw(st.permutations(range(3))) if header else range(3)
    gap = delimiter + ("" if delimiter == "\t" else one("", " "))

    def line(cells):
        quoted = (
            '"' + cell.replace('"', '""') + '"' if quote_all or set(cell) & set(' ,;|"') else cell
            for cell in (cells[i] for i in order)
        )
        return gap.join(quoted)

    lines = one([], ["# a comment, with 2 commas, here"], ["Edges", ""])
    lines = [*lines, line(header)] if header else list(lines)
    for src, dst, time in edges:
        lines += [line([str(src), str(dst), spell(time)]), *one([], [], [], [""], ["% remark"])]
    end = one("\n", "\r\n", "\r")
    data = (end.join(lines) + one(end, "")).encode(one("utf-8", "utf-8-sig", "utf-16", "cp1252"))
    return one(bytes, gzip.compress)(data), edges


@seed(20240131)
@examples(120)
@given(files())
def test_any_dialect_gives_the_same_edges(case):
    data, edges = case
    with tempfile.TemporaryDirectory() as folder:
        loaded = load_text(Path(folder), data)
    assert [(str(u), str(v), t) for u, v, t in loaded.rows] == [
        (str(u), str(v), t) for u, v, t in edges
    ]
