"""A day's replay beside its bare `Controller.step` calls: `python -m benchmarks.replay`."""

import resource
import sys
import time

from sunkeep.cli.replay import DEMO_DAY, DEMO_WEATHER
from sunkeep.harness.replay import replay, settings_of
from sunkeep.plant.plant import Plant
from sunkeep.system.model import System, load_system
from sunkeep.weather.sky import Sky, load_sky
from sunkeep_fw.controller import Controller


def bare_steps(system: System, sky: Sky) -> tuple[int, float]:
    """One controller gathers the day's readings in closed loop; its twin is timed on them."""
    plant = Plant(system, sky)
    gatherer, twin = (Controller(settings_of(system)) for _ in range(2))
    steps, spent_s = 0, 0.0
    while plant.t_s < sky.t_s[-1]:
        batch = []
        for _ in range(2000):
            batch.append((gatherer.period_ms, *plant.read()))
            gatherer.step(*batch[-1])
            switches = (gatherer.converter_on, gatherer.load_on)
            plant.advance(gatherer.period_ms, gatherer.duty, *switches)
        began_s = time.process_time()
        for readings in batch:
            twin.step(*readings)
        steps, spent_s = steps + len(batch), spent_s + time.process_time() - began_s
    return steps, spent_s


def peak_mb() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


if __name__ == "__main__":
    system = load_system()
    replay(system, load_sky(DEMO_WEATHER, system, DEMO_DAY, "10:00", "12:24"))
    tenth_mb = peak_mb()
    sky = load_sky(DEMO_WEATHER, system, DEMO_DAY)
    began_s = time.process_time()
    replay(system, sky)
    replay_s, day_mb = time.process_time() - began_s, peak_mb()
    steps, bare_s = bare_steps(system, sky)
    print(f"{steps:,} bare steps: {bare_s:.1f} s of CPU")
    print(f"replay: {replay_s:.1f} s of CPU, {replay_s / bare_s:.1f} times that")
    print(
        f"peak memory: {tenth_mb:.0f} MB after a tenth of the day, {day_mb:.0f} MB after all of it"
    )
