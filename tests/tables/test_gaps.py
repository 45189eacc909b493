import pandas as pd
import pytest

from elfenv.tables.reader import read_forecasts
from elfenv.tables.types import TableOptions

GAPPY = pd.DataFrame({"ana": [0.9, None, 0.3], "bo": [0.6, 0.2, 0.1], "outcome": [1, 0, 0]})


def test_a_skip_is_the_uniform_report_and_is_not_answered():
    found = read_forecasts(GAPPY, TableOptions(fill="skip"))
    assert found.reports[..., 0].tolist() == [[0.9, 0.6], [0.5, 0.2], [0.3, 0.1]]
    assert found.answered.tolist() == [[True, True], [False, True], [True, True]]
    assert found.answer_counts == (2, 3)


@pytest.mark.parametrize("fill", ["uniform", "mean", "previous"])
def test_a_filled_forecast_stands_in_for_an_answer_but_is_not_counted(fill):
    found = read_forecasts(GAPPY, TableOptions(fill=fill))
    assert found.answered.shape == (3, 2)
    assert found.answered.all()
    assert found.answer_counts == (2, 3)
