"""A connection to one board that outlasts unplugging and resets."""

import time
from typing import Any

from sunkeep.device.client import Client
from sunkeep.errors import DeviceError

_CLOCK_EVERY_S = 3600  # the computer's own clock may have been put right since
_TAKEN_OVER = (
    *("stage", "soc_pct", "bat_v", "pv_v", "charge_a", "load_a", "load_on", "load_mode"),
    *("limited", "target_v", "bat_temp_c", "board_temp_c", "uptime_s"),
)

Reading = dict[str, Any]


class Link:
    """The board must be there at the start. Later, `problem` says why it is not."""

    def __init__(self, port: str | None) -> None:
        self._port = port
        self.client: Client | None = Client(port)
        self.info = self.client.info
        self.problem = ""
        self._clock_set_s = time.monotonic()

    def read(self) -> Reading | None:
        try:
            client = self.client or self._reconnect()
            status = client.status()
            # A board behind a USB bridge chip resets without the port ever closing.
            if not status["log"]["time"] or time.monotonic() > self._clock_set_s + _CLOCK_EVERY_S:
                self._clock_set_s = time.monotonic()
                client.set_clock()
        except DeviceError as error:
            self.problem = str(error)
            self.close()
            return None
        return _reading(status)

    def close(self) -> None:
        if self.client:
            self.client.close()
            self.client = None

    def _reconnect(self) -> Client:
        client = self.client = Client(self._port)
        if client.info["board_id"] != self.info["board_id"]:
            raise DeviceError(f"{client.port}: now has another board, {client.info['board_id']}")
        self.info = client.info
        return client


def _reading(status: dict[str, Any]) -> Reading:
    """The status as one flat object, with powers, and the log's trouble among the faults."""
    log = status["log"]
    reading: Reading = {name: status.get(name) for name in _TAKEN_OVER}
    for name in ("charge", "load"):
        amps, volts = reading[f"{name}_a"], reading["bat_v"]
        reading[f"{name}_w"] = None if None in (amps, volts) else round(max(amps * volts, 0.0), 1)
    reading["faults"] = status["faults"] + ([f"log_{log['error']}"] if log["error"] else [])
    return reading | {name: value for name, value in log.items() if name.endswith(("_wh", "_w"))}
