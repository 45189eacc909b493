"""What an audit found."""

from collections.abc import Iterator

from elfenv.report import accounts, frames, sections, withheld
from elfenv.report.figures import intervals
from elfenv.report.parts import (
    Answer,
    Document,
    Heading,
    NoPicture,
    Notes,
    Part,
    Picture,
    Table,
    Terms,
)
from elfenv.report.text import phrases
from elfenv.report.text.formatting import scientific

TITLE = "Audit: does lying pay?"
FIGURES = ("gains", "reports", "learning")

_ELSEWHERE = {
    "proved": "A separate proof shows that no lie pays under {} at this size, given belief "
    "independence.",
    phrases.PROVED_ELSEWHERE: "The proof for {} does not apply here: it assumes belief "
    "independence, which this game breaks.",
    "manipulable": "A lie does pay in another game under {}.",
}
_IN_ANY_GAME = {
    "proved": "proved, no lie pays at this size if beliefs are independent between rounds",
    phrases.PROVED_ELSEWHERE: f"{phrases.PROVED_ELSEWHERE}, since {phrases.WHY_NO_PROOF}",
    "manipulable": "manipulable, a lie pays in some game, perhaps not this one",
    "undecided": "undecided, neither a lie nor a proof was found",
    "not checked": "not checked by the release that made this result",
}


def describe(audit: Document) -> Iterator[Part]:
    every = [{"in_any_game": "not checked"} | one for one in audit["results"]]
    every = [one | {"in_any_game": phrases.in_any_game(audit, one)} for one in every]
    audit, why_withheld = withheld.set_apart(audit | {"results": every})
    results = audit["results"]
    found = [_answer(audit, results)] if results else []
    yield Answer(" ".join([*found, *why_withheld, *_in_other_games(every)]))
    yield phrases.the_run(audit)
    yield Notes(audit["notes"])
    if not results:
        return

    yield Heading("Gains")
    yield _every_gain(audit)
    yield Table(
        [
            *("mechanism", "verdict", "in any game", "gain", phrases.interval_name(audit)),
            *("best attack", "honest payoff", "cost of lying"),
        ],
        [_row(one) for one in results],
    )
    bests = [_best_attack(one) for one in results]
    yield from (_best_lie(best) for best in bests if best["low"] > 0 and "summary" in best)
    yield _terms(results)
    yield from phrases.how_gains_were_measured([best for best in bests if _lied(best)])
    yield phrases.which_were_sampled(results)

    yield from accounts.section(audit)
    yield from _responses(results, audit["classes"])
    yield from _learning(results)


def _answer(audit: Document, results: list[Document]) -> str:
    paying = [one for one in results if one["verdict"] == "manipulable"]
    others = [one for one in results if one["verdict"] != "manipulable"]
    clauses = []
    if paying:
        paying.sort(key=lambda one: -one["gain"])
        deviating = phrases.deviating(audit.get("may_skip", False))
        clauses.append(f"{deviating} pays under {phrases.names_with_gains(paying)}")
    if others:
        names = phrases.names_of(others, "or")
        clauses.append(f"no attack paid under {names}, which is no proof that none can")
    said = [f"For {audit['probe']} in this game, {'; '.join(clauses)}.", *accounts.answer(audit)]
    return " ".join(said)


def _in_other_games(results: list[Document]) -> Iterator[str]:
    """What `prove` says of the mechanisms under which no lie was shown to pay here."""
    others = [one for one in results if one["verdict"] != "manipulable"]
    for verdict, sentence in _ELSEWHERE.items():
        if decided := [one for one in others if one["in_any_game"] == verdict]:
            yield sentence.format(phrases.names_of(decided))


def _every_gain(audit: Document) -> Picture:
    groups = [
        (one["mechanism"], [intervals.Row.of_gain(it["name"], it) for it in one["attacks"]])
        for one in audit["results"]
    ]
    caption = (
        "Each attack's gain over honesty, exact or on fresh seeds. The "
        f"{phrases.interval_name(audit)}s hold jointly over the attacks on a mechanism, and some "
        "are narrower than their marker. The scale is logarithmic on each side of 0. Of the "
        "attacks, scripted tunes simple rules, tilt fits a small network to measured slopes, ppo "
        "is reinforcement learning, and plan plays a small game's solution. Any other is a fixed "
        "policy."
    )
    return Picture("gains", intervals.gains_by_group(groups), caption)


