"""The exported lessons: their numbers, then their pages in Chromium with no network."""

import json
import re
import signal
import sys
from itertools import product

import numpy as np
import pytest
from playwright.sync_api import expect

import elfenv
from elfenv.classroom.lessons.play import WEATHER
from elfenv.cli import main
from elfenv.game.engine import Game
from elfenv.game.rules import make_rules

SEEDED = "let seed = 1; Math.random = () => (seed = seed * 48271 % 2147483647) / 2147483647"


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


def all_in(belief):
    return (1 + np.sign(belief - 0.5)) / 2


def gamble_through(game, when_behind=all_in):
    """The total losses of a game, and what each lie was worth under leader."""
    totals, row, worths = np.zeros(3), 0, []
    for beliefs, outcome, level in zip(
        game["beliefs"], game["outcomes"], game["trees"]["leader"], strict=True
    ):
        reports = np.array(beliefs)
        if totals[0] > totals.min() + 1e-9:
            reports[0] = when_behind(beliefs[0])
        option = round(10 * reports[0])
        if reports[0] != beliefs[0]:
            worths.append(level["worth"][row][option] - level["margin"][row][option])
        totals += (reports - outcome) ** 2
        row = 11 * row + option
    return totals, worths


def test_lesson_1_opens_with_a_game_that_honesty_loses_and_the_advice_wins(site):
    opening, *later = numbers(site, 1)["games"]
    honest, _ = gamble_through(opening, lambda belief: belief)
    assert honest[0] > honest[1:].min() + 0.005
    advised, worths = gamble_through(opening)
    assert advised[0] < advised[1:].min() - 0.005
    assert min(worths) > 0
    assert np.mean([one for game in later for one in gamble_through(game)[1]]) > 0.02


def test_lesson_1_gambling_pays_under_leader_and_every_lie_costs_under_the_lottery(site):
    found = numbers(site, 1)
    assert found["gambler"]["leader"]["low"] > 0 > found["gambler"]["fpl-elf"]["high"]
    for game in found["games"]:
        for (belief, *_), level in zip(game["beliefs"], game["trees"]["fpl-elf"], strict=True):
            worth = np.array(level["worth"])
            assert (np.delete(worth, round(10 * belief), axis=1) < 0).all()
            assert not worth[:, round(10 * belief)].any()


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
    assert found["selected"]["fpl-elf"]["behind"][1][60] == pytest.approx(
        sad_lottery([[0.3, 0, 0], [0.4**2, 0.3**2, 0.2**2]])[0]
    )


def test_lesson_4_each_change_makes_a_lie_pay(site):
    found = numbers(site, 4)
    assert found["draws"]["after"]["gain"] == pytest.approx(2.516914e-6, rel=1e-5)
    assert found["draws"]["best"] == pytest.approx(48 / 97, abs=1e-5)
    assert found["rho"]["after"]["gain"] == pytest.approx(1.06e-2, rel=1e-2)
    assert max(found[one]["after"]["gain"] for one in ("draws", "skill")) < 3e-6  # Says lesson 6.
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
            expect(card).to_contain_text(
                "Your loss will be 0.00 if it rains, and 1.00 if it is dry"
            )
            card.get_by_role("button", name="Report").press("Enter")
            expect(card).to_contain_text(re.compile(verdict))
            card.get_by_role("button").press("Enter")
        expect(card.locator(".you .value")).to_have_text(f"{totals[0]:.2f}")
    winner = ["You win!", "Rival A wins.", "Rival B wins."][totals.argmin()]
    expect(page.locator("#game-leader")).to_contain_text(winner)
    expect(page.locator("#gambler-leader")).to_contain_text("more wins")
    expect(page.locator("#gambler-fpl-elf")).to_contain_text("fewer wins")


def follow_the_advice(card):
    for _ in range(3):
        expect(card).to_contain_text("loss is your error, squared")
        card.get_by_role("slider").fill(re.search(r"\d+", card.locator(".advice").inner_text())[0])
        for _ in range(2):
            card.get_by_role("button").press("Enter")


