import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

import tcqdb
from support import EXAMPLE, ROOT, loaded
from tcqdb.cli.app import build_app

pytest_plugins = ["present.browser_support"]

settings.register_profile(
    "quick",
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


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
