"""The load switch: the guard against deep discharge and over-current."""

from sunkeep_fw import states
from sunkeep_fw.compat import const
from sunkeep_fw.control.protection import BLIND
from sunkeep_fw.settings import Settings

_LOW_MS = const(30_000)
_RECOVERED_MS = const(30_000)
_RELAPSE_MS = const(600_000)  # a compressor must not be switched every minute
_INRUSH_MS = const(1500)  # a motor's start is over by then
_BLIND_MS = const(10_000)  # a glitch on the bus should not restart the fridge
_FIRST_RETRY_MS = const(20_000)
_LAST_RETRY_MS = const(320_000)


class LoadSwitch:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.faults = 0
        self.cut = False  # off until the battery has recovered
        self._always = settings.load_mode == "on"
        self._at_night = settings.load_mode == "dusk_to_dawn"
        self._highest_mv = settings.highest_mv * 9 // 8
        self._started = False
        self._low_ms = 0
        self._recovered_ms = 0
        self._probation_ms = 0  # left of the time after a reconnection in which a cut is a relapse
        self._over_ms = 0
        self._wait_ms = 0
        self._retry_ms = _FIRST_RETRY_MS
        self._blind_ms = _BLIND_MS
        self._on = False

    def step(self, dt_ms: int, bat_mv: int, load_ma: int, faults: int, night: bool) -> bool:
        settings = self._settings
        if load_ma > settings.max_load_ma or self._over_ms or self._wait_ms:
            self._guard_current(dt_ms, bat_mv, load_ma)
        elif self._retry_ms > _FIRST_RETRY_MS:
            self._retry_ms = max(self._retry_ms - dt_ms // 2, _FIRST_RETRY_MS)
        if faults & BLIND or (faults and bat_mv > self._highest_mv):
            # What is on may ride through a lost reading or a sag, but never a surge.
            self._blind_ms = min(self._blind_ms + dt_ms, _BLIND_MS)
            if bat_mv > self._highest_mv or faults & states.BATTERY_ABSENT or self._wait_ms:
                self._blind_ms = _BLIND_MS
            self._on = self._on and self._blind_ms < _BLIND_MS
            return self._on
        self._blind_ms = 0
        watching = self._low_ms or self._probation_ms or self.cut or not self._started
        if watching or bat_mv < settings.load_off_mv:
            self._guard_charge(dt_ms, bat_mv)
        self._on = not self.faults and (self._always or (night and self._at_night))
        return self._on

    def _guard_charge(self, dt_ms: int, bat_mv: int) -> None:
        low = bat_mv < self._settings.load_off_mv
        if self.cut:
            recovered = bat_mv >= self._settings.load_on_mv
            self._recovered_ms = self._recovered_ms + dt_ms if recovered else 0
            if self._recovered_ms >= (_RELAPSE_MS if self._probation_ms else _RECOVERED_MS):
                self.cut = False
                self._probation_ms = _RELAPSE_MS
        else:
            self._probation_ms = max(self._probation_ms - dt_ms, 0)
            # Counted down more slowly than up, so that a pulsing load cannot dodge it.
            self._low_ms = self._low_ms + dt_ms if low else max(self._low_ms - (dt_ms + 3) // 4, 0)
            if self._low_ms >= _LOW_MS or (low and not self._started):
                self.cut = True
                self._low_ms = self._recovered_ms = 0
        self._started = True
        self.faults &= ~states.BATTERY_LOW
        if self.cut:
            self.faults |= states.BATTERY_LOW

    def _guard_current(self, dt_ms: int, bat_mv: int, load_ma: int) -> None:
        settings = self._settings
        if self._wait_ms:
            self._wait_ms = max(self._wait_ms - dt_ms, 0)
            if not self._wait_ms:
                self.faults &= ~states.LOAD_OVER_CURRENT
        elif load_ma <= settings.max_load_ma:
            self._over_ms = max(self._over_ms - dt_ms, 0)
        else:
            self._over_ms += dt_ms
            # A short may saturate the sensor; the battery's collapse gives it away.
            short = load_ma > 4 * settings.max_load_ma or bat_mv < settings.load_off_mv * 3 // 4
            if short or self._over_ms >= _INRUSH_MS:
                self.faults |= states.LOAD_OVER_CURRENT
                self._over_ms = 0
                self._wait_ms = self._retry_ms
                self._retry_ms = min(2 * self._retry_ms, _LAST_RETRY_MS)
