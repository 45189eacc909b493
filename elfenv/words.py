"""Wording that every layer shares."""

from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def which_were_sampled(sampled: Sequence[str], mechanisms: int) -> str:
    """Says which of so many mechanisms' figures rest on sampled selection probabilities."""
    if not sampled:
        return "Selection probabilities were exact."
    others = "" if len(sampled) == mechanisms else ", and exact for the rest"
    return f"Selection probabilities were sampled without bias for {', '.join(sampled)}{others}."
