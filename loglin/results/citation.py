"""A result in one line, as the APA's style has it."""

import math
from collections.abc import Sequence

from loglin.results import numbers


def cite_test(symbol: str, statistic: float, dfs: Sequence[float], nobs: float, p: float) -> str:
    if not symbol:
        return cite_pvalue(p)
    inside = [f"{df:.10g}" for df in dfs if not math.isnan(df)]
    if inside and not math.isnan(nobs):
        inside.append(f"N = {numbers.count(nobs)}")
    name = f"{symbol}({', '.join(inside)})" if inside else symbol
    return ", ".join(filter(None, [f"{name} = {numbers.fixed(statistic, 2)}", cite_pvalue(p)]))


def cite_estimate(
    symbol: str, estimate: float, level: float, ends: tuple[float, float], p: float
) -> str:
    parts = [f"{symbol} = {cite_number(estimate)}"]
    if not any(map(math.isnan, ends)):
        parts.append(f"{100 * level:g}% CI [{', '.join(map(cite_number, ends))}]")
    return ", ".join(filter(None, [*parts, cite_pvalue(p)]))


def cite_interval(estimate: float, low: float, high: float, kind: str = "95%") -> str:
    """For the middle of a sentence."""
    if math.isnan(low) or math.isnan(high):
        return cite_number(estimate)
    return f"{cite_number(estimate)}, {kind} interval {cite_number(low)} to {cite_number(high)}"


def cite_number(value: float) -> str:
    """Two decimals, or two significant digits if that is more."""
    if math.isnan(value):
        return "NaN"
    return f"{value:#.2g}" if 0 < abs(value) < 0.1 else numbers.fixed(value, 2).lstrip("+")


def cite_pvalue(p: float) -> str:
    if math.isnan(p):
        return ""
    if p < 0.001:
        return "p < .001"
    return "p > .999" if p > 0.999 else f"p = {p:.3f}".replace("0.", ".")
