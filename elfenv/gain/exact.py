"""The exact gain of a policy in a small tabular game, from every game that can be played.

The engine plays them, so the policy sees what it would see in the environment. Nothing of the
solver's is used.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import cast

import numpy as np

from elfenv.gain.branches import HONEST
from elfenv.game.engine import Game
from elfenv.game.observation import View
from elfenv.game.rules import Rules
from elfenv.mechanisms.dice import Dice, UnlistableError, every_roll
from elfenv.policies.base import Policy
from elfenv.policies.contract import is_built_in
from elfenv.policies.seat import Seat
from elfenv.scenarios.accounts import WithAccounts
from elfenv.scenarios.base import Episode
from elfenv.scenarios.tabular import TabularScenario
from elfenv.support.arrays import Floats, join, take, tile, zeros
from elfenv.support.errors import TooLargeError

_MOST_ROUNDS, _MOST_ROLLS, _MOST_BYTES = 16, 300, 2**28
_LAST_ROUND_ROOM = 8


def gain(seat: Seat, policy: Policy) -> tuple[float, int] | None:
    """The sum of advantages and the games that it took, or None if they cannot be listed."""
    scenario, incentive = seat.rules.people, seat.incentive
    # A user's policy may draw random numbers of its own, and those cannot be listed.
    deterministic = all(map(is_built_in, (policy, *seat.strategic_rivals.values())))
    small = scenario.rounds <= _MOST_ROUNDS and seat.rules.dynamics.law_is_cheap
    if not (type(scenario) is TabularScenario and deterministic and small):
        return None
    # Lying in one more round adds that round's advantage. With one payoff, the sum telescopes.
    lying = (0, scenario.rounds) if incentive.consistent else range(scenario.rounds + 1)
    try:
        payoffs, games = zip(*(_payoffs(seat, policy, rounds) for rounds in lying), strict=True)
    except (TooLargeError, UnlistableError):
        return None
    total = 0.0
    for step, change in enumerate(np.diff(payoffs, axis=0)):
        weights = incentive.weights(step)
        total += weights @ change[step : step + len(weights)]
    return float(total), max(games)


def _payoffs(seat: Seat, policy: Policy, lying: int) -> tuple[Floats, int]:
    """The expected worth of each selection, if the policy plays only the first rounds."""
    games, payoffs = _EveryGame.of(seat.rules), []
    seat.join(games, policy)

    def play(game: Game) -> None:
        seat.play(game, seat.report(game, policy if game.step < lying else HONEST))

    for step in range(seat.rules.scenario.rounds):
        games = games.after(lambda game: game.informative_selection)
        if step + 1 < seat.rules.scenario.rounds:
            games = games.after(play)
            parts: Iterable[_EveryGame] = [games]
        else:  # The last round's games are by far the most, and need not be in memory together.
            parts = games.results(play, room=_LAST_ROUND_ROOM)
        payoffs.append(0.0)
        listed = 0
        for part in parts:
            law = seat.payoff(seat.rules.dynamics.law(part.state))
            payoffs[-1] += float((part.probability * law).sum())
            listed += part.games
    return np.array(payoffs), listed


class _EveryGame(Game):
    """One game for each way that the cases and the mechanism's dice can have fallen so far."""

    probability: Floats

    @classmethod
    def of(cls, rules: Rules) -> "_EveryGame":
        episode, probability = _episodes(rules, cast(TabularScenario, rules.people))
        if isinstance(rules.scenario, WithAccounts):
            episode = rules.scenario.seated(episode)
        games = cls(rules, len(probability), np.random.default_rng(0))
        games.episode, games.probability = episode, probability
        games.beliefs = rules.scenario.beliefs(episode, 0, games.posterior)

        def start(game: Game) -> None:
            game.state = rules.dynamics.start(game.games, game.dice)

        return games.after(start)

    def view(self, expert: int, *, selection: bool = True) -> View:
        view = super().view(expert, selection=selection)
        view.listed = True
        return view

    def after(self, act: Callable[[Game], object]) -> "_EveryGame":
        """The games that can follow from an act, which may roll dice."""
        parts = list(self.results(act))
        joined = join([(one._per_game(), one.episode, one.probability) for one in parts])
        return parts[0]._of(*joined)

    def results(self, act: Callable[[Game], object], room: int = 1) -> Iterator["_EveryGame"]:
        """`after`, one fall of the dice at a time. They may fill the memory `room` times over."""
        games = 0
        for rolls, (probability, played) in enumerate(every_roll(partial(self._on_a_copy, act))):
            probabilities = self.probability * probability
            possible = np.flatnonzero(probabilities)
            part = played._per_game(), played.episode, probabilities
            if len(possible) < len(probabilities):
                part = take(part, possible)
            games += len(possible)
            _require_room(self.rules, games // room, rolls)
            if len(possible):
                yield played._of(*part)

    def _of(self, per_game: list[object], episode: Episode, probability: Floats) -> "_EveryGame":
        games = cast(_EveryGame, self._copy(per_game, episode))
        games.probability = probability
        return games

    def _on_a_copy(self, act: Callable[[Game], object], dice: Dice) -> "_EveryGame":
        game = self._of(tile(self._per_game(), 1), self.episode, self.probability)
        game.dice = dice
        act(game)
        return game

    def _per_game(self) -> list[object]:
        """Unlike a sampled game's, it draws no selection that has yet to be made."""
        return self._arrays()


def _episodes(rules: Rules, scenario: TabularScenario) -> tuple[Episode, Floats]:
    """Every episode, and its probability."""
    counts = [[len(cases.outcomes) for cases in rounds] for rounds in scenario.cases]
    _require_room(rules, sum(map(math.prod, counts)))
    own = scenario.sample(1, np.random.default_rng(0)).beliefs[:, :, 0]  # The same in every one.
    parts = []
    for prior, rounds, sizes in zip(
        scenario.regime_probabilities, scenario.cases, counts, strict=True
    ):
        paths = np.array(list(itertools.product(*map(range, sizes))))
        beliefs = zeros(len(paths), scenario.rounds, scenario.experts, rules.layout.width)
        beliefs[:, :, 0] = own
        outcomes, probability = np.zeros_like(paths), np.full(len(paths), prior)
        for step, (cases, drawn) in enumerate(zip(rounds, paths.T, strict=True)):
            beliefs[:, step, 1:], outcomes[:, step] = cases.rivals[drawn], cases.outcomes[drawn]
            probability *= cases.probabilities[drawn]
        parts.append((Episode(beliefs, outcomes), probability))
    return join(parts)


def _require_room(rules: Rules, games: int, rolls: int = 1) -> None:
    if rolls > _MOST_ROLLS or games * (rules.bytes_per_game + 16 * rules.layout.size) > _MOST_BYTES:
        raise TooLargeError("There are too many games to list.")
