"""A saved policy's card: the game it was trained in, and what it gained there."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from elfenv.game.observation import Layout
from elfenv.policies.network import Activation, Head
from elfenv.support import limits
from elfenv.support.errors import InputError, TooLargeError
from elfenv.support.files import check_format, parse_json, read_bytes
from elfenv.support.forecasts import report_width

FORMAT = 2
"""It adds `accounts`, `may_skip` and `skips`. A card that needs none is written as format 1."""
KIND = "elfenv-policy"
_MOST_BYTES = 2**20


class GameDescription(BaseModel):
    """A game as one expert meets it."""

    model_config = ConfigDict(strict=True, frozen=True, allow_inf_nan=False)

    mechanism: str
    scenario: str
    experts: Annotated[int, Field(ge=2, le=limits.MOST_EXPERTS)]
    rounds: Annotated[int, Field(ge=1, le=limits.MOST_ROUNDS)]
    classes: Annotated[int, Field(ge=2, le=limits.MOST_CLASSES)]
    incentive: str
    loss: str
    probe: str
    rivals: list[str]
    """A trained rival is `name#digest`, by the SHA-256 of its weights."""
    custom: list[str]
    """The fields above that only name a user's own code or data, and so cannot rebuild it."""
    window: Annotated[int, Field(ge=0)]
    limited_feedback: bool
    show_exploration: bool
    accounts: Annotated[int, Field(ge=1, le=limits.MOST_EXPERTS)] = 1
    may_skip: bool = False

    @property
    def format(self) -> int:
        """The oldest format of a card or a checkpoint whose readers know such a game."""
        return FORMAT if self.accounts > 1 or self.may_skip else 1

    @property
    def layout(self) -> Layout:
        return Layout(
            experts=self.experts + self.accounts - 1,
            rounds=self.rounds,
            width=report_width(self.classes),
            window=self.window,
            limited=self.limited_feedback,
            exploration=self.show_exploration,
            accounts=self.accounts,
            may_skip=self.may_skip,
        )


class Card(GameDescription):
    algorithm: str
    seed: int
    training: dict[str, str | int | float]
    gain: float
    low: float
    high: float
    confidence: float
    versions: dict[str, str]
    head: Head
    activation: Activation
    skips: bool = False
    """Whether the network chooses when to answer. Even with `may_skip`, it need not."""
    sha256: Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
    weights: str = ""
    """The name of the weights file, which lies beside the card."""
    kind: Literal["elfenv-policy"] = "elfenv-policy"

    @property
    def network_layout(self) -> Layout:
        return replace(self.layout, may_skip=self.skips)

    def to_dict(self) -> dict[str, Any]:
        return {"format": self.format, "kind": KIND, **self.model_dump()}


def read_saved(path: Path, most: int) -> bytes:
    if os.path.exists(path) and not path.is_file():  # noqa: PTH110 (it never raises)
        raise InputError(f"Cannot read {path}: it is not a file.")
    return read_bytes(path, "saved policy", most)


def read_card(path: Path) -> Card:
    content = read_saved(path, _MOST_BYTES)
    try:
        document = parse_json(content, path)
    except TooLargeError:
        raise
    except ValueError as error:
        raise InputError(f"{path} is not a policy's card: it is not JSON ({error}).") from error
    if not isinstance(document, dict) or document.get("kind") != KIND:
        raise InputError(
            f'{path} is not a policy\'s card: it lacks "kind": "{KIND}". '
            "`elfenv train` saves its card as policy.json."
        )
    check_format(path, document.get("format"), FORMAT)
    try:
        card = Card.model_validate(document)
    except ValidationError as error:
        fault = error.errors()[0]
        field = ".".join(map(str, fault["loc"]))
        raise InputError(f"The card {path} is damaged at {field!r}: {fault['msg']}.") from error
    if card.skips and not card.may_skip:
        raise InputError(f"The card {path} is damaged: it has 'skips' without 'may_skip'.")
    return card
