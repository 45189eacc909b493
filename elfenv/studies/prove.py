"""Does lying ever pay? A counterexample, or else an exact proof, or why there is neither."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, Unpack

from elfenv.exact.counterexamples.search import Search
from elfenv.exact.counterexamples.sizes import MOST_ROUNDS
from elfenv.exact.deciding import Decision as Decision
from elfenv.exact.deciding import decide
from elfenv.game.losses import LossLike
from elfenv.game.settings import TeamKeywords, game_with, team_of
from elfenv.mechanisms import MechanismLike
from elfenv.studies.hunt.saving import published, unwritten
from elfenv.studies.result import Study, listed
from elfenv.support import limits
from elfenv.support.errors import whole_number
from elfenv.support.files import make_folder
from elfenv.support.keywords import spelled_out
from elfenv.support.progress import Progress, automatic, part, shows_progress
from elfenv.support.verdicts import PROVED

_ASSUMES = (
    "A proof is for rivals who do not react to what an expert reports, and for experts whose "
    "beliefs are independent between rounds, and who care only for their expected payoff. It "
    "holds for every incentive."
)


@dataclass(frozen=True)
class Prove(Study):
    study: ClassVar[str] = "prove"

    results: list[Decision]
    loss: str
    classes: int
    seed: int
    notes: list[str]
    accounts: int = 1
    """The seats that the liar holds. `experts` counts people."""
    may_skip: bool = False


@spelled_out()
@shows_progress
def prove(
    mechanism: MechanismLike | Sequence[MechanismLike] | None = None,
    *,
    experts: int | None = None,
    rounds: int | None = None,
    loss: LossLike | None = None,
    classes: int = 2,
    out: str | Path | None = None,
    seed: int = 0,
    progress: Progress = automatic,
    **team: Unpack[TeamKeywords],
) -> Prove:
    """Search for a paying lie under every incentive, and then try to prove that there is none.

    A proof leaves no size out, though it does not reach one that the mechanism's `prepare` refuses.
    It stops at a fixed amount of work, and a size that you ask for gets about ten times as much.
    Where the code stops a proof, the search looks again at that size with far more work, and goes
    on to 100 rounds. If no report changes a payoff at the sizes of a proof, the search goes on to
    1,000 rounds and to 200 experts. It never passes a size that you set.

    A proof can reach any number of rounds for a lottery with at most one point a round, a subclass
    of the bandit lotteries, or payments that add up one score for each round. The code must then
    not mention `rounds` or `payment_range`, nor use `vars(self)`. Payments must score all rounds
    alike, and take `sum(axis=1)` or `mean(axis=1)`, or add each score to the state in `update`. Any
    other rule is tried size by size if it has full feedback. With limited feedback it gets no
    proof, though the search can still find a lie.

    A proof can follow:

    - Sums, products and whole powers of losses, and division by constants. It follows no rounding,
      root, logarithm or division by a loss.
    - A clip, maximum or comparison that comes out the same way for all losses from 0 to 1.
    - Any other function, or a library such as pandas, on numbers that no loss has touched.
    - Draws from `dice` that lead to at most 64 states a round.
    - `reports` and `outcomes`, with two outcomes only. What an expert's own report adds must be a
      proper polynomial score.

    A proof needs code that gives the same result whenever it gets the same input. Each of these
    makes the verdict `undecided`, unless a lie was found:

    - It changes a counter, a list or a global as it runs. Keep that in the state.
    - `law` or `payments` changes the state, or two parts of the state are one array. Write
      `x = x - y` for `x -= y`, and give each part its own array.
    - It uses what it cached in a game of another size, and then no lie is reported either. Work
      that out in `prepare`, and keep it on `self`.
    - It uses a clock, a file, the environment or random numbers of its own. Draw from `dice`, and
      read files in `__init__`.
    - It uses a generator, `eval`, or a compiled library other than NumPy, SciPy and pandas. Work
      out the numbers beforehand.
    - It fails at some size. Mend it, or refuse that size with a `ValueError` in `prepare`.
    - A name can be read in two ways, as `Mechanism` describes.

    Args:
        mechanism: A spec, a `Mechanism` or a law function, or a list of them. By default, fpl-elf.
        experts: The most experts, which a proof must reach. By default, as many of 10 as it can.
        rounds: The most rounds, likewise. By default, as many of 20 as it can.
        loss: A spec, or a function of probabilities and outcomes. By default, brier.
        classes: The number of outcomes.
        out: The folder for the counterexamples. By default, the current one.
        seed: Seeds the search.
        progress: Called with the task at hand and the share that is done. By default, a long
            call shows a bar in a terminal or a notebook.
        **team: The liar's accounts, and whether it may skip. A proof must cover both.

    Returns:
        A `Prove`. Its `results` hold each mechanism's verdict, with its scope and `reason`.

    Example:
        >>> import elfenv
        >>> (one,) = elfenv.prove("fpl-elf", experts=2, rounds=2).results
        >>> one.verdict, one.strict, one.rounds
        ('proved', True, None)
    """
    classes = whole_number("classes", classes, least=2, most=limits.MOST_CLASSES)
    if experts is not None:
        experts = whole_number("experts", experts, least=2, most=limits.MOST_EXPERTS)
    if rounds is not None:
        rounds = whole_number("rounds", rounds, least=1, most=MOST_ROUNDS)
    settings = game_with(team, experts=experts, rounds=rounds, loss=loss)
    specs = listed(mechanism, ["fpl-elf"])
    searches = [Search(one, settings, classes=classes, effort=1, seed=seed) for one in specs]
    results = []
    for index, (spec, search) in enumerate(zip(specs, searches, strict=True)):
        share = part(progress, index, len(specs), f"{search.mechanism.name}: ")
        decision, found = decide(search, settings, share)
        if found is not None:
            folder = make_folder("." if out is None else out)
            decision = replace(decision, **published(found, spec, settings, folder, "prove"))
        results.append(decision)
    notes = [warning for one in results for warning in one.warnings]
    if any(one.verdict == PROVED for one in results):
        notes.append(_ASSUMES)
    if not searches[0].loss.is_proper(classes):
        notes.append(f"The loss {searches[0].loss.name} is not proper, so nothing can be proved.")
    if any(one.game for one in results):
        notes += unwritten(settings)
    return Prove(results, searches[0].loss.name, classes, int(seed), notes, *team_of(settings))
