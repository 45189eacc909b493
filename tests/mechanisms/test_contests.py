"""The rules of real contests, against reference values and their statements in plain Python."""

import json
from statistics import mean, median

import numpy as np
import pandas as pd
import pytest

import elfenv
from elfenv.gain import measure
from elfenv.game.rules import make_rules
from elfenv.mechanisms import PAYING
from elfenv.policies import make_policy
from elfenv.policies.seat import make_seat

LOSSES = [
    [0.04, 0.25, 0.49, 0.16],
    [0.36, 0.09, 0.25, 0.25],
    [0.01, 0.25, 0.81, 0.25],
    [0.25, 0.16, 0.09, 0.09],
]
ANSWERED = [[1, 0, 1, 1], [1, 1, 1, 0], [1, 1, 1, 1], [0, 1, 1, 1]]
REFERENCE = {
    "prizes:amounts=10/8/7": [0.4, 0.3, 0, 0.3],
    "peer-take": [0.686663, 0.159812, 0, 0.153525],
    "peer-take:minimum=0.155": [0.811203, 0.188797, 0, 0],
    "relative-score": [0.25, 0.09, -0.89, 0],
    "wagering": [0.383333, 0.176667, -0.733333, 0.173333],
}


def literal(spec, losses, answered):
    experts = range(len(losses[0]))

    def scores(centre, own_counts):
        totals = [0.0 for _ in experts]
        for row, given in zip(losses, answered, strict=True):
            for j in experts:
                peers = [row[i] for i in experts if given[i] and (own_counts or i != j)]
                totals[j] += centre(peers) - row[j] if given[j] and peers else 0
        return [round(total, 11) for total in totals]

    if spec == "shares":
        n = len(experts)
        ahead = [mean((sum(x) - x[j]) / (n - 1) - x[j] for x in losses) for j in experts]
        return [(1 + one) / n for one in ahead]
    if spec.startswith("prizes"):
        totals = [round(sum(row[j] for row in losses), 11) for j in experts]
        places = [0.4, 0.32, 0.28, *[0] * len(totals)]
        ranked = list(zip(sorted(totals), places, strict=False))
        return [mean(prize for total, prize in ranked if total == own) for own in totals]
    if not spec.startswith("peer-take"):
        return scores(mean if spec == "wagering" else median, True)
    takes = [max(score, 0) ** 2 for score in scores(mean, False)]
    for lowest in sorted(set(takes)):
        if lowest < float(spec.partition("=")[2] or 0) * sum(takes):
            takes = [take * (take != lowest) for take in takes]
    return [take / (sum(takes) or 1) for take in takes]


@pytest.mark.parametrize(("spec", "amounts"), REFERENCE.items())
def test_reference_payments(spec, amounts):
    assert elfenv.payments(spec, LOSSES, ANSWERED) == pytest.approx(amounts, abs=1e-6)


@pytest.mark.parametrize("spec", [*REFERENCE, "peer-take:minimum=0.6", "shares"])
def test_payments_are_the_literal_rule(spec):
    rng = np.random.default_rng(0)
    for _ in range(75):
        shape = rng.integers(1, 5), rng.integers(2, 7)
        answered = rng.random(shape) < rng.choice([0.3, 0.8, 1])
        losses = np.where(answered, rng.integers(6, size=shape) / 5, 0.25)
        expected = literal(spec, losses.tolist(), answered.tolist())
        assert elfenv.payments(spec, losses, answered) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("minimum", "shares"), [(0.1, [0.6, 0.3, 0.1]), (0.25, [2 / 3, 1 / 3, 0]), (0.5, [1, 0, 0])]
)
def test_takes_of_6_3_and_1(minimum, shares):
    losses = np.ones((3, 4))
    losses[range(3), range(3)] -= np.sqrt([6, 3, 1]) / 3
    answered = np.eye(3, 4, dtype=bool) | (np.arange(4) == 3)
    paid = elfenv.payments(f"peer-take:minimum={minimum}", losses, answered)
    assert paid == pytest.approx([*shares, 0])


def test_rounding_does_not_win_the_pool():
    assert not elfenv.payments("peer-take", [[0.1] * 7, [0.7] * 7]).any()


@pytest.mark.parametrize(
    "spec",
    [
        *(f"prizes:amounts={one}" for one in ("0", "3/-1", "a", "1//2", "nan", "1/inf")),
        "peer-take:minimum=2",
    ],
)
def test_bad_settings(spec):
    with pytest.raises(elfenv.InputError, match=r"(amounts|minimum) must"):
        elfenv.payments(spec, LOSSES)


@pytest.mark.parametrize(
    ("spec", "loss", "honest", "doubled"),
    [("peer-take", "log", 0.045, 0.079), ("prizes:amounts=10/8/7", "brier", 0.046, 0.069)],
)
def test_doubling_the_log_odds_pays_in_a_crowd(spec, loss, honest, doubled):
    seat = make_seat(make_rules(spec, experts=20, loss=loss))
    for policy, share in (("honest", honest), ("extremize:factor=2", doubled)):
        paid = measure.payoff(seat, make_policy(policy, seat.rules.layout), 30_000, 0)
        assert paid.mean == pytest.approx(share, abs=3 * paid.standard_error + 5e-4)


@pytest.mark.parametrize("reward", ["sampled", "expected"])
@pytest.mark.parametrize("name", PAYING)
def test_an_environment_pays_the_amounts_and_selects_nobody(name, reward):
    env = elfenv.parallel_env(name, experts=4, rounds=3, incentive="total", reward=reward)
    env.reset(seed=0)
    reports, losses = np.random.default_rng(0).random((3, 4)), []
    for row in reports:
        _, rewards, _, _, infos = env.step(dict(zip(env.agents, row[:, None], strict=True)))
        losses.append((row - infos["expert_0"]["outcome"]) ** 2)
        assert list(rewards.values()) == pytest.approx(
            literal(name, losses, np.ones((len(losses), 4)))
        )
        assert infos["expert_0"]["selected"] == -1


def test_replay_pays_and_invents_no_regret(cli, tmp_path):
    table = pd.DataFrame(np.where(ANSWERED, np.sqrt(LOSSES), np.nan), columns=list("abcd"))
    table.assign(outcome=0).to_csv(path := tmp_path / "skips.csv", index=False)
    line = ["replay", str(path), "--fill", "skip", *(f"-m{spec}" for spec in REFERENCE)]
    study = json.loads(cli(*line, "--json").out)
    for result, amounts in zip(study["results"], REFERENCE.values(), strict=True):
        assert list(result["payments"].values()) == pytest.approx(amounts, abs=1e-6)
        assert result["regret"] is result["expected_loss"] is None
    assert study["baseline"]["expected_loss"] == pytest.approx(np.sum(LOSSES) / 4)
    shown = cli(*line, "--out", str(tmp_path)).out, (tmp_path / "replay.html").read_text()
    assert all("no regret" in text and "uniform (baseline)" in text for text in shown)


def test_regret_refuses_a_rule_that_pays():
    with pytest.raises(elfenv.InputError, match="has no regret"):
        elfenv.regret("prizes")


@pytest.mark.parametrize("average", [False, True])
def test_the_baseline_of_regret_is_uniform(average):
    study = elfenv.regret(["hedge", "uniform"], "signals", rounds=30, average=average)
    baseline, played = study.baseline.points[0], study.results[1].points[0]
    assert baseline.belief_regret == pytest.approx(played.belief_regret)
    assert baseline.belief_regret != pytest.approx(study.results[0].points[0].belief_regret)
