import copy
import functools
import shutil

import pytest
from released.surface import RELEASE

import elfenv
from elfenv.attacks.base import BUDGETS, Budget
from elfenv.tables.types import SAMPLE

LITTLE = Budget(measuring=10_000, scripted=500, tilt=40_000, ppo=500, solves_in_full=False)


@pytest.fixture(scope="session")
def result(tmp_path_factory):
    """A small, real study's result: result("audit")."""

    def sweep():  # Its cells are done.
        folder = shutil.copytree(RELEASE, tmp_path_factory.mktemp("sweep") / "release")
        return elfenv.sweep(folder / "grid.toml")

    small = {"rounds": 2, "budget": "quick"}
    studies = {
        "audit": lambda: elfenv.audit(
            ["fpl-elf", "leader"], attack=["tilt", "shrink"], workers=1, **small
        ),
        "hunt": lambda: elfenv.hunt(
            ["hedge", "fpl-elf"], rounds=1, effort=0.02, out=tmp_path_factory.mktemp("games")
        ),
        "prove": lambda: elfenv.prove(
            ["hedge", "fpl-elf"], experts=2, rounds=1, out=tmp_path_factory.mktemp("games")
        ),
        "replay": lambda: elfenv.replay(SAMPLE, ["hedge", "leader"]),
        "regret": lambda: elfenv.regret(experts=[2, 3], rounds=[20, 200], gap=[0.2, 0.5], runs=4),
        "train": lambda: elfenv.train("leader", steps=64, **small),
        "self-play": lambda: elfenv.self_play("fpl-elf", experts=2, steps=64, **small),
        "solve": lambda: elfenv.solve(["leader", "fpl-elf"], "squeezed", grid=4),
        "evaluate": lambda: elfenv.evaluate("extremize", ["leader", "fpl-elf"], **small),
        "compare": lambda: elfenv.compare(["leader", "hedge"], attack="shrink", workers=1, **small),
        "sweep": sweep,
    }

    @functools.cache
    def run(study):
        with pytest.MonkeyPatch.context() as patch:
            patch.setitem(BUDGETS, "quick", LITTLE)
            return studies[study]()

    return run


@pytest.fixture(scope="session")
def document(result):
    """A fresh copy of that result's document."""
    return lambda study: copy.deepcopy(result(study).to_dict())
