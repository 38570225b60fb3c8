"""Scaling a converter's count without floats or long integers, both of which allocate."""


class Gain:
    """Multiplies counts of up to 15 bits and a sign, to better than one part in 30,000."""

    def __init__(self, factor: float) -> None:
        self._shift = 0
        while factor < 16_000:
            factor *= 2
            self._shift += 1
        self._factor = round(factor)
        self._half = 1 << self._shift >> 1

    def of(self, count: int) -> int:
        return (count * self._factor + self._half) >> self._shift
