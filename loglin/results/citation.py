"""A test or an estimate in one line, in APA style."""

import math
from collections.abc import Sequence

from loglin.results import numbers


def cite_test(symbol: str, statistic: float, dfs: Sequence[float], nobs: float, p: float) -> str:
    """Such as "χ²(1, N = 1,600) = 17.36, p < .001". With no symbol, the p-value alone."""
    if not symbol:
        return cite_pvalue(p)
    arguments = [f"{df:.10g}" for df in dfs if not math.isnan(df)]
    if arguments and not math.isnan(nobs):
        arguments.append(f"N = {numbers.count(nobs)}")
    name = f"{symbol}({', '.join(arguments)})" if arguments else symbol
    return ", ".join(filter(None, [f"{name} = {numbers.fixed(statistic, 2)}", cite_pvalue(p)]))


def cite_estimate(
    symbol: str, estimate: float, level: float, interval: tuple[float, float], p: float
) -> str:
    """Such as "OR = 1.84, 95% CI [1.62, 2.09], p < .001"."""
    value, low, high = cite_with_limits(estimate, *interval)
    parts = [f"{symbol} = {value}"]
    if not any(map(math.isnan, interval)):
        parts.append(f"{100 * level:g}% CI [{low}, {high}]")
    return ", ".join(filter(None, [*parts, cite_pvalue(p)]))


def cite_interval(estimate: float, low: float, high: float, kind: str = "95%") -> str:
    """For use within a sentence, such as "1.84, 95% interval 1.62 to 2.09"."""
    if math.isnan(low) or math.isnan(high):
        return cite_number(estimate)
    value, lower, upper = cite_with_limits(estimate, low, high)
    return f"{value}, {kind} interval {lower} to {upper}"


def cite_with_limits(estimate: float, low: float, high: float) -> list[str]:
    """As `cite_number`, with more decimals if the two limits would otherwise look equal."""
    values = (estimate, low, high)
    if low < high and cite_number(low) == cite_number(high):
        for decimals in range(3, 10):
            if round(low, decimals) != round(high, decimals):
                return [f"{each:.{decimals}f}" for each in values]
    return list(map(cite_number, values))


def cite_number(value: float) -> str:
    """Two decimals, or two significant digits if that is more."""
    if math.isnan(value):
        return "NaN"
    return f"{value:#.2g}" if 0 < abs(value) < 0.1 else numbers.fixed(value, 2).lstrip("+")


def cite_pvalue(p: float) -> str:
    """Three decimals with no leading zero, never rounded to 0 or 1. NaN gives an empty string."""
    if math.isnan(p):
        return ""
    if p < 0.001:
        return "p < .001"
    return "p > .999" if p > 0.999 else f"p = {p:.3f}".replace("0.", ".")
