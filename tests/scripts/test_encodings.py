"""Our own text has no escapes in a legacy encoding, as when Windows redirects the output."""

import ast
import io
import json
import re
import sys
from contextlib import redirect_stdout
from pathlib import Path

import pytest
import typer

import elfenv
from elfenv.cli import app
from elfenv.support.words import encodable

ENCODINGS = ["cp1252", "cp437", "ascii"]
ESCAPE = re.compile(r"\\(x[0-9a-f]{2}|u[0-9a-f]{4})")
PACKAGE = Path(elfenv.__file__).parent
# These only draw figures and pages, or recognise what users write.
NOT_PRINTED = ("report/figures/", "report/text/formatting.py", "tables/times.py", "tables/cells.py")


def stream(encoding):
    return io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)


@pytest.fixture(params=ENCODINGS)
def printed(request, cli, monkeypatch):
    """A command's exit code, and all that it wrote to both streams."""

    def run(*words):
        both = stream(request.param)
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", both)
            patch.setattr(sys, "stderr", both)
            code = cli(*words).code
        return code, both.buffer.getvalue().decode(request.param)

    return run


def test_every_symbol_in_the_packages_text_has_a_stand_in():
    for path in PACKAGE.rglob("*.py"):
        source = path.read_text("utf-8")
        if source.isascii() or path.relative_to(PACKAGE).as_posix().startswith(NOT_PRINTED):
            continue
        nodes = list(ast.walk(ast.parse(source)))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = [
            one.value for one in nodes if isinstance(one, ast.Constant) and one not in docstrings
        ]
        symbols = re.sub(r"[\0-\x7f]", "", "".join(text for text in texts if isinstance(text, str)))
        assert "\\" not in encodable(symbols, stream("ascii")), path


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_help_pages(encoding):
    group = typer.main.get_command(app)
    for name in ["", *group.commands]:
        with redirect_stdout(stream(encoding)) as output:
            group.main([*name.split(), "--help"], "elfenv", standalone_mode=False)
        text = output.buffer.getvalue().decode(encoding)
        assert not ESCAPE.findall(text)
        assert len({len(line) for line in text.splitlines() if line.startswith("|")}) == 1


@pytest.mark.parametrize(
    ("line", "code"),
    [("list", 0), ("solve -m hedge --grid 4", 0), ("solve -m nothing", 2), ("solve --nothing", 2)],
)
def test_tables_progress_and_errors(printed, line, code):
    ended, text = printed(*line.split())
    assert (ended, ESCAPE.findall(text)) == (code, [])


def test_a_stand_in_keeps_its_table_in_line(printed):
    table = printed("list")[1].partition("scenarios")[0].splitlines()[1:-3]
    assert len(set(map(len, table))) == 1
    assert re.search("rho (>=|≥) 0", "".join(table))


def test_json_keeps_every_symbol(printed, cli):
    assert json.loads(printed("list", "--json")[1]) == json.loads(cli("list", "--json").out)


def test_a_users_letters_are_escaped_and_not_lost(printed):
    assert "\\u4e88\\u5831" in printed("solve", "-m", "予報")[1]
