"""What the firmware gets to see: readings with noise, offset and a converter's steps."""

from collections.abc import Iterator

import numpy as np

from sunkeep.system.simulation import Simulation

Readings = tuple[int, int, int, int, int | None, int | None]

PV_STEP_MV = 25  # twelve bits over 100 V
MONITOR_STEP = 1.25  # an INA226's, in mV and, with a 2 mΩ shunt, in mA


def errors(simulation: Simulation) -> Iterator[list[float]]:
    """For ever, each reading's four errors in converter steps, plus a half for rounding."""
    random = np.random.default_rng(simulation.seed)
    steps = np.array([PV_STEP_MV, MONITOR_STEP, MONITOR_STEP, MONITOR_STEP])
    current_ma = simulation.current_noise_ma
    spread = np.array([simulation.pv_noise_mv, simulation.bat_noise_mv, current_ma, current_ma])
    offset = np.array([0, 0, simulation.current_offset_ma, 0])
    while True:
        yield from (random.normal(offset, spread, (512, 4)) / steps + 0.5).tolist()
