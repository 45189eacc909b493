"""One try at a proof: one number of seats and one horizon, by the argument that suits the rule."""

import copy
from dataclasses import dataclass, field
from functools import partial

from elfenv.exact.proofs import Strictness, weakest
from elfenv.exact.proofs.at_size import SizeProof, Task
from elfenv.exact.proofs.batches import play_copies, require_same_in_large_batch
from elfenv.exact.proofs.cells import first_traced
from elfenv.exact.proofs.footsteps import place_of_definition
from elfenv.exact.proofs.formulas import Formula
from elfenv.exact.proofs.lotteries import LotteryProof, is_provable_lottery, prove_lottery
from elfenv.exact.proofs.obstacles import (
    CONVERTS,
    KEEPS_A_LOSS,
    OWN_SELECT,
    ConditionError,
    NoProofError,
    Obstacle,
    OutOfWorkError,
    Work,
)
from elfenv.exact.proofs.sums import sums_scores
from elfenv.exact.proofs.teams import TeamProof
from elfenv.exact.proofs.traced import arose_in_prover
from elfenv.mechanisms import fault_of
from elfenv.mechanisms.base import Mechanism
from elfenv.mechanisms.description import Description, LotteryKind
from elfenv.mechanisms.horizon import HorizonWatch, unwatched_horizon
from elfenv.mechanisms.lottery import Lottery

_HOOKS = (
    *("start", "update", "law", "payments", "select"),
    *("probabilities", "chances", "lottery_of", "score", "increment"),
)
_OWN_DRAWS = Obstacle(
    "it is a lottery that keeps, draws or counts its points in a way of its own",
    "Define only probabilities, most_wins and a fixed exploration, or write it as a Mechanism",
)
_CONDITION = (
    "affine in {whose} loss in each round, with a slope that is at most 0 and free of {others} "
    "losses in that round."
)


@dataclass
class Findings:
    strictness: list[Strictness] = field(default_factory=list)
    """For each selection that is proved, from the first on."""
    stands_for_all: bool = False
    """Whether the argument holds however many rounds this same code is played for."""
    argument: str = ""
    formulas: list[Formula] = field(default_factory=list)
    obstacle: str = ""
    out_of_work: bool = False


