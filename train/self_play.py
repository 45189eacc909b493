"""Rebuild the zoo's self-play policy, which every expert shares: python train/self_play.py"""

from pathlib import Path

import elfenv

ZOO = Path(__file__).parent.parent / "agents"

result = elfenv.self_play("leader", policies="shared", seed=0)
result.players[0].policy.save(ZOO / "leader-self-play.json", replace=True)

for player in result.players:
    print(f"{player.expert}: drift {player.behaviour.drift:.3f}, left {player.remaining_gain}")
print(f"Sum of remaining gains: {result.remaining_gain}")
print(f"Belief regret with honest experts: {result.honest_regret}")
print(f"What strategic play adds: {result.regret_cost}")
