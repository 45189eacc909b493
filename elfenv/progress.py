"""How long work tells its caller where it is."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with what is being done and the share of the whole that is finished, from 0 to 1."""


def silent(task: str, done: float) -> None:
    """The default: report nothing."""


def part(progress: Progress, index: float, parts: float, prefix: str = "") -> Progress:
    """Progress for one of several equal parts of a job."""
    return lambda task, done: progress(prefix + task, (index + done) / parts)
