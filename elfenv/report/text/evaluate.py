"""What `evaluate` prints."""

from collections.abc import Iterator

from elfenv.report.page import Document
from elfenv.report.text.layout import Part, Table
from elfenv.report.text.phrases import describe_run, explain_policy, interval, signed
from elfenv.support.words import how_gains_were_measured


def parts(result: Document) -> Iterator[Part]:
    yield f"Does {result['policy']} pay for {result['probe']}? {describe_run(result)}"
    bounds = f"{result['confidence']:.0%} interval"
    headers = ["mechanism", "verdict", "gain", bounds, "honest twin", "drift"]
    yield Table(headers, [_row(one) for one in result["results"]])
    first = result["results"][0]
    twin = (
        "Honest twin: a second interval for the same gain, from playing each game honestly too."
        if first["twin"]
        else "There is no honest twin, since this incentive changes from round to round."
    )
    yield from (
        f"Under {first['mechanism']} it {first['behaviour']['summary']}.",
        how_gains_were_measured(
            [(one["mechanism"], one["estimator"]) for one in result["results"]]
        ),
        twin,
        *explain_policy(result["results"]),
        *result["notes"],
    )


def _row(one: Document) -> list[str]:
    twin, drift = interval(one["twin"]) if one["twin"] else "", f"{one['behaviour']['drift']:.3f}"
    return [one["mechanism"], one["verdict"], signed(one["gain"]), interval(one), twin, drift]
