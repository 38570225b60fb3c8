"""When the converter runs: dawn and dusk, and pauses when it must shed power at once."""

from sunkeep_fw.compat import const
from sunkeep_fw.control.regulator import Regulator
from sunkeep_fw.control.tracker import Tracker
from sunkeep_fw.settings import Settings

_START_MS = const(1000)
_RETRY_MS = const(30_000)  # after a start that gave nothing
_FRUITLESS_MS = const(15_000)
_DRIFT_MA = const(1000)  # more than a Hall sensor's zero wanders
_OFFSET_MA = const(500)  # with the converter off, up to this is the sensor's offset
_REVERSE_MA = const(-200)


class Converter:
    def __init__(self, settings: Settings) -> None:
        self.duty = 0
        self.active = False  # converting, or pausing for a limit
        self.limited = False
        self.limit_ma = settings.max_charge_ma
        self.zero_ma = 0
        self._zero_sum_ma = 0
        self._zero_count = 0
        self._regulator = Regulator(settings)
        self._tracker = Tracker()
        self._wait_ms = _START_MS
        self._synchronous = settings.synchronous
        self._open_mv = self._rest_mv = 0
        self._mean_ma = 0  # times 32
        self._least_ma = 32 * settings.min_charge_ma
        self._fruitless_ms = 0

    def learn_zero(self, charge_ma: int) -> int:
        """Take a reading made with the converter off, and return the current that it shows."""
        if not -_OFFSET_MA < charge_ma < _OFFSET_MA:
            return charge_ma
        if not self.active:
            if self._zero_count < 64:
                self._zero_count += 1
            else:
                self._zero_sum_ma -= self.zero_ma
            self._zero_sum_ma += charge_ma
            self.zero_ma = (self._zero_sum_ma + self._zero_count // 2) // self._zero_count
        return 0

    def stop(self, wait_ms: int = _START_MS) -> None:
        self.duty = 0
        self.active = self.limited = False
        self._wait_ms = wait_ms

    def step(self, dt_ms: int, pv_mv: int, bat_mv: int, charge_ma: int, target_mv: int) -> None:
        if not self.duty:
            self._start(dt_ms, pv_mv, bat_mv, target_mv)
            return
        self._mean_ma += charge_ma - (self._mean_ma >> 5)
        if self._mean_ma < self._least_ma and not self.limited:
            self._fruitless_ms += min(dt_ms, 200)
        elif self._fruitless_ms:  # counted down, not reset: noise must not keep it running
            self._fruitless_ms = max(self._fruitless_ms - dt_ms, 0)
        if self._fruitless_ms >= _FRUITLESS_MS or (
            pv_mv > self._open_mv and self._boosting(pv_mv, charge_ma)
        ):
            self.stop(_RETRY_MS)
            return
        if charge_ma < _REVERSE_MA or pv_mv < bat_mv - (bat_mv >> 4):
            self.stop()
            return
        regulator, tracker = self._regulator, self._tracker
        power_mw = (bat_mv * (charge_ma >> 3) + (bat_mv * (charge_ma & 7) >> 3)) // 125
        if self.limited:
            tracker.hold(pv_mv, power_mw)
        else:
            tracker.update(pv_mv, power_mw, regulator.at_floor)
        self.duty = regulator.step(
            pv_mv, tracker.target_mv, target_mv - bat_mv, charge_ma, self.limit_ma
        )
        self.limited = regulator.limited or not self.duty

    def _boosting(self, pv_mv: int, charge_ma: int) -> bool:
        """Whether the battery, not the panel, has lifted the input above its last open voltage.

        A drifting current sensor shows power where there is none, and the tracker climbs after it.
        """
        panel_ma = charge_ma * (self.duty >> 8) >> 8
        if not self._synchronous or panel_ma > _DRIFT_MA:
            self._open_mv = pv_mv
        return pv_mv > self._open_mv + (self._open_mv >> (3 if self._tracker.scan.running else 5))

    def _start(self, dt_ms: int, pv_mv: int, bat_mv: int, target_mv: int) -> None:
        rising, self._rest_mv = pv_mv > self._rest_mv + (pv_mv >> 7), pv_mv
        if pv_mv < bat_mv + (bat_mv >> (5 if self.active else 4)):
            self.stop(max(self._wait_ms - dt_ms, _START_MS))
            return
        if not self.active:
            self._wait_ms -= dt_ms
            if self._wait_ms > 0:
                return
            self._tracker.start(pv_mv)
            self._regulator.forget(bat_mv)
            self._open_mv = self._fruitless_ms = self._mean_ma = 0
            self.active = True
        self.limited = self.limited or bat_mv >= target_mv
        # A panel that is still charging the capacitor would give all that current at once.
        if bat_mv < target_mv and not (rising and self.limited):
            self.duty = self._regulator.start(pv_mv, bat_mv)
            self._tracker.hold(pv_mv, 0)
            self._open_mv = max(self._open_mv, pv_mv)
            self._rest_mv = 0
            self.limited = False
