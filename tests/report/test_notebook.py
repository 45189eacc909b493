"""What every result offers a notebook: its table, a DataFrame and a figure."""

import dataclasses
import html
import io
import re
import sys

import matplotlib
import pandas as pd
import pytest
from matplotlib.figure import Figure

import elfenv
from elfenv.report import REPORTED
from elfenv.tables.types import SAMPLE

HOSTILE = "<img src=x onerror=alert(1)>$\\x^$ [bold]\x1b[2J"


@pytest.mark.parametrize(
    ("line", "call"),
    [
        ("solve -m hedge --grid 4", lambda: elfenv.solve("hedge", grid=4)),
        ("replay --sample -m hedge", lambda: elfenv.replay(SAMPLE, "hedge")),
        ("regret -m hedge --rounds 10", lambda: elfenv.regret("hedge", rounds=10)),
    ],
)
def test_printing_a_result_gives_what_its_command_prints(cli, capsys, line, call):
    command = cli(*line.split()).out
    print(call())
    assert capsys.readouterr() == (command, "")


@pytest.mark.parametrize("study", REPORTED)
def test_the_html_has_the_words_of_the_text(study, result):
    found = result(study)
    assert str(found) == repr(found)
    assert "─" in repr(found)
    assert not re.search(r"\bNone\b|\w=\[", repr(found))
    shown = html.unescape(re.sub("<.*?>", " ", found._repr_html_().partition("</style>")[2]))
    assert shown.split() == repr(found).replace("─", "").split()


@pytest.mark.parametrize("study", REPORTED)
def test_a_users_text_stays_text(study, result):
    found = dataclasses.replace(result(study), notes=[HOSTILE])
    assert "<img src=x onerror=alert(1)>$\\x^$ [bold]?[2J" in repr(found)
    assert "&lt;img" in found._repr_html_()
    assert not re.search("<img|\x1b", found._repr_html_())


def test_a_name_stays_text_in_a_table_and_in_a_figure_saved_later(result):
    found = result("evaluate")
    renamed = [dataclasses.replace(one, mechanism="<i>$\\x^$") for one in found.results]
    found = dataclasses.replace(found, results=renamed)
    assert "<td>&lt;i&gt;$\\x^$</td>" in found._repr_html_()
    found.plot().savefig(io.BytesIO(), format="png")  # Read as mathematics, it would fail.


@pytest.mark.parametrize("study", REPORTED)
def test_every_frame_is_tidy(study, result):
    with pytest.raises(elfenv.InputError, match="Choose from") as refusal:
        result(study).to_frame("?")
    for rows in [None, *re.findall(r"\w+", str(refusal.value).partition("Choose from:")[2])]:
        frame = result(study).to_frame(rows)
        assert len(frame)
        assert "mechanism" in frame
        assert frame.map(pd.api.types.is_scalar).all(axis=None)


def test_a_frame_holds_the_results_own_numbers(result):
    audit, play, regret = result("audit"), result("self-play"), result("regret")
    frame = audit.to_frame()
    assert frame["gain"].tolist() == [one.gain for one in audit.results]
    assert frame["rounds"].tolist() == [2, 2]
    attacks = audit.to_frame("attacks").set_index(["mechanism", "attack"])
    assert attacks.loc[("leader", "shrink"), "low"] == audit.results[1].attacks[1].low
    frame = play.to_frame()
    assert frame["remaining_gain_high"].tolist() == [p.remaining_gain.high for p in play.players]
    assert frame["drift"].tolist() == [one.behaviour.drift for one in play.players]
    assert len(regret.to_frame()) == (len(regret.results) + 1) * 2 * 2 * 2
    shares = result("replay").to_frame("experts").groupby("mechanism")["selection_share"].sum()
    assert shares.tolist() == pytest.approx([1, 1])


def test_a_curves_frame_holds_none_of_the_final_figures(result):
    run = result("train")
    frame = run.to_frame("learning")
    assert frame["gain"].tolist() == [point.gain for point in run.curve]
    assert "verdict" not in frame
    assert not any("regret" in name for name in result("self-play").to_frame("learning"))


@pytest.mark.parametrize("study", REPORTED)
def test_a_plot_leaves_matplotlib_as_it_was(study, result, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True}):
        before = dict(dict.items(matplotlib.rcParams))  # Reading the backend would choose one.
        figure = result(study).plot()
        assert dict(dict.items(matplotlib.rcParams)) == before
    assert isinstance(figure, Figure)
    assert {one.get_fontsize() for one in figure.axes[0].get_xticklabels()} == {9}


def test_a_figure_is_chosen_by_name_and_shows_itself(result):
    figure = result("regret").plot("experts")
    assert list(figure.axes[0].get_xticks()) == [2, 3]
    assert figure._repr_png_()[0].startswith(b"\x89PNG")
    with pytest.raises(elfenv.InputError, match="rounds, experts, gap, largest"):
        result("regret").plot("?")


@pytest.mark.parametrize("study", ["hunt", "prove"])
def test_a_search_that_found_nothing_plots_the_sizes_it_covered(study, result):
    found = dataclasses.replace(result(study), results=result(study).results[1:])
    (marks,) = found.plot().axes[0].lines
    sizes = [[one.experts, one.rounds] for one in found.results[0].coverage.searched]
    assert marks.get_xydata().tolist() == sizes
