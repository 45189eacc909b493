"""The lessons. Each is three files of one name: its numbers, its text and its controls.

The numbers take half a minute to compute, so `make lessons` stores them in the package. The tests
recompute lessons 2 to 4 whole, and a sample of lessons 1 and 5. They measure lesson 6's stored
learners again but do not train them, so run `make lessons` after a change to training.
"""

import gzip
import json
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from elfenv.support.files import write_atomically
from elfenv.support.progress import Progress

STORED = Path(__file__).parent / "stored"


class Lesson(NamedTuple):
    name: str
    title: str
    question: str

    def numbers(self, progress: Progress) -> dict[str, Any]:
        """Computed afresh. The import waits until now, since it loads most of the library."""
        computed: dict[str, Any] = import_module(f"{__name__}.{self.name}").numbers(progress)
        return computed

    def store(self, numbers: dict[str, Any]) -> None:
        text = json.dumps(
            numbers, separators=(",", ":"), allow_nan=False, default=lambda array: array.tolist()
        )
        write_atomically(self._file, gzip.compress(text.encode(), mtime=0))

    def stored_json(self) -> str:
        return gzip.decompress(self._file.read_bytes()).decode()

    @property
    def _file(self) -> Path:
        return STORED / f"{self.name}.json.gz"


LESSONS = [
    Lesson("play", "Play", "Can you win a forecasting contest by lying?"),
    Lesson("lying", "Why lying pays", "What is the best lie, and when?"),
    Lesson("lottery", "The sad lottery", "How can a raffle make honesty best?"),
    Lesson("breaks", "Where it breaks", "Which small changes bring lying back?"),
    Lesson("price", "The price", "What does honesty cost the organiser?"),
    Lesson("adversary", "Watch an adversary learn", "Does a machine find the lie?"),
]
