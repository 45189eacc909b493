import json

import elfenv


def listed(cli):
    run = cli("list", "--json")
    assert (run.code, run.err) == (0, "")
    return json.loads(run.out)


def test_mechanisms_come_with_their_feedback_and_claim(cli):
    document = listed(cli)
    mechanisms = {entry["name"]: entry for entry in document["mechanisms"]}
    limited = {
        name: one["feedback"] for name, one in mechanisms.items() if one["feedback"] != "full"
    }
    assert (document["format"], len(mechanisms)) == (1, 25)
    assert limited == {
        **dict.fromkeys(["fpl-elf-eps", "exp3", "wsu-ux", "lb-prod"], "bandit"),
        **dict.fromkeys(["fpl-self-eps", "fpl-elf-decoupled"], "bandit+1"),
    }
    assert "analysis device" in mechanisms["fpl-self-eps"]["claim"]
    assert "rho ≥ 0" in mechanisms["general-fpl-elf"]["claim"]
    assert mechanisms["wsu-ux"]["settings"] == ["eta", "gamma"]


def test_every_listed_name_is_explained_and_can_be_played(cli):
    document = listed(cli)
    keywords = {"scenarios": "scenario", "losses": "loss", "incentives": "incentive"}
    for group, keyword in keywords.items():
        for entry in document[group]:
            spec = "target:round=2" if entry["name"] == "target" else entry["name"]
            assert entry["about"]
            assert elfenv.parallel_env(**{keyword: spec}).reset(seed=0)


def test_the_table_shows_every_name_whole(cli):
    run, document = cli("list"), listed(cli)
    groups = ["mechanisms", "scenarios", "policies", "losses", "incentives"]
    names = {entry["name"] for group in groups for entry in document[group]}
    assert run.code == 0
    assert names - set(run.out.split()) == set()


def test_regrets_own_scenarios_are_listed(cli):
    names = [entry["name"] for entry in listed(cli)["regret_scenarios"]]
    assert names == ["gap", "drift", "alternating"]
    assert set(names) <= set(cli("list").out.split())
    assert [elfenv.regret("hedge", scenario=name, rounds=4).scenario for name in names] == names
