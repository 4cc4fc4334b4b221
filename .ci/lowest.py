"""Print each dependency at the lowest version that pyproject.toml allows. torch's is the pinned one."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
for requirement in project["dependencies"]:
    if not requirement.startswith("torch"):
        print(re.sub(r">=([\d.]+)(,<[\d.]+)?", r"==\1", requirement))
