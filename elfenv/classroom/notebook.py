"""The marimo notebook. It only wires cells together: each reruns when one that it reads changes."""

import marimo

app = marimo.App(app_title="elfenv classroom")

with app.setup:
    from typing import Any

    import marimo as mo

    from elfenv.classroom import stage


@app.cell
def _() -> tuple[Any, ...]:
    menu = stage.menu()
    mo.output.replace(stage.header(menu))
    return (menu,)


@app.cell
def _(menu: Any) -> tuple[Any, ...]:
    controls, screen = stage.widgets(menu.value), stage.Screen(menu.value)
    mo.output.replace(stage.introduction(menu.value, controls))
    return controls, screen


@app.cell
def _(controls: Any) -> tuple[Any, ...]:
    # Any change of the settings starts the game afresh.
    settings = controls.value
    reports, record = mo.state(tuple[int, ...]())
    return record, reports, settings


@app.cell
def _(game: Any, record: Any) -> tuple[Any, ...]:
    # marimo listens only to widgets that have a global name.
    question, form = stage.ask(game, record)
    mo.output.replace(question)
    return (form,)


@app.cell
def _(reports: Any, screen: Any, settings: Any) -> tuple[Any, ...]:
    mo.output.replace(screen.show(settings, reports()))
    game = screen.game(settings, reports())
    return (game,)