class Attempt:
    """Its `watch` says whether the code read the horizon, and so may differ at another."""

    def __init__(self, mechanism: Mechanism, task: Task) -> None:
        self.mechanism, self.task = mechanism, task
        self.horizon = unwatched_horizon(mechanism)
        is_lottery = is_provable_lottery(mechanism, copy.copy)
        self.watch = Description(mechanism).watch_horizon(rate_is_free=is_lottery)
        # Asked of the watched copy too, as a setting may be a property that reads the horizon.
        self.is_lottery = is_lottery and is_provable_lottery(
            self.watch.mechanism, self.watch.copy_of
        )
        self.found = Findings()

    def run(self, work: Work) -> Findings:
        """An error of elfenv's own is no obstacle, and comes through."""
        before = _whole_numbers(self.watch)
        try:
            if self.is_lottery:
                self._as_lottery(work)
            else:
                self._at_size(work)
        except Exception as error:
            cause = self._cause(error)
            if cause is None:
                raise
            experts = self.mechanism.experts - self.task.accounts + 1
            self.found.obstacle = f"with {experts} experts, {cause.rstrip('.')}"
            self.found.out_of_work = isinstance(error, OutOfWorkError)
        with self.watch.paused():
            if first_traced(vars(self.watch.mechanism)) is not None:
                raise NoProofError(KEEPS_A_LOSS.at(place_of_hooks(self.mechanism)))
        # A few calls say nothing of a rule that counts its calls.
        after = _whole_numbers(self.watch)
        for name, number in before.items():
            if after.get(name) != number:
                changes = Obstacle(f"its code changes self.{name} as it runs", KEEPS_A_LOSS.advice)
                raise NoProofError(changes.at(place_of_hooks(self.mechanism)))
        return self.found

    def try_large_batch(self) -> None:
        """Raise a `NoProofError` if the size of a batch matters to the code."""
        try:
            require_same_in_large_batch(partial(play_copies, self.watch.mechanism))
        except Exception as error:
            cause = self._cause(error)
            if cause is None:
                raise
            raise NoProofError(cause.rstrip(".")) from None

    def _cause(self, error: Exception) -> str | None:
        place = place_of_hooks(self.mechanism)
        if isinstance(error, ConditionError):
            is_inherited = error.obstacle in (CONVERTS, OWN_SELECT)
            if is_inherited and isinstance(self.mechanism, Lottery):
                return _OWN_DRAWS.at(place)
            return error.obstacle.at(place)
        if isinstance(error, NoProofError):
            return str(error)
        fault = None if arose_in_prover(error) else fault_of(self.mechanism, error)
        if fault and place and ", line " not in fault:
            return f"{fault.rstrip('.')}. See {place}"
        return fault

    def _as_lottery(self, work: Work) -> None:
        found, accounts, lottery = self.found, self.task.accounts, self.watch.mechanism
        kind = Description(lottery).lottery
        assert isinstance(lottery, Lottery)
        assert kind is not None
        proof = prove_lottery(self.watch, kind, work, self.task.is_users)
        text, is_constant = proof.formula(kind, most_wins=lottery.most_wins)
        found.formulas = [Formula(lottery.experts, 1, text, is_constant)]
        found.argument = _lottery_argument(lottery, kind, proof, accounts)
        if accounts == 1 or not proof.moves_others:
            found.strictness = [weakest([proof.strictness, self.task.proper])]
            found.stands_for_all = True
            return
        if kind.kept:
            raise ConditionError(
                "its points are kept and a loss moves the others' points, so an account that is "
                "out of the race may help a teammate",
                "Let an expert's loss move only its own probability of the point",
            )
        team = TeamProof(proof.probabilities, int(lottery.point), work)
        for by_points in team.selections(accounts, self.horizon):
            strictness = proof.strictness if lottery.exploration == 1 else by_points
            found.strictness.append(weakest([strictness, self.task.proper]))

    def _at_size(self, work: Work) -> None:
        found, mechanism = self.found, self.watch.mechanism
        is_sum = sums_scores(mechanism, work, self.task.is_users)
        proof = SizeProof(mechanism, self.task, work)
        try:
            proof.run(1 if is_sum else self.horizon)
            found.stands_for_all = is_sum
        finally:
            found.strictness = proof.strictness
            if proof.strictness:
                found.formulas = proof.formulas()
                found.argument = _size_argument(proof, self.task.accounts, is_sum=is_sum)


def place_of_hooks(mechanism: Mechanism) -> str:
    return place_of_definition(*(getattr(mechanism, name, None) for name in _HOOKS))


def _whole_numbers(watch: HorizonWatch) -> dict[str, int]:
    with watch.paused():
        return {name: one for name, one in vars(watch.mechanism).items() if type(one) is int}


def _size_argument(proof: SizeProof, accounts: int, *, is_sum: bool) -> str:
    payoff = "payment after each round" if proof.rule.pays else "probability of each selection"
    if is_sum:
        payoff = "score for one round, and a payment only adds up such scores"
    condition = "That is " + _CONDITION.format(whose="the expert's", others="its rivals'")
    if accounts > 1:
        each = _CONDITION.format(whose="each account's", others="all other")
        condition = f"Its sum over any {accounts} seats is {each}"
    if proof.layout.has_reports:
        condition += " What else an expert's own report brings it is a proper score."
    return f"Run on polynomials, its code gives each expert's {payoff}. {condition}"


def _lottery_argument(
    lottery: Lottery, kind: LotteryKind, proof: LotteryProof, accounts: int
) -> str:
    own, rival = ("raise", "lower") if lottery.most_wins else ("lower", "raise")
    effect = ("hurt", "help") if lottery.most_wins else ("help", "hurt")
    given = team = ""
    if kind.has_candidate:
        given = " No report can change who is a round's candidate, so take that as given."
    if accounts > 1 and proof.moves_others:
        team = (
            " A loss moves the others' points too, so for a team each slope was bounded over all "
            "standings, at each size."
        )
    elif accounts > 1:
        team = (
            f" A loss moves only its own expert's point, which cannot {effect[0]} that expert's "
            "team either."
        )
    return (
        f"A round gives at most one point, which cannot {effect[0]} its holder nor {effect[1]} a "
        f"rival.{given} Run on polynomials, the code gives valid probabilities of the point that "
        f"are affine in the losses: an expert's loss does not {own} its own (slope "
        f"{proof.own_slope} with {lottery.experts} experts), nor {rival} a rival's. So each later "
        "selection is affine in that loss, with a slope that is at most 0 and free of the rivals' "
        f"losses in that round.{team}"
    )
