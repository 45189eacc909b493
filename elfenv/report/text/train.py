"""What `train` prints."""

from collections.abc import Iterator

from elfenv.report.page import Document
from elfenv.report.text.layout import Part, Table
from elfenv.report.text.phrases import describe_run, explain_policy, interval, signed


def parts(result: Document) -> Iterator[Part]:
    article = "an" if result["start"] == "honest" else "a"
    yield (
        f"Trained {result['probe']} with {result['algorithm']} for {result['steps']:,} steps, from "
        f"{article} {result['start']} start. {describe_run(result)}"
    )
    row = [signed(result["gain"]), interval(result), f"{result['behaviour']['drift']:.3f}"]
    yield Table(
        ["mechanism", "verdict", "gain", f"{result['confidence']:.0%} interval", "drift"],
        [[result["mechanism"], result["verdict"], *row]],
    )
    yield from (*explain_policy([result]), *result["notes"])
    if result["card"]:
        yield f"The policy is {result['card']}"
