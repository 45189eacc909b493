"""What a wide table's columns hold: an expert, one class of an expert, an index or text."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from elfenv.support.arrays import Floats, Ints
from elfenv.support.errors import InputError
from elfenv.support.limits import MOST_CLASSES
from elfenv.support.words import counted
from elfenv.tables.cells import listed, quoted
from elfenv.tables.numbers import Numbers
from elfenv.tables.outcomes import outcome_key

Groups = dict[str, dict[str, int]]
"""For each expert, the place of each class's column."""

_USUAL_CLASSES = (
    ["h", "d", "a"],
    ["1", "x", "2"],
    ["home", "draw", "away"],
    ["no", "yes"],
    ["h", "a"],
    ["1", "2"],
)
_JOINT = re.compile(r"\s*[:/|(\[]\s*|\s+-\s+|[ _.\-]")
_INDEX_NAME = re.compile(
    r"unnamed: \d+|#|no\.?|nr\.?|(.*[ _.])?(id|index|idx|number)|level_\d|row|round|event"
    r"|question|game|match|time|timestamp|date|day|week|month|quarter|year|season",
    re.IGNORECASE,
)
_OUTCOME_NAME = re.compile(
    r"outcome|result|resol[uv]|actual|observed|happened|occurred|truth", re.IGNORECASE
)
_BROKEN_CELL = re.compile(r"=.+|#(REF!|VALUE!|DIV/0!|NAME\?|NUM!)|#{3,}")
_FIXES = "Leave it out with --ignore, or list the experts in --only."
_LONG_HINT = "If each row is one expert's forecast, give --event, --expert and --forecast."


def group_columns(names: Mapping[int, str], outcomes: Sequence[str]) -> Groups:
    """The experts with a column for each class, named like `Ada:rain` or else like `rain_Ada`."""
    seen = {outcome_key(label) for label in outcomes}
    return _groups(names, seen, class_last=True) or _groups(names, seen, class_last=False)


def _groups(names: Mapping[int, str], seen: set[str], *, class_last: bool) -> Groups:
    splits: Groups = defaultdict(dict)
    for place, name in names.items():
        for joint in _JOINT.finditer(name):
            head, tail = name[: joint.start()], name[joint.end() :]
            if joint[0].strip() in ("(", "["):
                tail = tail.rstrip(")]")
            expert, label = (head, tail) if class_last else (tail, head)
            if expert and label:
                splits[expert].setdefault(label, place)
    known = {expert: len(seen & set(map(outcome_key, parts))) for expert, parts in splits.items()}
    most = max(known.values(), default=0)
    if most == 0:
        return {}
    experts = [expert for expert in splits if known[expert] == most]
    groups: Groups = {}
    taken: set[int] = set()
    for expert in sorted(experts, key=len, reverse=True):  # gpt_4_rain is not a class of gpt
        parts = {label: place for label, place in splits[expert].items() if place not in taken}
        if len(parts) > 1:
            groups[expert] = parts
            taken.update(parts.values())
    return {expert: groups[expert] for expert in experts if expert in groups}


def group_suffixed(names: Mapping[int, str], outcomes: Sequence[str]) -> Groups:
    """The bookmakers in headers like B365H, B365D and B365A, where nothing marks the joint."""
    seen = dict.fromkeys(label.casefold() for label in outcomes)
    if not 0 < len(seen) <= MOST_CLASSES:
        return {}
    # A short season may have no draw, but the odds of one still count.
    usual = [labels for labels in _USUAL_CLASSES if set(seen) <= set(labels)]
    places = {name.casefold(): place for place, name in reversed(list(names.items()))}
    for labels in [*usual, list(seen)]:
        groups: Groups = {}
        for name in names.values():
            if len(name) > len(labels[0]) and name.casefold().endswith(labels[0]):
                expert = name[: -len(labels[0])]
                found = [places.get(expert.casefold() + label, -1) for label in labels]
                if len(found) > 1 and -1 not in found:
                    parts = {names[place][len(expert) :]: place for place in found}
                    groups.setdefault(expert.rstrip(" _.:-") or expert, parts)
        if groups:
            return groups
    return {}


