"""What an onlooker sees of one game after a round: more than any expert does."""

from typing import NamedTuple

import numpy as np

from elfenv.game.engine import Game
from elfenv.mechanisms.dice import Dice
from elfenv.support.arrays import Floats, take

LastRound = tuple[Floats, Floats]
"""Beliefs and reports [games, experts, width]. A game keeps only what its experts may see."""

_MOST_OPERATIONS = 1e7
_DRAWS = 400


class Row(NamedTuple):
    name: str
    short_name: str
    """An added account goes by its number alone."""
    belief: Floats | None
    """[width], in the last round. None before the first."""
    report: Floats | None
    """None too if the expert skipped."""
    loss: float
    """Its revealed loss so far."""
    worth: float
    """Its probability of being selected next, or its payment."""
    selected: bool

    @property
    def lied(self) -> bool:
        return self.report is not None and bool((self.report != self.belief).any())


class Scene(NamedTuple):
    mechanism: str
    progress: str
    outcome: int | None
    rows: list[Row]
    pays: bool
    hides_losses: bool
    estimated: bool
    """Whether the probabilities are a mean over draws."""

    @classmethod
    def of(cls, game: Game, last: LastRound | None, index: int) -> "Scene":
        rules, played = game.rules, game.step
        answered = rules.scenario.answered(game.episode)
        worths, estimated = _law(game, index)
        rows = []
        for seat, name in enumerate(rules.scenario.expert_names):
            belief = report = None
            if last is not None:
                belief, report = (forecasts[index, seat] for forecasts in last)
                absent = answered is not None and not answered[index, played - 1, seat]
                if absent or np.isnan(report).any():
                    report = None
            loss, selected = game.totals[index, seat], seat == game.selection.expert[index]
            account = seat - rules.people.experts + 2
            short_name = f"account {account}" if account > 1 else name
            rows.append(Row(name, short_name, belief, report, loss, worths[seat], selected))
        return cls(
            mechanism=rules.mechanism.name,
            progress=f"{played} of {rules.scenario.rounds} rounds played",
            outcome=int(game.episode.outcomes[index, played - 1]) if played else None,
            rows=rows,
            pays=rules.dynamics.pays,
            hides_losses=rules.layout.limited,
            estimated=estimated,
        )

    def worth_of(self, row: Row) -> str:
        if self.pays:
            return f"{row.worth:+.3f}"
        return f"~{row.worth:.0%}" if self.estimated else f"{row.worth:.1%}"


def _law(game: Game, index: int) -> tuple[Floats, bool]:
    """One game's law or payments [experts], and whether that is an estimate."""
    dynamics, state = game.rules.dynamics, take(game.state, np.array([index]))
    mechanism = game.rules.mechanism
    dice = Dice(np.random.default_rng(0))  # Not the game's, so that looking changes no reward.
    if not dynamics.pays and not dynamics.description.defines_law:
        # A rule that defines only `select` can still be played for sampled rewards.
        chosen = [dynamics.select(state, dice).expert[0] for _ in range(_DRAWS)]
        return np.bincount(chosen, minlength=mechanism.experts) / _DRAWS, True
    if dynamics.law_is_cheap or mechanism.law_cost(game.step) <= _MOST_OPERATIONS:
        return dynamics.law(state)[0], False
    draws = [dynamics.estimate_law(state, dice, game.step - 1)[0] for _ in range(_DRAWS)]
    return np.mean(draws, axis=0), True
