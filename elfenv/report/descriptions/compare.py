"""How rules compare, for whoever chooses a contest's. Advice comes first, and method last."""

import math
from collections.abc import Iterator
from statistics import NormalDist

from elfenv.report import contest, frames
from elfenv.report.contest import LYING, SECOND_ACCOUNT, SKIPPING, Shown
from elfenv.report.figures import contest as figures
from elfenv.report.parts import (
    Advice,
    Answer,
    Document,
    Notes,
    Part,
    Picture,
    Signpost,
    Table,
    Terms,
)
from elfenv.report.text import phrases
from elfenv.report.text.formatting import amount, joined, signed

TITLE = "Compare: which rule should the contest use?"
FIGURES = ("tradeoff", "gains", "curve")
ROWS = {
    "mechanisms": frames.each_mechanism,
    "probes": frames.each_within_mechanisms("probes", "probe"),
}

_WAYS = {LYING: "lying", SECOND_ACCOUNT: "a second account", SKIPPING: "skipping"}
_SKIP_IS_A_GUESS = "n/a"
_METHOD = {
    "finds the best": "How often the forecaster with the least expected loss is selected or paid "
    "the most at the end, when all are honest. This is the rule's accuracy.",
    "events for 95%": "How many events bring that to 95%. A range covers nine in ten of the "
    "seasons that a file could have been, and the figure in brackets is for the file as it is.",
    "truthful": "Whether no lie can ever pay, by the prove command. A proof is for one account "
    "that answers every round. It assumes that beliefs are independent between rounds, and that "
    "rivals do not react.",
    "lying": "The expected payoff of the best lie found, less honesty's, while the others stay as "
    "they are. The name after a gain is the search that found it. A bound is for the lie that "
    "each search picked, and others may gain more. With no bound, no search picked a lie.",
    "a second account": "What a second account adds to the payoff, when both report the belief. "
    "Accounts that lie together were not tried.",
    "skipping": "The gain from answering honestly, but only when sure enough.",
    "prize": "What coming first and not last is worth, in the rule's own units. It is the stakes "
    "in the JSON.",
}


def describe(study: Document) -> Iterator[Part]:
    results = sorted(study["results"], key=lambda one: -one["accuracy"])
    yield from _advice(study)
    yield from _accuracy(study, results)
    yield from _gains(study, results)
    yield from _ranges(study)
    yield from _rules(study["results"])
    yield from _each_forecaster(study)
    yield Signpost("Method")
    yield phrases.the_run(study)
    yield Notes(study["notes"])
    yield Terms(_METHOD)
    yield f"Each ± and each range of a gain is a {phrases.interval_name(study)}, and holds alone."


def _advice(study: Document) -> Iterator[Part]:
    if not study.get("advice"):
        yield Answer(" ".join(_summary(study)))
        return
    topics: list[list[str]] = []
    for sentence in study["advice"]:
        if sentence.startswith(contest.OPENINGS) or not topics:
            topics.append([])
        topics[-1].append(sentence)
    for opening, *reasons in topics:
        yield Advice(opening, reasons)


def _summary(study: Document) -> Iterator[str]:
    """For a result of an earlier release, which does not say enough of its rules for advice."""
    results = study["results"]
    if gamed := [one for one in results if contest.lying_pays(one)]:
        yield f"Here lying pays under {phrases.names_of(gamed)}."
    else:
        yield "Here no lie was shown to pay."
    if proved := [one for one in results if contest.is_proved(study, one)]:
        yield f"A proof shows that no lie pays under {phrases.names_of(proved)}."
    else:
        yield "None of these rules is proved truthful here."
    yield f"The least expected loss is that of {joined(study['best'])}."


def _accuracy(study: Document, results: list[Document]) -> Iterator[Part]:
    yield Signpost("How often each rule finds the best")
    bars = []
    for one in results:
        lying = contest.largest_gain(study, one, LYING)
        ends = one["accuracy"], one["accuracy_low"], one["accuracy_high"]
        bars.append(figures.Bar(one["mechanism"], lying.shown, *ends, _briefly(lying, one)))
    caption = (
        "How often each rule finds the best forecaster, if all are honest. Further right is "
        "better. The mark says whether lying pays, and the words say how much, as a share of the "
        "prize."
    )
    yield Picture(
        "tradeoff", figures.accuracies(bars, contest.at_random(study)), caption, narrow=True
    )
    rows = [
        [
            one["mechanism"],
            contest.how_often(one["accuracy"]),
            _events(one),
            contest.truthfulness(study, one),
        ]
        for one in results
    ]
    yield Table(["rule", "finds the best", "events for 95%", "truthful"], rows)


