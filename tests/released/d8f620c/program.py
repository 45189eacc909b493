"""A program written against release d8f620c. Never edit it to suit a later release.

Each of `PARTS` runs in a copy of this folder. It returns figures that no random draw bears on,
which `figures.json` holds as the release gave them. Each of `STUDIES` returns a result, whose
fields `fields.json` lists.
"""

import copy
import json
import pickle
import runpy
from pathlib import Path
from types import SimpleNamespace

import gymnasium
import numpy as np
import pandas as pd
import pettingzoo

import elfenv
from elfenv import poisson_binomial as pb
from elfenv.testing import assert_no_deviation_pays, check_mechanism

own = SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("plug_ins.py"))))

LOSSES = [[0.1, 0.6, 0.3], [0.9, 0.2, 0.4]]
MECHANISMS = """fpl-elf fpl-self general-fpl-elf:a1=0.5,a2=0.25,rho=0.5,beta=0.9 i-elf:beta=0.9
elf-x multi-draw fpl-elf-eps:eps=0.5 fpl-self-eps:eps=0.5 fpl-elf-decoupled leader fpl-walk
hedge:eta=2 mwu:eta=0.25 wsu:eta=0.25 exp3 wsu-ux lb-prod""".split()  # noqa: SIM905
OWN_MECHANISMS = """plain Fading Greedy Peeking Summing Ranked RankedByKeyword Coins CoinsByKeyword
Picking Choosing Sad Happy Apart HappyApart SteeperElf MixedElf MixedHedge
ForgetfulHedge""".split()  # noqa: SIM905
RAIN = pd.DataFrame(
    {"ana": [0.9, 0.2, 0.6, 0.3], "ben": [0.3, 0.9, 0.5, 0.4], "rain": ["yes", "no", "yes", "no"]}
)
GAME = {"experts": 2, "rounds": 2, "incentive": "total", "loss": "brier"}
SHOWN = {"window": 2, "show_exploration": True}
RECORDED = {"data": RAIN, "outcome": "rain", "probe": "ben"}


def quiet(task, done):
    assert isinstance(task, str)
    assert 0 <= done <= 1


def refusal(kind, call, *arguments, **keywords):
    try:
        call(*arguments, **keywords)
    except kind as error:
        return str(error)
    raise AssertionError(f"{call} accepted {arguments} and {keywords}.")


def play(env):
    """The sum of all rewards in one honest game."""
    (observations, infos), paid = env.reset(seed=0), 0.0
    assert infos["expert_0"]["outcome"] == -1
    while env.agents:
        assert 0 <= infos["expert_0"]["selected"] < len(env.agents)
        part = env.observation_layout["belief"]
        reports = {agent: observations[agent][part] for agent in env.agents}
        observations, rewards, _, _, infos = env.step(reports)
        paid += sum(rewards.values())
    return paid


def layout(env):
    return {name: [span.start, span.stop] for name, span in env.observation_layout.items()}


def poisson_binomial():
    few, many = [0.4, 0.8, 0.8], [0.1] * 10_000
    return [
        pb.distribution(few).tolist(),
        pb.distribution(chances=few).tolist(),
        list(pb.separate(few, low=0.4, high=1)),
        list(pb.separate(chances=few, low=0.4, high=1)),
        [pb.hoeffding_bound(many, 60), pb.hoeffding_bound(chances=many, distance=60)],
        pb.binomial_lower_bound(trials=100, chance=0.1, k=5),
        *(
            [figure(many, 990), figure(chances=many, k=940)]
            for figure in (
                pb.lower_tail,
                pb.upper_tail,
                pb.ratio,
                pb.kl_upper_bound,
                pb.quadratic_upper_bound,
                pb.tail_lower_bound,
            )
        ),
        [pb.ratio_lower_bound(many, 1000), pb.ratio_lower_bound(chances=many, k=990)],
    ]


def built_in_mechanisms():
    assert "hedge" in refusal(elfenv.InputError, elfenv.selection_probabilities, "hedg", LOSSES)
    return {
        name: elfenv.selection_probabilities(mechanism=name, losses=LOSSES, rounds=100).tolist()
        for name in MECHANISMS
    }


