"""TI INA226 current and voltage monitor (data sheet SBOS547)."""

from sunkeep_fw.compat import const
from sunkeep_fw.hardware.bus import Bus

SHUNT_UV_PER_COUNT = 2.5
BUS_MV_PER_COUNT = 1.25
CYCLE_MS = const(5)

_CONFIGURATION = const(0x00)
_SHUNT = const(0x01)
_BUS = const(0x02)
_MASK = const(0x06)
_LIMIT = const(0x07)

# The mean of 16 pairs of 140 µs conversions. The alert looks at each single one, so it comes
# within 0.5 ms, and a whole mean fits between a change of duty and the next step.
_CONTINUOUS = const(0x4407)
_BUS_OVER_LIMIT_LATCHED = const(0x2001)
_ALERTED = const(0x0010)
_FRESH = const(0x0008)
_CHECKED_BITS = const(0xFC0B)


class Ina226:
    def __init__(self, bus: Bus, address: int) -> None:
        self._bus = bus
        self._address = address
        self.limit_count = 0x7FFF

    def set_up(self) -> None:
        self._bus.write(self._address, _LIMIT, self.limit_count)
        self._bus.write(self._address, _MASK, _BUS_OVER_LIMIT_LATCHED)
        self._bus.write(self._address, _CONFIGURATION, _CONTINUOUS)

    def alerted(self) -> bool:
        """Whether the limit was passed since the last call, which also releases the alert pin.

        Raises OSError if the chip has lost its set-up or has stopped converting.
        """
        mask = self._bus.read(self._address, _MASK)
        if mask & _CHECKED_BITS != _BUS_OVER_LIMIT_LATCHED | _FRESH:
            raise OSError("no fresh conversion")
        return mask & _ALERTED != 0

    def shunt_count(self) -> int:
        """Positive for a current from IN+ to IN-."""
        return self._bus.read(self._address, _SHUNT)

    def bus_count(self) -> int:
        return self._bus.read(self._address, _BUS)
