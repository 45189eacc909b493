"""What the reports of audits and of training runs share."""

import math
from collections.abc import Sequence

from elfenv.gain.estimate import CONFIDENCE
from elfenv.game.settings import what_is_observed
from elfenv.report import curves
from elfenv.report.formatting import amount, joined
from elfenv.report.page import Block, Document, bullets, heading, paragraph, picture
from elfenv.support.words import counted

GAIN = "The expected payoff of a way of reporting, less that of honesty. Above 0, the lie pays."
DRIFT = "The mean distance between report and belief."
NO_PROOF = "No lie that was tried paid. That is no proof that none can."

_MOST_PLAYERS_DRAWN = 24


def the_game(study: Document, incentives: Sequence[str]) -> str:
    return (
        f"Scenario {study['scenario']}: {study['experts']:,} experts, "
        f"{counted(study['rounds'], 'round')}, {study['classes']} outcomes, {study['loss']} loss, "
        f"{joined(list(dict.fromkeys(incentives)))} incentive. Budget {study['budget']}."
        f"{what_is_observed(study)}"
    )


def the_rivals(study: Document) -> str:
    return f"The rivals play {joined(list(dict.fromkeys(study['rivals'])))}."


def response_section(
    players: Sequence[curves.PlayerResponse], classes: int, *remarks: str
) -> list[Block]:
    blocks = [heading("The report against the belief"), *map(paragraph, remarks)]
    if not players:
        return blocks
    caption = (
        "The mean report for each belief, along the policy’s own play. The right side magnifies "
        "the distance from honesty, on a scale of its own in each row. Behind means more revealed "
        "loss than the best rival."
    )
    if classes > 2:
        caption += f" Each of the {classes} outcomes counts as a belief and a report of its own."
    drawn = players[:_MOST_PLAYERS_DRAWN]
    if len(drawn) < len(players):
        caption += f" The first {len(drawn)} of {len(players):,} are drawn."
    return [*blocks, picture("reports", curves.responses(drawn), caption)]


def player(name: str, measured: Document) -> curves.PlayerResponse:
    """From a policy's `response`, `gain` and `low`."""
    remark = f"gains {amount(measured['gain'])}" if measured["low"] > 0 else "no gain shown"
    return curves.PlayerResponse(name, measured["response"], remark)


def learning_section(groups: Sequence[tuple[str, Sequence[curves.Line]]]) -> list[Block]:
    title = heading("Learning curves")
    if not groups:
        return [
            title,
            paragraph(
                "No attack has a learning curve: none was trained, or it saw no lie to learn."
            ),
        ]
    caption = (
        "The gain as training went on, on a log scale on each side of 0. These are rough "
        "estimates from few games, and no verdict rests on them."
    )
    if any(line.low for _, lines in groups for line in lines):
        caption += (
            f" A band is each point’s own approximate {CONFIDENCE:.0%} interval, and may be "
            "narrower than its line."
        )
    if not all(line.low for _, lines in groups for line in lines):
        caption += " A line without a band has no stored intervals."
    return [title, picture("learning", curves.gain_curves(groups, "rounds of training"), caption)]


def learning_line(name: str, curve: Sequence[Document]) -> curves.Line:
    """Points from the first release have no interval, and a resumed run may start with some."""
    line = curves.Line(name, [one["steps"] for one in curve], [one["gain"] for one in curve])
    if sum(one.get("low") is not None for one in curve) < 2:
        return line
    low, high = (
        [math.nan if one.get(end) is None else one[end] for one in curve] for end in ("low", "high")
    )
    return line._replace(low=low, high=high)


def saved_section(cards: Sequence[str | None]) -> list[Block]:
    saved = list(dict.fromkeys(card for card in cards if card))
    return [heading("Saved as"), bullets(saved)] if saved else []
