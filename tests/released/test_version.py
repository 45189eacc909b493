import re
from pathlib import Path

from released.surface import stored

import elfenv


def numbers(version):
    return [int(part) for part in version.split(".")]


def test_the_version_is_later_than_every_releases(release):
    """Or a sweep would take that release's cells for its own, and Dask its workers."""
    released = stored("studies/solve.json", release)["versions"]["elfenv"]
    assert numbers(elfenv.__version__) > numbers(released)


def test_the_citation_has_the_version():
    citation = (Path(__file__).parents[2] / "CITATION.cff").read_text(encoding="utf-8")
    assert re.findall("^version: (.*)$", citation, re.MULTILINE) == [elfenv.__version__]
