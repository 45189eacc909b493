"""What `replay` prints."""

from collections.abc import Iterator

from elfenv.report.labels import BASELINE, NO_SELECTION, share_or_payment
from elfenv.report.page import Document
from elfenv.report.text.layout import Part, Table


def parts(study: Document) -> Iterator[Part]:
    yield from (
        f"{study['events']:,} events and {len(study['experts']):,} experts in {study['data']}, "
        f"with {study['loss']} loss.",
        *study["notes"],
    )
    rows = [*((one["mechanism"], one) for one in study["results"]), (BASELINE, study["baseline"])]
    yield Table(
        ["mechanism", "expected loss", "regret", "method"],
        [
            [
                name,
                "n/a" if result["expected_loss"] is None else f"{result['expected_loss']:,.3f}",
                "n/a" if result["regret"] is None else f"{result['regret']:,.3f}",
                "exact"
                if result["method"] == "exact"
                else f"{study['draws']:,} draws, standard error {result['standard_error']:.2g}",
            ]
            for name, result in rows
        ],
    )
    paying = any(one["payments"] for one in study["results"])
    yield from [NO_SELECTION] * paying
    yield (
        "Each expert's total loss, and how often each mechanism would select it"
        f"{', or what it would pay' * paying}:"
    )
    skips = min(study["answered"].values()) < study["events"]
    yield Table(
        [
            "expert",
            "loss",
            *["answered"] * skips,
            *(result["mechanism"] for result in study["results"]),
        ],
        [
            [
                name,
                f"{total:,.3f}",
                *[f"{study['answered'][name]:,}"] * skips,
                *(share_or_payment(one, name) for one in study["results"]),
            ]
            for name, total in sorted(study["experts"].items(), key=lambda item: item[1])
        ],
    )
