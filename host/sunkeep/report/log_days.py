"""The log's days laid on a calendar, as far as their dates are known."""

from dataclasses import dataclass
from datetime import date

from sunkeep.device.history import Record
from sunkeep_fw.storage.days import merge


@dataclass
class Day:
    position: int  # days after the first; days that are missing leave holes
    date: date | None
    values: dict[str, int]

    @property
    def label(self) -> str:
        return self.date.isoformat() if self.date else f"day {self.values['day']}"

    @property
    def full(self) -> bool:
        """Float follows only on a completed absorption."""
        return self.values["float_s"] > 0


def calendar(records: list[Record]) -> list[Day]:
    days: list[Day] = []
    for record in records:
        day = Day(0, record.date, record.values)
        if days:
            last = days[-1]
            if day.date and day.date == last.date:  # two dawns, as when the panel was unplugged
                lowest_pct = min(day.values["soc_min_pct"], last.values["soc_min_pct"])
                last.values = merge(last.values, day.values) | {"soc_min_pct": lowest_pct}
                continue
            if day.date and last.date:
                step = (day.date - last.date).days
            else:
                step = day.values["day"] - last.values["day"]
            day.position = last.position + max(step, 1)
        days.append(day)
    return days
