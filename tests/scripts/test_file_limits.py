"""Every kind of file is refused past a stated limit. The tables' limits are tested with them."""

import json
import os
import tomllib

import numpy as np
import pytest
from safetensors import numpy as safetensors

import elfenv
from elfenv.studies.sweep.cell import Cell
from elfenv.support.errors import TooLargeError
from elfenv.support.files import parse_json, read_toml

DEEP, LONG = "limit of 32 levels", "limit of 300 digits"
NESTED = "[" * 5000 + "]" * 5000
TOML = {
    "lists": (f"format = {NESTED}", DEEP),
    "lists that the parser can take": ("format = " + "[" * 99 + "]" * 99, DEEP),
    "inline tables": ("format = " + "{a = " * 5000 + "1" + "}" * 5000, DEEP),
    "a dotted key": ("format" + ".a" * 400_000 + " = 1", DEEP),
    "a quoted key": ("format" + ' . "=,#"' * 50_000 + " = 1", DEEP),
    "a header": ("[format" + ".a" * 5000 + "]", DEEP),
    "a decimal": ("format = " + "9" * 5000, LONG),
    "a hexadecimal": ("format = 0x" + "f" * 5000, LONG),
}
TRAIN = "train -m wsu --rounds 1 --algorithm tilt --steps 9 --budget quick --out ."


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", ["solve --scenario", "sweep"])
@pytest.mark.parametrize("fault", TOML)
def test_toml(cli, tmp_path, command, fault):
    text, limit = TOML[fault]
    (tmp_path / "file.toml").write_text(text)
    run = cli(*command.split(), "file.toml")
    assert run.code == 2
    assert limit in run.err


def test_dots_in_text_comments_and_numbers_are_no_nesting(tmp_path):
    dots = "a." * 99
    quoted = [f'"\\"{dots}"', f"'{dots}'", f'"""\n"{dots}\n""""', f"'''\n'{dots}\n'''"]
    text = f"# {dots}\ntexts = [{', '.join(quoted)}]\nnumbers = {[0.5] * 99}"
    (path := tmp_path / "file.toml").write_text(text)
    assert read_toml(path, "game file", 2**20) == tomllib.loads(text)


def test_the_depth_limit_is_the_stated_one():
    assert parse_json(b"[" * 32 + b"1" + b"]" * 32, "it")
    with pytest.raises(TooLargeError, match=DEEP):
        parse_json(b"[" * 33 + b"]" * 33, "it")


def test_a_deep_card_checkpoint_cell_or_result(cli, tmp_path):
    record = {"record": np.frombuffer(NESTED.encode(), np.uint8)}
    (tmp_path / "checkpoint.safetensors").write_bytes(safetensors.save(record))
    (tmp_path / "card.json").write_text(NESTED)
    for line in ("evaluate card.json", "report card.json", TRAIN):
        run = cli(*line.split())
        assert run.code == 2
        assert DEEP in run.err

    cell = Cell("regret", {}, {})
    cell.save(tmp_path, {"deep": json.loads("[" * 99 + "]" * 99)})
    assert cell.load(tmp_path) is None

    deep = []
    for _ in range(5000):
        deep = [deep]
    with pytest.raises(TooLargeError, match=DEEP):
        elfenv.write_report({"study": "audit", "format": 1, "results": deep}, tmp_path)


@pytest.mark.parametrize(
    ("name", "line", "mebibytes"),
    [
        ("game.toml", "solve --scenario game.toml", 10),
        ("grid.toml", "sweep grid.toml", 1),
        ("card.json", "evaluate card.json", 1),
        ("audit.json", "report audit.json", 256),
        ("own.py", "solve -m own.py:Rule", 64),
        ("checkpoint.safetensors", TRAIN, 4096),
    ],
)
def test_a_huge_file(cli, tmp_path, name, line, mebibytes):
    (tmp_path / name).touch()
    os.truncate(name, mebibytes * 2**20 + 1)  # Sparse, so it takes no space.
    run = cli(*line.split())
    (tmp_path / name).unlink()
    assert run.code == 2
    assert f"limit of {mebibytes:,} MiB" in run.err
