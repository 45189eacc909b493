"""A user's own SB3 PPO model, as a policy that can be saved, audited and played as a rival."""

from typing import Unpack

import numpy as np
import torch
from gymnasium.spaces import Discrete
from stable_baselines3 import PPO
from stable_baselines3.common.running_mean_std import RunningMeanStd
from stable_baselines3.common.vec_env import VecNormalize

from elfenv.attacks.base import make_budget
from elfenv.attacks.learners import ppo_policy
from elfenv.envs import common
from elfenv.gain import costs, measure
from elfenv.gain.estimate import CONFIDENCE
from elfenv.gain.estimators import FEWEST_EPISODES
from elfenv.game.engine import Game
from elfenv.game.observation import Layout
from elfenv.game.settings import SeatKeywords, game_with
from elfenv.mechanisms import MechanismLike
from elfenv.policies.network import NetworkPolicy, feature_count
from elfenv.policies.saved import SavedPolicy, layout_in, team_difference, with_card
from elfenv.policies.seat import Seat
from elfenv.scenarios import ScenarioLike
from elfenv.studies.checks import measurable_seats
from elfenv.studies.train.loop import MEASURING
from elfenv.support.errors import InputError, whole_number
from elfenv.support.keywords import spelled_out
from elfenv.support.threads import one_thread

_TRIAL_STEPS = 20_000
_MOST_MEAN_ERROR = 1e-3
_ANY_OTHER = "To measure any other, give it to elfenv.as_policy, and that to elfenv.evaluate."