def _briefly(gain: contest.Gain, result: Document) -> str:
    """A figure leaves the bound to the table."""
    return contest.in_words(gain._replace(high=None), result)


def _events(result: Document) -> str:
    needed, spread = contest.events_needed(result), contest.events_range(result)
    if needed is None:
        return "n/a: one length"
    return needed if spread is None else f"{spread} ({needed})"


def _ways(study: Document) -> dict[str, str]:
    """Results of earlier releases have only lying."""
    return _WAYS if SECOND_ACCOUNT in study["results"][0]["probes"][0] else {LYING: _WAYS[LYING]}


def _counts(way: str, result: Document) -> bool:
    return way != SKIPPING or result.get("reads_skips") or bool(contest.measured(result, way))


def _gains(study: Document, results: list[Document]) -> Iterator[Part]:
    yield Signpost("What an entrant gains by gaming it")
    tested = [probe["name"] for probe in results[0]["probes"]]
    yield (
        f"These are the largest gains found for {joined(tested, 'or')}, as a share of the prize. "
        "Where a rule pays amounts, the prize is the gap between the top and the bottom payment. "
        "Finding none is no proof: “at most” is only for the most promising way that was found."
    )
    if names := contest.withheld(results):
        yield Notes(
            [
                f"Under some or all rules they leave out {joined(names)}, who could not be "
                "simulated at their real skill. Such a gain is withheld: it is unknown, not zero."
            ]
        )
    ways, panels = _ways(study), {}
    for way, name in ways.items():
        if bars := [_bar(study, one, way) for one in results if _counts(way, one)]:
            panels[name] = bars
    caption = (
        "What each way of gaming a rule gains. Further left is better. A line shows how large the "
        "gain may really be, and anything over 100% is drawn at the edge."
    )
    yield Picture("gains", figures.gains(panels), caption, narrow=True)
    rows = [[one["mechanism"], *(_largest(study, one, way) for way in ways)] for one in results]
    yield Table(["rule", *ways.values()], rows)
    if SKIPPING in ways:
        yield (
            "The second account reports honestly. Skipping is n/a where the rule counts a skip as "
            "an even guess, which makes it just one more lie."
        )


def _largest(study: Document, result: Document, way: str) -> str:
    if not _counts(way, result):
        return _SKIP_IS_A_GUESS
    return contest.in_words(contest.largest_gain(study, result, way), result)


def _bar(study: Document, result: Document, way: str) -> figures.Bar:
    gain = contest.largest_gain(study, result, way)
    shares = (end / (result["stakes"] or 1) for end in (gain.mean, gain.low, gain.high or 0))
    mean, low, high = shares
    return figures.Bar(result["mechanism"], gain.shown, mean, low, high, _briefly(gain, result))


def _ranges(study: Document) -> Iterator[Part]:
    if not study.get("curves"):
        return
    by_name = {one["mechanism"]: one for one in study["results"]}
    lines: dict[str, list[figures.Point]] = {}
    rows, ranged = [], []
    for curve in study["curves"]:
        lines[curve["name"]] = []
        for value, name in zip(curve["values"], curve["mechanisms"], strict=True):
            one = by_name[name]
            ranged.append(one)
            accuracy, gain = contest.how_often(one["accuracy"]), _largest(study, one, LYING)
            rows.append([name, accuracy, _movement(study, one), gain])
            if one["movement"] is not None:
                lines[curve["name"]].append(_point(study, one, f"{curve['setting']}={value:g}"))
    kinds = {one["pays"] for one in ranged}
    truthful = [
        _point(study, one, one["mechanism"])
        for one in study["results"]
        if contest.is_proved(study, one) and one["pays"] in kinds and one not in ranged
    ]
    yield Signpost("What a little untruthfulness buys")
    yield (
        "Each value of a range trades accuracy against honesty. Forecasts move by the average "
        "distance between what the boldest liar reports and believes, so 2 points is saying 72% "
        "for 70%."
    )
    caption = (
        "Accuracy against how far a liar's forecasts move. The top left is best. A value is left "
        "out if no gain could be measured, and drawn at 0 if none was found. "
    )
    if truthful:
        caption += "The proved rules of the same kind stand beside it."
    else:
        caption += "No proved rule of the same kind was tried, so none stands beside it."
    plot = figures.curves(lines, truthful, contest.at_random(study))
    yield Picture("curve", plot, caption, narrow=True)
    yield Table(["rule", "finds the best", "forecasts move", "gain from lying"], rows)


