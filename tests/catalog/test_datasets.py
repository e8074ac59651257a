"""The catalog, and downloads from a server that the tests start on loopback."""

import bz2
import dataclasses
import gzip
import hashlib
import io
import json
import os
import tarfile
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import tcqdb
from support import SHARED, needs_shared
from tcqdb import catalog
from tcqdb.catalog import entries

EDGES = b"1 2 10\n2 3 20\n3 1 30\n"
PACKED = gzip.compress(EDGES)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        status, body, length = self.server.answer
        self.send_response(status)
        if length is not None:
            self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(entries, "cache_folder", lambda: tmp_path / "cache")
    return tmp_path / "cache" / "datasets"


@pytest.fixture
def server(cache, monkeypatch):
    """Every address in the catalog leads here, and every checksum is that of EDGES."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.answer = [], (200, PACKED, len(PACKED))
        local = [
            dataclasses.replace(
                one,
                url=one.url and f"http://127.0.0.1:{server.server_port}/{one.file}",
                sha256=one.sha256 and hashlib.sha256(EDGES).hexdigest(),
            )
            for one in entries.read_catalog()
        ]
        monkeypatch.setattr(entries, "read_catalog", lambda: local)
        monkeypatch.setenv("no_proxy", "*")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_list(cli, cache, bank):
    sample, *public = json.loads(cli("datasets", "list", "--format", "json").stdout)
    assert (sample["name"], sample["status"]) == ("bank", "bundled")
    assert (sample["n_edges"], sample["n_vertices"]) == (
        bank.info().n_edges,
        bank.info().n_vertices,
    )
    assert [one["status"] for one in public] == ["bundled"] * 4 + ["not fetched"] * 8
    table = cli("datasets", "list").stdout
    assert all(one[field] in table for one in public[4:] for field in ("name", "credit", "page"))


@needs_shared
def test_recorded_checksums_and_sizes_fit_the_files():
    checked = [one for one in entries.read_catalog() if one.sha256]
    assert len(checked) == 4
    for one in checked:
        content = gzip.decompress((SHARED / "data" / one.file).read_bytes())
        assert hashlib.sha256(content).hexdigest() == one.sha256
        assert content.count(b"\n") == one.n_edges


def test_a_fetched_name_serves_as_graph_and_as_file(cli, server, cache):
    for words in (["info", "CollegeMsg"], ["load", "g.duckdb", "CollegeMsg"]):
        assert "tcqdb datasets fetch CollegeMsg" in cli(*words, status=1).stderr
    assert server.requests == []
    assert cli("datasets", "fetch", "collegemsg").stdout == f"{cache / 'CollegeMsg.txt.gz'}\n"
    assert "here already" in cli("datasets", "fetch", "CollegeMsg", "bank").stderr
    assert server.requests == ["/CollegeMsg.txt.gz"]
    assert cli("count", "CollegeMsg", "-k", 2, "--format", "csv").stdout.split()[1] == "2,1"
    assert "Loaded 3 edges" in cli("load", "g.duckdb", "CollegeMsg").stdout
    assert catalog.list_datasets().filter(status="fetched")["name"].to_list() == ["CollegeMsg"]


def test_an_archive_in_konects_layout(server):
    members = {"README.y": b"About", "out.y": b"% sym unweighted\n1 2 1 1165708800\n"}
    with tarfile.open(fileobj=(archive := io.BytesIO()), mode="w") as tar:
        for name, content in members.items():
            (member := tarfile.TarInfo(f"y/{name}")).size = len(content)
            tar.addfile(member, io.BytesIO(content))
    packed, progress = bz2.compress(archive.getvalue()), []
    server.answer = 200, packed, len(packed)
    catalog.fetch_dataset("youtube", on_progress=lambda *now: progress.append(now))
    assert ("fetch youtube", 1.0) in progress
    with tcqdb.connect() as db:
        db.load("youtube")
        assert db.sql("SELECT src, dst, t FROM edges").rows() == [(1, 2, 1165708800)]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ((200, PACKED[:20], len(PACKED)), "broke off after 20 of"),
        ((200, PACKED[:20], None), "damaged"),
        ((200, b"<html>Sign in</html>", None), "is not the file"),
        ((200, b"", 0), "empty"),
        ((404, b"", 0), "Not Found"),
    ],
)
def test_a_failed_download_leaves_nothing_and_restarts(cli, server, cache, answer, cause):
    good, server.answer = server.answer, answer
    assert cause in cli("datasets", "fetch", "sx-stackoverflow", status=1).stderr
    assert list(cache.iterdir()) == []
    (abandoned := cache / ".tcqdb-0.part").touch()
    os.utime(abandoned, (0, 0))
    server.answer = good
    assert list(cache.iterdir()) == [abandoned]
    assert catalog.fetch_dataset("sx-stackoverflow").read_bytes() == PACKED
    assert not abandoned.exists()


def test_other_content_is_set_aside(cli, server, cache):
    server.answer = 200, gzip.compress(EDGES + b"4 5 40\n"), None
    error = cli("datasets", "fetch", "CollegeMsg", status=1).stderr
    [aside] = cache.iterdir()
    assert f"rename {aside} to CollegeMsg.txt.gz" in error
    server.answer = 200, gzip.compress(EDGES, compresslevel=0), None  # only packed differently
    cli("datasets", "fetch", "CollegeMsg")


def test_offline_says_where_to_get_it_and_where_to_put_it(cli, server, cache):
    server.shutdown()
    server.server_close()
    error = cli("datasets", "fetch", "CollegeMsg", status=1).stderr.splitlines()[-1]
    assert entries.find("CollegeMsg").url in error
    assert error.endswith(f"save it as {cache / 'CollegeMsg.txt.gz'}")
    (cache / "CollegeMsg.txt.gz").write_bytes(PACKED)
    assert "Read 3 edges" in cli("info", "CollegeMsg").stderr


def test_an_unknown_name_fetches_nothing(cli, server):
    assert "The names are bank," in cli("datasets", "fetch", "dblp", "orkut", status=2).stderr
    assert server.requests == []
    assert catalog.locate("orkut") is None
