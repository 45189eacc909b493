"""Ask pip whether the lowest versions that pyproject.toml allows install together.

Nothing is installed. torch stays as it is installed, since its other builds bring gigabytes of
CUDA libraries. Its bound is checked against what the other packages ask of it.
"""

import json
import subprocess
import sys
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = [one for group in project["optional-dependencies"].values() for one in group]
lowest = {
    one.name + "".join(f"[{extra}]" for extra in one.extras): bound.version
    for one in map(Requirement, project["dependencies"] + extras)
    for bound in one.specifier
    if bound.operator == ">="
}
torch = lowest.pop("torch")
pins = [f"{name}=={version}" for name, version in lowest.items()]
dry_run = ["install", "--dry-run", "--quiet", "--only-binary", ":all:", "--report", "-"]
pip = subprocess.run([sys.executable, "-m", "pip", *dry_run, *pins], stdout=subprocess.PIPE)
if pip.returncode:
    sys.exit(f"These do not install together: {' '.join(pins)}")
for package in (one["metadata"] for one in json.loads(pip.stdout)["install"]):
    for need in map(Requirement, package.get("requires_dist", [])):
        applies = need.name == "torch" and (not need.marker or need.marker.evaluate({"extra": ""}))
        if applies and torch not in need.specifier:
            sys.exit(f"{package['name']} {package['version']} needs {need}, not {torch}.")
print(f"These install together, and allow torch {torch}: {' '.join(pins)}")
