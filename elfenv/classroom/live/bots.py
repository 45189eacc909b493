"""The policies that may fill seats. All are loaded at the start, and a form can only name one.

So no request can name a file or run code.
"""

import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import elfenv
from elfenv.classroom.live.limits import MOST_IN_GROUP, MOST_ROUNDS
from elfenv.classroom.weather import Weather
from elfenv.game.rules import make_rules
from elfenv.policies import build_policy
from elfenv.policies.base import Policy
from elfenv.support.errors import InputError

_SCRIPTED = {
    "honest": "reports its belief",
    "gamble": "exaggerates when behind",
    "extremize": "always exaggerates",
    "shrink": "stays near 50%",
}
_CLONE_ZOO = Path(elfenv.__file__).parents[1] / "agents"


class Bot(NamedTuple):
    policy: Policy
    words: str
    sizes: list[int]
    """The sizes of group whose observations it can read."""


def find_bots(zoo: Path | None) -> dict[str, Bot]:
    """The scripted policies, and the saved ones in `zoo`, or else in a clone's agents/."""
    if zoo and not any(zoo.glob("*.json")):
        raise InputError(f"--zoo must be a folder of saved policies, and {zoo} holds none.")
    bots = {name: _bot(build_policy(name), words) for name, words in _SCRIPTED.items()}
    folder = zoo or _CLONE_ZOO
    if not folder.is_dir():
        folder = Path("agents")
    for card in sorted(folder.glob("*.json")):
        try:
            policy = elfenv.load_policy(card)
            bot = _bot(policy, f"trained under {policy.card.mechanism}")
            if not bot.sizes:
                raise InputError("It was trained on observations that no live game gives.")
            bots[f"zoo/{card.stem}"] = bot
        except InputError as error:
            print(f"Note: {card} cannot fill seats. {error}", file=sys.stderr)
    return bots


def _bot(policy: Policy, words: str) -> Bot:
    sizes = []
    for size in range(2, MOST_IN_GROUP + 1):
        layout = make_rules("leader", Weather(), experts=size, rounds=MOST_ROUNDS).layout
        with suppress(InputError):
            policy.check_fit(layout)
            sizes.append(size)
    return Bot(policy, words, sizes)
