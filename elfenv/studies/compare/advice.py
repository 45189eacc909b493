"""Which rule suits which need. It rests on what was measured, never on a rule's name or claim."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace

from elfenv.report import contest
from elfenv.report.contest import LYING, SECOND_ACCOUNT, SKIPPING, Shown
from elfenv.report.parts import Document
from elfenv.report.text.formatting import joined, percent
from elfenv.report.text.phrases import names_of
from elfenv.studies.compare.results import Comparison
from elfenv.support.verdicts import MANIPULABLE, PROVED
from elfenv.support.words import counted

MOST_GAIN, MOST_MOVEMENT = 0.01, 0.02
"""A nearly truthful rule's: as a share of the stakes, and as a difference of probabilities."""

_NEARLY_EVEN = 1.25
"""A ratio of payments so small that an organiser should be told."""

_NEARLY_RANDOM = 0.1
"""A share of the way from picking at random to always picking the best."""

_NEARLY_MEANS = (
    "Nearly truthful means that, in a contest of this size, the best lies found gain at most "
    f"{percent(MOST_GAIN)} of the prize and, if they pay, move forecasts by at most "
    f"{100 * MOST_MOVEMENT:g} percentage points on average."
)
_OTHER_WAYS = {
    SECOND_ACCOUNT: ("a second account", "allow only one for each person"),
    SKIPPING: ("skipping hard events", "require an answer to every event"),
}


def with_advice(comparison: Comparison) -> Comparison:
    return replace(comparison, advice=advice_on(asdict(comparison)))


def advice_on(study: Document) -> list[str]:
    """Sentences. Each topic's first starts with one of `contest.OPENINGS`."""
    selecting = [one for one in study["results"] if not one["pays"]]
    paying = [one for one in study["results"] if one["pays"]]
    return [*_one_winner(study, selecting), *_pool(study, paying), *_who_is_best(study)]


def _one_winner(study: Document, rules: Sequence[Document]) -> Iterator[str]:
    if not rules:
        for need in (contest.EXACTLY, contest.NEARLY):
            yield f"{need}, none of the rules tried fits: each pays amounts."
        return
    proved = [one for one in rules if contest.is_proved(study, one)]
    exact = _choice(study, proved) if proved else None
    if exact is None:
        yield f"{contest.EXACTLY}, none of the rules tried is proved truthful in this contest."
    else:
        yield _opening(contest.EXACTLY, study, exact)
        yield from _case_for(study, exact, proved)
    yield from _proved_elsewhere(rules, exact)
    yield from _nearly(study, [one for one in rules if one not in proved], exact)


def _nearly(study: Document, unproved: Sequence[Document], exact: Document | None) -> Iterator[str]:
    better = [one for one in unproved if _beats(one, exact)]
    chosen = exact
    if nearly := [one for one in better if _is_nearly_truthful(one)]:
        chosen = _choice(study, nearly)
        yield _opening(contest.NEARLY, study, chosen)
        yield from _case_for(study, chosen, nearly)
    elif exact is None:
        yield f"{contest.NEARLY}, none of the rules tried was shown to be nearly truthful."
    else:
        yield (
            f"{contest.NEARLY}, stay with {exact['mechanism']} and heed what is said of it above: "
            "no other rule tried was shown to be both nearly truthful and more accurate."
        )
    yield _NEARLY_MEANS
    yield from _passed_over([one for one in better if _beats(one, chosen)], chosen)


def _pool(study: Document, paying: Sequence[Document]) -> Iterator[str]:
    pools = [one for one in paying if one["within_pool"]]
    proved = [one for one in pools if contest.is_proved(study, one)]
    fit = proved or [one for one in pools if _is_nearly_truthful(one)]
    chosen = _choice(study, fit) if fit else None
    if chosen is not None:
        yield _opening(contest.POOL, study, chosen)
        yield from _case_for(study, chosen, fit)
    elif pools:
        yield f"{contest.POOL}, none of the rules tried was shown to be even nearly truthful."
    else:
        yield f"{contest.POOL}, none of the rules tried fits: none pays out of a fixed pool."
    if pools and not proved and len(paying) == len(study["results"]):
        yield _NEARLY_MEANS  # No advice on one winner has said it.
    yield from _passed_over([one for one in pools if one not in fit and not proved], None)
    gamed = [one for one in pools if contest.lying_can_pay(one)]
    if proved and gamed:
        yield f"Lying can pay under {names_of(gamed)}."
    if owing := [one for one in paying if one["may_owe"]]:
        yield f"Entrants could owe money under {names_of(owing)}."


