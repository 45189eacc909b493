"""Saved policies: a JSON card, and beside it safetensors weights. Loading needs no torch.

The weights' file is named after its content and written first. Replacing the card is then the one
step that changes the policy, so a kill leaves the old policy or the new one.
"""

import dataclasses
from collections.abc import Iterator
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from elfenv.game.losses import LOSSES
from elfenv.game.observation import Layout, View
from elfenv.game.rules import Rules
from elfenv.mechanisms import BUILT_IN
from elfenv.policies import POLICIES, weights
from elfenv.policies.base import Policy
from elfenv.policies.card import Card, GameDescription, read_card, read_saved
from elfenv.policies.network import Layers, NetworkPolicy
from elfenv.policies.seat import Seat
from elfenv.scenarios import SCENARIOS
from elfenv.support.arrays import Floats32, as_floats
from elfenv.support.errors import InputError, whole_number
from elfenv.support.files import to_json, versions, write_atomically

CARD_IN_FOLDER = "policy.json"
_MOST_WEIGHT_BYTES = 2**30
_SHORT_DIGEST = 12


class SavedPolicy(NetworkPolicy):
    """A trained policy and its `card`. Call it on an environment's observations for reports."""

    def __init__(self, layers: Layers, card: Card, name: str, folder: Path | None = None) -> None:
        super().__init__(layers, card.network_layout, card.head, card.activation, name)
        self.card, self.folder = card, folder

    def __repr__(self) -> str:
        return f"<policy {self.name}, trained against {self.card.mechanism}>"

    def __call__(self, observations: ArrayLike) -> Floats32:
        """Actions for observations [..., size], in its card's game with `action="report"`."""
        seen, own = as_floats(observations, "The observations"), self.layout
        if seen.shape[-1:] != (own.size,):
            seats = "experts" if own.accounts == 1 else "seats"
            raise InputError(
                f"The policy {self.name} does not fit observations of shape {seen.shape}. It reads "
                f"{own.size} numbers, from a game of {own.experts} {seats}, {self.card.classes} "
                f"classes, window {own.window} and {'limited' if own.limited else 'full'} feedback."
            )
        view = View.of(own, seen.reshape(-1, own.size).astype(np.float32))
        actions = self.legal_report(view)
        if self.can_skip:
            actions = np.hstack([actions, self.will_answer(view)])
        elif self.card.may_skip:
            actions = np.hstack([actions, np.ones((len(actions), own.accounts))])
        return actions.astype(np.float32).reshape(*seen.shape[:-1], actions.shape[1])

    def save(self, path: str | PathLike[str], *, replace: bool = False) -> Path:
        """Write the card at `path` and the weights beside it, and return the card's path.

        Unless `replace`, whatever else is there stays, and this one becomes NAME-2.json.
        """
        asked = Path(path)
        if asked.suffix.lower() != ".json":
            raise InputError(f"A policy's card is a JSON file, so {asked} must end in .json.")
        target, copies = asked, 1
        while not (replace or self._may_take(target)):
            copies += 1
            target = asked.with_stem(f"{asked.stem}-{copies}")
        content, before = weights.encode(self.layers), _card_at(target)
        weights.decode(content, self.layout, self.head, f"the policy {self.name}")
        digest = weights.digest(content)
        name = f"{target.stem}.{digest[:_SHORT_DIGEST]}.safetensors"
        card = self.card.model_copy(update={"weights": name, "sha256": digest})
        write_atomically(target.with_name(name), content)
        write_atomically(target, to_json(card.to_dict()))
        if before and all(other.weights != before.weights for _, other in cards_in(target.parent)):
            with suppress(InputError, OSError):
                _weights_path(target, before).unlink()
        return target

    def _may_take(self, path: Path) -> bool:
        """Whether the path is free, or holds this very policy from this very run."""
        other, apart = _card_at(path), {"weights", "versions"}
        if other is None:
            return not path.exists()
        return other.model_dump(exclude=apart) == self.card.model_dump(exclude=apart)


def with_card(
    policy: NetworkPolicy,
    seat: Seat,
    *,
    seed: int,
    gain: tuple[float, float, float],
    confidence: float,
    **training: str | int | float,
) -> SavedPolicy:
    """The policy, ready to `save`. `gain` is the measured mean and its interval's two ends."""
    mean, low, high = map(float, gain)
    card = Card(
        **description_of(seat).model_dump(),
        algorithm=policy.name,
        seed=seed,
        training=training,
        gain=mean,
        low=low,
        high=high,
        confidence=confidence,
        versions=versions(),
        head=policy.head,
        activation=policy.activation,
        skips=policy.can_skip,
        sha256=weights.digest(weights.encode(policy.layers)),
    )
    return SavedPolicy(policy.layers, card, policy.name)


def description_of(seat: Seat) -> GameDescription:
    rules, scenario = seat.rules, seat.rules.scenario
    rebuildable = {
        "mechanism": type(rules.mechanism) in BUILT_IN.values(),
        "scenario": scenario.name.partition(":")[0].strip() in SCENARIOS
        or scenario.name.lower().endswith(".toml"),
        "incentive": seat.incentive.name != "matrix",
        "loss": type(rules.loss) in LOSSES.values(),
        "rivals": all(
            type(one) in POLICIES.values() or isinstance(one, NetworkPolicy)
            for one in seat.rivals.values()
        ),
    }
    return GameDescription(
        mechanism=rules.mechanism.name,
        **rules.description,
        incentive=seat.incentive.name,
        probe=seat.name,
        rivals=[_rival_name(one) for one in seat.rivals.values()],
        custom=[field for field, built_in in rebuildable.items() if not built_in],
        limited_feedback=rules.layout.limited,
    )


