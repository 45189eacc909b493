"""Wide tables with a column for each expert and class, named like `Ada:rain` or `rain_Ada`."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from elfenv.support.limits import MOST_CLASSES
from elfenv.tables.cells import truth
from elfenv.tables.outcomes import class_key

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


def group_columns(names: Mapping[int, str], outcomes: Sequence[str]) -> Groups:
    """The experts whose column names end, or else start, with the outcomes' names."""
    seen = {_key(label) for label in outcomes}
    return _groups(names, seen, class_last=True) or _groups(names, seen, class_last=False)


def _key(label: str) -> str:
    meaning = truth(label)
    return class_key(label if meaning is None else str(meaning))


def _groups(names: Mapping[int, str], seen: set[str], *, class_last: bool) -> Groups:
    splits: Groups = defaultdict(dict)
    for place, name in names.items():
        for joint in _JOINT.finditer(name):
            head, tail = name[: joint.start()], name[joint.end() :]
            tail = tail.rstrip(")]") if joint[0].strip() in ("(", "[") else tail
            expert, label = (head, tail) if class_last else (tail, head)
            if expert and label:
                splits[expert].setdefault(label, place)
    known = {expert: len(seen & set(map(_key, parts))) for expert, parts in splits.items()}
    most = max(known.values(), default=0)
    experts = [expert for expert in splits if known[expert] == most > 0]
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
    # A short season may have no draw, but the odds of one still count.
    usual = [labels for labels in _USUAL_CLASSES if set(seen) <= set(labels)]
    places = {name.casefold(): place for place, name in reversed(list(names.items()))}
    for labels in [*usual, list(seen)] if 0 < len(seen) <= MOST_CLASSES else []:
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
