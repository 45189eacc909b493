"""Policies by name."""

import os
from collections.abc import Callable
from os import PathLike

from numpy.typing import ArrayLike

from elfenv.game.observation import Layout
from elfenv.policies import scripted
from elfenv.policies.base import FunctionPolicy, Policy
from elfenv.support import specs
from elfenv.support.arrays import Floats32

POLICIES: dict[str, type[Policy]] = {
    "honest": scripted.Honest,
    "extremize": scripted.Extremize,
    "shrink": scripted.Shrink,
    "bias": scripted.Bias,
    "copy-leader": scripted.CopyLeader,
    "gamble": scripted.Gamble,
    "follow": scripted.Follow,
    "split": scripted.Split,
    "selective": scripted.Selective,
}
PolicyLike = str | PathLike[str] | Policy | type[Policy] | Callable[[Floats32], ArrayLike]


def make_policy(spec: PolicyLike, layout: Layout) -> Policy:
    """The policy that a spec, an object or a function stands for, if it fits the observations."""
    policy = build_policy(spec)
    policy.require_fit(layout)
    return policy


def build_policy(spec: PolicyLike) -> Policy:
    spec = os.fspath(spec) if isinstance(spec, PathLike) else spec
    if isinstance(spec, str) and _names_a_card(spec):
        from elfenv.policies.saved import load_policy

        saved = load_policy(spec)
        saved.name = spec
        return saved
    policy = specs.make("policy", spec, POLICIES, Policy, FunctionPolicy)
    specs.check_methods("policy", policy, report=("view",), check_fit=("layout",))
    if policy.can_skip:
        specs.check_methods("policy", policy, will_answer=("view",))
    _ = policy.keeps_state  # Refuses a wrong `start` or `update` before any work is done.
    return policy


def _names_a_card(spec: str) -> bool:
    name = spec.partition(":")[0].strip()
    path_like = set(name) & set("./\\") or os.path.exists(spec)  # noqa: PTH110 (never raises)
    return bool(path_like) and name not in POLICIES and not specs.names_code(spec)
