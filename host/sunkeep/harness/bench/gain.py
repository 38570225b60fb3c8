"""What tracking gains over a series regulator, at the two ends of a year's conditions."""

from typing import NamedTuple

from sunkeep.harness.bench.cases import SMALL, Case, steady
from sunkeep.harness.bench.run import run_case

EXPLANATION = """\
The published 37 % (Schwarz, Schams Electronic) assumes that a series regulator takes 70 %,
which is its worst case: a cold module's peak lies far above a low battery. A hot module's peak
lies near a full battery's voltage, and then the converter's losses eat the gain."""
CONDITIONS = {"cold module, low battery": (-10, 10), "hot module, nearly full battery": (55, 93)}


class Gain(NamedTuple):
    conditions: str
    series_matching_pct: float  # of the available energy
    gain_pct: float  # into the battery, so after the converter's losses


def gains(seed: int) -> list[Gain]:
    """A 36-cell module on a 12 V battery, the pairing that series regulators are made for."""
    found = []
    for name, (cell_c, soc_pct) in CONDITIONS.items():
        plant = {
            "array": {"datasheet": SMALL},
            "battery": {"capacity_ah": 150},
            "simulation": {"cell_c": cell_c, "start_soc_pct": soc_pct},
        }
        case = Case(name, steady(800, 360), 300, plant=plant)
        tracked, tied = run_case(case, "sunkeep", seed), run_case(case, "series", seed)
        found.append(
            Gain(name, tied.efficiency_pct, 100 * (tracked.charged_wh / tied.charged_wh - 1))
        )
    return found
