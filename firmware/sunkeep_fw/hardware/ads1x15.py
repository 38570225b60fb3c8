"""TI ADS1015 and ADS1115 converters (data sheets SBAS473 and SBAS444)."""

from time import sleep_us

from sunkeep_fw.compat import const
from sunkeep_fw.hardware.bus import Bus

# ±2.048 V. The ADS1015 puts its 12 bits at the top of the register, so one scale fits both.
MV_PER_COUNT = 0.0625

_CONVERSION = const(0x00)
_CONFIGURATION = const(0x01)
_START_OR_DONE = const(0x8000)
_ONE_SHOT = const(0x45E3)  # against ground, ±2.048 V, the highest rate, no comparator
# 3300 and 860 conversions a second, with 10 % for the chip's clock and 25 µs for waking up.
_ADS1015_US = const(360)
_ADS1115_US = const(1320)


class Ads1x15:
    def __init__(self, bus: Bus, address: int) -> None:
        self._bus = bus
        self._address = address

    def count(self, channel: int) -> int:
        """One conversion. Reading the set-up back proves that it is done, and of this channel."""
        bus, address = self._bus, self._address
        wanted = _START_OR_DONE | _ONE_SHOT | channel << 12
        bus.write(address, _CONFIGURATION, wanted)
        sleep_us(_ADS1015_US)
        if bus.read(address, _CONFIGURATION) & 0xFFFF != wanted:
            sleep_us(_ADS1115_US - _ADS1015_US)
            if bus.read(address, _CONFIGURATION) & 0xFFFF != wanted:
                raise OSError("no fresh conversion")
        return bus.read(address, _CONVERSION)
