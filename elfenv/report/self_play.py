"""The report of self-play."""

from elfenv.report import attacks, intervals
from elfenv.report.formatting import amount, joined, signed, span
from elfenv.report.labels import NO_SELECTION
from elfenv.report.page import (
    Block,
    Document,
    answer,
    heading,
    notes,
    paragraph,
    picture,
    table,
    terms,
)

TITLE = "Self-play: what happens when every expert learns?"
FIGURES = ("gains", "reports", "learning")

_GAINS = {"gain": "gain over honesty", "remaining_gain": "remaining gain"}
_REGRETS = {
    "honest_regret": "honest experts",
    "strategic_regret": "these experts",
    "regret_cost": "the difference",
}


def blocks(run: Document) -> list[Block]:
    players = run["players"]
    responses = [
        attacks.player(
            one["expert"],
            {"gain": one["gain"]["mean"], "low": one["gain"]["low"]} | one["behaviour"],
        )
        for one in players
    ]
    lines = [
        attacks.learning_line(name, [point for point in run["curve"] if point["expert"] == name])
        for name in (one["expert"] for one in players)
    ]
    return [
        answer(_answer(run)),
        paragraph(
            f"{attacks.the_game(run, run['incentives'])} The experts trained {run['policies']} "
            f"policies with {run.get('algorithm', 'ppo')} for {run['steps']:,} rounds each, "
            f"starting out {run['start']}. All intervals hold together at {run['confidence']:.0%}."
        ),
        *notes(run["notes"]),
        *_gains(run),
        heading("The cost to the mechanism"),
        table(
            ["experts", "belief regret"],
            [
                [name, _with_interval(run[key]) if run[key] else "n/a"]
                for key, name in _REGRETS.items()
            ],
        ),
        *notes([NO_SELECTION] * (run["regret_cost"] is None)),
        terms({"belief regret": "The mechanism’s loss, less that of the best expert’s beliefs."}),
        *attacks.response_section(responses, run["classes"]),
        *attacks.learning_section([(run["mechanism"], lines)]),
        *attacks.saved_section([one["card"] for one in players]),
    ]


def _answer(run: Document) -> str:
    paid = [one["expert"] for one in run["players"] if one["gain"]["low"] > 0]
    lies = f"lying pays for {joined(paid)}" if paid else "no expert’s lie was shown to pay"
    left = run["remaining_gain"]
    if any(one["low"] > 0 for one in (left, *(p["remaining_gain"] for p in run["players"]))):
        state = (
            f"attackers still add {amount(left['mean'])} in all, so this is no exact equilibrium"
        )
    else:
        state = "no attacker was shown to do better, which is no proof of an equilibrium"
    return f"After self-play under {run['mechanism']}, {lies}; {state}."


def _gains(run: Document) -> list[Block]:
    players = run["players"]
    groups = [
        (title, [intervals.Row(one["expert"], **one[key]) for one in players])
        for key, title in _GAINS.items()
    ]
    rows = [
        [
            one["expert"],
            amount(one["behaviour"]["drift"]),
            *(_with_interval(one[k]) for k in _GAINS),
        ]
        for one in players
    ]
    caption = "Each expert’s gains on fresh seeds. The scale is logarithmic on each side of 0."
    return [
        heading("Gains"),
        picture("gains", intervals.gains_by_group(groups, "gain"), caption),
        table(
            ["expert", "drift", *_GAINS.values()],
            [*rows, ["sum", "", "", _with_interval(run["remaining_gain"])]],
        ),
        terms(
            {
                "drift": attacks.DRIFT,
                "gain over honesty": "What the expert’s policy earns over honesty, against the "
                "others’ policies.",
                "remaining gain": "What the best attack from its seat earns over its policy. The "
                "attacker may miss a better response, so this is a lower bound.",
            }
        ),
    ]


def _with_interval(figure: Document) -> str:
    return f"{signed(figure['mean'])} ({span(figure['low'], figure['high'])})"
