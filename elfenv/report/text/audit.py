"""What `audit` prints."""

from collections.abc import Iterator

from elfenv.report.labels import NO_LIE, best_attack, lied
from elfenv.report.page import Document
from elfenv.report.text.layout import Part, Table
from elfenv.report.text.phrases import describe_probabilities, describe_run, interval, signed
from elfenv.support.words import how_gains_were_measured, meanings_in_any_game

_TOO_RARE = "is told too rarely to describe"


def parts(result: Document) -> Iterator[Part]:
    yield f"Does lying pay for {result['probe']}? {describe_run(result)}"
    bounds = f"{result['confidence']:.0%} interval"
    yield Table(
        [
            *("mechanism", "verdict", "in any game", "gain", bounds, "best attack"),
            *("honest payoff", "cost of lying"),
        ],
        [_row(one) for one in result["results"]],
    )
    bests = [(one["mechanism"], best_attack(one)) for one in result["results"]]
    yield from (
        *(
            f"Under {name} the best lie {best['summary'] if best['drift'] else _TOO_RARE}."
            for name, best in bests
            if best["low"] > 0
        ),
        "Gain: the best attack's expected payoff over honesty's. Any games sampled are fresh ones.",
        "Cost of lying: the payoff lost by always reporting the belief plus 0.05. It and the "
        "honest payoff are estimates too; --json gives their intervals.",
    )
    if any(one["verdict"] == "none-found" for one in result["results"]):
        yield "none-found: no attack paid in this game. That alone is no proof that none can."
    yield (
        f"In any game: {meanings_in_any_game([one['in_any_game'] for one in result['results']])}"
    )
    if lies := [(name, best["estimator"]) for name, best in bests if lied(best)]:
        yield how_gains_were_measured(lies)
    yield from (describe_probabilities(result["results"]), *result["notes"])


def _row(one: Document) -> list[str]:
    best = best_attack(one)
    bounds = "exact" if best["estimator"] == "exact" else interval(one)
    stayed = best["strategy"] == "honest"
    return [
        one["mechanism"],
        one["verdict"],
        one["in_any_game"],
        signed(one["gain"]),
        bounds if lied(best) else NO_LIE,
        "stay honest" if stayed else best["strategy"],
        f"{one['truthful_payoff']:#.3g}",
        f"{one['cost_of_lying']:.2e}",
    ]
