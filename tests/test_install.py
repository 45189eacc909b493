"""The package works outside its checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from elfenv import kernels

ROOT = Path(__file__).parents[1]
# The dependencies and the build tools come from this environment, so no network is needed.
OFFLINE = ("--quiet", "--no-deps", "--no-build-isolation", "--no-index")
NEEDED = (".css", ".csv", ".gz", ".html", ".js", ".py", ".toml", ".typed")


def run(*words, **settings):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **settings)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    source, unwanted = folder / "source", (".*", "__pycache__", "*.egg-info", "build")
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(*unwanted))
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", folder, source)
    return next(folder.glob("*.whl"))


def lend_compiled_kernels(site):
    """Compiling would take most of the test. A cached kernel serves only equal sources."""
    cache = site / "elfenv" / "kernels" / "__pycache__"
    cache.mkdir(exist_ok=True)
    if ours := kernels.sampling.choose.stats.cache_path:
        for file in Path(ours).glob("*.nb[ci]"):
            shutil.copy(file, cache)


needs_make = pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")


def make_audit(folder, *, system, lacks):
    """With stand-ins for all programs. pip talks unless told not to, and fails at `lacks`."""
    (folder / ".ci").mkdir()
    for name in ("Makefile", "pyproject.toml", "constraints.txt", ".ci/warn_of_torch.sh"):
        shutil.copy(ROOT / name, folder / name)
    pip = f'case "$*" in {lacks}) exit 1 ;; *--quiet*) ;; *) echo Collecting ;; esac'
    programs = {"pip": "", "python": pip, "elfenv": "echo the table", "uname": f"echo {system}"}
    (stand_ins := folder / ".venv/bin").mkdir(parents=True)
    for name, script in programs.items():
        (stand_ins / name).write_text(f"#!/bin/sh\n{script}\n")
        (stand_ins / name).chmod(0o755)
    alone = {"PATH": f"{stand_ins}:{os.environ['PATH']}"}  # Under make, it would name its folder.
    done = subprocess.run(["make", "audit"], cwd=folder, env=alone, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "the table\n")
    return done.stderr.splitlines()


@needs_make
@pytest.mark.parametrize(
    ("system", "lacks"), [("Linux", "*show*"), ("Linux", "*+cpu"), ("Darwin", "*show*|*+cpu")]
)
def test_make_audit_installs_in_one_line(system, lacks, tmp_path):
    assert len(make_audit(tmp_path, system=system, lacks=lacks)) == 1


@needs_make
def test_make_audit_warns_before_it_downloads_gpu_libraries(tmp_path):
    first, *_, last = make_audit(tmp_path, system="Linux", lacks="*show*|*+cpu")
    assert "several gigabytes" in first
    assert last.startswith("Installing")


def test_a_wheel_holds_all_that_the_package_needs_and_no_other_folder(wheel):
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert {name.partition("/")[0] for name in held} == {"elfenv"}
    needed = (one for one in ROOT.glob("elfenv/**/*") if one.suffix in NEEDED)
    assert {one.relative_to(ROOT).as_posix() for one in needed} - held == set()


def test_audit_runs_once_installed(request, tmp_path):
    """From git where it can be, since a file that was never committed is then missing too."""
    if shutil.which("git") and (ROOT / ".git").exists():
        source = f"git+{ROOT.as_uri()}"
    else:
        source = request.getfixturevalue("wheel")
    site = tmp_path / "site"
    run(sys.executable, "-m", "pip", "install", *OFFLINE, "--no-compile", "--target", site, source)
    installed = {path.name for path in site.iterdir()}

    pages = (one for one in ROOT.glob("elfenv/**/*") if one.suffix in (".css", ".html", ".js"))
    assert not [one for one in pages if not (site / one.relative_to(ROOT)).exists()]

    lend_compiled_kernels(site)
    environment = {**os.environ, "PYTHONPATH": str(site), "NUMBA_CACHE_DIR": ""}
    elsewhere = {"cwd": tmp_path, "env": environment}
    ask = "import elfenv; print(elfenv.__version__); print(elfenv.__file__)"
    version, where = run(sys.executable, "-c", ask, **elsewhere).splitlines()
    assert where.startswith(str(site))
    assert installed == {"bin", "elfenv", f"elfenv-{version}.dist-info"}
    words = "audit -m leader --scenario squeezed --attack bias:shift=0.4 --budget quick --json"
    printed = run(site / "bin" / "elfenv", *words.split(), "--out", "out", **elsewhere)
    assert json.loads(printed)["results"][0]["gain"] == pytest.approx(0.5)
    assert list((tmp_path / "out").glob("*.html"))
