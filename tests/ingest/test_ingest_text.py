"""Delimited text, however it was saved, and its bad rows."""

import pytest
from ingest_support import load_text

from tcqdb.errors import InputError, UsageError
from tcqdb.ingest.formats import decoding

CLEAN = "from,to,time\nZoë,Bob,1\nBob,Cy,2\n"
EDGES = [("Zoë", "Bob", 1), ("Bob", "Cy", 2)]
SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "separate accents": CLEAN.replace("ë", "e\u0308"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 2),
    "no last line end": CLEAN.strip(),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " \t, "),
    "quoted": '"from","to","time"\n"Zoë",  "Bob" ,"1"\n"Bob","Cy","2"\n',
    "no header": CLEAN.partition("\n")[2],
    "comments": "# made today\n% by, us, 2\n" + CLEAN.replace("1\n", "1\n# a, b, 3\n"),
    "commented header": "# a graph\n# time from to\n1 Zoë Bob\n2 Bob Cy\n",
    "blank rows": "\n" + CLEAN.replace("1\n", "1\n\n  \n,,\n") + "\n\n",
    "title": "Transfers of the year\n\nAccount:,123\n" + CLEAN,
    "padded title": "Transfers,,\n,,\n" + CLEAN,
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "empty last column": CLEAN.replace("\n", ",\n"),
    "delimiter after rows only": "from,to,time\nZoë,Bob,1,\nBob,Cy,2,\n",
    "repeated header": CLEAN.replace("1\n", "1\nfrom,to,time\n"),
    "code fence": f"```csv\n{CLEAN}```\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms_give_the_same_edges(tmp_path, form):
    assert load_text(tmp_path, SAVED[form]).rows == EDGES


def test_a_guessed_code_page_is_announced_and_can_be_named(tmp_path):
    data = "from,to,time\nЮля,Bob,1\n".encode("cp1251")
    assert "--encoding" in load_text(tmp_path, data).staged.warnings[0]
    assert load_text(tmp_path, data, encoding="cp1251").edges == [("Юля", "Bob", 1)]
    with pytest.raises(InputError, match="line 2: the text is not utf-8"):
        load_text(tmp_path, data, encoding="utf-8")


@pytest.mark.parametrize("comment", ["", "# a comment\n"])
def test_quotes_hold_delimiters_quotes_and_line_breaks(tmp_path, comment):
    text = f'from,to,time,note\n"Lee, A",5" disk,1,"say ""hi""\n\n# there"\n{comment}b,c,2,\n'
    assert load_text(tmp_path, text).rows == [
        ("Lee, A", '5" disk', 1, 'say "hi"\n\n# there'),
        ("b", "c", 2, None),
    ]


def test_records_and_characters_may_straddle_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK", 7)
    text = 'from,to,time,note\r\né,b,1,"one\r\ntwo\r\nthree"\r\nb,c,x,n\r\nb,é,2,n\r\n'
    loaded = load_text(tmp_path, text, skip_bad_rows=True)
    assert loaded.rows == [("é", "b", 1, "one\ntwo\nthree"), ("b", "é", 2, "n")]
    assert loaded.bad_rows[0][1] == 5


def test_ids_may_start_like_comments(tmp_path):
    loaded = load_text(tmp_path, "#cats,ann,1\nbob,#dogs,2\n#dogs,cy,3\n#just,a,remark\n")
    assert loaded.edges == [("#cats", "ann", 1), ("bob", "#dogs", 2), ("#dogs", "cy", 3)]
    assert "1 comment line" in loaded.said


def test_blanks_do_not_divide_a_date_from_its_time(tmp_path):
    loaded = load_text(tmp_path, "from time to\n1 2024-01-31 10:00:00 2\n")
    assert (loaded.edges[0][:2], loaded.times) == ((1, 2), ["2024-01-31 10:00:00"])


def test_rows_longer_than_the_header(tmp_path):
    loaded = load_text(tmp_path, "from,to,time,features\n1,2,3,0.5,0.25,1.0\n")
    assert loaded.rows == [(1, 2, 3, "0.5,0.25,1.0")]
    row_names = '"from" "to" "time"\n"1" 7 8 30\n"2" 8 9 40\n'
    assert load_text(tmp_path, row_names).edges == [(7, 8, 30), (8, 9, 40)]
    with pytest.raises(InputError, match="more fields than its header"):
        load_text(tmp_path, "from,to,amount,time\na,b,1,50,1000\n")


def test_flags_override_the_guesses(tmp_path):
    assert load_text(tmp_path, "a:b:1\n", delimiter=":").edges == [("a", "b", 1)]
    assert load_text(tmp_path, "7,8,9\n1,2,3\n", header=True).edges == [(1, 2, 3)]
    loaded = load_text(tmp_path, CLEAN, header=False, skip_bad_rows=True)
    assert (loaded.edges, loaded.staged.n_bad_rows) == (EDGES, 1)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("3,4,soon", 'the time "soon" is not a number'),
        ("3,4,NaN", 'the time "NaN"'),
        ("3,4,inf", 'the time "inf"'),
        ("3,4,99999999999999999999", "within 64 bits"),
        ("3,4,", "no time in time"),
        (",4,5", "no id in from"),
        ("3,4", "expected 3 fields and found 2"),
        ("3,4,5,6", "expected 3 fields and found 4"),
        ('"x,4,5', "quote is never closed"),
        ("Total,,9", "no id in to"),
    ],
)
def test_a_bad_row_is_named_or_kept(tmp_path, row, cause):
    text = f"# note\nfrom,to,time\n1,2,3\n\n{row}\n5,6,7\n"
    with pytest.raises(InputError, match=f"line 5: .*{cause}.*--skip-bad-rows"):
        load_text(tmp_path, text)
    loaded = load_text(tmp_path, text, skip_bad_rows=True)
    assert (loaded.edges, loaded.staged.n_bad_rows) == ([(1, 2, 3), (5, 6, 7)], 1)
    [(source, line, reason, kept)] = loaded.bad_rows
    assert (source, line, kept) == (str(tmp_path / "edges.csv"), 5, row)
    assert cause in reason


@pytest.mark.parametrize("first", ["1 2", "1 2 x", "1 2 3 4"])
def test_a_bad_first_row_is_no_title(tmp_path, first):
    with pytest.raises(InputError, match="line 1"):
        load_text(tmp_path, f"{first}\n1 2 3\n2 3 4\n")


@pytest.mark.parametrize("text", ["", "\n\n", "# nothing\n", "from,to,time\n"])
def test_no_rows(tmp_path, text):
    with pytest.raises(InputError, match="no edges"):
        load_text(tmp_path, text)


def test_lines_have_a_limit(tmp_path):
    with pytest.raises(InputError, match="line 3: longer than the limit"):
        load_text(tmp_path, "a,b,1\nb,c,2\n" + "x" * (decoding.MAX_LINE + 1) + ",b,3\n")


@pytest.mark.parametrize(
    "options",
    [
        {"encoding": "klingon"},
        {"delimiter": "ab"},
        {"time_unit": "days"},
        {"time_format": "%Q"},
        {"decimal": ";"},
        {"src": 0},
        {"src": 1, "dst": "from"},
    ],
    ids=str,
)
def test_bad_flags(tmp_path, options):
    with pytest.raises(UsageError, match="--" + next(iter(options)).replace("_", "-")):
        load_text(tmp_path, CLEAN, **options)
