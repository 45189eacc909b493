"""The game under the names that each of PettingZoo's own environments has.

All three take the keywords of `elfenv.parallel_env`.
"""

from typing import Any

from pettingzoo import AECEnv
from pettingzoo.utils.wrappers import OrderEnforcingWrapper

from elfenv.envs.multi_agent import env as raw_env
from elfenv.envs.multi_agent import parallel_env

__all__ = ["env", "parallel_env", "raw_env"]


def env(*arguments: Any, **keywords: Any) -> AECEnv:
    """`raw_env`, the AEC form, in PettingZoo's wrapper that refuses calls made out of order."""
    return OrderEnforcingWrapper(raw_env(*arguments, **keywords))
