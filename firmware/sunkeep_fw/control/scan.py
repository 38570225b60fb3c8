"""The search for the highest of several peaks under partial shade, and when to make it.

A scan pulls the panel down to the battery's voltage and works back up. A panel's current never
rises with its voltage. So from each point the scan leaps to the lowest voltage at which that
current could beat the best power so far, and it ends when that lies beyond open circuit.

Time is counted in control steps, 50 to the second.
"""

from sunkeep_fw.compat import const

_SOON = const(100)
_BYPASSED_EVERY = const(4000)
_SHADED_EVERY = const(9000)
_CLEAR_EVERY = const(45_000)
_DESCENT = const(500)  # the most steps that the way down may take
_TRAVEL = const(100)  # and the way to one point


class Scan:
    def __init__(self) -> None:
        self._home_mv = self._best_mv = self.best_mw = self._target_mv = 0
        self._floor_mv = self._floor_mw = 0
        self._travel = self._samples = self._count = self._sum_mv = self._sum_mw = 0
        self.forget(0)

    def forget(self, open_mv: int) -> None:
        self.running = False
        self.dropped = False  # the power fell too fast for a cloud
        self._top_mv = open_mv
        self._shaded = False
        self._since = 0
        self._every = 100
        self._patience = _SOON
        self._high_mw = self._high_mv = 0

    def wait(self, steps: int) -> None:
        if self._since < _CLEAR_EVERY:
            self._since += steps

    def held(self, centre_mv: int, power_mw: int) -> None:
        """Under a limit the panel has more than it shows, so whatever it has next is a fall."""
        self.wait(1)
        if 2 * power_mw > self._high_mw:
            self._high_mw, self._high_mv = 2 * power_mw, centre_mv

    def due(self, centre_mv: int, power_mw: int, noise: int) -> bool:
        if self._since >= self._every or (self.dropped and self._since >= self._patience >> 2):
            return True
        if self._shaded:
            # Shade moves: any change of power may have made another peak the highest.
            changed = abs(power_mw - self.best_mw) > (self.best_mw >> 6) * (96 + noise) >> 4  # 9 %
            return changed and self._since >= self._patience
        if power_mw > self._high_mw - (self._high_mw >> 4):
            self._high_mw = max(self._high_mw, power_mw)
            self._high_mv = centre_mv
            return False
        # A cloud leaves the peak's voltage nearly as it was. Creeping shade drives it up.
        fallen = power_mw < self._high_mw - (self._high_mw >> 2)
        risen = centre_mv > self._high_mv + self._high_mv // 28
        return fallen and risen and self._since >= self._patience

    def begin(self, home_mv: int, home_mw: int, window: int) -> int:
        self.running = True
        self._home_mv = self._best_mv = home_mv
        self.best_mw = max(home_mw, 1)
        self._top_mv = max(self._top_mv, home_mv + (home_mv >> 2))
        self._samples = 1 + (window >> 3)
        self._floor_mv = 0
        self._go(home_mv >> 3, _DESCENT)
        return self._target_mv

    def abandon(self) -> None:
        """The scan met a limit, so it has found all the power that is wanted."""
        self._finish(True)
        self._every = _SHADED_EVERY

    def update(self, pv_mv: int, power_mw: int, at_floor: bool) -> int:
        """The panel voltage to go to next; the best one, once `running` is false."""
        if self._travel:
            arrived = pv_mv > self._target_mv - (pv_mv >> 6) if self._floor_mv else at_floor
            self._travel = 0 if arrived else self._travel - 1
            return self._target_mv
        self._sum_mv += pv_mv
        self._sum_mw += power_mw
        self._count += 1
        if self._count == self._samples:
            self._weigh(self._sum_mv // self._count, max(self._sum_mw // self._count, 1))
        return self._target_mv

    def _weigh(self, pv_mv: int, power_mw: int) -> None:
        stuck = self._floor_mv and pv_mv < self._target_mv - (pv_mv >> 5)
        if not self._floor_mv:
            self._floor_mv, self._floor_mw = pv_mv, power_mw
        if power_mw > self.best_mw:
            self._best_mv, self.best_mw = pv_mv, power_mw
        needed_mv = pv_mv * min((self.best_mw << 6) // power_mw, 1024) >> 6
        if needed_mv < self._top_mv and not stuck:
            # Above the old peak, open circuit may be anywhere: feel the way.
            next_mv = max(min(needed_mv, self._home_mv), max(pv_mv, self._target_mv) * 31 // 30)
            self._go(next_mv, _TRAVEL)
            return
        moved = abs(self._best_mv - self._home_mv) > self._home_mv >> 3
        self._target_mv = self._best_mv if moved else self._home_mv
        # Shade shows as more current at the floor than at the peak, or as a peak far down.
        floor_share = min((self._floor_mw << 6) // self.best_mw, 64)
        bypassed = self._target_mv < self._top_mv * 2 // 3
        shaded = bypassed or floor_share * self._best_mv > 85 * self._floor_mv  # 4/3 of 64
        self._finish(moved or shaded != self._shaded)
        self._shaded = shaded
        # Shade that lifts from a bypassed substring changes nothing that can be seen from here.
        self._every = _BYPASSED_EVERY if bypassed else _SHADED_EVERY if shaded else _CLEAR_EVERY

    def _finish(self, news: bool) -> None:
        # Scans that find nothing make the next ones rarer; a calm spell restores them.
        calm = self._since >= _SHADED_EVERY * 2
        longer = min((2 if self._shaded else 3) * self._patience, _SHADED_EVERY)
        self._patience = _SOON if news or calm else longer
        self.running = self.dropped = False
        self._since = self._high_mw = 0

    def _go(self, target_mv: int, travel: int) -> None:
        self._target_mv = target_mv
        self._travel = travel
        self._count = self._sum_mv = self._sum_mw = 0
