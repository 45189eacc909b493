import pytest

from elfenv.exact.counterexamples.search import Search


@pytest.fixture
def light_search(monkeypatch):
    """The same sizes with fewer games at each. test_mutants.py tries the search at full effort."""
    in_full = Search.__init__

    def lighter(self, *arguments, effort, **settings):
        in_full(self, *arguments, effort=effort / 8, **settings)

    monkeypatch.setattr(Search, "__init__", lighter)
