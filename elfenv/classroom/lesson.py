"""What a lesson is: a few words, some controls, and a view of what the controls are set to."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from elfenv.report.page import Block


class Choice(NamedTuple):
    """One of several values, by name. The first is the default."""

    label: str
    options: Mapping[str, Any]


class Slider(NamedTuple):
    label: str
    start: float
    stop: float
    step: float
    value: float


class Button(NamedTuple):
    """Its value is the number of clicks."""

    label: str


Control = Choice | Slider | Button


class Lesson(NamedTuple):
    title: str
    introduction: Sequence[str]
    controls: Mapping[str, Control]
    view: Callable[..., Sequence[Block]]
    """Takes a `Progress`, then each control's value by keyword."""
