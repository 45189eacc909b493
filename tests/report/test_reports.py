import base64
import html
import json
import re
import shlex
from xml.etree import ElementTree

import matplotlib
import pytest

import elfenv
from elfenv.report import REPORTED
from elfenv.report.descriptions import description_of
from elfenv.report.figures import intervals
from elfenv.studies.sweep.summary import result_rows

pytestmark = pytest.mark.filterwarnings("error::UserWarning:elfenv.report")

TAGS = {"html", "head", "meta", "title", "style", "body", "div", "h1", "h2", "p", "pre", "ul", "li"}
TAGS |= {
    "table",
    "thead",
    "tbody",
    "tr",
    "th",
    "td",
    "dl",
    "dt",
    "dd",
    "figure",
    "figcaption",
    "img",
    "span",
}
AWKWARD = "_<b>$\\x^$&\"'予報\x1b\u202e"
SHOWN = "_<b>$\\x^$&\"'予報\ufffd\ufffd"


def written(document, folder):
    return elfenv.write_report(document, folder).read_text("utf-8")


def answer(page):
    return html.unescape(re.search('class="answer">(.*)</p>', page)[1])


def words_in(svg):
    return [text.strip() for text in ElementTree.parse(svg).getroot().itertext()]


def renamed(value, old, new):
    return json.loads(json.dumps(value).replace(json.dumps(old), json.dumps(new)))


@pytest.mark.parametrize("study", REPORTED)
def test_a_page_is_self_contained_and_names_stay_text(study, document, tmp_path):
    original = document(study)
    name = original.get("mechanism") or original["results"][0]["mechanism"]
    page = written(renamed(original, name, AWKWARD), tmp_path)

    assert set(re.findall(r"<(\w+)", page)) <= TAGS
    assert SHOWN in html.unescape(page)
    assert not re.search("[\x1b\u202e]|href=|url\\(", page)
    figures = sorted(tmp_path.glob(f"{study}-*.svg"))
    assert {one.stem.removeprefix(f"{study}-") for one in figures} <= set(
        description_of(original).FIGURES
    )
    embedded = [source.split("base64,")[1] for source in re.findall('src="(.*?)"', page)]
    assert sorted(map(base64.b64decode, embedded)) == sorted(one.read_bytes() for one in figures)
    assert any(text.startswith(SHOWN) for one in figures for text in words_in(one))
    assert original["versions"]["numpy"] in page


def test_an_audit_gives_its_answer_first_and_the_rest_in_order(document, tmp_path, blank_figures):
    audit = document("audit") | {"notes": ["Mind the gap."]}
    page = written(audit, tmp_path)
    gain = audit["results"][1]["gain"]
    assert answer(page) == (
        f"For expert_0 in this game, lying pays under leader (+{gain:#.3g}); "
        "no attack paid under fpl-elf, which is no proof that none can. A separate proof shows "
        "that no lie pays under fpl-elf at this size, given belief independence."
    )
    assert re.findall("<h2>(.*)</h2>", page) == [
        "Gains",
        "The report against the belief",
        "Learning curves",
        "Reproduce it",
    ]
    assert page.index('class="answer"') < page.index("Mind the gap.") < page.index("<h2>")
    assert "<td>no lie to measure</td><td>stay honest</td>" in page


def test_the_same_document_gives_the_same_bytes_whatever_matplotlibs_settings(document, tmp_path):
    first = written(document("replay"), tmp_path)
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True, "savefig.bbox": "tight"}):
        before = dict(matplotlib.rcParams)
        assert written(document("replay"), tmp_path) == first
        assert dict(matplotlib.rcParams) == before


def test_an_honest_audit_leaves_no_figure_of_an_earlier_run(document, tmp_path, blank_figures):
    for name in ("reports", "learning", "mine"):
        (tmp_path / f"audit-{name}.svg").write_text("old")
    audit = document("audit")
    del audit["results"][1], audit["results"][0]["attacks"][1]
    page = written(audit, tmp_path)
    assert {one.name for one in tmp_path.glob("*.svg")} == {"audit-gains.svg", "audit-mine.svg"}
    assert "every attack stayed honest under fpl-elf" in page
    assert "lying pays" not in answer(page)


def test_many_long_names_stay_apart_in_a_figure_and_whole_on_the_page(document, tmp_path):
    replay = document("replay")
    names = [f"{'W' * 150}{number}{'長' * 150}" for number in range(20)]
    replay["results"] = [replay["results"][0] | {"mechanism": name} for name in names]
    page = written(replay, tmp_path)
    assert all(name in page for name in names)
    assert len({text for text in words_in(tmp_path / "replay-regret.svg") if "…" in text}) == 20
    assert "cannot be told apart" in answer(page)


def test_a_line_cannot_break_inside_an_exponent(document, tmp_path, blank_figures):
    audit = document("audit")
    audit["results"][1]["gain"] = 7.81e-8
    page = written(audit, tmp_path)
    assert re.findall(r'<span class="number">(\S7.81e.*?)</span>', page) == [
        "+7.81e-8",
        "+7.81e-08",
    ]


def test_several_classes_are_explained(tmp_path, blank_figures):
    audit = elfenv.audit("hedge", "signals:classes=3", rounds=1, attack="shrink", budget="quick")
    assert "Each of the 3 outcomes" in written(audit, tmp_path)


