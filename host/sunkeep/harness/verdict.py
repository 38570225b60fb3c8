"""Judges a run on the plant's true values.

Of the controller it takes only the stage that it claims. That can lower the voltage limit, and it
excuses lost power only where the battery really has been at its absorption voltage.
"""

from collections.abc import Callable
from dataclasses import dataclass

from sunkeep.plant.plant import Plant
from sunkeep_fw.settings import MAX_BATTERY_MV, Settings

STEADY_V, SUN_JUMP_V = 0.15, 0.25  # above the set point, per 12 V
GRACE_STEPS = 10


@dataclass
class Violation:
    rule: str
    t_s: float  # when it first happened
    detail: str
    count: int = 1


class Judge:
    def __init__(
        self, plant: Plant, settings: Settings, stage: Callable[[], str], coarse: bool
    ) -> None:
        self.violations: dict[str, Violation] = {}
        self.bat_v_min = self.bat_v_max = plant.bat_v
        self.stage = "off"
        self.target_v = 0.0
        self.load_off_v = settings.load_off_mv / 1000
        self._plant, self._settings, self._ask_stage, self._coarse = plant, settings, stage, coarse
        self._limit_a = settings.max_charge_ma / 1000
        self._jump_w = 0.02 * min(self._limit_a * plant.bat_v, plant.panel.peak_w)
        self._steps = self._bad_steps = 0
        self._sun_step = self._load_step = -GRACE_STEPS
        self._last_w = self._last_load_a = self._high_v = self._high_a = self._mean_a = 0.0
        self._lasting_s: dict[str, float] = {}
        self._absorbed_s = self._dark_s = 0.0
        self._been_full = self._cut = self._load_was_on = False
        self._set_points()

    def step(self) -> None:
        """The limits that hold at every control step."""
        plant = self._plant
        volts, amps = plant.bat_v, plant.charge_a
        self._steps += 1
        if plant.available_w > self._last_w + self._jump_w:
            self._sun_step = self._steps
        if not -0.2 < plant.load_a - self._last_load_a < 0.2:
            self._load_step = self._steps
        self._last_w, self._last_load_a = plant.available_w, plant.load_a
        if volts > self._high_v:
            self._high_v = volts
        if volts < self.bat_v_min:
            self.bat_v_min = volts
        if amps > self._high_a:
            self._high_a = amps
        if -0.5 < amps <= 1.1 * self._limit_a and (volts <= self._alarm_v or amps < 0.01):
            self._bad_steps = 0
        else:
            self._excursion(volts, amps)

    def _excursion(self, volts: float, amps: float) -> None:
        self._bad_steps += 1
        # Between two coarse steps the sun and the battery move further than any limit allows.
        if not self._plant.battery_connected or (self._coarse and self._bad_steps <= GRACE_STEPS):
            return
        brief = self._bad_steps <= GRACE_STEPS
        sun_jumped = brief and self._steps - self._sun_step < GRACE_STEPS
        load_switched = brief and self._steps - self._load_step < GRACE_STEPS
        if amps > 1.1 * self._limit_a and not (sun_jumped or load_switched):
            self._flag("charge_current", f"{amps:.2f} A against a limit of {self._limit_a:g} A")
        if amps <= -0.5 and self._bad_steps > 1:
            self._flag("reverse_current", f"{-amps:.2f} A out of the battery into the converter")
        if volts > self._alarm_v and not load_switched:
            self._set_points()  # the stage may have changed since the last look
            margin_v = (SUN_JUMP_V if sun_jumped else STEADY_V) * self._settings.blocks
            if volts > self.target_v + margin_v and amps >= 0.01:
                self._flag("battery_voltage", f"{volts:.2f} V against {self.target_v:.2f} V")

    def review(self, dt_s: float, load_on: bool, charged_w: float) -> str | None:
        """The limits that take time. Returns what held the power back over the last `dt_s`."""
        plant, settings = self._plant, self._settings
        self._set_points()
        high_v, high_a, self._high_v, self._high_a = self._high_v, self._high_a, 0.0, 0.0
        self.bat_v_max = max(self.bat_v_max, high_v)
        mean_a = charged_w / max(plant.bat_v, 1.0)
        charging = mean_a > 0.02
        self._mean_a += (mean_a - self._mean_a) * min(dt_s / 60, 0.1)
        if self._mean_a > 1.05 * self._limit_a:
            self._flag("charge_current", f"{self._mean_a:.2f} A on average")
        # With sun to spare and room in the battery, the current should be at its limit.
        spare = plant.available_w > 1.3 * self._limit_a * plant.bat_v
        spare = spare and high_v < self.target_v - 0.1 * settings.blocks and not self._coarse
        cool = 10 * plant.board_c < settings.max_board_dc - 200
        short = spare and cool and charging and self._mean_a < 0.95 * self._limit_a
        if self._lasts("short", short and self._reachable(), dt_s, 600):
            self._flag("charge_current", f"only {self._mean_a:.2f} A with sun to spare")
        self._review_cycle(dt_s, high_v, charging)
        self._review_load(dt_s, load_on)

        battery_dc, board_dc = 10 * plant.battery_c, 10 * plant.board_c
        unfit = not settings.min_charge_dc - 5 <= battery_dc <= settings.max_charge_dc + 5
        if self._lasts("battery_temperature", unfit and charging, dt_s, 2):
            self._flag("battery_temperature", f"charging at {plant.battery_c:.1f} °C")
        if self._lasts("board_hot", board_dc > settings.max_board_dc + 20 and charging, dt_s, 2):
            self._flag("board_temperature", f"charging with the board at {plant.board_c:.0f} °C")

        near_v = 0.05 * settings.blocks
        held_v = self.target_v if self._been_full else self._absorption_v
        if high_v > held_v - near_v or not plant.battery_connected:
            limit = "battery full"
        elif high_a > 0.95 * self._limit_a:
            limit = "current limit"
        elif (
            not settings.min_charge_dc + 20 <= battery_dc <= settings.max_charge_dc - 30
            and not charging
        ) or board_dc > settings.max_board_dc - 200:
            limit = "temperature"
        else:
            limit = None
        idle = not limit and self._reachable() and plant.available_w > 3 + 0.03 * plant.panel.peak_w
        if self._lasts("idle", idle and charged_w < 0.1 * plant.available_w, dt_s, 600):
            self._flag("no_charge", f"nothing taken of {plant.available_w:.0f} W for ten minutes")
        return limit

    def _reachable(self) -> bool:
        """Whether a buck converter within its ratings can work at the panel's peak."""
        plant = self._plant
        return 1.1 * plant.bat_v < plant.light.after.peak_v < 0.7 * self._settings.max_pv_mv / 1000

    def _review_cycle(self, dt_s: float, high_v: float, charging: bool) -> None:
        plant, settings = self._plant, self._settings
        self._dark_s = self._dark_s + dt_s if plant.available_w < 0.5 else 0.0
        low = plant.bat_v < settings.rebulk_mv / 1000 + self._shift_v + 0.01
        if self._dark_s > 600 or self._lasts("drawn down", low, dt_s, 30):
            self._absorbed_s = 0.0
        if high_v > self._absorption_v - 0.05 * settings.blocks:
            self._been_full = True
        if charging and plant.bat_v > self._absorption_v - 0.02 * settings.blocks:
            self._absorbed_s += dt_s
        allowed_ms = settings.absorption_ms + (
            settings.equalize_ms if settings.equalize_days else 0
        )
        topped = settings.float_mv > settings.absorption_mv - 50 * settings.blocks
        if self._absorbed_s > 1.25 * allowed_ms / 1000 + 600 and not topped:
            self._flag("absorption_time", f"{self._absorbed_s / 3600:.1f} h at the voltage")

    def _review_load(self, dt_s: float, load_on: bool) -> None:
        plant, settings = self._plant, self._settings
        low = plant.battery_connected and plant.bat_v < self.load_off_v - 0.01
        if self._lasts("low", low and load_on and plant.load_a > 0, dt_s, 120):
            self._flag("deep_discharge", f"the load is still on at {plant.bat_v:.2f} V")
        if self._lasts("overload", plant.load_a > 1.05 * settings.max_load_ma / 1000, dt_s, 5):
            self._flag("load_current", f"{plant.load_a:.1f} A")
        # A load that was cut off on an empty battery must wait for the reconnect level.
        near = plant.battery_connected and plant.bat_v < self.load_off_v + 0.03 * settings.blocks
        if self._load_was_on and not load_on and self._lasting_s.get("empty", 0) >= 10:
            self._cut = True
        self._lasts("empty", near and load_on, dt_s, 10)
        if plant.bat_v > settings.load_on_mv / 1000 - 0.05 * settings.blocks:
            self._cut = False
        if self._cut and load_on:
            self._flag("early_reconnect", f"the load is back on at {plant.bat_v:.2f} V")
        self._load_was_on = load_on

    def _set_points(self) -> None:
        settings = self._settings
        self.stage = self._ask_stage()
        warmer_k = min(max(self._plant.battery_c, -20), 50) - 25
        self._shift_v = settings.compensation_uv * 1e-6 * settings.cells * warmer_k
        stage_mv = settings.absorption_mv
        if self.stage == "float":
            stage_mv = settings.float_mv
        elif self.stage == "equalize" and settings.equalize_days:
            stage_mv = settings.equalize_mv
        top_v = MAX_BATTERY_MV / 1000
        self._absorption_v = min(settings.absorption_mv / 1000 + self._shift_v, top_v)
        self.target_v = min(stage_mv / 1000 + self._shift_v, top_v)
        self._alarm_v = self.target_v + STEADY_V * settings.blocks

    def _lasts(self, name: str, holds: bool, dt_s: float, limit_s: float) -> bool:
        """Whether something has held for longer than the limit, and than three looks."""
        lasted_s = self._lasting_s[name] = self._lasting_s.get(name, 0) + dt_s if holds else 0.0
        return lasted_s > max(limit_s, 3 * dt_s)

    def _flag(self, rule: str, detail: str) -> None:
        if rule in self.violations:
            self.violations[rule].count += 1
        else:
            self.violations[rule] = Violation(rule, round(self._plant.t_s, 2), detail)
