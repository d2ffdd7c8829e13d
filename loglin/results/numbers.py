"""Numbers as they are printed."""

import math


def fixed(value: float, digits: int = 3) -> str:
    """A statistic or an estimate, to a fixed number of decimals. NaN is left blank."""
    if math.isnan(value):
        return ""
    if math.isinf(value):
        return f"{value:+}"
    if abs(value) >= 1e9:
        return f"{value:.{digits}e}"
    return f"{value:z.{digits}f}"


def significant(value: float, digits: int = 4) -> str:
    """As `fixed`, but a small number on an unknown scale is not rounded away."""
    return f"{value:.2e}" if 0 < abs(value) < 10 ** (1 - digits) else fixed(value, digits)


def count(value: float) -> str:
    """A count, which need not be whole."""
    if math.isnan(value):
        return ""
    if abs(value) < 1e15 and math.isclose(value, round(value), rel_tol=1e-14):
        return f"{round(value):,}"
    return f"{value:,.1f}" if 10 <= abs(value) < 1e15 else f"{value:.3g}"


def pvalue(value: float) -> str:
    """Four decimals, or scientific notation below 0.0001."""
    if value < 1e-300:
        return "<1e-300"
    return f"{value:.1e}" if value < 1e-4 else fixed(value, 4)


def plural(number: float, noun: str) -> str:
    """Such as "1 cell" or "1,200 cases"."""
    return f"{count(number)} {noun}{'' if number == 1 else 's'}"
