"""What every result offers a notebook: its table, a DataFrame and a figure."""

import dataclasses
import html
import io
import json
import re
import subprocess
import sys

import matplotlib
import pandas as pd
import pytest
from matplotlib.figure import Figure

import elfenv
from elfenv.report import REPORTED, describe, terminal
from elfenv.tables.types import SAMPLE

HOSTILE = "<img src=x onerror=alert(1)>$\\x^$ [bold]\x1b[2J"


def words(text):
    return re.findall(r"-?[\w.]+", text.lower())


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
    assert not re.search(r"\bNone\b(?! of)|\w=\[", repr(found))
    shown = html.unescape(re.sub("<.*?>", " ", found._repr_html_().partition("</style>")[2]))
    assert words(shown) == words(repr(found))


@pytest.mark.parametrize("study", REPORTED)
def test_the_page_says_all_that_the_terminal_does(study, result, tmp_path, blank_figures):
    page = elfenv.write_report(result(study), tmp_path).read_text("utf-8")
    said = iter(words(html.unescape(re.sub("<.*?>", " ", page))))
    assert [word for word in words(repr(result(study))) if word not in said] == []


@pytest.mark.parametrize("study", ["audit", "compare", "prove"])
def test_a_proof_is_never_shown_without_its_assumption(study, result):
    assert "beliefs are independent between rounds" in " ".join(repr(result(study)).split())


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
@pytest.mark.parametrize("study", REPORTED)
def test_a_result_prints_in_a_legacy_encoding(study, encoding, result, monkeypatch):
    found, stream = result(study), io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    whole = words(repr(found))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        print(found)
    assert words(stream.buffer.getvalue().decode(encoding)) == whole


def test_printing_imports_neither_matplotlib_nor_pandas(document, tmp_path):
    (tmp_path / "all.json").write_text(json.dumps([document(study) for study in REPORTED]))
    program = """
import json, sys
from elfenv.report import describe, terminal
for document in json.load(open("all.json")):
    terminal.show(describe(document))
assert not {"matplotlib", "pandas"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)


def test_a_long_table_is_cut_short_only_in_brief(document, tmp_path, blank_figures):
    sweep = document("sweep")
    sweep["results"] *= 11
    text = terminal.printed(describe(sweep))
    assert (text.count("\n hedge "), "the first 40 of 44 rows" in text) == (20, True)
    assert elfenv.write_report(sweep, tmp_path).read_text("utf-8").count("<td>hedge<") == 22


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


@pytest.mark.parametrize("study", ["audit", "replay", "sweep"])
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
