"""The manual's quick commands print what it shows, and its other commands parse.

A page's Python runs with its commands, since either may make a file that the other reads.
"""

import re

import pytest
from examples import (
    BLOCK,
    ROOT,
    WIDE,
    Command,
    ExampleError,
    asks_for_help,
    joined_lines,
    pages_with,
    parse,
    run_page,
)

from elfenv import __version__

ELFENV_LINE = r"^(?:\$ )?((?:\.venv/bin/)?elfenv .+)"


@pytest.fixture
def run(tmp_path):
    """Runs a page with this text, and returns the folder that it ran in."""

    def run(text, **settings):
        page, folder = tmp_path / "page.md", tmp_path / "folder"
        page.write_text(text, "utf-8")
        run_page(page, folder, **settings)
        return folder

    return run


@pytest.mark.parametrize("page", pages_with("^```(python|console)"))
@pytest.mark.usefixtures("cells_run_here")
def test_quick_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", WIDE)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # The docstrings' examples do start workers.
    assert run_page(ROOT / page, tmp_path), "every example is only saved"


@pytest.mark.parametrize("page", pages_with(ELFENV_LINE))
def test_every_command_parses(page):
    blocks = "".join(code for _, code in BLOCK.findall((ROOT / page).read_text("utf-8")))
    for line in re.findall(ELFENV_LINE, joined_lines(blocks), re.MULTILINE):
        arguments = Command(line).words[1:]
        assert asks_for_help(arguments) or parse(arguments)


@pytest.mark.parametrize(
    ("block", "fault"),
    [
        ("$ elfenv report absent.json", "exits 2, not 0"),
        ("$ elfenv --version  # exits 1", "exits 0, not 1"),
        ("$ elfenv --version\nelfenv 0.0.0", "does not print '0.0.0'"),
        (f"$ elfenv --version\n{__version__} elfenv", "does not print 'elfenv'"),
        ("$ make audit\nfpl-elf none-found", "shows output, but is skipped"),
        ("$ rm -r agents", "Only elfenv and python"),
        ("elfenv --version", "must start with a prompt"),
    ],
)
def test_a_wrong_example_fails(run, block, fault):
    with pytest.raises(ExampleError, match=fault):
        run(f"```console\n{block}\n```\n")


@pytest.mark.parametrize("slow", [False, True])
def test_slow_commands_run_only_when_asked_for(run, capsys, slow):
    folder = run(
        "```text\n# file: mark.py\nopen('marked', 'w').close()\n```\n"
        "```sh\npython mark.py\npython benchmarks/speed.py\nelfenv classroom\n```\n",
        slow=slow,
    )
    assert (folder / "marked").exists() == slow
    told = re.findall(r"^    (ran|skipped|only parsed)", capsys.readouterr().out, re.MULTILINE)
    assert told == (["ran", "skipped", "only parsed"] if slow else [])
