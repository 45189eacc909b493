"""With hidden regimes, expert 0's belief is exact against any rival, by a sum over all paths."""

import itertools
from collections import defaultdict

import numpy as np
import pytest
from gain import brute_force

from elfenv import Policy
from elfenv.game.engine import Game
from elfenv.game.rules import make_rules
from elfenv.mechanisms.base import Selection
from elfenv.policies.seat import make_seat

SHARP = [(0.6, 1, (0.9,)), (0.1, 1, (0.3,)), (0.1, 0, (0.9,)), (0.2, 0, (0.3,))]
FOOL = [(0.05, 1, (0.9,)), (0.25, 1, (0.3,)), (0.3, 0, (0.9,)), (0.4, 0, (0.3,))]
REGIMES = [(0.6, [SHARP] * 3), (0.4, [FOOL] * 3)]


class Delayed(Policy):
    """Reports the belief of the round before, even if that round did not reveal it."""

    def start(self, games, layout):
        return np.full((games, 1), 0.5)

    def update(self, state, view, report):
        return view.belief

    def report(self, view):
        return view.state


@pytest.mark.parametrize("mechanism", ["hedge", "exp3"])
@pytest.mark.parametrize("rival", ["honest", "shrink:amount=1", "gamble", "follow", Delayed])
def test_the_belief_is_the_probability_given_every_observation(tmp_path, mechanism, rival):
    (tmp_path / "game.toml").write_text(brute_force.as_toml(REGIMES))
    seat = make_seat(make_rules(mechanism, tmp_path / "game.toml"), 0, rival)
    rounds = list(itertools.product(range(4), range(2)))  # A case, and who is selected.
    paths = list(itertools.product(range(2), rounds, rounds, rounds))
    game = Game(seat.rules, len(paths), np.random.default_rng(0))
    # A selection's probability depends on observed things alone, so it cancels.
    weights = np.array([REGIMES[regime][0] for regime, *_ in paths])
    for index, (regime, *steps) in enumerate(paths):
        for step, (case, _) in enumerate(steps):
            probability, outcome, (belief,) = REGIMES[regime][1][step][case]
            weights[index] *= probability
            game.episode.outcomes[index, step] = outcome
            game.episode.beliefs[index, step, 1] = belief
    game.beliefs = seat.rules.scenario.beliefs(game.episode, 0, game.posterior)
    history = np.zeros((len(paths), 0))
    for step in range(3):
        game._selection = Selection(np.array([path[1 + step][1] for path in paths]))
        history = np.hstack([history, game.view(0).observation])
        alike = defaultdict(list)
        for index, seen in enumerate(history):
            alike[seen.tobytes()].append(index)
        for members in alike.values():
            exact = np.average(game.episode.outcomes[members, step], weights=weights[members])
            assert game.beliefs[members, 0, 0] == pytest.approx(exact, abs=1e-12)
        seat.play(game, game.beliefs[:, 0])
    assert len(alike) > 8


def test_what_rivals_report_does_not_change_what_is_disclosed():
    def beliefs(rivals):
        seat = make_seat(make_rules("hedge", "signals-hidden-skill"), 0, rivals)
        game = Game(seat.rules, 50, np.random.default_rng(0))
        for _ in range(3):
            seat.play(game, game.beliefs[:, 0])
        assert "true beliefs" in seat.rules.scenario.notes[0]
        return game.beliefs[:, 0]

    assert (beliefs("shrink:amount=1") == beliefs("honest")).all()
