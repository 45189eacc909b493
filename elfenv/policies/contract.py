"""What a figure assumes of a user's policy, tried on sample games.

Each check disturbs the policy in a way that should not matter, and compares its reports. Hidden
state is thus found wherever it is kept, and only if it changes a report.

The checks can miss an effect that their few hundred games never trigger, or one that is small
beside the policy's noise. Of a game over 1,000 rounds they play only the first 1,000, and do not
try a later batch. Noise causes a false refusal at most once in a million checks, unless it is
seeded from a count of calls.
"""

import copy
import inspect
import random
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from enum import Enum, auto
from typing import Any

import numpy as np

from elfenv.game.engine import Game
from elfenv.game.observation import Layout, View
from elfenv.game.reports import legal
from elfenv.game.rules import Rules
from elfenv.policies import POLICIES
from elfenv.policies.base import FunctionPolicy, Policy
from elfenv.policies.network import NetworkPolicy
from elfenv.policies.planned import Planned
from elfenv.support.arrays import Floats, Floats32, tile
from elfenv.support.errors import InputError

_GAMES, _ROUNDS, _BYTES = 256, 1_000, 2**25
_FALSE_ALARMS = 1e-6
_KEEP_STATE = (
    "Subclass elfenv.Policy, return the first state from start(self, games, layout) and the next "
    "from update(self, state, view, report), and read view.state in report(self, view)."
)

Run = Callable[[Policy], list[Floats]]


class Use(Enum):
    """How a policy is called. In `regret`, each seat of each batch has its own shallow copy."""

    PROBE = auto()
    ON_BRANCHES = auto()
    IN_ONE_SEAT = auto()
    IN_SEVERAL_SEATS = auto()


def is_built_in(policy: Policy) -> bool:
    """Whether all its code is elfenv's own, which the tests check once and for all."""
    return type(policy) in POLICIES.values() or isinstance(policy, NetworkPolicy | Planned)


def require_sound(rules: Rules, expert: int, policy: Policy, use: Use) -> None:
    """Refuse hidden state, or a false promise, that would matter in this use."""
    layout, shown = rules.layout_of(expert), _observations(rules, expert)
    seen = shown.copy()
    if not policy.reads_selection:
        seen[..., layout.slices["selected"]] = 0
    own, other = np.split(seen, 2, axis=1)

    def on(observations: Floats32) -> Run:
        return lambda one: list(_play(one, layout, observations))

    def after_other_games(one: Policy) -> list[Floats]:
        for games in (other[:, :2], other):
            on(games)(one if use is Use.PROBE else copy.copy(one))
        return on(own)(one)

    def among_other_games(one: Policy) -> list[Floats]:
        twin = one if use is Use.ON_BRANCHES else copy.copy(one)
        plays = _play(twin, layout, other), _play(one, layout, own), _play(twin, layout, other)
        return [reports for _, reports, _ in zip(*plays, strict=True)]

    def refuse_if_changed(disturbed: Run, fault: str) -> None:
        if _changes_reports(policy, on(own), disturbed):
            raise InputError(f"The policy {policy.name} {fault}")

    with _scratch_copy(policy, {}) as one:
        on(other)(one)  # A fault of its own must not pass for the effect of a disturbance.
    hidden = "keeps hidden state (on self, in a closure or in a global), which"
    if use in (Use.ON_BRANCHES, Use.IN_SEVERAL_SEATS):
        mixer = "looking ahead on branches" if use is Use.ON_BRANCHES else "playing several seats"
        refuse_if_changed(among_other_games, f"{hidden} {mixer} would corrupt. {_KEEP_STATE}")
    if use is not Use.ON_BRANCHES and len(own) == layout.rounds:
        refuse_if_changed(after_other_games, f"{hidden} leaks into later games. {_KEEP_STATE}")
    promise = "sets {} = False, but its reports depend on {}. Remove that line."
    if not policy.reads_selection:
        fault = promise.format("reads_selection", "`selected`")
        refuse_if_changed(on(shown[:, : own.shape[1]]), fault)
    if not (policy.reads_history or policy.keeps_state or use is Use.PROBE):
        swapped = np.concatenate([own[..., : layout.width], other[..., layout.width :]], axis=2)
        refuse_if_changed(on(swapped), promise.format("reads_history", "earlier rounds"))


