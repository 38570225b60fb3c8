"""When the converter runs: dawn and dusk, and pauses when it must shed power at once."""

from sunkeep_fw.compat import const
from sunkeep_fw.control.regulator import Regulator
from sunkeep_fw.control.tracker import Tracker
from sunkeep_fw.settings import Settings

_START_MS = const(1000)
_RETRY_MS = const(30_000)  # after a start that gave nothing
_FRUITLESS_MS = const(15_000)
_LEAST_MA = const(6)  # about what the gate driver takes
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
        self._mean_ma = 0  # times 32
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
        regulator, tracker = self._regulator, self._tracker
        self._mean_ma += charge_ma - (self._mean_ma >> 5)
        fruitless = self._mean_ma < 32 * _LEAST_MA and not self.limited
        self._fruitless_ms = self._fruitless_ms + min(dt_ms, 200) if fruitless else 0
        if self._fruitless_ms >= _FRUITLESS_MS:
            self.stop(_RETRY_MS)
        elif charge_ma < _REVERSE_MA or pv_mv < bat_mv - (bat_mv >> 4):
            self.stop()
        else:
            power_mw = (bat_mv * (charge_ma >> 3) + (bat_mv * (charge_ma & 7) >> 3)) // 125
            if self.limited:
                tracker.hold(pv_mv, power_mw)
            else:
                tracker.update(pv_mv, power_mw, regulator.at_floor)
            self.duty = regulator.step(
                pv_mv, tracker.target_mv, target_mv - bat_mv, charge_ma, self.limit_ma
            )
            self.limited = regulator.limited or not self.duty

    def _start(self, dt_ms: int, pv_mv: int, bat_mv: int, target_mv: int) -> None:
        if pv_mv < bat_mv + (bat_mv >> (5 if self.active else 4)):
            self.stop(max(self._wait_ms - dt_ms, _START_MS))
            return
        if not self.active:
            self._wait_ms -= dt_ms
            if self._wait_ms > 0:
                return
            self._tracker.start(pv_mv)
            self._regulator.forget(bat_mv)
            self.active = True
        self.limited = bat_mv >= target_mv
        if not self.limited:
            self.duty = self._regulator.start(pv_mv, bat_mv)
            self._tracker.hold(pv_mv, 0)
            self._fruitless_ms = self._mean_ma = 0
