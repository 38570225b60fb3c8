"""VE.Direct text: one block a second, sent a piece in each step so that no step is long."""

from sunkeep_fw import VERSION, states
from sunkeep_fw.compat import const
from sunkeep_fw.storage.log import EnergyLog

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import UART

    from sunkeep_fw.controller import Controller

BAUD = const(19_200)
_PRODUCT = "0xA060"  # clients know only Victron's ids; this is a charger with a load output
_CENTI_KWH_J = const(36_000)
_NO_SETTINGS = const(119)
_ERRORS = (
    (states.BATTERY_OVER_VOLTAGE, 2),
    (states.PANEL_OVER_VOLTAGE, 33),
    (states.CHARGE_OVER_CURRENT, 18),
    (states.BOARD_HOT, 17),
)
_NOT_STOPPING = states.BATTERY_LOW | states.LOAD_OVER_CURRENT


def _field(label: str, value: object) -> bytes:
    return f"\r\n{label}\t{value}".encode()


_NUMBERS = tuple(_field(label, "") for label in ("V", "I", "VPV", "PPV", "IL", "H20", "H21"))
_STAGE = tuple(_field("CS", state) for state in (0, 3, 4, 5, 7))
_FAULT = _field("CS", 2)
_TRACKER = tuple(_field("MPPT", mode) for mode in range(3))
_ERROR = {code: _field("ERR", code) for code in (0, 2, 17, 18, 33, _NO_SETTINGS)}
_LOAD = (_field("LOAD", "OFF"), _field("LOAD", "ON"))
# Ten pieces make a second at the longest control period: the head, seven numbers, and these two.
_STATE_PIECE = const(8)
_LAST_PIECE = const(9)


class VeDirect:
    def __init__(self, uart: "UART", log: EnergyLog, board_id: str) -> None:
        self._write = uart.write
        self._log = log
        major, minor = VERSION.split(".")[:2]
        self._head = (
            _field("PID", _PRODUCT)
            + _field("FW", f"{major}{int(minor):02d}")
            + _field("SER#", board_id.upper())
        )
        self._digits = bytearray(12)
        # Slicing would allocate, so every possible slice is made now.
        self._from = [memoryview(self._digits)[start:] for start in range(12)]
        self._piece = self._sum = 0
        self._ms = 1000
        self.refresh()

    def refresh(self) -> None:
        """Take over what changes only when the log ends an interval."""
        days = self._log.days
        self._today_j = days.today.get("charged_j", 0)
        self._today_max_mw = days.today.get("charge_max_mw", 0)
        self._tail = (
            _field("H19", days.total_wh("charged") // 10)
            + _field("H22", days.yesterday.get("charged_j", 0) // _CENTI_KWH_J)
            + _field("H23", days.yesterday.get("charge_max_mw", 0) // 1000)
            + _field("HSDS", days.number % 365)
            + _field("Checksum", "")
        )

    def step(
        self,
        dt_ms: int,
        c: "Controller | None",
        pv_mv: int,
        bat_mv: int,
        charge_ma: int,
        load_ma: int,
    ) -> None:
        self._ms += dt_ms
        piece = self._piece
        if piece == 0:
            if self._ms < 1000:
                return
            self._ms %= 1000
            self._send(self._head)
        elif piece < _STATE_PIECE:
            value = self._value(piece, pv_mv, bat_mv, charge_ma, load_ma)
            if value != states.BROKEN:  # the protocol has no word for unknown
                self._send_number(_NUMBERS[piece - 1], value)
        elif piece == _STATE_PIECE:
            self._send_state(c)
        else:
            self._send(self._tail)
            self._digits[11] = -self._sum & 0xFF
            self._write(self._from[11])
            self._sum = 0
        self._piece = 0 if piece == _LAST_PIECE else piece + 1

    def _value(self, piece: int, pv_mv: int, bat_mv: int, charge_ma: int, load_ma: int) -> int:
        if piece == 1:
            return bat_mv
        if piece == 2:
            broken = charge_ma == states.BROKEN or load_ma == states.BROKEN
            return states.BROKEN if broken else charge_ma - load_ma
        if piece == 3:
            return pv_mv
        if piece == 4:  # measured behind the converter, so less its losses
            broken = bat_mv == states.BROKEN or charge_ma == states.BROKEN
            return states.BROKEN if broken else (bat_mv // 10 * max(charge_ma, 0)) // 100_000
        if piece == 5:
            return load_ma if load_ma == states.BROKEN else max(load_ma, 0)
        if piece == 6:
            return (self._today_j + max(self._log.meter.charged_j, 0)) // _CENTI_KWH_J
        return max(self._today_max_mw, self._log.meter.charge_max_mw) // 1000

    def _send_state(self, c: "Controller | None") -> None:
        if c is None:
            stage, tracker, error, load_on = _FAULT, 0, _NO_SETTINGS, False
        else:
            stopped = c.stage == states.OFF and c.faults & ~_NOT_STOPPING
            stage = _FAULT if stopped else _STAGE[c.stage]
            tracker = (1 if c.limited else 2) if c.stage != states.OFF else 0
            error = _error_code(c.faults) if c.faults else 0
            load_on = c.load_on
        self._send(stage)
        self._send(_TRACKER[tracker])
        self._send(_ERROR[error])
        self._send(_LOAD[load_on])

    def _send_number(self, label: bytes, value: int) -> None:
        digits, at, rest = self._digits, 11, abs(value)
        while rest > 9:
            digits[at] = 48 + rest % 10
            rest //= 10
            at -= 1
        digits[at] = 48 + rest
        if value < 0:
            at -= 1
            digits[at] = 45
        self._send(label)
        self._send(self._from[at])

    def _send(self, data: bytes | memoryview) -> None:
        self._sum += sum(data)
        self._write(data)


def _error_code(faults: int) -> int:
    for fault, code in _ERRORS:
        if faults & fault:
            return code
    return 0
