"""Where, in a scan of p, the first outlier comes in."""

from __future__ import annotations

import numpy as np

from gamera.continuous.result import Array

_LEAST_RATIO = 2.0
# With d spare rows, noise alone gives a ratio above c with a chance of about c^-d, so short tables need more proof.
_ODDS_AGAINST_NOISE = 3000.0
_COARSE_SHARE = 0.25


def least_majority(rows: int, terms: int) -> int:
    """The least p at which two different curves cannot both fit p rows exactly."""
    return min((rows + terms + 1) // 2, rows)


def jump_window(rows: int) -> int:
    """The rows over which a rise is measured. In a long table, outliers come in by many small steps."""
    return max(rows // 50, 1)


def find_jumps(residuals: Array, terms: int, rounding: float) -> tuple[int, ...]:
    """Each p after which the best p-th smallest absolute residual, `residuals[p - 1]`, rises too fast for noise."""
    rows, window = len(residuals), jump_window(len(residuals))
    levels = np.log(np.clip(residuals, rounding, np.finfo(float).max))
    jumps: list[int] = []
    p = least_majority(rows, terms)
    while p < rows:
        stretch = levels[p - 1 : p + window]
        if stretch[-1] - stretch[0] > np.log(max(_LEAST_RATIO, _ODDS_AGAINST_NOISE ** (1 / (p - terms)))):
            p += int(np.diff(stretch).argmax())
            jumps.append(p)
            p += window
        else:
            p += 1
    # Coarse readings put many rows exactly on one curve, and many others, no outliers, a step away from it.
    if len(jumps) > 1 and residuals[jumps[0] - 1] <= rounding and jumps[1] - jumps[0] >= _COARSE_SHARE * rows:
        del jumps[0]
    return tuple(jumps)
