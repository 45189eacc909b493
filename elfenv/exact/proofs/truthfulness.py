"""A proof over many sizes: how far it reaches, and its argument in a few lines."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from elfenv.exact.proofs import Strictness, weakest
from elfenv.exact.proofs.at_size import SizeProof
from elfenv.exact.proofs.losses import prove_proper
from elfenv.exact.proofs.lotteries import prove_lottery
from elfenv.exact.proofs.traced import MOST_VARIABLES, NoProofError, OutOfWorkError
from elfenv.gain.rounding import rounding_of
from elfenv.game.dynamics.base import Dynamics
from elfenv.game.losses import Loss
from elfenv.mechanisms import arose_in_users_rule, fault_of, sized
from elfenv.mechanisms.base import Mechanism
from elfenv.mechanisms.description import Description, LotteryKind
from elfenv.mechanisms.horizon import HorizonWatch
from elfenv.mechanisms.lottery import Lottery
from elfenv.support.errors import InputError
from elfenv.support.progress import Progress

_WORK, _LEAST_WORK = 1.2e8, 2e5
_WORK_A_LOTTERY, _WORK_A_SLOPE = 2e4, 20


class Stop(NamedTuple):
    """Where the code, and not the work allowed, ended a proof. A lie is likeliest to pay there."""

    experts: int
    rounds: int
    paid_after: int


class Reach(NamedTuple):
    """What is proved for one number of experts."""

    strictness: dict[int, Strictness]
    """For each horizon that is proved. One that the mechanism refuses has no game, and no entry."""
    rounds: int
    """The longest horizon up to which nothing failed."""
    every_horizon: bool = False
    obstacle: str = ""

    def has(self, horizon: int) -> bool:
        return self.every_horizon or horizon in self.strictness


@dataclass(frozen=True)
class Proof:
    experts: list[int]
    rounds: list[int] | None
    """The horizons that it covers, or None for all."""
    strictness: Strictness
    argument: str
    obstacle: str
    """What kept it from the larger sizes, if it does not cover all that were asked."""


class Prover:
    """Proves a mechanism for as many of the given sizes as it can, from the smallest up."""

    def __init__(self, mechanism: Mechanism, loss: Loss, classes: int) -> None:
        self.mechanism, self.loss, self.classes = mechanism, loss, classes
        self.is_users = partial(arose_in_users_rule, mechanism)
        self.work_left = _WORK
        self.argument = ""
        self.stops: list[Stop] = []
        self._out_of_work = False

    def prove(
        self,
        experts: Sequence[int],
        rounds: Sequence[int],
        least: tuple[int, int],
        progress: Progress,
    ) -> Proof:
        """The widest proof that reaches the `least` experts and rounds, or a `NoProofError`."""
        if read := [part for part in Description(self.mechanism).reads if part != "answered"]:
            raise NoProofError(
                f"it reads the {' and '.join(read)}, so a payoff can move other than through the "
                "expert's own loss"
            )
        proper = prove_proper(self.loss, self.classes)
        reaches: dict[int, Reach] = {}
        horizons, obstacle, proofs = list(rounds), "", []
        for index, crowd in enumerate(experts):
            progress(f"proving for {crowd} experts", index / len(experts))
            reach = self._reach(crowd, horizons, self.work_left / (len(experts) - index))
            obstacle = obstacle or reach.obstacle
            horizons = [horizon for horizon in horizons if horizon <= reach.rounds]
            if not horizons or horizons[-1] < least[1]:
                obstacle = reach.obstacle
                break
            if reach.strictness:
                reaches[crowd] = reach
                played = [t for t in horizons if any(one.has(t) for one in reaches.values())]
                if played:
                    proofs.append((list(reaches), played))
        proofs = [one for one in proofs if one[0][-1] >= least[0] and one[1][-1] >= least[1]]
        if not proofs:
            raise NoProofError(obstacle or "it refuses games of that size")
        crowds, horizons = max(proofs, key=lambda one: len(one[0]) * len(one[1]))
        found = [
            one for n in crowds for t, one in reaches[n].strictness.items() if t <= horizons[-1]
        ]
        if not found:
            raise NoProofError(obstacle)
        everywhere = all(reaches[crowd].every_horizon for crowd in crowds)
        return Proof(
            crowds,
            None if everywhere else horizons,
            weakest([*found, proper]),
            self.argument,
            obstacle,
        )

    def _reach(self, experts: int, horizons: list[int], work: float) -> Reach:
        """The longest horizon goes first: if the rule never reads it, that settles the others."""
        work = max(work, _LEAST_WORK)
        proved: dict[int, Strictness] = {}
        for horizon in [horizons[-1], *horizons]:
            try:
                rule = Dynamics(sized(self.mechanism, experts=experts, rounds=horizon))
            except InputError:
                continue
            first_look = not proved and horizon > horizons[0]
            as_lottery = rule.description.is_plain_lottery
            watch = rule.description.watch_horizon(rate_is_free=as_lottery)
            # Asked of the watched copy too, as a setting may be a property that reads the horizon.
            if as_lottery and Description(watch.mechanism).is_plain_lottery:
                found, obstacle = self._lottery(rule, watch)
                if found and not watch.was_read:
                    return Reach(self._at_every_horizon(experts, found[0]), horizons[-1], True)
                complete = bool(found)
            else:
                found, obstacle, left = self._at_size(rule, watch, work)
                self.work_left, work = self.work_left - (work - left), left
                if found and rule.description.sums_scores:
                    if not watch.was_read:
                        return Reach({1: found[0]}, horizons[-1], True)
                    found = found * horizon
                if not watch.was_read:
                    if obstacle:
                        self._stop(experts, len(found) + 1, len(found) + 1)
                    return Reach(dict(enumerate(found, 1)), len(found), False, obstacle)
                complete = len(found) == horizon
            if first_look:
                work = max(work, _LEAST_WORK)
            elif complete:
                proved[horizon] = weakest(found)
            else:
                self._stop(experts, horizon, horizon if as_lottery else len(found) + 1)
                return Reach(proved, horizon - 1, False, obstacle)
        return Reach(proved, horizons[-1])

    def _stop(self, experts: int, rounds: int, paid_after: int) -> None:
        if not self._out_of_work:
            self.stops.append(Stop(experts, rounds, paid_after))

    def _lottery(self, rule: Dynamics, watch: HorizonWatch) -> tuple[list[Strictness], str]:
        """Its strictness if proved, and else the obstacle."""
        lottery, kind = rule.mechanism, rule.description.lottery
        assert isinstance(lottery, Lottery)
        assert kind is not None

        def run() -> list[Strictness]:
            self.work_left -= _WORK_A_LOTTERY + _WORK_A_SLOPE * lottery.experts**2
            if self.work_left < 0:
                raise OutOfWorkError("there are too many sizes to check each")
            proof = prove_lottery(watch, kind, self.is_users)
            self.argument = self.argument or _lottery_argument(lottery, kind, str(proof.own_slope))
            return [proof.strictness]

        return self._attempt(watch, run)

    def _at_every_horizon(self, experts: int, strictness: Strictness) -> dict[int, Strictness]:
        """The default rate of exploration is largest in the shortest game."""
        shortest = sized(self.mechanism, experts=experts, rounds=1)
        if getattr(shortest, "exploration", 0) == 1:
            reason = "it explores in every round where eps is 1, as by default when T ≤ N"
            strictness = Strictness(False, reason)
        return {1: strictness}

    def _at_size(
        self, rule: Dynamics, watch: HorizonWatch, work: float
    ) -> tuple[list[Strictness], str, float]:
        experts = rule.mechanism.experts
        wanted = 1 if rule.description.sums_scores else rule.mechanism.rounds

        def rounding() -> float:
            return rule.span * rounding_of(rule, self.loss, self.classes)

        proof = SizeProof(watch.mechanism, work, rounding, self.is_users)

        def run() -> list[Strictness]:
            proof.run(min(wanted, max(1, MOST_VARIABLES // experts)))
            if len(proof.strictness) < wanted:
                raise NoProofError(f"it takes more than {MOST_VARIABLES} variables")
            return proof.strictness

        _, obstacle = self._attempt(watch, run)
        if proof.strictness and not self.argument:
            self.argument = _size_argument(rule.description)
        return proof.strictness, obstacle, max(proof.work_left, 0)

    def _attempt(
        self, watch: HorizonWatch, prove: Callable[[], list[Strictness]]
    ) -> tuple[list[Strictness], str]:
        """What `prove` found, or else the obstacle. An error of elfenv's own is no obstacle."""
        before, found, obstacle = _whole_numbers(watch), [], ""
        try:
            found = prove()
        except Exception as error:
            is_known = isinstance(error, NoProofError)
            cause = str(error) if is_known else fault_of(self.mechanism, error)
            if cause is None:
                raise
            self._out_of_work = isinstance(error, OutOfWorkError)
            obstacle = f"with {watch.mechanism.experts} experts, {cause.rstrip('.')}"
        # A few calls say nothing of a rule that counts its calls.
        after = _whole_numbers(watch)
        for name, number in before.items():
            if after.get(name) != number:
                raise NoProofError(f"its code changes self.{name} as it runs")
        return found, obstacle


