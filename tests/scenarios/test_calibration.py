"""A belief is the probability of the outcome given the whole observation, and it is private."""

import copy

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import elfenv
from elfenv.game.engine import Game
from elfenv.game.rules import make_rules
from elfenv.policies.seat import make_seat
from elfenv.scenarios import SCENARIOS, make_scenario
from elfenv.scenarios.signals import HiddenSkillSignals
from elfenv.support.forecasts import all_classes
from elfenv.tables.types import SAMPLE

THREE_CLASS_REGIMES = """
format = 1
[[regime]]
probability = 0.7
[[regime.round]]
repeat = 4
cases = [
  { p = 0.6, outcome = 0, rivals = [[0.8, 0.1, 0.1], [0.2, 0.4, 0.4]] },
  { p = 0.3, outcome = 1, rivals = [[0.1, 0.8, 0.1], [0.2, 0.4, 0.4]] },
  { p = 0.1, outcome = 2, rivals = [[0.1, 0.8, 0.1], [0.2, 0.2, 0.6]] },
]
[[regime]]
probability = 0.3
[[regime.round]]
repeat = 4
cases = [
  { p = 0.1, outcome = 0, rivals = [[0.8, 0.1, 0.1], [0.2, 0.4, 0.4]] },
  { p = 0.2, outcome = 0, rivals = [[0.1, 0.8, 0.1], [0.2, 0.4, 0.4]] },
  { p = 0.2, outcome = 1, rivals = [[0.1, 0.8, 0.1], [0.2, 0.2, 0.6]] },
  { p = 0.5, outcome = 2, rivals = [[0.1, 0.8, 0.1], [0.2, 0.2, 0.6]] },
]
"""
NAMES = [*SCENARIOS, "signals:classes=4", "regimes.toml", "recorded", "recorded-classes"]
ONE_OF_EACH_FEEDBACK = ["leader", "fpl-elf-eps:eps=0.5", "fpl-elf-decoupled"]


@pytest.fixture
def scenario(request, tmp_path):
    name = request.param
    if name == "recorded":
        scenario = elfenv.recorded_scenario(SAMPLE, probe="overconfident")
    elif name == "recorded-classes":
        rng = np.random.default_rng(0)
        rows = [
            (event, expert, *rng.dirichlet(np.ones(3)), "xyz"[event % 3])
            for event in range(30)
            for expert in "ab"
        ]
        table = pd.DataFrame(rows, columns=["event", "who", *"xyz", "outcome"])
        scenario = elfenv.recorded_scenario(
            table, probe="b", event="event", expert="who", forecast="x,y,z"
        )
    elif name == "regimes.toml":
        (tmp_path / name).write_text(THREE_CLASS_REGIMES)
        scenario = make_scenario(tmp_path / name)
    else:
        scenario = make_scenario(name)
    return make_scenario(scenario, rounds=min(scenario.rounds, 4))


def calibration(rules, expert=0, leak=lambda game: np.zeros((game.games, 0)), games=8000):
    """The p-value of "nothing that the expert sees predicts its forecast error".

    If beliefs are calibrated, error × any function of the observation has mean zero, and games
    are independent, so Hotelling's statistic is chi-squared.
    """
    seat, rng = make_seat(rules), np.random.default_rng(0)
    game, scores = Game(rules, games, rng), 0
    mixing = rng.normal(size=(rules.layout.size, 8))
    while not game.over:
        seen = game.view(expert).observation.astype(float)
        belief = game.beliefs[:, expert]
        probes = np.hstack([np.ones((games, 1)), seen, np.tanh(seen @ mixing), leak(game)])
        happened = game.episode.outcomes[:, game.step, None] == np.arange(rules.scenario.classes)
        error = (happened - all_classes(belief))[:, 1:]
        scores = scores + (probes[:, :, None] * error[:, None]).reshape(games, -1)
        seat.play(game, game.beliefs[:, 0] if game.step % 2 else np.roll(game.beliefs[:, 0], 1, 1))
    spreads, axes = np.linalg.eigh(scores.T @ scores)
    varied = spreads > 1e-9 * spreads.max()
    statistic = ((scores.sum(axis=0) @ axes[:, varied]) ** 2 / spreads[varied]).sum()
    return stats.chi2.sf(statistic, varied.sum())


@pytest.mark.parametrize("mechanism", ONE_OF_EACH_FEEDBACK)
@pytest.mark.parametrize("scenario", NAMES, indirect=True)
def test_the_probed_expert_is_calibrated(scenario, mechanism):
    assert calibration(make_rules(mechanism, scenario, show_exploration=True)) > 1e-4


@pytest.mark.parametrize("expert", [1, 2])
@pytest.mark.parametrize("scenario", ["signals", "signals:classes=3", "signals-reactive"])
def test_every_expert_is_calibrated_where_the_scenario_says_so(scenario, expert):
    rules = make_rules("leader", scenario, rounds=4)
    assert rules.scenario.is_calibrated(expert)
    assert calibration(rules, expert) > 1e-4


class TestTheCheckFails:
    def test_when_an_observation_holds_a_rivals_belief(self):
        assert calibration(make_rules(rounds=4), leak=lambda game: game.beliefs[:, 1]) < 1e-9

    def test_when_the_expert_learns_nothing_of_the_regime(self):
        class Forgetful(HiddenSkillSignals):
            def learn(self, episode, step, posterior, revealed):
                return posterior

        assert calibration(make_rules("leader", Forgetful(), rounds=4)) < 1e-9

    def test_when_the_expert_learns_from_outcomes_alone(self):
        class Incurious(HiddenSkillSignals):
            def likelihood(self, episode, step, revealed):
                return super().likelihood(episode, step, np.zeros_like(revealed))

        assert calibration(make_rules("leader", Incurious(), rounds=4)) < 1e-9

    def test_for_a_recorded_rival(self):
        scenario = elfenv.recorded_scenario(SAMPLE, probe="sharp")
        assert not scenario.is_calibrated(2)
        assert calibration(make_rules("leader", scenario, rounds=4), expert=2) < 1e-9


@pytest.mark.parametrize("mechanism", ONE_OF_EACH_FEEDBACK)
@pytest.mark.parametrize("scenario", NAMES, indirect=True)
def test_no_observation_depends_on_what_is_still_private(scenario, mechanism):
    rules, rng = make_rules(mechanism, scenario, show_exploration=True), np.random.default_rng(0)
    game = Game(rules, 40, rng)
    while not game.over:
        # In the twin, later outcomes differ, and so do the rivals' later and unrevealed beliefs.
        revealed = rules.dynamics.revealed(game.selection)
        twin, later = copy.deepcopy(game), game.step + 1
        twin.episode.beliefs[:, later:, 1:] = 1 / scenario.classes
        twin.episode.outcomes[:, later:] = (twin.episode.outcomes[:, later:] + 1) % scenario.classes
        if revealed is not None:
            twin.episode.beliefs[:, game.step, 1:][~revealed[:, 1:]] = 1 / scenario.classes
        twin.play(np.concatenate([game.beliefs[:, :1], twin.episode.beliefs[:, game.step, 1:]], 1))
        game.play(game.beliefs)
        assert (game.observe(range(1)) == twin.observe(range(1))).all()


@pytest.mark.parametrize("expert", [0, 1, 2])
def test_each_agent_sees_its_own_belief_alone(expert):
    game = Game(make_rules(), 20, np.random.default_rng(0))
    before = game.observe(range(3))
    game.beliefs[:, expert] /= 2
    changed = (game.observe(range(3)) != before).any(axis=0)
    assert np.argwhere(changed).tolist() == [[expert, 0]]
