"""The duty: towards the tracker's panel voltage, as far as the battery's limits allow.

Everything is reckoned in the converter's drive, duty × panel voltage. More drive pulls the panel
down and, right of the peak, gives more current. Seen from the battery, panel and converter are
that voltage behind a resistance. So a move of m millivolts raises the battery by less than m,
and the current by less than m over that resistance: each limit bounds the next move.

`step` compares where `min` and `max` would read better: on a Pico each call costs three lines.
"""

from sunkeep_fw.compat import const
from sunkeep_fw.settings import Settings

_MOST_BOOST = const(64)
_LEAST_DUTY = const(512)  # it grows in proportion to itself, so it must not reach zero
_OFF = const(-1_000_000)


class Regulator:
    def __init__(self, settings: Settings) -> None:
        blocks = settings.blocks
        self.limited = False
        self.at_floor = False  # the panel cannot be pulled any lower
        self._synchronous = settings.synchronous
        self._max_duty = settings.max_duty
        self._near_mv = 40 * blocks
        self._cut_mv = 100 * blocks
        self._slew_mv = 1200 * blocks  # more would ring the inductor against the input capacitor
        # Less than the resistance of an array of twice the rated current, at open circuit.
        self._least_mohm = blocks * min(36, 720_000 // settings.max_charge_ma)
        self._source_mohm = 0
        self._duty = 0
        self._drive_mv = 0  # smoothed, times 4
        self._moved_mv = 0
        self._last_ma = self._last_room_mv = 0
        self._boost = 1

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

    def step(self, pv_mv: int, want_mv: int, room_mv: int, charge_ma: int, limit_ma: int) -> int:
        """The next duty. `room_mv` is how far the battery lies below its set point.

        0 switches off, for an excess that no move of the duty could stop in time.
        """
        if room_mv < -self._cut_mv:
            return 0
        # The drive that the battery needs hardly depends on the panel's voltage. So the wanted
        # duty is that drive over the wanted voltage, whatever the losses and the sensors' errors.
        duty, half_mv = self._duty, pv_mv >> 1
        old_drive_mv = self._drive_mv
        drive_mv = old_drive_mv + (half_mv * (duty >> 2) >> 13) - (old_drive_mv >> 2)
        self._drive_mv = drive_mv
        wanted = 65535
        if drive_mv < want_mv << 2:
            wanted = (drive_mv >> 3 << 14) // (want_mv >> 3)
        move_mv = (wanted - duty >> 2) * half_mv >> 13

        risen_ma, self._last_ma = charge_ma - self._last_ma, charge_ma
        if risen_ma > 150 or self._source_mohm < self._least_mohm:
            self._learn_source(risen_ma)
        room_ma = limit_ma - (limit_ma >> 7) - charge_ma
        near = room_ma < limit_ma >> 6
        allowed_mv = (
            (room_ma >> 1 if near else room_ma + (limit_ma >> 5)) * self._source_mohm // 1000
        )
        if allowed_mv > room_mv + 1 >> 1:
            allowed_mv = room_mv + 1 >> 1
        if allowed_mv < 0:
            allowed_mv = self._shed_mv(allowed_mv, room_mv, charge_ma, risen_ma, limit_ma)
            if allowed_mv == _OFF:
                return 0
        else:
            self._boost = 1

        if move_mv < -8 and self._synchronous:
            # No faster than the panel alone can charge a large input capacitor.
            fastest_mv = -8 - ((duty >> 8) * (duty >> 8) >> 4) * abs(charge_ma) // 1024
            if move_mv < fastest_mv:
                move_mv = fastest_mv
        self.limited = False
        if move_mv > allowed_mv:
            move_mv = allowed_mv
            self.limited = near or room_mv < self._near_mv
            if not self.limited and pv_mv > want_mv + (want_mv >> 3):
                self._drive_mv = max(drive_mv, old_drive_mv)  # far to go yet: keep the aim
        if not -self._slew_mv <= move_mv <= self._slew_mv:
            move_mv = self._slew_mv if move_mv > 0 else -self._slew_mv
        self._moved_mv, self._last_room_mv = move_mv, room_mv

        duty += ((move_mv << 16) + half_mv) // pv_mv
        self.at_floor = duty >= self._max_duty
        self._duty = (
            self._max_duty if self.at_floor else duty if duty > _LEAST_DUTY else _LEAST_DUTY
        )
        return self._duty

    def _learn_source(self, risen_ma: int) -> None:
        """An array far above the rating is stiffer than assumed. The last move shows it."""
        source_mohm = self._source_mohm
        if risen_ma > 150 and 0 < self._moved_mv * 800 < source_mohm * risen_ma:
            self._source_mohm = max(self._moved_mv * 800 // risen_ma, self._least_mohm // 6)
        else:
            self._source_mohm = min(source_mohm + 1 + (source_mohm >> 3), self._least_mohm)

    def _shed_mv(
        self, move_mv: int, room_mv: int, charge_ma: int, risen_ma: int, limit_ma: int
    ) -> int:
        # A rise that no move caused comes again. Left of a peak, shedding itself causes one.
        coming_ma = risen_ma * (1 + (self._boost >> 2)) if risen_ma > 0 >= self._moved_mv else 0
        over = charge_ma > limit_ma or room_mv < -self._near_mv
        if room_mv - self._last_room_mv > self._near_mv and risen_ma > 0:
            # A load has pulled the battery down. Following it restores the current.
            move_mv += self._last_room_mv - room_mv
            self._boost = 1
        elif over and charge_ma + coming_ma > limit_ma + (limit_ma * 6 >> 6):
            return _OFF
        elif over and risen_ma >= 0:
            # At the peak small moves do nothing, so they double until the current falls.
            self._boost = min(self._boost * 2, _MOST_BOOST)
        else:
            self._boost = self._boost + 1 >> 1
        if self._synchronous:  # never past zero current
            return max(move_mv * self._boost, -charge_ma * self._least_mohm // 1000)
        return move_mv * self._boost
