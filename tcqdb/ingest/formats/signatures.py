"""Tells a file's format from its first bytes."""

import re

GZIP, BZIP2, XZ, ZSTD = "a gzip file", "a bzip2 file", "an xz file", "a zstd file"
TAR, ZIP = "a tar archive", "a zip archive or a workbook"
PARQUET, ARROW, OLD_WORKBOOK = "a Parquet file", "an Arrow file", "a workbook"
DUCKDB, SQLITE, XML = "a DuckDB file", "an SQLite database", "XML"

_SIGNATURES = {
    GZIP: rb"\x1f\x8b",
    BZIP2: rb"BZh[1-9](1AY&SY|\x17rE8P)",
    XZ: rb"\xfd7zXZ\0",
    ZSTD: rb"\x28\xb5\x2f\xfd",
    TAR: rb"(?=.*\0).{257}ustar",
    ZIP: rb"PK\x03\x04",
    PARQUET: rb"PAR1(\x15|.*\0)",
    ARROW: rb"ARROW1\0",
    OLD_WORKBOOK: rb"\xd0\xcf\x11\xe0",
    DUCKDB: rb"(?=.*\0).{8}DUCK",
    SQLITE: rb"SQLite format 3",
    XML: rb"\s*<(\?xml|graphml|gexf)",
    "a PDF document": rb"%PDF-",
    "a 7-Zip archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
    "a web page": rb"<!DOCTYPE|<!doctype|<html",
    "an HTML table": rb"<table",
    "an Arrow stream": rb"\xff\xff\xff\xff",
    "a Git LFS pointer": rb"version https://git-lfs",
    "a raw git log": rb"[\s*]*(\x1b\[\d*m)?commit [0-9a-f]{7,64}\b.*\n[|\\ ]*([Aa]uthor|Merge)",
    "an mbox of e-mails": rb"\s*From [^\n]*\d:\d\d[^\n]*\n[\w-]+:",
    "a Matrix Market file, which has no time column": rb"%%MatrixMarket",
}


def kind_of(start: bytes) -> str | None:
    """The format as a message names it, or None for what may be delimited text or JSON."""
    start = start[:512].removeprefix(b"\xef\xbb\xbf")
    found = (k for k, form in _SIGNATURES.items() if re.match(form, start, re.DOTALL))
    return next(found, None)
