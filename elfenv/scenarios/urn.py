"""Draws from one fixed list of probabilities, in a time that does not grow with the list."""

import numpy as np

from elfenv.support.arrays import Floats, Ints


class Urn:
    """Walker's alias method. SciPy's is slow to import, and keeps a generator of its own."""

    def __init__(self, probabilities: Floats) -> None:
        kept = (probabilities * len(probabilities)).tolist()
        aliases = list(range(len(kept)))
        small = [slot for slot, share in enumerate(kept) if share < 1]
        large = [slot for slot, share in enumerate(kept) if share >= 1]
        while small and large:
            filled, giver = small.pop(), large[-1]
            aliases[filled] = giver
            kept[giver] -= 1 - kept[filled]
            if kept[giver] < 1:
                small.append(large.pop())
        self._ends, self._aliases = np.arange(len(kept)) + kept, np.array(aliases)

    def draw(self, shape: tuple[int, int], rng: np.random.Generator) -> Ints:
        places = rng.random(shape)
        places *= len(self._ends)
        slots = places.astype(np.int64)
        return np.where(places < self._ends.take(slots), slots, self._aliases.take(slots))
