"""A look past the sizes of a proof that is empty, or that the rule's code cut short."""

import copy
from collections.abc import Iterator

from elfenv.exact.counterexamples.screening import Lie
from elfenv.exact.counterexamples.search import Search
from elfenv.exact.counterexamples.sizes import MOST_EXPERTS, MOST_ROUNDS, ladder
from elfenv.game.settings import GameSettings

_ROUNDS_PAST_A_STOP = 100


def reports_matter_within(search: Search, experts: list[int], rounds: list[int] | None) -> bool:
    """Whether the search sees a report change a payoff at the sizes of a proof."""
    horizons = [one for one in search.rounds if rounds is None or one in rounds]
    crowds = [one for one in search.experts if one in experts]
    if not search.reports_matter or (crowds, horizons) == (search.experts, search.rounds):
        return search.reports_matter
    for crowd in crowds:
        within = _narrowed(search, [crowd], horizons)
        within.coverage, within.reports_matter = copy.deepcopy(search.coverage), False
        if any(within.lies()) or within.reports_matter:
            return True
    return False


def lies_further(search: Search, settings: GameSettings, *, empty: bool) -> Iterator[Lie]:
    """Lies in longer games and, if the proof is `empty`, in larger crowds.

    A warm-up or a cap may end there. A size that the user set is not passed.
    """
    crowds = sorted({one.experts for one in search.coverage.searched})
    longest = search.rounds[-1]
    if settings.get("rounds") is None:
        most = MOST_ROUNDS if empty else _ROUNDS_PAST_A_STOP
        longer = ladder(most, longest, start=longest)[1:]
        yield from _lies_at(search, crowds[:2], longer)
    if empty and settings.get("experts") is None:
        most = MOST_EXPERTS - search.moves.accounts + 1
        larger = ladder(most, search.experts[-1], start=search.experts[-1])[1:]
        yield from _lies_at(search, larger, sorted({1, longest}))


def _lies_at(search: Search, experts: list[int], rounds: list[int]) -> Iterator[Lie]:
    other = _narrowed(search, experts, rounds)
    yield from other.lies()
    search.reports_matter |= other.reports_matter


def _narrowed(search: Search, experts: list[int], rounds: list[int]) -> Search:
    """The same search at other sizes. It adds to the same coverage."""
    other = copy.copy(search)
    other.experts, other.rounds = experts, rounds
    return other
