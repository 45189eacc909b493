"""The numbers that ship with the lessons are still the library's. If not, run `make lessons`."""

import json

import numpy as np
import pytest

import elfenv
from elfenv.classroom.glossary import PLAIN_WORDS
from elfenv.classroom.lessons import LESSONS, STORED, adversary, play, price
from elfenv.classroom.worth import MARGIN, worth
from elfenv.game.rules import make_rules
from elfenv.support.progress import silent

BY_NAME = {lesson.name: lesson for lesson in LESSONS}


def stored(name):
    return json.loads(BY_NAME[name].stored_json())


def assert_close(kept, fresh, **tolerance):
    if isinstance(fresh, dict):
        assert kept.keys() == fresh.keys()
        for key in fresh:
            assert_close(kept[key], fresh[key], **tolerance)
    else:
        np.testing.assert_allclose(kept, fresh, **tolerance)


def assert_overlap(kept, low, high):
    assert kept["low"] - 1e-9 <= high
    assert low <= kept["high"] + 1e-9


@pytest.mark.parametrize(
    ("name", "tolerance"),
    [
        ("lying", {"atol": 2e-8}),
        ("lottery", {"atol": 1e-12}),
        # The solver finds the top of a very flat curve only roughly, and the close-up follows it.
        ("breaks", {"rtol": 1e-3, "atol": 5e-8}),
    ],
)
def test_the_exact_lessons(name, tolerance):
    assert_close(stored(name), BY_NAME[name].numbers(silent), **tolerance)


@pytest.mark.parametrize("mechanism", ["leader", "fpl-elf"])
def test_lesson_1(mechanism):
    kept, rng = stored("play"), np.random.default_rng(0)
    assert kept["rules"][mechanism] == PLAIN_WORDS[mechanism]
    for index, game in enumerate(kept["games"]):
        step = index % 3
        past = np.array(game["beliefs"])[None, :step]
        row = 0
        for day, option in enumerate((3, 8)[:step]):
            past[0, day, 0], row = option / 10, 11 * row + option
        fresh = worth(
            make_rules(mechanism, play.WEATHER),
            expert=0,
            past=past,
            outcomes=np.array(game["outcomes"][:step], int),
            beliefs=np.array([game["beliefs"][step][0]]),
            options=np.array([kept["reports"]]),
            futures=kept["futures"],
            rng=rng,
        )
        level = game["trees"][mechanism][step]
        noise = np.hypot(np.array(level["margin"][row]) / MARGIN, fresh.standard_error[0])
        assert (np.abs(fresh.mean[0] - level["worth"][row]) <= 4.5 * noise + 1e-6).all()
    (gambler,) = elfenv.evaluate(play.GAMBLER, mechanism, play.WEATHER, budget="quick").results
    assert_overlap(kept["gambler"][mechanism], gambler.low, gambler.high)


def test_lesson_5(monkeypatch):
    kept = stored("price")
    assert kept["experts"] == list(price._EXPERTS)
    monkeypatch.setattr(price, "_EXPERTS", (4,))
    fresh, place = price.numbers(silent), kept["experts"].index(4)
    for setting in ("rules", "rounds", "runs", "gaps", "games"):
        assert kept[setting] == fresh[setting]
    assert kept["gain"] == pytest.approx(fresh["gain"], rel=1e-4)
    for contest in ("turns", "steady"):
        for mechanism, (point,) in fresh[contest].items():
            assert_overlap(kept[contest][mechanism][place], point["low"], point["high"])


@pytest.mark.parametrize("name", ["leader", "lottery", "liar"])
def test_lesson_6_by_measuring_its_learners_again(name):
    kept = stored("adversary")["runs"][name]
    learner = elfenv.load_policy(STORED / "learners" / f"{name}.json")
    assert learner.card.training["steps"] == adversary._STEPS
    (fresh,) = elfenv.evaluate(learner, learner.card.mechanism, budget="quick").results
    assert_overlap(kept["final"], fresh.low, fresh.high)
    habits = adversary.habits_of(learner.card.mechanism, learner)["habits"]
    assert [one["size"] for one in kept["habits"]] == pytest.approx(
        [one["size"] for one in habits], rel=0.1
    )
