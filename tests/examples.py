"""Run the manual's examples as a reader would: in each page's order, in a scratch folder.

A block that starts with `# file: NAME` is saved. A page's `python` blocks share a namespace. A
`console` block holds quick commands, each after `$ ` and above any output that it shows. An `sh`
block holds slower ones, which the tests leave to `make examples`. A command must exit 0, or as
its comment says: `# exits 1`.
"""

import argparse
import contextlib
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
import traceback
from pathlib import Path
from typing import NamedTuple

import typer.main

from elfenv.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), ROOT / "agents" / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
ELFENV = typer.main.get_command(app)
WIDE = "200"  # A narrow terminal would get each table in pieces.
SETTING_UP = {"make", "pip", "source", "git", "cd", "dask", "python3", "py"}


class ExampleError(Exception):
    """An example does not do what its page says."""


class Command(NamedTuple):
    line: str
    shown: str = ""
    """The output that the page shows below it."""

    @property
    def words(self):
        program, *rest = shlex.split(self.line, comments=True)
        return [program.removeprefix(".venv/bin/"), *rest]

    @property
    def exit_code(self):
        stated = re.search(r"# exits (\d+)", self.line)
        return int(stated[1]) if stated else 0


def pages_with(pattern):
    """Their paths from the root."""
    chosen = [page for page in PAGES if re.search(pattern, page.read_text("utf-8"), re.MULTILINE)]
    return [page.relative_to(ROOT).as_posix() for page in chosen]


def joined_lines(code):
    return re.sub(r"\s*\\\n\s*", " ", code)


def commands_in(language, code):
    code = joined_lines(code)
    if language == "sh":
        return [Command(line) for line in re.findall(r"^[^#\s].*", code, re.MULTILINE)]
    before, *prompted = re.split(r"^\$ ", code, flags=re.MULTILINE)
    if before:
        raise ExampleError(f"A console block must start with a prompt: {before}")
    return [Command(*one.split("\n", 1)) for one in prompted]


def asks_for_help(arguments):
    return arguments[-1] in ("--help", "--version")


def parse(arguments):
    """The values of an elfenv command's flags. Raises if it has no such command or flag."""
    name, *rest = arguments
    return ELFENV.commands[name].make_context(name, rest).params


def why_not_run(command):
    """None for a command that can be run."""
    program, *arguments = command.words
    if program in SETTING_UP or "--install-completion" in arguments:
        return "skipped: it sets up or checks an install"
    if program == "python":
        if arguments[0].startswith("benchmarks/"):
            return "skipped: it is a benchmark"
        return None
    if program != "elfenv":
        raise ExampleError(f"Only elfenv and python can be run as examples: {command.line}")
    if asks_for_help(arguments):
        return None
    flags = parse(arguments)
    if arguments[0] == "classroom" and not flags["export"]:
        return "only parsed: it serves until it is stopped"
    if flags.get("scheduler"):
        return "only parsed: it needs a cluster"
    return None


def expanded(words):
    """As a shell expands `*`."""
    for word in words:
        if "*" in word:
            yield from sorted(map(str, Path().glob(word))) or [word]
        else:
            yield word


def run_elfenv(arguments):
    """Its exit code and all that it printed. It runs here, which saves starting Python."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        try:
            ELFENV.main(arguments, prog_name="elfenv")
        except SystemExit as stop:
            return stop.code, printed.getvalue()


def run_python(arguments):
    done = subprocess.run(
        [sys.executable, *arguments], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    return done.returncode, done.stdout


def run_command(command):
    """Run it and check it, and say what became of it."""
    if reason := why_not_run(command):
        if command.shown.strip():
            raise ExampleError(f"{command.line}\nshows output, but is {reason}.")
        return reason
    program, *arguments = expanded(command.words)
    run = run_elfenv if program == "elfenv" else run_python
    began = time.monotonic()
    code, printed = run(arguments)
    if code != command.exit_code:
        raise ExampleError(f"{command.line}\nexits {code}, not {command.exit_code}:\n{printed}")
    # A page may leave out columns and lines, but the words and figures that it shows are in order.
    remaining = iter(printed.split())
    for word in command.shown.split():
        if word != "..." and word not in remaining:
            raise ExampleError(f"{command.line}\ndoes not print {word!r} where shown:\n{printed}")
    return f"ran in {time.monotonic() - began:.1f} s"


def run_page(page, folder, *, slow=False):
    """Run a page's examples in an empty folder. Returns how many blocks were run."""
    for shipped in ("agents", "train"):
        shutil.copytree(ROOT / shipped, folder / shipped)
    namespace, ran = {"__name__": "example"}, 0
    with contextlib.chdir(folder):
        for language, code in BLOCK.findall(page.read_text("utf-8")):
            if named := re.match(r"# file: (\S+)\n", code):
                Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
                Path(named[1]).write_text(code[named.end() :], "utf-8")
            elif language == "python":
                with contextlib.redirect_stdout(io.StringIO()):
                    exec(compile(code, str(page), "exec"), namespace)
                ran += 1
            elif language == "console" or (language == "sh" and slow):
                for command in commands_in(language, code):
                    print(f"  $ {command.line}")
                    print(f"    {run_command(command)}")
                ran += 1
    return ran


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, help="such as docs/data.md; by default, all")
    pages = parser.parse_args().pages or list(map(Path, pages_with("^```(python|console|sh)")))
    for page in pages:
        if not page.is_file():
            parser.error(f"There is no page {page}. Give its path, such as docs/data.md.")
    os.environ["COLUMNS"] = WIDE
    sys.stdout.reconfigure(line_buffering=True)
    failed = []
    for number, page in enumerate(pages, start=1):
        print(f"[{number}/{len(pages)}] {page}")
        with tempfile.TemporaryDirectory() as folder:
            try:
                run_page(page.resolve(), Path(folder), slow=True)
            except Exception:
                traceback.print_exc()
                failed.append(str(page))
    if failed:
        sys.exit(f"An example failed in {', '.join(failed)}.")
    print("No example failed.")


if __name__ == "__main__":
    main()
