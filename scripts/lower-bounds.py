"""Print pyproject.toml's dependencies, each pinned to the oldest version that it allows."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"]:
    name, oldest = requirement.split(">=")
    print(f"{name}=={oldest}")
