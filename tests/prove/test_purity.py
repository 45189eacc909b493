"""Code that is no function of its input gets no proof, and a cache does not stand in the way."""

import sys
import textwrap

import pytest

import elfenv
from elfenv.exact.counterexamples.search import Search
from elfenv.exact.preconditions import Preconditions
from elfenv.game.settings import GameSettings

HEADER = """
import collections, dataclasses, datetime, functools, itertools, logging, math, os, random, time
import types
from time import perf_counter
import numpy as np
import elfenv
import helper
"""
RULE = """
class Rule(elfenv.Lottery):
{members}
    def probabilities(self, losses):
{step}
        return (0.5 + losses / 4) / self.experts

def loss(probabilities, outcomes):
{step}
    return (probabilities[:, 1] - outcomes) ** 2
"""
# Each is what stands at the top of the file, in the class, and in each call.
ON_SELF = {
    "integer": ("", "n = 0", "self.n += 1"),
    "float": ("", "n = 1.0", "self.n *= 0.999"),
    "cycle": ("", "n = 0", "self.n = (self.n + 1) % 3"),
    "capped": ("", "n = 0", "self.n = min(self.n + 1, 400)"),
    "list": ("", "def prepare(self): self.n = []", "self.n.append(0)"),
    "list from __init__": ("", "def __init__(self): self.n = [0]", "self.n[0] += 1"),
    "array": ("", "def prepare(self): self.n = np.zeros(1)", "self.n += 1"),
    "class attribute": ("", "n = 0", "type(self).n += 1"),
    "nested": ("", "n = types.SimpleNamespace(a={'b': [0]})", "self.n.a['b'][0] += 1"),
    "games played": ("", "n = 0\ndef prepare(self): type(self).n += 1", "pass"),
    "last losses": ("", "", "self.last = losses"),
    "first losses": ("", "first = None", "if self.first is None: self.first = losses.sum()"),
    "record": ("", "best = 0", "self.best = max(self.best, losses.max())"),
    "at one size": ("", "n = 0", "self.n += self.experts == 4"),
    "at one horizon": ("", "n = 0", "self.n += self.rounds == 2"),
    "first horizon": ("", "t = []", "if not self.t: self.t.append(self.rounds)"),
    "in large batches": ("", "n = 0", "self.n += len(losses) > 100"),
    "by a computed name": ("", "def tick(self): time.time()", "getattr(self, 'ti' + 'ck')()"),
}
ANYWHERE = {
    "global": ("n = 0", "", "global n; n += 1"),
    "globals()": ("n = 0", "", "globals()['n'] += 1"),
    "dict": ("seen = {}", "", "seen[len(seen)] = 1"),
    "set": ("seen = set()", "", "seen.add(len(seen))"),
    "deque": ("seen = collections.deque([0], 1)", "", "seen.append(seen[0] + 1)"),
    "counter": ("seen = collections.Counter()", "", "seen['calls'] += 1"),
    "bytes": ("seen = bytearray()", "", "seen.append(0)"),
    "default": ("def tick(n=[]): n.append(0)", "", "tick()"),
    "keyword default": ("def tick(*, n=[]): n.append(0)", "", "tick()"),
    "function attribute": ("def tick(): tick.n += 1\ntick.n = 0", "", "tick()"),
    "closure": (
        "def make(n):\n def tick():\n  nonlocal n; n += 1\n return tick\ntick = make(0)",
        "",
        "tick()",
    ),
    "bound method": ("tick = [].append", "", "tick(0)"),
    "partial": ("tick = functools.partial(list.append, [])", "", "tick(0)"),
    "slots": ("class Box: __slots__ = ['n']\nbox = Box(); box.n = 0", "", "box.n += 1"),
    "cached list": ("@functools.cache\ndef box(): return [0]", "", "box()[0] += 1"),
    "count": ("n = itertools.count()", "", "next(n)"),
    "iterator": ("n = iter(range(10**9))", "", "next(n)"),
    "bound iterator": ("tick = itertools.count().__next__", "", "tick()"),
    "generator": ("n = (one for one in range(10**9))", "", "next(n)"),
    "long list": ("n = [0] * 1000", "", "n[500] += 1"),
    "ufunc": ("tick = np.frompyfunc(lambda x, n=[]: n.append(0), 1, 1)", "", "tick(1)"),
    "vectorized": ("tick = np.vectorize(lambda x, n=[]: n.append(0))", "", "tick(1)"),
    "overload": (
        "tick = functools.singledispatch(abs)\ntick.register(int, lambda x, n=[]: n.append(0))",
        "",
        "tick(1)",
    ),
    "logger": ("log = logging.Logger('own'); log.n = 0", "", "log.n += 1"),
    "frame": ("import pandas as pd\nn = pd.DataFrame({'a': [0]})", "", "n.loc[0, 'a'] += 1"),
    "own module": ("", "", "helper.n += 1"),
    "own module's function": ("", "", "helper.tick()"),
    "library's attribute": ("", "", "setattr(helper.math, 'n', getattr(math, 'n', 0) + 1)"),
    "clock": ("", "", "time.time()"),
    "imported clock": ("", "", "perf_counter()"),
    "clock imported late": ("", "", "from time import monotonic; monotonic()"),
    "date": ("", "", "datetime.date.today()"),
    "numpy's date": ("", "", "np.datetime64('today')"),
    "imported date": ("from pandas import Timestamp", "", "Timestamp.now()"),
    "imported reader": ("from numpy import loadtxt", "", "loadtxt(['1'])"),
    "environment": ("", "", "os.environ.get('MODE')"),
    "file": ("", "", "open(__file__).close()"),
    "random": ("", "", "random.random()"),
    "numpy's random": ("", "", "np.random.rand()"),
    "fresh generator": ("", "", "np.random.default_rng().random()"),
    "imported generator": ("from numpy.random import default_rng", "", "default_rng().random()"),
    "kept generator": ("rng = np.random.default_rng(0)", "", "rng.random()"),
    "a library's draw": ("import pandas as pd", "", "pd.Series([1, 2]).sample()"),
    "eval": ("", "", "eval('1')"),
}
HARMLESS = {
    "cached property": ("", "@functools.cached_property\ndef w(self): return np.ones(2)", "self.w"),
    "filled once": ("", "w = None", "if self.w is None: self.w = np.ones(self.experts)"),
    "flag": ("", "ready = False", "self.ready = True"),
    "by shape": ("", "w = {}", "self.w.setdefault(losses.shape, np.ones(losses.shape))"),
    "lru_cache": ("@functools.lru_cache\ndef w(n): return np.ones(n)", "", "w(self.experts)"),
    "cached method": (
        "",
        "@functools.lru_cache\ndef w(self, n): return [n]",
        "self.w(len(losses))",
    ),
    "global table": ("w = None", "", "global w; w = w or [math.log(2)]"),
    "fixed draws": ("w = np.random.default_rng(0).random(3)", "", "w.sum()"),
    "draws on loading": ("", "def __init__(self): self.w = np.random.rand(3)", "self.w.sum()"),
    "unused method": ("", "def stamp(self): return time.time()", "pass"),
    "log": ("log = logging.getLogger('rule')", "", "log.debug('round')"),
    "settings": (
        "@dataclasses.dataclass(frozen=True)\nclass Rates:\n rate: float = 1\nsettings = Rates()",
        "",
        "settings.rate",
    ),
    "pandas": ("import pandas as pd\nw = pd.Series([1.0, 2.0])", "", "w.sum()"),
    "scipy": ("from scipy import special, stats", "", "special.comb(4, 2); stats.norm.cdf(0)"),
    "enum": ("import enum\nclass Mode(enum.Enum): A = 1", "", "Mode(1).value"),
    "abstract": ("import abc\nclass Base(abc.ABC): w = 1", "", "Base().w"),
    "named tuple": ("Pair = collections.namedtuple('Pair', 'a b')", "", "Pair(1, 2).a"),
    "typed tuple": ("import typing\nclass Pair(typing.NamedTuple): a: int", "", "Pair(1).a"),
    "fraction": ("from fractions import Fraction", "", "float(Fraction(1, 2))"),
    "warning": ("import warnings", "", "print is None and warnings.warn('none')"),
    "float's limits": ("import sys", "", "sys.float_info.epsilon + np.finfo(float).eps"),
    "linear algebra": ("", "", "np.linalg.solve(np.eye(2), np.ones(2))"),
    "vectorize": ("f = np.vectorize(lambda x: x + 1)", "", "f(np.ones(2))"),
}


