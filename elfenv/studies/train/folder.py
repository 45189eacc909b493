"""A run's folder: its checkpoint, and its TensorBoard log.

The checkpoint is one safetensors file, replaced in one step. It is first written before any
training, so that it also says which run the folder belongs to. It holds the weights, the
optimisers, SAC's replay buffer and the curve, and no pickle. A run cannot be given more steps,
since its learning rate falls to 0 over those that it began with.
"""

import hashlib
import json
import math
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from safetensors import SafetensorError
from safetensors import numpy as safetensors

from elfenv import __version__
from elfenv.attacks.base import Arrays
from elfenv.gain import measure
from elfenv.policies import make_policy
from elfenv.policies.card import FORMAT
from elfenv.policies.saved import SavedPolicy, description_of, load_policy
from elfenv.policies.seat import Seat
from elfenv.support.errors import InputError
from elfenv.support.files import check_format, make_folder, parse_json, read_bytes, write_atomically

CHECKPOINT = "checkpoint.safetensors"
_MOST_BYTES = 4 * 2**30
_RESULTS = ("policy.json", "expert_*.json", "train.json", "self-play.json")
_RECORD, _DIGEST = "record", "sha256"
_UNRECORDED_VERSION = "0.1.0"
"""The only one whose checkpoints name no version."""
_UNRECORDED_SETTINGS = {"accounts": 1, "may_skip": False}
"""What a checkpoint was trained with if it does not say."""


class RunFolder:
    """Opens the folder for this run, or refuses it if it belongs to another."""

    def __init__(self, out: str | Path, seat: Seat, **settings: Any) -> None:
        self.path = make_folder(out)
        self.checkpoint = self.path / CHECKPOINT
        described = description_of(seat)
        game = described.model_dump(exclude={"custom", "limited_feedback"})
        self._format = described.format
        self._run: dict[str, Any] = {"settings": settings | game, "fingerprint": _fingerprint(seat)}
        self._writer: Any = None
        self.iterations = 0
        """How many iterations the checkpoint had finished when the folder was opened."""
        self.curve: list[dict[str, Any]] = []
        self.state: Arrays = {}
        self.notes: list[str] = []
        """For the result: what it took over from another release, and what it set aside."""
        self._other_versions: list[str] = []
        if self.checkpoint.exists():
            record, self.state = self._read()
            self._require_same_run(record)
            self.iterations, self.curve = record["lessons"], record["curve"]
            if self.iterations:
                self._note_other_versions(record.get("elfenv", [_UNRECORDED_VERSION]))
            return
        taken = [one.name for pattern in _RESULTS for one in self.path.glob(pattern)]
        if taken:
            raise InputError(
                f"{self.path} already holds {taken[0]}, and no checkpoint of the run that made it. "
                "Choose another --out."
            )
        self.save(0, [], {})

    def save(self, iterations: int, curve: list[dict[str, Any]], state: Arrays) -> None:
        record = {
            "format": self._format,
            "elfenv": [*self._other_versions, __version__],
            **self._run,
            "lessons": iterations,
            "curve": curve,
        }
        arrays = state | {_RECORD: np.frombuffer(json.dumps(record).encode(), np.uint8)}
        write_atomically(self.checkpoint, safetensors.save(arrays | {_DIGEST: _digest(arrays)}))

    def keep(self, policy: SavedPolicy, name: str) -> str:
        self._set_aside_another(policy, self.path / name)
        return str(policy.save(self.path / name, replace=True))

    def log(self, steps: int, figures: dict[str, float]) -> None:
        if not find_spec("tensorboard"):
            return
        from torch.utils.tensorboard import SummaryWriter

        if self._writer is None:
            # Purging hides what a killed run logged after its last checkpoint.
            folder = make_folder(self.path / "tensorboard")
            self._writer = SummaryWriter(str(folder), purge_step=steps)
        for name, value in figures.items():
            self._writer.add_scalar(name, value, steps)
        self._writer.flush()

    def close_log(self) -> None:
        if self._writer is not None:
            self._writer.close()

    def damaged(self, cause: object) -> InputError:
        return InputError(
            f"The checkpoint {self.checkpoint} cannot be used: {cause}. Choose another --out, or "
            "delete the folder to start again."
        )

    def _note_other_versions(self, trained_by: list[str]) -> None:
        self._other_versions = [one for one in trained_by if one != __version__]
        if self._other_versions:
            self.notes.append(
                f"This run was resumed, and elfenv {' and '.join(self._other_versions)} computed "
                f"some or all of its training and its curve. This is {__version__}, which measured "
                "the final figures, and may train differently. To train afresh, choose another "
                "--out."
            )

    def _set_aside_another(self, policy: SavedPolicy, card: Path) -> None:
        """tilt starts again, and under another release or machine it may end at other weights."""
        try:
            earlier = load_policy(card)
        except InputError:  # There is none, or it is damaged.
            return
        if earlier.card.sha256 != policy.card.sha256:
            kept = earlier.save(card.with_stem(f"{card.stem}-earlier"))
            self.notes.append(
                f"The folder's {card.name} held a policy with other weights, which is kept beside "
                f"it as {kept.name}."
            )

    def _read(self) -> tuple[dict[str, Any], Arrays]:
        content = read_bytes(self.checkpoint, "checkpoint", _MOST_BYTES)
        try:
            arrays = safetensors.load(content)
            record = dict(parse_json(arrays[_RECORD].tobytes(), "its record"))
        except (SafetensorError, KeyError, TypeError, ValueError) as error:
            raise self.damaged(f"it is unreadable ({str(error).rstrip('.')})") from error
        check_format(self.checkpoint, record.get("format"), FORMAT)
        if not np.array_equal(arrays.pop(_DIGEST, np.zeros(0)), _digest(arrays)):
            raise self.damaged("its content does not match its SHA-256")
        del arrays[_RECORD]
        return record, arrays

    def _require_same_run(self, record: dict[str, Any]) -> None:
        there, here = _UNRECORDED_SETTINGS | record["settings"], self._run["settings"]
        differences = [
            f"{key} was {there.get(key)} and is now {value}"
            for key, value in here.items()
            if there.get(key) != value
        ]
        prints = zip(record["fingerprint"], self._run["fingerprint"], strict=True)
        if not differences and not all(math.isclose(*pair, rel_tol=1e-5) for pair in prints):
            differences = ["the game plays differently now, so one of its files or elfenv changed"]
        if differences:
            raise InputError(
                f"{self.path} holds another run: {'; '.join(differences)}. Repeat its settings to "
                "resume it, or choose another --out."
            )


def _fingerprint(seat: Seat) -> list[float]:
    """Figures of a few fixed games. They show an edit to a plug-in, a table or a game's file."""
    lie = make_policy("bias:shift=0.3", seat.rules.layout)
    trials = measure.gain(seat, lie, 32, 0), measure.payoff(seat, lie, 32, 0)
    return [round(figure, 12) for one in trials for figure in (one.mean, one.standard_error)]


def _digest(arrays: Arrays) -> NDArray[np.uint8]:
    total = hashlib.sha256()
    for name in sorted(arrays):
        total.update(name.encode() + arrays[name].tobytes())
    return np.frombuffer(total.digest(), np.uint8)
