"""What an agent sees and earns, worked out again from the history of play."""

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

import elfenv
from elfenv.mechanisms import BUILT_IN

EXPERT = "elfenv/Expert-v0"
LIMITED = [name for name, mechanism in BUILT_IN.items() if mechanism.feedback != "full"]


def episode(env, seed, report=lambda step, expert, seen: seen[:1]):
    """Every result of a parallel environment, shaped like a step's even at the reset."""
    observations, infos = env.reset(seed=seed)
    results = [(observations, None, None, None, infos)]
    while env.agents:
        seen = results[-1][0]
        actions = {a: report(len(results) - 1, j, seen[a]) for j, a in enumerate(env.agents)}
        results.append(env.step(actions))
    return results


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("mechanism", ["hedge", "exp3"])
def test_an_observation_is_the_revealed_history(mechanism, classes):
    env = elfenv.parallel_env(
        mechanism, f"signals:classes={classes}", experts=4, rounds=6, window=2
    )
    probabilities = np.random.default_rng(0).dirichlet(np.ones(classes), (6, 4))
    reports = probabilities[..., 1:] if classes == 2 else probabilities
    results = episode(env, 0, lambda step, expert, seen: reports[step, expert])
    selected, outcomes = (
        np.array([result[4]["expert_0"][key] for result in results])
        for key in ("selected", "outcome")
    )
    happened = np.eye(classes)[outcomes[1:]]
    shown = np.eye(4)[selected[:-1]] if mechanism == "exp3" else np.ones((6, 4))
    losses = ((probabilities - happened[:, None]) ** 2).sum(axis=2) / 2 * shown

    def window(history, step):
        return np.concatenate([history[:step][::-1], 0 * history])[:2].ravel()

    for step, (observations, *_) in enumerate(results):
        for expert, seen in enumerate(observations.values()):
            order = [expert, *(j for j in range(4) if j != expert)]
            totals = losses[:step, order].sum(axis=0)
            gaps = (totals[1:] - totals[0]) / (1 + np.abs(totals[1:] - totals[0]))
            expected = {
                "time": step / 6,
                "lead": gaps.min(),
                "standings": gaps,
                "loss": totals[0] / 6,
                "selected": float(selected[step] == expert),
                "outcomes": window(happened[:, 1:] if classes == 2 else happened, step),
                "reports": window((reports * shown[..., None])[:, order], step),
            }
            if mechanism == "exp3":
                expected["reveals"] = shown[:step, order].sum(axis=0) / 6
                expected["revealed"] = window(shown[:, order], step)
            assert set(env.observation_layout) == {"belief", *expected}
            for part, value in expected.items():
                assert seen[env.observation_layout[part]] == pytest.approx(value, abs=1e-6), part


@pytest.mark.parametrize("mechanism", BUILT_IN)
def test_observations_and_states_stay_in_bounds_under_the_wildest_play(mechanism):
    env = elfenv.parallel_env(mechanism, "hidden-skill", show_exploration=True)
    for seed in range(4):
        for observations, *_ in episode(env, seed, lambda step, expert, seen: [9 - 18 * expert]):
            assert all(seen in env.observation_space(a) for a, seen in observations.items())
        assert env.state() in env.state_space


def test_the_state_holds_every_belief():
    env = elfenv.parallel_env()
    first, second, third = env.reset(seed=0)[0].values()
    expected = [*first, second[0], third[0], second[6], third[6]]
    assert env.state().tolist() == expected


def test_step_t_pays_for_the_next_selection_and_the_last_terminates():
    incentives = ["discounted:gamma=0.5", "target:round=3", "final"]
    weights = np.array([[1, 0.5, 0.25], [0, 1, 0], [0, 0, 1]])
    env = elfenv.parallel_env(rounds=3, incentive=incentives)
    for seed in range(12):
        for step, (_, rewards, ended, cut, infos) in enumerate(episode(env, seed)[1:]):
            paid = weights[:, step] * (np.arange(3) == infos["expert_0"]["selected"])
            assert list(rewards.values()) == paid.tolist()
            assert (set(ended.values()), set(cut.values())) == ({step == 2}, {False})


