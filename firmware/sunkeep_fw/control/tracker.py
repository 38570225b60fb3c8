"""Perturb and observe: the panel voltage at which the power is highest.

The voltage steps to either side of a centre, and the power is averaged over a window on each
side. A window is compared with the straight line between its two neighbours, so a rising or
falling sun drops out. What is left is the slope of the power curve, and the centre climbs it.
"""

from sunkeep_fw.compat import const
from sunkeep_fw.control.scan import Scan

# Near its peak a panel loses about 9 x² of its power at a relative distance x, so the distance is
# the relative slope over 18. Each window goes a fifth of the way.
_SLOPE_PER_MOVE = const(90)
_SHORTEST = const(3)  # samples in a window
_LONGEST = const(64)


class Tracker:
    def __init__(self) -> None:
        self.scan = Scan()
        self._noise_mw = 0  # times 16
        self._mean_mw = 0  # times 8
        self._lag = 0  # how long the converter takes to settle, in 1/64 steps
        self._last_mw = self._last_rise_mw = self._first_mv = 0
        self._windows = 0  # seen in a row, up to two
        self._short_mv = 0  # by how much the panel stays below what is asked, on average
        self._travel = 0  # steps left for reaching a new centre
        self.start(0)

    def start(self, open_mv: int) -> None:
        self._centre_mv = open_mv * 13 // 16
        self._side = 1
        self._swing_mv = self._reach_mv = open_mv >> 8
        self._move_mv = 0
        self._length = _SHORTEST
        self.scan.forget(open_mv)
        # The two windows before this one: mean power, voltage and steps taken.
        self._old_mw = self._old_mv = self._old_steps = 0
        self._older_mw = self._older_mv = self._older_steps = 0
        self._afresh()

    def hold(self, pv_mv: int, power_mw: int) -> None:
        """A limit sets the power, so there is nothing to observe."""
        self._mean_mw += power_mw - (self._mean_mw >> 3)
        self.scan.held(self._centre_mv, power_mw)
        if self.scan.running:
            self.scan.abandon()
            self._centre_mv = min(self._centre_mv, pv_mv - (pv_mv >> 5))
        if self._windows or self._count > 0 or self.target_mv != self._centre_mv:
            self._afresh()

    def update(self, pv_mv: int, power_mw: int, at_floor: bool) -> None:
        scan = self.scan
        if scan.running:
            self.target_mv = scan.update(pv_mv, power_mw, at_floor)
            if not scan.running:
                self._centre_mv = self.target_mv
                self._mean_mw = scan.best_mw * 8  # if that is not found again, look again
                self._afresh()
            return
        if self._travel:
            arrived = at_floor or abs(pv_mv - self.target_mv) < pv_mv >> 6
            self._travel = 0 if arrived else self._travel - 1
            return
        self._mean_mw += power_mw - (self._mean_mw >> 3)
        rise_mw = power_mw - self._last_mw
        self._count += 1
        if self._count == 0:  # the converter has settled
            self._first_mv = pv_mv
        elif self._count > 0:
            self._sum_mw += power_mw
            self._sum_mv += pv_mv
            if self._count > 2:
                # The second difference sees the noise but not the sun's ramp. Its jumps are capped.
                bend_mw = min(abs(rise_mw - self._last_rise_mw), (self._noise_mw >> 1) + 32)
                self._noise_mw += (bend_mw >> 1) - (self._noise_mw >> 4)
            if power_mw * 10 + self._noise_mw * 3 < self._mean_mw:
                scan.dropped = True
        self._last_mw, self._last_rise_mw = power_mw, rise_mw
        if self._count == self._length:
            self._observe(pv_mv, at_floor)

    def _observe(self, pv_mv: int, at_floor: bool) -> None:
        power_mw = self._sum_mw // self._length
        seen_mv = self._sum_mv // self._length
        steps = self._length + self._settle
        if self._windows == 2:
            self._climb(power_mw, steps)
            # While the voltage still creeps, the input capacitor's energy passes for a slope.
            # So wait longer, until a window ends at the voltage at which it began.
            creep = (pv_mv - self._first_mv) * self._side * 40 // (self._swing_mv + 80)
            self._lag = min(max(self._lag + min(max(creep, -64), 64) - 2, 0), _LONGEST << 6)
        else:
            self._windows += 1
        self._older_mw, self._older_mv = self._old_mw, self._old_mv
        self._old_mw, self._old_mv = power_mw, self.target_mv
        self._older_steps, self._old_steps = self._old_steps, steps

        self._short_mv += self.target_mv - seen_mv - self._short_mv >> 3
        if at_floor:
            self._centre_mv = max(self._centre_mv, seen_mv)
        elif self._short_mv > seen_mv >> 7:  # asked for more than open circuit
            self._centre_mv = seen_mv - (seen_mv >> 5)
            self._windows = self._short_mv = 0
        self._centre_mv = min(max(self._centre_mv, 4000), 110_000)

        # The weaker the signal, the longer the window and the wider the swing.
        noise = min((self._noise_mw << 4) // (max(power_mw, 0) // 16 + 1), 400)  # in 1/4096
        self._length = min(_SHORTEST + max(noise // 3, self._lag >> 5), _LONGEST)
        self._swing_mv = self._centre_mv * (10 + min(noise // 3, 60)) >> 12
        self.scan.wait(steps)
        if self.scan.due(self._centre_mv, power_mw, noise):
            now_mw = min(power_mw, self._last_mw)  # shade may have fallen within the window
            self.target_mv = self.scan.begin(self._centre_mv, now_mw, self._length)
            return
        self._side = -self._side
        self._open_window(self._side * max(self._swing_mv, abs(self._move_mv) >> 1))

    def _climb(self, power_mw: int, steps: int) -> None:
        # Where the middle window lies in time between its neighbours, in 1/128.
        first = self._older_steps + self._old_steps
        share = (first << 7) // (first + self._old_steps + steps)
        gain_mw = self._older_mw + ((power_mw - self._older_mw) * share >> 7) - self._old_mw
        step_mv = self._older_mv + ((self.target_mv - self._older_mv) * share >> 7) - self._old_mv
        if step_mv * self._side < self._swing_mv // 2 + 1:
            return
        base_mw = max(self._old_mw, 16)
        scale = (base_mw >> 15) + 1
        gain = (min(max(gain_mw, -base_mw), base_mw) // scale << 14) // (base_mw // scale)
        slope = min(max(gain * (self._centre_mv // step_mv) >> 6, -2048), 2048)  # in 1/256
        move_mv = (self._centre_mv * slope // _SLOPE_PER_MOVE + 128) >> 8
        # A kink in the sun fakes one large slope. Only a slope that persists earns long strides.
        if move_mv * (1 if self._move_mv > 0 else -1) > min(self._reach_mv, 3 * self._swing_mv):
            self._reach_mv = min(2 * self._reach_mv, self._centre_mv >> 5)
            if self._reach_mv > 2 * self._swing_mv and slope > 128:  # far left, where it is flat
                move_mv *= 3
        else:
            self._reach_mv = self._swing_mv
        self._move_mv = min(max(move_mv, -self._reach_mv), self._reach_mv)
        self._centre_mv += self._move_mv

    def _afresh(self) -> None:
        self._windows = self._move_mv = 0
        self._travel = 100
        self._open_window(0)

    def _open_window(self, offset_mv: int) -> None:
        self.target_mv = self._centre_mv + offset_mv
        self._settle = 1 + max(self._length >> 3, self._lag >> 6)
        self._count = -self._settle
        self._sum_mw = self._sum_mv = 0
