"""The simulated board behind two pseudo-terminals, paced by the wall clock."""

import os
import select
import sys
import time
from collections.abc import Callable

from sunkeep.errors import DeviceError
from sunkeep.harness.simulated import SimulatedBoard
from sunkeep.system.board import Board
from sunkeep.system.model import System
from sunkeep.weather.sky import Sky

_TICK_S = 0.01
_MOST_STEPS_PER_S = 2500  # of wall time: past this speed, steps get coarser
_COARSEST_MS = 5000
_RECEIVE_BYTES = 512  # as much as a Pico holds unread


class Terminal:
    """A pseudo-terminal whose `port` can be opened and closed any number of times."""

    def __init__(self) -> None:
        if sys.platform == "win32":
            raise DeviceError("a virtual board needs a pseudo-terminal: on Windows, run it in WSL")
        import tty

        self.fd, self._other_end = os.openpty()
        tty.setraw(self._other_end)
        os.set_blocking(self.fd, False)
        self.port = os.ttyname(self._other_end)

    def read(self, size: int) -> bytes:
        try:
            return os.read(self.fd, size) if size > 0 else b""
        except BlockingIOError:
            return b""

    def write(self, data: bytearray) -> int:
        try:
            return os.write(self.fd, data) if data else 0
        except BlockingIOError:
            return 0

    def close(self) -> None:
        os.close(self.fd)
        os.close(self._other_end)


def serve(
    system: System,
    sky: Sky,
    board: Board,
    speed: float,
    ready: Callable[[str, str], None],
    stopped: Callable[[], bool],
) -> None:
    """Tell `ready` the two ports once the board answers, then run until `stopped`."""
    step_ms = min(round(1000 * speed / _MOST_STEPS_PER_S), _COARSEST_MS)
    console, vedirect = Terminal(), Terminal()
    try:
        with SimulatedBoard(system, sky, board, step_ms) as simulated:
            simulated.run(2)  # the converter starts after a second
            simulated.request("info")
            ready(console.port, vedirect.port)
            owed_s, then = 0.0, time.monotonic()
            while not stopped():
                flooded = _exchange(simulated, console, vedirect)
                now = time.monotonic()
                # A computer that cannot keep up runs slower, and does not rush afterwards.
                owed_s, then = min(owed_s + (now - then) * speed, 10 * _TICK_S * speed), now
                if flooded:  # on a board the sender would wait; here that is only tedious
                    simulated.run(0.1)
                elif owed_s > 0:
                    before_s = simulated.t_s
                    simulated.run(min(owed_s, 200 * max(step_ms, 20) / 1000))
                    owed_s -= simulated.t_s - before_s
                if owed_s <= 0 and not flooded and not simulated.usb.from_board:
                    select.select([console.fd], [], [], _TICK_S)
                elif not simulated.usb.host_reads:
                    time.sleep(_TICK_S / 10)
    finally:
        console.close()
        vedirect.close()


def _exchange(simulated: SimulatedBoard, console: Terminal, vedirect: Terminal) -> bool:
    """Move bytes both ways, and say whether more come in than the board holds."""
    usb = simulated.usb
    received = console.read(_RECEIVE_BYTES - len(usb.to_board))
    if received:
        usb.send(received)
    del usb.from_board[: console.write(usb.from_board)]
    usb.host_reads = not usb.from_board
    del usb.from_board[4096:]  # an ESP32's UART sends whether or not anyone reads
    vedirect.write(simulated.vedirect)
    simulated.vedirect.clear()
    return len(usb.to_board) >= _RECEIVE_BYTES
