import json
import subprocess
import sys

import pytest

from elfenv.support import shell

WORDS = ["", "my games/a.toml", "hedge:eta=2,x=1", "C:\\my dir\\", 'a"b&c', "it's", "%PATH%", "é^|"]


def test_the_platform_s_shell_gives_back_the_words():
    echo = [sys.executable, "-S", "-c", "import sys, json; print(json.dumps(sys.argv[1:]))"]
    printed = subprocess.check_output(shell.command([*echo, *WORDS]), shell=True)
    assert json.loads(printed) == WORDS


@pytest.mark.parametrize(
    ("word", "written"),
    [
        (r"C:\games\hunt-wsu.toml", r"C:\games\hunt-wsu.toml"),
        (r"C:\my games\it's.toml", '"C:\\my games\\it\'s.toml"'),
        ("wsu:eta=1,x=2", '"wsu:eta=1,x=2"'),
        ("R&D", '"R&D"'),
        ("my games\\", '"my games\\\\"'),
        ('"a,b",c', '"""a,b"",c"'),
        ("%PATH% x", '^%PATH^%" x"'),
        ("", '""'),
    ],
)
def test_words_are_quoted_by_the_rules_of_cmd_on_windows(word, written, monkeypatch):
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        quoted = shell.argument(word)
    assert quoted == written
