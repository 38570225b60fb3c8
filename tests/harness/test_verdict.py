"""The verdict must be able to fail: each of its rules against a controller that breaks it."""

import pytest

from hil_tests.rig import at, steady, system
from sunkeep.harness.replay import replay


class Reckless:
    """Holds the panel near its peak and the load on, and claims that all is well."""

    period_ms, duty, converter_on, load_on = 100, 30_000, True, True

    def step(self, *readings):
        pass

    def status(self):
        return {"stage": "bulk", "faults": []}


class Asleep(Reckless):
    converter_on = False


class Timid(Reckless):
    duty = 22_500


class Backwards(Reckless):
    duty = 15_000


class EndlessAbsorption(Reckless):
    duty = 15_000

    def step(self, dt_ms, pv_mv, bat_mv, *readings):
        self.duty = min(self.duty + min(14_400 - bat_mv, 200), 27_000)


class Impatient(Asleep):
    """Switches the load on again as soon as the battery has rebounded."""

    low_ms = 0

    def step(self, dt_ms, pv_mv, bat_mv, *readings):
        self.low_ms = self.low_ms + dt_ms if bat_mv < 11_700 or not self.load_on else 0
        self.load_on = not 30_000 < self.low_ms < 60_000


class FloatsTooHigh(EndlessAbsorption):
    def status(self):
        return {"stage": "float", "faults": []}


HEAVY = [{"watts": 200, "hours_per_day": 24}]
SHORT = {"absorption_minutes": 1}


@pytest.mark.parametrize(
    ("rule", "controller", "plan", "w_m2", "events"),
    [
        ("battery_voltage", Reckless, system(soc=97), 1000, []),
        ("battery_voltage", FloatsTooHigh, system(soc=97), 1000, []),
        ("charge_current", Reckless, system(controller={"max_charge_a": 10}), 1000, []),
        ("charge_current", Reckless, system(controller={"max_charge_a": 16.8}), 1000, []),
        ("charge_current", Timid, system(controller={"max_charge_a": 10}), 1000, []),
        ("reverse_current", Backwards, system(controller={"synchronous": True}), 500, []),
        ("absorption_time", EndlessAbsorption, system(soc=97, controller=SHORT), 1000, []),
        ("battery_temperature", Reckless, system("lifepo4"), 500, [at(0, battery_c=-2)]),
        ("battery_temperature", Reckless, system(), 500, [at(0, battery_c=55)]),
        ("board_temperature", Reckless, system(), 1000, [at(0, enclosure_c=75)]),
        ("deep_discharge", Reckless, system(soc=15, load=HEAVY), 0, []),
        ("early_reconnect", Impatient, system(soc=15, load=HEAVY), 0, []),
        ("load_current", Reckless, system(), 0, [at(0, extra_load_a=30)]),
        ("no_charge", Asleep, system(), 500, []),
    ],
)
def test_a_bad_controller_is_caught_and_the_real_one_is_not(rule, controller, plan, w_m2, events):
    light = steady(w_m2, 900)
    broken = {v.rule for v in replay(plan, light, controller(), events=events).violations}
    assert rule in broken
    assert replay(plan, light, events=events, step_ms=100).violations == []


def test_claiming_float_excuses_no_lost_power():
    class Lazy(Timid):
        def status(self):
            return {"stage": "float", "faults": []}

    assert replay(system(), steady(1000, 60), Lazy()).tracking_pct < 30
