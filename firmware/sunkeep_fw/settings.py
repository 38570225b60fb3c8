"""The controller's settings: their defaults, and what is safe for each chemistry."""

# Millivolts per cell at 25 °C as (lowest, default, highest). The defaults follow Libre Solar.
_LEAD = {
    "absorption_v": (2300, 2400, 2470),
    "float_v": (2170, 2300, 2320),
    "rebulk_v": (2050, 2200, 2250),
    "load_off_v": (1800, 1950, 2080),
    "load_on_v": (1950, 2100, 2250),
}
_CELL_MV = {
    "flooded": dict(_LEAD, absorption_v=(2300, 2400, 2500), equalize_v=(2450, 2500, 2670)),
    "agm": _LEAD,
    "gel": dict(_LEAD, absorption_v=(2300, 2400, 2420)),
    # Lithium is not floated. Its "float" is a low hold at which the panel carries the load.
    "lifepo4": {
        "absorption_v": (3400, 3550, 3650),
        "float_v": (3300, 3375, 3450),
        "rebulk_v": (3150, 3280, 3350),
        "load_off_v": (2700, 3000, 3260),
        "load_on_v": (3050, 3150, 3350),
    },
    "nmc": {
        "absorption_v": (3900, 4200, 4200),
        "float_v": (3800, 4050, 4100),
        "rebulk_v": (3650, 3950, 4000),
        "load_off_v": (3000, 3300, 3700),
        "load_on_v": (3400, 3600, 3900),
    },
}
CHEMISTRIES = ("flooded", "agm", "gel", "lifepo4", "nmc")
LITHIUM = ("lifepo4", "nmc")
LOAD_MODES = ("on", "off", "dusk_to_dawn")
REQUIRED = ("chemistry", "system_v", "capacity_ah", "max_charge_a")
MAX_BATTERY_MV = 60_000
_WHOLE = ("cells", "equalize_days")


class Settings:
    """A checked set of settings. Bad ones raise ValueError, its text starting with the name.

    `values` holds every setting in the user's units, defaults included. The attributes are the
    same in the integers that the control step works in.
    """

    def __init__(self, given: dict[str, object]) -> None:
        for name in REQUIRED:
            if name not in given:
                raise ValueError(f"{name}: is required")
        self._given = given
        self.values: dict[str, object] = {}
        self.chemistry = CHEMISTRIES[self._choice("chemistry", CHEMISTRIES)]
        self.lithium = self.chemistry in LITHIUM
        self.blocks = 1 << self._choice("system_v", (12, 24, 48))  # of 12 V each
        self.capacity_mah = self._number("capacity_ah", 1, 0, 10_000, 1000)
        self.max_charge_ma = self._number("max_charge_a", 0.1, 0, 60, 1000)
        self._voltages()
        self._charge_end()
        self._temperatures()
        self.max_load_ma = self._number("max_load_a", 0.1, 20, 60, 1000)
        self.max_pv_mv = self._number("max_pv_v", 15, 100, 100, 1000)
        self.max_duty = self._number("max_duty_pct", 50, 97, 100, 100) * 65535 // 10_000
        self.load_mode = LOAD_MODES[self._choice("load_mode", LOAD_MODES)]
        # Unless told otherwise, assume the converter that can run backwards.
        self.synchronous = not self._choice("synchronous", (True, False))
        # Below this the converter costs more than it brings; two switches and ripple cost more.
        idle_a = 0.06 if given.get("synchronous") else 0.006
        self.min_charge_ma = self._number("min_charge_a", 0.001, idle_a, 1, 1000)
        for name in given:
            if name not in self.values:
                raise ValueError(f"{name}: is no setting for {self.chemistry}")

    def _voltages(self) -> None:
        cell_mv = _CELL_MV[self.chemistry]
        usual = {"lifepo4": 4, "nmc": 3}.get(self.chemistry, 6) * self.blocks
        most = min(usual * 4 // 3, MAX_BATTERY_MV // cell_mv["absorption_v"][1])
        self.cells = self._number("cells", usual - usual // 6, usual, most, 1)
        self.absorption_mv = self._bank_mv("absorption_v", MAX_BATTERY_MV)
        self.float_mv = self._bank_mv("float_v", self.absorption_mv)
        self.rebulk_mv = self._bank_mv("rebulk_v", self.float_mv - 30 * self.cells)
        self.load_on_mv = self._bank_mv("load_on_v", self.absorption_mv - 50 * self.cells)
        # The gap must be wider than the rebound of a battery that has lost its load. Whoever
        # sets both may know that rebound to be small.
        gap_mv = 15 if "load_on_v" in self._given and "load_off_v" in self._given else 80
        self.load_off_mv = self._bank_mv("load_off_v", self.load_on_mv - gap_mv * self.cells)
        self.equalize_mv = self.absorption_mv
        if "equalize_v" in cell_mv:
            self.equalize_mv = max(self.absorption_mv, self._bank_mv("equalize_v", MAX_BATTERY_MV))

    def _charge_end(self) -> None:
        self.tail_ma = self._number("tail_pct", 0.5, 4, 10, 10) * (self.capacity_mah // 10) // 100
        longest_minutes = 240 if self.lithium else 480
        self.absorption_ms = self._number("absorption_minutes", 1, 120, longest_minutes, 60_000)
        self.equalize_days = self._number("equalize_days", 0, 0, 365, 1)
        self.equalize_ms = self._number("equalize_minutes", 1, 60, 240, 60_000)
        if self.equalize_days and self.chemistry != "flooded":
            raise ValueError("equalize_days: only a flooded battery may be equalised")
        self.highest_mv = self.equalize_mv if self.equalize_days else self.absorption_mv

    def _temperatures(self) -> None:
        if self.lithium:
            self.compensation_uv = self._number("compensation_mv_per_k", 0, 0, 0, 1000)
            self.min_charge_dc = self._number("min_charge_c", 0, 0, 15, 10)
            self.max_charge_dc = self._number("max_charge_c", 30, 45, 55, 10)
        else:
            self.compensation_uv = self._number("compensation_mv_per_k", -6, -3, 0, 1000)
            self.min_charge_dc = self._number("min_charge_c", -50, -50, 15, 10)
            self.max_charge_dc = self._number("max_charge_c", 30, 50, 55, 10)
        self.max_board_dc = self._number("max_board_c", 50, 80, 100, 10)

    def _bank_mv(self, name: str, ceiling_mv: int) -> int:
        """A voltage of the whole bank. Its default gives way to the set point above it."""
        low, default, high = (mv * self.cells for mv in _CELL_MV[self.chemistry][name])
        high = min(high, ceiling_mv)
        return self._number(name, low / 1000, min(default, high) / 1000, high / 1000, 1000)

    def _number(self, name: str, low: float, default: float, high: float, scale: int) -> int:
        value = self._given.get(name, default)
        if isinstance(value, bool) or not isinstance(value, (int, float)):
            raise ValueError(f"{name}: must be a number, not {value!r}")
        slack = 0.0004  # a board's floats have single precision
        if not low - slack <= value <= high + slack:
            raise ValueError(f"{name}: must be from {low:g} to {high:g} here, not {value:g}")
        if name in _WHOLE and value != int(value):
            raise ValueError(f"{name}: must be a whole number, not {value:g}")
        self.values[name] = value
        return round(value * scale)

    def _choice(self, name: str, choices: tuple[object, ...]) -> int:
        value = self._given.get(name, choices[0])
        if value not in choices:
            listed = ", ".join(str(choice) for choice in choices)
            raise ValueError(f"{name}: must be one of {listed}, not {value!r}")
        self.values[name] = value
        return choices.index(value)
