"""What each GPIO of the two chips can do."""

from collections.abc import Iterator

_EXISTING = {
    "rp2040": set(range(30)),
    # 1 and 3 carry the console, 6 to 11 the flash.
    "esp32": {0, 2, 4, 5, *range(12, 20), 21, 22, 23, 25, 26, 27, *range(32, 37), 39},
}
# An ESP32's second ADC is shared with its radio.
_ANALOG = {"rp2040": {26, 27, 28, 29}, "esp32": {32, 33, 34, 35, 36, 39}}
_ESP32_INPUT_ONLY = {34, 35, 36, 39}
_ESP32_BOOT = {0, 2, 5, 12, 14, 15}  # pulled up, toggled or sampled while it boots
_RP2040_UART_TX = {0: (0, 12, 16, 28), 1: (4, 8, 20, 24)}  # each RX is the next pin
_POWER = ("converter.", "load.")


def faults(chip: str, used: dict[str, int], i2c_bus: int, uart: int | None) -> Iterator[str]:
    """What is wrong with the pins, which are given by their place in the profile."""
    first_use: dict[int, str] = {}
    for place, pin in used.items():
        analog = place.endswith(("ntc.pin", "pv_pin"))
        if pin in first_use:
            yield f"{place}: GPIO {pin} is used twice, also as {first_use[pin]}"
        elif pin not in _EXISTING[chip]:
            yield f"{place}: an {chip} has no free GPIO {pin}"
        elif analog and pin not in _ANALOG[chip]:
            yield f"{place}: needs an ADC pin, one of {_listed(_ANALOG[chip])}, not {pin}"
        elif chip == "esp32" and pin in _ESP32_INPUT_ONLY and not (analog or "rx_" in place):
            yield f"{place}: GPIO {pin} can only be an input"
        elif chip == "esp32" and pin in _ESP32_BOOT and place.startswith(_POWER):
            yield f"{place}: GPIO {pin} does not stay quiet while an esp32 boots"
        first_use[pin] = place
    if chip == "rp2040":
        yield from _rp2040_faults(used, i2c_bus, uart)
    elif uart == 0:
        yield "vedirect.uart: on an esp32, UART 0 carries the console"


def _rp2040_faults(used: dict[str, int], i2c_bus: int, uart: int | None) -> Iterator[str]:
    for offset, place in enumerate(("i2c.sda_pin", "i2c.scl_pin")):
        possible = set(range(2 * i2c_bus + offset, 30, 4))
        if used[place] not in possible:
            yield f"{place}: on bus {i2c_bus} it must be one of {_listed(possible)}"
    if uart == 2:
        yield "vedirect.uart: an rp2040 has UARTs 0 and 1"
    elif uart is not None:
        for offset, place in enumerate(("vedirect.tx_pin", "vedirect.rx_pin")):
            possible = {pin + offset for pin in _RP2040_UART_TX[uart]}
            if used[place] not in possible:
                yield f"{place}: on UART {uart} it must be one of {_listed(possible)}"


def _listed(pins: set[int]) -> str:
    return ", ".join(map(str, sorted(pins)))
