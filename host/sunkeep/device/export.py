"""Records in users' units, and as CSV."""

import csv
from collections.abc import Iterable
from typing import TextIO

from sunkeep.device.history import History, Record
from sunkeep_fw import states
from sunkeep_fw.storage import records

Cell = str | float | None
_WHEN = ("board_id", "time", "run", "uptime_s", "day")
_PERIOD = (
    *("duration_s", "charged_wh", "consumed_wh", "bat_min_v", "bat_max_v", "pv_max_v"),
    *("charge_max_w", "load_max_w", "bat_min_c", "bat_max_c", "board_max_c", "soc_pct"),
    *records.STAGE_FIELDS,
    "faults",
)
COLUMNS = {
    "intervals": (*_WHEN, *_PERIOD),
    "days": ("date", *_WHEN, *_PERIOD, "soc_min_pct", "total_charged_wh", "total_consumed_wh"),
    "events": (*_WHEN, "event", "text", "bat_v"),
}


def measures(period: dict[str, int]) -> dict[str, float | None]:
    """An interval's or a day's figures. What was never measured is None."""
    has_volts = period["bat_min_mv"] <= period["bat_max_mv"]
    has_degrees = period["bat_min_dc"] <= period["bat_max_dc"]
    board_dc = period["board_max_dc"]
    soc, soc_min = period["soc_pct"], period.get("soc_min_pct", records.NO_SOC)
    return {
        "duration_s": records.duration_s(period),
        "charged_wh": round(period["charged_j"] / 3600, 3),
        "consumed_wh": round(period["consumed_j"] / 3600, 3),
        "bat_min_v": period["bat_min_mv"] / 1000 if has_volts else None,
        "bat_max_v": period["bat_max_mv"] / 1000 if has_volts else None,
        "pv_max_v": period["pv_max_mv"] / 1000,
        "charge_max_w": period["charge_max_mw"] / 1000,
        "load_max_w": period["load_max_mw"] / 1000,
        "bat_min_c": period["bat_min_dc"] // 10 if has_degrees else None,
        "bat_max_c": period["bat_max_dc"] // 10 if has_degrees else None,
        "board_max_c": None if board_dc == records.NO_MAX_DC else board_dc // 10,
        "soc_pct": None if soc == records.NO_SOC else soc,
        "soc_min_pct": None if soc_min == records.NO_SOC else soc_min,
    }


def table(histories: Iterable[History], kind: str) -> list[dict[str, Cell]]:
    """The rows of `intervals`, `days` or `events`."""
    rows = []
    for history in histories:
        for record in getattr(history, kind):
            cells = _cells(record, kind) | {"board_id": history.board_id}
            rows.append({name: cells.get(name) for name in COLUMNS[kind]})
    return rows


def write_csv(file: TextIO, kind: str, rows: list[dict[str, Cell]]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(COLUMNS[kind])
    writer.writerows([_no_formula(cell) for cell in row.values()] for row in rows)


def _cells(record: Record, kind: str) -> dict[str, Cell]:
    time = record.time
    cells: dict[str, Cell] = {**record.values, "time": time.isoformat() if time else None}
    if kind == "events":
        bat_mv = record.values["value"] if record.event in ("fault", "cleared") else 0
        return cells | {"event": record.event, "text": record.text, "bat_v": bat_mv / 1000 or None}
    faults = " ".join(states.fault_names(record.values["faults"]))
    date = record.date.isoformat() if record.date else None
    return {**cells, **measures(record.values), "faults": faults, "date": date}


def _no_formula(cell: Cell) -> Cell:
    """A spreadsheet would run text that starts like a formula."""
    if not isinstance(cell, str):
        return cell
    text = "".join(character if character.isprintable() else " " for character in cell)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