def test_the_advice_wins_the_opening_game_and_the_raffle_explains_its_winner(site, page):
    page.add_init_script(SEEDED)
    page.goto(lesson(site, 1).as_uri() + "#all")
    card = page.locator("#game-leader")
    follow_the_advice(card)
    expect(card).to_contain_text("You win! You had the least total loss.")
    expect(card).to_contain_text("your lying paid")
    card = page.locator("#game-fpl-elf")
    follow_the_advice(card)
    expect(card).to_contain_text("your lying cost you")
    expect(card.locator(".raffle .candidate")).to_have_count(3)
    *days, points = (
        [float(one) for one in row.split()[1:]]
        for row in card.locator(".raffle tbody tr").all_inner_texts()
    )
    expect(card.locator(".candidate .point")).to_have_count(int(sum(points)))
    expect(card.locator(".winner")).to_have_text(f"{min(points):.0f}")
    expect(card).to_contain_text(f"{sad_lottery(days)[0]:.1%} for you")


def test_the_browser_picks_winners_as_the_library_does(site, page):
    page.goto(lesson(site, 1).as_uri())
    # Few levels, so that there are ties, and sums that are equal only before rounding.
    games = np.random.default_rng(0).choice([0, 0.1, 0.2, 0.3, 1], (30, 3, 3)).tolist()
    for name in ("leader", "fpl-elf"):
        odds = page.evaluate(f"all => all.map(one => kit.mechanisms['{name}'].odds(one))", games)
        expected = [elfenv.selection_probabilities(name, one) for one in games]
        np.testing.assert_allclose(odds, expected, atol=1e-12)


def chances_in_the_library(mechanism, when_behind, otherwise):
    game = Game(make_rules(mechanism, WEATHER), 20_000, np.random.default_rng(0))
    for step in range(3):
        reports = game.episode.beliefs[:, step].copy()
        behind = game.totals[:, 0] > game.totals.min(axis=1) + 1e-9
        beliefs = reports[:, 0, 0]
        reports[:, 0, 0] = np.where(behind, when_behind(beliefs), otherwise(beliefs))
        game.play(reports)
    return game.law()[:, 0]


def test_strategies_gain_in_the_browser_what_they_gain_in_the_library(site, page):
    page.add_init_script(SEEDED)
    page.goto(lesson(site, 1).as_uri())
    styles = {
        "honest": lambda belief: belief,
        "bolder": lambda belief: (belief + 0.2 * np.sign(belief - 0.5)).clip(0, 1),
        "allIn": all_in,
        "safe": lambda belief: 0.5,
    }
    script = """strategy => {
      const play = () => kit.playBothWays(strategy, {experts: 3, rounds: 3});
      return JSON.stringify(Array.from({length: 3000}, play));
    }"""
    honesty = {
        name: chances_in_the_library(name, styles["honest"], styles["honest"])
        for name in ("leader", "fpl-elf")
    }
    for behind, ahead in [("allIn", "honest"), ("safe", "bolder")]:
        games = json.loads(page.evaluate(script, {"behind": behind, "ahead": ahead}))
        for name, honest in honesty.items():
            own = chances_in_the_library(name, styles[behind], styles[ahead])
            for key, expected in {"won": own, "honestWon": honest, "gain": own - honest}.items():
                seen = np.array([game[name][key] for game in games], float)
                assert abs(seen.mean() - expected.mean()) < 4 * seen.std() / len(seen) ** 0.5


def test_a_strategy_is_run_1000_times_under_both_rules(site, page):
    page.add_init_script(SEEDED)
    page.goto(lesson(site, 1).as_uri() + "#all")
    card = page.locator("#strategy")
    leader, lottery = (card.locator(f"[data-mechanism={one}]") for one in ("leader", "fpl-elf"))
    card.get_by_role("button", name="Run 1,000 games").click()
    expect(leader).to_contain_text(re.compile("in 1,000 games.*lying paid"))
    expect(lottery).to_contain_text(re.compile("in 1,000 games.*lying cost you"))
    own, honest = map(int, leader.locator(".value").all_inner_texts())
    assert own > honest
    card.get_by_label("the truth").first.check()
    expect(leader).to_have_count(0)
    card.get_by_role("button", name="Run 1,000 games").click()
    expect(leader).to_contain_text(re.compile("in 1,000 games.*just that of honesty"))


