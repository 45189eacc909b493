"""What `hunt` prints."""

from collections.abc import Iterator

from elfenv.exact.counterexamples.coverage import Coverage
from elfenv.game.settings import what_is_observed
from elfenv.report.labels import rows_of_game
from elfenv.report.page import Document
from elfenv.report.text.layout import Command, Part, Table
from elfenv.report.text.phrases import signed


def parts(result: Document) -> Iterator[Part]:
    yield (
        f"Belief-independent games with {result['classes']} outcomes and {result['loss']} loss."
        f"{what_is_observed(result)}"
    )
    yield Table(
        ["mechanism", "verdict", "gain", "distortion", "games tried"],
        [
            [
                one["mechanism"],
                one["verdict"],
                signed(one["gain"]),
                f"{one['distortion']:.3g}",
                f"{one['games_tried']:,}",
            ]
            for one in result["results"]
        ],
    )
    for one in result["results"]:
        if one["solution"] is None:
            yield (
                f"{one['mechanism']}: no lie paid. This is no proof; `elfenv prove` tries for one."
            )
            yield from (Coverage.from_json(one["coverage"]).summary, "")
            continue
        paid = f", under the incentive {one['incentive']}" if one["incentive"] else ""
        yield (
            f"{one['mechanism']}: a lie gains expert_{one['probe']} {one['gain']:.7g} "
            f"in this game{paid}."
        )
        yield from counterexample(one, Coverage.from_json(one["coverage"]).summary)
    yield "Distortion: the largest distance found between a belief and the best report."
    yield from result["notes"]


def counterexample(found: Document, *remarks: str) -> Iterator[Part]:
    yield Table(
        ["round", "probability", "outcome", "rivals' reports"], rows_of_game(found["cases"])
    )
    yield from (*(f"  {line}" for line in found["solution"]["deviation"]), *remarks)
    if found["command"]:  # A search that was given Python objects has none.
        yield Command(f"To check it: {found['command']}")
    yield ""
