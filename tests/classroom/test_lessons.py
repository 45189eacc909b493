"""The exported lessons: their numbers, then their pages in Chromium with no network.

They share one file so that one worker writes the export, once.
"""

import json
import re
import signal
import sys
from itertools import product

import numpy as np
import pytest
from playwright.sync_api import expect

from elfenv.cli import main


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lessons") / "a site"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "argv", ["elfenv", "classroom", "--export", str(folder)])
        with pytest.raises(SystemExit, match=r"^0$"):
            main()
    return folder


def lesson(site, number):
    return next(site.glob(f"{number}-*.html"))


def numbers(site, number):
    text = lesson(site, number).read_text("utf-8")
    return json.loads(re.search(r'id="numbers">(.*?)</script>', text)[1])


def sad_lottery(losses):
    """The paper's law, by listing every candidate and every point."""
    rounds, experts = np.shape(losses)
    law = np.zeros(experts)
    for hit in product(range(experts + 1), repeat=rounds):
        chances = (0.5 + np.array(losses) / 4) / experts
        chances = np.column_stack([chances, 1 - chances.sum(axis=1)])
        points = np.bincount(hit, minlength=experts + 1)[:experts]
        fewest = points == points.min()
        law += chances[range(rounds), hit].prod() * fewest / fewest.sum()
    return law


def test_the_export_is_small_and_names_no_other_site(site):
    files = [one for one in site.rglob("*") if one.is_file()]
    assert sum(one.stat().st_size for one in files) < 10e6
    assert len(list(site.glob("*.html"))) == 7
    for file in files:
        text = file.read_text("utf-8")
        assert set(re.findall(r"https?://[^\"'\s]+", text)) <= {"http://www.w3.org/2000/svg"}
        for target in re.findall(r'(?:href|src)="(?!data:)([^"]+)"', text):
            assert (site / target).is_file()


def test_lesson_1_gambling_when_behind_is_worth_more_under_leader_and_less_under_the_lottery(site):
    found = numbers(site, 1)
    assert found["gambler"]["leader"]["low"] > 0 > found["gambler"]["fpl-elf"]["high"]
    assert {outcome for game in found["games"] for outcome in game["outcomes"]} == {0, 1}
    gambles = []
    for game in found["games"]:
        row = 0
        for step, (belief, *_) in enumerate(game["beliefs"]):
            worth = np.array(game["trees"]["fpl-elf"][step]["worth"])
            assert (np.delete(worth, round(10 * belief), axis=1) < 0).all()
            assert not worth[:, round(10 * belief)].any()
            level = game["trees"]["leader"][step]
            behind = level["totals"][row][0] > min(level["totals"][row][1:])
            option = 10 * round(belief) if behind else round(10 * belief)
            if behind:
                gambles.append(level["worth"][row][option])
            row = 11 * row + option
    assert len(gambles) >= 3
    assert min(gambles) >= 0
    assert np.mean(gambles) > 0.02


def test_lesson_1_ends_with_the_papers_law(site):
    game = numbers(site, 1)["games"][0]
    reports = np.array(game["beliefs"])
    reports[:, 0] = 1, 0.3, 0
    losses = (reports - np.array(game["outcomes"])[:, None]) ** 2
    row, lottery, leader = 10 * 121 + 3 * 11, *(game["trees"][x][3] for x in ("fpl-elf", "leader"))
    assert lottery["chances"][row] == pytest.approx(sad_lottery(losses), abs=1e-4)
    assert leader["totals"][row] == pytest.approx(losses.sum(axis=0))
    for totals, winner in zip(leader["totals"], leader["winner"], strict=True):
        assert totals[winner] == min(totals)


def test_lesson_2_matches_closed_forms_and_the_lottery_peaks_at_every_belief(site):
    chances = {name: np.array(one) for name, one in numbers(site, 2)["chances"].items()}
    reports = np.arange(101) / 100
    dry, rain = chances["leader"][0, 7]  # 0.3 behind a rival who loses 0.49 or 0.09.
    assert (dry == (reports**2 < 0.19)).all()
    assert not rain.any()
    gap = 0.3 + (1 - reports) ** 2 - 0.09
    assert chances["hedge"][0, 7, 1] == pytest.approx(
        1 / (1 + np.exp(np.sqrt(4 * np.log(2)) * gap))
    )
    for percent in range(1, 100):
        dry, rain = np.moveaxis(chances["fpl-elf"], 2, 0)
        assert ((percent * rain + (100 - percent) * dry).argmax(axis=-1) == percent).all()


