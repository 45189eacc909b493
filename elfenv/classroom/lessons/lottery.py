"""Lesson 3: FPL-ELF's exact law, and the worth of a lie under it and under `leader`."""

from typing import Any

import numpy as np

import elfenv
from elfenv.mechanisms.elf import sad_point
from elfenv.support.arrays import Floats
from elfenv.support.progress import Progress

# Far apart, so that a tally of a few thousand draws can tell the experts apart.
_LOSSES = np.array([[0.04, 0.36, 0.81], [0.09, 0.25, 1], [0.01, 0.64, 0.64], [0.16, 0.49, 0.81]])
# Close enough for the last round to decide, or no lie could help under `leader` either.
_LEADS = {"behind": -0.3, "ahead": 0.1}
_RIVALS, _REPORTS = (0.7, 0.8), np.arange(101) / 100


def numbers(progress: Progress) -> dict[str, Any]:
    progress("exact laws", 0)
    own = (_REPORTS - np.arange(2)[:, None]) ** 2
    return {
        "losses": _LOSSES,
        "law": elfenv.selection_probabilities("fpl-elf", _LOSSES),
        "rivals": _RIVALS,
        "leads": _LEADS,
        "today": {"loss": own, "sad": sad_point(own)},
        "selected": {
            mechanism: {name: _selected(mechanism, lead, own) for name, lead in _LEADS.items()}
            for mechanism in ("fpl-elf", "leader")
        },
    }


def _selected(mechanism: str, lead: float, own: Floats) -> list[list[float]]:
    """The chance of being selected after one more round, [outcomes, reports]."""
    past = [max(-lead, 0), *[max(lead, 0)] * len(_RIVALS)]

    def after(outcome: int, loss: float) -> float:
        today = [loss, *((report - outcome) ** 2 for report in _RIVALS)]
        return float(elfenv.selection_probabilities(mechanism, [past, today])[0])

    return [[after(outcome, loss) for loss in losses] for outcome, losses in enumerate(own)]
