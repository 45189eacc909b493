"""The reports that a search tries, and the moves that are made of them."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from elfenv.exact.moves import Moves
from elfenv.exact.solver.induction import Menu
from elfenv.game.reports import NEAR_CERTAIN, SKIP, legal
from elfenv.support.arrays import Floats
from elfenv.support.forecasts import as_report

LADDER = [0.25 / 2**rung for rung in range(23)]
"""Steps down to 6e-8: a lie smaller than that gains less than counts as zero."""
_JUST_PAST = (1e-2, 1e-4)


def grid_size(steps: int, classes: int) -> int:
    return math.comb(steps + classes - 1, classes - 1)


def grid(steps: int, classes: int) -> Floats:
    """Every report [reports, width] whose probabilities are multiples of 1 / steps."""
    cuts = np.array(list(itertools.combinations_with_replacement(range(steps + 1), classes - 1)))
    return as_report(np.diff(cuts, prepend=0, append=steps)[:, ::-1] / steps)


def fixed(reports: Floats) -> Menu:
    return lambda planned: np.broadcast_to(reports, (len(planned), *reports.shape))


def nearby(distances: Sequence[float]) -> Menu:
    """Steps of these sizes from the planned report, towards and away from each outcome."""
    signed = np.array([sign * distance for distance in distances for sign in (-1, 1)])[:, None]

    def around(planned: Floats) -> Floats:
        centre, width = planned[:, None, None], planned.shape[1]
        directions = np.ones((1, 1)) if width == 1 else np.eye(width) - centre
        return _as_played((centre + signed[:, None] * directions).reshape(len(planned), -1, width))

    return around


def beside_rivals(rivals: Floats) -> Floats:
    """The reports of rivals [..., width] and those just past them, where a law may jump."""
    distinct = np.unique(rivals.reshape(-1, rivals.shape[-1]), axis=0)
    return np.concatenate([distinct, *nearby(_JUST_PAST)(distinct)])


def both(first: Menu, second: Menu) -> Menu:
    return lambda planned: np.concatenate([first(planned), second(planned)], axis=1)


def for_accounts(menu: Menu, moves: Moves) -> Menu:
    """One account's menu and any skip: for each account alone, for all, and in opposite ways."""
    if moves.is_one_report:
        return menu

    def offered(planned: Floats) -> Floats:
        centres = list(moves.scored(planned).swapaxes(0, 1))
        each = [menu(centre) for centre in centres]
        if moves.may_skip:
            each = [_with_skip(reports) for reports in each]
        options = [moves.with_account(planned[:, None], *one) for one in enumerate(each)]
        if moves.accounts > 1:
            opposed = list(each)
            for account in range(1, moves.accounts, 2):
                opposed[account] = _as_played(2 * centres[account][:, None] - each[account])
            options += [np.concatenate(each, axis=2), np.concatenate(opposed, axis=2)]
        return np.concatenate(options, axis=1)

    return offered


def for_one_account(reports: Floats, account: int, moves: Moves) -> Menu:
    return lambda planned: moves.with_account(planned[:, None], account, reports)


def joint_grid_size(steps: int, classes: int, moves: Moves) -> int:
    choices = grid_size(steps, classes) + int(moves.may_skip)
    return choices if moves.accounts == 1 else int((choices + 1) ** moves.accounts)


def joint_grid(steps: int, classes: int, moves: Moves) -> Menu:
    """Every way for each account to keep to the plan, to report on the grid or to skip."""
    reports = grid(steps, classes)
    if moves.may_skip:
        reports = _with_skip(reports[None])[0]
    if moves.accounts == 1:
        return fixed(reports)
    picks = np.array(list(itertools.product(range(len(reports) + 1), repeat=moves.accounts)))
    keeps, chosen = picks[..., None] == 0, reports[picks - 1]
    return lambda planned: moves.joined(np.where(keeps, moves.apart(planned)[:, None], chosen))


def _with_skip(reports: Floats) -> Floats:
    return np.concatenate([reports, np.full_like(reports[:, :1], SKIP)], axis=1)


def _as_played(reports: Floats) -> Floats:
    reports = legal(reports)
    reports[reports < NEAR_CERTAIN] = 0
    reports[reports > 1 - NEAR_CERTAIN] = 1
    return legal(reports)
