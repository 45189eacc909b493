"""Policies by name."""

import copy
import inspect
import os
import re
from collections.abc import Callable
from os import PathLike
from typing import Any

from numpy.typing import ArrayLike

from elfenv import specs
from elfenv.arrays import Floats32
from elfenv.errors import InputError
from elfenv.game.observation import Layout
from elfenv.policies import scripted
from elfenv.policies.base import FunctionPolicy, Policy

POLICIES: dict[str, type[Policy]] = {
    "honest": scripted.Honest,
    "extremize": scripted.Extremize,
    "shrink": scripted.Shrink,
    "bias": scripted.Bias,
    "copy-leader": scripted.CopyLeader,
    "gamble": scripted.Gamble,
    "follow": scripted.Follow,
}
PolicyLike = str | PathLike[str] | Policy | type[Policy] | Callable[[Floats32], ArrayLike]


def make_policy(spec: PolicyLike, layout: Layout) -> Policy:
    """The policy that a spec, an object or a function stands for, if it fits the observations."""
    spec = os.fspath(spec) if isinstance(spec, PathLike) else spec
    made: Any = _from_spec(spec) if isinstance(spec, str) else spec
    if inspect.isclass(made):
        made = made()
    if not isinstance(made, Policy):
        if not callable(made):
            raise InputError(
                f"{spec!r} is not a policy. Give a name, a saved policy, a subclass of "
                "elfenv.Policy, or a function from observations to reports."
            )
        made = FunctionPolicy(made)
    policy: Policy = copy.copy(made)
    policy.name = spec if isinstance(spec, str) else made.name or specs.describe(made, POLICIES)
    policy.check_fit(layout)
    return policy


def names_code(spec: str) -> bool:
    """Whether using the spec would run a Python file."""
    return bool(re.search(r"\.py(:|$)", spec.strip()))


def _from_spec(spec: str) -> Any:
    name = spec.partition(":")[0].strip()
    path_like = set(name) & set("./\\") or os.path.exists(spec)  # noqa: PTH110 (never raises)
    if name in POLICIES or names_code(spec) or not path_like:
        return specs.build("policy", spec, POLICIES)
    from elfenv.policies.saved import load_policy

    return load_policy(spec)