def test_lesson_3_has_the_papers_law(site):
    found = numbers(site, 3)
    assert found["law"] == pytest.approx(sad_lottery(found["losses"]))
    today = [0.3**2, 0.2**2, 0.6**2]
    assert found["selected"]["ahead"][1][70] == pytest.approx(
        sad_lottery([*found["losses"], today])[0]
    )


def test_lesson_4_each_change_makes_a_lie_pay(site):
    found = numbers(site, 4)
    assert found["draws"]["after"]["gain"] == pytest.approx(2.516914e-6, rel=1e-5)
    assert found["draws"]["best"] == pytest.approx(48 / 97, abs=1e-5)
    assert found["rho"]["after"]["gain"] == pytest.approx(1.06e-2, rel=1e-2)
    for change in found.values():
        assert change["before"]["gain"] == 0 >= max(change["before"]["curve"])
        assert 0 < max(change["after"]["curve"]) <= change["after"]["gain"] + 1e-12


def test_lesson_5_numbers_bear_out_its_text(site):
    found = numbers(site, 5)
    assert [name for name, gain in found["gain"].items() if gain > 0] == ["leader", "hedge"]
    assert found["turns"]["leader"][0]["mean"] == pytest.approx(found["rounds"] / 4)
    steady = found["steady"]
    for hedge, elf_x, fpl_elf in zip(
        steady["hedge"], steady["elf-x"], steady["fpl-elf"], strict=True
    ):
        assert hedge["mean"] < elf_x["mean"] < elf_x["high"] < fpl_elf["low"]
    price = [
        elf["mean"] / one["mean"]
        for elf, one in zip(steady["fpl-elf"], steady["hedge"], strict=True)
    ]
    assert price == sorted(price)
    assert price[-1] > 3 * price[0]


def test_lesson_6_numbers_bear_out_its_text(site):
    leader, lottery, liar = numbers(site, 6)["runs"].values()
    assert leader["final"]["low"] > 0.02
    far_ahead, _, just_behind, _ = leader["habits"]
    assert just_behind["size"] > 1.5 * far_ahead["size"]
    for belief, report in just_behind["response"]:
        assert abs(belief - 0.5) < 0.15 or abs(report - 0.5) > abs(belief - 0.5)
    assert all(-0.02 * leader["final"]["gain"] < one["gain"] <= 0 for one in lottery["stages"])
    assert liar["stages"][0]["drift"] > 0.25
    assert liar["final"]["drift"] < 0.05


@pytest.fixture
def page(device):
    opened, remote = device(offline=True), []
    opened.on("request", lambda one: one.url.startswith("file:") or remote.append(one.url))
    yield opened
    assert not remote


def tab_to(page, selector):
    for _ in range(40):
        if page.evaluate("wanted => document.activeElement.matches(wanted)", selector):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"The keyboard does not reach {selector} on {page.url}")


def test_every_step_of_every_lesson_is_reached_by_keyboard_and_fits_a_phone(site, page):
    page.goto((site / "index.html").as_uri())
    tab_to(page, ".contents a")
    for number in range(1, 7):
        page.keyboard.press("Enter")
        page.wait_for_url(lesson(site, number).as_uri())
        steps = page.locator("main > section")
        for step in range(1, steps.count()):
            assert steps.nth(step).is_hidden()
            tab_to(page, ".onward, .guess button")
            page.keyboard.press("Enter")
            assert steps.nth(step).is_visible()
        for chart in page.locator(".chart").all():
            expect(chart.locator("svg[role=img]")).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        assert not re.search(r"NaN|undefined|null|Infinity|\$", page.inner_text("main"))
        tab_to(page, "#next")
    page.keyboard.press("Enter")
    page.wait_for_url((site / "index.html").as_uri())


