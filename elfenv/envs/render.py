"""The public standings of a batch's first game, as text or as a picture."""

import numpy as np
from numpy.typing import NDArray

from elfenv.game.engine import Game

_WIDTH, _HEIGHT, _MOST_BARS = 480, 320, 12
_SELECTED, _OTHERS = "#E69F00", "#0072B2"  # Told apart with any kind of colour blindness.


def render(game: Game, mode: str | None, index: int = 0) -> str | NDArray[np.uint8] | None:
    if mode == "rgb_array":
        return _picture(game, index)
    if mode == "human":
        print(_text(game, index))
    return _text(game, index) if mode == "ansi" else None


def _title(game: Game, index: int) -> str:
    rules = game.rules
    title = f"{rules.mechanism.name}: {game.step} of {rules.scenario.rounds} rounds played"
    if game.step:
        title += f", last outcome {game.episode.outcomes[index, game.step - 1]}"
    return title


def _rows(game: Game, index: int) -> list[tuple[str, float, bool]]:
    names, selected = game.rules.scenario.expert_names, game.selection.expert[index]
    return [(name, game.totals[index, seat], seat == selected) for seat, name in enumerate(names)]


def _text(game: Game, index: int) -> str:
    rows = _rows(game, index)
    width = max(len(name) for name, _, _ in rows)
    lines = [_title(game, index)]
    for name, total, selected in rows:
        mark = "  <- selected" if selected else ""
        lines.append(f"  {name:<{width}}  revealed loss {total:7.3f}{mark}")
    return "\n".join(lines)


def _picture(game: Game, index: int) -> NDArray[np.uint8]:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    rows = _rows(game, index)
    if len(rows) > _MOST_BARS:
        rows = sorted(rows, key=lambda row: (not row[2], row[1]))[:_MOST_BARS]
    figure = Figure((_WIDTH / 100, _HEIGHT / 100), dpi=100)
    axes = figure.add_axes((0.22, 0.16, 0.74, 0.72))
    names, totals, selected = zip(*rows, strict=True)
    bars = axes.barh(
        range(len(rows)), totals, color=[_SELECTED if s else _OTHERS for s in selected]
    )
    axes.bar_label(bars, ["selected" if one else "" for one in selected], padding=3)
    axes.set_yticks(range(len(rows)), names, parse_math=False)
    axes.set(xlabel="revealed loss", xlim=(0, 1.3 * max(1, *totals)), ylim=(len(rows) - 0.5, -0.5))
    figure.suptitle(_title(game, index), fontsize=10, parse_math=False)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]
    return np.array(canvas.buffer_rgba())[:, :, :3].copy()  # type: ignore[no-untyped-call]
