"""The game as the probe meets it, with every rival following a policy."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from elfenv.game.engine import Game
from elfenv.game.incentives import Incentive
from elfenv.game.observation import Layout, View
from elfenv.game.reports import side_by_side
from elfenv.game.rules import Rules
from elfenv.game.settings import GameSettings
from elfenv.mechanisms import MechanismLike
from elfenv.policies import PolicyLike, build_policy
from elfenv.policies.base import Policy
from elfenv.policies.contract import Use, is_built_in, require_sound
from elfenv.policies.network import NetworkPolicy
from elfenv.policies.scripted import Honest
from elfenv.support.arrays import Bools, Floats, tile
from elfenv.support.errors import InputError, unknown_name, whole_number
from elfenv.support.specs import split_specs

RivalsLike = PolicyLike | Sequence[PolicyLike]


@dataclass(frozen=True)
class Seat:
    """The probe holds a set of the game's seats, its *accounts*: its own, and the rules' `added`.

    They have one belief and one view, those of the first, and the probe's payoff is the sum of
    theirs. Its reports are one array [games, accounts × width], with each account's report in turn.
    Where the rules allow skipping, an account that skips has `reports.SKIP` in all its entries.

    `Policy.legal_submission` makes that array from a view, and `reports.from_actions` from an
    environment's actions. `play` and `gain.branches` take it. Only `Seat` takes it apart, or picks
    the accounts out of an array over all the experts.
    """

    rules: Rules
    owner: int
    """The first account: the expert whose name, belief, view and incentive the probe has."""
    rivals: Mapping[int, Policy]
    """The policy in each seat that is not an account. A seat that is left out is honest."""
    _sound: list[tuple[Policy, Use]] = field(default_factory=list, compare=False, repr=False)

    def __post_init__(self) -> None:
        taken = [*self.accounts, *self.rivals]
        assert len(set(taken)) == len(taken), "Each seat has one holder."

    @cached_property
    def accounts(self) -> tuple[int, ...]:
        return self.rules.accounts_of(self.owner)

    @cached_property
    def added(self) -> tuple[int, ...]:
        return self.accounts[1:]

    @property
    def may_skip(self) -> bool:
        return self.rules.layout.may_skip

    def only_account(self, method: str) -> int:
        """The probe's one seat, for a method that knows neither added accounts nor skips."""
        if self.added:
            raise InputError(f"{method} needs a probe with one account, not {len(self.accounts)}.")
        if self.may_skip:
            raise InputError(f"{method} needs a probe that answers every round, not --may-skip.")
        return self.owner

    @property
    def name(self) -> str:
        return self.rules.scenario.expert_names[self.owner]

    @cached_property
    def incentive(self) -> Incentive:
        own = self.rules.incentives[self.owner]
        if self.added and self.rules.dynamics.pays:  # A selection goes to one account at most.
            return replace(own, span=own.span * len(self.accounts))
        return own

    @cached_property
    def strategic_rivals(self) -> dict[int, Policy]:
        return {seat: rival for seat, rival in self.rivals.items() if type(rival) is not Honest}

    @property
    def rivals_react(self) -> bool:
        """Whether some rival's report may depend on earlier rounds."""
        return any(rival.reads_history or rival.keeps_state for rival in self.rivals.values())

    @property
    def belief_independent(self) -> bool:
        """Whether belief independence holds: nothing in one round bears on another."""
        return self.rules.scenario.belief_independent and not self.rivals_react

    def belief(self, game: Game) -> Floats:
        """The belief [games, width] that the accounts share in this round."""
        return game.beliefs[:, self.owner]

    def view(self, game: Game, policy: Policy | None = None, *, selection: bool = True) -> View:
        """What the probe sees, with the state of the policy that it follows, if one is given."""
        if policy is None:
            return game.view(self.owner, selection=selection)
        return view_of(game, self.owner, policy, selection=selection)

    def join(self, game: Game, policy: Policy) -> None:
        """Have the game carry the state of the rivals' policies and of the probe's."""
        for seat, rival in self.strategic_rivals.items():
            join_game(game, seat, rival)
        join_game(game, self.owner, policy)

    def honest(self, game: Game) -> Floats:
        """The probe's honest reports: its belief on every account."""
        return self.on_every_account(self.belief(game))

    def report(self, game: Game, policy: Policy) -> Floats:
        """The probe's reports if it follows a policy."""
        if not game.step:
            self.require_sound(self.owner, policy, Use.PROBE)
        return report_of(game, self.owner, policy)

    def on_every_account(self, report: Floats) -> Floats:
        """The probe's reports, if all its accounts make the same report [games, width]."""
        return side_by_side([report] * len(self.accounts)) if self.added else report

    def by_account(self, own: Floats) -> Iterable[tuple[int, Floats]]:
        """Each account's seat, with its report [games, width] out of the probe's reports."""
        if not self.added:  # Splitting would slow every step of an environment.
            return [(self.owner, own)]
        return zip(self.accounts, np.split(own, len(self.accounts), axis=1), strict=True)

    def with_rivals(self, game: Game, own: Floats) -> Floats:
        """Everyone's reports [games, experts, width] in this round, given the probe's."""
        reports = game.beliefs.copy(order="K")
        for account, report in self.by_account(own):
            reports[:, account] = report
        for seat, rival in self.strategic_rivals.items():
            reports[:, seat] = report_of(game, seat, rival)
        return reports

    def play(self, game: Game, own: Floats) -> Floats:
        """Play a round with the probe's legal reports; return everyone's losses."""
        return game.play(self.with_rivals(game, own))

    def payoff(self, law: Floats) -> Floats:
        """The accounts' sum [games] of a selection's law or of payments [games, experts]."""
        total = law[:, self.owner]
        for account in self.added:
            total = total + law[:, account]
        return total

    def is_among(self, experts: Bools) -> Bools:
        """The games in which some account is one of the marked experts [games, experts]."""
        return np.asarray(experts[:, self.accounts].any(axis=1))

    def require_calibrated(self) -> None:
        """Refuse a seat whose gain would be wrong, through its beliefs or its rivals' policies."""
        scenario = self.rules.scenario
        if not scenario.is_calibrated(self.owner):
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
    if not policy.keeps_state:
        return
    if expert not in game.players or game.players[expert][0] is not policy:
        assert not game.step, "A policy with state must play from the first round."
        game.players[expert] = policy, policy.first_state(game.games, game.rules.layout_of(expert))


