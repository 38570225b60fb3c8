"""Register-level models of the I2C chips, written from their data sheets."""

from collections.abc import Callable

Clock = Callable[[], float]  # microseconds


class Chip:
    """An I2C device with 16-bit registers behind a pointer."""

    def __init__(self, now_us: Clock) -> None:
        self._now_us = now_us
        self.frozen = False  # still answers, but has stopped converting
        self.reset()

    def reset(self) -> None:
        """As after a dip in its supply."""
        self._pointer = 0

    def write(self, data: bytes) -> None:
        """One whole write transfer: the pointer, and perhaps a value."""
        if data:
            self._pointer = data[0]
        if len(data) >= 3:
            self._set(self._pointer, data[1] << 8 | data[2])

    def read(self, count: int) -> bytes:
        return ((self._get(self._pointer) & 0xFFFF).to_bytes(2) + b"\xff" * count)[:count]

    def _get(self, register: int) -> int:
        raise NotImplementedError

    def _set(self, register: int, value: int) -> None:
        raise NotImplementedError


def _count(volts: float, step_v: float, lowest: int = -0x8000, highest: int = 0x7FFF) -> int:
    count = round(volts / step_v)
    return lowest if count < lowest else highest if count > highest else count


class Ina226(Chip):
    """SBOS547, in continuous mode. Of the alerts, only the one for bus over-voltage."""

    _CONVERSION_US = (140, 204, 332, 588, 1100, 2116, 4156, 8244)
    _AVERAGES = (1, 4, 16, 64, 128, 256, 512, 1024)
    _shunt_v = _bus_v = _ready_us = 0.0

    def reset(self) -> None:
        super().reset()
        self._registers = {1: 0, 2: 0, 5: 0, 6: 0, 7: 0, 0xFE: 0x5449, 0xFF: 0x2260}
        self.alert = False  # the open-drain pin is pulling low
        self._set(0, 0x4127)

    def sense(self, shunt_v: float, bus_v: float) -> None:
        self._shunt_v, self._bus_v = shunt_v, bus_v
        mask = self._registers[6]
        over = mask & 0xE000 == 0x2000 and bus_v > self._registers[7] * 1.25e-3
        if not self.frozen:
            self.alert = over or (self.alert and mask & 1 == 1)

    def _get(self, register: int) -> int:
        registers, now_us = self._registers, self._now_us()
        if now_us >= self._ready_us and not self.frozen:
            registers[1] = _count(self._shunt_v, 2.5e-6)
            registers[2] = _count(self._bus_v, 1.25e-3, 0)
            self._fresh = True
            self._ready_us = now_us + self._cycle_us - (now_us - self._ready_us) % self._cycle_us
        if register != 6:
            return registers.get(register, 0)
        flags = self.alert << 4 | self._fresh << 3
        self._fresh = False
        if registers[6] & 1:
            self.alert = False
        return registers[6] | flags

    def _set(self, register: int, value: int) -> None:
        if register == 0 and value & 0x8000:
            self.reset()
        elif register == 0:
            self._registers[0] = value & 0x0FFF | 0x4000
            pair_us = self._CONVERSION_US[value >> 6 & 7] + self._CONVERSION_US[value >> 3 & 7]
            self._cycle_us = pair_us * self._AVERAGES[value >> 9 & 7]
            self._ready_us = self._now_us() + self._cycle_us if value & 7 == 7 else float("inf")
            self._fresh = False
        elif register in (5, 6, 7):
            self._registers[register] = value & 0xFC03 if register == 6 else value


class Ads1x15(Chip):
    """SBAS473 (ADS1015, 12 bits) and SBAS444 (ADS1115, 16 bits), converting single shots."""

    _RANGE_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
    _RATES_12 = (128, 250, 490, 920, 1600, 2400, 3300, 3300)
    _RATES_16 = (8, 16, 32, 64, 128, 250, 475, 860)
    _PAIRS = ((0, 1), (0, 3), (1, 3), (2, 3))

    def __init__(self, now_us: Clock, bits: int = 12) -> None:
        self.bits = bits
        self.input_v = [0.0] * 4
        super().__init__(now_us)

    def reset(self) -> None:
        super().reset()
        self._configuration, self._result = 0x0583, 0
        self._ready_us: float | None = None

    def _get(self, register: int) -> int:
        if self._ready_us is not None and self._now_us() >= self._ready_us and not self.frozen:
            self._ready_us, self._result = None, self._convert()
        if register & 3 == 1:
            return self._configuration | (self._ready_us is None) << 15
        return (self._result, 0, 0x8000, 0x7FFF)[register & 3]

    def _set(self, register: int, value: int) -> None:
        if register & 3 == 1:
            self._configuration = value & 0x7FFF
            if value & 0x8100 == 0x8100:
                rate = (self._RATES_12 if self.bits == 12 else self._RATES_16)[value >> 5 & 7]
                self._ready_us = self._now_us() + 25 + 1.1e6 / rate  # its clock at its slowest

    def _convert(self) -> int:
        mux, inputs = self._configuration >> 12, self.input_v
        plus, minus = self._PAIRS[mux & 3]
        volts = inputs[mux & 3] if mux & 4 else inputs[plus] - inputs[minus]
        half = 1 << self.bits - 1
        step_v = self._RANGE_V[self._configuration >> 9 & 7] / half
        return _count(volts, step_v, -half, half - 1) << 16 - self.bits