def role(numbers: Numbers) -> str:
    """`empty`, `text`, `index` or `expert`.

    A column in doubt counts as an expert, so its odd cells raise an error instead of hiding it.
    """
    column = numbers.column
    present = ~np.isnan(numbers.values)
    values = numbers.values[present]
    if not len(values):
        if not numbers.text.any():
            return "empty"
        texts = (column.labels[code] for code in column.codes[numbers.text])
        return "expert" if all(map(_BROKEN_CELL.fullmatch, texts)) else "text"
    looks_like_probabilities = numbers.signed.any() or ((values > 0) & (values < 1)).any()
    if looks_like_probabilities:
        return "expert"
    steps = np.diff(values)
    counts_rows = len(values) > 2 and present.all() and ((steps == 1).all() or (steps == -1).all())
    unnamed_key = not column.name and present.all() and column.tells_rows_apart()
    if counts_rows or unnamed_key or _INDEX_NAME.fullmatch(column.name) or values.min() > 100:
        return "index"
    return "text" if len(values) < numbers.text.sum() and values.max() > 1 else "expert"


def refuse_lone_expert(experts: Sequence[str]) -> None:
    """That is how a long table looks when it is read as a wide one."""
    if len(experts) == 1:
        raise InputError(
            f"The columns give one expert only, {listed(experts)}. {_LONG_HINT} If it is the one "
            "expert, name it in --only."
        )


def vet_experts(
    experts: Sequence[Numbers], probabilities: Floats, outcomes: Ints, notes: list[str]
) -> None:
    """Refuse columns that hold valid probabilities but are most likely something else."""
    names = [numbers.column.name for numbers in experts]
    refuse_lone_expert(names)
    certain = []
    for numbers, probability in zip(experts, probabilities.T, strict=True):
        _refuse_sorted_integers(numbers)
        if not ((probability > 0) & (probability < 1)).any():
            _refuse_second_outcome(numbers.column.name, probability, outcomes)
            certain.append(numbers.column.name)
    if certain:
        notes.append(
            f"Read {counted(len(certain), 'column')} of only 0 and 1 as forecasts: "
            f"{listed(certain)}. Use --ignore for any that is not an expert."
        )
    pairs = [j for j in range(len(names) - 1) if _like_classes(probabilities[:, j : j + 2])]
    all_paired = set(range(0, len(names), 2)) <= set(pairs)
    if len(names) > 2 and (all_paired or _like_classes(probabilities)):
        raise InputError(
            f"The columns {listed(names)} add up like the chances of classes. Write each outcome "
            f"as its class's name. {_LONG_HINT} If they are experts, list them in --only."
        )
    if pairs:
        notes.append(
            f"Read {listed(names[pairs[0] : pairs[0] + 2])} as two experts, though they sum to 1 "
            "in every row. If one is the chance of no, leave it out with --ignore."
        )


def _refuse_sorted_integers(numbers: Numbers) -> None:
    """Among percentages, a week or a question number is a valid probability."""
    steps = np.diff(numbers.values)
    rising = len(steps) >= 9 and (steps >= 0).all() and (steps > 0).sum() > 1
    if rising and not numbers.signed.any() and (numbers.values % 1 == 0).all():
        raise InputError(
            f"The column {numbers.column.title} holds whole numbers that never fall, like an "
            f"index. {_FIXES}"
        )


def _refuse_second_outcome(name: str, probability: Floats, outcomes: Ints) -> None:
    known = ~np.isnan(probability) & (outcomes >= 0)
    agrees = (probability == outcomes)[known]
    mirrors = len(np.unique(outcomes[known])) > 1 and (agrees.all() or not agrees.any())
    if mirrors or _OUTCOME_NAME.search(name):
        raise InputError(
            f"The column {quoted(name)} looks like a second outcome, not an expert. "
            f"{_FIXES} {_LONG_HINT}"
        )


def _like_classes(probabilities: Floats) -> bool:
    top = probabilities[:100]  # Its first rows settle most tables.
    if not np.isnan(top).any(axis=1).all() and share_summing_to_one(top) < 1:
        return False
    return share_summing_to_one(probabilities) == 1 and len(np.unique(probabilities[:, 0])) > 2


def share_summing_to_one(values: Floats) -> float:
    """The share of the complete rows that sum to 1 or to 100, give or take rounding."""
    totals = values.sum(axis=1)
    totals = totals[~np.isnan(totals)]
    fits = (abs(totals - 1) < 0.011) | (abs(totals - 100) < 1.1)
    return float(fits.mean()) if len(fits) else 0.0