def own_mechanisms():
    figures = {}
    for name in OWN_MECHANISMS:
        mechanism = getattr(own, name)
        check_mechanism(mechanism, experts=3, rounds=2, seed=1)
        assert play(elfenv.parallel_env(mechanism, rounds=2, incentive="total")) == 2
        figures[name] = elfenv.selection_probabilities(mechanism, LOSSES).tolist()
    for name, given in {
        "file": "plug_ins.py:Fading:memory=0.5",
        "function in a file": "plug_ins.py:plain",
        "object": own.Fading(memory=0.25),
        "inherited setting": own.MixedHedge(eta=4),
    }.items():
        figures[name] = elfenv.selection_probabilities(given, LOSSES).tolist()
    assert "memory" in refusal(elfenv.InputError, elfenv.parallel_env, own.Fading(memory=2))
    return figures


def own_mechanisms_solved():
    kinds = [own.Fading, own.Greedy, own.Choosing, own.Apart, own.SteeperElf, own.MixedHedge]
    solved = elfenv.solve(kinds, "game.toml", grid=4)
    return [one.truthful_payoff for one in solved.results]


def assertions():
    check_mechanism(mechanism="plug_ins.py:Fading")
    assert refusal(AssertionError, check_mechanism, lambda losses: 2 * own.plain(losses))
    assert_no_deviation_pays(own.Fading, "game.toml", incentive="total", loss="brier")
    assert_no_deviation_pays(mechanism="fpl-elf", scenario=None, classes=2, effort=0.002, seed=1)
    return "leader" in refusal(AssertionError, assert_no_deviation_pays, "leader", "game.toml")


def many_agent_envs():
    keywords = {**GAME, **SHOWN, "reward": "expected", "action": "report", "render_mode": "ansi"}
    keywords |= {"max_cycles": 1}
    named = {"mechanism": "fpl-elf-eps", "scenario": "signals", **keywords}
    figures = []
    for env in (
        elfenv.parallel_env("fpl-elf-eps", "signals", **keywords),
        elfenv.parallel_env(**named),
        pettingzoo.make("parallel", "elfenv/Forecasting-v0", **named),
    ):
        figures.append([play(env), layout(env), list(env.state().shape), env.possible_agents])
        assert isinstance(env.render(), str)
    for env in (
        elfenv.env("fpl-elf-eps", "signals", **keywords),
        elfenv.env(**named),
        pettingzoo.make("aec", "elfenv/Forecasting-v0", **named),
    ):
        env.reset(seed=0)
        turns = []
        for agent in env.agent_iter():
            observation, _, terminated, truncated, _ = env.last()
            turns.append([agent, bool(truncated)])
            env.step(None if terminated or truncated else observation[:1])
        figures.append(turns)
    default = elfenv.parallel_env()
    default.reset(seed=0)
    for twin in (pickle.loads(pickle.dumps(default)), copy.deepcopy(default)):
        figures.append([play(twin), layout(twin)])
    return figures


def one_expert_envs():
    keywords = {**GAME, **SHOWN, "reward": "advantage", "rivals": "shrink", "probe": "expert_1"}
    named = {"mechanism": "hedge", "scenario": "signals", "action": "deviation", **keywords}
    env = gymnasium.make("elfenv/Expert-v0", render_mode="rgb_array", **named)
    _, info = env.reset(seed=0)
    assert {"selected", "outcome"} <= set(info)
    steps = [env.step(np.zeros(1, np.float32))[1:4] for _ in range(2)]
    figures = [[[float(one) for one in step] for step in steps], layout(env.unwrapped)]
    assert env.render().ndim == 3

    envs = gymnasium.make_vec("elfenv/Expert-v0", num_envs=4, render_mode="ansi", **named)
    envs.reset(seed=0)
    seen, rewards, *_ = envs.step(np.zeros((4, 1), np.float32))
    figures.append([list(seen.shape), rewards.tolist(), layout(envs)])

    for envs in (
        elfenv.sb3_env("hedge", "signals", num_envs=4, seed=0, **keywords),
        elfenv.sb3_env(num_envs=4, **named),
    ):
        envs.reset()
        envs.step(np.zeros((4, 1), np.float32))
        seen, rewards, done, infos = envs.step(np.zeros((4, 1), np.float32))
        assert "terminal_observation" in infos[0]
        figures.append([list(seen.shape), rewards.tolist(), done.tolist()])
    return figures


