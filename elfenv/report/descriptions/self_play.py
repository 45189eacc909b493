"""Where the experts ended when all of them learned."""

from collections.abc import Iterator

from elfenv.report import frames, sections
from elfenv.report.figures import curves, intervals
from elfenv.report.parts import Answer, Document, Heading, Notes, Part, Picture, Table, Terms
from elfenv.report.text import phrases
from elfenv.report.text.formatting import amount, joined, scientific

TITLE = "Self-play: what happens when every expert learns?"
FIGURES = ("gains", "reports", "learning")

_GAINS = {"gain": "gain over honesty", "remaining_gain": "remaining gain"}
_REGRETS = {
    "honest_regret": "honest experts",
    "strategic_regret": "these experts",
    "regret_cost": "the cost of strategic play",
}
_MEANINGS = {
    "drift": phrases.DRIFT,
    "gain over honesty": "What the expert's policy earns over honesty, against the others' "
    "policies.",
    "remaining gain": "What the best attack from its seat adds against the others' frozen "
    "policies. The attack may miss a better response, so this is a lower bound, and 0 is no proof "
    "of an equilibrium. Where the gain over honesty is negative, honesty alone recovers that much.",
}


def describe(run: Document) -> Iterator[Part]:
    players = run["players"]
    yield Answer(_answer(run))
    yield (
        f"The experts trained {run['policies']} policies with {run.get('algorithm', 'ppo')} for "
        f"{run['steps']:,} rounds each, {phrases.the_start(run)}. {phrases.the_game(run)} "
        f"{phrases.the_effort(run)} All intervals hold together at {run['confidence']:.0%}."
    )
    yield Notes(run["notes"])
    yield from _gains(run)
    yield from _cost(run)
    if cards := dict.fromkeys(one["card"] for one in players if one["card"]):
        yield Heading("Saved as")
        yield f"Saved policies: {', '.join(cards)}"
    yield from sections.responses([_response(one) for one in players], run["classes"])
    lines = [_learning_line(one, run["curve"]) for one in players]
    yield from sections.learning([(run["mechanism"], lines)])


def _answer(run: Document) -> str:
    paid = [one["expert"] for one in run["players"] if one["gain"]["low"] > 0]
    lies = f"lying pays for {joined(paid)}" if paid else "no expert's lie was shown to pay"
    left = run["remaining_gain"]
    if any(one["low"] > 0 for one in (left, *(p["remaining_gain"] for p in run["players"]))):
        state = (
            f"attackers still add {amount(left['mean'])} in all, so this is no exact equilibrium"
        )
    else:
        state = "no attacker was shown to do better, which is no proof of an equilibrium"
    return f"After self-play under {run['mechanism']}, {lies}; {state}."


def _gains(run: Document) -> Iterator[Part]:
    players = run["players"]
    groups = [
        (title, [intervals.Row(one["expert"], **one[key]) for one in players])
        for key, title in _GAINS.items()
    ]
    rows = [
        [one["expert"], phrases.drift(one), *(_with_interval(one[key]) for key in _GAINS)]
        for one in players
    ]
    yield Heading("Gains")
    yield Picture(
        "gains",
        intervals.gains_by_group(groups, "gain"),
        "Each expert's gains on fresh seeds. The scale is logarithmic on each side of 0.",
    )
    yield Table(
        ["expert", "drift", *_GAINS.values()],
        [*rows, ["sum", "", "", _with_interval(run["remaining_gain"])]],
    )
    yield Terms(_MEANINGS)


def _cost(run: Document) -> Iterator[Part]:
    yield Heading("The cost to the mechanism")
    if run["regret_cost"] is None:
        yield Notes([f"Belief regret is {phrases.NO_SELECTION}"])
        return
    rows = [[name, _with_interval(run[key])] for key, name in _REGRETS.items()]
    yield Table(["experts", "belief regret"], rows)
    yield Terms({"belief regret": phrases.BELIEF_REGRET})


def _with_interval(figure: Document) -> str:
    return f"{scientific(figure['mean'])} ({phrases.interval(figure)})"


def _response(player: Document) -> curves.PlayerResponse:
    gain = {"gain": player["gain"]["mean"], "low": player["gain"]["low"]}
    return sections.player(player["expert"], gain | player["behaviour"])


def _learning_line(player: Document, curve: list[Document]) -> curves.Line:
    expert, gain = player["expert"], player["gain"]
    own = [point for point in curve if point["expert"] == expert]
    return sections.learning_line(expert, own, gain | {"gain": gain["mean"]})


def _regrets(run: Document) -> frames.Rows:
    return ({"figure": name, **run[name]} for name in _REGRETS if run[name])


ROWS = {
    "experts": frames.each_of("players"),
    "learning": frames.each_of("curve"),
    "regret": _regrets,
}
