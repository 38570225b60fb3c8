"""A board's measuring circuit: from volts, amps and degrees to chips and ADC pins."""

import math
import random
from collections.abc import Callable
from typing import Literal

from sunkeep.plant.chips import Ads1x15, Chip, Clock, Ina226
from sunkeep.system.board_profile import Board, Ntc

SUPPLY_V = 3.3
READINGS = ("pv_mv", "bat_mv", "charge_ma", "load_ma", "bat_temp_dc", "board_temp_dc")
_HALL_NOISE_MA = 30  # r.m.s.: an ACS712-30 has about 7 mV from peak to peak


class Circuit:
    def __init__(self, board: Board, now_us: Clock) -> None:
        self.chips: dict[int, Chip] = {}
        # Faults, for a test to set.
        # By a name in READINGS, or "second_bat_mv" for what the load's monitor sees of the battery.
        self.distort: dict[str, Callable[[float], float]] = {}
        self.forced_v: dict[int, float] = {}  # by ADC pin
        self.bus: Literal["ok", "nack", "stuck", "zeros"] = "ok"

        self._board = board
        self._random = random.Random(0)
        self._pv_v = 0.0
        self._temperatures_dc: tuple[float | None, float | None] = (None, None)
        self._charge, self._load, self._ads = Ina226(now_us), Ina226(now_us), Ads1x15(now_us)
        for wiring, chip in (
            (board.ina226, self._charge),
            (board.load, self._load),
            (board.ads1x15, self._ads),
        ):
            if wiring:
                self.chips[wiring.address] = chip

    @property
    def alert(self) -> bool:
        """Whether the output's INA226 is holding the gate driver's shutdown."""
        return self._charge.alert

    def sense(
        self,
        pv_mv: float,
        bat_mv: float,
        charge_ma: float,
        load_ma: float,
        bat_temp_dc: float | None,
        board_temp_dc: float | None,
        pv_ma: float | None = None,
    ) -> None:
        """A temperature of None is an open NTC. Without `pv_ma`, the converter has no losses."""
        if pv_ma is None:
            pv_ma = charge_ma * bat_mv / max(pv_mv, 1000)
        second_bat_mv = bat_mv
        if self.distort:
            second_bat_mv = self._seen("second_bat_mv", bat_mv)
            pv_mv, bat_mv = self._seen("pv_mv", pv_mv), self._seen("bat_mv", bat_mv)
            charge_ma, load_ma = self._seen("charge_ma", charge_ma), self._seen("load_ma", load_ma)
            # A board measures the charge on one side of the converter: a fault goes to that one.
            pv_ma = self._seen("charge_ma", pv_ma) if self._board.ads1x15 else pv_ma
        self._pv_v, bat_v = pv_mv / 1000, bat_mv / 1000
        self._temperatures_dc = (bat_temp_dc, board_temp_dc)
        shunt, load, ads = self._board.ina226, self._board.load, self._board.ads1x15
        if shunt:
            self._charge.sense(charge_ma * shunt.shunt_mohm / 1e6, bat_v)
        if load:
            self._load.sense(load_ma * load.shunt_mohm / 1e6, second_bat_mv / 1000)
        if ads:
            panel_a = self._random.gauss(pv_ma, _HALL_NOISE_MA) / 1000
            hall_v = ads.hall_zero_v + panel_a * ads.hall_mv_per_a / 1000
            self._ads.input_v[ads.pv_channel] = self._pv_v / ads.pv_divider
            self._ads.input_v[ads.bat_channel] = bat_v / ads.bat_divider
            self._ads.input_v[ads.hall_channel] = hall_v / ads.hall_divider

    def pin_v(self, pin: int) -> float:
        board = self._board
        if pin in self.forced_v:
            return self.forced_v[pin]
        if board.ina226 and pin == board.ina226.pv_pin:
            return min(max(self._pv_v / board.ina226.pv_divider, 0), SUPPLY_V)
        for ntc, name, dc in zip(
            (board.battery_ntc, board.board_ntc), READINGS[4:], self._temperatures_dc, strict=True
        ):
            if ntc and pin == ntc.pin:
                return _ntc_v(ntc, None if dc is None else self._seen(name, dc))
        return 0.0

    def _seen(self, name: str, value: float) -> float:
        return self.distort[name](value) if name in self.distort else value


def _ntc_v(ntc: Ntc, temperature_dc: float | None) -> float:
    share = 1.0  # of the supply, across the NTC
    if temperature_dc is not None and temperature_dc > -2000:
        kelvin = 273.15 + temperature_dc / 10
        ohm = ntc.ntc_ohm * math.exp(ntc.beta_k * (1 / kelvin - 1 / 298.15))
        share = ohm / (ohm + ntc.fixed_ohm)
    return SUPPLY_V * (share if ntc.side == "low" else 1 - share)
