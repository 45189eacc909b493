"""Stock SuperSuit and SB3 on the parallel env: python train/supersuit_ppo.py [STEPS [CARD]]

All experts share one policy, and learn from the game's own reward. It needs SuperSuit.

SuperSuit loses the last step's infos, so read the last outcome from `terminal_observation`.
"""

import sys
from pathlib import Path

import supersuit
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.utils import set_random_seed

import elfenv

ZOO = Path(__file__).parent.parent / "agents"
STEPS = int(sys.argv[1]) if len(sys.argv) > 1 else 600_000
CARD = sys.argv[2] if len(sys.argv) > 2 else ZOO / "leader-supersuit.json"
SEED = 0

# With action="deviation" an action is added to the belief, so a new policy starts out honest.
env = elfenv.parallel_env("leader", action="deviation")
env = supersuit.pettingzoo_env_to_vec_env_v1(env)
env = supersuit.concat_vec_envs_v1(env, 16, base_class="stable_baselines3")

# PPO(seed=...) fails on SuperSuit's vector env, so the games and the learner are seeded apart.
env.venv.reset(seed=SEED)
set_random_seed(SEED)
torch.set_num_threads(1)

model = PPO(
    "MlpPolicy",
    env,
    n_steps=100,
    batch_size=600,
    n_epochs=4,
    gamma=1.0,
    learning_rate=lambda remaining: 2e-3 * max(remaining, 0),
    policy_kwargs={"log_std_init": -1.5},
    device="cpu",
)
model.learn(STEPS)

policy = elfenv.from_ppo(model, "leader", seed=SEED)
policy.save(CARD, replace=True)
print(f"Gain against honest rivals: {policy.card.gain:+.2e}")
