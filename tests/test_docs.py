"""The manual's links lead somewhere, and it lists the public names."""

import pydoc
import re

import pytest
from examples import BLOCK, ROOT, pages_with

import elfenv


@pytest.mark.parametrize("name", pages_with(r"\]\("))
def test_links_lead_somewhere(name):
    page = ROOT / name
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", BLOCK.sub("", page.read_text("utf-8"))):
        path, _, anchor = target.partition("#")
        linked = page.parent / path if path else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", linked.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings]
            assert anchor in slugs, target


def test_the_promise_lists_every_public_name():
    page = (ROOT / "docs" / "compatibility.md").read_text("utf-8")
    table = page.partition("| Public in `elfenv`")[2].partition("\n\n")[0]
    assert sorted(re.findall(r"`(\w+)`", table)) == sorted(elfenv.__all__)


@pytest.mark.parametrize("name", pages_with(r"help\(elfenv\."))
def test_the_help_that_a_page_points_to_does_not_open_with_a_screen_of_types(name):
    for public in re.findall(r"help\(elfenv\.(\w+)\)", (ROOT / name).read_text("utf-8")):
        assert "numpy._typing" not in pydoc.render_doc(getattr(elfenv, public))[:3000], public
