"""Lessons on screen: marimo's widgets for their controls, and a sign of work while they compute."""

import time
from collections.abc import Callable, Mapping, Sequence
from importlib.resources import files
from typing import Any

import marimo as mo

from elfenv.classroom.lesson import Button, Choice, Control, Lesson
from elfenv.classroom.lessons import LESSONS, play
from elfenv.report import page

_SECONDS_BETWEEN_SIGNS = 0.5


def header(menu: mo.Html) -> mo.Html:
    styles = page.stylesheet() + files(__package__).joinpath("stage.css").read_text("utf-8")
    title = page.body([page.heading("Does lying ever pay?", 1)])
    return mo.vstack([mo.Html(f"<style>{styles}</style>{title}"), menu])


def menu() -> mo.ui.radio:
    options = {f"{number}. {one.title}": one for number, one in enumerate(LESSONS, start=1)}
    return mo.ui.radio(options, value=next(iter(options)), inline=True)


def widgets(lesson: Lesson) -> mo.ui.dictionary:
    return mo.ui.dictionary({key: _widget(control) for key, control in lesson.controls.items()})


def _widget(control: Control) -> Any:
    if isinstance(control, Choice):
        options = dict(control.options)
        return mo.ui.dropdown(
            options, next(iter(options)), allow_select_none=False, label=control.label
        )
    if isinstance(control, Button):
        return mo.ui.button(lambda clicks: clicks + 1, value=0, label=control.label)
    return mo.ui.slider(**control._asdict(), debounce=True, show_value=True)


def introduction(lesson: Lesson, controls: mo.ui.dictionary) -> mo.Html:
    text = page.body([page.heading(lesson.title), *map(page.paragraph, lesson.introduction)])
    row = mo.hstack(list(controls.values()), justify="start", align="center", wrap=True, gap=1.5)
    return mo.vstack([mo.Html(text), row])


class Screen:
    """Shows a lesson's view. While the next one is computed, the last stays, dimmed."""

    def __init__(self, lesson: Lesson) -> None:
        self.lesson, self.shown, self.due = lesson, "", 0.0

    def show(self, settings: Mapping[str, Any], reports: Sequence[int]) -> mo.Html:
        self.due = 0.0
        self._sign("Working", 0)
        moves = {"reports": reports} if self.lesson is play.LESSON else {}
        self.shown = page.body(self.lesson.view(self._sign, **settings, **moves))
        return mo.Html(self.shown)

    def game(self, settings: Mapping[str, Any], reports: Sequence[int]) -> play.Played | None:
        return play.play(**settings, reports=tuple(reports)) if self.lesson is play.LESSON else None

    def _sign(self, task: str, done: float) -> None:
        if time.monotonic() < self.due:
            return
        self.due = time.monotonic() + _SECONDS_BETWEEN_SIGNS
        share = f" {done:.0%}" if done else ""
        sign = f'<div class="elfenv-sign" role="status">{page.escaped(task)}…{share}</div>'
        mo.output.replace(mo.Html(f'{sign}<div class="elfenv-stale">{self.shown}</div>'))


def ask(game: play.Played | None, record: Callable[[tuple[int, ...]], None]) -> tuple[mo.Html, Any]:
    """The question of the round and the form that answers it, while a game is being played."""
    if game is None or game.next_belief is None:
        return mo.Html(""), None
    slider = mo.ui.slider(
        0, 100, value=game.next_belief, label="Your report, in %", show_value=True, full_width=True
    )
    form = slider.form(
        submit_button_label="Report",
        bordered=False,
        on_change=lambda report: record((*game.reports, int(report or 0))),
    )
    return mo.vstack([mo.Html(page.body([play.question(game)])), form]), form
