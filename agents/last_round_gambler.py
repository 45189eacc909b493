"""A hand-written policy to copy. From the repository's root:

elfenv evaluate agents/last_round_gambler.py:LastRoundGambler -m leader -m fpl-elf
"""

import numpy as np

import elfenv


class LastRoundGambler(elfenv.Policy):
    """Honest, until it trails with few rounds left. Then it reports certainty in its best guess.

    Settings follow the name, as in `...:LastRoundGambler:rounds=3`.
    """

    def __init__(self, rounds=2):
        self.rounds = rounds

    def report(self, view):
        # A view holds many games at once: each of these arrays has one row a game.
        desperate = (view.lead < 0) & (view.rounds_left <= self.rounds)
        if view.belief.shape[1] == 1:
            certain = view.belief.round()
        else:
            certain = view.belief == view.belief.max(axis=1, keepdims=True)
        return np.where(desperate, certain, view.belief)
