"""`ports`, `status`, `config`, `load` and `calibrate`: a board on a serial port."""

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sunkeep.cli.common import Json, Port, print_json, print_rows
from sunkeep.errors import DeviceError, InputError, suggestion
from sunkeep_fw.ratings import CALIBRATED
from sunkeep_fw.settings import LOAD_MODES

if TYPE_CHECKING:
    from sunkeep.device.client import Client

app = typer.Typer()
config_app = typer.Typer(
    help="Show or change a board's settings.",
    epilog="Example: sunkeep config set absorption_v=14.2",
    rich_markup_mode=None,
)
app.add_typer(config_app, name="config")

_SAMPLES = 8


@app.command(epilog="Example: sunkeep ports")
def ports(json: Json = False) -> None:
    """List the serial ports that may be a board."""
    from sunkeep.device.ports import list_boards

    boards = list_boards()
    if json:
        print_json({"ports": [asdict(board) for board in boards]})
    elif boards:
        print_rows((board.port, board.kind) for board in boards)
    else:
        print("No board found. Plug one in with a data cable, or try `sunkeep virtual`.")


@app.command(epilog="Example: sunkeep status --port /dev/ttyACM0")
def status(port: Port = None, json: Json = False) -> None:
    """Show what a board measures and does."""
    from sunkeep.device.client import Client, printable

    with Client(port) as client:
        state = client.status()
    if json:
        print_json(state)
    else:
        print_rows((label, printable(text)) for label, text in _status_rows(state, client.info))


@config_app.callback(invoke_without_command=True)
def _config(context: typer.Context, port: Port = None, json: Json = False) -> None:
    context.obj = port, json
    if context.invoked_subcommand is None:
        show(context)


@config_app.command(epilog="Example: sunkeep config show --json")
def show(context: typer.Context, port: Port = None, json: Json = False) -> None:
    """Show every setting."""
    from sunkeep.device.client import Client

    with Client(port or context.obj[0]) as client:
        config = client.config()
    _print_config(config, sorted(config["settings"]), json or context.obj[1])


@config_app.command("set", epilog="Example: sunkeep config set absorption_v=14.2 float_v=default")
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


@app.command(epilog="Example: sunkeep load dusk-to-dawn")
def load(
    mode: Annotated[str, typer.Argument(help="on, off or dusk-to-dawn.")],
    port: Port = None,
    json: Json = False,
) -> None:
    """Switch the load. A low battery keeps it off in every mode."""
    from sunkeep.device.client import Client

    load_mode = mode.lower().replace("-", "_")
    if load_mode not in LOAD_MODES:
        raise InputError(f"load: must be on, off or dusk-to-dawn, not {mode!r}")
    with Client(port) as client:
        if not client.info["load_switch"]:
            raise InputError(f"load: the {client.info['board']} board has no load switch")
        client.configure({"load_mode": load_mode})
        state = client.status()
    if json:
        print_json({key: state[key] for key in ("load_mode", "load_on", "faults")})
    else:
        held = load_mode != "off" and not state["load_on"] and state["faults"]
        why = f", held off by {', '.join(state['faults'])}" if held else ""
        print(f"Load mode {mode}. The load is {'on' if state['load_on'] else 'off'}{why}.")


@app.command(epilog="Example: sunkeep calibrate bat_v 12.61")
def calibrate(
    reading: Annotated[str, typer.Argument(help=f"One of {', '.join(CALIBRATED)}.")],
    meter: Annotated[str, typer.Argument(help="What the multimeter shows now, or `default`.")],
    port: Port = None,
    json: Json = False,
) -> None:
    """Make one of the board's readings agree with a multimeter."""
    from sunkeep.device.client import Client

    if reading not in CALIBRATED:
        raise InputError(f"calibrate: {reading!r} is not one of {', '.join(CALIBRATED)}")
    value = _parse_value(reading, meter)
    if isinstance(value, str | bool):
        raise InputError(f"{reading}: the meter's reading must be a number, not {meter!r}")
    with Client(port) as client:
        shown = None if value is None else _steady_mean(client, reading)
        reply = client.request("calibrate", reading=reading, value=value, shown=shown)
    gain = reply["calibration"][reading]
    if json:
        print_json({"reading": reading, "shown": shown, "meter": value, "gain": gain})
    else:
        compared = f"The board read {shown:.3f} and the meter {value:g}. " if shown else ""
        print(f"{compared}{reading} now has the factor {gain:.4f}.")


def _steady_mean(client: "Client", reading: str) -> float:
    samples: list[float] = [client.status()[reading] for _ in range(_SAMPLES)]
    if None in samples:
        raise DeviceError(f"{client.port}: {reading} cannot be read: check the sensor's wiring")
    mean = round(sum(samples) / _SAMPLES, 4)
    if mean > 1 and max(samples) - min(samples) > 0.05 * mean:
        raise DeviceError(f"{client.port}: {reading} is not steady enough to calibrate")
    return mean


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
        settings[name] = _parse_value(name, text)
    return settings


def _parse_value(name: str, text: str) -> float | str | None:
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


def _status_rows(state: dict[str, Any], info: dict[str, Any]) -> list[tuple[str, str]]:
    def shown(key: str, unit: str, digits: int = 2) -> str:
        return f"? {unit}" if state[key] is None else f"{state[key]:z.{digits}f} {unit}"

    loop = state["loop"]
    load = f"{'on' if state['load_on'] else 'off'}, {shown('load_a', 'A')}"
    rows = [
        ("Board", f"{info['board']} {info['board_id']}, firmware {info['firmware']}"),
        ("Stage", state["stage"] + (", held at a limit" if state["limited"] else "")),
        ("Battery", f"{shown('bat_v', 'V')}, about {shown('soc_pct', '%', 0)} full"),
        ("Panel", shown("pv_v", "V", 1)),
        ("Charging", f"{shown('charge_a', 'A')}, up to {shown('target_v', 'V')}"),
        ("Load", f"{load}, mode {state['load_mode']}" if info["load_switch"] else "no switch"),
        (
            "Temperature",
            f"battery {shown('bat_temp_c', '°C', 0)}, board {shown('board_temp_c', '°C', 0)}",
        ),
        ("Faults", ", ".join(state["faults"]) or "none"),
    ]
    if loop["free_heap"]:  # a simulated board has none, and its timing means nothing
        worst_ms, free_kb = loop["worst_us"] / 1000, loop["free_heap"] // 1000
        rows.append(
            ("Loop", f"at worst {worst_ms:.1f} ms, {loop['overruns']} late, {free_kb} kB free")
        )
    if state["problem"]:
        rows.append(("Problem", state["problem"]))
    if state["last_stop"]:
        rows.append(("Last stop", "{cause}, {count} times so far".format(**state["last_stop"])))
    if state["injected"]:
        rows.append(("Not charging", "a test is injecting readings, until the next reset"))
    return rows
