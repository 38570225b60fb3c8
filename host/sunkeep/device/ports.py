"""Finding and opening a board's serial port."""

import errno
import sys
from dataclasses import dataclass

import serial
from serial.tools import list_ports

from sunkeep.errors import DeviceError

BAUD = 115_200
_MAKERS = {
    0x2E8A: "Raspberry Pi Pico",
    0x303A: "ESP32",
    0x10C4: "CP210x bridge, as on an ESP32",
    0x1A86: "CH34x bridge, as on an ESP32",
}


@dataclass(frozen=True)
class PortInfo:
    port: str
    kind: str
    serial_number: str | None


def list_boards() -> list[PortInfo]:
    """Ports that may be a board, by their USB maker. Nothing is opened."""
    return [
        PortInfo(found.device, _MAKERS[found.vid], found.serial_number)
        for found in sorted(list_ports.comports())
        if found.vid in _MAKERS
    ]


def find_port(port: str | None) -> str:
    if port:
        return port
    found = [board.port for board in list_boards()]
    if not found:
        raise DeviceError(
            "no board found: plug one in with a data cable, give --port, or try `sunkeep virtual`"
        )
    if len(found) > 1:
        raise DeviceError(f"several boards found ({', '.join(found)}): choose one with --port")
    return found[0]


def open_port(port: str) -> serial.Serial:
    try:
        return serial.Serial(port, BAUD, timeout=0.05, write_timeout=10, exclusive=True)
    except Exception as error:  # pyserial also lets termios.error through, which is no OSError
        raise DeviceError(f"{port}: {_advice(error)}") from None


def _advice(error: Exception) -> str:
    number, text = getattr(error, "errno", None), str(error)
    # On Windows pyserial gives text only, and a port in use is "denied".
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return "is busy: close the monitor, terminal or editor that has it open"
    if number == errno.EACCES:
        advice = "add yourself to the port's group (dialout or uucp), then log in again"
        return f"permission denied: {advice}" if sys.platform == "linux" else "permission denied"
    if number == errno.ENOENT or "FileNotFoundError" in text:
        return "no such port: `sunkeep ports` lists the boards that are plugged in"
    return f"is no usable serial port ({text})"
