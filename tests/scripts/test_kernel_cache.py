"""numba's cache saves time when it can, and stops nothing when it cannot."""

import runpy
import shutil

import numba
import pytest

SOURCE = "from elfenv.kernels.jit import kernel\n@kernel\ndef double(x):\n    return 2 * x"


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    """The kernel as a new process gets it, with a home in which no folder can be made."""
    (source := tmp_path / "doubling.py").write_text(SOURCE)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(source))
    return lambda: runpy.run_path(str(source), run_name=__name__)["double"]


def test_with_nowhere_to_write(fresh_kernel, tmp_path):
    (tmp_path / "__pycache__").touch()  # A file in the way stops root too.
    assert fresh_kernel()(21) == 42


def test_with_a_folder_that_goes_away(fresh_kernel, tmp_path):
    double = fresh_kernel()
    shutil.rmtree(tmp_path / "__pycache__")
    (tmp_path / "__pycache__").touch()
    assert double(21) == 42


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("kept", [0, 40])
def test_a_damaged_cache_is_mended(fresh_kernel, tmp_path, pattern, kept):
    fresh_kernel()(21)
    (damaged,) = tmp_path.rglob(pattern)
    damaged.write_bytes(damaged.read_bytes()[:kept])
    for hits in (0, 1):
        double = fresh_kernel()
        assert (double(21), double.stats.cache_hits.total()) == (42, hits)
