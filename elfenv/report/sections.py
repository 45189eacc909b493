"""The stretches of description that several studies share."""

import itertools
import math
from collections.abc import Iterator, Sequence

from elfenv.gain.estimate import CONFIDENCE
from elfenv.report.figures import coverage, curves
from elfenv.report.parts import Bullets, Command, Document, Heading, NoPicture, Part, Picture, Table
from elfenv.report.text.formatting import amount, typeset
from elfenv.support.words import written

_MOST_PLAYERS, _MOST_MECHANISMS, _MOST_TRENDS = 24, 24, 6


def player(name: str, measured: Document) -> curves.PlayerResponse:
    """From a policy's `response`, `gain` and `low`."""
    remark = "no gain shown"
    if measured["low"] > 0:
        remark = f"gains {typeset(amount(measured['gain']))}"
    return curves.PlayerResponse(name, measured["response"], remark)


def responses(
    players: Sequence[curves.PlayerResponse], classes: int, remark: str = ""
) -> Iterator[Part]:
    yield Heading("The report against the belief")
    players = [account for one in players for account in _by_account(one)]
    if not players:
        return
    caption = (
        "The mean report for each belief, along the policy's own play. The right side magnifies "
        "the distance from honesty, on a scale of its own in each row. Behind means more revealed "
        "loss than the best rival."
    )
    if remark:
        caption += f" {remark}"
    if classes > 2:
        caption += f" Each of the {classes} outcomes counts as a belief and a report of its own."
    if len(players) > _MOST_PLAYERS:
        caption += f" The first {_MOST_PLAYERS} of {len(players):,} are drawn."
    yield Picture("reports", curves.responses(players[:_MOST_PLAYERS]), caption)


def _by_account(player: curves.PlayerResponse) -> list[curves.PlayerResponse]:
    """A row for each account, since opposite lies would cancel in one."""
    points: dict[int, list[Document]] = {}
    for point in player.response:
        points.setdefault(point.get("account", 1), []).append(point)
    if set(points) <= {1}:
        return [player]
    return [
        player._replace(name=f"{player.name}, account {number}", response=own)
        for number, own in points.items()
    ]


def learning(groups: Sequence[tuple[str, Sequence[curves.Line]]]) -> Iterator[Part]:
    yield Heading("Learning curves")
    if not groups:
        yield NoPicture(
            "No attack has a learning curve: none was trained, or it saw no lie to learn."
        )
        return
    caption = (
        "The gain as training went on, on a log scale on each side of 0. Each line ends at the "
        "gain that is reported for the policy that was kept. Its earlier points are rough "
        "estimates from few games, and no verdict rests on them."
    )
    if any(line.name == "tilt" for _, lines in groups for line in lines):
        caption += (
            " For tilt they follow the network that climbs slopes, so the line jumps at its end "
            "where another of tilt's searches found the policy that was kept."
        )
    if any(line.low for _, lines in groups for line in lines):
        caption += (
            f" A band is each point's own approximate {CONFIDENCE:.0%} interval, and may be "
            "narrower than its line."
        )
    if not all(line.low for _, lines in groups for line in lines):
        caption += " A line without a band has no stored intervals."
    yield Picture("learning", curves.gain_curves(groups, "rounds of training"), caption)


def learning_line(name: str, curve: Sequence[Document], final: Document) -> curves.Line:
    """The `final` gain and its interval take the place of the last point's rough ones.

    Points from the first release have no interval, and a resumed run may start with some.
    """
    if curve:
        measured = {key: final[key] for key in ("gain", "low", "high")}
        curve = [*curve[:-1], curve[-1] | measured]
    line = curves.Line(name, [one["steps"] for one in curve], [one["gain"] for one in curve])
    if sum(one.get("low") is not None for one in curve) < 2:
        return line
    low, high = (
        [math.nan if one.get(end) is None else one[end] for one in curve] for end in ("low", "high")
    )
    return line._replace(low=low, high=high)


def trend(
    groups: dict[str, list[curves.Line]],
    along: str,
    measure: str,
    caption: str,
    *,
    gains: bool = False,
) -> Iterator[Part]:
    """An estimate against a setting. `groups` has each panel's title and lines."""
    if len(groups) > _MOST_TRENDS:
        caption += f" The last {_MOST_TRENDS} of {len(groups):,} panels are drawn."
    drawn = dict(list(groups.items())[-_MOST_TRENDS:])
    yield Heading(f"By the {along}")
    yield Picture(along, curves.trends(drawn, along, measure, gains), caption)


def counterexample(found: Document) -> Iterator[Part]:
    """A game in which a lie pays, and the lie."""
    yield _cases(found["cases"])
    start = "From where the played rounds end, this" if _has_played(found["cases"]) else "This"
    yield f"{start} plan gains {found['gain']:.7g} over honesty:"
    yield Bullets(found["solution"]["deviation"])
    if found["command"]:  # A search that was given Python objects has none.
        where = ", in the folder of this page" if found["game"].startswith("./") else ""
        yield Command(f"To check it{where}", found["command"])


def _has_played(rounds: list[list[Document]]) -> bool:
    return any("played" in cases[0] for cases in rounds)


def _cases(rounds: list[list[Document]]) -> Table:
    """Equal rounds in a row stand once."""
    header, has_played = ["round", "probability", "outcome", "rivals' reports"], _has_played(rounds)
    if has_played:
        header.append("liar's reports")
    rows, first = [], 1
    for cases, run in itertools.groupby(rounds):
        last = first + len(list(run)) - 1
        when = f"{first} to {last}" if last > first else str(first)
        for case in cases:
            probability = "played" if "played" in case else f"{case['p']:g}"
            row = [when, probability, str(case["outcome"]), _reports(case["rivals"], "rivals")]
            if has_played:
                row.append(_reports(case.get("played", []), "accounts"))
            rows.append(row)
        first = last + 1
    return Table(header, rows)


def _reports(reports: list[float | list[float]], whose: str) -> str:
    """Many equal reports in a row stand once."""
    said = []
    for report, run in itertools.groupby(reports):
        same = [written(report) for _ in run]
        said += [f"{same[0]} ({len(same)} {whose})"] if len(same) > 3 else same
    return ", ".join(said)


def payoffs(solutions: Sequence[tuple[str, Document]], classes: int) -> Iterator[Part]:
    """From each mechanism's name, and the solver's solution under it."""
    if not solutions:
        return
    caption = (
        "The exact payoff of each first report, with honest play afterwards. A plan that also "
        "lies in later rounds can gain more than this shows."
    )
    for name, solution in solutions:
        if (round_ := solution["curve"].get("round", 1)) > 1:
            caption += f" For {name} it is the report of round {round_}."
    if classes > 2:
        caption += " The report is the chance of one outcome; the others keep their proportions."
    drawn = [curves.Payoffs.of(name, solution["curve"]) for name, solution in solutions]
    yield Heading("The first report")
    yield Picture("payoffs", curves.payoff_curves(drawn), caption)


def sizes(results: list[Document]) -> Iterator[Part]:
    """Documents of the first release have no coverage."""
    covered = [one for one in results if "coverage" in one]
    if not covered:
        return
    caption = "The sizes of game in which a lie was looked for. Finding none there is no proof."
    if len(covered) > _MOST_MECHANISMS:
        caption += f" The first {_MOST_MECHANISMS} of {len(covered):,} mechanisms are drawn."
    yield Heading("The sizes covered")
    yield Picture("sizes", coverage.sizes_covered(covered[:_MOST_MECHANISMS]), caption)
