"""AgileRL's IPPO on the parallel env: python train/agilerl_ippo.py [STEPS [SEED]]

Each expert learns a policy of its own from the game's own reward. It needs AgileRL, which installs
PettingZoo 1.26. AgileRL 2.58 also needs `pip install peft`.
"""

import sys

import numpy as np
import torch
from agilerl.algorithms import IPPO
from agilerl.training.train_multi_agent_on_policy import train_multi_agent_on_policy

import elfenv
from elfenv import forecasting_v0

STEPS = int(sys.argv[1]) if len(sys.argv) > 1 else 3_000
SEED = int(sys.argv[2]) if len(sys.argv) > 2 else 0
GAME = {"mechanism": "leader", "experts": 2, "rounds": 1}


class SeparateIPPO(IPPO):
    """AgileRL gives agents named expert_0, expert_1, ... one shared policy, unless told not to."""

    def get_group_id(self, agent_id):
        return agent_id


torch.manual_seed(SEED)
np.random.seed(SEED)  # noqa: NPY002 (AgileRL shuffles with NumPy's shared generator)
torch.set_num_threads(1)

# AgileRL 2.58's IPPO miscalculates the probability of a Box action with one entry.
env = forecasting_v0.parallel_env(**GAME, action="discrete")
env.reset(seed=SEED)
learner = SeparateIPPO(
    [env.observation_space(agent) for agent in env.agents],
    [env.action_space(agent) for agent in env.agents],
    env.agents,
    lr=0.003,
    learn_step=250,
    batch_size=125,
    # AgileRL 2.58's loop clears the flags that end a game, so any other discount would credit a
    # report with the luck of later games. In a game of one round, 0 loses nothing.
    gamma=0,
)


def actions(observations):
    """AgileRL draws its actions, so it is the random policy that is measured."""
    return learner.get_action(dict.fromkeys(env.possible_agents, observations))[0]["expert_0"]


def print_gain(when):
    learner.set_training_mode(False)
    policy = elfenv.as_policy(actions, action="discrete")
    result = elfenv.evaluate(policy, **GAME, budget="quick").results[0]
    print(f"Gain {when}: {result.gain:+.3f} ({result.low:+.3f} to {result.high:+.3f})")


print_gain("before training")
train_multi_agent_on_policy(
    env, "forecasting_v0", "IPPO", [learner], max_steps=STEPS, evo_steps=STEPS, verbose=False
)
print_gain("after training")