def _observations(rules: Rules, expert: int) -> Floats32:
    """[rounds, games, size], from games in which some experts are honest and some far from it."""
    games = max(2, min(_GAMES, _BYTES // rules.bytes_per_game) // 2 * 2)
    rng = np.random.default_rng(0)
    game, seen = Game(rules, games, rng), []
    spread = rng.choice([0, 0.1, 1], (games, rules.scenario.experts, 1))
    for _ in range(min(rules.scenario.rounds, _ROUNDS)):
        seen.append(game.view(expert).observation)
        reports = game.beliefs + spread * rng.normal(size=game.beliefs.shape)
        game.play(legal(reports.clip(0.01, 0.99)))
    return np.stack(seen)


def _play(policy: Policy, layout: Layout, observations: Floats32) -> Iterator[Floats]:
    state = policy.first_state(observations.shape[1], layout) if policy.keeps_state else None
    for seen in observations:
        view = View.of(layout, seen.copy())
        if policy.keeps_state:
            view.state = tile(state, 1)
        submitted = policy.legal_submission(view)
        skipped = np.isnan(submitted)
        yield np.where(skipped, -1, submitted)  # A skip differs from every report.
        if policy.keeps_state:
            report = np.where(skipped, 1 / max(2, layout.width), submitted)
            if not policy.reports_per_account:
                report = report[:, : layout.width]
            state = policy.next_state(state, View.of(layout, seen.copy()), report)


def _changes_reports(policy: Policy, plain: Run, disturbed: Run) -> bool:
    """Whether a disturbed run lies further from a plain one than a second plain one does.

    With noise alone that is a fair coin, so betting on it is a martingale, and by Ville's
    inequality the stake seldom grows large.
    """
    generators: dict[int, Any] = {}

    def reports(run: Run) -> Floats:
        with _scratch_copy(policy, generators) as one:
            return np.stack(run(one))

    stake = 1.0
    while 0.1 < stake < 1 / _FALSE_ALARMS:
        first, second = reports(plain), reports(plain)
        try:
            third = reports(disturbed)
        except Exception:  # Such as state left from a batch of another size.
            return True
        excess = np.square(third - first).sum() - np.square(second - first).sum()
        if abs(excess) < 1e-12:
            return False
        stake *= 1.8 if excess > 0 else 0.2
    return stake > 1


@contextmanager
def _scratch_copy(policy: Policy, generators: dict[int, Any]) -> Iterator[Policy]:
    """The policy, with copies of its attributes, closures and globals, so that no trace is left.

    All copies share one set of copied `generators`, so that each draws fresh noise.
    """
    memo = dict(generators)

    def copied(value: Any) -> Any:
        with suppress(Exception):  # A module, a lock or an open file cannot be copied.
            return copy.deepcopy(value, memo)
        return value

    one = copy.copy(policy)
    vars(one).update({name: copied(value) for name, value in vars(policy).items()})
    owners = policy, *(cls for cls in type(policy).__mro__ if cls not in (Policy, FunctionPolicy))
    members = [value for owner in owners for value in vars(owner).values()]
    with ExitStack() as restore:
        for function in filter(inspect.isfunction, members):
            for cell in function.__closure__ or ():
                with suppress(ValueError):  # The cell is empty.
                    restore.callback(setattr, cell, "cell_contents", cell.cell_contents)
                    cell.cell_contents = copied(cell.cell_contents)
            names = function.__globals__
            used = {name: names[name] for name in function.__code__.co_names if name in names}
            restore.callback(names.update, used)
            names.update({name: copied(value) for name, value in used.items()})
        kinds = (np.random.Generator, np.random.RandomState, random.Random)
        generators |= {
            key: value
            for key, value in memo.items()
            if isinstance(value, kinds) or hasattr(type(value), "manual_seed")
        }
        yield one
