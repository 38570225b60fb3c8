"""An answer as one printable HTML file."""

from pathlib import Path

from sunkeep.harness.verify import Verification
from sunkeep.report.page import svg, write_page
from sunkeep.report.sizing.answer import answer
from sunkeep.report.sizing.blocks import money, number, percent, watts
from sunkeep.report.sizing.plots import figures
from sunkeep.sizing.plan import Plan


def write_report(plan: Plan, path: Path | str, check: Verification | None = None) -> None:
    tiles = {}
    if plan.island:
        chosen = plan.island.installation
        tiles["of modules"] = watts(chosen.peak_w)
        tiles[f"of battery at {plan.island.bank.system_v} V"] = f"{number(chosen.capacity_ah)} Ah"
        if outcome := plan.island.recommended:
            tiles["of the load served"] = percent(outcome.availability_pct)
            tiles["days a year with an outage"] = number(round(outcome.outage_days, 1))
        tiles["to buy"] = money(chosen.cost, chosen.currency)
    write_page(
        Path(path),
        "sizing.html",
        name=plan.system.name or "Solar system plan",
        tiles=tiles,
        blocks=answer(plan, check),
        plots={name: svg(fig) for name, fig in figures(plan, check).items()},
    )
