"""The plots of the log's report."""

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import NDArray

from sunkeep.device.export import measures
from sunkeep.device.history import Record
from sunkeep.report.log_days import Day
from sunkeep.report.page import BATTERY, LIMIT, LOAD, STAGE_COLOURS, SUN, figure, svg
from sunkeep_fw import states
from sunkeep_fw.storage import records

_MOST_COLUMNS = 400
_MOST_BARS = 100  # columns wide enough for a gap between them


def daily(days: list[Day]) -> Markup:
    """Energy, voltage and stages. Of a long log, each column is a week."""
    first, span = days[0].position, days[-1].position - days[0].position + 1
    width = 1 if span <= _MOST_COLUMNS else 7
    columns = np.array([(day.position - first) // width for day in days])
    edges = first - 0.5 + width * np.arange(columns[-1] + 2)
    rows = [day.values | measures(day.values) for day in days]

    def column(name: str, combine: np.ufunc = np.add) -> NDArray[np.float64]:
        starts = np.flatnonzero(np.diff(columns, prepend=-1))
        values = combine.reduceat(np.array([row[name] for row in rows], dtype=float), starts)
        result = np.full(len(edges), np.nan)
        result[columns[starts]] = values / (
            np.diff(starts, append=len(rows)) if combine is np.add else 1
        )
        return result[:-1]

    fig, (energy, volts, stages) = figure(3, height_in=6.6)
    energy.stairs(column("charged_wh"), edges, fill=True, color=SUN, label="yield")
    energy.stairs(
        column("consumed_wh"), edges, baseline=None, color=LOAD, lw=1.6, label="load", zorder=2
    )
    energy.set(ylabel="Wh a day" if width == 1 else "Wh a day, week's mean", ylim=(0, None))
    low_v = column("bat_min_v", np.fmin)
    _band(volts, edges, low_v, column("bat_max_v", np.fmax), BATTERY, "lowest to highest")
    cut = np.unique(columns[[bool(day.values["faults"] & states.BATTERY_LOW) for day in days]])
    if len(cut):
        volts.plot(edges[cut] + width / 2, low_v[cut], "v", color=LIMIT, ms=5, label="load cut off")
    volts.set_ylabel("battery, V")
    below = np.zeros(len(edges) - 1)
    for stage in states.STAGES[1:]:
        hours = column(f"{stage}_s") / 3600
        if stage != "equalize" or np.nansum(hours):
            _band(stages, edges, below, below + hours, STAGE_COLOURS[stage], stage)
        below = below + hours
    stages.set(ylabel="hours a day", ylim=(0, None), xlim=(edges[0], edges[-1]))
    _label_days(stages, days)
    for ax in (energy, volts, stages):
        _legend(ax)
        if span <= _MOST_BARS:
            along = ax.get_xaxis_transform()
            ax.vlines(edges, 0, 1, "white", lw=min(80 / span, 5), transform=along, zorder=1.5)
    return svg(fig)


def quarter_hours(intervals: list[Record]) -> Markup:
    """Power and voltage over the hours in which the board was running."""
    rows = [measures(interval.values) for interval in intervals]

    def column(name: str) -> NDArray[np.float64]:
        return np.array([row[name] for row in rows], dtype=float)

    hours = np.maximum(column("duration_s"), 1) / 3600
    edges = np.concatenate([[0], np.cumsum(hours)])
    fig, (power, volts, charge) = figure(3, height_in=5.4)
    power.stairs(column("charged_wh") / hours, edges, fill=True, color=SUN, label="solar")
    power.stairs(column("consumed_wh") / hours, edges, baseline=None, color=LOAD, label="load")
    power.set(ylabel="W", ylim=(0, None))
    _legend(power)
    _band(volts, edges, column("bat_min_v"), column("bat_max_v"), BATTERY, "", outline=1)
    volts.set_ylabel("battery, V")
    charge.plot(edges[1:], column("soc_pct"), color=BATTERY)
    charge.set(ylabel="charge, %", ylim=(0, 105), xlim=(0, edges[-1]))
    numbers = [interval.values["day"] for interval in intervals]
    dawns = [at for at, number in enumerate(numbers) if at == 0 or number != numbers[at - 1]]
    charge.set_xticks(edges[dawns], [_start(intervals[at]) for at in dawns], fontsize=9)
    return svg(fig)


def _band(
    ax: Axes,
    edges: NDArray[np.float64],
    low: NDArray[np.float64],
    high: NDArray[np.float64],
    colour: str,
    label: str,
    outline: float = 0,
) -> None:
    x = np.repeat(edges, 2)[1:-1]
    ax.fill_between(x, low.repeat(2), high.repeat(2), color=colour, lw=outline, label=label)


def _legend(ax: Axes) -> None:
    ax.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=4, frameon=False, borderaxespad=0)


def _label_days(ax: Axes, days: list[Day]) -> None:
    labels = {day.position: day.label for day in days}
    ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: labels.get(round(x), "")))


def _start(interval: Record) -> str:
    if interval.unix_s is None:
        return f"day {interval.values['day']}"
    start = Record({}, interval.unix_s - records.duration_s(interval.values)).time
    return f"{start:%d %b}\n{start:%H:%M}"
