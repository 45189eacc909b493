"""A user's own SB3 PPO model, as a policy that can be saved, audited and played as a rival."""

import numpy as np
import torch
from stable_baselines3 import PPO

from elfenv.attacks.base import FEWEST_EPISODES, episodes_for, make_budget
from elfenv.attacks.learners import ppo_policy
from elfenv.envs import common
from elfenv.errors import InputError, whole_number
from elfenv.gain import measure
from elfenv.gain.estimate import CONFIDENCE
from elfenv.game.observation import Layout
from elfenv.game.settings import WINDOW, GameSettings
from elfenv.incentives import IncentiveLike
from elfenv.losses import LossLike
from elfenv.mechanisms import MechanismLike
from elfenv.policies.network import NetworkPolicy, feature_count
from elfenv.policies.saved import SavedPolicy, with_card
from elfenv.policies.seat import RivalsLike
from elfenv.scenarios import ScenarioLike
from elfenv.specs import known_keywords
from elfenv.studies.checks import measurable_seats
from elfenv.studies.train.loop import MEASURING
from elfenv.threads import one_thread


@known_keywords
def from_ppo(
    model: PPO,
    mechanism: MechanismLike = "fpl-elf",
    scenario: ScenarioLike = "signals",
    *,
    experts: int | None = None,
    rounds: int | None = None,
    incentive: IncentiveLike | None = None,
    loss: LossLike | None = None,
    window: int = WINDOW,
    show_exploration: bool = False,
    rivals: RivalsLike | None = None,
    probe: int | str = 0,
    budget: str = "default",
    seed: int = 0,
) -> SavedPolicy:
    """A Stable-Baselines3 model's mean action, as a policy that can be saved and audited.

    Args:
        model: A PPO model that was trained on plain observations with `action="deviation"`.
        mechanism: A spec, a `Mechanism` or a law function.
        scenario: A built-in name, a TOML game or a `Scenario`.
        experts: The number of experts. By default, the scenario's.
        rounds: The number of rounds. By default, the scenario's.
        incentive: Which selections pay: a spec or a matrix, or one for each expert. By default, the
            scenario's.
        loss: A spec, or a function of probabilities and outcomes. By default, the scenario's.
        window: How many past rounds an observation shows.
        show_exploration: Whether experts see which past rounds explored.
        rivals: One policy for all rivals, or one for each. By default, the scenario's.
        probe: The expert who may lie, by name or number. By default, expert 0.
        budget: The effort: "quick", "default" or "thorough".
        seed: The same seed gives the same result.

    Returns:
        The policy. Its `card` holds its measured gain in the given game.

    Example:
        >>> import elfenv
        >>> from stable_baselines3 import PPO
        >>> model = PPO("MlpPolicy", elfenv.sb3_env("hedge", rounds=2, num_envs=1), seed=0)
        >>> elfenv.from_ppo(model, "hedge", rounds=2, budget="quick").card.mechanism
        'hedge'
    """
    seed, effort = whole_number("seed", seed, least=0), make_budget(budget)
    (seat,) = measurable_seats([mechanism], GameSettings.of(locals()))
    network = _on_features(model, seat.rules.layout)
    episodes = episodes_for(seat, effort.measuring, FEWEST_EPISODES)
    with one_thread():
        gain = measure.gain(seat, network, episodes, [seed, MEASURING])
    measured, steps = (gain.mean, *gain.interval()), model.num_timesteps
    return with_card(network, seat, seed=seed, gain=measured, confidence=CONFIDENCE, steps=steps)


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
