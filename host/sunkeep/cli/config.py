"""`config`: a board's settings."""

import math
from typing import Annotated, Any

import typer

from sunkeep.cli.common import Json, Port, print_json, print_rows
from sunkeep.errors import InputError, suggestion

app = typer.Typer(
    help="Show or change a board's settings.",
    epilog="Example: sunkeep config set absorption_v=14.2",
    rich_markup_mode=None,
)


@app.callback(invoke_without_command=True)
def _config(context: typer.Context, port: Port = None, json: Json = False) -> None:
    context.obj = port, json
    if context.invoked_subcommand is None:
        show(context)


@app.command(epilog="Example: sunkeep config show --json")
def show(context: typer.Context, port: Port = None, json: Json = False) -> None:
    """Show every setting."""
    from sunkeep.device.client import Client

    with Client(port or context.obj[0]) as client:
        config = client.config()
    _print_config(config, sorted(config["settings"]), json or context.obj[1])


@app.command("set", epilog="Example: sunkeep config set absorption_v=14.2 float_v=default")
def set_(
    context: typer.Context,
    changes: Annotated[list[str], typer.Argument(help="NAME=VALUE, or NAME=default.")],
    port: Port = None,
    json: Json = False,
) -> None:
    """Change settings, all or none. The board checks and saves them."""
    from sunkeep.device.client import Client

    settings = _parse_changes(changes)
    with Client(port or context.obj[0]) as client:
        before = client.config()["settings"]
        for name in settings:
            # Only a flooded battery has equalize_v, and this change may make it one.
            if before and name not in before and name != "equalize_v":
                raise InputError(f"{name}: is no setting{suggestion(name, before)}")
        config = client.configure(settings)
    # A new chemistry moves every set point that was left at its default.
    moved = [
        n for n, value in config["settings"].items() if n in settings or value != before.get(n)
    ]
    _print_config(config, sorted(moved), json or context.obj[1])


def _parse_changes(changes: list[str]) -> dict[str, object]:
    if len(changes) == 2 and "=" not in "".join(changes):
        changes = ["=".join(changes)]
    settings: dict[str, object] = {}
    for change in changes:
        name, _, text = (part.strip() for part in change.partition("="))
        if not name or not text:
            raise InputError(f"config set: write NAME=VALUE, not {change!r}")
        if name in settings:
            raise InputError(f"{name}: is given twice")
        settings[name] = parse_value(name, text)
    return settings


def parse_value(name: str, text: str) -> float | str | None:
    words = {"default": None, "true": True, "false": False}
    if text.lower() in words:
        return words[text.lower()]
    whole, comma, fraction = text.partition(",")
    if comma and whole.isdigit() and fraction.isdigit() and len(fraction) == 3:
        raise InputError(
            f"{name}: {text} is ambiguous: write {whole}.{fraction} or {whole}{fraction}"
        )
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return text.lower().replace("-", "_")
    if not math.isfinite(number):
        raise InputError(f"{name}: must be a number, not {text!r}")
    return int(number) if number.is_integer() and abs(number) < 1e9 else number


def _print_config(config: dict[str, Any], names: list[str], json: bool) -> None:
    from sunkeep.device.client import printable

    if json:
        print_json(config)
    elif not config["settings"]:
        print(
            "The board has no valid settings. Set chemistry, system_v, capacity_ah, max_charge_a."
        )
    elif names:
        print_rows(
            (
                printable(name),
                printable(config["settings"][name])
                + ("" if name in config["given"] else " (default)"),
            )
            for name in names
        )
