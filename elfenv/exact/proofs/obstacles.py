"""Why a proof cannot go on, in words that tell a rule's author what to change."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple


class Obstacle(NamedTuple):
    cause: str
    advice: str
    """A sentence without its full stop."""

    def at(self, place: str) -> str:
        if place:
            return f"{self.cause}, at {place}. {self.advice}"
        return f"{self.cause}. {self.advice}"


class NoProofError(Exception):
    """Why a proof cannot go on. It refutes nothing."""


class ConditionError(NoProofError):
    """An obstacle in the rule as a whole. Whoever knows the rule's hooks adds their place."""

    def __init__(self, cause: str, advice: str) -> None:
        self.obstacle = Obstacle(cause, advice)
        super().__init__(self.obstacle.at(""))


class OutOfWorkError(ConditionError):
    """The proof has outgrown the work allowed."""

    def __init__(self, cause: str, advice: str = "Ask for fewer experts or rounds") -> None:
        super().__init__(cause, advice)


class Work:
    """What a proof may still compute. It is counted, so that no verdict depends on the clock.

    A unit takes about a microsecond.
    """

    def __init__(self, units: float) -> None:
        self.left = units

    def spend(self, units: float) -> None:
        self.left -= units
        if self.left < 0:
            raise OutOfWorkError(
                "the work allowed ran out in the rule",
                "A size that you ask for by --experts and --rounds gets more work, and a smaller "
                "one needs less",
            )

    @contextmanager
    def share(self, ways: int) -> Iterator["Work"]:
        """An even share of what is left. What it does not use goes back."""
        share = Work(self.left / ways)
        self.left -= share.left
        yield share
        self.left += max(share.left, 0)


COMPARES = Obstacle(
    "its code compares values that depend on the losses, and the answer is not always the same",
    "A proof follows a clip, floor or maximum only if it cannot bind for any losses from 0 to 1, "
    "so remove the comparison, or scale the values until it never binds",
)
TESTS_HIDDEN = Obstacle(
    "its code compares or tests a loss, though in play all but the candidate's are NaN",
    "Compute each expert's probability from its own loss, with no test",
)
ROUNDS = Obstacle(
    "its code rounds a value that depends on the losses",
    "Return the unrounded value, and round only where you show it",
)
CONVERTS = Obstacle(
    "its code converts a value that depends on the losses to a plain number, or stores it in an "
    "array of them",
    "Keep to float64 arrays, with `import numpy as np` at the top of the file, and write "
    "`total = total + x` in place of filling an array that was made elsewhere",
)
INSPECTS = Obstacle(
    "its code inspects a value that depends on the losses, as printing or hashing it does",
    "Remove that call",
)
ASKS_TYPE = Obstacle(
    "its code asks for the type of a value that depends on the losses, which is another in a "
    "proof than in play",
    "Remove that test, since the losses always come as an array of float64",
)
DIVIDES = Obstacle(
    "its code divides by a value that depends on the losses",
    "Divide only by constants, such as self.experts. To make shares sum to 1, subtract their mean "
    "in place of dividing by their sum",
)
KEEPS_A_LOSS = Obstacle(
    "its code keeps a loss from one game for another",
    "Keep all that changes in the state that update returns",
)
READS_SELECTION = Obstacle(
    "its state depends on who was selected",
    "A proof covers an update that leaves `selection` alone. Where a draw is all that you need, "
    "make it with dice.choose",
)
OWN_SELECT = Obstacle(
    "it draws its selections by code of its own",
    "Remove select, so that each selection is drawn from the law",
)
ONLY_POLYNOMIALS = (
    "A proof follows sums, products, whole powers and division by constants, in NumPy, so write "
    "that step with those"
)
UNSUPPORTED = Obstacle("its code does something that cannot run on exact numbers", ONLY_POLYNOMIALS)
ANOTHER_PATH = Obstacle(
    "its code, or a library that it calls, takes another path on a proof's exact numbers than on "
    "floats",
    "Do that step in NumPy alone, with no test of an array's type or of the number of games, and "
    "no `except` around it",
)
HANDS_OVER = Obstacle(
    "its code hands work to another thread or process, where a proof cannot follow it",
    "Call that function directly",
)
LARGE_BATCH = Obstacle(
    "its code treats a large batch of games differently from a small one",
    "Compute every batch in the same way, with no test of its size",
)
