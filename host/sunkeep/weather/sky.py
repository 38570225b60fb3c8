"""The light and air that the modules see: what a replay is fed."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Sky:
    """Values at instants. The plant draws straight lines between them."""

    t_s: NDArray[np.float64]  # rising, from 0 to the end of the run
    plane_w_m2: NDArray[np.float64]
    air_c: NDArray[np.float64]
    start: datetime | None = None  # local clock time at t_s = 0, where the file has dates
    notes: tuple[str, ...] = ()  # what was assumed or filled in
