"""Scenarios drawn at random, and a year of them in one run. All their weather is synthetic."""

import math
import random
from typing import Any

from sunkeep.harness.faults.scenario import RECOVERY_S, Scenario
from sunkeep.harness.faults.troubles import TROUBLES
from sunkeep_fw.settings import CHEMISTRIES

DAY_S = 86_400
_NEARLY_FULL_PCT = {"lifepo4": (99, 99.8), "nmc": (97, 99.7)}
_HIGH_VOLTAGE = {"vmp_v": 72, "imp_a": 9, "voc_v": 87, "isc_a": 9.6}


def drawn_scenario(seed: int) -> Scenario:
    """Most last two minutes at the real control period; every fifth a day, in coarse steps."""
    draw = random.Random(seed)
    board, system = _system(draw)
    if seed % 5 == 4:
        light = _day(draw, 0, 0.5)
        light = [point for point in light if point[0] < 0.7 * DAY_S]
        step_ms, end_s, longest_s, calm_s = 10_000, light[-1][0], 1800, 1800
    else:
        light = [(0.0, draw.uniform(0, 1100))]
        while light[-1][0] < 60:
            light.append(
                (light[-1][0] + draw.uniform(3, 20), draw.choice((30, 150, 500, 1000, 1150)))
            )
        step_ms, end_s, longest_s, calm_s = None, light[-1][0], 30, RECOVERY_S
    troubles = _troubles(draw, board, draw.randint(1, 3), end_s, longest_s)
    light += [(end_s + calm_s / 5, 800), (end_s + calm_s, 800)]
    ticks_ms = draw.choice((0, (1 << 30) - draw.randrange(int(end_s * 1000))))
    return Scenario(f"random-{seed}", system, light, troubles, board, step_ms, ticks_ms)


def year_scenario(seed: int) -> Scenario:
    """A cabin through the seasons, with a trouble about every other day."""
    draw = random.Random(seed)
    system = {
        "battery": {"chemistry": "flooded", "system_v": 12, "capacity_ah": 200},
        "controller": {"equalize_days": 30},
        "load": [{"watts": 10, "hours_per_day": 24}, {"watts": 40, "hours_per_day": 5}],
    }
    light = [
        point
        for day in range(365)
        for point in _day(draw, day * DAY_S, 0.5 - 0.17 * math.cos(2 * math.pi * day / 365))
    ]
    end_s = 365 * DAY_S
    troubles = _troubles(draw, "pico", 180, end_s, 1800)
    light += [(end_s, 0), (end_s + 600, 800), (end_s + 3600, 800)]
    seen = ("absorption", "float", "equalize", "battery_low")
    return Scenario("year", system, light, troubles, step_ms=10_000, must_see=seen)


def _system(draw: random.Random) -> tuple[str, dict[str, Any]]:
    chemistry, system_v = draw.choice(CHEMISTRIES), draw.choice((12, 12, 24, 24, 48))
    board = "fugu" if system_v == 48 else draw.choice(("pico", "pico", "esp32", "fugu"))
    low_pct, high_pct = _NEARLY_FULL_PCT.get(chemistry, (88, 100))
    soc_pct = draw.choice(
        (draw.uniform(3, 20), draw.uniform(20, 88), draw.uniform(low_pct, high_pct))
    )
    # Nothing can take a load off a board that has no load switch.
    load_w = 0 if board == "fugu" else draw.uniform(0, 8) * system_v
    return board, {
        "array": {12: {}, 24: {"series": 2}, 48: {"datasheet": _HIGH_VOLTAGE}}[system_v],
        "battery": {
            "chemistry": chemistry,
            "system_v": system_v,
            "capacity_ah": draw.choice((80, 150, 400)),
        },
        "controller": {"max_charge_a": draw.choice((10, 15, 20))},
        "load": [
            {"watts": load_w / 4, "hours_per_day": 24},
            {"watts": load_w, "hours_per_day": draw.choice((1 / 60, 6)), "start_hour": 0},
        ],
        "simulation": {
            "start_soc_pct": soc_pct,
            "battery_c": draw.uniform(5, 38) if board != "fugu" else 25,  # it has no battery NTC
            "input_uf": draw.choice((220, 470, 1000)),
            "seed": draw.randrange(1 << 30),
        },
    }


def _day(draw: random.Random, start_s: float, daylight: float) -> list[tuple[float, float]]:
    """Quarter hours of a day with that share of daylight, and of random cloudiness."""
    clearest = draw.choice((0.12, 0.4, 1, 1))
    light = []
    for quarter in range(96):
        height = math.cos(math.pi * min(abs(quarter / 96 - 0.5) / daylight, 0.5))
        w_m2 = round(1700 * daylight * height * clearest * draw.choice((0.3, 1, 1, 1)))
        light.append((start_s + 900 * quarter, float(w_m2)))
    return light


def _troubles(
    draw: random.Random, board: str, count: int, end_s: float, longest_s: float
) -> list[tuple[str, float, float]]:
    """Each in a slot of its own, but for resets and USB traffic, which strike at any time."""
    names = [name for name, each in TROUBLES.items() if board != "fugu" or not each.reference_only]
    troubles = []
    for slot in range(count):
        lasts_s = draw.uniform(0, min(longest_s, 0.7 * end_s / count))
        from_s = end_s * slot / count + draw.uniform(0, 0.9 * end_s / count - lasts_s)
        troubles.append((draw.choice(names), from_s, from_s + lasts_s))
        if draw.random() < 0.3:
            at_s = draw.uniform(from_s, from_s + lasts_s)
            troubles.append((draw.choice(("reset", "brown-out", "usb-garbage")), at_s, at_s))
    return troubles
