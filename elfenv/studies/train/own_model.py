"""A user's own SB3 PPO model, as a policy that can be saved, audited and played as a rival."""

from typing import Any

import numpy as np
import torch
from stable_baselines3 import PPO

from elfenv.attacks.base import FEWEST_EPISODES, episodes_for, make_budget
from elfenv.attacks.learners import ppo_policy
from elfenv.attacks.threads import one_thread
from elfenv.envs import common
from elfenv.errors import InputError, whole_number
from elfenv.gain import measure
from elfenv.gain.estimate import CONFIDENCE
from elfenv.game.observation import Layout
from elfenv.game.rules import make_rules
from elfenv.mechanisms import MechanismLike
from elfenv.policies.network import NetworkPolicy, feature_count
from elfenv.policies.saved import SavedPolicy, with_card
from elfenv.policies.seat import RivalsLike, make_seat
from elfenv.scenarios import ScenarioLike
from elfenv.specs import check_keywords
from elfenv.studies.result import versions
from elfenv.studies.train.loop import MEASURING


def from_ppo(
    model: PPO,
    mechanism: MechanismLike = "fpl-elf",
    scenario: ScenarioLike = "signals",
    *,
    rivals: RivalsLike | None = None,
    probe: int | str = 0,
    budget: str = "default",
    seed: int = 0,
    **game: Any,
) -> SavedPolicy:
    """The mean action of a model that was trained with `action="deviation"` on plain observations.

    Its gain in the given game is measured for its card. Further keywords are the environment's.
    """
    check_keywords(game, from_ppo, make_rules)
    seed, effort = whole_number("seed", seed, least=0), make_budget(budget)
    seat = make_seat(make_rules(mechanism, scenario, **game), probe, rivals)
    network = _on_features(model, seat.rules.layout)
    episodes = episodes_for(seat, effort.measuring, FEWEST_EPISODES)
    with one_thread():
        gain = measure.gain(seat, network, episodes, [seed, MEASURING])
    return with_card(
        network,
        seat,
        seed=seed,
        gain=(gain.mean, *gain.interval()),
        confidence=CONFIDENCE,
        versions=versions(),
        steps=model.num_timesteps,
    )


def _on_features(model: PPO, layout: Layout) -> NetworkPolicy:
    if not isinstance(model, PPO):
        raise InputError(f"from_ppo needs a Stable-Baselines3 PPO model, not {model!r:.60}.")
    spaces = common.observation_space(layout), common.action_space(layout, "deviation")
    if (model.observation_space, model.action_space) != spaces:
        raise InputError(
            f"The model does not fit this game. It must read plain observations of {layout.size} "
            f'numbers and act with action="deviation", but it reads '
            f"{model.observation_space.shape} and acts in {model.action_space}."
        )
    policy = model.policy
    plain = not (model.use_sde or list(policy.pi_features_extractor.parameters()))
    if not plain or policy.activation_fn is not torch.nn.Tanh or model.get_vec_normalize_env():
        raise InputError(
            "Only a plain MlpPolicy with tanh, without gSDE or VecNormalize, can be saved. To "
            "measure any other, give elfenv.evaluate a function from observations to reports."
        )
    (weights, biases), *rest = ppo_policy(model, layout).layers
    # Features hold 2·belief − 1, its size, and then the rest of the observation as it is.
    width, wide = layout.width, np.zeros((len(weights), feature_count(layout)), np.float32)
    wide[:, :width] = weights[:, :width] / 2
    wide[:, 2 * width : width + layout.size] = weights[:, width:]
    layers = [(wide, biases + wide[:, :width].sum(axis=1)), *rest]
    return NetworkPolicy(layers, layout, "shift", "tanh", name="own ppo")
