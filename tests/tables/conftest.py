import pytest

from elfenv.tables.reader import read_forecasts
from elfenv.tables.types import TableOptions


@pytest.fixture
def save(tmp_path):
    """Saves text or bytes as a file. In text, " // " ends a line."""

    def save(name, content):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        data = content.replace(" // ", "\n").encode() if isinstance(content, str) else content
        path.write_bytes(data)
        return path

    return save


@pytest.fixture
def read(save):
    """Reads a file's content, or a dict of several by name. `outcomes` is content too."""

    def read(content, outcomes=None, **options):
        files = content if isinstance(content, dict) else {"table.csv": content}
        paths = [save(name, one) for name, one in files.items()]
        results = None if outcomes is None else save("results.csv", outcomes)
        return read_forecasts(paths, TableOptions(outcomes=results, **options))

    return read
