"""The charge stages, and the voltage that each one asks for.

from        to          when
bulk        absorption  the battery reaches the absorption voltage
absorption  float       tail current or time limit, both counted only at that voltage
absorption  equalize    the same, when an equalisation is due
equalize    float       its time is up; between the two voltages it counts half
any         bulk        a minute below the rebulk voltage, or a night
"""

from sunkeep_fw.compat import const
from sunkeep_fw.control.protection import COLDEST_DC, HOTTEST_DC
from sunkeep_fw.settings import MAX_BATTERY_MV, Settings
from sunkeep_fw.states import ABSORPTION, BULK, EQUALIZE, FLOAT

_TAIL_MS = const(30_000)
_REBULK_MS = const(60_000)
_DUSK_MS = const(300_000)
_DAWN_MS = const(60_000)
_NEW_DAY_MS = const(1_200_000)  # longer than it takes to clean or rewire a panel
_SAVE_EVERY_MS = const(600_000)


class Charger:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.stage = BULK
        self.night = False
        self.ceiling_mv = settings.absorption_mv
        self._target_mv = settings.absorption_mv
        self._shift_mv = 0
        self._at_mv = 30 * settings.blocks  # this close is at the set point
        self._mean_mv = 0
        self._absorbed_ms = 0
        self._equalized_ms = 0
        self._unsaved_ms = 0
        self._days = 0  # since the last equalisation
        self._tail_ms = 0
        self._low_ms = 0
        self._dark_ms = 0
        self._light_ms = 0

    def set_point_mv(self, bat_dc: int | None) -> int:
        settings = self._settings
        unknown = bat_dc is not None and not COLDEST_DC <= bat_dc <= HOTTEST_DC
        # Makers give the coefficient from -20 °C to 50 °C.
        warmer_dc = 0 if bat_dc is None else min(max(bat_dc, -200), 500) - 250
        if unknown:
            warmer_dc = 150  # a battery that may be hot is taken to be
        self._shift_mv = settings.compensation_uv * settings.cells * warmer_dc // 10_000
        top_mv = settings.equalize_mv if self.stage == EQUALIZE else settings.absorption_mv
        self._target_mv = min(top_mv + self._shift_mv, MAX_BATTERY_MV)
        # After an equalisation the battery stays high for a while, and that is no fault.
        self.ceiling_mv = min(settings.highest_mv + self._shift_mv, MAX_BATTERY_MV)
        if self.stage == FLOAT or unknown:
            return min(settings.float_mv + self._shift_mv, MAX_BATTERY_MV)
        return self._target_mv

    def watch_daylight(self, dt_ms: int, pv_mv: int, bat_mv: int) -> None:
        if pv_mv > bat_mv + bat_mv // 40:
            self._light_ms = min(self._light_ms + dt_ms, _DAWN_MS)
            if self._light_ms == _DAWN_MS or not self.night:
                self.night = False
                self._dark_ms = 0
            return
        self._light_ms = 0
        if self._dark_ms < _NEW_DAY_MS:
            self._dark_ms += dt_ms
            self.night = self._dark_ms >= _DUSK_MS
            if self._dark_ms >= _NEW_DAY_MS:
                self._new_cycle()
                self._days = min(self._days + 1, 365)

    def update(self, dt_ms: int, bat_mv: int, net_ma: int, charging: bool) -> bool:
        """Move on through the stages. True at the moment when the battery is found full."""
        settings = self._settings
        self._mean_mv += (bat_mv - self._mean_mv + 1) // 2
        low = self.stage != BULK and bat_mv < settings.rebulk_mv + self._shift_mv
        self._low_ms = self._low_ms + dt_ms if low else 0
        if self._low_ms >= _REBULK_MS:
            if self.stage == FLOAT:
                self._new_cycle()
            self.stage = BULK
        # Under a cloud the current is small too, but the voltage does not hold.
        held_mv = min(self._target_mv, settings.absorption_mv + self._shift_mv) - self._at_mv
        if self.stage == FLOAT or not charging or self._mean_mv < held_mv:
            self._tail_ms = max(self._tail_ms - 4 * dt_ms, 0)
            return False
        spent_ms, self._unsaved_ms = dt_ms + self._unsaved_ms, 0
        if self.stage == EQUALIZE:
            # Short of the voltage it gasses too, and a weak array must not go on for ever.
            self._equalized_ms += spent_ms >> (self._mean_mv < self._target_mv - self._at_mv)
            if self._equalized_ms >= settings.equalize_ms:
                self.stage = FLOAT
                self._days = self._equalized_ms = 0
            return False
        self.stage = ABSORPTION
        self._absorbed_ms += spent_ms
        self._tail_ms = max(self._tail_ms + (dt_ms if net_ma < settings.tail_ma else -dt_ms), 0)
        if self._tail_ms < _TAIL_MS and self._absorbed_ms < settings.absorption_ms:
            return False
        self.stage = EQUALIZE if 0 < settings.equalize_days <= self._days else FLOAT
        return True

    def _new_cycle(self) -> None:
        self.stage = BULK
        self._absorbed_ms = self._tail_ms = self._unsaved_ms = 0

    def mark(self) -> int:
        spent = (self._absorbed_ms + self._equalized_ms) // _SAVE_EVERY_MS
        return ((self._days * 128 + spent) * 8 + self.stage) * 2 + self.night

    def memory(self) -> list[int]:
        return [self.stage, self._absorbed_ms, self._equalized_ms, self._days, self._dark_ms]

    def restore(self, memory: list[int]) -> None:
        stage, absorbed_ms, equalized_ms, days, dark_ms = memory
        if stage == EQUALIZE and not self._settings.equalize_days:
            stage = FLOAT
        self.stage = stage if BULK <= stage <= EQUALIZE else BULK
        self._absorbed_ms = min(absorbed_ms, self._settings.absorption_ms)
        self._equalized_ms = min(equalized_ms, self._settings.equalize_ms)
        if stage in (ABSORPTION, EQUALIZE):
            # Count all that a power cut can have lost, or frequent ones would prolong it for ever.
            self._unsaved_ms = _SAVE_EVERY_MS - (absorbed_ms + equalized_ms) % _SAVE_EVERY_MS
        self._days = min(days, 365)
        self._dark_ms = min(dark_ms, _NEW_DAY_MS)
        self.night = dark_ms >= _DUSK_MS
