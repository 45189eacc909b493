"""A program written against release 911b87c. Never edit it to suit a later release.

Each of `PARTS` runs in a copy of this folder. It returns figures that no random draw bears on,
which `figures.json` holds as the release gave them. Each of `STUDIES` returns a result, whose
fields `fields.json` lists, and whose tables and figures `views.json` does.
"""

import runpy
from pathlib import Path
from types import SimpleNamespace

import gymnasium
import numpy as np

import elfenv
from elfenv.testing import assert_no_deviation_pays, assert_proved, check_mechanism

own = SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("plug_ins.py"))))

LOSSES = [[0.01, 0.49, 0.25], [0.81, 0.04, 0.16]]
PAST = {
    "reports": [[0.9, 0.3, 0.5], [0.9, 0.2, 0.4]],
    "outcomes": [1, 0],
    "answered": [[True, True, False], [True, True, True]],
}
CONTESTS = ["prizes", "prizes:amounts=3/1", "peer-take", "relative-score", "wagering"]
SMALL = {"experts": 2, "rounds": 2}
QUICK = {"budget": "quick", "seed": 1}


def is_refused(kind, call, *arguments, **keywords):
    try:
        call(*arguments, **keywords)
    except kind:
        return True
    return False


def play(env):
    """Each agent's total reward [games] in a batch of honest games."""
    seen, _ = env.reset(seed=0)
    totals = dict.fromkeys(env.agents, 0)
    while env.agents:
        belief = env.observation_layout["belief"]
        seen, rewards, *_ = env.step({agent: seen[agent][:, belief] for agent in env.agents})
        totals = {agent: totals[agent] + rewards[agent] for agent in totals}
    return list(totals.values())


def selecting_subclasses():
    return {
        rule.__name__: elfenv.selection_probabilities(rule, LOSSES, rounds=20, **PAST).tolist()
        for rule in own.SELECTING
    }


def subclasses_play_by_their_laws():
    """In steady.toml, nothing but the mechanism is random."""
    past = [[0, 0.04, 0.16]] * 2
    details = {"reports": [[1, 0.8, 0.6]] * 2, "outcomes": [1, 1]}
    for rule in own.SELECTING:
        env = elfenv.batched_parallel_env(rule, "steady.toml", num_envs=4000, incentive="myopic")
        seen, _ = env.reset(seed=0)
        for _ in range(2):
            seen, rewards, *_ = env.step({agent: seen[agent][:, :1] for agent in env.agents})
        law = elfenv.selection_probabilities(rule, past, rounds=3, **details)
        played = [reward.mean() for reward in rewards.values()]
        np.testing.assert_allclose(played, law, atol=0.04, err_msg=rule.__name__)
    return len(own.SELECTING)


def hooks_that_are_called():
    called = {}
    for rule in [own.Steep, own.Kept, own.Candidate, *own.PAPER]:
        calls = []
        redraws = [] if issubclass(rule, own.KeptLottery) else own.REDRAW_HOOKS
        for hook in own.HOOKS + redraws:
            if hasattr(rule, hook):
                subclass = own.logging(rule, hook, calls)
                play(elfenv.batched_parallel_env(subclass, num_envs=2, **SMALL))
                elfenv.selection_probabilities(subclass, [[0.1, 0.6]], rounds=20)
        called[rule.__name__] = dict.fromkeys(calls, True)
    return called


def paying_rules():
    figures = {}
    for rule in [*CONTESTS, *own.PAYING]:
        env = elfenv.batched_parallel_env(rule, own.Downpour(), num_envs=1, incentive="final")
        figures[getattr(rule, "__name__", rule)] = {
            "given": elfenv.payments(rule, LOSSES, rounds=4, **PAST).tolist(),
            "played": [round(float(total[0]), 5) for total in play(env)],
        }
    return figures


def solved_games():
    rules = [own.Rebate, own.WinnerTakesAll, own.LinearScore, own.RunningPay, own.Boldest]
    rules += [own.Kept, own.HappyElf, own.TunedElfEps(eps=0.5), own.HalfWagers, "prizes"]
    solved = elfenv.solve(rules, "game.toml", grid=4)
    return [[one.verdict, one.truthful_payoff] for one in solved.results]


def proofs():
    rules = ["fpl-elf", "wagering", own.Steep, own.Rebate, own.ByHorizon, own.LinearScore]
    proved = elfenv.prove(rules, **SMALL, loss="brier", classes=2, out="proofs", seed=1)
    assert elfenv.solve(own.LinearScore, proved.results[-1].game).results[0].gain > 0
    return [[one.verdict, one.strict] for one in proved.results]


def assertions():
    for rule in (own.RunningPay, own.Boldest, own.Candidate, own.AgainstTheWorst):
        check_mechanism(rule, experts=3, rounds=2, classes=2, seed=1)
    assert_proved(own.Steep, strict=True, **SMALL, loss="brier", classes=2, seed=1)
    assert_no_deviation_pays(own.Rebate, "game.toml", show_exploration=False)
    return [
        is_refused(AssertionError, assert_proved, "uniform", strict=True, **SMALL),
        is_refused(AssertionError, assert_no_deviation_pays, own.LinearScore, "game.toml"),
    ]


