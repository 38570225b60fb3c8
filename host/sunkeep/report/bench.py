"""The bench's report: the table, and each test's hardest case drawn on the power curve."""

from pathlib import Path

import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure

from sunkeep.harness.bench.gain import EXPLANATION, Gain
from sunkeep.harness.bench.run import Outcome
from sunkeep.report.page import BATTERY, LIMIT, MUTED, svg, write_page


def write_bench_report(
    path: Path, outcomes: dict[str, Outcome], gains: list[Gain], full: bool, notes: tuple[str, ...]
) -> None:
    write_page(
        path,
        "bench.html",
        outcomes=outcomes,
        names=list(next(iter(outcomes.values())).runs) if outcomes else [],
        plots={key: _plot(outcome) for key, outcome in outcomes.items()},
        gains=gains,
        explanation=EXPLANATION,
        full=full,
        notes=notes,
    )


def _plot(outcome: Outcome) -> tuple[str, Markup]:
    """Sunkeep and its first rival, in the case where Sunkeep did worst."""
    own = outcome.runs["sunkeep"]
    worst = min(range(len(own)), key=lambda index: own[index].efficiency_pct)
    fig = Figure(figsize=(9, 2.9), layout="constrained")
    curve, course = fig.subplots(1, 2)
    curve.plot(*own[worst].curve, color=MUTED, label=f"curve at {own[worst].curve_s:.0f} s")
    t_s, _, _, available_w = np.array(own[worst].points).T
    course.plot(t_s, available_w, color=MUTED, linewidth=3, alpha=0.6)
    shown = list(zip(outcome.runs.items(), (BATTERY, LIMIT), strict=False))
    for (name, runs), colour in reversed(shown):
        t_s, pv_v, harvested_w, _ = np.array(runs[worst].points).T
        label = name.rpartition(":")[2].replace("$", r"\$")
        curve.plot(pv_v[::3], harvested_w[::3], ".", color=colour, markersize=4, label=label)
        course.plot(t_s, harvested_w, color=colour, linewidth=0.9)
    curve.set(xlabel="panel voltage, V", ylabel="W")
    course.set(xlabel="time, s; grey: available")
    for ax in (curve, course):
        ax.spines[["top", "right"]].set_visible(False)
    curve.legend(frameon=False, fontsize="small", loc="upper left")
    return outcome.cases[worst].name, svg(fig)