def _opening(need: str, study: Document, rule: Document) -> str:
    """A reader may stop here, so it must not praise a rule whose winner is down to luck."""
    said, chance = f"{need}, use {rule['mechanism']}.", contest.at_random(study)
    if rule["accuracy"] - chance < _NEARLY_RANDOM * (1 - chance):
        return f"{said} But in this contest it does little better than picking at random."
    return said


def _is_nearly_truthful(result: Document) -> bool:
    if result["movement"] is None or _moves_too_far(result):
        return False
    if result["in_any_game"] == MANIPULABLE and not contest.lying_pays(result):
        return False  # The search may just have missed the lie, and so how far it goes.
    most = contest.ceiling(result, LYING)
    if most is None:
        return not result["pays"]
    return bool(most <= MOST_GAIN * result["stakes"])


def _beats(one: Document, other: Document | None) -> bool:
    return other is None or contest.clearly_more_accurate(one, other)


def _choice(study: Document, rules: Sequence[Document]) -> Document:
    """Of those tied for the best accuracy, the one that can be gamed in the fewest ways."""
    top = max(rules, key=lambda one: one["accuracy"])

    def faults(one: Document) -> tuple[int, float]:
        gains = [contest.largest_gain(study, one, way) for way in (LYING, *_other_ways_under(one))]
        ways = sum(gain.shown in (Shown.PAYS, Shown.UNKNOWN) for gain in gains)
        return ways, -one["accuracy"]

    return min((one for one in rules if not _beats(top, one)), key=faults)


def _case_for(study: Document, rule: Document, fit: Sequence[Document]) -> Iterator[str]:
    """All that an organiser must know of a rule that is recommended from among the `fit`."""
    if rule["in_plain_words"]:
        yield rule["in_plain_words"]
    yield _accuracy(study, rule)
    others = [one for one in fit if one is not rule]
    if tied := [one for one in others if not _beats(rule, one)]:
        yield f"It is tied in accuracy with {names_of(tied)}, which would also meet this need."
    yield from _events(rule)
    yield from _lying(study, rule)
    yield from _other_ways(study, rule)
    if names := contest.withheld([rule]):
        how = " by other means than lying" if contest.is_proved(study, rule) else ""
        yield f"What {joined(names)} could gain{how} is unknown, and may be more."
    if not rule["pays"]:
        yield "Nobody can owe money."
        return
    payoffs = [probe["truthful_payoff"] for probe in rule["probes"]]
    if min(payoffs) < max(payoffs) < _NEARLY_EVEN * min(payoffs):
        yield (
            "Payments are nearly even: of the forecasters tested, the best paid can expect only "
            f"about {max(payoffs) / min(payoffs) - 1:.0%} more than the worst paid."
        )
    if rule["fixed_pool"]:
        yield "In every contest tried it paid out the whole pool, and nobody owed money."
    else:
        yield "In no contest tried did anyone owe money, but part of the pool can go unpaid."


def _accuracy(study: Document, rule: Document) -> str:
    does = "pays the best forecaster the most" if rule["pays"] else "picks the best forecaster"
    said = f"If all are honest, it {does} {contest.how_often(rule['accuracy'])} of the time"
    chance = contest.at_random(study)
    if rule["accuracy_low"] <= chance + 1e-9:
        return f"{said}, which is not clearly better than picking at random."
    return f"{said}, against {contest.how_often(chance)} for picking at random."


def _events(rule: Document) -> Iterator[str]:
    needed, spread = contest.events_needed(rule), contest.events_range(rule)
    if spread is not None:
        yield (
            f"To find the best 95% of the time, it needs {needed} events if the forecasters are "
            f"just as recorded. Allowing for luck in the record, it needs {spread}."
        )
    elif needed is not None:
        yield f"To find the best 95% of the time, it needs {needed} events."


def _lying(study: Document, rule: Document) -> Iterator[str]:
    gain = contest.largest_gain(study, rule, LYING)
    if gain.shown == Shown.PROVED:
        yield (
            f"It is proved that no lie pays in a contest of {counted(study['experts'], 'entrant')} "
            f"and {counted(study['rounds'], 'event')}, for an entrant with one account who answers "
            "every event."
        )
    elif gain.shown == Shown.PAYS:
        yield (
            f"Lying pays a little: the best lie found gains {_worth(gain.mean, rule)}, and lies "
            f"move forecasts by up to {contest.points_moved(rule)} percentage points on average."
        )
    elif gain.high:
        yield (
            f"No lie was found to pay, which is no proof. The best lies found gain at most "
            f"{_worth(gain.high, rule, up=True)}."
        )
    else:
        yield "No lie was found to pay, which is no proof."


