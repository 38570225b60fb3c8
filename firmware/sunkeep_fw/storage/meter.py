"""Sums and extremes of the open interval, gathered without allocating."""

from sunkeep_fw import states
from sunkeep_fw.storage import records


class Meter:
    def __init__(self) -> None:
        self._charged_uj = self._consumed_uj = 0
        self._restart()

    def _restart(self) -> None:
        self.elapsed_s = self.charged_j = self.consumed_j = self.charge_max_mw = 0
        self.faults = self._bat_max_mv = self._pv_max_mv = self._load_max_mw = 0
        self._bat_min_mv = records.NO_MIN_MV
        self._bat_min_dc = records.NO_MIN_DC
        self._bat_max_dc = self._board_max_dc = records.NO_MAX_DC
        self._stage_s = [0] * len(states.STAGES)
        self.soc_pct = records.NO_SOC
        self.night = False

    def each_step(self, dt_ms: int, pv_mv: int, bat_mv: int, charge_ma: int, load_ma: int) -> None:
        if pv_mv > self._pv_max_mv:
            self._pv_max_mv = pv_mv
        if bat_mv < 0:
            return
        if bat_mv < self._bat_min_mv:
            self._bat_min_mv = bat_mv
        if bat_mv > self._bat_max_mv:
            self._bat_max_mv = bat_mv
        # In units of 10 mV, 60 V × 60 A stays below 2^30; so does that power for 290 ms.
        bat_cv = (bat_mv + 5) // 10
        if charge_ma != states.BROKEN:
            mw = bat_cv * charge_ma // 100
            if mw > self.charge_max_mw:
                self.charge_max_mw = mw
            uj = self._charged_uj + mw * dt_ms
            self.charged_j += uj // 1_000_000
            self._charged_uj = uj % 1_000_000
        if load_ma != states.BROKEN:
            mw = bat_cv * load_ma // 100
            if mw > self._load_max_mw:
                self._load_max_mw = mw
            uj = self._consumed_uj + mw * dt_ms
            self.consumed_j += uj // 1_000_000
            self._consumed_uj = uj % 1_000_000

    def each_second(
        self, seconds: int, stage: int, bat_dc: int | None, board_dc: int | None
    ) -> None:
        self.elapsed_s += seconds
        self._stage_s[stage] += seconds
        if bat_dc is not None and bat_dc != states.BROKEN:
            if bat_dc < self._bat_min_dc:
                self._bat_min_dc = bat_dc
            if bat_dc > self._bat_max_dc:
                self._bat_max_dc = bat_dc
        if board_dc is not None and board_dc > self._board_max_dc:
            self._board_max_dc = board_dc

    def close(self) -> dict[str, int]:
        """The interval so far. The next one starts here."""
        interval = {
            # Noise around zero is summed with its sign, so that it cancels.
            "charged_j": max(self.charged_j, 0),
            "consumed_j": max(self.consumed_j, 0),
            "bat_min_mv": self._bat_min_mv,
            "bat_max_mv": self._bat_max_mv,
            "pv_max_mv": self._pv_max_mv,
            "charge_max_mw": self.charge_max_mw,
            "load_max_mw": self._load_max_mw,
            "bat_min_dc": self._bat_min_dc,
            "bat_max_dc": self._bat_max_dc,
            "board_max_dc": self._board_max_dc,
            "soc_pct": self.soc_pct,
            "faults": self.faults | (records.DARK if self.night else 0),
        }
        for name, seconds in zip(records.STAGE_FIELDS, self._stage_s):
            interval[name] = seconds
        self._restart()
        return interval
