import shutil

import pytest
from released.surface import RELEASE


@pytest.fixture(autouse=True)
def in_a_copy_of_the_release(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASE, tmp_path / "release"))
