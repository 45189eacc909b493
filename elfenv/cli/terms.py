"""The field's words, which a page of help defines before it uses them."""

import re
from typing import NamedTuple


class Term(NamedTuple):
    name: str
    forms: str
    """A pattern for the words that need it."""
    meaning: str


# A meaning uses only the terms above it.
TERMS = [
    Term("expert", "experts?", "A forecaster. Each round, it reports an outcome's probability."),
    Term("class", "classes|a class", "One of the outcomes that a round can have."),
    Term("belief", "beliefs?", "The probability that an expert really holds."),
    Term("lie", "lies?|lying|honest|honesty", "A report other than the belief, the honest one."),
    Term("loss", "loss|losses", "A report's error, once the outcome is known."),
    Term("mechanism", "mechanisms?", "The rule that selects, or pays, experts by their records."),
    Term("incentive", "incentives?", "Which rounds' selections an expert is paid for."),
    Term("rival", "rivals?", "Any expert but the one who may lie."),
    Term("account", "accounts?", "An entry in the contest. One expert may hold several."),
    Term("scenario", "scenarios?", "Where a game's beliefs and outcomes come from."),
    Term("policy", "policy|policies", "A way to choose reports: built in, trained or your own."),
    Term("adversary", "adversary|adversaries", "A policy that is trained to gain by lying."),
    Term("attack", "attacks?", "A search for a policy that gains by lying."),
    Term("card", "cards?", "The JSON file of a saved policy, which describes its game."),
    Term("regret", "regret", "A mechanism's total loss, less the best expert's."),
    Term("equilibrium", "equilibrium", "Policies from which no expert gains by departing alone."),
    Term("explore", "explored?|exploration", "To look at a random expert, as some mechanisms do."),
    Term("event", "events?", "One question in recorded forecasts. It makes one round."),
    Term("long table", "long tables?", "A table with a row for each forecast."),
    Term("cell", "cells?", "One combination of a sweep's settings."),
    Term("scripted", "scripted", "Tunes the settings of the built-in policies."),
    Term("tilt", "tilt", "Trains a network on how each report changes the later pay."),
    Term("ppo, sac", "ppo|sac", "Two standard methods of reinforcement learning."),
    Term("plan", "plan", "Searches a small game's policies on a grid of reports."),
]


def terms_in(text: str) -> list[Term]:
    """The terms that a text uses, with those that their own meanings use."""
    used = []
    for term in reversed(TERMS):
        if re.search(rf"(?<![\w.])({term.forms})\b", text, re.IGNORECASE):
            used.append(term)
            text += f" {term.meaning}"
    return used[::-1]
