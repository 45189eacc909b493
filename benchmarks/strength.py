"""What each attack gains on `signals`, at the default and the thorough budget."""

import elfenv
from elfenv.gain.measure import twin_gain
from elfenv.game.rules import make_rules
from elfenv.policies.seat import make_seat

TARGETS = {
    "default": {"leader": 0.072, "hedge:eta=4": 0.033, "hedge:eta=1": 1.4e-3, "wsu:eta=0.5": 5e-7},
    "thorough": {"leader": 0.080, "hedge:eta=4": 0.0356},
}

if __name__ == "__main__":
    for budget, targets in TARGETS.items():
        for mechanism, target in targets.items():
            result = elfenv.audit(mechanism, budget=budget).results[0]
            best = next(attack for attack in result.attacks if attack.name == result.attack)
            twin = twin_gain(make_seat(make_rules(mechanism)), best.policy, 1_000_000, seed=1)
            gains = ", ".join(f"{attack.name} {attack.gain:.3e}" for attack in result.attacks)
            print(
                f"{budget}, {mechanism}: {gains}; best {result.low:.3e} to {result.high:.3e}; "
                f"honest twin {twin.mean:.3e} ± {twin.standard_error:.1e}; "
                f"target {target:g} {'met' if result.low >= target else 'MISSED'}",
                flush=True,
            )
