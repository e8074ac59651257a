import os
import shutil
from contextlib import nullcontext

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

import tcqdb
from support import (
    EXAMPLE,
    QUICK_EXAMPLES,
    ROOT,
    THOROUGH_EXAMPLES,
    USUAL_EXAMPLES,
    loaded,
    needs_shared,
)
from tcqdb.cli.app import build_app
from tcqdb.option_names import keeping_flags

pytest_plugins = ["present.browser_support"]

# Spark's data is tiny here, so Java would spend longer on optimising code than on running it.
JAVA_OPTIONS = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
QUICKER_SPARK = "-Dspark.sql.codegen.wholeStage=false"


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="no slow tests, and few drawn graphs")
    parser.addoption("--formats", action="store_true", help="with --quick, keep tests so marked")
    parser.addoption("--thorough", action="store_true", help="more drawn graphs, Spark untuned")


def pytest_configure(config):
    os.environ["TCQDB_SHELL"] = "posix"  # tests split the printed commands with shlex
    java = JAVA_OPTIONS if config.getoption("thorough") else f"{JAVA_OPTIONS} {QUICKER_SPARK}"
    os.environ.setdefault("JAVA_TOOL_OPTIONS", java)
    # Or each process that a test starts would compile all of tcqdb's source anew.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    config.option.loadscopereorder = False  # or xdist would begin with the files of most tests
    n_examples = THOROUGH_EXAMPLES if config.getoption("thorough") else USUAL_EXAMPLES
    settings.register_profile(
        "seeded",
        max_examples=QUICK_EXAMPLES if config.getoption("quick") else n_examples,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    settings.load_profile("seeded")


def pytest_ignore_collect(collection_path, config):
    return (config.getoption("quick") and collection_path.name == "spark") or None


def pytest_collection_modifyitems(config, items):
    # Spark takes longest. If it began last, the other workers would end long before it.
    items.sort(key=lambda item: item.path.parent.name != "spark")
    left_out = {"slow"} if config.getoption("formats") else {"slow", "formats"}

    def is_slow(item):
        marks = [mark for mark in item.iter_markers() if mark.name in left_out]
        return marks or needs_shared.mark in item.iter_markers() or "visit" in item.fixturenames

    if config.getoption("quick"):
        config.hook.pytest_deselected(items=list(filter(is_slow, items)))
        items[:] = [item for item in items if not is_slow(item)]


@pytest.fixture(autouse=True)
def _no_terminal_width():
    """Importing readline sets COLUMNS for child processes, without a trace in os.environ."""
    os.environ.pop("COLUMNS", None)
    os.unsetenv("COLUMNS")


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command in this process, in a folder of its own, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0, input=None):
        words = [str(word) for word in arguments]
        result = CliRunner().invoke(build_app(words[0]), words, input, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture(scope="session")
def _example_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("example") / "example.duckdb"
    loaded(EXAMPLE, path).close()
    return path


@pytest.fixture
def example(_example_file, tmp_path):
    """The path of a database with the example graph, which the test may change."""
    return shutil.copyfile(_example_file, tmp_path / "example.duckdb")


@pytest.fixture
def bank():
    """The bundled sample, in memory."""
    with tcqdb.connect() as db:
        db.load(ROOT / "datasets" / "bank.csv")
        yield db


@pytest.fixture(autouse=True, scope="module")
def advice_as_flags(request):
    """The tests of the reader follow its advice as the command line prints it."""
    with keeping_flags() if request.path.parent.name == "ingest" else nullcontext():
        yield
