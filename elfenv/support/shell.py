"""Commands to be pasted into the platform's shell: cmd.exe on Windows, and sh elsewhere."""

import re
import shlex
import sys
from collections.abc import Iterable

_PLAIN_IN_CMD = re.compile(r"[\w+:./\\-]*", re.ASCII)


def command(words: Iterable[str]) -> str:
    """The line from which a program gets exactly these words."""
    return " ".join(map(argument, words))


def argument(word: str) -> str:
    """One word of such a line, quoted if it must be."""
    if sys.platform != "win32":
        return shlex.quote(word)
    if not word:
        return '""'
    # cmd.exe expands %NAME% even inside quotes, and a caret escapes only outside them.
    return "^%".join(_quoted_for_cmd(piece) for piece in word.split("%"))


def _quoted_for_cmd(text: str) -> str:
    if _PLAIN_IN_CMD.fullmatch(text):
        return text
    # Backslashes escape only before a quote. A quote is doubled, since cmd.exe knows no \".
    escaped = re.sub(r'(\\+)(?="|\Z)', r"\1\1", text).replace('"', '""')
    return f'"{escaped}"'
