"""What added accounts bring with no lie, beside what a lie adds."""

from collections.abc import Iterator

from elfenv.report.parts import Document, Heading, Part, Table, Terms
from elfenv.report.text.formatting import joined, scientific, signed
from elfenv.report.text.phrases import deviating


def answer(study: Document) -> list[str]:
    """A sentence for the study's answer, if the probe holds several accounts."""
    if study.get("accounts", 1) == 1:
        return []
    measured = [one for one in study["results"] if one["single_payoff"] is not None]
    if not measured:
        return []
    amounts = joined([f"{_brought(one)} under {one['mechanism']}" for one in measured])
    if study["accounts"] == 2:
        return [f"With no lie, the second account brings {amounts}."]
    return [f"With no lie, the {study['accounts'] - 1:,} added accounts bring {amounts}."]


def section(study: Document) -> Iterator[Part]:
    if study.get("accounts", 1) == 1:
        return
    adds = f"{deviating(study['may_skip'])} adds"
    yield Heading("What the accounts bring")
    yield Table(
        ["mechanism", "one account", f"{study['accounts']:,} accounts", "accounts bring", adds],
        [_row(one) for one in study["results"]],
    )
    yield Terms(
        {
            "accounts bring": "The honest payoff summed over all the accounts, less the honest "
            "payoff with one. Both are estimates, and the JSON gives their intervals.",
            adds: "The gain, over reporting the one shared belief on every account. Teammates "
            "who hold different beliefs were not tried.",
        }
    )


def _row(result: Document) -> list[str]:
    measured = result["single_payoff"] is not None
    return [
        result["mechanism"],
        f"{result['single_payoff']:#.3g}" if measured else "n/a",
        f"{result['truthful_payoff']:#.3g}",
        _brought(result) if measured else "n/a",
        scientific(result["gain"]),
    ]


def _brought(result: Document) -> str:
    more = result["truthful_payoff_low"] > result["single_payoff_high"]
    less = result["truthful_payoff_high"] < result["single_payoff_low"]
    if more or less:
        return signed(result["truthful_payoff"] - result["single_payoff"])
    return "nothing measurable"
