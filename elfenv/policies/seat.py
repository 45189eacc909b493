"""The game as one expert meets it, with every rival following a policy."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from elfenv.game.engine import Game
from elfenv.game.incentives import Incentive
from elfenv.game.observation import View
from elfenv.game.rules import Rules
from elfenv.policies import PolicyLike, make_policy
from elfenv.policies.base import Policy
from elfenv.policies.contract import Use, is_built_in, require_sound
from elfenv.policies.scripted import Honest
from elfenv.support.arrays import Floats, tile
from elfenv.support.errors import InputError, unknown_name, whole_number
from elfenv.support.specs import split_specs

RivalsLike = PolicyLike | Sequence[PolicyLike]


@dataclass(frozen=True)
class Seat:
    rules: Rules
    expert: int
    rivals: Mapping[int, Policy]
    _sound: list[tuple[Policy, Use]] = field(default_factory=list, compare=False, repr=False)

    @property
    def name(self) -> str:
        return self.rules.scenario.expert_names[self.expert]

    @property
    def incentive(self) -> Incentive:
        return self.rules.incentives[self.expert]

    @cached_property
    def strategic_rivals(self) -> dict[int, Policy]:
        return {seat: rival for seat, rival in self.rivals.items() if type(rival) is not Honest}

    @property
    def belief_independent(self) -> bool:
        """Whether belief independence holds: nothing in one round bears on another."""
        reacting = any(rival.reads_history or rival.keeps_state for rival in self.rivals.values())
        return self.rules.scenario.belief_independent and not reacting

    def report(self, game: Game, policy: Policy) -> Floats:
        """What a policy reports from this seat, [games, width]."""
        if not game.step:
            self.require_sound(self.expert, policy, Use.PROBE)
        return report_of(game, self.expert, policy)

    def play(self, game: Game, own: Floats) -> Floats:
        """Play a round with this seat's legal reports; return everyone's losses."""
        return game.play(self.with_rivals(game, own))

    def with_rivals(self, game: Game, own: Floats) -> Floats:
        """Everyone's reports [games, experts, width] in this round, given this seat's."""
        reports = game.beliefs.copy(order="K")
        reports[:, self.expert] = own
        for seat, rival in self.strategic_rivals.items():
            reports[:, seat] = report_of(game, seat, rival)
        return reports

    def require_calibrated(self) -> None:
        """Refuse a seat whose gain would be wrong, through its beliefs or its rivals' policies."""
        scenario = self.rules.scenario
        if not scenario.is_calibrated(self.expert):
            raise InputError(
                f"The beliefs of {self.name} in {scenario.name} are not calibrated: outcomes are "
                "not drawn from them. It could gain by correcting them, which is not lying. "
                f"Probe {scenario.expert_names[0]} instead."
            )
        for seat, rival in self.strategic_rivals.items():
            self.require_sound(seat, rival, Use.ON_BRANCHES)

    def require_sound(self, expert: int, policy: Policy, use: Use) -> None:
        """Hold a policy to the contract, once for each use."""
        if is_built_in(policy) or any(one is policy and was is use for one, was in self._sound):
            return
        require_sound(self.rules, expert, policy, use)
        self._sound.append((policy, use))


def join_game(game: Game, expert: int, policy: Policy) -> None:
    """Have the game carry the policy's state, if it keeps any, and update it with every round."""
    if policy.keeps_state and game.players.get(expert, (None,))[0] is not policy:
        assert not game.step, "A policy with state must play from the first round."
        game.players[expert] = policy, policy.first_state(game.games, game.rules.layout)


def view_of(game: Game, expert: int, policy: Policy, *, selection: bool = True) -> View:
    """What an expert sees, with a copy of its policy's state, so that reporting changes nothing."""
    view = game.view(expert, selection=selection)
    if policy.keeps_state:
        join_game(game, expert, policy)
        view.state = tile(game.players[expert][1], 1)
    return view


def report_of(game: Game, expert: int, policy: Policy) -> Floats:
    """The legal reports [games, width] of an expert who follows a policy."""
    view = view_of(game, expert, policy, selection=policy.reads_selection)
    return policy.legal_report(view, f"expert_{expert}")


def make_seat(rules: Rules, probe: int | str = 0, rivals: RivalsLike | None = None) -> Seat:
    """The seat of `probe`, against one policy for all rivals or a list with one for each."""
    scenario = rules.scenario
    if isinstance(probe, str) and probe in scenario.expert_names:
        expert = scenario.expert_names.index(probe)
    elif isinstance(probe, str) and not probe.isdecimal():
        raise unknown_name("expert to probe", probe, scenario.expert_names)
    else:
        index = int(probe) if isinstance(probe, str) else probe
        expert = whole_number("probe", index, least=0, most=scenario.experts - 1)
    others = [seat for seat in range(scenario.experts) if seat != expert]
    rivals = scenario.rivals if rivals is None else rivals
    if isinstance(rivals, str) and len(several := split_specs(rivals)) > 1:
        rivals = several
    if isinstance(rivals, str) or not isinstance(rivals, Sequence):
        # A copy for each seat, so that none overwrites what another keeps on `self`.
        policies = list(map(copy.copy, [make_policy(rivals, rules.layout)] * len(others)))
    elif len(rivals) == len(others):
        policies = [make_policy(rival, rules.layout) for rival in rivals]
    else:
        raise InputError(
            f"{len(rivals)} rival policies were given for {len(others)} rivals. Give one for all, "
            "or one for each."
        )
    return Seat(rules, expert, dict(zip(others, policies, strict=True)))
