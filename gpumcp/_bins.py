"""The bins of the distributions, and the grid of t. They are part of the file formats.

Bin k of a distribution holds the values v with v // width == k, and the last bin also holds everything above.
"""

from typing import NamedTuple

import numpy as np

LEG_BINS = 32  # legs and distinct carriers; the width is 1, so bin 0 stays empty
LENGTH_BINS = 1024
DURATION_BINS = 2048


class Bins(NamedTuple):
    """The widths of a day's bins. The defaults suit flights, and are those of every day of format 1."""

    length_m: int = 50_000
    duration_min: int = 10

    @property
    def length_km(self) -> int | float:
        return self.length_m / 1000 if self.length_m % 1000 else self.length_m // 1000


# Renard's R40 numbers (ISO 3): evenly spaced in the logarithm to about 1%, and round, so that 3e6 is on the grid.
_DECADE = (
    *(100, 106, 112, 118, 125, 132, 140, 150, 160, 170, 180, 190, 200, 212, 224, 236, 250, 265, 280, 300),
    *(315, 335, 355, 375, 400, 425, 450, 475, 500, 530, 560, 600, 630, 670, 710, 750, 800, 850, 900, 950),
)
T_GRID = np.array(sorted({n * 10**power // 100 for power in range(18) for n in _DECADE} | {10**18}), dtype=np.int64)
GRID_POINTS = len(T_GRID)
LAST_T = int(T_GRID[-1])
