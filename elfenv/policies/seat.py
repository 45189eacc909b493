"""The game as one expert meets it, with every rival following a policy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from elfenv.arrays import Floats
from elfenv.errors import InputError, unknown_name, whole_number
from elfenv.game.engine import Game
from elfenv.game.rules import Rules
from elfenv.incentives import Incentive
from elfenv.policies import PolicyLike, make_policy
from elfenv.policies.base import Policy
from elfenv.policies.scripted import Honest

RivalsLike = PolicyLike | Sequence[PolicyLike]


@dataclass(frozen=True)
class Seat:
    rules: Rules
    expert: int
    rivals: Mapping[int, Policy]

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
        reacting = any(rival.reads_history for rival in self.rivals.values())
        return self.rules.scenario.belief_independent and not reacting

    def report(self, game: Game, policy: Policy) -> Floats:
        """What a policy reports from this seat, [games, width]."""
        return report_of(game, self.expert, policy)

    def play(self, game: Game, own: Floats) -> Floats:
        """Play a round with this seat's legal reports; return everyone's losses."""
        reports = game.beliefs.copy(order="K")
        reports[:, self.expert] = own
        for seat, rival in self.strategic_rivals.items():
            reports[:, seat] = report_of(game, seat, rival)
        return game.play(reports)

    def require_calibrated(self) -> None:
        """Refuse a seat whose gain would say nothing about the mechanism."""
        scenario = self.rules.scenario
        if not scenario.is_calibrated(self.expert):
            raise InputError(
                f"The beliefs of {self.name} in {scenario.name} are not calibrated: outcomes are "
                "not drawn from them. It could gain by correcting them, which is not lying. "
                f"Probe {scenario.expert_names[0]} instead."
            )


def report_of(game: Game, expert: int, policy: Policy) -> Floats:
    """The legal reports [games, width] of an expert who follows a policy."""
    view = game.view(expert, selection=policy.reads_selection)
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
    if isinstance(rivals, str) or not isinstance(rivals, Sequence):
        policies = [make_policy(rivals, rules.layout)] * len(others)
    elif len(rivals) == len(others):
        policies = [make_policy(rival, rules.layout) for rival in rivals]
    else:
        raise InputError(
            f"{len(rivals)} rival policies were given for {len(others)} rivals. Give one for all, "
            "or one for each."
        )
    return Seat(rules, expert, dict(zip(others, policies, strict=True)))
