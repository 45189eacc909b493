"""Who is probed in a comparison, in which game, and with how much effort."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from elfenv.attacks.base import BUDGETS, Budget
from elfenv.game.rules import Rules
from elfenv.game.settings import (
    GameSettings,
    for_its_loss,
    game_with,
    table_keywords,
    without_data,
)
from elfenv.mechanisms import MechanismLike
from elfenv.policies.seat import Seat
from elfenv.report.text.phrases import lied
from elfenv.scenarios.recorded import Bootstrap, scenario_for
from elfenv.studies.audit import MechanismAudit
from elfenv.studies.compare import other_ways
from elfenv.studies.compare.accuracy import Ranking
from elfenv.studies.compare.results import Probe
from elfenv.studies.result import listed
from elfenv.support.errors import InputError
from elfenv.support.progress import Progress
from elfenv.tables.reader import read_forecasts
from elfenv.tables.types import SAMPLE, TableOptions, data_name

_LONGEST_IN_FULL = 30


def games_for(
    game: GameSettings,
    probe: int | str | Sequence[int | str] | None,
    specs: Sequence[MechanismLike],
    seed: int,
    progress: Progress,
) -> tuple[list[Rules], Ranking, list[GameSettings]]:
    """Each mechanism's game of honest experts, their ranking in it, and each probe's settings."""
    everyone, forecasts = game, None
    data, rounds = game.get("data"), game.get("rounds")
    if data is not None:
        if game.get("scenario") is not None:
            raise InputError("Give --scenario or --data, not both.")
        forecasts = read_forecasts(data, TableOptions(**table_keywords(game)), progress=progress)
        name = "the synthetic sample" if data is SAMPLE else data_name(data, "the DataFrame")
        everyone = without_data(game, Bootstrap(forecasts, forecasts.experts[0], name))
        everyone["rounds"] = len(forecasts.events) if rounds is None else rounds
    honest = [Rules.of(spec, everyone) for spec in specs]
    scenario = honest[0].scenario
    ranking = Ranking.of(scenario, honest[0].loss, seed)
    able = [
        scenario.expert_names[expert]
        for expert in in_order(ranking)
        if (forecasts.answered[:, expert].any() if forecasts else scenario.is_calibrated(expert))
    ]
    if not able:
        raise InputError(f"No expert of {scenario.name} is calibrated, so no gain can be measured.")
    usual = dict.fromkeys([able[0], able[(len(able) - 1) // 2], able[-1]])
    probes = listed(probe, list(usual), "probe")
    if forecasts is None:
        return honest, ranking, [game_with(everyone, probe=one) for one in probes]
    resample = game.get("resample")
    if resample is None:
        resample = True
    scenarios = [scenario_for(forecasts, str(one), name, resample=resample) for one in probes]
    games = [game_with(everyone, scenario=for_its_loss(one, game), probe=0) for one in scenarios]
    return honest, ranking, games


def for_a_season(budget: Budget, rounds: int) -> Budget:
    """An audit takes longer with the root of the rounds, which a table of audits cannot afford."""
    share = min(1, math.sqrt(_LONGEST_IN_FULL / rounds))
    smaller: dict[str, Any] = {}
    for job in ("measuring", "scripted", "tilt", "ppo"):
        whole, least = getattr(budget, job), getattr(BUDGETS["quick"], job)
        smaller[job] = min(whole, max(least, round(share * whole)))
    return replace(budget, **smaller)


def in_order(ranking: Ranking) -> list[int]:
    order: list[int] = np.argsort(ranking.mean_losses, kind="stable").tolist()
    return order


def probe_of(seat: Seat, audit: MechanismAudit, other: Sequence[other_ways.Fields]) -> Probe:
    return Probe(
        seat.name,
        audit.verdict,
        audit.truthful_payoff,
        audit.gain,
        audit.low,
        audit.high,
        audit.attack,
        lied=any(lied(one.gain, one.drift) for one in audit.attacks if one.name == audit.attack),
        withheld=audit.withheld,
        **{name: figure for fields in other for name, figure in fields.items()},
    )