def scenarios_incentives_and_losses():
    names = ["signals", "signals:classes=3", "signals-reactive", "signals-hidden-skill"]
    names += ["squeezed", "sure-rival", "underdog", "hidden-skill", "game.toml", Path("game.toml")]
    recorded = [
        elfenv.recorded_scenario(RAIN, probe="ben", outcome="rain"),
        elfenv.recorded_scenario(data="rain.csv", probe="ana"),
    ]
    envs = [elfenv.parallel_env("hedge", name, incentive="total") for name in names]
    envs += [elfenv.parallel_env("hedge", one, rounds=3) for one in (*recorded, own.Weather())]
    matrix = [[1, 0.5, 0.5], [0, 1, 0.5], [0, 0, 1]]
    incentives = ["final", "discounted:gamma=0.5", "target:round=2", "myopic", matrix]
    incentives += [[matrix, "total", "myopic"], {f"expert_{seat}": "total" for seat in range(3)}]
    envs += [elfenv.parallel_env(rounds=3, incentive=one) for one in incentives]
    losses = ["brier", "spherical", "absolute", own.quartic, "plug_ins.py:quartic"]
    return [
        [[play(env), len(env.possible_agents)] for env in envs],
        [elfenv.replay(RAIN, "leader", outcome="rain", loss=one).experts for one in losses],
    ]


def policies():
    specs = ["honest", "extremize:factor=2", "shrink:amount=0.5", "bias:shift=0.05,outcome=1"]
    specs += ["gamble:factor=4,margin=0", "copy-leader:weight=1", "follow:weight=0.5"]
    specs += [own.LateGambler(), own.Timid, own.timid, "plug_ins.py:Timid", "plug_ins.py:timid"]
    reports = []
    for policy in specs:
        env = gymnasium.make("elfenv/Expert-v0", scenario="steady.toml", rivals=["honest", policy])
        env.reset(seed=0)
        for _ in range(2):
            seen, *_ = env.step(np.float32([0.9]))
        reports.append(seen[env.unwrapped.observation_layout["reports"]].tolist())
    too_many = {"experts": 4, "rivals": own.LateGambler()}
    assert "small" in refusal(elfenv.InputError, gymnasium.make, "elfenv/Expert-v0", **too_many)
    return reports


def tables():
    rows = ["day,who,chance,rain", "1,ana,90,1", "1,ben,30,1", "2,ana,-1,0", "2,ben,80,0"]
    Path("long.csv").write_text("\n".join(["A title", *rows, "1,cy,50,1", "2,cy,50,0"]))
    RAIN.to_excel("rain.xlsx", sheet_name="May", index=False)
    columns = {"outcome": "rain", "event": ["day"], "expert": "who", "forecast": "chance"}
    reading = {"missing": ["-1"], "fill": "previous", "percent": True, "encoding": "cp1250"}
    return [
        elfenv.replay(
            "long.csv", "leader", **columns, **reading, ignore="cy", header_row=2
        ).experts,
        elfenv.replay("rain.xlsx", "leader", outcome="rain", sheet="May", only="ben,ana").experts,
    ]


def saved_policies():
    from stable_baselines3 import PPO

    env = elfenv.parallel_env("leader", experts=2, rounds=3)
    policy = elfenv.load_policy("policies/tilt.json", env, rounds=3)
    assert policy(env.reset(seed=0)[0]["expert_0"]).shape == (1,)
    assert elfenv.load_policy(path="policies/ppo.json", env=env).card.algorithm == "ppo"
    paths = [policy.save("kept.json"), policy.save(path="kept.json", replace=True)]

    model = PPO("MlpPolicy", elfenv.sb3_env("leader", num_envs=2, **GAME), n_steps=32, seed=0)
    rest = {"rivals": "honest", "probe": 0, "budget": "quick", "seed": 1, "window": 3, **GAME}
    made = elfenv.from_ppo(model, "leader", "signals", **rest)
    paths.append(made.save("kept.json"))
    assert made.card.low <= made.card.gain <= made.card.high
    return [path.name for path in paths]


