"""Panel, buck converter, battery and loads, joined and stepped through time."""

from datetime import datetime
from math import exp, floor, sqrt

import numpy as np

from sunkeep.plant.battery import Battery
from sunkeep.plant.light import Light
from sunkeep.plant.panel import POINTS, Panel
from sunkeep.plant.sensors import PV_STEP_MV, Readings, errors
from sunkeep.system.battery import controller_settings
from sunkeep.system.model import System
from sunkeep.weather.sky import Sky
from sunkeep_fw.settings import Settings

OWN_W = 0.25  # what the controller takes from the battery, unseen by its sensors
_DIODE_V = 0.5
_DIVIDER_S = 1 / 200e3  # the panel's voltage divider
_OUTPUT_F = 470e-6
_SLOW_S = 0.5
_UNDATED = datetime(2001, 6, 21)
_NO_PANEL = [0.0] * (POINTS + 1)


class Plant:
    """Currents and powers are means over the last step; voltages are those at its end."""

    def __init__(self, system: System, sky: Sky, synchronous: bool = False) -> None:
        settings = Settings(controller_settings(system.battery, system.controller))
        simulation = system.simulation
        self.panel = Panel(system.array)
        self.light = Light(self.panel, sky, system.shade, simulation.cell_c)
        self.battery = Battery(
            settings.chemistry,
            settings.cells,
            settings.capacity_mah / 1000,
            simulation.start_soc_pct / 100,
        )
        self.synchronous = synchronous
        # What a test may change from outside.
        self.panel_connected = self.battery_connected = self.backflow_open = True
        self.extra_load_a = 0.0
        self.battery_c = simulation.battery_c
        self.board_c = self.enclosure_c = simulation.enclosure_c

        # A stage built for more current has more copper and more heat sink.
        size = max(settings.max_charge_ma / 20_000, 1.0)
        self._converter_ohm = 0.02 / size
        self._k_per_w = 2.0 / size
        self._input_f = simulation.input_uf * 1e-6
        self._ripple_ohm = 2 * simulation.inductor_uh * 1e-6 * simulation.pwm_hz
        self._pwm_steps = simulation.pwm_steps
        self._errors = errors(simulation)
        self._system, self._start = system, sky.start or _UNDATED
        self._loads_w, self._loads_day = [0.0], -1

        self.t_s = self.pv_a = self.charge_a = self.load_a = self.available_w = 0.0
        self.pv_v = self.panel.step_v * sum(amps > 0 for amps in self.light.after.amps[1:])
        self.bat_v = self.battery.rest_v
        self._available_j = self._harvested_j = self._charged_j = self._load_j = 0.0
        self._lost_j = self._demand_j = 0.0
        self._settled_s = self._settled_lost_j = self._battery_as = self._demand_w = 0.0
        self._settle()

    def advance(self, dt_ms: int, duty: int, converter_on: bool, load_on: bool) -> None:
        """One implicit Euler step, which is stable at any length. The inductor is averaged."""
        dt_s = dt_ms / 1000
        t_s = self.t_s = self.t_s + dt_s
        light, battery = self.light, self.battery
        if t_s > light.to_s:
            light.move_to(t_s)
        late = (t_s - light.from_s) / (light.to_s - light.from_s)
        early = 1 - late
        if self.panel_connected:
            before, after = light.before.amps, light.after.amps
            self.available_w = light.before.peak_w * early + light.after.peak_w * late
        else:
            before = after = _NO_PANEL
            self.available_w = 0.0

        # The battery's side, as a voltage behind a resistance.
        load_a = self._scheduled_a + self.extra_load_a if load_on else 0.0
        own_a = self._own_a
        if self.battery_connected:
            ohm = battery.charge_ohm if battery.polarisation_v > 0 else battery.discharge_ohm
            kept = 1 / (1 + dt_s / (ohm * battery.farad))
            polarisation_ohm = kept * dt_s / battery.farad
            idle_v = battery.rest_v + kept * battery.polarisation_v
            bat_ohm = battery.ohm + polarisation_ohm
        else:
            idle_v, bat_ohm = self.bat_v, dt_s / _OUTPUT_F
        source_v = idle_v - bat_ohm * (load_a + own_a)
        if source_v < 0:  # the loads get what there is
            share = idle_v / (idle_v - source_v)
            load_a, own_a, source_v = load_a * share, own_a * share, 0.0

        # The converter draws the larger of two currents, each a straight line in the panel's
        # voltage: in continuous conduction, and in pulses that die out within a cycle.
        old_v = pv_v = self.pv_v
        ratio = (duty * self._pwm_steps + 32767) // 65535 / self._pwm_steps if converter_on else 0
        two_way = self.synchronous and converter_on
        diode_v = 0.0 if two_way or old_v <= source_v else _DIODE_V * (1 - source_v / old_v)
        back_v = source_v + diode_v
        loop_ohm = bat_ohm + self._converter_ohm
        steady_s = ratio / loop_ohm
        pulsed_s = ratio * ratio / (self._ripple_ohm + ratio * bat_ohm)
        store_s = self._input_f / dt_s
        step_v = self.panel.step_v
        low_v, high_v = 0.0, 1e5
        for _ in range(60):  # Newton's method on straight pieces, kept inside a bracket
            index = int(pv_v / step_v)
            if index >= POINTS:
                index = POINTS - 1
            pv_a = before[index] * early + after[index] * late
            panel_s = (pv_a - before[index + 1] * early - after[index + 1] * late) / step_v
            pv_a -= panel_s * (pv_v - index * step_v)
            if pv_a < 0 and not self.backflow_open:
                pv_a = panel_s = 0.0
            in_a, in_s = steady_s * (ratio * pv_v - back_v), steady_s * ratio
            if not two_way:
                if pv_v <= back_v:
                    in_a = in_s = 0.0
                elif in_a < pulsed_s * (pv_v - back_v):
                    in_a, in_s = pulsed_s * (pv_v - back_v), pulsed_s
            spare_a = pv_a - in_a - _DIVIDER_S * pv_v - store_s * (pv_v - old_v)
            if -1e-9 < spare_a < 1e-9:
                break
            if spare_a > 0:
                low_v = pv_v
            else:
                high_v = pv_v
            pv_v += spare_a / (panel_s + in_s + _DIVIDER_S + store_s)
            if not low_v < pv_v < high_v:
                pv_v = (low_v + high_v) / 2
        if two_way:
            charge_a = (ratio * pv_v - back_v) / loop_ohm
        else:
            charge_a = (sqrt(back_v * back_v + 4 * loop_ohm * in_a * pv_v) - back_v) / loop_ohm / 2

        bat_v = source_v + bat_ohm * charge_a
        bat_a = charge_a - load_a - own_a
        if self.battery_connected:
            battery.polarisation_v = kept * battery.polarisation_v + polarisation_ohm * bat_a
            self._battery_as += bat_a * dt_s
        self.pv_v, self.pv_a, self.bat_v = pv_v, pv_a, bat_v
        self.charge_a, self.load_a = charge_a, load_a
        self._available_j += self.available_w * dt_s
        self._harvested_j += pv_v * pv_a * dt_s
        self._charged_j += bat_v * charge_a * dt_s
        self._load_j += bat_v * load_a * dt_s
        self._lost_j += dt_s * (
            (diode_v + self._converter_ohm * charge_a) * charge_a
            + _DIVIDER_S * pv_v * pv_v
            + store_s / 2 * (pv_v - old_v) ** 2
        )
        if t_s >= self._settled_s + _SLOW_S:
            self._settle()

    def read(self) -> Readings:
        pv, bat, charge, load = next(self._errors)
        return (
            floor(self.pv_v * 40 + pv) * PV_STEP_MV,
            floor(self.bat_v * 800 + bat) * 5 >> 2,
            floor(self.charge_a * 800 + charge) * 5 + 1 >> 2,
            floor(self.load_a * 800 + load) * 5 + 2 >> 2,
            floor(self.battery_c * 10 + 0.5),
            floor(self.board_c * 10 + 0.5),
        )

    def _settle(self) -> None:
        """What changes slowly: state of charge, temperatures and the loads' schedule."""
        elapsed_s, self._settled_s = self.t_s - self._settled_s, self.t_s
        self.battery.settle(self._battery_as, self.battery_c)
        self._battery_as = 0.0
        if elapsed_s:
            lost_w = (self._lost_j - self._settled_lost_j) / elapsed_s
            steady_c = self.enclosure_c + self._k_per_w * lost_w
            self.board_c = steady_c + (self.board_c - steady_c) * exp(-elapsed_s / 120)
        self._settled_lost_j = self._lost_j
        self._demand_j += self._demand_w * elapsed_s
        day, minute = divmod(int(self.t_s // 60), 1440)
        if day != self._loads_day:
            minutes_s = np.linspace(day, day + 1, 1440, endpoint=False) * 86_400
            self._loads_w = self._system.load_watts(self._start, minutes_s, 60).tolist()
            self._loads_day = day
        self._demand_w = self._loads_w[minute]
        # Loads draw constant power, down to a voltage at which they give up.
        supply_v = max(self.bat_v, 0.8 * self.battery.rest_v)
        self._scheduled_a, self._own_a = self._demand_w / supply_v, OWN_W / supply_v

    @property
    def available_wh(self) -> float:
        return self._available_j / 3600

    @property
    def harvested_wh(self) -> float:
        return self._harvested_j / 3600

    @property
    def lost_wh(self) -> float:
        """As heat in the converter."""
        return self._lost_j / 3600

    @property
    def charged_wh(self) -> float:
        return self._charged_j / 3600

    @property
    def load_wh(self) -> float:
        return self._load_j / 3600

    @property
    def demand_wh(self) -> float:
        """What the scheduled loads asked for."""
        return self._demand_j / 3600
