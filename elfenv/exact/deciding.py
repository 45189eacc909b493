"""The verdict on a mechanism in all games: a counterexample, else a proof, else neither."""

import itertools
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from elfenv.exact.counterexamples.confirming import (
    Counterexample,
    find_counterexample,
    first_confirmed,
)
from elfenv.exact.counterexamples.coverage import Coverage, spans
from elfenv.exact.counterexamples.search import Search
from elfenv.exact.counterexamples.sizes import ROUNDS, ladder
from elfenv.exact.further import lies_further, reports_matter_within
from elfenv.exact.preconditions import Preconditions
from elfenv.exact.proofs.obstacles import NoProofError
from elfenv.exact.proofs.truthfulness import Proof, Prover
from elfenv.exact.solver.solution import Solution
from elfenv.game.losses import OwnLoss
from elfenv.game.rules import Rules
from elfenv.game.settings import GameSettings, game_with
from elfenv.mechanisms import MechanismLike, arose_in_users_rule, is_built_in, sized, unsized
from elfenv.mechanisms.dice import UnlistableError
from elfenv.support.errors import InputError, TooLargeError
from elfenv.support.progress import Progress, part, silent
from elfenv.support.verdicts import MANIPULABLE, PROVED, UNDECIDED
from elfenv.support.words import counted, no_report_matters

_NO_SKIPS = (
    "It assumes that every expert answers every event. This rule reads who answered, so where "
    "some skip, a lie or a skip may pay."
)
_ANY_SKIPS = (
    "It covers skipped events, which this rule sees only as uniform reports. So skipping a round "
    "never pays."
)
_ONE_ACCOUNT = "It covers a lie on one account. It does not cover a team's lie: see --accounts."


@dataclass(frozen=True)
class Decision:
    mechanism: str
    verdict: str
    """`proved`, `manipulable` or `undecided`."""
    strict: bool | None
    """Whether every lie loses. None if that was not decided. It needs a slope below 0 whatever the
    other losses. `i-elf` lacks that, as losses of 0 and 1 can put an expert out of reach; with a
    loss that may not reach both, it is None. `fpl-self` lacks it, as one who trails cannot sway the
    next selection. So does `fpl-elf-eps`, whose default `eps` is 1 in a game with no more rounds
    than experts."""
    experts: int | None
    """The most that the proof covers, or the counterexample's. None if undecided."""
    rounds: int | None
    """Likewise. None in a proof means every horizon."""
    reason: str
    """The proof's argument, the lie that pays, or what stopped the proof."""
    coverage: Coverage
    """What the search for a lie covered first."""
    game: str | None = None
    """The counterexample's file, by its full path. A saved `prove.json` names it from its own
    folder, so that the folder can be moved."""
    probe: int | None = None
    """The seat of the expert who lies."""
    gain: float | None = None
    """What `solve` finds in the file."""
    command: str | None = None
    """The command that confirms it. It gives a plug-in's full path, unless the plug-in lies in the
    folder of the results and so moves with it."""
    cases: list[list[dict[str, Any]]] = field(default_factory=list)
    """The game's cases for each round, as in the file."""
    solution: Solution | None = None
    """The result of `solve` on that game."""
    informed_rivals: bool | None = None
    """Whether the game's rivals know something of the outcome. If so, none was found without."""
    reports_matter: bool | None = None
    """Whether a report changed a payoff at the sizes of the proof. If not, it says little."""
    warnings: list[str] = field(default_factory=list)
    """What a reader of the verdict must know of the rule's code."""
    formula: str | None = None
    """What was proved, at the smallest size that shows its shape."""
    covers_skips: bool | None = None
    """Whether the proof also shows that skipping a round never pays."""


def in_any_game(
    mechanism: MechanismLike, rules: Rules, seed: int, progress: Progress = silent
) -> str:
    """The verdict of `prove` at the size of these rules, with their loss, accounts and skips.

    A rule that reads who answered is never `proved` for recorded forecasts that have skips.
    """
    size = rules.people
    moves = GameSettings(accounts=rules.layout.accounts, may_skip=rules.layout.may_skip)
    horizons = sorted({min(size.rounds, ROUNDS), size.rounds})
    for index, rounds in enumerate(horizons):
        settings = game_with(moves, experts=size.experts, rounds=rounds, loss=rules.loss)
        named = part(progress, index, len(horizons), f"{rules.mechanism.name}: ")
        try:
            search = Search(mechanism, settings, classes=size.classes, effort=1, seed=seed)
            decision = decide(search, settings, named, polish=False)[0]
        except InputError as error:
            if not _is_refusal(error, mechanism, rules):
                raise RuntimeError(f"The search refused a game of its own: {error}") from error
            verdict = UNDECIDED  # `prove` would refuse, but the caller's own figures stand.
            continue
        verdict = decision.verdict
        # A lie in a short game, or a proof for every horizon, spares searching a whole season.
        if verdict == MANIPULABLE or (verdict == PROVED and decision.rounds is None):
            break
    skips_matter = size.has_skips and "answered" in rules.dynamics.reads
    return UNDECIDED if verdict == PROVED and skips_matter else verdict


def _is_refusal(error: InputError, spec: MechanismLike, rules: Rules) -> bool:
    """Whether a limit, the rule or the user's loss is the cause. All other input is our own."""
    if isinstance(error, TooLargeError | UnlistableError) or isinstance(rules.loss, OwnLoss):
        return True
    mechanism = unsized(spec)
    if is_built_in(mechanism):
        # It refuses only sizes, and a search gives up only if it can have none of them.
        try:
            sized(mechanism, experts=2, rounds=1)
        except InputError:
            return True
        return False
    first = error.__cause__ if isinstance(error.__cause__, InputError) else error
    # Each check of a user's rule names the rule.
    return arose_in_users_rule(mechanism, first) or mechanism.name in str(error)


