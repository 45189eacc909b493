"""`elfenv list`."""

import inspect
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from elfenv.cli import options
from elfenv.report.parts import Table
from elfenv.report.terminal import show
from elfenv.support.files import to_json


def show_names(json: options.Json = False) -> None:
    """List the mechanisms, scenarios, policies, losses and incentives."""
    groups = catalogue()
    if json:
        sys.stdout.write(to_json({"format": 1, **groups}))
        return
    for entry in groups["mechanisms"]:
        del entry["source"]
    for title, entries in groups.items():
        rows = [{**entry, "settings": ", ".join(entry["settings"])}.values() for entry in entries]
        headers = [title.replace("_", " "), *list(entries[0])[1:]]
        show([Table(headers, [list(row) for row in rows])])


def catalogue() -> dict[str, list[dict[str, Any]]]:
    from elfenv.game.incentives import INCENTIVES
    from elfenv.game.losses import LOSSES
    from elfenv.mechanisms import BUILT_IN
    from elfenv.policies import POLICIES
    from elfenv.scenarios import GAME_FILES, SCENARIOS
    from elfenv.scenarios.hard_cases import HARD_CASES

    sampled = {name: maker for name, maker in SCENARIOS.items() if name not in GAME_FILES}
    tabular = [
        {"name": name, "settings": [], "about": _first_comment(path)}
        for name, path in GAME_FILES.items()
    ]
    return {
        "mechanisms": [
            {"name": name, "settings": _settings(one), "feedback": one.feedback, "claim": one.claim}
            | {"source": one.source}
            for name, one in BUILT_IN.items()
        ],
        "scenarios": _entries(sampled) + tabular,
        "regret_scenarios": _entries(HARD_CASES),
        "policies": _entries(POLICIES),
        "losses": _entries(LOSSES),
        "incentives": _entries(INCENTIVES),
    }


def _first_comment(path: Path) -> str:
    return path.read_text("utf-8").splitlines()[0].lstrip("# ")


def _settings(maker: Callable[..., Any]) -> list[str]:
    return list(inspect.signature(maker).parameters)


def _entries(makers: Mapping[str, Callable[..., Any]]) -> list[dict[str, Any]]:
    return [
        {"name": name, "settings": _settings(maker), "about": (maker.__doc__ or "").split("\n")[0]}
        for name, maker in makers.items()
    ]
