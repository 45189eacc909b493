"""What is proved of elfenv's own rules, and what is not."""

import pytest

from elfenv.exact.proofs.obstacles import NoProofError
from elfenv.exact.proofs.truthfulness import Prover
from elfenv.game.losses import make_loss
from elfenv.mechanisms import unsized
from elfenv.mechanisms.contests import Shares
from elfenv.support.progress import silent


def proof(mechanism, experts, rounds, accounts=1):
    prover = Prover(unsized(mechanism), make_loss("brier", 2), 2, accounts=accounts)
    return prover.prove(range(2, experts + 1), range(1, rounds + 1), (experts, rounds), silent)


@pytest.mark.parametrize(
    ("name", "rounds"), [("steep-elf", None), ("shares", None), ("knockout-elf", [1, 2, 3, 4])]
)
def test_each_is_proved_from_its_code(name, rounds):
    found = proof(name, 3, 4)
    assert (found.experts, found.rounds, found.strictness.holds) == ([2, 3], rounds, True)


@pytest.mark.parametrize("experts", [2, 3])
def test_a_knockout_is_not_proved_for_a_team(experts):
    with pytest.raises(NoProofError, match="was not shown to fall"):
        proof("knockout-elf", experts, 4, accounts=2)


def test_shares_that_are_changed_are_proved_only_as_far_as_they_are_run():
    class Halved(Shares):
        def increment(self, losses):
            return super().increment(losses / 2)

    assert proof(Halved, 2, 3).rounds == [1, 2, 3]


def test_a_proof_of_a_few_rounds_is_preferred_to_a_wider_and_shorter_one():
    prover = Prover(unsized("knockout-elf"), make_loss("brier", 2), 2)
    found = prover.prove(range(2, 7), range(1, 5), (2, 1), silent)
    assert (found.experts, found.rounds) == ([2, 3, 4], [1, 2, 3, 4])
