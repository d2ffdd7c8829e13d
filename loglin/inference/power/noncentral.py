"""Power from the noncentral chi-square distribution."""

from typing import Any

import numpy as np
from scipy.special import chdtri, chndtr

_CERTAIN = 1e4
"""So far beyond the critical value, a noncentrality gives a power of 1."""


def chi_square_power(noncentrality: Any, df: float, alpha: float) -> Any:
    critical = chdtri(df, alpha)
    power = 1 - chndtr(critical, df, np.minimum(noncentrality, critical + _CERTAIN))
    return np.where(noncentrality > 0, np.maximum(power, alpha), alpha)


def noncentrality_for(power: float, df: float, alpha: float) -> float:
    from scipy.optimize import brentq

    most = chdtri(df, alpha) + _CERTAIN
    return float(brentq(lambda each: chi_square_power(each, df, alpha) - power, 0, most))