def _best_attack(result: Document) -> Document:
    """The one that the verdict rests on, with its mechanism."""
    best: Document = next(one for one in result["attacks"] if one["name"] == result["attack"])
    return best | {"mechanism": result["mechanism"]}


def _lied(attack: Document) -> bool:
    return phrases.lied(attack["gain"], attack["drift"]) or bool(attack.get("skipped"))


def _row(result: Document) -> list[str]:
    best = _best_attack(result)
    bounds = "exact" if best.get("estimator") == "exact" else phrases.interval(result)
    return [
        result["mechanism"],
        result["verdict"],
        result["in_any_game"],
        scientific(result["gain"]),
        bounds if _lied(best) else phrases.NO_LIE,
        "stay honest" if best["strategy"] == "honest" else best["strategy"],
        f"{result['truthful_payoff']:#.3g}",
        f"{result['cost_of_lying']:.2e}",
    ]


def _best_lie(best: Document) -> str:
    if best.get("skipped"):
        return f"Under {best['mechanism']} the best attack {best['summary']}."
    what = best["summary"] if best["drift"] else "is told too rarely to describe"
    return f"Under {best['mechanism']} the best lie found {what}."


def _terms(results: list[Document]) -> Terms:
    verdicts = {one["verdict"] for one in results}
    proofs = {one["in_any_game"] for one in results}
    in_any_game = "; ".join(said for verdict, said in _IN_ANY_GAME.items() if verdict in proofs)
    meanings = {
        "payoff": "The chance of being selected, or the amount paid, summed with the incentive's "
        "weights.",
        "gain": "The best attack's expected payoff over honesty's. Above 0, it pays. Any "
        "games sampled are fresh ones.",
        "cost of lying": "The payoff lost by always reporting the belief plus 0.05. It and the "
        "honest payoff are estimates too; the JSON gives their intervals.",
        "in any game": f"The verdict of the prove command: {in_any_game}.",
    }
    if "manipulable" in verdicts:
        meanings["manipulable"] = "An attack's whole interval lies above 0."
    if "none-found" in verdicts:
        meanings["none-found"] = phrases.NO_ATTACK_PAID
    return Terms(meanings)


def _responses(results: list[Document], classes: int) -> Iterator[Part]:
    players, honest = [], []
    for one in results:
        if lying := [attack for attack in one["attacks"] if attack["drift"]]:
            shown = max(lying, key=_interest)
            players.append(sections.player(f"{one['mechanism']}: {shown['name']}", shown))
        else:
            honest.append(one["mechanism"])
    which = (
        "Each row shows the attack that paid most. Where none paid, it shows the best one that "
        "left honesty, preferring a trained one."
    )
    yield from sections.responses(players, classes, which)
    if honest:
        names = ", ".join(honest)
        skips = any(attack.get("skipped") for one in results for attack in one["attacks"])
        what = "every report that was made was honest" if skips else "every attack stayed honest"
        yield NoPicture(f"In the games sampled, {what} under {names}.")


def _interest(attack: Document) -> tuple[bool, bool, float]:
    """Where nothing paid, what a learner came to says more than a script tuned to nothing."""
    pays = attack["low"] > 0
    return pays, pays or bool(attack["curve"]), attack["gain"]


def _learning(results: list[Document]) -> Iterator[Part]:
    groups = []
    for one in results:
        if trained := [attack for attack in one["attacks"] if attack["curve"]]:
            lines = [sections.learning_line(it["name"], it["curve"], it) for it in trained]
            groups.append((one["mechanism"], lines))
    return sections.learning(groups)


def _curve_points(audit: Document) -> frames.Rows:
    for one in audit["results"]:
        for attack in one["attacks"]:
            for point in attack["curve"]:
                yield {"mechanism": one["mechanism"], "attack": attack["name"], **point}


ROWS = {
    "mechanisms": frames.each_mechanism,
    "attacks": frames.each_within_mechanisms("attacks", "attack"),
    "learning": _curve_points,
}
