"""The duty: towards the tracker's panel voltage, as far as the battery's limits allow.

Everything is reckoned in the converter's drive, duty × panel voltage. More drive pulls the panel
down and, right of the peak, gives more current. Seen from the battery, panel and converter are
that voltage behind a resistance. So a move of m millivolts raises the battery by less than m,
and the current by less than m over that resistance: each limit bounds the next move.
"""

from sunkeep_fw.compat import const
from sunkeep_fw.settings import Settings

_MOST_BOOST = const(48)


class Regulator:
    def __init__(self, settings: Settings) -> None:
        self.limited = False
        self.at_floor = False  # the panel cannot be pulled any lower
        self._synchronous = settings.synchronous
        self._max_duty = settings.max_duty
        self._near_mv = 40 * settings.blocks
        # Bigger moves would ring the inductor against the input capacitor.
        self._slew_mv = 1200 * settings.blocks
        # Less than the resistance of an array of twice the rated current, at open circuit.
        self._least_mohm = min(
            36 * settings.blocks, 720_000 * settings.blocks // settings.max_charge_ma
        )
        self._duty = 0
        self._drive_mv = 0  # smoothed, times 4
        self._source_mohm = 0
        self._moved_mv = 0
        self._last_ma = 0
        self._boost = 4

    def forget(self, bat_mv: int) -> None:
        self._duty = 0
        self._drive_mv = bat_mv * 4

    def start(self, pv_mv: int, bat_mv: int) -> int:
        # At this duty no current flows in a synchronous stage, and below it the battery would
        # feed the panel. A stage with a diode already delivers in pulses, so it starts lower.
        duty = min((bat_mv << 13) // (pv_mv >> 3), self._max_duty)
        if not self._synchronous:
            duty = min(duty, max(self._duty - (self._duty >> 3), duty >> 3))
        self._duty = duty
        self._source_mohm = self._least_mohm // 4
        self._moved_mv = self._last_ma = 0
        self.limited = self.at_floor = False
        return duty

    def step(
        self, pv_mv: int, want_mv: int, bat_mv: int, target_mv: int, charge_ma: int, limit_ma: int
    ) -> int:
        drive_mv = (pv_mv >> 1) * (self._duty >> 2) >> 13
        self._drive_mv += drive_mv - (self._drive_mv >> 2)
        wanted_duty = (min(self._drive_mv >> 2, 65535) << 14) // (want_mv >> 2)
        move_mv = ((min(wanted_duty, 65535) - self._duty) >> 2) * (pv_mv >> 1) >> 13

        # An array far above the rating is stiffer than assumed. The last move shows it.
        source_mohm = self._source_mohm
        risen_ma = charge_ma - self._last_ma
        self._last_ma = charge_ma
        if risen_ma > 150 and 0 < self._moved_mv * 800 < source_mohm * risen_ma:
            source_mohm = max(self._moved_mv * 800 // risen_ma, self._least_mohm // 6)
        elif source_mohm < self._least_mohm:
            source_mohm += 1 + (source_mohm >> 3)
        self._source_mohm = source_mohm

        room_ma = limit_ma - (limit_ma >> 6) - charge_ma
        room_mv = target_mv - bat_mv
        near = room_ma < limit_ma >> 5
        allowed_mv = (room_ma >> 1 if near else room_ma + (limit_ma >> 4)) * source_mohm // 1000
        allowed_mv = min(allowed_mv, (room_mv + 1) >> 1, self._slew_mv)
        if allowed_mv < 0:
            # Shed faster while it lasts: at the peak itself, the first moves change nothing.
            allowed_mv = allowed_mv * self._boost >> 2
            self._boost = min(self._boost + 1, _MOST_BOOST)
            if self._synchronous:
                allowed_mv = max(allowed_mv, -charge_ma * self._least_mohm // 1000)
        else:
            self._boost = 4
        if move_mv < 0:
            move_mv = max(move_mv, -self._slew_mv)
            if self._synchronous:
                # No faster than the panel alone can charge a large input capacitor.
                share = self._duty >> 8
                move_mv = max(move_mv, -max(charge_ma, 10) * (share * share >> 4) >> 10)
        self.limited = move_mv > allowed_mv and (near or room_mv < self._near_mv)
        self._moved_mv = move_mv = max(min(move_mv, allowed_mv), -self._slew_mv)

        duty = self._duty + ((move_mv << 16) + (pv_mv >> 1)) // pv_mv
        self.at_floor = duty >= self._max_duty
        self._duty = self._max_duty if self.at_floor else max(duty, 1)
        return self._duty
