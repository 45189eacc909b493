import sys

import pytest

from elfenv.tables.cells import as_argument


@pytest.mark.parametrize(("platform", "pasted"), [("linux", "'made at'"), ("win32", '"made at"')])
def test_a_flag_in_advice_is_quoted_for_the_platform(monkeypatch, platform, pasted):
    with monkeypatch.context() as patched:
        patched.setattr(sys, "platform", platform)
        shown = as_argument("made at")
    assert shown == pasted