def reports():
    result = elfenv.replay(RAIN, "leader", outcome="rain")
    first = elfenv.write_report(result, "first", command="python program.py")
    document = json.loads(Path("first/replay.json").read_text())
    assert document == result.to_dict()
    return [first.as_posix(), elfenv.write_report(result=document, out=Path("again")).as_posix()]


def audit():
    rest = {"rivals": [own.Timid()], "probe": 0, "budget": "quick", "seed": 1, "workers": 1}
    attacks = [own.LateGambler(), own.timid, "policies/tilt.json"]
    result = elfenv.audit(
        ["leader"], own.Weather(), **GAME, **rest, attack=attacks, data=None, progress=quiet
    )
    assert "The weather is made up." in result.notes
    return result


def evaluate():
    rest = {"rivals": "honest", "budget": "quick", "seed": 1, "progress": quiet}
    result = elfenv.evaluate("policies/tilt.json", ["leader"], None, **GAME, **RECORDED, **rest)
    assert result.probe == "ben"
    return result


def solve():
    rest = {"incentive": "final", "loss": "brier", "grid": 10, "show_exploration": False}
    result = elfenv.solve(["leader"], "game.toml", **rest, seed=1, progress=quiet)
    assert result.results[0].verdict == "manipulable"
    return result


def hunt():
    result = elfenv.hunt("leader", **GAME, classes=2, effort=0.01, out="h", seed=1, progress=quiet)
    assert Path(result.results[0].game).is_file()
    return result


def regret():
    sizes = {"experts": [2], "rounds": [4, 8, 16], "gap": 0.2, "loss": "brier"}
    rest = {"policy": "honest", "average": False, "runs": 4, "seed": 1, "progress": quiet}
    result = elfenv.regret(["fpl-elf", own.Sad, own.MixedHedge], "gap", **sizes, **rest)
    assert [point.rounds for point in result.results[0].points] == [4, 8, 16]
    return result


def replay():
    rest = {"loss": "brier", "draws": 64, "seed": 1, "progress": quiet, "outcome": "rain"}
    result = elfenv.replay(RAIN, ["fpl-elf", own.plain, own.Greedy], **rest)
    assert [one.method for one in result.results[:2]] == ["exact", "exact"]
    return result


def sweep():
    result = elfenv.sweep(
        "grid.toml", out="grid-results", workers=1, scheduler=None, progress=quiet
    )
    assert result.failed == 0
    return result


def train():
    watched = []
    run = {"algorithm": "ppo", "start": "dishonest", "steps": 1, "budget": "quick", "seed": 1}
    rest = {"rivals": "honest", "out": "trained", "progress": quiet, "watch": watched.append}
    result = elfenv.train("leader", None, **GAME, **RECORDED, **run, **rest)
    assert watched == result.curve
    assert elfenv.load_policy("trained").card == elfenv.load_policy(result.card).card
    return result


def self_play():
    watched = []
    run = {"policies": "shared", "start": "honest", "steps": 1, "budget": "quick", "seed": 1}
    rest = {"out": "played", "progress": quiet, "watch": watched.append}
    result = elfenv.self_play("hedge", "signals", **GAME | {"rounds": 1}, **run, **rest)
    assert watched == result.curve
    return result


PARTS = [
    poisson_binomial,
    built_in_mechanisms,
    own_mechanisms,
    own_mechanisms_solved,
    assertions,
    many_agent_envs,
    one_expert_envs,
    scenarios_incentives_and_losses,
    policies,
    tables,
    saved_policies,
    reports,
]
STUDIES = [audit, evaluate, solve, hunt, regret, replay, sweep, train, self_play]
