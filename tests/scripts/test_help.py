"""Help and completion, for every command."""

import functools
import io
import re
from contextlib import redirect_stdout

import pytest
import typer

from elfenv.cli import app
from elfenv.cli.terms import TERMS, terms_in

GROUP = typer.main.get_command(app)
COMMANDS = GROUP.commands
UNEXPLAINED = r"\b(laws?|tabular|spec|belief-independent|seats?|observations?|bool|str|int)\b"


@functools.cache
def page(name, width):
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(io.StringIO()) as output:
        patch.setenv("COLUMNS", str(width))
        assert GROUP.main([*name.split(), "--help"], "elfenv", standalone_mode=False) == 0
    return output.getvalue()


def words(text):
    return re.sub("[╭╮╰╯│─]", " ", text).split()


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_help_wraps_between_words_and_cuts_nothing(name):
    whole = words(page(name, 500))
    for width in (40, 80):
        narrow = page(name, width)
        assert max(map(len, narrow.splitlines())) <= width
        assert words(narrow) == whole


@pytest.mark.parametrize("name", COMMANDS)
def test_only_a_flag_that_takes_a_value_shows_one(name):
    text = page(name, 500)
    for one in COMMANDS[name].params:
        if one.param_type_name == "option":
            label = re.search(rf"^│ ({one.opts[0]}(?: \S+)*)  ", text, re.MULTILINE)[1]
            assert label.split()[-1].startswith("-") == one.is_flag, label


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_a_page_defines_its_words(name):
    text = page(name, 500)
    assert not re.findall(UNEXPLAINED, text)
    for term in terms_in(text):
        assert re.search(rf"│ {term.name} +{re.escape(term.meaning)}", text)


def test_a_meaning_uses_only_earlier_terms():
    for index, term in enumerate(TERMS):
        assert set(terms_in(term.meaning)) <= set(TERMS[: index + 1]), term.name


def test_an_argument_keeps_its_help(cli):
    run = cli("replay", "--help")
    assert (run.code, run.err) == (0, "")
    assert re.search(r"FILE\.\.\. +Forecasts: CSV", run.out)


def test_flags_come_in_groups():
    titles = re.findall("╭─ (.+?) ─", page("audit", 80))
    assert titles == [
        *("Words", "What to run", "The game", "Reading the table"),
        *("Time and randomness", "Output", "Help"),
    ]


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("se", ["self-play"]),
        ("hunt --bu", ["--budget"]),
        ("hunt --budget ", ["quick", "default", "thorough"]),
        ("audit -m hedge,lea", ["hedge,leader"]),
        ("audit --attack ti", ["tilt"]),
        ("regret --scenario dr", ["drift"]),
        ("audit --out ", []),
    ],
)
def test_completion(cli, monkeypatch, line, offered):
    monkeypatch.setenv("_ELFENV_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"elfenv {line}")
    monkeypatch.setenv("COMP_CWORD", str(len(line.split(" "))))
    run = cli()
    assert (run.code, run.out.split()) == (0, offered)
