"""What the terminal and the page both say of losses and regrets. Light enough for `--help`."""

from collections.abc import Mapping
from typing import Any

BASELINE = "uniform (baseline)"
NO_SELECTION = "n/a: a rule that pays amounts selects no forecast, so it has no loss and no regret."


def share_or_payment(result: Mapping[str, Any], expert: str) -> str:
    """An expert's cell under one mechanism of a replay."""
    if paid := result.get("payments"):
        return f"{paid[expert]:z,.4f}"
    return f"{result['selection_shares'][expert]:.1%}"