@spelled_out(probe=0)
def from_ppo(
    model: PPO,
    mechanism: MechanismLike = "fpl-elf",
    scenario: ScenarioLike = "signals",
    *,
    vec_normalize: VecNormalize | None = None,
    budget: str = "default",
    seed: int = 0,
    **game: Unpack[SeatKeywords],
) -> SavedPolicy:
    """A Stable-Baselines3 model's mean action, as a policy that can be saved and audited.

    Args:
        model: A PPO model with a tanh `MlpPolicy` and no gSDE, that was trained with
            `action="deviation"`. Give any other model to `as_policy`.
        mechanism: A spec, a `Mechanism` or a law function.
        scenario: A built-in name, a TOML game or a `Scenario`.
        vec_normalize: The `VecNormalize` that it was trained under, if any. Its statistics become
            part of the policy, which reads plain observations. The policy cannot clip them, so
            the model is refused if `clip_obs` moves its actions by more than 0.001 on average.
        budget: The effort: "quick", "default" or "thorough".
        seed: The same seed gives the same result.
        **game: The game's settings.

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
    (seat,) = measurable_seats([mechanism], game_with(game, scenario=scenario))
    _require_plain(model, seat.rules.layout)
    _require_its_normaliser(model, vec_normalize, seat.rules.layout)
    network = _on_features(model, vec_normalize, seat.rules.layout)
    episodes = costs.episodes_for(seat, effort.measuring, FEWEST_EPISODES)
    with one_thread():
        if vec_normalize is not None:
            _require_alike(network, model, vec_normalize, seat)
        gain = measure.gain(seat, network, episodes, [seed, MEASURING])
    measured, steps = (gain.mean, *gain.interval()), model.num_timesteps
    return with_card(network, seat, seed=seed, gain=measured, confidence=CONFIDENCE, steps=steps)


def _require_plain(model: PPO, layout: Layout) -> None:
    if not isinstance(model, PPO):
        raise InputError(
            f"from_ppo needs a Stable-Baselines3 PPO model, not {model!r:.60}. {_ANY_OTHER}"
        )
    if isinstance(model.action_space, Discrete):
        raise InputError(f'A model trained with action="discrete" cannot be saved. {_ANY_OTHER}')
    trained = layout_in(model.get_env())  # A reloaded model has lost its environment.
    if trained and (difference := team_difference(trained, layout)):
        raise InputError(f"The model does not fit this game. {difference}")
    spaces = common.observation_space(layout), common.action_space(layout, "deviation")
    if (model.observation_space, model.action_space) != spaces:
        raise InputError(
            f"The model does not fit this game. It must read observations of {layout.size} "
            f'numbers and act with action="deviation" in {spaces[1]}, but it reads '
            f"{model.observation_space.shape} and acts in {model.action_space}. Pass the settings "
            "that it was trained with, such as `experts` and `window`."
        )
    policy = model.policy
    plain = not (model.use_sde or list(policy.pi_features_extractor.parameters()))
    if not plain or policy.activation_fn is not torch.nn.Tanh:
        raise InputError(
            f"Only a plain MlpPolicy with tanh, without gSDE, can be saved. {_ANY_OTHER}"
        )


def _require_its_normaliser(model: PPO, given: VecNormalize | None, layout: Layout) -> None:
    # A reloaded model has lost its environment. It still has the last observations that it read,
    # and has their plain form only if a VecNormalize was there.
    wrapped = model._last_original_obs is not None or model.get_vec_normalize_env() is not None
    if given is None:
        last = model._last_obs
        read_plain = isinstance(last, np.ndarray) and ((layout.low <= last) & (last <= 1)).all()
        if wrapped and not read_plain:
            raise InputError(
                "The model was trained under VecNormalize, and misreads observations without its "
                "statistics. Pass vec_normalize=, the wrapper itself or VecNormalize.load(...)."
            )
    elif not isinstance(given, VecNormalize):
        raise InputError(
            f"vec_normalize must be a VecNormalize, not {given!r:.60}. Open a saved one with "
            "VecNormalize.load(path, env)."
        )
    elif given.observation_space != model.observation_space:
        raise InputError(
            f"vec_normalize is from another game: it reads {given.observation_space.shape}, and "
            f"the model {model.observation_space.shape}."
        )
    elif given.norm_obs and not wrapped:
        raise InputError("The model was not trained under VecNormalize. Leave vec_normalize out.")
    elif given.norm_obs and _statistics(given).count < 1:
        raise InputError(
            "vec_normalize has seen no observations. Pass the one that the model was trained "
            "under, or open its saved statistics with VecNormalize.load(path, env)."
        )


def _statistics(normaliser: VecNormalize) -> RunningMeanStd:
    assert isinstance(normaliser.obs_rms, RunningMeanStd)  # Only Dict spaces have several.
    return normaliser.obs_rms


def _on_features(model: PPO, normaliser: VecNormalize | None, layout: Layout) -> NetworkPolicy:
    (weights, biases), *rest = ppo_policy(model, layout).layers
    if normaliser is not None and normaliser.norm_obs:
        # Standardising is affine, so the first layer can do it.
        statistics = _statistics(normaliser)
        scaled = weights / np.sqrt(statistics.var + normaliser.epsilon)
        weights = scaled.astype(np.float32)
        biases = (biases - scaled @ statistics.mean).astype(np.float32)
    # Features hold 2·belief − 1, its size, and then the rest of the observation as it is.
    width, wide = layout.width, np.zeros((len(weights), feature_count(layout)), np.float32)
    wide[:, :width] = weights[:, :width] / 2
    wide[:, 2 * width : width + layout.size] = weights[:, width:]
    layers = [(wide, biases + wide[:, :width].sum(axis=1)), *rest]
    return NetworkPolicy(layers, layout, "shift", "tanh", name="own ppo")


def _require_alike(
    network: NetworkPolicy, model: PPO, normaliser: VecNormalize, seat: Seat
) -> None:
    """A layer cannot clip as the normaliser does, so see that this makes no difference in play."""
    games = costs.episodes_for(seat, _TRIAL_STEPS, least=32)
    game, errors = Game(seat.rules, games, np.random.default_rng(0)), []
    while not game.over:
        view = seat.view(game)
        shifts, _ = model.predict(normaliser.normalize_obs(view.observation), deterministic=True)
        errors.append(np.abs(shifts - network.outputs(view).clip(-1, 1)).mean())
        seat.play(game, network.legal_submission(view))
    error = np.mean(errors)
    if error > _MOST_MEAN_ERROR:
        raise InputError(
            f"A saved policy cannot clip observations, and clip_obs={normaliser.clip_obs:g} moves "
            f"this model's actions by {error:.2g} on average. Train with a larger one. {_ANY_OTHER}"
        )
