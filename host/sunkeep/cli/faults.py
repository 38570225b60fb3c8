"""`sunkeep faults`."""

from dataclasses import asdict
from typing import Annotated

import typer

from sunkeep.cli.common import Json, print_json, print_rows, progress
from sunkeep.errors import InputError, suggestion

app = typer.Typer()


@app.command(epilog="Example: sunkeep faults battery-opens bus-hangs")
def faults(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME]...", help="Default: all named ones, if nothing else is asked."
        ),
    ] = None,
    count: Annotated[
        int, typer.Option("--random", min=0, metavar="N", help="Run N scenarios drawn at random.")
    ] = 0,
    year: Annotated[bool, typer.Option("--year", help="Run a year with 180 troubles.")] = False,
    seed: Annotated[int, typer.Option(min=0, help="The first random scenario's number.")] = 0,
    jobs: Annotated[int | None, typer.Option(min=1, help="Processes. Default: all cores.")] = None,
    only_list: Annotated[bool, typer.Option("--list", help="Print the names.")] = False,
    as_json: Json = False,
) -> None:
    """Throw faults at the whole firmware on a simulated board. Exit status 1 if one does harm."""
    from sunkeep.harness.faults.campaign import drawn_scenario, year_scenario
    from sunkeep.harness.faults.named import named_scenarios
    from sunkeep.harness.faults.scenario import run_scenario
    from sunkeep.harness.parallel import run_all

    known = named_scenarios()
    if only_list:
        print_json({"names": list(known)}) if as_json else print(*known, sep="\n")
        return
    scenarios = [year_scenario(seed)] if year else []
    for name in names or ([] if count or year else known):
        if name.startswith("random-") and name[7:].isdecimal():
            scenarios.append(drawn_scenario(int(name[7:])))
        elif name in known:
            scenarios.append(known[name])
        else:
            raise InputError(f"no scenario {name!r}{suggestion(name, known) or '; see --list'}")
    listed = len(scenarios)
    scenarios += [drawn_scenario(seed + number) for number in range(count)]
    with progress("Faults") as show:
        verdicts = run_all(run_scenario, [(each,) for each in scenarios], jobs, show)

    failed = sum(bool(verdict.violations) for verdict in verdicts)
    if as_json:
        print_json({"failed": failed, "scenarios": [asdict(verdict) for verdict in verdicts]})
    else:
        rows = [
            (verdict.name, text)
            for index, verdict in enumerate(verdicts)
            for text in [f"FAILED {v.rule} at {v.t_s:g} s: {v.detail}" for v in verdict.violations]
            or [f"safe  {', '.join(verdict.faults)}".rstrip()] * (index < listed)
        ]
        days = sum(verdict.simulated_s for verdict in verdicts) / 86_400
        total = f"{len(verdicts) - failed} safe, {failed} failed; {days:.1f} simulated days"
        print_rows([*rows, ("in all", total)])
    if failed:
        raise typer.Exit(1)
