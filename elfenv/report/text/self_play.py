"""What `self-play` prints."""

from collections.abc import Iterator

from elfenv.report.labels import NO_SELECTION
from elfenv.report.page import Document
from elfenv.report.text.layout import Part, Table
from elfenv.report.text.phrases import DRIFT, describe_game, interval, signed


def parts(result: Document) -> Iterator[Part]:
    def shown(figure: Document) -> str:
        return f"{signed(figure['mean'])} ({interval(figure)})"

    yield (
        f"Self-play by {result['algorithm']} under {result['mechanism']} with {result['policies']} "
        f"policies, {result['steps']:,} steps each. {describe_game(result)} "
        f"Budget {result['budget']}, seed {result['seed']}."
    )
    rows = [
        [
            one["expert"],
            f"{one['behaviour']['drift']:.3f}",
            shown(one["gain"]),
            shown(one["remaining_gain"]),
        ]
        for one in result["players"]
    ]
    yield Table(
        ["expert", "drift", "gain over honesty", "remaining gain"],
        [*rows, ["sum", "", "", shown(result["remaining_gain"])]],
    )
    yield from (
        f"Belief regret: {result['honest_regret']['mean']:.4f} with honest experts and "
        f"{result['strategic_regret']['mean']:.4f} with these. Strategic play costs the mechanism "
        f"{shown(result['regret_cost'])}."
        if result["honest_regret"] and result["strategic_regret"] and result["regret_cost"]
        else f"Belief regret is {NO_SELECTION}",
        DRIFT,
        "Remaining gain: what the best attack adds against the others' frozen policies. It is a "
        "lower bound, so 0 is no proof of an equilibrium. Where the gain over honesty is "
        "negative, honesty alone recovers that much.",
        f"The intervals hold together at {result['confidence']:.0%}.",
        *result["notes"],
    )
    if cards := dict.fromkeys(one["card"] for one in result["players"] if one["card"]):
        yield f"Saved policies: {', '.join(cards)}"