def decide(
    search: Search, settings: GameSettings, progress: Progress = silent, *, polish: bool = True
) -> tuple[Decision, Counterexample | None]:
    """The verdict, and the counterexample behind it. Nothing is written.

    Without `polish` only the verdict at the largest size counts, so a proof may skip smaller ones.
    """
    preconditions = Preconditions(search)
    found = find_counterexample(search, settings, part(progress, 0, 2), polish=polish)
    decision = blank = Decision(
        search.mechanism.name, UNDECIDED, None, None, None, "", search.coverage
    )
    if found is None and not preconditions.failures:
        decision, found = _by_proof(blank, search, settings, preconditions, progress, polish)
    if found is None:
        preconditions.check_caches()
    else:
        preconditions.check_caches((found.game.rivals + 1, found.game.rounds))
    failures = preconditions.failures
    # A gain that was measured while the rule changed under the search may not be there again.
    is_doubtful = preconditions.mixes_sizes or (preconditions.impurity and preconditions.breach)
    if found is not None and not is_doubtful:
        return _refuted(replace(blank, warnings=failures), found), found
    if failures:
        reason, warnings = "\n".join(failures), preconditions.warnings
        return replace(blank, reason=reason, warnings=warnings), None
    return decision, None


def _by_proof(
    undecided: Decision,
    search: Search,
    settings: GameSettings,
    preconditions: Preconditions,
    progress: Progress,
    polish: bool,
) -> tuple[Decision, Counterexample | None]:
    """A proof, or else a lie from where it stopped. The caller sees to the `preconditions`."""
    experts, rounds = search.experts, ladder(settings.get("rounds") or ROUNDS, ROUNDS, start=1)
    if polish:
        experts, rounds = list(range(2, experts[-1] + 1)), list(range(1, rounds[-1] + 1))
    least = (settings.get("experts") or 2, settings.get("rounds") or 1)
    prover = Prover(search.mechanism, search.loss, search.classes, **asdict(search.moves))
    proof, obstacle = None, ""
    try:
        proof = prover.prove(experts, rounds, least, part(progress, 1, 2))
    except NoProofError as error:
        obstacle = str(error)
    matter = search.reports_matter
    if proof is not None and not proof.strictness.holds:
        matter = reports_matter_within(search, proof.experts, proof.rounds)
    empty = not matter and not (proof is not None and proof.strictness.holds)
    lies = search.lies_at(prover.stops)
    if empty or (proof is not None and prover.stops):
        lies = itertools.chain(lies, lies_further(search, settings, empty=empty))
    if found := first_confirmed(lies, search, settings, polish=polish):
        return undecided, found
    if search.out_of_reach:
        return replace(undecided, reason=search.doubts[0]), None
    if proof is None:
        reason = " ".join([f"No lie was found, and no proof: {obstacle}.", *search.doubts])
        return replace(undecided, reason=reason), None
    preconditions.check(proof.experts, _horizons_to_check(proof, search), is_proved=True)
    proved = replace(
        undecided,
        verdict=PROVED,
        strict=proof.strictness.holds,
        experts=proof.experts[-1],
        rounds=None if proof.rounds is None else proof.rounds[-1],
        reason=_argued(proof, search),
        reports_matter=not empty,
        formula=proof.formula,
        covers_skips=proof.covers_skips,
    )
    if empty:
        where = "at the sizes that its proof covers"
        proved = replace(proved, warnings=[no_report_matters(proved.mechanism, where)])
    return proved, None


def _horizons_to_check(proof: Proof, search: Search) -> list[int]:
    if proof.rounds is None:
        return search.rounds
    return [one for one in proof.rounds if one in search.rounds or one == proof.rounds[-1]]


def _refuted(blank: Decision, found: Counterexample) -> Decision:
    experts, rounds, solution = found.game.rivals + 1, found.game.rounds, found.solution
    reason = (
        f"With {experts} experts and {counted(rounds, 'round')}, under the incentive "
        f"{found.game.incentive}, a lie gains expert_{solution.probe} {solution.gain:.7g}."
    )
    return replace(
        blank,
        verdict=MANIPULABLE,
        strict=False,
        experts=experts,
        rounds=rounds,
        reason=reason,
        informed_rivals=found.informed_rivals,
    )


def _argued(proof: Proof, search: Search) -> str:
    horizons = "every horizon" if proof.rounds is None else f"horizons of {spans(proof.rounds)}"
    strictness = {True: "It is strict", False: "It is not strict", None: "Strictness is open"}
    lines = [
        f"Honesty is a best report for {spans(proof.experts)} experts and {horizons}, in every "
        "seat and under every incentive.",
        f"{proof.argument} The {search.loss.name} loss is proper, so honesty minimises its mean.",
        f"{strictness[proof.strictness.holds]}: {proof.strictness.because}.",
        _about_accounts(proof.accounts),
        _ANY_SKIPS if proof.covers_skips else _NO_SKIPS,
    ]
    if proof.obstacle:
        lines.append(f"The proof stops there: {proof.obstacle}.")
    if search.unconfirmed:
        lines.append(search.doubts[0])
    return "\n".join(lines)


def _about_accounts(accounts: int) -> str:
    if accounts == 1:
        return _ONE_ACCOUNT
    return (
        f"It covers a joint lie on {accounts} accounts that share one belief, from any standings. "
        "It says nothing of teammates whose beliefs differ. An extra account may still pay with "
        f"no lie at all, which `elfenv audit --accounts {accounts}` measures."
    )
