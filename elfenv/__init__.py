"""Under this forecasting mechanism, does lying ever pay?

The names in `__all__` are the public interface. Each is imported on first use, so that importing
elfenv loads neither torch nor numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import gymnasium
import pettingzoo

from elfenv.support.moved import keep_former_paths

if TYPE_CHECKING:
    from elfenv.envs.batched_parallel import batched_parallel_env as batched_parallel_env
    from elfenv.envs.multi_agent import env as env
    from elfenv.envs.multi_agent import parallel_env as parallel_env
    from elfenv.envs.sb3 import sb3_env as sb3_env
    from elfenv.game.dynamics import payments as payments
    from elfenv.game.dynamics import selection_probabilities as selection_probabilities
    from elfenv.mechanisms.base import Mechanism as Mechanism
    from elfenv.mechanisms.lottery import Lottery as Lottery
    from elfenv.policies.base import Policy as Policy
    from elfenv.policies.base import as_policy as as_policy
    from elfenv.policies.saved import load_policy as load_policy
    from elfenv.report import write_report as write_report
    from elfenv.scenarios import recorded_scenario as recorded_scenario
    from elfenv.studies.audit import audit as audit
    from elfenv.studies.compare import compare as compare
    from elfenv.studies.evaluate import evaluate as evaluate
    from elfenv.studies.hunt import hunt as hunt
    from elfenv.studies.prove import prove as prove
    from elfenv.studies.regret import regret as regret
    from elfenv.studies.replay import replay as replay
    from elfenv.studies.solve import solve as solve
    from elfenv.studies.sweep import sweep as sweep
    from elfenv.studies.train.best_response import train as train
    from elfenv.studies.train.own_model import from_ppo as from_ppo
    from elfenv.studies.train.self_play import self_play as self_play
    from elfenv.support.errors import InputError as InputError

__version__ = "0.2.0"

_HOMES = {
    "InputError": "support.errors",
    "Lottery": "mechanisms.lottery",
    "Mechanism": "mechanisms.base",
    "Policy": "policies.base",
    "as_policy": "policies.base",
    "audit": "studies.audit",
    "batched_parallel_env": "envs.batched_parallel",
    "compare": "studies.compare",
    "env": "envs.multi_agent",
    "evaluate": "studies.evaluate",
    "from_ppo": "studies.train.own_model",
    "hunt": "studies.hunt",
    "load_policy": "policies.saved",
    "parallel_env": "envs.multi_agent",
    "payments": "game.dynamics",
    "prove": "studies.prove",
    "recorded_scenario": "scenarios",
    "regret": "studies.regret",
    "replay": "studies.replay",
    "sb3_env": "envs.sb3",
    "selection_probabilities": "game.dynamics",
    "self_play": "studies.train.self_play",
    "solve": "studies.solve",
    "sweep": "studies.sweep",
    "train": "studies.train.best_response",
    "write_report": "report",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "forecasting_v0":
        return import_module("elfenv.forecasting_v0")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"elfenv.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


keep_former_paths()
gymnasium.register(
    "elfenv/Expert-v0",
    entry_point="elfenv.envs.single_expert:ExpertEnv",
    vector_entry_point="elfenv.envs.single_expert:ExpertVectorEnv",
)
if hasattr(pettingzoo, "register"):  # PettingZoo 1.26, which AgileRL needs, has no registry.
    pettingzoo.register("parallel", "elfenv/Forecasting-v0", "elfenv.envs.multi_agent:parallel_env")
    pettingzoo.register("aec", "elfenv/Forecasting-v0", "elfenv.envs.multi_agent:env")
