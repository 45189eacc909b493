"""Each way of tracking a mechanism, against its exact law and against the engine."""

import numpy as np
import pytest

import elfenv
from elfenv import kernels
from elfenv.game.dynamics import make_dynamics
from elfenv.game.dynamics.accelerators.lotteries import Coupling
from elfenv.game.engine import Game
from elfenv.game.rules import make_rules
from elfenv.mechanisms import MECHANISMS
from elfenv.mechanisms.base import Selection
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.elf import FplElf
from elfenv.mechanisms.elf_bandit import FplElfEps
from elfenv.mechanisms.leaders import Hedge
from elfenv.support.errors import InputError

LOSSES = np.array([[1, 0, 0.5], [1, 0, 1], [0.9, 0.2, 0], [0, 1, 1], [1, 0, 0.3]])


def followed(spec, draws=20_000):
    dynamics = make_dynamics(spec, experts=3, rounds=len(LOSSES))
    rng = np.random.default_rng(0)
    tracker = dynamics.tracker(10, draws // 10, Dice(rng))
    tiled = np.tile(LOSSES, (10, 1, 1))
    laws = [tracker.advance(tiled[:, :2]), tracker.advance(tiled[:, 2:])]
    return np.concatenate(laws, axis=1).mean(axis=0)


def exact(spec):
    laws = [elfenv.selection_probabilities(spec, LOSSES[:seen], rounds=5) for seen in range(1, 5)]
    return np.array([[1 / 3] * 3, *laws])


@pytest.mark.parametrize("name", MECHANISMS)
def test_every_round_has_the_exact_law(name):
    is_exact = make_dynamics(name, experts=3, rounds=5).tracking == "exact"
    assert is_exact == (name in ("leader", "hedge", "mwu", "wsu", "uniform", "knockout-elf"))
    assert followed(name, 100_000) == pytest.approx(exact(name), abs=1e-12 if is_exact else 0.005)


@pytest.mark.parametrize("name", ["fpl-elf", "i-elf", "multi-draw", "fpl-elf-eps", "fpl-self-eps"])
def test_the_coupling_agrees_with_the_true_redraw(name):
    rounds, games = 40, 10_000
    losses = np.tile([1.0, 0.0, 0.6], (rounds, 1))
    rules = make_rules(name, experts=3, rounds=rounds, loss="absolute")
    game, taken = Game(rules, games, np.random.default_rng(1)), np.zeros(games)
    for row in losses:
        taken += row[game.selection.expert]
        game.play(np.abs(game.episode.outcomes[:, game.step, None] - row)[..., None])
    rng = np.random.default_rng(2)
    coupling = rules.dynamics.tracker(1, games, Dice(rng))
    assert isinstance(coupling, Coupling)
    coupled = (coupling.advance(losses[None]) * losses).sum()
    assert coupled == pytest.approx(taken.mean(), abs=0.45)
    assert coupled < losses.mean(axis=1).sum() - 1  # A uniform choice would not pass.


@pytest.mark.parametrize("independent", [False, True])
@pytest.mark.parametrize("point", [1.0, -1.0])
def test_the_kernel_against_numpy(point, independent):
    rng, experts, games, rounds, draws = np.random.default_rng(3), 3, 2, 30, 5
    probabilities = rng.random((experts, games, rounds)) / experts
    streams = rng.integers(2**63, size=(games, draws), dtype=np.uint64)
    ranks = rng.random((games, experts, draws)).argsort(axis=1)
    laws, tallies = np.zeros_like(probabilities), np.zeros((games, 3, draws))
    for game, draw in np.ndindex(games, draws):
        count, noise = np.zeros(experts), ranks[game, :, draw] / 8
        uniforms = np.array([kernels.sampling.uniform(streams[game, draw], k) for k in range(90)])
        for step, probability in enumerate(probabilities[:, game].T):
            tied, before = count == count.min(), count + noise
            laws[:, game, step] += tied / tied.sum() / draws
            if independent:
                count += point * (uniforms.reshape(rounds, experts)[step] < probability)
            else:
                winner = np.searchsorted(probability.cumsum(), uniforms[step], side="right")
                count += point * (np.arange(experts) == winner)
            pack = (before < before.min() + 1).sum()
            tallies[game, :, draw] += [(count + noise).argmin() != before.argmin(), pack, pack > 1]
    found = np.zeros_like(tallies)
    result = kernels.regret.follow_points(
        probabilities, ranks.astype(float), streams, point, independent, found
    )
    assert result == pytest.approx(laws, abs=1e-12)
    assert (found == tallies).all()


class Steeper(FplElf):
    def probabilities(self, losses):
        return losses / self.experts


class Doubled(FplElf):
    def update(self, state, losses, selection, dice):
        return super().update(state, 2 * losses, selection, dice)


class AlwaysFirst(FplElf):
    def select(self, state, dice):
        return Selection(np.zeros(len(state.buffer), int))


class Forgetful(Hedge):
    def update(self, state, losses, selection, dice):
        return losses


class NoPoints(FplElfEps):
    def probabilities(self, losses):
        return 0 * losses


def test_a_plug_in_is_followed_by_what_it_really_does():
    assert make_dynamics(Steeper, experts=3, rounds=5).tracking == "coupled"
    assert followed(Steeper, 100_000) == pytest.approx(exact(Steeper), abs=0.005)
    doubled = exact("general-fpl-elf:a2=0.5")
    assert followed(Doubled) == pytest.approx(doubled, abs=0.01)
    assert (followed(AlwaysFirst, 10) == [1, 0, 0]).all()
    weights = np.exp(-LOSSES[:-1])
    assert followed(Forgetful(1), 10)[1:] == pytest.approx(weights / weights.sum(1, keepdims=True))
    assert followed(NoPoints) == pytest.approx(1 / 3, abs=0.01)


def test_impossible_chances_are_refused():
    class TooMany(FplElf):
        def probabilities(self, losses):
            return losses

    with pytest.raises(InputError, match="sum to at most 1"):
        followed(TooMany)
