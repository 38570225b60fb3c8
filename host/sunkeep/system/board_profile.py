"""A board profile: which chip, which pins, which sensors, and what the parts can bear."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sunkeep.system import pins
from sunkeep.system.toml_file import Section
from sunkeep_fw.ratings import MAX_GAIN_ERROR

Pin = Annotated[int, Field(ge=0, strict=True)]
Divider = Annotated[float, Field(ge=1, le=200)]  # volts at the terminal for one at the pin
Gain = Annotated[float, Field(ge=1 - MAX_GAIN_ERROR, le=1 + MAX_GAIN_ERROR)]
Channel = Annotated[int, Field(ge=0, le=3)]

_INA226_MAX_V = 36
_SHUNT_MAX_MV = 60  # of the 81.92 mV that an INA226 reads, so that an overload can be seen
_ADS_MAX_V = 2.048
_ADC_MAX_V = {"rp2040": 3.25, "esp32": 2.45}  # an ESP32's is not linear above
_OVER_VOLTAGE = 1.08  # of the highest set point: a fault must still be within range


class Ratings(Section):
    max_pv_v: float = Field(ge=15, le=100)
    max_bat_v: float = Field(ge=12, le=60)  # the highest voltage that a battery is charged to
    max_charge_a: float = Field(ge=0.1, le=60)
    max_load_a: float = Field(20, ge=0.1, le=60)
    max_duty_pct: float = Field(97, ge=50, le=100)
    max_board_c: float = Field(80, ge=50, le=100)


class Converter(Section):
    pwm_pin: Pin
    enable_pin: Pin
    backflow_pin: Pin | None = None
    pwm_hz: int = Field(ge=10_000, le=200_000)
    synchronous: bool


class I2c(Section):
    bus: Literal[0, 1] = 0
    sda_pin: Pin
    scl_pin: Pin


class Shunt(Section):
    address: int = Field(ge=0x40, le=0x4F)
    shunt_mohm: float = Field(ge=0.1, le=500)


class Ina226(Shunt):
    pv_pin: Pin
    pv_divider: Divider


class LoadOutput(Shunt):
    switch_pin: Pin


class Ads1x15(Section):
    address: int = Field(ge=0x48, le=0x4B)
    pv_channel: Channel
    pv_divider: Divider
    bat_channel: Channel
    bat_divider: Divider
    hall_channel: Channel
    hall_divider: Divider
    hall_zero_v: float = Field(gt=0, le=5)
    hall_mv_per_a: float = Field(ge=-1000, le=1000)


class Ntc(Section):
    pin: Pin
    ntc_ohm: float = Field(ge=1000, le=200_000)  # at 25 °C
    beta_k: float = Field(ge=3000, le=5000)
    fixed_ohm: float = Field(ge=1000, le=200_000)
    side: Literal["low", "high"]


class VeDirect(Section):
    uart: Literal[0, 1, 2]
    tx_pin: Pin
    rx_pin: Pin


class Calibration(Section):
    pv_v: Gain = 1.0
    bat_v: Gain = 1.0
    charge_a: Gain = 1.0
    load_a: Gain = 1.0


class Board(Section):
    version: Literal[1] = 1
    name: str = Field(min_length=1, max_length=32)
    chip: Literal["rp2040", "esp32"]
    led_pin: Pin | None = None
    fan_pin: Pin | None = None
    ratings: Ratings
    converter: Converter
    i2c: I2c
    ina226: Ina226 | None = None
    ads1x15: Ads1x15 | None = None
    load: LoadOutput | None = None
    battery_ntc: Ntc | None = None
    board_ntc: Ntc | None = None
    vedirect: VeDirect | None = None
    calibration: Calibration = Calibration()

    @property
    def notes(self) -> list[str]:
        """What whoever picks this board must be told."""
        notes = []
        if not self.load:
            notes.append(
                f"The {self.name} board has no load switch and cannot prevent a deep discharge: "
                "put a battery protector in front of the loads."
            )
        if not self.battery_ntc:
            notes.append(
                f"The {self.name} board does not measure the battery's temperature: a lithium "
                "battery that can freeze needs a BMS that refuses the charge."
            )
        return notes

    @model_validator(mode="after")
    def _check(self) -> Self:
        # MicroPython's json cannot read the escapes of characters past U+FFFF.
        if not self.name.isprintable() or max(self.name) > "\uffff":
            raise ValueError("name: must be plain text, without control characters or emoji")
        if (self.ina226 is None) == (self.ads1x15 is None):
            raise ValueError("needs one of the tables [ina226] and [ads1x15]")
        if self.converter.synchronous and self.converter.backflow_pin is None:
            raise ValueError("converter.backflow_pin: a synchronous converter needs one")
        for fault in (*self._pin_faults(), *self._shunt_faults(), *self._range_faults()):
            raise ValueError(fault)
        return self

    def _pin_faults(self) -> Iterator[str]:
        used = {}
        for table, value in self.model_dump(exclude_none=True).items():
            for key, pin in value.items() if isinstance(value, dict) else [("", value)]:
                place = f"{table}.{key}".rstrip(".")
                if place.endswith("pin"):
                    used[place] = pin
        uart = self.vedirect.uart if self.vedirect else None
        return pins.faults(self.chip, used, self.i2c.bus, uart)

    def _shunt_faults(self) -> Iterator[str]:
        ratings, main = self.ratings, self.ina226 or self.ads1x15
        if self.load and main and self.load.address == main.address:
            yield f"load.address: {main.address:#x} is used twice"
        for table, shunt, amps in (
            ("ina226", self.ina226, ratings.max_charge_a),
            ("load", self.load, ratings.max_load_a),
        ):
            if shunt and shunt.shunt_mohm * amps > _SHUNT_MAX_MV:
                most = _SHUNT_MAX_MV / amps
                yield f"{table}.shunt_mohm: must be at most {most:.3g} for {amps:g} A"
            if shunt and ratings.max_bat_v * _OVER_VOLTAGE > _INA226_MAX_V:
                yield f"ratings.max_bat_v: is too near the {_INA226_MAX_V} V that an INA226 bears"

    def _range_faults(self) -> Iterator[str]:
        ratings, ads = self.ratings, self.ads1x15
        inputs = []
        if self.ina226:
            reach_v = self.ina226.pv_divider * _ADC_MAX_V[self.chip]
            inputs.append(("ina226.pv_divider", reach_v, ratings.max_pv_v))
        if ads:
            highest_bat_v = ratings.max_bat_v * _OVER_VOLTAGE
            inputs.append(("ads1x15.pv_divider", ads.pv_divider * _ADS_MAX_V, ratings.max_pv_v))
            inputs.append(("ads1x15.bat_divider", ads.bat_divider * _ADS_MAX_V, highest_bat_v))
            if len({ads.pv_channel, ads.bat_channel, ads.hall_channel}) < 3:
                yield "ads1x15: a channel is used twice"
            full_v = ads.hall_zero_v + ads.hall_mv_per_a * ratings.max_charge_a / 1000
            if abs(ads.hall_mv_per_a) < 10 * ads.hall_divider or full_v <= 0:
                yield f"ads1x15.hall_mv_per_a: does not suit {ratings.max_charge_a:g} A"
            highest_v = max(ads.hall_zero_v, full_v)
            inputs.append(("ads1x15.hall_divider", ads.hall_divider * _ADS_MAX_V, highest_v))
        for place, reach_v, needed_v in inputs:
            if reach_v <= needed_v:
                yield f"{place}: reads up to {reach_v:.3g} V, and must read past {needed_v:.3g} V"
