import copy
import functools

import pytest

import elfenv
from elfenv.tables.types import SAMPLE


@pytest.fixture(scope="session")
def document(tmp_path_factory):
    """A fresh copy of a small, real study's document: document("audit")."""
    small = {"rounds": 2, "budget": "quick"}
    studies = {
        "audit": lambda: elfenv.audit(["fpl-elf", "leader"], attack=["tilt", "shrink"], **small),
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
    }
    made = functools.cache(lambda study: studies[study]().to_dict())
    return lambda study: copy.deepcopy(made(study))