@pytest.fixture
def written(tmp_path, monkeypatch):
    helper = "import math\nn = 0\ndef tick():\n    global n\n    n += 1\n"
    (tmp_path / "helper.py").write_text(helper)
    monkeypatch.syspath_prepend(tmp_path)

    def write(top, members, step):
        code = RULE.format(members=textwrap.indent(members, " " * 4), step="{step}")
        code = code.replace("{step}", " " * 8 + step, 1).replace("{step}", " " * 4 + step)
        (tmp_path / "own.py").write_text(f"{HEADER}\n{top}\n{code}")
        return tmp_path / "own.py"

    yield write
    vars(sys.modules.pop("helper").math).pop("n", None)


def impurity(mechanism, loss=None):
    search = Search(
        mechanism, GameSettings(experts=4, rounds=3, loss=loss), classes=2, effort=1, seed=0
    )
    checked = Preconditions(search)
    checked.check(search.experts, search.rounds)
    assert not checked.breach
    return checked.impurity


@pytest.mark.parametrize("kind", ON_SELF | ANYWHERE)
def test_a_rule_that_is_no_function_of_its_input_is_noticed(kind, written):
    assert impurity(f"{written(*(ON_SELF | ANYWHERE)[kind])}:Rule")


@pytest.mark.parametrize("kind", ANYWHERE)
def test_so_is_a_loss(kind, written):
    assert "the loss" in impurity("fpl-elf", f"{written(*ANYWHERE[kind])}:loss")