@pytest.mark.parametrize("mechanism", ["fpl-elf", "multi-draw", "wsu:eta=0.5", "leader"])
def test_the_expected_reward_is_the_selection_law(mechanism):
    env = elfenv.parallel_env(mechanism, rounds=4, incentive="total", reward="expected")
    reports = np.random.default_rng(0).random((4, 3))
    results = episode(env, 0, lambda step, expert, seen: [reports[step, expert]])[1:]
    losses = (reports - [[result[4]["expert_0"]["outcome"]] for result in results]) ** 2
    for step, (_, rewards, *_) in enumerate(results):
        law = elfenv.selection_probabilities(mechanism, losses[: step + 1])
        assert list(rewards.values()) == pytest.approx(law, abs=1e-12)


def payoffs(policy, games=40_000, seed=0, **game):
    env = gymnasium.make_vec(EXPERT, games, **game)
    (seen, _), total, over = env.reset(seed=seed), 0, [False]
    while not over[0]:
        seen, rewards, over, _, _ = env.step(policy(seen))
        total = total + rewards
    return total


@pytest.mark.parametrize("reward", ["sampled", "expected"])
@pytest.mark.parametrize(
    ("mechanism", "scenario", "payoff"),
    [
        ("fpl-elf", "underdog", 0.988204858085),
        ("fpl-self", "underdog", 0.988204858085),
        ("fpl-elf-decoupled", "underdog", 0.988204858085),
        ("leader", "underdog", 0.433),
        ("i-elf", "hidden-skill", 0.63671875),
        ("hedge:eta=4", "squeezed", 0.296108954232),
    ],
)
def test_honest_play_earns_the_reference_payoff(mechanism, scenario, payoff, reward):
    total = payoffs(lambda seen: seen[:, :1], mechanism=mechanism, scenario=scenario, reward=reward)
    assert total.mean() == pytest.approx(payoff, abs=4 * total.std() / 200 + 1e-9)


def test_advantage_rewards_sum_to_the_gain():
    # Under leader, copying the rival's 0.3 ties with it on outcome 0; honesty never wins.
    game = {"mechanism": "leader", "scenario": "squeezed", "reward": "advantage", "games": 5}
    assert payoffs(lambda seen: np.full((5, 1), 0.3), **game).tolist() == [0.25] * 5
    assert payoffs(lambda seen: np.full((5, 1), 0.0), **game).tolist() == [0.5] * 5


@pytest.mark.parametrize("scenario", ["signals", "signals:classes=3"])
def test_echoing_the_belief_or_deviating_by_zero_is_exactly_honest(scenario):
    game = {"mechanism": "hedge", "scenario": scenario, "reward": "advantage", "games": 50}
    width = 1 if scenario == "signals" else 3
    assert not payoffs(lambda seen: seen[:, :width], **game).any()
    assert not payoffs(lambda seen: np.zeros((50, width)), action="deviation", **game).any()


