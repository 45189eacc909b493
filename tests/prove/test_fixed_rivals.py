import numpy as np
import pytest

import elfenv


class PostedPriceBet(elfenv.Mechanism):
    """A bet at the others' mean price. Honesty is best unless that price follows the outcome."""

    def payments(self, losses, reports, outcomes):
        said = reports[..., 0]
        price = (said.sum(axis=-1, keepdims=True) - said) / (self.experts - 1)
        side = np.sign(said - price) * (np.abs(said - price) > 1e-12)
        return (side * (outcomes[..., None] - price)).sum(axis=1)


@pytest.mark.parametrize(
    ("mechanism", "informed"), [("leader", False), ("hedge:eta=2", False), (PostedPriceBet, True)]
)
def test_a_counterexample_has_informed_rivals_only_if_it_needs_them(mechanism, informed, tmp_path):
    result = elfenv.hunt(mechanism, experts=2, rounds=2, effort=0.02, out=tmp_path)
    (found,) = result.results
    assert (found.verdict, found.informed_rivals) == ("manipulable", informed)
    varies = any(len({str(case["rivals"]) for case in cases}) > 1 for cases in found.cases)
    assert varies == informed
    assert ("needs rivals who know" in " ".join(repr(result).split())) == informed
