import numpy as np
import pytest

from elfenv import InputError, parallel_env
from elfenv.scenarios import make_scenario

GAME = """\
format = 1
incentive = "total"

[[regime]]
[[regime.round]]
repeat = 3
cases = [{ p = 1, outcome = 1, rivals = [1, 0.5] }]
[[regime.round]]
cases = [
  { p = 0.25, outcome = 0, rivals = [0.125, 0.5] },
  { p = 0.75, outcome = 1, rivals = [0.875, 0.5] },
]
"""
ANOTHER_REGIME = "[[regime]]\n[[regime.round]]\ncases = [{ p = 1, outcome = 1, rivals = [1, 1] }]\n"
ROUND_4 = "round 4 (block 2)"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "game.toml").write_bytes(text.encode(encoding))
        return make_scenario(tmp_path / "game.toml")

    return read


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_game_is_dealt_as_tabular(read, encoding, newline):
    scenario = read(f"# Café\n{GAME}".replace("\n", newline), encoding)
    assert (scenario.experts, scenario.rounds, scenario.incentive, scenario.loss) == (
        3,
        4,
        "total",
        "brier",
    )
    episode = scenario.sample(4000, np.random.default_rng(0))
    assert (episode.beliefs[:, :, 0, 0] == [1, 1, 1, 0.75]).all()
    assert (episode.beliefs[:, 3, 1, 0] == np.where(episode.outcomes[:, 3], 0.875, 0.125)).all()
    assert episode.outcomes.mean(axis=0) == pytest.approx([1, 1, 1, 0.75], abs=0.03)


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("p = 0.25", "p = 0.2", [ROUND_4, "field 'p'", "sum to 0.95"]),
        ("p = 0.25", "p = -0.25", [ROUND_4, "case 1", "field 'p'"]),
        ("p = 0.25", 'p = "0.25"', [ROUND_4, "case 1", "field 'p'", "valid number"]),
        ("p = 0.25", "p = nan", [ROUND_4, "field 'p'", "finite"]),
        ("p = 0.75, ", "", [ROUND_4, "case 2", "field 'p'", "missing"]),
        ("outcome = 0", "outcome = 2", [ROUND_4, "field 'outcome'", "from 0 to 1"]),
        ("outcome = 0", "outcome = false", [ROUND_4, "field 'outcome'"]),
        ("outcome = 0", "outcom = 0", [ROUND_4, "Did you mean 'outcome'"]),
        ("[0.875, 0.5]", "[0.875]", [ROUND_4, "case 2", "field 'rivals'", "lists 1"]),
        ("[0.875, 0.5]", "[87.5, 0.5]", [ROUND_4, "field 'rivals'", "from 0 to 1"]),
        ("[0.875, 0.5]", "[nan, true]", [ROUND_4, "field 'rivals'", "from 0 to 1"]),
        ("[0.875, 0.5]", "0.875", [ROUND_4, "field 'rivals'", "list"]),
        ("[0.875, 0.5]", "[[0.2, 0.3, 0.5], 0.5]", [ROUND_4, "field 'rivals'", "3 classes"]),
        ("[0.875, 0.5]", "[[0.2, 0.3], 0.5]", [ROUND_4, "field 'rivals'", "sum to 0.5"]),
        ("[1, 0.5]", "[]", ["round 1", "field 'rivals'"]),
        ("repeat = 3", "repeat = 0", ["round 1", "field 'repeat'"]),
        ("repeat = 3", "repeats = 3", ["round 1", "Did you mean 'repeat'"]),
        ("[[regime]]", "[[regime]]\nprobability = 0.5", ["field 'probability'", "sum to 0.5"]),
        ("[[regime]]", f"{ANOTHER_REGIME}[[regime]]\nprobability = 0", ["regime 2", "4 rounds"]),
        ("[[regime]]", "[regime]", ["field 'regime'", "[[regime]]"]),
        ("incentive", "incentives", ["Did you mean 'incentive'"]),
        ("format = 1", "format = 3", ["format 3", "newer elfenv"]),
        ("format = 1", 'format = "1"', ["format is '1'"]),
        ("format = 1", "", ["format is missing"]),
        ("repeat = 3", "repeat 3", ["not valid TOML", "line 6"]),
    ],
)
def test_a_malformed_game_is_told_where(read, right, wrong, words):
    with pytest.raises(InputError) as error:
        read(GAME.replace(right, wrong))
    assert [word for word in ["game.toml", *words] if word not in str(error.value)] == []


@pytest.mark.parametrize("line", ['incentive = "totl"', 'loss = "briar"'])
def test_an_unknown_name_in_a_game_gets_the_nearest(read, line):
    with pytest.raises(InputError, match=r"game\.toml.*field '(incentive|loss)'.*Did you mean"):
        parallel_env(scenario=read(GAME.replace('incentive = "total"', line)))


def test_a_game_pasted_with_no_break_spaces(read):
    assert read(GAME.replace(" ", "\N{NO-BREAK SPACE}")).rounds == 4


def test_a_legacy_encoding_is_refused(read):
    with pytest.raises(InputError, match="line 1, is not in UTF-8"):
        read(f"# Café\n{GAME}", "cp1252")
