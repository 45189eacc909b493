"""Policies by name."""

import copy
import inspect
import os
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
    policy = build_policy(spec)
    policy.check_fit(layout)
    return policy


def build_policy(spec: PolicyLike) -> Policy:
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
    name = spec if isinstance(spec, str) else made.name or specs.describe(made, POLICIES)
    vars(policy).update(name=name)  # A frozen dataclass refuses plain assignment.
    return policy


def _from_spec(spec: str) -> Any:
    name = spec.partition(":")[0].strip()
    path_like = set(name) & set("./\\") or os.path.exists(spec)  # noqa: PTH110 (never raises)
    if name in POLICIES or specs.names_code(spec) or not path_like:
        return specs.build("policy", spec, POLICIES)
    from elfenv.policies.saved import load_policy

    return load_policy(spec)
