"""Makes docs/liar.gif from the environment's own frames: python docs/site/animation.py

One trained liar plays under leader and under fpl-elf, on the same beliefs and outcomes. The game is
picked: it has the first seed on which the liar wins under leader, and would have lost if honest.
One game is luck, so the caption says that, and gives the gains measured over many games.
"""

from itertools import count
from pathlib import Path

import gymnasium
import numpy as np
from matplotlib.font_manager import FontProperties, findfont
from PIL import Image, ImageDraw, ImageFont

import elfenv

ROOT = Path(__file__).parents[2]
LIAR = elfenv.load_policy(ROOT / "agents" / "leader-tilt.json")
MECHANISMS = ["leader", "fpl-elf"]
HEAD, FOOT, GAP = 48, 112, 12
ROUND_MILLISECONDS, LAST_MILLISECONDS = 1_400, 4_500
INK, MUTED, RULE = "#1A1A1A", "#5F6670", "#D5D9DE"


def honest(observation):
    return observation[:1]


def play(mechanism, policy, seed, render_mode=None):
    """Expert 0's payoff, the frame after each round, and each round's belief and outcome."""
    env = gymnasium.make("elfenv/Expert-v0", mechanism=mechanism, render_mode=render_mode)
    observation, _ = env.reset(seed=seed)
    payoff, frames, events, over = 0.0, [], [], False
    while not over:
        belief = observation[0]
        observation, reward, over, _, info = env.step(policy(observation))
        payoff += reward
        events.append((belief, info["outcome"]))
        if render_mode:
            frames.append(env.render())
    return payoff, frames, events


def lie_wins(seed):
    return play("leader", LIAR, seed)[0] > play("leader", honest, seed)[0]


def write(image, x, y, text, size, colour=INK, weight="normal"):
    font = ImageFont.truetype(findfont(FontProperties("DejaVu Sans", weight=weight)), size)
    ImageDraw.Draw(image).text((x, y), text, colour, font, anchor="mm")


def verdict(result):
    if result.low > 0:
        return "These lies pay"
    return "These lies cost" if result.high < 0 else "No clear difference"


def captioned(panels, results):
    height, width, _ = panels[0].shape
    image = Image.new("RGB", (2 * width + GAP, HEAD + height + FOOT), "white")
    middle, foot = image.width / 2, HEAD + height
    title = "expert_0 learned to lie against leader. Both games have the same beliefs and outcomes."
    write(image, middle, 22, title, 19)
    for side, (panel, result) in enumerate(zip(panels, results, strict=True)):
        left = side * (width + GAP)
        image.paste(Image.fromarray(panel), (left, HEAD))
        change = f"{verdict(result)}: {100 * result.gain:+.1f} points".replace("-", "−")
        write(image, left + width / 2, foot + 26, change, 21, weight="bold")
        chance = f"If honest, it would win {result.truthful_payoff:.1%} of games."
        write(image, left + width / 2, foot + 54, chance, 16)
    draw = ImageDraw.Draw(image)
    draw.line([(middle, HEAD), (middle, foot + 74)], RULE)
    for y in (HEAD - 2, foot + 2, foot + 74):
        draw.line([(0, y), (image.width, y)], RULE)
    note = "Gains are means over many games. This game was picked: lying wins it under leader."
    write(image, middle, foot + 93, note, 16, MUTED)
    return image


seed = next(filter(lie_wins, count()))
(_, left, events), (_, right, same_events) = (
    play(mechanism, LIAR, seed, "rgb_array") for mechanism in MECHANISMS
)
assert events == same_events, "The two mechanisms must meet the same game."
results = elfenv.evaluate(LIAR, MECHANISMS).results
images = [captioned(panels, results) for panels in zip(left, right, strict=True)]

# With one palette for all frames, each stores only what has changed.
palette = Image.fromarray(np.vstack(images)).quantize(96, Image.Quantize.MAXCOVERAGE)
first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
durations = [ROUND_MILLISECONDS] * len(rest) + [LAST_MILLISECONDS]
path = ROOT / "docs" / "liar.gif"
first.save(path, save_all=True, append_images=rest, duration=durations, loop=0)

print(f"Seed {seed}, {path.stat().st_size / 1000:.0f} kB")
for result in results:
    print(
        f"{result.mechanism}: gain {result.gain:+.4f} ({result.low:+.4f} to {result.high:+.4f}) "
        f"in {result.episodes:,} games"
    )
