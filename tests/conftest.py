import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

import tcqdb
from support import EXAMPLE, ROOT, USUAL_EXAMPLES, loaded, needs_shared
from tcqdb.cli.app import build_app

pytest_plugins = ["present.browser_support"]


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="no slow tests, and few drawn graphs")
    parser.addoption("--formats", action="store_true", help="with --quick, keep tests so marked")


def pytest_configure(config):
    settings.register_profile(
        "seeded",
        max_examples=3 if config.getoption("quick") else USUAL_EXAMPLES,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    settings.load_profile("seeded")


def pytest_ignore_collect(collection_path, config):
    return (config.getoption("quick") and collection_path.name == "spark") or None


def pytest_collection_modifyitems(config, items):
    left_out = {"slow"} if config.getoption("formats") else {"slow", "formats"}

    def is_slow(item):
        marks = [mark for mark in item.iter_markers() if mark.name in left_out]
        return marks or needs_shared.mark in item.iter_markers() or "visit" in item.fixturenames

    if config.getoption("quick"):
        config.hook.pytest_deselected(items=list(filter(is_slow, items)))
        items[:] = [item for item in items if not is_slow(item)]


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


@pytest.fixture
def example(tmp_path):
    """The path of a database with the example graph."""
    loaded(EXAMPLE, tmp_path / "example.duckdb").close()
    return tmp_path / "example.duckdb"


@pytest.fixture
def bank():
    """The bundled sample, in memory."""
    with tcqdb.connect() as db:
        db.load(ROOT / "datasets" / "bank.csv")
        yield db
