"""The package as a whole: its wheel, its sample, its layers and its public names."""

import ast
import os
import re
import subprocess
import sys
import zipfile

import pytest

import tcqdb
from support import ROOT

# A module imports only from lower lines, or from its own package.
LAYERS = [
    "__main__",
    "cli",
    "dbt",
    "database watching",
    "table_functions",
    "result core vertex",
    "spark",
    "present",
    "follow_up updating",
    "kinds",
    "scan fans",
    "cores episodes",
    "running",
    "store",
    "wording",
    "ingest catalog",
    "query",
    "engine",
    "base",
    "errors",
    "option_names",
]
FORBIDDEN = {"engine": {"duckdb", "pyarrow", "polars", "rich", "typer", "datetime"}}
DECLARATIONS = "tcqdb.episodes.columns"  # it imports nothing, and the schema follows from it
ONLY_IN = {"pyspark": "spark", "numba": "engine", "typer": "cli"}


def imports(node):
    """What a module imports when it runs, which leaves out those for type checkers."""
    if isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING":
        return
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    for child in ast.iter_child_nodes(node):
        yield from imports(child)


def test_imports_run_one_way():
    depth = {name: i for i, line in enumerate(LAYERS) for name in line.split()}
    wrong = []
    for path in (ROOT / "tcqdb").rglob("*.py"):
        own = path.relative_to(ROOT / "tcqdb").parts[0].removesuffix(".py")
        for name in imports(ast.parse(path.read_text("utf-8"))) if own != "__init__" else ():
            top, inner, *_ = [*name.split("."), own]
            is_upward = (
                top == "tcqdb" and inner not in (own, "__version__") and depth[inner] <= depth[own]
            )
            if (
                (is_upward and not name.startswith(DECLARATIONS))
                or top in FORBIDDEN.get(own, ())
                or ONLY_IN.get(top, own) != own
            ):
                wrong.append(f"{path.name} in {own} imports {name}")
    assert wrong == []


def test_the_commands_use_only_the_public_objects():
    """Besides them, they may print, and use these helpers, none of which sees a database."""
    helpers = (
        "tcqdb.cli.", "tcqdb.errors.", "tcqdb.spark", "tcqdb.catalog", "tcqdb.query.",
        "tcqdb.base.", "tcqdb.store.connection.is_database", "tcqdb.wording.",
        "tcqdb.engine.runtime.jit.", "tcqdb.cores.answers.", "tcqdb.option_names.",
        "tcqdb.store.input_files.files_of", "tcqdb.store.input_files.is_among",
    )  # fmt: skip
    public = [f"tcqdb.{name}" for name in dir(tcqdb)]
    wrong = []
    for path in (ROOT / "tcqdb" / "cli").rglob("*.py"):
        tree = ast.parse(path.read_text("utf-8"))
        wrong += [
            f"{path.name} imports {name}"
            for name in imports(tree)
            if name.startswith("tcqdb.")
            and name not in public
            and not name.startswith((*helpers, "tcqdb.present."))
        ]
        wrong += [
            f"{path.name} reads {ast.unparse(node)}"
            for node in ast.walk(tree)
            if isinstance(node, ast.Attribute)
            and re.fullmatch("_[a-z].*", node.attr)
            and ast.unparse(node.value) not in ("self", "os")
        ]
    assert wrong == []


def test_every_named_statement_is_used():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "tcqdb").rglob("*.py"))
    for path in (ROOT / "sql").glob("*.sql"):
        names = re.findall(r"^-- name: (.*)", path.read_text("utf-8"), re.MULTILINE)
        assert len(names) == len(set(names)) > 0, path.name
        assert [
            name for name in names if not re.search(f"{name.removeprefix('view_')}[\"']", source)
        ] == []


@pytest.mark.parametrize(
    "name, members",
    [
        (
            "Database",
            "bursts close core count drop ego episode episodes export fans index info largest_k "
            "load load_vertices mark names plot profile queries query refresh report result scan "
            "scores shuffled sql stream vertex windows",
        ),
        ("Result", "cores episodes leads n_cores n_episodes next_steps show to_networkx"),
        ("Core", "components edges members n_links n_vertices show te to_networkx ts vertices"),
        (
            "Episode",
            "around components edges marks members n_links n_vertices show te to_networkx ts "
            "vertices",
        ),
        ("VertexSummary", "show"),
        ("Watcher", "close feed finish follow n_edges n_late"),
    ],
)
def test_the_public_surface_changes_only_on_purpose(name, members):
    assert [one for one in dir(getattr(tcqdb, name)) if not one.startswith("_")] == members.split()


def test_the_samples_are_what_their_generators_make(tmp_path):
    for script in ("make_bank.py", "make_phishing.py", "make_samples.py"):
        subprocess.run([sys.executable, ROOT / "datasets" / script, tmp_path], check=True)
    for name in ("bank.csv", "bank_planted.csv", "loops.csv", "shares.csv"):
        assert (tmp_path / name).read_text() == (ROOT / "datasets" / name).read_text()


@pytest.mark.slow
def test_the_wheel_runs_the_main_job_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert "tcqdb/py.typed" in wheel.namelist()
        wheel.extractall(tmp_path / "site")

    def run(*arguments):
        env = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        return subprocess.check_output(
            [sys.executable, *arguments], cwd=tmp_path, env=env, text=True
        )

    assert run("-c", "import tcqdb; print(tcqdb.__file__)").startswith(str(tmp_path))
    assert str(tmp_path / "site") in run("-m", "tcqdb", "load", "b.duckdb", "bank")
    assert "3-cores" in run("-m", "tcqdb", "query", "b.duckdb", "-k", "3", "--max-span", "6h")
    assert "A17" in run("-m", "tcqdb", "sql", "b.duckdb", "most_cores")
