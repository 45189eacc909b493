"""Plug-ins and losses that tempt a false proof. Each docstring gives the truth."""

import numpy as np

from elfenv import Lottery, Mechanism


def others_mean(x):
    return (x.sum(axis=-1, keepdims=True) - x) / (x.shape[-1] - 1)


class LateSeason(Lottery):
    """FLAWED after round `switch`: counts rounds in a class-level default, then squares the
    loss.
    """

    played = 0
    switch = 365

    def probabilities(self, losses):
        self.played += 1
        if self.played > self.switch:
            losses = losses**2
        return (0.5 + losses / 4) / self.experts


class LateSeason52(LateSeason):
    """FLAWED after round 52."""

    switch = 52


class LateSeasonList(Lottery):
    """FLAWED after round 365: counts rounds by a list made in prepare."""

    def prepare(self):
        self.history = []

    def probabilities(self, losses):
        self.history.append(losses)
        return (0.5 + (losses**2 if len(self.history) > 365 else losses) / 4) / self.experts


class PandasCents(Mechanism):
    """FLAWED by up to a cent: $10,000 a unit of score, rounded to cents by pandas."""

    def payments(self, losses):
        import pandas as pd

        return pd.DataFrame(10_000 * (1 - losses).sum(axis=1)).round(2).to_numpy()


class ReportsOnly(Mechanism):
    """FLAWED: its one parameter is `reports`; it favours whoever reports low probabilities."""

    def law(self, reports):
        p = reports.reshape(len(reports), -1, self.experts).mean(axis=1)
        return (1 - p + p.mean(axis=1, keepdims=True)) / self.experts


class NegativeMiddleSeat(Mechanism):
    """NOT A LAW from 3 experts: seat 1 has a smaller prior, and can get a negative probability."""

    def law(self, losses):
        prior = np.ones(self.experts)
        if self.experts > 2:
            prior[1] = 0.9
        m = losses.mean(axis=1)
        return prior / prior.sum() + (others_mean(m) - m) / self.experts


class WarmUpThenLeader(Mechanism):
    """FLAWED from round 25: uniform in a warm-up, and then the leader."""

    def law(self, losses):
        total = losses.sum(axis=1)
        if losses.shape[1] < 25:
            return np.full(total.shape, 1 / self.experts)
        best = total <= total.min(axis=1, keepdims=True) + 1e-12
        return best / best.sum(axis=1, keepdims=True)


class Incumbent(Mechanism):
    """TRUTHFUL: keeps the last selection with probability 1/2, else a linear law of the last
    round.
    """

    def start(self, games, dice):
        return {"last": None, "loss": np.zeros((games, self.experts))}

    def update(self, state, losses, selection, dice):
        return {"last": selection, "loss": losses}

    def law(self, state):
        m = state["loss"]
        fresh = (1 - m + m.mean(axis=1, keepdims=True)) / self.experts
        if state["last"] is None:
            return fresh
        return (fresh + np.eye(self.experts)[state["last"].expert]) / 2


class BottomCutoff(Mechanism):
    """FLAWED from 12 rounds: after a probation of 3 rounds, nobody is charged for a total loss
    beyond 11.
    """

    def payments(self, losses):
        total = losses.sum(axis=1)
        return -total if losses.shape[1] <= 3 else -np.minimum(total, 11)


class PostedPriceBet(Mechanism):
    """TRUTHFUL for fixed rivals' reports (as double clinching is), FLAWED if they track the
    outcome.
    """

    def payments(self, losses, reports, outcomes):
        p = reports[..., 0]
        price = others_mean(p)
        side = np.where(p > price + 1e-12, 1.0, np.where(p < price - 1e-12, -1.0, 0.0))
        return (side * (outcomes[..., None] - price)).sum(axis=1)


def balanced_brier(probabilities, outcomes):
    """IMPROPER on unbalanced data: Brier, with the rarer outcome weighted up."""
    share = np.bincount(outcomes, minlength=2) / len(outcomes)
    return (1 - share[outcomes]) * (probabilities[:, 1] - outcomes) ** 2


def half_brier(probabilities, outcomes):
    """STRICTLY PROPER, in [0, 1/2]; so i-elf is strict with it (it is i-elf:beta=0.5)."""
    return (probabilities[:, 1] - outcomes) ** 2 / 2


class Older(Lottery):
    """TRUTHFUL: FPL-ELF, under the other name for `probabilities`."""

    def chances(self, losses):
        return (0.5 + losses / 4) / self.experts


class Reversed(Older):
    """FLAWED, by 0.25: a low loss earns the sad point. Its parent's `chances` is what gets
    proved.
    """

    def probabilities(self, losses):
        return (1 - losses) / self.experts
