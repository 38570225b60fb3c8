"""Days from dawn to dawn, and the totals, as sums of closed intervals.

Nothing here needs saving: after a reset the intervals since the last daily record rebuild it.
"""

from sunkeep_fw.compat import const
from sunkeep_fw.storage import records

_NIGHT_S = const(3 * 3600)  # a shorter darkness is a storm or an unplugged panel
_LIGHT_S = const(600)  # just after a reset, the controller has not yet noticed the night
_DAY_S = const(24 * 3600)
_LONGEST_DAY_S = const(30 * 3600)

_SUMS = ("charged_j", "consumed_j") + records.STAGE_FIELDS
_LOWEST = ("bat_min_mv", "bat_min_dc")
_HIGHEST = ("bat_max_mv", "pv_max_mv", "charge_max_mw", "load_max_mw", "bat_max_dc", "board_max_dc")


def merge(day: dict[str, int], interval: dict[str, int]) -> dict[str, int]:
    """The day, which may be empty, with one more interval. It takes the interval's time."""
    merged = dict(interval)
    merged["soc_min_pct"] = min(interval["soc_pct"], day.get("soc_min_pct", records.NO_SOC))
    merged["faults"] = (interval["faults"] | day.get("faults", 0)) & ~records.DARK
    if day:
        for name in _SUMS:
            merged[name] += day[name]
        for name in _LOWEST:
            merged[name] = min(merged[name], day[name])
        for name in _HIGHEST:
            merged[name] = max(merged[name], day[name])
    return merged


class Days:
    def __init__(self, yesterday: dict[str, int]) -> None:
        self.yesterday = yesterday
        self.today: dict[str, int] = {}
        self.number = yesterday.get("day", -1) + 1
        self._dark_s = 0

    def total_wh(self, name: str) -> int:
        """All energy ever `charged` or `consumed`, up to the last closed interval."""
        today_wh = (self.today.get(name + "_j", 0) + 1800) // 3600
        return self.yesterday.get("total_" + name + "_wh", 0) + today_wh

    def number_for(self, interval: dict[str, int]) -> int:
        """The day that a new interval belongs to."""
        if not self.today:
            return self.number
        age_s = records.duration_s(self.today)
        dawn = self._dark_s >= _NIGHT_S and _is_light(interval)
        # After a dusk the dawn is waited for. Under snow or the midnight sun, hours are counted.
        longest_s = _LONGEST_DAY_S if 0 < self._dark_s < age_s else _DAY_S
        return self.number + (dawn or age_s >= longest_s)

    def add(self, interval: dict[str, int]) -> dict[str, int] | None:
        """Returns the day before, if this interval is the first of a new one."""
        ended = None
        if self.today and interval["day"] != self.number:
            ended = self.today
            for name in ("charged", "consumed"):
                ended["total_" + name + "_wh"] = self.total_wh(name)
            self.yesterday, self.today, self._dark_s = ended, {}, 0
        self.number = interval["day"]
        self.today = merge(self.today, interval)
        if interval["faults"] & records.DARK:
            self._dark_s += records.duration_s(interval)
        elif _is_light(interval):
            self._dark_s = 0
        return ended


def _is_light(interval: dict[str, int]) -> bool:
    return not interval["faults"] & records.DARK and records.duration_s(interval) >= _LIGHT_S
