"""`sunkeep log pull`, `export` and `report`."""

import sys
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sunkeep.cli.common import Json, Port, print_json, print_rows, progress
from sunkeep.errors import InputError

app = typer.Typer()
log = typer.Typer(
    help="Fetch a board's energy log, and read it.",
    epilog="Example: sunkeep log pull && sunkeep log report",
    no_args_is_help=True,
)
app.add_typer(log, name="log")

_DB = Path("sunkeep.db")
Db = Annotated[Path, typer.Option(metavar="FILE", help="The SQLite archive.")]
BoardId = Annotated[
    str | None, typer.Option(metavar="ID", help="One board; its id's start will do.")
]


class Kind(StrEnum):
    days = "days"
    intervals = "intervals"
    events = "events"


@log.command(epilog="Example: sunkeep log pull --db cabin.db")
def pull(port: Port = None, db: Db = _DB, json: Json = False) -> None:
    """Copy a board's new records into the archive."""
    from sunkeep.device import pull as pulling
    from sunkeep.device.advice import explain
    from sunkeep.device.archive import open_archive
    from sunkeep.device.client import Client

    with (
        Client(port) as client,
        open_archive(db, create=True) as archive,
        progress("Reading the log") as advance,
    ):
        pulled = pulling.pull(client, archive, advance)
    if json:
        return print_json(asdict(pulled))
    rows: list[tuple[str, object]] = [
        ("Board", pulled.board_id),
        ("New records", f"{pulled.new_records:,}"),
        ("In the archive", f"{pulled.total_records:,} of this board, in {db}"),
    ]
    if pulled.wiped:
        rows.append(("Wiped", "the board has begun a new log; the archive keeps the old one too"))
    if pulled.damaged_records:
        rows.append(("Damaged", f"{pulled.damaged_records:,} records, left out"))
    rows += [("Missing", gap) for gap in pulled.gaps]
    if pulled.log_error:
        rows.append(("Problem", ". ".join(explain(f"log_{pulled.log_error}"))))
    print_rows(rows)


@log.command(epilog="Example: sunkeep log export intervals --db cabin.db --out cabin.csv")
def export(
    kind: Annotated[Kind, typer.Argument(help="Which records.")] = Kind.days,
    db: Db = _DB,
    board_id: BoardId = None,
    out: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Default: standard output.")
    ] = None,
    json: Json = False,
) -> None:
    """Write the archive's records as CSV."""
    from sunkeep.device.archive import open_archive
    from sunkeep.device.export import table, write_csv
    from sunkeep.device.history import board_ids, read_history

    with open_archive(db) as archive:
        rows = table((read_history(archive, b) for b in board_ids(archive, board_id)), kind)
    if out:
        _check_out(out, db)
        out.parent.mkdir(parents=True, exist_ok=True)
        with out.open("w", encoding="utf-8", newline="") as file:
            write_csv(file, kind, rows)
    if json:
        print_json({kind: rows})
    elif out:
        print(f"Wrote {len(rows):,} {kind} to {out}")
    else:
        write_csv(sys.stdout, kind, rows)


@log.command(epilog="Example: sunkeep log report --db cabin.db --out cabin.html")
def report(
    db: Db = _DB,
    board_id: BoardId = None,
    out: Annotated[Path, typer.Option(metavar="HTML", help="The report.")] = Path("log.html"),
    json: Json = False,
) -> None:
    """Show day by day what happened, and what to do about it."""
    from sunkeep.device.archive import open_archive
    from sunkeep.device.history import board_ids, read_history
    from sunkeep.report.log import write_report

    with open_archive(db) as archive:
        ids = board_ids(archive, board_id)
        if len(ids) != 1:
            choice = f"choose with --board-id from {', '.join(ids)}" if ids else "pull a log first"
            raise InputError(f"{db}: holds {len(ids)} boards; {choice}")
        history = read_history(archive, ids[0])
    _check_out(out, db)
    summary = write_report(out, history)
    if json:
        return print_json(asdict(summary) | {"report": str(out)})
    rows: list[tuple[str, object]] = [
        ("Days", f"{summary.days:,}"),
        ("Yield", f"{summary.charged_wh / 1000:,.2f} kWh"),
        ("Consumption", f"{summary.consumed_wh / 1000:,.2f} kWh"),
    ]
    rows += [("Finding" if f.recent else "Earlier", f.text) for f in summary.findings]
    print_rows([*rows, ("Report", out)])


def _check_out(out: Path, db: Path) -> None:
    if out.exists() and out.samefile(db):
        raise InputError(f"--out: {out} is the archive itself")
