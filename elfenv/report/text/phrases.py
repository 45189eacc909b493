"""The wording that several studies share."""

from collections.abc import Sequence

from elfenv.game.settings import what_is_observed
from elfenv.report.parts import Document
from elfenv.report.text.formatting import joined, scientific, signed
from elfenv.support.words import counted

BASELINE = "uniform (baseline)"
NO_LIE = "no lie to measure"
PROVED_ELSEWHERE = "proof does not apply here"
WHY_NO_PROOF = (
    "the proof assumes that beliefs are independent between rounds and that rivals do not react, "
    "which this game breaks"
)
NO_SELECTION = "n/a: a rule that pays amounts selects no forecast, so it has no loss and no regret."
EXACT_GAIN = "A lie's expected payoff over honesty's, worked out exactly. Above 0, it pays."
POLICY_GAIN = (
    "The policy's expected payoff over honesty's, exact or on fresh seeds. Above 0, it pays."
)
DRIFT = "The mean distance between report and belief."
BELIEF_REGRET = "The mechanism's total loss, less the least that any expert's beliefs had."
NO_ATTACK_PAID = "No attack paid in this game. That alone is no proof that none can."
POLICY_DID_NOT_PAY = "This policy was not shown to pay. That is no proof that none can."

_ESTIMATORS = {
    "advantages": "by every round's advantage",
    "sampled-rounds": "by the advantages in a random sample of rounds",
    "twin": "against an honest twin in the same games",
    "exact": "exactly, over every game that can be played",
}


def interval(figure: Document) -> str:
    """With more digits where its ends would otherwise look the same."""
    low, high = figure["low"], figure["high"]
    digits = next((n for n in range(2, 6) if scientific(low, n) != scientific(high, n)), 2)
    return f"{scientific(low, digits)} to {scientific(high, digits)}"


def interval_name(study: Document) -> str:
    return f"{study['confidence']:.0%} interval"


def drift(policy: Document) -> str:
    """A tiny drift must not read as none."""
    value = policy["behaviour"]["drift"]
    return f"{value:.2e}" if 0 < value < 5e-4 else f"{value:.3f}"


def lied(gain: float, drift: float) -> bool:
    """Whether an attack lied. An exact gain counts a lie too rare for the sampled drift to show."""
    return bool(drift or gain)


def with_baseline(study: Document) -> list[Document]:
    """Each mechanism's result, and then that of selecting at random, if the study has it."""
    if "baseline" not in study:
        return list(study["results"])
    return [*study["results"], study["baseline"] | {"mechanism": BASELINE}]


def names_of(results: Sequence[Document], last: str = "and") -> str:
    return joined([one["mechanism"] for one in results], last)


def names_with_gains(results: Sequence[Document]) -> str:
    return joined([f"{one['mechanism']} ({signed(one['gain'])})" for one in results])


def the_game(study: Document) -> str:
    incentives = dict.fromkeys(study.get("incentives") or [study["incentive"]])
    return (
        f"Scenario {study['scenario']}: {study['experts']:,} experts, "
        f"{counted(study['rounds'], 'round')}, {study['classes']} outcomes, {study['loss']} loss, "
        f"{joined(list(incentives))} incentive.{what_is_observed(study)}{_the_team(study)}"
    )


def _the_team(study: Document) -> str:
    accounts, may_skip = study.get("accounts", 1), study.get("may_skip", False)
    if accounts == 1:
        return " The probe may skip rounds." if may_skip else ""
    return f" The probe holds {accounts:,} accounts{', and may skip rounds' if may_skip else ''}."


def deviating(may_skip: bool) -> str:
    return "lying or skipping" if may_skip else "lying"


def in_any_game(study: Document, result: Document) -> str:
    """The verdict of `prove`. A proof must not seem to cover a game outside its assumptions."""
    verdict: str = result["in_any_game"]
    if verdict == "proved" and not study["belief_independent"]:
        return PROVED_ELSEWHERE
    return verdict


def the_effort(study: Document) -> str:
    return f"Budget {study['budget']}, seed {study['seed']}."


def the_run(study: Document) -> str:
    """The game, with all else that the figures of one probed expert depend on."""
    rivals = ", ".join(dict.fromkeys(study["rivals"]))
    return f"{the_game(study)} Rivals: {rivals}. {the_effort(study)}"


def the_start(run: Document) -> str:
    article = "an" if run["start"] == "honest" else "a"
    return f"from {article} {run['start']} start"


def which_were_sampled(results: Sequence[Document]) -> str:
    """Says which mechanisms' figures rest on sampled selection probabilities."""
    sampled = [one["mechanism"] for one in results if one["probabilities"] == "sampled"]
    if not sampled:
        return "Selection probabilities were exact."
    others = "" if len(sampled) == len(results) else ", and exact for the rest"
    return f"Selection probabilities were sampled without bias for {', '.join(sampled)}{others}."


def how_gains_were_measured(gains: Sequence[Document]) -> list[str]:
    """From each gain's `mechanism` and `estimator`, which the first release did not store."""
    names: dict[str, list[str]] = {}
    for one in gains:
        if "estimator" in one:
            names.setdefault(_ESTIMATORS[one["estimator"]], []).append(one["mechanism"])
    if not names:
        return []
    ways = list(names)
    if len(ways) > 1:
        ways = [f"{way} for {', '.join(names[way])}" for way in ways]
    return [f"Gains were measured {'; '.join(ways)}."]
