"""Every public function and method has an example in its docstring, and the example is true."""

import doctest
import inspect
import shutil

import pytest

import tcqdb
from support import ROOT

CLASSES = ("Database", "Result", "Core", "Episode", "VertexSummary", "Watcher")
SLOW = ("Database.plot", "Database.report")
DOCUMENTED = {name: getattr(tcqdb, name) for name in ("connect", "watch", "Database", "Result")} | {
    f"{name}.{method}": function
    for name in CLASSES
    for method, function in inspect.getmembers(getattr(tcqdb, name), inspect.isfunction)
    if not method.startswith("_")
}


@pytest.fixture(scope="module")
def bank_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("examples") / "bank.duckdb"
    with tcqdb.connect(path) as db:
        db.load(ROOT / "datasets" / "bank.csv")
    return path


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=pytest.mark.formats) if n in SLOW else n for n in DOCUMENTED]
)
def test_the_example(name, bank_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with tcqdb.connect(shutil.copyfile(bank_file, "bank.duckdb")) as db:
        names = {"tcqdb": tcqdb, "db": db}
        example = doctest.DocTestParser().get_doctest(DOCUMENTED[name].__doc__, names, name, "", 0)
        failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert (failed, attempted > 0) == (0, True)