@pytest.mark.parametrize(
    ("scenario", "action", "sent", "counted"),
    [
        ("signals", "report", [1.7], [1]),
        ("signals", "report", [-1e300], [0]),
        ("signals", "deviation", [1], [1]),
        ("signals", "deviation", [-1], [0]),
        ("signals:classes=3", "report", [3, -1, 0.25], [0.8, 0, 0.2]),
        ("signals:classes=3", "report", [0, -1, 0], [1 / 3] * 3),
        ("signals:classes=3", "deviation", [-1, 1, -1], [0, 1, 0]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_the_rule_for_reports_out_of_range(scenario, action, sent, counted):
    env = gymnasium.make(EXPERT, scenario=scenario, action=action).unwrapped
    env.reset(seed=0)
    last = env.step(np.array(sent))[0][env.observation_layout["reports"]]
    assert last[: len(counted)] == pytest.approx(counted)


@pytest.mark.parametrize("scenario", ["signals", "signals-hidden-skill"])
@pytest.mark.parametrize("mechanism", LIMITED)
def test_an_unrevealed_report_changes_nothing(mechanism, scenario):
    env = elfenv.parallel_env(mechanism, scenario, incentive="total", reward="expected")
    honest = episode(env, 0)
    newest = env.observation_layout["revealed"].start

    def lie_when(revealed):
        def report(step, expert, seen):
            lying = honest[step + 1][0][f"expert_{expert}"][newest] == revealed
            return 1 - seen[:1] if lying else seen[:1]

        return episode(env, 0, report)

    assert data_equivalence(lie_when(revealed=False), honest, exact=True)
    assert not data_equivalence(lie_when(revealed=True), honest)


@pytest.mark.parametrize(
    ("mechanism", "revealed", "explored"),
    [
        ("exp3", 1, 0),
        ("fpl-elf-eps:eps=0.3", 1, 0.3),
        ("fpl-self-eps:eps=0.3", 1 + 0.3 * 2 / 3, 0.3),
        ("fpl-elf-decoupled", 1 + 2 / 3, 0),
    ],
)
def test_how_much_each_feedback_model_reveals(mechanism, revealed, explored):
    env = gymnasium.make_vec(EXPERT, 20_000, mechanism=mechanism, window=1, show_exploration=True)
    seen, info = env.reset(seed=0)
    seen, parts = env.step(seen[:, :1])[0], env.observation_layout
    assert seen[np.arange(20_000), parts["revealed"].start + info["selected"]].all()
    assert seen[:, parts["revealed"]].sum(axis=1).mean() == pytest.approx(revealed, abs=0.015)
    assert seen[:, parts["explored"]].mean() == pytest.approx(explored, abs=0.015)


@pytest.mark.parametrize("mechanism", BUILT_IN)
def test_one_seed_gives_the_same_episodes(mechanism):
    def two(seed):
        env = elfenv.parallel_env(mechanism, incentive="total")
        return [episode(env, seed), episode(env, None)]

    first = two(5)
    assert data_equivalence(first, two(np.int64(5)), exact=True)
    assert not data_equivalence(first, two(6))
    assert not data_equivalence(*first)


@pytest.mark.parametrize("mechanism", ["fpl-elf", "exp3"])
def test_one_seat_has_the_same_game_in_every_batched_form(mechanism):
    game = {"mechanism": mechanism, "incentive": "total", "probe": "expert_1", "action": "report"}
    single, vector = gymnasium.make(EXPERT, **game), gymnasium.make_vec(EXPERT, 1, **game)
    sb3, action = elfenv.sb3_env(num_envs=1, seed=3, **game), np.float32([[0.4]])
    assert (single.reset(seed=3)[0] == vector.reset(seed=3)[0]).all()
    sb3.reset()
    for _ in range(9):
        seen, reward, *_ = single.step(action[0])
        for other in (vector.step(action), sb3.step(action)):
            assert (seen == other[0][0]).all()
            assert reward == other[1][0]


def test_a_list_of_seeds_is_repeatable():
    env = gymnasium.make_vec(EXPERT, 2)
    first, again, other = (env.reset(seed=seed)[0] for seed in ([1, 2], [1, 2], [1, None]))
    assert (first == again).all()
    assert (first != other).any()


def test_rendering_shows_the_standings():
    env = elfenv.parallel_env("leader", "squeezed", render_mode="ansi")
    results = episode(env, 0, lambda step, expert, seen: [[0.5, 0, 1][expert]])
    winner = 1 + results[-1][4]["expert_0"]["outcome"]
    lines = env.render().splitlines()
    assert "0.250" in lines[1]
    assert lines[1 + winner].endswith("0.000  <- selected")


def test_a_picture_changes_with_the_game():
    env = gymnasium.make(EXPERT, render_mode="rgb_array", experts=20)
    env.reset(seed=0)
    before = env.render()
    env.step(np.float32([0.5]))
    assert (before.shape, before.dtype) == ((320, 480, 3), np.uint8)
    assert (before != env.render()).any()