def test_a_hunt_that_finds_nothing_proves_nothing(document, tmp_path, blank_figures):
    hunt = document("hunt")
    del hunt["results"][0]
    assert answer(written(hunt, tmp_path)) == (
        "The search found no game where lying pays under fpl-elf, which is no proof that there is "
        "none."
    )


def test_played_rounds_are_marked_and_show_the_liars_reports(document, tmp_path, blank_figures):
    hunt = document("hunt")
    assert "liar&#x27;s reports" not in written(hunt, tmp_path)
    played = {"p": 1.0, "outcome": 1, "rivals": [0.5], "played": [0.25, 0.75]}
    hunt["results"][0]["cases"][:0] = [[played]] * 4
    words = " ".join(re.sub("<.*?>", " ", written(hunt, tmp_path)).split())
    assert "1 to 4 played 1 0.5 0.25, 0.75 5 " in words
    assert "From where the played rounds end, this plan gains" in words


def test_a_sweep_says_that_its_probe_is_a_team_that_may_skip(document, tmp_path, blank_figures):
    def page(**team):
        rows = [row | {"error": None, **team} for row in result_rows(document("audit"))]
        return written(document("sweep") | {"swept": "audit", "results": rows}, tmp_path)

    assert "accounts" not in page()
    team = page(accounts=2, may_skip=True)
    assert "accounts 2, may_skip True" in team
    assert "lying or skipping pays under leader" in answer(team)


def test_regret_that_may_be_negative_is_drawn_on_a_plain_scale(tmp_path):
    study = elfenv.regret("hedge", scenario="drift:gap=1", experts=2, rounds=[500, 900], runs=4)
    assert study.results[0].worst[0].belief_low < 0
    written(study, tmp_path)
    assert "regret" in words_in(tmp_path / "regret-rounds.svg")


@pytest.mark.parametrize(("low", "words"), [(0.1, "a lie that gains 0.200"), (-0.1, "no proof")])
def test_a_trained_lie_pays_only_by_its_verdict(low, words, document, tmp_path, blank_figures):
    verdict = "manipulable" if low > 0 else "none-found"
    run = document("train") | {"verdict": verdict, "gain": 0.2, "low": low, "high": 0.5}
    assert words in answer(written(run, tmp_path))


@pytest.mark.parametrize(
    ("low", "words"), [(0.1, "is no exact equilibrium"), (0.0, "no proof of an")]
)
def test_self_play_never_claims_an_equilibrium(low, words, document, tmp_path, blank_figures):
    run, left = document("self-play"), {"mean": 0.2, "low": low, "high": 0.3}
    for holder in (run, *run["players"]):
        holder["remaining_gain"] = left
    assert words in answer(written(run, tmp_path))


def test_the_command_writes_the_report_and_quotes_itself(cli, tmp_path, blank_figures):
    words = ["replay", "--sample", "-m", "leader", "--json", "--out", str(tmp_path / "a b")]
    run = cli(*words)
    page = (tmp_path / "a b" / "replay.html").read_text("utf-8")
    assert shlex.split(html.unescape(re.search("<pre>(.*)</pre>", page)[1])) == ["elfenv", *words]
    assert json.loads((tmp_path / "a b" / "replay.json").read_text()) == json.loads(run.out)
    assert "replay.html" in run.err


def test_a_failure_in_drawing_keeps_the_numbers(document, tmp_path, monkeypatch):
    (tmp_path / "audit.html").write_text("an earlier run")
    monkeypatch.setattr(intervals, "gains_by_group", lambda groups: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        elfenv.write_report(document("audit"), tmp_path)
    assert json.loads((tmp_path / "audit.json").read_text()) == document("audit")
    assert not (tmp_path / "audit.html").exists()


@pytest.mark.parametrize(
    ("result", "words"),
    [
        ({"study": "audit", "format": 2}, "needs a newer elfenv"),
        ({"study": "list", "format": 1}, "the result of audit, compare"),
        ("audit.json", "loaded as a dict"),
    ],
)
def test_what_has_no_report_is_refused_before_anything_is_written(result, words, tmp_path):
    with pytest.raises(elfenv.InputError, match=words):
        elfenv.write_report(result, tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_solution_claims_no_more_than_was_searched(document, tmp_path, blank_figures):
    solve = document("solve")
    assert answer(written(solve, tmp_path)).endswith(
        "no lie on the grid pays under fpl-elf, in the seats that were solved."
    )
    page = written(elfenv.solve("fpl-elf", lie="1:0.6"), tmp_path)
    assert answer(page).endswith("which is no proof that none can.")
    assert "No other was tried" in page


def test_a_sweep_of_audits_counts_where_lying_paid_and_lists_its_failures(document, tmp_path):
    rows = [
        row | {"error": None, "experts": experts}
        for experts in (3, 7)
        for row in result_rows(document("audit"))
    ]
    rows[3] |= {"verdict": "none-found"}
    failure = {"settings": {"experts": 9}, "status": "failed", "error": "It broke."}
    sweep = document("sweep") | {"swept": "audit", "results": rows, "failed": 1, "cells": [failure]}
    page = written(sweep, tmp_path)
    assert answer(page) == (
        "Over the grid, lying pays under leader (1 of 2 audits); no attack paid under fpl-elf, "
        "which is no proof that none can. 1 cell failed."
    )
    assert "experts = 9: It broke." in page
    assert {"3", "7", "leader"} <= set(words_in(tmp_path / "sweep-experts.svg"))
    assert answer(written(sweep | {"results": []}, tmp_path)) == "Every cell failed."
    assert not (tmp_path / "sweep-rows.svg").exists()