def load_policy(
    path: str | PathLike[str], env: Any = None, *, rounds: int | None = None
) -> SavedPolicy:
    """Open a saved policy. It needs no torch, and runs no code from the files.

    The card holds its format, the game, whether the network `skips`, the seed, the library
    versions, the gain with its interval, and the weights' name and SHA-256. A damaged file, a newer
    format, or weights outside the card's folder are refused.

    A policy fits a game with the same experts, accounts, classes, `window`, `show_exploration` and
    kind of feedback. One that skips also needs `may_skip`. A rival sees each account as an expert,
    so to meet a second account among three experts, train it with four.

    Args:
        path: Its card, or the folder of a training run.
        env: If given, the policy is refused unless it reads this environment's observations, and
            was trained with its `accounts` and `may_skip`.
        rounds: The length of the game to call it in, which an observation does not tell. By
            default, the card's.

    Returns:
        The policy, with its `card`. Call it on observations for reports.

    Example:
        >>> import elfenv
        >>> _ = elfenv.train("wsu", rounds=1, algorithm="tilt", steps=9, budget="quick", out="run")
        >>> env = elfenv.parallel_env("wsu", rounds=1)
        >>> policy = elfenv.load_policy("run", env)
        >>> policy(env.reset(seed=0)[0]["expert_0"]).shape
        (1,)
    """
    found = card_path(path)
    card = read_card(found)
    source = _weights_path(found, card)
    content = read_saved(source, _MOST_WEIGHT_BYTES)
    if weights.digest(content) != card.sha256:
        raise InputError(
            f"{source} is damaged, or holds another policy's weights: its SHA-256 is not the one "
            f"on the card {found}. Copy both files again."
        )
    layers = weights.decode(content, card.network_layout, card.head, source)
    policy = SavedPolicy(layers, card, str(path), source.parent)
    if rounds is not None:
        length = whole_number("rounds", rounds, least=1)
        policy.layout = dataclasses.replace(policy.layout, rounds=length)
    if env is not None:
        _check_parts(policy, env)
    return policy


def card_path(path: str | PathLike[str]) -> Path:
    if not isinstance(path, str | PathLike):
        raise InputError(f"A saved policy is given by the path of its card, not by {path!r:.60}.")
    given = Path(path)
    if given.suffix.lower() in (".safetensors", ".zip", ".pkl", ".pt", ".pth"):
        raise InputError(f"{given} is not a policy's card. Give the .json file that elfenv saved.")
    with suppress(OSError):
        if given.is_dir():
            return given / CARD_IN_FOLDER
    return given


def cards_in(folder: Path) -> Iterator[tuple[Path, Card]]:
    for path in sorted(folder.glob("*.json")):
        if card := _card_at(path):
            yield path, card


def _card_at(path: Path) -> Card | None:
    try:
        return read_card(path)
    except InputError:
        return None


def _weights_path(path: Path, card: Card) -> Path:
    folder, name = path.resolve().parent, card.weights
    plain = name.endswith(".safetensors") and not set(name) & set("/\\\0")
    if not plain or (folder / name).resolve().parent != folder:
        raise InputError(
            f"The card {path} names the weights {name!r:.80}. They must be a .safetensors file in "
            "the card's own folder."
        )
    return folder / name


def _rival_name(rival: Policy) -> str:
    if not isinstance(rival, NetworkPolicy):
        return rival.name
    return f"{Path(rival.name).name}#{weights.digest(weights.encode(rival.layers))[:_SHORT_DIGEST]}"


def team_difference(trained: Layout, here: Layout) -> str:
    """How two games' actions differ, if they do. Their spaces need not show it.

    Two accounts that always answer have the spaces of one that may skip among one more expert.
    """
    if (trained.accounts, trained.may_skip) == (here.accounts, here.may_skip):
        return ""
    return (
        f"It was trained with accounts={trained.accounts} and may_skip={trained.may_skip}, and "
        f"here it would have accounts={here.accounts} and may_skip={here.may_skip}."
    )


def layout_in(env: Any) -> Layout | None:
    """The layout of the game under any wrappers, if the environment is one of elfenv's."""
    rules = getattr(getattr(env, "unwrapped", env), "rules", None)
    return rules.layout if isinstance(rules, Rules) else None


def _check_parts(policy: SavedPolicy, env: Any) -> None:
    parts = getattr(getattr(env, "unwrapped", env), "observation_layout", None)
    if parts is None:
        raise InputError(f"env must be one of elfenv's environments, not {env!r:.60}.")
    layout = layout_in(env)
    if layout and (difference := team_difference(policy.card.layout, layout)):
        raise InputError(f"The policy {policy.name} does not fit this environment. {difference}")
    own, given = (
        {name: span.stop - span.start for name, span in slices.items()}
        for slices in (policy.layout.slices, parts)
    )
    differences = [
        f"{name} ({own.get(name, 0)}, here {given.get(name, 0)})"
        for name in own | given
        if own.get(name) != given.get(name)
    ]
    if differences:
        raise InputError(
            f"The policy {policy.name} does not fit this environment. It was trained with "
            f"{policy.card.experts} experts, on observations with other sizes for "
            f"{', '.join(differences)}."
        )
