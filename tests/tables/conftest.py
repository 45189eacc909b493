import pytest

from elfenv.tables.reader import read_forecasts
from elfenv.tables.types import TableOptions


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file. In text, " // " ends a line."""

    def read(content, **options):
        path = tmp_path / "table.csv"
        data = content.replace(" // ", "\n").encode() if isinstance(content, str) else content
        path.write_bytes(data)
        return read_forecasts(path, TableOptions(**options))

    return read
