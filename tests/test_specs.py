import re

import numpy as np
import pytest

from elfenv import InputError
from elfenv.support import specs


def settings(eta=1, label="", on=False):
    return {"eta": eta, "label": label, "on": on}


def build(spec):
    return specs.build("thing", spec, {"mine": settings, "needy": lambda size: size})


@pytest.fixture
def plug_in(tmp_path):
    path = tmp_path / "a folder, with=signs" / "my.py"
    path.parent.mkdir()
    path.write_text(
        "from __future__ import annotations\n"
        "import dataclasses\n"
        "@dataclasses.dataclass\n"
        "class Mine:\n"
        "    eta: float = 1\n"
        "def fails():\n"
        "    return 1 / 0\n"
    )
    return path


def test_settings_are_read_as_numbers_flags_and_text():
    assert build("mine") == {"eta": 1, "label": "", "on": False}
    assert build(" mine : eta = 1e-3, label=abc,on=True,") == settings(0.001, "abc", True)
    assert type(build("mine:eta=4")["eta"]) is int


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("MINE", "Did you mean 'mine'"),
        ("", "Choose from: mine, needy"),
        ("mine:0.5", "as key=value"),
        ("mine:eta=", "as key=value"),
        ("mine:eta=0,5", "'5' as key=value"),
        ("mine:eta=1,eta=2", "given twice"),
        ("mine:lable=x", "Did you mean 'label'"),
        ("needy", "missing a required argument: 'size'"),
        ("absent.py:Mine", "Cannot read the thing file absent.py"),
    ],
)
def test_bad_specs(spec, words):
    with pytest.raises(InputError, match=re.escape(words)):
        build(spec)


def test_a_plug_in_takes_settings_after_a_further_colon(plug_in):
    assert (build(f"{plug_in}:Mine").eta, build(f"{plug_in}:Mine:eta=0.5").eta) == (1, 0.5)


def test_an_edited_plug_in_is_read_again(plug_in):
    build(f"{plug_in}:Mine")
    plug_in.write_text(plug_in.read_text().replace("= 1", "= 2"))
    assert build(f"{plug_in}:Mine").eta == 2


@pytest.mark.parametrize(
    ("ending", "words"),
    [
        ("", "Name the thing inside the file"),
        (":Mein", "Choose from: Mine, fails"),
        (":Mine:etta=1", "Did you mean 'eta'"),
        (":fails:eta=1", "has no settings"),
    ],
)
def test_bad_plug_in_specs(plug_in, ending, words):
    with pytest.raises(InputError, match=words):
        build(f"{plug_in}{ending}")


@pytest.mark.parametrize(
    ("source", "words"), [("x = 1\ndef f(:", "SyntaxError"), ("x = 1\ny = z", "NameError")]
)
def test_a_plug_in_that_fails_to_load_is_given_its_line(plug_in, source, words):
    plug_in.write_text(source)
    with pytest.raises(InputError, match=f"my.py failed to load.*{words}") as error:
        build(f"{plug_in}:Mine")
    assert "line 2" in str(error.value)


def test_a_fault_is_traced_to_the_plug_in_only_if_it_passed_through_one(plug_in):
    with pytest.raises(ZeroDivisionError) as theirs:
        build(f"{plug_in}:fails")()
    assert "my.py, line 7, in fails: ZeroDivisionError" in specs.fault_in_plug_in(theirs.value)
    with pytest.raises(InputError) as ours:
        build("unknown")
    assert specs.fault_in_plug_in(ours.value) is None


@pytest.mark.parametrize("value", [True, "1", None, np.nan, np.float32("inf"), 10**400, 0, 1.5])
def test_bad_numbers(value):
    with pytest.raises(InputError, match="eta must"):
        specs.number("eta", value, 0, 1, "(]")


def test_good_numbers():
    assert [specs.number("eta", one, 0, 1, "(]") for one in (1, np.float32(0.5))] == [1, 0.5]
