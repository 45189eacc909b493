"""A learning curve ends at the gain that the report states, and still shows its noise."""

from elfenv.report import sections

CURVE = [
    {"steps": 0, "gain": 0.0, "low": 0.0, "high": 0.0},
    {"steps": 100, "gain": 0.02, "low": -0.01, "high": 0.05},
    {"steps": 200, "gain": -0.006, "low": -0.04, "high": 0.028},
]
FINAL = {"gain": 0.006, "low": 0.004, "high": 0.008}


def caption(name):
    line = sections.learning_line(name, CURVE, FINAL)
    *_, picture = sections.learning([("leader", [line])])
    return picture.caption


def test_only_the_last_point_takes_the_measured_gain_and_its_interval():
    line = sections.learning_line("ppo", CURVE, FINAL)
    assert line.x == [0, 100, 200]
    assert line.y == [0.0, 0.02, 0.006]
    assert (line.low, line.high) == ([0.0, -0.01, 0.004], [0.0, 0.05, 0.008])
    assert CURVE[-1]["gain"] == -0.006


def test_the_caption_explains_a_jump_at_the_end_of_tilts_line():
    assert "jumps at its end" in caption("tilt")
    assert "jumps at its end" not in caption("ppo")
