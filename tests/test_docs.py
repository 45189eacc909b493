"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import elfenv
from elfenv.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), ROOT / "agents" / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
COMMANDS = typer.main.get_command(app).commands


def pages_with(pattern):
    chosen = [page for page in PAGES if re.search(pattern, page.read_text("utf-8"), re.MULTILINE)]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: str(page.relative_to(ROOT)))


@pages_with("^```python")
@pytest.mark.usefixtures("cells_run_here")
def test_python_examples_run(page, tmp_path, monkeypatch):
    """A page's blocks share a namespace. One that starts with `# file: NAME` is saved, not run."""
    shutil.copytree(ROOT / "agents", tmp_path / "agents")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # The docstrings' examples do start workers.
    namespace, ran = {"__name__": "example"}, 0
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if named := re.match(r"# file: (\S+)\n", code):
            Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(named[1]).write_text(code[named.end() :], "utf-8")
        elif language == "python":
            exec(compile(code, str(page), "exec"), namespace)
            ran += 1
    assert ran, "every example is only saved"


@pages_with(r"^(\$ )?(\.venv/bin/)?elfenv ")
def test_command_examples_parse(page):
    blocks = "".join(code for _, code in BLOCK.findall(page.read_text("utf-8")))
    pattern = r"^(?:\$ )?(?:\.venv/bin/)?elfenv (.+)"
    for line in re.findall(pattern, blocks.replace("\\\n", " "), re.MULTILINE):
        name, *words = shlex.split(line, comments=True)
        assert COMMANDS[name].make_context(name, words).params


def test_the_tutorial_shows_what_its_commands_print(tmp_path, monkeypatch):
    """It may leave out columns and lines, but the words and figures that it shows are in order."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")
    ran = 0
    for language, code in BLOCK.findall((ROOT / "docs" / "tutorial.md").read_text("utf-8")):
        if named := re.match(r"# file: (\S+)\n", code):
            Path(named[1]).write_text(code, "utf-8")
        elif language == "console":
            command, shown = code.split("\n", 1)
            result = CliRunner().invoke(app, shlex.split(command)[2:])
            printed = iter(result.stdout.split())
            assert [word for word in shown.split() if word not in printed] == [], result.output
            ran += 1
    assert ran


@pages_with(r"\]\(")
def test_links_lead_somewhere(page):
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