def _other_ways_under(rule: Document) -> list[str]:
    """To a rule that does not read who answered, a skip is just one more lie."""
    return [SECOND_ACCOUNT, SKIPPING] if rule["reads_skips"] else [SECOND_ACCOUNT]


def _other_ways(study: Document, rule: Document) -> Iterator[str]:
    for way in _other_ways_under(rule):
        name, remedy = _OTHER_WAYS[way]
        gain = contest.largest_gain(study, rule, way)
        if gain.shown == Shown.PAYS:
            yield f"Warning: {name} can gain {_worth(gain.mean, rule)}, so {remedy}."
        elif gain.shown == Shown.UNKNOWN:
            yield f"Warning: the gain from {name} could not be measured, so {remedy}."
        else:
            said = f"No gain was found from {name}, which was tried only with honest forecasts"
            if gain.high:
                said += f" and could still gain {_worth(gain.high, rule, up=True)}"
            yield f"{said}."


def _worth(gain: float, rule: Document, *, up: bool = False) -> str:
    share = contest.share_of_prize(gain, rule, up=up)
    if not rule["stakes"]:
        return share
    prize = "the gap between the top and the bottom payment" if rule["pays"] else "the prize"
    if gain >= 2 * rule["stakes"]:
        return f"about {gain / rule['stakes']:,.0f} times {prize}"
    return f"{share} of {prize}"


def _proved_elsewhere(rules: Sequence[Document], exact: Document | None) -> Iterator[str]:
    """The rules that would be chosen, if their proofs reached this contest."""
    better = [one for one in rules if _beats(one, exact) and not contest.lying_pays(one)]
    for one in better:
        if one["proof_experts"] and one["in_any_game"] != PROVED:
            yield (
                f"The rule {one['mechanism']} picks the best {contest.how_often(one['accuracy'])} "
                f"of the time, but is proved only {contest.proof_scope(one)}, not for this contest."
            )
            if contest.measured(one, LYING):
                yield f"No lie was found to pay under {one['mechanism']} here."
    if unfit := [
        one for one in better if one["in_any_game"] == PROVED and not one["proof_applies"]
    ]:
        yield (
            f"The proof for {names_of(unfit)} does not apply, since here rivals react or events "
            "tell of later ones."
        )


def _passed_over(rules: Sequence[Document], chosen: Document | None) -> Iterator[str]:
    """Why these rules, which are more accurate than any that is `chosen`, are not advised."""
    gamed = [one for one in rules if _moves_too_far(one) or _gains_too_much(one)]
    if gamed and chosen is None:
        yield f"Lying goes beyond the limits of nearly truthful under {names_of(gamed)}."
    elif gamed:
        yield f"Accuracy is higher under {names_of(gamed)}, but lying goes beyond those limits."
    # A tiny gain can be worth a large lie, and then the table of gains does not show the reason.
    for one in gamed:
        if all(gain.mean <= MOST_GAIN * one["stakes"] for gain in contest.measured(one, LYING)):
            yield (
                f"Under {one['mechanism']} the lies found gain little, but move forecasts by up "
                f"to {contest.points_moved(one)} percentage points on average."
            )
    if unsure := [one for one in rules if one not in gamed]:
        yield (
            f"The measurements leave open whether {names_of(unsure, 'or')} is nearly truthful. "
            "A longer search for lies, with a larger --budget, may settle it."
        )


def _moves_too_far(result: Document) -> bool:
    return result["movement"] is not None and result["movement"] > MOST_MOVEMENT


def _gains_too_much(result: Document) -> bool:
    return any(gain.low > MOST_GAIN * result["stakes"] for gain in contest.measured(result, LYING))


def _who_is_best(study: Document) -> Iterator[str]:
    first, best, tied = next(iter(study["mean_losses"])), study["best"], study["tied_with_best"]
    if not tied:
        yield f"{contest.THE_BEST} is {first}, by more than luck would explain."
        return
    yield f"{contest.THE_BEST} is not clear: {first} is tied with {joined(tied)}."
    if set(tied) <= set(best):
        yield "A win by any of them counts as picking the best."
    else:
        yield (
            f"Luck alone could explain the lead. The figures still count only {joined(best)} as "
            "the best, so they may flatter every rule."
        )