def view_of(game: Game, expert: int, policy: Policy, *, selection: bool = True) -> View:
    """What an expert sees, with a copy of its policy's state, so that reporting changes nothing."""
    view = game.view(expert, selection=selection)
    if policy.keeps_state:
        join_game(game, expert, policy)
        view.state = tile(game.players[expert][1], 1)
    return view


def report_of(game: Game, expert: int, policy: Policy) -> Floats:
    """The legal reports [games, accounts × width] of an expert who follows a policy."""
    view = view_of(game, expert, policy, selection=policy.reads_selection)
    return policy.legal_submission(view, f"expert_{expert}")


def probed_seat(mechanism: MechanismLike, game: GameSettings, policy: Policy | None = None) -> Seat:
    """The seat that a game's settings ask for, under a mechanism, if any `policy` fits it."""
    rules, probe = Rules.of(mechanism, game), game.get("probe")
    if policy is not None:  # First, since a card's rivals do not fit a game of another size either.
        policy.require_fit(rules.layout)
    return make_seat(rules, 0 if probe is None else probe, game.get("rivals"))


def make_seat(rules: Rules, probe: int | str = 0, rivals: RivalsLike | None = None) -> Seat:
    """The seat of `probe`, against one policy for all rivals or a list with one for each."""
    scenario = rules.people
    if isinstance(probe, str) and probe in scenario.expert_names:
        expert = scenario.expert_names.index(probe)
    elif isinstance(probe, str) and not probe.isdecimal():
        raise unknown_name("expert to probe", probe, scenario.expert_names)
    else:
        index = int(probe) if isinstance(probe, str) else probe
        expert = whole_number("probe", index, least=0, most=scenario.experts - 1)
    others = [seat for seat in range(scenario.experts) if seat != expert]
    rules = rules.held_by(expert)
    layout = rules.layout_of(others[0])
    rivals = scenario.rivals if rivals is None else rivals
    if isinstance(rivals, str) and len(split_specs(rivals)) > 1:
        rivals = split_specs(rivals)
    if isinstance(rivals, str) or not isinstance(rivals, Sequence):
        shared = _rival(rivals, layout, scenario.experts)
        # A copy for each seat, so that none overwrites what another keeps on `self`.
        policies = [copy.copy(shared) for _ in others]
    elif len(rivals) == len(others):
        policies = [_rival(rival, layout, scenario.experts) for rival in rivals]
    else:
        raise InputError(
            f"{len(rivals)} rival policies were given for {len(others)} rivals. Give one for all, "
            "or one for each."
        )
    return Seat(rules, expert, dict(zip(others, policies, strict=True)))


def _rival(spec: PolicyLike, layout: Layout, people: int) -> Policy:
    policy, seats = build_policy(spec), layout.experts
    if isinstance(policy, NetworkPolicy) and seats > people and policy.layout.experts != seats:
        raise InputError(
            f"The rival {policy.name} was trained among {policy.layout.experts} experts. To a "
            f"rival each account counts as an expert, so this game has {seats}. Use a rival "
            f"that was trained with --experts {seats}."
        )
    policy.require_fit(layout)
    return policy
