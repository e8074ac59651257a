"""Prints each dependency of the package and of its extra `plot`, pinned to its lower bound."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["plot"]:
    print(re.sub(r">=([\d.]+).*", r"==\1", requirement))
