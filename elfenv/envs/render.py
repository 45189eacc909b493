"""One game of a batch, as text or as a picture."""

import numpy as np
from numpy.typing import NDArray

from elfenv.envs.scene import LastRound, Row, Scene
from elfenv.game.engine import Game
from elfenv.support.arrays import Floats


def render(
    game: Game, last: LastRound | None, mode: str | None, index: int = 0
) -> str | NDArray[np.uint8] | None:
    if mode is None:
        return None
    scene = Scene.of(game, last, index)
    if mode == "rgb_array":
        from elfenv.envs.picture import picture  # Matplotlib is slow to import.

        return picture(scene)
    if mode == "ansi":
        return _text(scene)
    print(_text(scene))
    return None


def _text(scene: Scene) -> str:
    title = f"{scene.mechanism}: {scene.progress}"
    if scene.outcome is not None:
        title += f", last outcome {scene.outcome}"
    longest_name = max(len(row.name) for row in scene.rows)
    forecasts = [f"{row.name:<{longest_name}}{_forecast(row)}" for row in scene.rows]
    width = max(map(len, forecasts))
    worth = "payment" if scene.pays else "chance"
    lines = [title]
    for row, forecast in zip(scene.rows, forecasts, strict=True):
        standing = f"{worth} {scene.worth_of(row):>6}  revealed loss {row.loss:7.3f}"
        line = f"  {forecast:<{width}}  {standing}"
        lines.append(f"{line}  <- selected" if row.selected else line)
    return "\n".join(lines)


def _forecast(row: Row) -> str:
    if row.belief is None:
        return ""
    believed = f"  belief {_numbers(row.belief)}"
    if row.report is None:
        return f"{believed}  skipped"
    reported = f"{believed}  report {_numbers(row.report)}"
    return f"{reported} (lie)" if row.lied else reported


def _numbers(probabilities: Floats) -> str:
    return " ".join(f"{one:.2f}" for one in probabilities)