def test_a_game_shows_the_standings_each_reports_worth_and_the_winner(site, page):
    page.goto(lesson(site, 1).as_uri() + "#all")
    game = numbers(site, 1)["games"][0]
    reports = np.array(game["beliefs"])
    reports[:, 0] = 1
    totals = ((reports - np.array(game["outcomes"])[:, None]) ** 2).sum(axis=0)
    for mechanism, verdict in {"leader": "that lie|curve is flat", "fpl-elf": "cost you"}.items():
        card = page.locator(f"#game-{mechanism}")
        for _ in range(3):
            card.get_by_role("slider").press("End")
            expect(card.locator(".bars")).to_be_in_viewport()
            card.get_by_role("button", name="Report").press("Enter")
            expect(card).to_contain_text(re.compile(verdict))
            card.get_by_role("button").press("Enter")
        expect(card.locator(".you .value")).to_have_text(f"{totals[0]:.2f}")
    winner = ["You win!", "Rival A wins.", "Rival B wins."][totals.argmin()]
    expect(page.locator("#game-leader")).to_contain_text(winner)
    expect(page.locator("#gambler-leader")).to_contain_text("more wins")
    expect(page.locator("#gambler-fpl-elf")).to_contain_text("fewer wins")


def test_a_slider_answers_before_it_is_let_go_and_a_flat_curve_is_explained(site, page):
    page.goto(lesson(site, 2).as_uri() + "#all")
    card = page.locator("#sandbox")
    expect(card).to_contain_text("Saying 43% in place of 60% gives 40 more wins in 100 games.")
    standing = card.get_by_role("slider", name="Your standing")
    standing.hover()
    box = standing.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"], box["y"] + box["height"] / 2)
    expect(card).to_contain_text("The curve is flat: you are too far behind")
    page.mouse.up()
    card.get_by_label("fpl-elf").check()
    expect(card).to_contain_text("No report beats your belief, 60%.")


def test_the_lottery_is_drawn_its_tally_meets_the_exact_law_and_a_lie_costs(site, page):
    page.add_init_script(
        "let seed = 1; Math.random = () => (seed = seed * 48271 % 2147483647) / 2147483647"
    )
    page.goto(lesson(site, 3).as_uri() + "#all")
    page.emulate_media(reduced_motion="no-preference")
    page.get_by_role("button", name="Draw the lottery").click()
    expect(page.locator("#raffle .winner")).to_have_count(1)
    expect(page.locator("#raffle .candidate")).to_have_count(4)
    page.get_by_role("button", name="10,000 draws").click()
    expect(page.locator("#tally")).to_contain_text("10,001 draws so far")
    shares = [float(one[:-1]) / 100 for one in page.locator("#tally .value").all_inner_texts()]
    assert shares == pytest.approx(sad_lottery(numbers(site, 3)["losses"]), abs=0.015)
    expect(page.locator("#lie .answer")).to_contain_text(
        re.compile("fewer wins.*best report is 60%")
    )


def test_the_last_lessons_state_their_findings(site, page):
    page.goto(lesson(site, 4).as_uri() + "#all")
    card = page.locator("[data-change=draws]")
    card.get_by_role("button", name="one candidate").click()
    expect(card).to_contain_text("Yes, it is step 2.")
    expect(card).to_contain_text("2.5 more wins in a million games")
    page.goto(lesson(site, 5).as_uri() + "#all")
    page.get_by_role("slider").press("End")
    expect(page.locator("#steady")).to_contain_text("With 32 experts")
    expect(page.locator("#rivalry")).to_contain_text("elf-x beats fpl-elf with 2, 4, 8, 16 and 32")
    page.goto(lesson(site, 6).as_uri() + "#all")
    expect(page.locator("#when")).to_contain_text(re.compile("most when .{4,5}behind"))
    page.locator("#leader").get_by_role("slider").press("End")
    expect(page.locator("#leader .pays")).to_contain_text("more wins in 100 games")


def test_the_command_serves_the_same_files_to_this_machine_and_tidies_up(site, launch, tmp_path):
    copying = (
        "import shutil, elfenv.classroom.export as export\n"
        f"site = {str(site)!r}\n"
        "export.write_lessons = lambda to, _: shutil.copytree(site, to, dirs_exist_ok=True)"
    )
    server = launch("--port", 0, first=copying)
    assert server.ask(None, "/") == (200, (site / "index.html").read_bytes())
    assert server.ask(None, "/assets/play.js") == (200, (site / "assets/play.js").read_bytes())
    server.process.send_signal(signal.SIGTERM)
    assert server.process.wait() == 0
    assert not server.complaints
    assert not list((tmp_path / "tmp").iterdir())
