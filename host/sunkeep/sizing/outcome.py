"""What one design achieves on the weather, in the terms that its owner will notice."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sunkeep.sizing.balance import YEAR_H, Conditions, Trace, trace
from sunkeep.sizing.months import Calendar, Floats


@dataclass(frozen=True)
class Outage:
    date: str
    hours: int  # in which some of the load went without
    unserved_wh: float


@dataclass(frozen=True)
class Outcome:
    """Counts and energies are per year."""

    peak_w: float
    capacity_ah: float
    availability_pct: float
    outage_days: float
    outage_hours: float
    longest_outage_h: int
    unserved_kwh: float
    spilled_pct: float  # of what the array offers
    longest_unfilled_days: float  # without the battery coming near full
    daily_depth_pct: float  # of the capacity, drawn on a mean day
    monthly_availability_pct: Floats
    outages: list[Outage]
    trace: Trace = field(repr=False)
    soc: Floats = field(repr=False)


def outcome_of(
    conditions: Conditions, calendar: Calendar, peak_w: float, capacity_ah: float, controllers: int
) -> Outcome:
    run = trace(conditions, peak_w, capacity_ah, controllers)
    years = len(conditions.load_w) / YEAR_H
    rated_wh = capacity_ah * conditions.battery_v
    soc = np.clip(1 - conditions.usable_share + run.stored_wh / rated_wh, 0, 1)
    dark = run.unserved_wh > 1e-9
    by_day = pd.Series(run.unserved_wh[dark]).groupby(calendar.starts[dark].strftime("%Y-%m-%d"))
    outages = [Outage(str(date), len(hours), float(hours.sum())) for date, hours in by_day]
    drawn_wh = np.maximum(-np.diff(run.stored_wh, prepend=run.start_wh), 0).sum()
    demand_kwh = np.maximum(calendar.monthly_kwh(conditions.load_w), 1e-12)
    return Outcome(
        peak_w,
        capacity_ah,
        float(100 * max(1 - run.unserved_wh.sum() / conditions.load_w.sum(), 0)),
        len(outages) / years,
        float(dark.sum() / years),
        _longest_run(dark),
        float(run.unserved_wh.sum() / 1000 / years),
        float(100 * run.spilled_wh.sum() / max(run.supply_wh.sum(), 1e-12)),
        _longest_run(soc < 0.9) / 24,
        float(100 * drawn_wh / rated_wh / (365 * years)),
        100 * np.maximum(1 - calendar.monthly_kwh(run.unserved_wh) / demand_kwh, 0),
        outages,
        run,
        soc,
    )


def _longest_run(holds: np.ndarray) -> int:
    """The year's end joins its start, since that is one winter."""
    breaks = np.flatnonzero(~holds)
    if not len(breaks):
        return len(holds)
    return int(np.diff(breaks, append=breaks[0] + len(holds)).max() - 1)
