"""What the results of all studies share."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from elfenv.gain.estimate import CONFIDENCE
from elfenv.policies.seat import Seat
from elfenv.report import describe, frames, page, plot, terminal
from elfenv.report.documents import FORMAT
from elfenv.support.errors import InputError
from elfenv.support.files import versions
from elfenv.support.specs import split_specs

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

NOT_STORED = {"stored": False}
"""Metadata for a field that only Python callers get, and the JSON leaves out."""


@dataclass(frozen=True)
class Study:
    """A result whose fields hold only plain values, lists, dicts and dataclasses of them."""

    study: ClassVar[str]

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return {"format": FORMAT, "study": self.study, **_plain(self), "versions": versions()}

    def to_frame(self, rows: str | None = None) -> "DataFrame":
        """The findings as a tidy table, with the study's settings in the last columns.

        A study has these kinds of row, with the default first:

        - audit: "mechanisms", "attacks", "learning"
        - compare: "mechanisms", "probes"
        - evaluate, hunt and prove: "mechanisms"
        - regret: "points", "worst", "slopes"
        - replay: "mechanisms", "experts"
        - self_play: "experts", "learning", "regret"
        - solve: "mechanisms", "payoffs"
        - sweep: "summary"
        - train: "run", "learning"

        Args:
            rows: What a row is. A wrong name lists the right ones.

        Returns:
            A pandas DataFrame, whose columns have the names of the JSON's fields.

        Example:
            >>> import elfenv
            >>> elfenv.solve("leader", grid=4).to_frame()["verdict"].tolist()
            ['manipulable']
        """
        return frames.to_frame(self.to_dict(), rows)

    def plot(self, figure: str | None = None) -> "Figure":
        """One figure of the result's report. matplotlib's backend and settings stay as they are.

        A result has those of its study's figures that apply to it, and the default is the first:

        - audit and self_play: "gains", "reports", "learning"
        - compare: "tradeoff", "gains", "curve"
        - evaluate: "gains", "reports"
        - hunt: "payoffs", "sizes", "search"
        - prove: "payoffs", "sizes"
        - regret: "rounds", "experts", "gap", "largest"
        - replay: "regret", "experts"
        - solve: "payoffs"
        - sweep: the name of a number that was varied, such as "rounds", and then "rows"
        - train: "learning", "gains", "reports"

        Args:
            figure: Its name. A wrong name lists the right ones.

        Returns:
            A matplotlib Figure, which a notebook shows and `savefig` saves.

        Example:
            >>> import elfenv
            >>> elfenv.solve("leader", grid=4).plot().savefig("payoffs.pdf")
        """
        return plot(self.to_dict(), figure)

    def __init_subclass__(cls) -> None:
        # `dataclass` writes a repr of every field, unless the class itself has one.
        if "__repr__" not in vars(cls):
            cls.__repr__ = Study.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        return terminal.printed(describe(self.to_dict()))

    def _repr_html_(self) -> str:
        return page.for_notebook(describe(self.to_dict()))


@dataclass(frozen=True, kw_only=True)
class PlayedStudy(Study):
    """The result of playing games, of any size."""

    scenario: str
    loss: str
    window: int
    show_exploration: bool
    seed: int
    notes: list[str]

    @classmethod
    def of(cls, seat: Seat, *findings: Any, **own: Any) -> Self:
        """The result, with each field that describes the game filled in from the seat."""
        described: dict[str, Any] = seat.rules.description | {
            "incentive": seat.incentive.name,
            "belief_independent": seat.belief_independent,
            "probe": seat.name,
            "rivals": [rival.name for rival in seat.rivals.values()],
            "confidence": CONFIDENCE,
        }
        names = {one.name for one in fields(cls)}
        return cls(*findings, **{key: described[key] for key in names & described.keys()} | own)


@dataclass(frozen=True, kw_only=True)
class GameStudy(PlayedStudy):
    """The result of playing one game."""

    experts: int
    rounds: int
    classes: int
    incentive: str
    belief_independent: bool


@dataclass(frozen=True, kw_only=True)
class SeatStudy(GameStudy):
    """The result of sampling one expert's gain against its rivals."""

    probe: str
    rivals: list[str]
    budget: str
    confidence: float
    accounts: int = 1
    """The seats that the probe holds. `experts` counts people."""
    may_skip: bool = False


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        stored = [one.name for one in fields(value) if one.metadata != NOT_STORED]
        return {name: _plain(getattr(value, name)) for name in stored}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def listed(given: Any, default: Sequence[str], kind: str = "mechanism") -> list[Any]:
    """An argument that is one spec, several or None, as a list. Text may list several, as `a,b`."""
    if given is None:
        return list(default)
    if isinstance(given, str) or not isinstance(given, Sequence):
        given = [given]
    if not given:
        raise InputError(f"Give at least one {kind}.")
    if kind == "probe":  # An expert's name may hold a comma.
        return list(given)
    specs: list[Any] = []
    for one in given:
        specs += split_specs(one) if isinstance(one, str) else [one]
    return specs
