"""A battery as a rest voltage, a resistance, and a polarisation that builds up over seconds.

The figures are typical of each chemistry, not of one product, and owe nothing to the firmware's.
"""

import bisect
import math
from dataclasses import dataclass

WIRING_OHM = 0.004


@dataclass(frozen=True)
class Cell:
    """A cell of one ampere-hour at 25 °C."""

    soc: tuple[float, ...]
    rest_v: tuple[float, ...]
    ohm: float
    polarisation_ohm: float
    farad: float
    kept: float  # the share of the charge current that is stored
    lead: bool


def _lead(empty_v: float, full_v: float, ohm: float, kept: float) -> Cell:
    volts = (1.0, empty_v - 0.1, empty_v, empty_v + 0.03, full_v)
    return Cell((-0.04, -0.01, 0.0, 0.1, 1.0), volts, ohm, 0.35, 20, kept, lead=True)


CELLS = {
    "flooded": _lead(1.91, 2.12, 0.14, 0.95),
    "agm": _lead(1.93, 2.14, 0.10, 0.97),
    "gel": _lead(1.93, 2.15, 0.13, 0.97),
    "lifepo4": Cell(
        (-0.02, 0.0, 0.03, 0.1, 0.3, 0.65, 0.75, 0.95, 0.98, 0.995, 1.0, 1.01),
        (1.5, 2.6, 3.0, 3.2, 3.27, 3.3, 3.325, 3.34, 3.37, 3.48, 3.6, 4.3),
        ohm=0.06,
        polarisation_ohm=0.08,
        farad=400,
        kept=0.998,
        lead=False,
    ),
    "nmc": Cell(
        (-0.02, 0.0, 0.04, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0, 1.1),
        (2.0, 3.0, 3.3, 3.46, 3.62, 3.74, 3.92, 4.08, 4.2, 4.6),
        ohm=0.1,
        polarisation_ohm=0.08,
        farad=400,
        kept=0.998,
        lead=False,
    ),
}


class Battery:
    """Terminal voltage = `rest_v` + `polarisation_v` + `ohm` × current."""

    def __init__(self, chemistry: str, cells: int, capacity_ah: float, soc: float) -> None:
        self._cell, self._cells, self._capacity_ah = CELLS[chemistry], cells, capacity_ah
        self.soc = soc
        self.farad = self._cell.farad * capacity_ah / cells
        self.polarisation_v = 0.0
        self.settle(0.0, 25.0)

    def settle(self, charge_as: float, battery_c: float) -> None:
        """Book a charge, and work out the slowly changing figures anew."""
        cell = self._cell
        self.soc += charge_as * (cell.kept if charge_as > 0 else 1) / 3600 / self._capacity_ah
        # Full lead turns further charge into gas. Lithium has no such way out.
        soc = self.soc = min(max(self.soc, cell.soc[0]), 1.0 if cell.lead else cell.soc[-1])
        above = min(bisect.bisect(cell.soc, soc), len(cell.soc) - 1)
        share = (soc - cell.soc[above - 1]) / (cell.soc[above] - cell.soc[above - 1])
        low_v, high_v = cell.rest_v[above - 1], cell.rest_v[above]
        self.rest_v = self._cells * (low_v + share * (high_v - low_v))
        scale = self._cells / self._capacity_ah * math.exp(0.015 * (25 - battery_c))
        self.ohm = cell.ohm * scale + WIRING_OHM
        # Little is left to convert near empty, and in lead near full.
        self.discharge_ohm = scale * cell.polarisation_ohm * (1 + 0.1 / (max(soc, 0) + 0.05))
        self.charge_ohm = scale * (0.44 / (1.004 - soc) if cell.lead else cell.polarisation_ohm)
