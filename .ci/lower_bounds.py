"""Print, as pip's constraints, the lowest versions that pyproject.toml allows.

torch alone stays at its tested version, since each of its builds is a download of gigabytes.
What these packages need in turn is left to pip, as it is in a user's install.
"""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]

project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
requirements = list(project["dependencies"])
for extra in project["optional-dependencies"].values():
    requirements += extra

for requirement in requirements:
    name = re.match(r"[\w-]+", requirement)[0]
    if name in (project["name"], "torch"):
        continue
    lowest = re.search(r">=([\d.]+)", requirement)
    if lowest is None:
        raise SystemExit(f"pyproject.toml gives {name} no lower bound.")
    print(f"{name}=={lowest[1]}")

for pin in (ROOT / "constraints.txt").read_text().splitlines():
    if pin.startswith("torch=="):
        print(pin)
