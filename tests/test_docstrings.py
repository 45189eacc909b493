"""Every public name documents its parameters and its result, with an example that runs."""

import doctest
import inspect
import re

import pytest

import elfenv
from elfenv import poisson_binomial, testing
from elfenv.attacks.base import BUDGETS, Budget

PUBLIC = {
    name: getattr(module, name)
    for module in (elfenv, testing, poisson_binomial)
    for name in module.__all__
}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_documented_and_its_example_runs(name, tmp_path, monkeypatch):
    thing, text = PUBLIC[name], inspect.getdoc(PUBLIC[name])
    if inspect.isfunction(thing) or "__init__" in vars(thing):
        slots = inspect.signature(thing).parameters
        arguments = re.search(r"^Args:\n(.*?)\n\n", text, re.MULTILINE | re.DOTALL)[1]
        assert sorted(re.findall(r"^    (\S+): \S", arguments, re.MULTILINE)) == sorted(slots)
        assert not any(one.kind is one.VAR_KEYWORD for one in slots.values())
        assert "\nReturns:\n" in text
    assert "\nExample:\n" in text
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(BUDGETS, "quick", Budget(measuring=20_000, scripted=1, tilt=2_000, ppo=1))
    monkeypatch.setattr("elfenv.studies.train.loop._CURVE_POINTS", 2)
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted
    assert not failed
