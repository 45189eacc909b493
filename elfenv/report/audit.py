"""The report of an audit."""

from elfenv.report import attacks, intervals
from elfenv.report.curves import Line
from elfenv.report.formatting import amount, joined, signed, span
from elfenv.report.labels import NO_LIE, best_attack, lied
from elfenv.report.page import (
    Block,
    Document,
    answer,
    bullets,
    heading,
    notes,
    paragraph,
    picture,
    table,
    terms,
)
from elfenv.support.words import how_gains_were_measured, meanings_in_any_game, which_were_sampled

TITLE = "Audit: does lying pay?"
FIGURES = ("gains", "reports", "learning")
_ELSEWHERE = {
    "proved": " A separate proof shows that no lie pays under {}, given belief independence.",
    "manipulable": " A lie does pay in another game under {}.",
}


def blocks(audit: Document) -> list[Block]:
    results = audit["results"]
    learned = [
        (one["mechanism"], lines) for one in results if (lines := _learning_lines(one["attacks"]))
    ]
    return [
        answer(_answer(audit)),
        paragraph(f"{attacks.the_game(audit, [audit['incentive']])} {attacks.the_rivals(audit)}"),
        *notes(audit["notes"]),
        *_gains(audit),
        *_responses(audit),
        *attacks.learning_section(learned),
    ]


def _answer(audit: Document) -> str:
    paying = [one for one in audit["results"] if one["verdict"] == "manipulable"]
    others = [one["mechanism"] for one in audit["results"] if one not in paying]
    clauses = []
    if paying:
        paying.sort(key=lambda one: -one["gain"])
        gains = joined([f"{one['mechanism']} ({signed(one['gain'])})" for one in paying])
        clauses.append(f"lying pays under {gains}")
    if others:
        clauses.append(
            f"no attack paid under {joined(others, 'or')}, which is no proof that none can"
        )
    said = f"For {audit['probe']} in this game, {'; '.join(clauses)}."
    for verdict, sentence in _ELSEWHERE.items():
        names = [one["mechanism"] for one in audit["results"] if one.get("in_any_game") == verdict]
        if names := [name for name in names if name in others]:
            said += sentence.format(joined(names))
    return said


def _gains(audit: Document) -> list[Block]:
    results, confidence = audit["results"], f"{audit['confidence']:.0%}"
    groups = [
        (
            one["mechanism"],
            [intervals.Row(a["name"], a["gain"], a["low"], a["high"]) for a in one["attacks"]],
        )
        for one in results
    ]
    caption = (
        f"Each attack’s gain over honesty, exact or on fresh seeds. The {confidence} intervals "
        "hold jointly over the attacks on a mechanism, and some are narrower than their marker. "
        "The scale is logarithmic on each side of 0."
    )
    headers = ["mechanism", "verdict", "in any game", "gain", f"{confidence} interval"]
    proofs = [one.get("in_any_game", "not checked") for one in results]
    rows = [
        [
            *(one["mechanism"], one["verdict"], proof, signed(one["gain"])),
            span(one["low"], one["high"]) if lied(best) else NO_LIE,
            _strategy(best),
            amount(one["truthful_payoff"]),
            amount(one["cost_of_lying"]),
        ]
        for one, proof in zip(results, proofs, strict=True)
        for best in [best_attack(one)]
    ]
    sampled = [one["mechanism"] for one in results if one["probabilities"] == "sampled"]
    return [
        heading("Gains"),
        picture("gains", intervals.gains_by_group(groups), caption),
        table([*headers, "best attack", "honest payoff", "cost of lying"], rows),
        *_best_lies(results),
        terms(
            {
                "payoff": "The chance of being selected, summed with the incentive’s weights.",
                "gain": attacks.GAIN,
                "manipulable": "An attack’s whole interval lies above 0.",
                "none-found": attacks.NO_PROOF,
                "in any game": meanings_in_any_game(proofs).capitalize(),
                "cost of lying": "The payoff lost by always reporting the belief plus 0.05.",
                "attacks": "scripted tunes simple rules, tilt fits a small network to measured "
                "slopes, ppo is reinforcement learning, and plan plays a small game’s solution. "
                "Any other is a fixed policy.",
            }
        ),
        paragraph(which_were_sampled(sampled, len(results))),
    ]


def _best_lies(results: list[Document]) -> list[Block]:
    """What they are, and how they were measured. The first release stored neither."""
    bests = [(one["mechanism"], best_attack(one)) for one in results]
    lies = [(name, best) for name, best in bests if best["drift"] and "summary" in best]
    said = [f"Under {name} the best lie {one['summary']}." for name, one in lies if one["low"] > 0]
    measured = how_gains_were_measured([(name, best["estimator"]) for name, best in lies])
    return [bullets([*said, measured])] if lies else []


def _strategy(attack: Document) -> str:
    if attack["strategy"] == attack["name"]:
        return str(attack["name"])
    return f"{attack['name']} ({'stayed honest' if not lied(attack) else attack['strategy']})"


def _responses(audit: Document) -> list[Block]:
    players, honest = [], []
    for one in audit["results"]:
        lying = [attack for attack in one["attacks"] if attack["drift"]]
        if not lying:
            honest.append(one["mechanism"])
            continue
        shown = max(lying, key=_interest)
        players.append(attacks.player(f"{one['mechanism']}: {shown['name']}", shown))
    remarks = []
    if players:
        remarks.append(
            "Each row shows the attack that paid most. Where none paid, it shows the best one "
            "that left honesty, preferring a trained one."
        )
    if honest:
        remarks.append(
            f"In the games sampled, every attack stayed honest under {', '.join(honest)}."
        )
    return attacks.response_section(players, audit["classes"], *remarks)


def _interest(attack: Document) -> tuple[bool, bool, float]:
    """Where nothing paid, what a learner came to says more than a script tuned to nothing."""
    pays = attack["low"] > 0
    return pays, pays or bool(attack["curve"]), attack["gain"]


def _learning_lines(tried: list[Document]) -> list[Line]:
    return [attacks.learning_line(one["name"], one["curve"]) for one in tried if one["curve"]]
