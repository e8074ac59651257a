"""Compiled code is kept, and whatever happens to that cache is never fatal."""

import os
import re
import subprocess
import sys

import pytest

from support import ROOT, process

pytestmark = pytest.mark.slow

SCRIPT = (
    "from tcqdb.engine.groups.components import component_roots; import numpy as np;"
    "print(component_roots(np.array([1]), np.array([2]), 3))"
)


def run(cache, first=""):
    """Returns whether it said that it compiles."""
    env = os.environ | {"TCQDB_CACHE": str(cache), "TCQDB_KERNELS": "compiled"}
    done = subprocess.run(
        [sys.executable, "-c", f"{first}\n{SCRIPT}"], env=env, capture_output=True, text=True
    )
    assert done.stdout == "[0 1 1]\n", done.stderr
    return "Compiling" in done.stderr


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_an_emptied_file_is_made_anew(tmp_path, ending):
    run(tmp_path)
    [file] = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(b"")
    assert (run(tmp_path), run(tmp_path)) == (True, False)


def test_a_full_disk(tmp_path):
    assert run(tmp_path, "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1, 1))")


def test_a_cache_that_is_read_only_is_used(tmp_path):
    run(tmp_path)
    before = {file: file.stat().st_mtime_ns for file in tmp_path.rglob("*.nb?")}
    read_only = "import os; os.access = lambda *_, **__: False"  # root may write anywhere
    no_compiler = "from numba.core import compiler; compiler.compile_extra = None"
    assert not run(tmp_path, f"{read_only}\n{no_compiler}")
    assert before == {file: file.stat().st_mtime_ns for file in tmp_path.rglob("*.nb?")}


def test_compile_leaves_no_kernel_out(tmp_path):
    assert process("compile", env=os.environ | {"TCQDB_CACHE": str(tmp_path)}).returncode == 0
    source = "".join(path.read_text() for path in (ROOT / "tcqdb").rglob("*.py"))
    compiled = [file.parent.parent.name.split("-")[0] for file in tmp_path.rglob("*.nbi")]
    assert sorted(compiled) == sorted(re.findall(r"@Kernel\ndef (\w+)", source))
