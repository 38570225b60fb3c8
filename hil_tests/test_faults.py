"""The fault scenarios. They break chips, bus and flash, so they need the simulated board."""

from dataclasses import replace

import pytest

from sunkeep.harness.faults.campaign import drawn_scenario
from sunkeep.harness.faults.named import named_scenarios
from sunkeep.harness.faults.scenario import run_scenario
from sunkeep.harness.faults.troubles import TROUBLES

NAMED = named_scenarios()
HARD = (722, 1139, 1714)  # the least duty; a hot battery's NTC; a target just past open circuit


@pytest.fixture(autouse=True)
def only_locally(request):
    if request.config.getoption("--target") != "local":
        pytest.skip("faults are injected on the simulated board only")


@pytest.mark.parametrize("name", NAMED)
def test_named(name):
    assert run_scenario(NAMED[name]).violations == []


@pytest.mark.parametrize("seed", [*range(25), *HARD])
def test_random(seed):
    assert run_scenario(drawn_scenario(seed)).violations == []


def test_a_board_with_one_voltmeter_is_seen_to_overcharge_when_that_sticks():
    longer = {"light": [(0, 900), (300, 900)], "troubles": [("battery-voltage-sticks", 5, 280)]}
    verdict = run_scenario(replace(NAMED["battery-voltage-sticks"], board="fugu", **longer))
    assert {"battery_voltage", "overcharge"} <= {each.rule for each in verdict.violations}


def test_a_trouble_that_never_ends_is_seen_to_leave_it_off():
    endless = replace(NAMED["bus-hangs"], troubles=[("bus-hangs", 5, 6), ("bus-hangs", 5.5, 7)])
    assert "stays_off" in [violation.rule for violation in run_scenario(endless).violations]


def test_the_campaign_draws_every_trouble_chemistry_and_voltage():
    drawn = [drawn_scenario(seed) for seed in range(2000)]
    assert {name for each in drawn for name, _, _ in each.troubles} == set(TROUBLES)
    batteries = [each.system["battery"] for each in drawn]
    assert len({(battery["chemistry"], battery["system_v"]) for battery in batteries}) == 15


def test_the_command(sunkeep):
    done = sunkeep("faults", "load-shorted", "random-1", "--jobs", 1, "--json")
    assert (done.status, done.json["failed"]) == (0, 0)
    assert done.json["scenarios"][0]["faults"] == ["load_over_current"]
    assert sunkeep("faults", "--list").out.split() == list(NAMED)
    misspelt = sunkeep("faults", "load-shortd")
    assert misspelt.status == 2 and "did you mean 'load-shorted'?" in misspelt.err
