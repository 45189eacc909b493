"""Rebuild the zoo's best responses to honest rivals: python train/best_response.py"""

from pathlib import Path

import elfenv

ZOO = Path(__file__).parent.parent / "agents"
RUNS = {
    "leader-tilt": {"mechanism": "leader", "algorithm": "tilt"},
    "leader-ppo": {"mechanism": "leader", "algorithm": "ppo"},
    "leader-sac": {"mechanism": "leader", "algorithm": "sac"},
    "hedge-tilt": {"mechanism": "hedge:eta=4", "algorithm": "tilt"},
    "wsu-tilt": {"mechanism": "wsu:eta=0.5", "algorithm": "tilt"},
    "fpl-elf-ppo": {"mechanism": "fpl-elf", "algorithm": "ppo", "start": "dishonest"},
}

for name, settings in RUNS.items():
    # Add out="runs/NAME" for checkpoints and TensorBoard logs.
    result = elfenv.train(**settings, seed=0)
    result.policy.save(ZOO / f"{name}.json", replace=True)
    print(f"{name}: gain {result.gain:+.2e}, drift {result.behaviour.drift:.3f}", flush=True)
