import math

import numpy as np
import pytest

from elfenv import InputError
from elfenv.game.losses import make_loss
from elfenv.support.forecasts import as_report

FORMULAS = {
    "brier": lambda r, o: sum((one - (k == o)) ** 2 for k, one in enumerate(r)) / 2,
    "spherical": lambda r, o: 1 - r[o] / math.hypot(*r),
    "absolute": lambda r, o: 1 - r[o],
}


def cubic(probabilities, outcomes):
    return (1 - probabilities[np.arange(len(outcomes)), outcomes]) ** 3


@pytest.mark.parametrize("classes", [2, 3, 5])
@pytest.mark.parametrize(
    ("spec", "formula"), [*FORMULAS.items(), (cubic, lambda r, o: (1 - r[o]) ** 3)]
)
def test_each_loss_is_its_formula(spec, formula, classes):
    reports = np.vstack([np.random.default_rng(0).dirichlet(np.ones(classes), 9), np.eye(classes)])
    losses = make_loss(spec, classes)(as_report(reports)[:, None], np.arange(classes))
    expected = [[formula(report, outcome) for outcome in range(classes)] for report in reports]
    assert losses == pytest.approx(np.array(expected), abs=1e-15)
    assert (losses.min(), losses.max()) == (0, 1)


@pytest.mark.parametrize("classes", [2, 4])
def test_which_losses_are_proper(classes):
    proper = [make_loss(spec, classes).is_proper(classes) for spec in [*FORMULAS, cubic]]
    assert proper == [True, True, False, False]


def test_the_log_loss_is_its_formula_within_its_limits():
    reports = np.array([[0], [1e-4], [0.1], [1]])
    expected = [1, 1, 1 / 3, math.log(0.999) / math.log(0.001)]
    assert make_loss("log", 2)(reports, np.array(1)) == pytest.approx(expected, abs=1e-15)
    three = make_loss("log", 3)(np.array([[[0.1, 0.3, 0.6]], [[1, 0, 0]]]), np.arange(3))
    assert 0.001**three == pytest.approx(np.array([[0.1, 0.3, 0.6], [0.998, 0.001, 0.001]]))


@pytest.mark.parametrize("classes", [2, 3, 5, 100])
def test_under_the_log_loss_no_report_beats_any_belief(classes):
    rng, loss = np.random.default_rng(0), make_loss("log", classes)
    beliefs = 10 ** rng.uniform(-5, 0, (300, classes))
    beliefs /= beliefs.sum(axis=1, keepdims=True)
    nearby = beliefs * np.exp(rng.normal(0, 0.01, beliefs.shape))
    reports = np.vstack([beliefs, nearby / nearby.sum(axis=1, keepdims=True), np.eye(classes)])
    losses = loss(as_report(reports)[:, None], np.arange(classes))
    expected = beliefs @ losses.T
    assert (expected.diagonal() <= expected.min(axis=1) + 1e-15).all()
    assert losses.min() > 0
    assert losses.max() == 1


def test_a_loss_from_a_file(tmp_path):
    (tmp_path / "my.py").write_text("def miss(p, o):\n    return p.argmax(axis=1) != o\n")
    loss = make_loss(f"{tmp_path}/my.py:miss", 2)
    assert loss(np.array([[0.2], [0.7]]), np.array([1, 1])).tolist() == [1, 0]


def test_a_loss_that_works_in_place_leaves_the_reports_alone():
    def brier(probabilities, outcomes):
        probabilities[np.arange(len(outcomes)), outcomes] -= 1
        return (probabilities**2).sum(axis=1) / 2

    reports = np.array([[0.5, 0.5, 0.0]])
    assert make_loss(brier, 3)(reports, np.array([0])).tolist() == [0.25]
    assert reports.tolist() == [[0.5, 0.5, 0.0]]


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("logarithmic", "called 'log'"),
        (lambda p, o: -np.log(p[np.arange(len(o)), o]), "gave inf.*must be bounded"),
        (lambda p, o: 2 * cubic(p, o), r"gave 2.*scaled to \[0, 1\]"),
        (lambda p, o: cubic(p, o).mean(), "one number a report"),
        (lambda p, o: "low", "array of numbers"),
        (lambda p: p, r"function of \(probabilities, outcomes\)"),
        (np.ones(3), "a name or a function"),
    ],
)
def test_bad_losses_are_refused_before_play(spec, words):
    with pytest.raises(InputError, match=words):
        make_loss(spec, 2)


def test_a_loss_that_leaves_its_range_only_in_play_is_caught_then():
    loss = make_loss(lambda p, o: 8 * p.prod(axis=1), 2)
    with pytest.raises(InputError, match=r"gave 2 for the report \[0.5 0.5\]"):
        loss(np.array([[0.5]]), np.array([1]))


def brier_of(p, o):
    return (p[:, 1] - o) ** 2


@pytest.mark.parametrize(
    "loss",
    [
        lambda p, o: brier_of(p, o) * (1 - o.mean() / 2),
        lambda p, o: brier_of(p, o) / max(brier_of(p, o).max(), 1e-9),
        lambda p, o: brier_of(p, o) * (1 - (o == o[0]) / 1000),
        lambda p, o: brier_of(p, o) * 0.99 ** np.arange(len(o)),
        lambda p, o: brier_of(p, o) ** (1 + (len(o) > 1000)),
        lambda p, o: brier_of(p, o) * np.random.default_rng().uniform(0.9, 1),
    ],
)
def test_a_loss_may_depend_only_on_its_report_and_outcome(loss):
    with pytest.raises(InputError, match="may depend only on those two"):
        make_loss(loss, 2)