def _whole_numbers(watch: HorizonWatch) -> dict[str, int]:
    with watch.paused():
        return {name: one for name, one in vars(watch.mechanism).items() if type(one) is int}


def _size_argument(description: Description) -> str:
    payoff = "payment after each round" if description.pays else "probability of each selection"
    if description.sums_scores:
        payoff = "score for one round, and a payment is a sum of such scores"
    return (
        f"Run on polynomials, its code gives each expert's {payoff}. That is affine in the "
        "expert's loss in each round, with a slope that is at most 0 and free of its rivals' "
        "losses in that round."
    )


def _lottery_argument(lottery: Lottery, kind: LotteryKind, slope: str) -> str:
    own, rival = ("raise", "lower") if lottery.most_wins else ("lower", "raise")
    effect = ("hurt", "help") if lottery.most_wins else ("help", "hurt")
    given = ""
    if kind.has_candidate:
        given = " No report can change who is a round's candidate, so take that as given."
    return (
        f"A round gives at most one point, which cannot {effect[0]} its holder nor {effect[1]} a "
        f"rival.{given} Run on polynomials, the code gives valid probabilities of the point that "
        f"are affine in the losses: an expert's loss does not {own} its own (slope {slope} with "
        f"{lottery.experts} experts), nor {rival} a rival's. So each later selection is affine in "
        "that loss, with a slope that is at most 0 and free of the rivals' losses in that round."
    )
