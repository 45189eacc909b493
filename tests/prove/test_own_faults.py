"""`undecided` is for a known limit, or for what a user's rule does. Never for a fault of ours."""

import numpy as np
import pytest

import elfenv
from elfenv.exact.proofs import traced
from elfenv.mechanisms.elf import FplElf, FplSelf
from elfenv.mechanisms.elf_bandit import FplElfEps, FplSelfEps

SMALLEST = {"experts": 2, "rounds": 1}
pytestmark = pytest.mark.usefixtures("light_search")


class Steeper(FplElf):
    def probabilities(self, losses):
        return losses / self.experts


def linear(losses):
    score = losses.mean(axis=1)
    return (1 - score + score.mean(axis=1, keepdims=True)) / score.shape[1]


def forgiving(losses):
    try:
        return linear(losses)
    except BaseException:
        return np.full(losses[:, 0].shape, 1 / losses.shape[2])


def half_brier(reports, outcomes):
    return ((reports - np.eye(reports.shape[1])[outcomes]) ** 2).sum(axis=1) / 4


def broken(*arguments, **keywords):
    raise TypeError("a fault of our own")


@pytest.mark.parametrize(
    ("part", "mechanism", "loss"),
    [
        ("exact.proofs.lotteries._affine", "fpl-elf", "brier"),
        ("exact.proofs.lotteries._affine", Steeper, "brier"),
        ("exact.proofs.traced._constant", "fpl-elf", "brier"),
        ("exact.proofs.traced._constant", Steeper, "brier"),
        ("exact.proofs.traced._constant", forgiving, "brier"),
        ("exact.proofs.traced._constant", "fpl-elf", half_brier),
        ("exact.proofs.traced.Trace.read", "fpl-elf", half_brier),
        ("exact.proofs.at_size._copy", linear, "brier"),
        ("exact.proofs.at_size.sign_on_cube", linear, "brier"),
    ],
)
def test_a_fault_in_the_prover_comes_through(part, mechanism, loss, monkeypatch, tmp_path):
    monkeypatch.setattr(f"elfenv.{part}", broken)
    with pytest.raises(TypeError, match="our own"):
        elfenv.prove(mechanism, loss=loss, **SMALLEST, out=tmp_path)


def test_the_command_exits_70_on_it(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(traced, "_constant", broken)
    assert cli("prove", "-m", "elf-x", "--experts", 2, "--rounds", 1, "--out", tmp_path).code == 70


class KeepsItsFirstLoss(elfenv.Mechanism):
    def __init__(self):
        self.first = []

    def law(self, losses):
        if losses.__class__ is not np.ndarray:
            self.first.append(losses[0, 0, 0] if losses.shape[2] == 2 else self.first[0])
            losses = losses + 0 * self.first[-1]
        return linear(losses)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (lambda x: linear(x * np.isfinite(x)), "cannot run on exact numbers"),
        (lambda x: linear(x + 0 * (x if x.__class__ is np.ndarray else x / 10**400)), "too large"),
        (KeepsItsFirstLoss, "keeps a loss"),
    ],
)
def test_what_a_users_rule_does_to_exact_numbers_is_undecided(rule, words, tmp_path):
    (found,) = elfenv.prove(rule, experts=3, rounds=1, out=tmp_path).results
    assert (found.verdict, words in found.reason) == ("undecided", True)


@pytest.mark.parametrize("rule", [FplElf, FplSelf, FplElfEps, FplSelfEps])
def test_an_algorithm_is_proved_only_as_it_is_written(rule, monkeypatch, tmp_path):
    written = rule.lottery_of

    def curved(self, losses, selection):
        return written(self, losses**2, selection)

    assert elfenv.prove(rule, **SMALLEST, out=tmp_path).results[0].verdict == "proved"
    monkeypatch.setattr(rule, "lottery_of", curved)
    assert elfenv.prove(rule, **SMALLEST, out=tmp_path).results[0].verdict != "proved"
