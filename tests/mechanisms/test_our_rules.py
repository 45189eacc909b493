"""steep-elf, knockout-elf and shares, against reference values and the literal rules."""

import numpy as np
import pytest
from mechanisms import literal

import elfenv
from elfenv.game.dynamics import make_dynamics
from elfenv.game.dynamics.base import Branches, Dynamics
from elfenv.mechanisms.dice import Dice
from elfenv.support.errors import TooLargeError

LOSSES = [[0, 1, 0.25], [0.09, 0.49, 0.81], [1, 0.04, 0.36], [0.16, 0.64, 0]]
GAMES = 40_000


def table(rounds, experts):
    return np.random.default_rng(rounds).random((rounds, experts)) ** np.arange(1, experts + 1)


def sampling(losses):
    """knockout-elf as it is played in games that are too large for an exact law."""
    dynamics = make_dynamics("knockout-elf", experts=losses.shape[1], rounds=len(losses))
    dynamics.exact_operations = 0
    return dynamics, Dice(np.random.default_rng(0))


def knockout_law(losses):
    return elfenv.selection_probabilities("knockout-elf", losses)


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("steep-elf", [0.37872324, 0.24984848, 0.37142828]),
        ("knockout-elf", [0.34083089, 0.26635407, 0.39281504]),
    ],
)
def test_reference_laws(name, law):
    assert elfenv.selection_probabilities(name, LOSSES) == pytest.approx(law, abs=1e-8)


@pytest.mark.parametrize(("rounds", "experts"), [(5, 3), (5, 4), (2, 5)])
def test_one_order_breaks_the_ties_of_all_stages(rounds, experts):
    losses = table(rounds, experts)
    expected = literal.Knockout(experts).law(losses.tolist())
    assert knockout_law(losses) == pytest.approx(expected, abs=1e-12)


def test_a_knockout_of_two_is_steep_elf():
    losses = table(30, 2)
    assert knockout_law(losses) == pytest.approx(elfenv.payments("steep-elf", losses), abs=1e-12)


@pytest.mark.parametrize("focus", [0, 4, 8])
def test_drawn_knockouts_follow_the_exact_law(focus):
    losses = table(9, 4)
    dynamics, dice = sampling(losses)
    state = dynamics.rollout(dynamics.start(GAMES, dice), np.tile(losses, (GAMES, 1, 1)), dice)
    laws = dynamics.estimate_law(state, dice, focus)
    assert laws.min() >= -1e-12
    assert laws.mean(axis=0) == pytest.approx(knockout_law(losses), abs=0.008)
    selected = np.bincount(dynamics.select(state, dice).expert) / GAMES
    assert selected == pytest.approx(knockout_law(losses), abs=0.008)


def test_a_tracked_knockout_has_each_rounds_law():
    losses = table(10, 4)
    dynamics, dice = sampling(losses)
    tracker = dynamics.tracker(1, GAMES, dice)
    laws = np.concatenate([tracker.advance(part[None])[0] for part in (losses[:3], losses[3:])])
    exact = [knockout_law(losses[:seen]) for seen in range(10)]
    assert laws == pytest.approx(np.array(exact), abs=0.008)


def test_in_no_drawn_knockout_does_a_larger_loss_help():
    losses = np.random.default_rng(0).random((400, 40, 20))
    dynamics, dice = sampling(losses[0])
    state = dynamics.rollout(dynamics.start(400, dice), losses[:, :5], dice)
    now = np.tile(losses[:, 5], (2, 1))
    now[:400, 3], now[400:, 3] = 0, 1
    branches = Branches(state, None, now, losses[:, 6:], np.arange(35) % 17 == 0, 3)
    if_right, if_wrong = dynamics.continuation_value(branches, dice.rng).reshape(2, -1)
    assert (if_wrong <= if_right + 1e-12).all()
    assert if_wrong.mean() < if_right.mean()


def test_the_knockouts_own_law_does_not_read_the_horizon():
    assert not Dynamics(sampling(table(7, 3))[0].mechanism).reads_horizon


def test_an_exact_law_that_is_out_of_reach_is_refused():
    with pytest.raises(TooLargeError, match="out of reach for 20 experts and 10 rounds"):
        knockout_law(table(10, 20))


def test_shares_split_the_whole_pool_and_nobody_pays():
    assert elfenv.payments("shares", [[1, 0, 0]] * 3) == pytest.approx([0, 1 / 2, 1 / 2])
    assert elfenv.payments("shares", table(7, 5)).sum() == pytest.approx(1)
    assert elfenv.payments("shares", np.zeros((0, 4))) == pytest.approx([1 / 4] * 4)


def test_a_team_with_one_belief_can_game_a_long_knockout():
    """One account throws the first stage, to keep in a rival who will be weak in the final."""
    fading, strong, fair_coin = [0.4, 0, 1], [0, 7 / 16, 0], [1 / 4] * 3

    def team_wins(first_account):
        # A law is affine in each round's losses, so their means will do.
        losses = np.array([first_account, fair_coin, fading, strong]).T.repeat(2000, axis=0)
        dynamics, dice = sampling(losses)
        tables = np.broadcast_to(losses, (400, *losses.shape))
        state = dynamics.rollout(dynamics.start(400, dice), tables, dice)
        return np.mean(dynamics.select(state, dice).expert < 2)

    assert team_wins([1 / 2, 1 / 4, 1 / 4]) > team_wins(fair_coin) + 0.05


@pytest.mark.parametrize("rounds", [2_000, 20_000])
def test_a_slow_starter_makes_a_knockouts_regret_linear(rounds):
    losses = np.array([[1, 0.5, 0.5], [0, 1, 1]]).repeat(rounds // 2, axis=0)
    dynamics, dice = sampling(losses)
    laws = dynamics.tracker(1, 8, dice).advance(losses[None])[0]
    regret = (laws * losses).sum() - losses.sum(axis=0).min()
    assert regret / rounds == pytest.approx(1 / 4, abs=0.01)