@pytest.mark.parametrize("kind", HARMLESS)
def test_a_cache_that_settles_is_harmless(kind, written):
    assert impurity(f"{written(*HARMLESS[kind])}:Rule") == ""


@pytest.mark.usefixtures("light_search")
@pytest.mark.parametrize(
    ("parts", "verdict"),
    [(ON_SELF["at one size"], "undecided"), (HARMLESS["lru_cache"], "proved")],
)
def test_the_verdict_rests_on_every_size_of_the_proof(parts, verdict, written, tmp_path):
    study = elfenv.prove(f"{written(*parts)}:Rule", experts=4, rounds=1, out=tmp_path)
    assert study.results[0].verdict == verdict


# Each keeps a number under a key, and gives it as `kept(self, key, number)`.
CACHES = {
    "from __init__": (
        "def kept(rule, key, number): return rule.seen.setdefault(key, number)",
        "def __init__(self): self.seen = {}",
    ),
    "global": ("seen = {}\ndef kept(rule, key, number): return seen.setdefault(key, number)", ""),
    "rebound global": (
        "seen = {}\ndef kept(rule, key, number):\n global seen\n"
        " if key not in seen: seen = seen | {key: number}\n return seen[key]",
        "",
    ),
    "on the class": (
        "def kept(rule, key, number):\n if not hasattr(rule, 'seen'): type(rule).seen = {}\n"
        " return rule.seen.setdefault(key, number)",
        "",
    ),
    "array": (
        "seen = np.zeros(9, int)\ndef kept(rule, key, number):\n"
        " seen[key] = seen[key] or number\n return int(seen[key])",
        "",
    ),
}


@pytest.mark.usefixtures("light_search")
@pytest.mark.parametrize("cache", CACHES)
@pytest.mark.parametrize(
    ("step", "verdict"),
    [
        ("losses = losses ** kept(self, 0, 1 + (self.experts == 3))", "undecided"),
        ("losses = losses / kept(self, self.experts, self.experts)", "proved"),
    ],
)
def test_a_cache_may_not_carry_one_size_into_another(cache, step, verdict, written, tmp_path):
    rule = f"{written(*CACHES[cache], step)}:Rule"
    (found,) = elfenv.prove(rule, experts=3, rounds=1, out=tmp_path).results
    assert found.verdict == verdict
    assert ("a game of another size" in found.reason) == (verdict == "undecided")


@pytest.mark.usefixtures("light_search")
@pytest.mark.parametrize("curved_at", [1, 2])
def test_nor_one_horizon_into_another(curved_at, written, tmp_path):
    step = f"losses = losses ** kept(self, self.experts, 1 + (self.rounds == {curved_at}))"
    rule = f"{written(*CACHES['global'], step)}:Rule"
    (found,) = elfenv.prove(rule, experts=2, rounds=2, out=tmp_path).results
    assert (found.verdict, "a game of another size" in found.reason) == ("undecided", True)