def _point(study: Document, result: Document, name: str) -> figures.Point:
    shown = contest.largest_gain(study, result, LYING).shown
    return figures.Point(name, shown, result["movement"] or 0, result["accuracy"])


def _movement(study: Document, result: Document) -> str:
    gain = contest.largest_gain(study, result, LYING)
    if gain.shown == Shown.PAYS:
        return f"{contest.points_moved(result)} points"
    return _briefly(gain, result)


def _rules(results: list[Document]) -> Iterator[Part]:
    if "pays" not in results[0]:
        return
    names: dict[str, list[str]] = {}
    for one in results:
        words = one.get("in_plain_words") or "It does not describe itself."
        names.setdefault(f"{words} {_money(one)}", []).append(one["mechanism"])
    yield Signpost("What each rule is")
    yield Terms({", ".join(alike): words for words, alike in names.items()})


def _money(result: Document) -> str:
    if not result["pays"]:
        return "Nobody can owe money."
    if result["may_owe"]:
        return "Entrants could owe money."
    return "Nobody owed money in any contest tried."


def _each_forecaster(study: Document) -> Iterator[Part]:
    yield Signpost("Each forecaster in detail")
    others = [one for one in study["results"] if one["stakes"] != 1]
    prizes = ", ".join(f"{amount(one['stakes'])} under {one['mechanism']}" for one in others)
    prize = f"1, except for {prizes}" if others else "1"
    yield (
        "A forecaster's number is their place by expected loss. Payoffs and gains are in each "
        f"rule's own units, in which the prize is {prize}."
    )
    pairs = [(one, probe) for one in study["results"] for probe in one["probes"]]
    rows = []
    for one, probe in pairs:
        rows.append(
            [*_keys(study, one, probe), _honest_payoff(study, probe), _lie(study, one, probe)]
        )
    yield Table(["rule", "forecaster", "honest payoff", "lying"], rows, keys=2)
    if SECOND_ACCOUNT in _ways(study):
        rows = []
        for one, probe in pairs:
            skipping = _in_units(probe, SKIPPING) if _counts(SKIPPING, one) else _SKIP_IS_A_GUESS
            rows.append([*_keys(study, one, probe), _in_units(probe, SECOND_ACCOUNT), skipping])
        yield Table(["rule", "forecaster", _WAYS[SECOND_ACCOUNT], _WAYS[SKIPPING]], rows, keys=2)
    reasons = (probe.get("withheld") for _, probe in pairs)
    yield Notes(list(dict.fromkeys(filter(None, reasons))))


def _keys(study: Document, result: Document, probe: Document) -> list[str]:
    place = list(study["mean_losses"]).index(probe["name"]) + 1
    return [result["mechanism"], f"{probe['name']} (#{place})"]


def _honest_payoff(study: Document, probe: Document) -> str:
    """To the first digit of its margin, and to four decimals at most."""
    payoff, error = probe["truthful_payoff"], probe.get("truthful_payoff_error")
    if error is None:
        return f"{payoff:.2g}"
    margin = max(error * NormalDist().inv_cdf((1 + study["confidence"]) / 2), 1e-4)
    decimals = max(0, -math.floor(math.log10(float(f"{margin:.1g}"))))
    return f"{payoff:z,.{decimals}f} ± {margin:,.{decimals}f}"


def _lie(study: Document, result: Document, probe: Document) -> str:
    if contest.gain_of(probe, LYING).shown == Shown.PAYS:
        return f"{_in_units(probe, LYING)}, by {probe['attack']}"
    if probe["gain"] is not None and contest.is_proved(study, result):
        return contest.NONE_BY_PROOF
    return _in_units(probe, LYING)


def _in_units(probe: Document, way: str) -> str:
    if probe["gain"] is None:
        return "withheld"
    gain = contest.gain_of(probe, way)
    if gain.shown == Shown.UNKNOWN:
        return "not measured"
    if gain.high is None:
        return "none found"
    if gain.shown == Shown.PAYS:
        low, high = amount(gain.low), amount(gain.high)
        return signed(gain.mean) if low == high else f"{signed(gain.mean)} ({low} to {high})"
    if way == LYING and probe["high"] < 0 and not gain.high:
        return f"none found (the best lie loses {amount(-probe['gain'])})"
    if way != LYING and not gain.high and probe[way] < 0:
        return f"none found (it loses {amount(-probe[way])})"
    return f"none found (at most {amount(gain.high)})"
