"""T/GDPRA 001-2024, 5.2: a value is rounded half up to its limit's precision before the comparison."""

import math
from decimal import Decimal

MOST_DECIMALS = 2  # of a limit; values are shown with one more, so that they explain their verdict
SLACK = 1e-9  # 2.85 is a hair less in binary, and must still round up


def decimals_of(limit: Decimal) -> int:
    return max(0, -int(limit.as_tuple().exponent))


def threshold(limit: Decimal) -> float:
    """The least size that breaches `limit`: 2.85 for 2.8, 3.5 for 3, 3.05 for 3.0."""
    return float(limit) + 0.5 * 10.0 ** -decimals_of(limit) - SLACK


def breached_limit(limit: float, value: float) -> str:
    """A limit that was stored as a float, with the zeros that it takes to explain a breach: 3.0 for 3.15."""
    forms = (f"{limit:.{decimals}f}" for decimals in range(MOST_DECIMALS + 1))
    fitting = (form for form in forms if float(form) == limit and abs(value) >= threshold(Decimal(form)))
    return next(fitting, f"{limit:g}")


def shown(value: float, decimals: int = MOST_DECIMALS + 1) -> float | None:
    """`value` cut short, not rounded: a passing 2.8496 must not read 2.85. None if it is not finite."""
    if not math.isfinite(value):
        return None
    scale = 10.0**decimals
    return math.trunc((value + math.copysign(SLACK, value)) * scale) / scale
