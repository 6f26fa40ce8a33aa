"""Round figures for scale bars, axes and bands."""

import math


def round_down(at_most: float) -> float:
    """Return the largest of 1, 2 or 5 times a power of ten that is within a limit."""
    power = 10.0 ** math.floor(math.log10(at_most))
    return max(step * power for step in (1, 2, 5) if step * power <= at_most * (1 + 1e-9))