def stateful_policies():
    figures = []
    halved = elfenv.as_policy(lambda seen: -seen[:, :1] / 2, action="deviation")
    for policy in (own.Smooth, own.Tiring(), "plug_ins.py:Tiring", halved):
        env = gymnasium.make("elfenv/Expert-v0", scenario="steady.toml", rivals=policy)
        env.reset(seed=0)
        for _ in range(3):
            seen, *_ = env.step(np.float32([0.9]))
        figures.append(seen[env.unwrapped.observation_layout["reports"]].tolist())
    measured = elfenv.evaluate(own.Smooth, own.Rebate, "steady.toml", **QUICK)
    return [figures, measured.results[0].gain]


def batched_envs():
    env = elfenv.batched_parallel_env(
        "hedge", own.Downpour(), num_envs=2, window=1, show_exploration=True, reward="expected"
    )
    figures = [
        [round(float(total[0]), 5) for total in play(env)],
        [env.num_envs, env.possible_agents],
        [list(env.observation_space("expert_0").shape), list(env.action_space("expert_0").shape)],
        [list(env.single_observation_space.shape), list(env.single_action_space.shape)],
    ]
    env = elfenv.batched_parallel_env(
        num_envs=2, **SMALL, reward="advantage", action="deviation", policies="honest"
    )
    env.set_policies([own.Smooth(), "honest"])
    env.reset(seed=0)
    _, rewards, ended, cut, infos = env.step({agent: np.zeros((2, 1)) for agent in env.agents})
    assert {"selected", "outcome"} <= set(infos["expert_0"])
    env.close()
    return [*figures, *(part["expert_1"].tolist() for part in (rewards, ended, cut))]


def tables():
    rows = ["day,who,when,chance,kind", "1,ana,02/01/2024,0.2,a", "1,ana,13/01/2024,0.9,a"]
    rows += ["1,ben,03/01/2024,0.3,a", "2,ana,04/02/2024,0.2,a", "2,ben,05/02/2024,0.8,a"]
    rows += ["2,cy,05/02/2024,0.5,a", "3,ana,06/03/2024,0.5,b", "3,ben,06/03/2024,0.5,b"]
    Path("long.csv").write_text("\n".join(rows))
    Path("ends.csv").write_text("day,rain\n1,1\n2,0\n3,1")
    columns = {"event": "day", "expert": "who", "forecast": "chance", "outcome": "rain"}
    reading = {"time": "when", "day_first": True, "where": ["kind=a"], "min_answered": 0.6}
    long = elfenv.replay("long.csv", "leader", outcomes="ends.csv", **columns, **reading)
    skips = elfenv.replay("skips.csv", ["wagering", own.PerAnswer], fill="skip")
    return [long.experts, skips.experts, skips.answered, [one.payments for one in skips.results]]


def trained_models():
    from stable_baselines3 import PPO
    from stable_baselines3.common.vec_env import VecNormalize

    envs = VecNormalize(elfenv.sb3_env("leader", num_envs=2, **SMALL))
    model = PPO("MlpPolicy", envs, n_steps=32, n_epochs=1, seed=0).learn(64)
    made = elfenv.from_ppo(model, "leader", vec_normalize=envs, **SMALL, **QUICK)
    card = elfenv.load_policy(made.save("mine.json")).card
    assert card.low <= card.gain <= card.high
    return [card.mechanism, card.algorithm]


def audit():
    attacks = [own.Smooth(), "tilt"]
    rest = {"rivals": own.Tiring, "attack": attacks, "workers": 1}
    result = elfenv.audit(own.LinearScore, own.Drizzle(), **rest, **QUICK)
    assert result.results[0].verdict == "manipulable"
    assert "The drizzle is made up." in result.notes
    return result


def compare():
    rest = {"attack": "extremize", "workers": 1}
    result = elfenv.compare(["leader", own.Rebate], "game.toml", **rest, **QUICK)
    assert [one.in_any_game for one in result.results] == ["manipulable", "proved"]
    return result


def prove():
    result = elfenv.prove(["fpl-elf", "leader"], **SMALL, out="proofs")
    assert [one.verdict for one in result.results] == ["proved", "manipulable"]
    assert Path(result.results[1].game).is_file()
    return result


def evaluate():
    return elfenv.evaluate("policies/tilt.json", "prizes", **QUICK)


def solve():
    return elfenv.solve("leader", "game.toml", probe=0, grid=10)


def hunt():
    return elfenv.hunt("leader", **SMALL, budget="quick", out="hunted")


def regret():
    return elfenv.regret([own.Kept, "uniform"], experts=2, rounds=[100, 200], gap=0.3, runs=16)


def replay():
    return elfenv.replay("rain.csv", ["fpl-elf", "prizes"], draws=64)


def sweep():
    result = elfenv.sweep("grid.toml", workers=1)
    assert result.failed == 0
    return result


def train():
    return elfenv.train("leader", **SMALL, steps=1, out="trained", **QUICK)


def self_play():
    run = {"algorithm": "ppo", "policies": "shared", "steps": 1, "out": "played"}
    return elfenv.self_play("hedge", experts=2, rounds=1, **run, **QUICK)


PARTS = [
    selecting_subclasses,
    subclasses_play_by_their_laws,
    hooks_that_are_called,
    paying_rules,
    solved_games,
    proofs,
    assertions,
    stateful_policies,
    batched_envs,
    tables,
    trained_models,
]
STUDIES = [audit, compare, prove, evaluate, solve, hunt, regret, replay, sweep, train, self_play]
