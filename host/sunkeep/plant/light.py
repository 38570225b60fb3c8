"""The array's curve as time passes: sky, shade and the cells' temperature."""

import math

import numpy as np

from sunkeep.plant.panel import Panel
from sunkeep.system.simulation import Shade
from sunkeep.weather.sky import Sky

_WARMING_S = 300  # a glass module's thermal time constant
_LONGEST_S = 60.0
_CHANGE = 0.05  # between two curves; blending them is then exact to 0.002 %
_SHADE_STEPS = 40


class Light:
    """Two curves, at `from_s` and `to_s`, close enough together to blend in between."""

    def __init__(self, panel: Panel, sky: Sky, shades: list[Shade], cell_c: float | None) -> None:
        self._panel, self._sky, self._fixed_c = panel, sky, cell_c
        self._heating = (panel.module.noct_c - 20) / 800
        start = sky.start
        hour = start.hour + start.minute / 60 + start.second / 3600 if start else 0.0
        # Each day's spells of shade: begins, ends, seconds that it takes to move in and out.
        self._spells = [
            ((s.from_hour - hour + day) * 3600, (s.to_hour - hour + day) * 3600, s.edge_s, s.light)
            for day in range(0, int(sky.t_s[-1] / 3600) + 48, 24)
            for s in shades
        ]
        edges = [
            np.linspace(at_s, at_s + edge_s, _SHADE_STEPS if edge_s > 0.1 else 2)
            for begin_s, end_s, edge_s, _ in self._spells
            for at_s in (begin_s, end_s)
        ]
        self._corners_s = np.unique(np.concatenate([sky.t_s, *edges]))
        self._state: tuple[float, float, tuple[float, ...]] | None = None
        self.end_s = float(sky.t_s[-1])
        self.from_s = self.to_s = 0.0
        self.cell_c = self._steady_c(0.0)
        self._reach(0.0)
        self.before = self.after

    def move_to(self, t_s: float) -> None:
        if t_s - self.to_s > _LONGEST_S / 2 or self._next_s(self.to_s) < t_s:
            self._reach(t_s)  # a long step has passed over what lay between
        self.before, self.from_s = self.after, self.to_s
        self._reach(self._next_s(self.to_s))

    def _next_s(self, t_s: float) -> float:
        index = int(self._corners_s.searchsorted(t_s + 1e-9))
        if index == len(self._corners_s):
            return t_s + _LONGEST_S
        span_s = min(float(self._corners_s[index]) - t_s, _LONGEST_S)
        now = self._plane_w_m2(t_s)
        change = abs(self._plane_w_m2(t_s + span_s) - now) / (now + 10)
        return t_s + span_s / max(1.0, math.ceil(change / _CHANGE))

    def _reach(self, t_s: float) -> None:
        self.cell_c += (self._steady_c(t_s) - self.cell_c) * -math.expm1(
            (self.to_s - t_s) / _WARMING_S
        )
        self.to_s = t_s
        plane_w_m2 = self._plane_w_m2(t_s)
        state = (plane_w_m2, round(self.cell_c, 3 if plane_w_m2 else -1), self._shares(t_s))
        if state != self._state:
            self._state = state
            self.after = self._panel.curve(*state)

    def _plane_w_m2(self, t_s: float) -> float:
        return max(self._at(t_s, self._sky.plane_w_m2), 0.0)

    def _steady_c(self, t_s: float) -> float:
        if self._fixed_c is not None:
            return self._fixed_c
        return self._at(t_s, self._sky.air_c) + self._heating * self._plane_w_m2(t_s)

    def _at(self, t_s: float, values: np.ndarray) -> float:
        times = self._sky.t_s
        index = int(times.searchsorted(t_s, "right"))
        if index == len(times):
            return float(values[-1])
        share = (t_s - times[index - 1]) / (times[index] - times[index - 1])
        return float(values[index - 1] + share * (values[index] - values[index - 1]))

    def _shares(self, t_s: float) -> tuple[float, ...]:
        shares: list[float] = []
        for begin_s, end_s, edge_s, light in self._spells:
            depth = min((t_s - begin_s) / edge_s, 1, 1 - (t_s - end_s) / edge_s)
            if depth > 1e-6:
                shares += [1.0] * (len(light) - len(shares))
                for index, share in enumerate(light):
                    shares[index] *= 1 - depth * (1 - share)
        return tuple(shares)