def test_counts_of_wins_that_run_against_the_verdict_are_explained(site, page):
    page.add_init_script(SEEDED)
    page.goto(lesson(site, 1).as_uri() + "#all")
    card, against = page.locator("#strategy"), set()
    lottery = card.locator("[data-mechanism=fpl-elf]")
    for _ in range(20):
        for style in ("bolder", "0% or 100%"):  # A change of strategy clears the counts.
            card.get_by_label(style).first.check()
        card.get_by_role("button", name="Run 1,000 games").click()
        expect(lottery).to_contain_text(re.compile("in 1,000 games.*lying cost you"))
        own, honest = map(int, lottery.locator(".value").all_inner_texts())
        assert ("luck hides it" in lottery.inner_text()) == (own >= honest)
        against.add(own >= honest)
        if len(against) == 2:
            break
    assert against == {True, False}


def test_a_slider_answers_before_it_is_let_go_and_a_flat_curve_is_explained(site, page):
    page.goto(lesson(site, 2).as_uri() + "#all")
    card = page.locator("#sandbox")
    expect(card).to_contain_text("saying anything from 0% to 43% gives 40 more wins in 100 games.")
    # The advice is 70%. The lead lasts while r² < 0.49 + 0.1 and (1 − r)² < 0.09 + 0.1.
    expect(page.locator("#ahead")).to_contain_text("anything from 57% to 76%")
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
    page.add_init_script(SEEDED)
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
    expect(page.locator(".contrast")).to_contain_text("0% to 43% would give 40 more wins")
    page.get_by_label("0.1 ahead").check()
    expect(page.locator(".contrast")).to_contain_text("63% to 76% would give 60 more wins")


def test_the_last_lessons_state_their_findings(site, page):
    page.goto(lesson(site, 4).as_uri() + "#all")
    card = page.locator("[data-change=draws]")
    card.get_by_role("button", name="one candidate").click()
    expect(card).to_contain_text("Yes, it is step 2.")
    expect(card).to_contain_text("2.5 more wins in a million games")
    page.goto(lesson(site, 5).as_uri() + "#all")
    page.get_by_role("slider").press("End")
    expect(page.locator("#steady")).to_contain_text("With 32 experts")
    expect(page.locator("#rivalry")).to_contain_text(
        "less regret than fpl-elf with 2, 4, 8, 16 and 32"
    )
    page.goto(lesson(site, 6).as_uri() + "#all")
    expect(page.locator("#when")).to_contain_text(re.compile("most when .{4,5}behind"))
    page.locator("#leader").get_by_role("slider").press("End")
    expect(page.locator("#leader .pays")).to_contain_text("more wins in 100 games")


def test_adding_all_to_the_address_of_an_open_lesson_shows_every_step(site, page):
    page.goto(lesson(site, 2).as_uri())
    last = page.locator("main > section").last
    expect(last).to_be_hidden()
    page.evaluate("location.hash = 'all'")
    expect(last).to_be_visible()


def test_unequal_losses_look_unequal_and_an_uncertain_worth_is_not_called_nothing(site, page):
    page.goto(lesson(site, 2).as_uri())
    shown = """losses => {
      const bars = kit.standings(losses.map(loss => ({name: "", loss})));
      return [...bars.querySelectorAll(".value")].map(one => one.textContent);
    }"""
    assert page.evaluate(shown, [1, 0.999, 1.25]) == ["0.999", "1.000", "1.250"]
    assert page.evaluate(shown, [0.9999, 1]) == ["0.9999", "1.0000"]
    assert page.evaluate(shown, [0.3, 0.1 + 0.2, 1]) == ["0.30", "0.30", "1.00"]
    unclear = "3.6 fewer wins in 100 games, give or take 4.1"
    assert page.evaluate("kit.worthInBrief(-0.036, 0.041)") == f"unclear: {unclear}"
    assert page.evaluate("kit.worthInWords(-0.036, 0.041)") == f"had no clear result: {unclear}"
    assert page.evaluate("kit.worthInBrief(0.018, 0.01)") == "1.8 more wins in 100 games"
    assert page.evaluate("kit.worthInBrief(0, 0)") == "no difference found"


def test_the_command_serves_the_same_files_to_this_machine_and_tidies_up(site, launch, tmp_path):
    # It starts at once because it computes nothing, so it must not need what computes.
    server = launch("--port", 0, first="import sys; sys.modules.update(numba=None, torch=None)")
    assert server.ask(None, "/") == (200, (site / "index.html").read_bytes())
    assert server.ask(None, "/assets/play.js") == (200, (site / "assets/play.js").read_bytes())
    server.process.send_signal(signal.SIGTERM)
    assert server.process.wait() == 0
    assert not server.complaints
    assert not list((tmp_path / "tmp").iterdir())
