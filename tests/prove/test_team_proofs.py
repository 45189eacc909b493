"""Proofs for teams and for skipping, against a brute force that shares no code with elfenv."""

from collections import Counter
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, product

import pytest

import elfenv
from elfenv.exact.proofs.obstacles import NoProofError
from elfenv.exact.proofs.truthfulness import Prover
from elfenv.game.losses import make_loss
from elfenv.mechanisms import unsized
from elfenv.mechanisms.lottery import KeptLottery
from elfenv.support.progress import silent


def proof(mechanism, experts=2, rounds=8, least=(2, 1), **deviations):
    prover = Prover(unsized(mechanism), make_loss("brier", 2), 2, **deviations)
    return prover.prove(range(2, experts + 1), range(1, rounds + 1), least, silent)


def rivals_mean(losses, seat):
    return Fraction(sum(losses) - losses[seat], len(losses) - 1)


def uneven(losses, seat):
    """Only the last seat's loss moves another's point."""
    return Fraction(1 + losses[seat] - (seat == 0) * losses[-1], 2)


class Uneven(elfenv.Lottery):
    def probabilities(self, losses):
        first = [1] + [0] * (self.experts - 1)
        return (1 + losses - losses[:, -1:] * first) / 2 / self.experts


LOTTERIES = {
    "fpl-elf": (min, lambda x, seat: Fraction(2 + x[seat], 4)),
    "i-elf": (max, lambda x, seat: 1 - x[seat] + rivals_mean(x, seat)),
    "elf-x": (max, lambda x, seat: 1 - x[seat] + Fraction(sum(x), len(x))),
    "general-fpl-elf:a1=0.5,a2=0.5,rho=1": (
        min,
        lambda x, seat: (1 + x[seat] - rivals_mean(x, seat)) / 2,
    ),
    Uneven: (min, uneven),
}


def largest_slope(lottery, seats, accounts, rounds):
    """The most that any team gains by one account's loss going from 0 to 1, at any corner."""
    best, weight = LOTTERIES[lottery]

    def after(standings, losses):
        chances = [weight(losses, seat) / seats for seat in range(seats)]
        later = Counter()
        for counts, probability in standings.items():
            later[counts] += probability * (1 - sum(chances))
            for seat, chance in enumerate(chances):
                later[tuple(n + (j == seat) for j, n in enumerate(counts))] += probability * chance
        return later

    def law(standings):
        shares = [0] * seats
        for counts, probability in standings.items():
            winners = [seat for seat in range(seats) if counts[seat] == best(counts)]
            for seat in winners:
                shares[seat] += probability / len(winners)
        return shares

    slopes = []
    for history in combinations_with_replacement(product((0, 1), repeat=seats), rounds - 1):
        standings = {(0,) * seats: Fraction(1)}
        for losses in history:
            standings = after(standings, losses)
        right = law(after(standings, (0,) * seats))
        for seat in range(seats):
            wrong = law(after(standings, [int(j == seat) for j in range(seats)]))
            teams = [team for team in combinations(range(seats), accounts) if seat in team]
            slopes += [sum(wrong[j] - right[j] for j in team) for team in teams]
    return max(slopes)


@pytest.mark.parametrize("lottery", LOTTERIES)
@pytest.mark.parametrize(("accounts", "most_rounds"), [(2, 4), (3, 2)])
def test_no_team_gains_at_a_size_that_is_proved(lottery, accounts, most_rounds):
    found = proof(lottery, rounds=most_rounds, accounts=accounts)
    assert (found.accounts, found.rounds is None) == (accounts, lottery == "fpl-elf")
    for rounds in found.rounds or range(1, most_rounds + 1):
        slope = largest_slope(lottery, accounts + 1, accounts, rounds)
        assert slope < 0 if found.strictness.holds else slope <= 0


@pytest.mark.parametrize(
    ("lottery", "rounds"), [("general-fpl-elf:a1=0.5,a2=0.5,rho=1", 4), ("i-elf", 6), ("elf-x", 26)]
)
def test_a_proof_stops_short_of_a_known_counterexample(lottery, rounds):
    assert proof(lottery, rounds=rounds, accounts=2).rounds[-1] < rounds
    with pytest.raises(NoProofError, match="teammate"):
        proof(lottery, rounds=rounds, least=(2, rounds), accounts=2)


def test_the_brute_force_finds_the_known_gain():
    assert largest_slope("general-fpl-elf:a1=0.5,a2=0.5,rho=1", 3, 2, 4) > 0


class KeptHappy(KeptLottery):
    most_wins = True

    def probabilities(self, losses):
        return (1 - losses + losses.mean(axis=1, keepdims=True)) / self.experts


class Generous(elfenv.Mechanism):
    """The last seat's loss costs it 1, and pays the first seat `share`."""

    def __init__(self, share):
        self.share = share

    def payments(self, losses):
        first = [1] + [0] * (self.experts - 1)
        return (self.share * losses[..., -1:] * first - losses).sum(axis=1)


class AgainstTheMeanReport(elfenv.Mechanism):
    def payments(self, losses, reports, outcomes):
        others = (reports.sum(axis=2) - reports[..., 0]) / (self.experts - 1)
        return ((others - outcomes[..., None]) ** 2 - losses).sum(axis=1)


@pytest.mark.parametrize(
    ("rule", "strict"),
    [
        ("wagering", True),
        ("fpl-elf-eps:eps=0.5", True),
        (Generous(0.9), True),
        (Generous(1), False),
    ],
)
def test_a_team_is_covered_at_every_horizon(rule, strict):
    found = proof(rule, experts=3, accounts=2)
    assert (found.experts, found.rounds, found.strictness.holds) == ([2, 3], None, strict)


@pytest.mark.parametrize("rule", [Generous(1.1), AgainstTheMeanReport, KeptHappy])
def test_a_proof_for_one_account_is_none_for_two(rule):
    assert proof(rule).rounds is None
    with pytest.raises(NoProofError):
        proof(rule, accounts=2)


def test_skipping_is_covered_unless_the_rule_reads_who_answered():
    assert proof("fpl-elf", may_skip=True).covers_skips
    assert not proof("wagering").covers_skips
    with pytest.raises(NoProofError, match="reads who answered"):
        proof("wagering", may_skip=True)
