"""When G² may be referred to the chi-square distribution, and corrections for when it nearly may.

In small samples the mean of G² exceeds its df. What matters is that *excess* in units of the
chi-square's standard deviation, √(2 df): a test at 5% gains about 0.12% of level for each 0.01. So
expected counts of 5 are plenty in a 2 × 3 table and too few in a 20 × 20 one, and a step of few df
can be safe in a table that is sparse. `python -m benchmarks calibration` checks the limits here.
"""

import math

from loglin.models.significance.pvalue import (
    APPROXIMATE_F,
    CHI_BAR_SQUARE,
    CHI_SQUARE,
    WILLIAMS,
    PValue,
)
from loglin.results.tails import chi2_tail, f_tail

_MOST_SHIFT = 0.07
"""The excess, in standard deviations, at which a test at 5% has a level of about 6%."""
_MOST_RELATIVE_EXCESS_IN_FIT, _MOST_WITH_NOTHING_ESTIMATED = 0.035, 0.012
_MOST_RELATIVE_EXCESS_TO_CORRECT = 0.25


def holds_for_step(excess: float, df: float) -> bool:
    return excess / math.sqrt(2 * df) <= _MOST_SHIFT


def holds_for_fit(excess: float, df: float, estimated: int) -> bool:
    """Stricter with few df, where G² takes few values: fewest if no parameter is `estimated`."""
    most = _MOST_RELATIVE_EXCESS_IN_FIT if estimated > 0 else _MOST_WITH_NOTHING_ESTIMATED
    return holds_for_step(excess, df) and excess / df <= most


def williams_pvalue(g2: float, df: float, excess: float) -> PValue | None:
    """Divide G² by its mean over df (Williams, 1976). None where that too would be inaccurate.

    A cell that expects μ adds 1/6μ + 1/6μ² + … to the mean. The correction has the first term, and
    the second must be negligible.
    """
    neglected = 6 * excess**2 / df
    if excess / df > _MOST_RELATIVE_EXCESS_TO_CORRECT or not holds_for_step(neglected / 4, df):
        return None
    return PValue(chi2_tail(g2 / (1 + excess / df), df), WILLIAMS)


def boundary_pvalue(g2: float, df: float, hypotheses: tuple[str, ...], unidentified: int) -> PValue:
    """For `hypotheses` that each hold a parameter at an end of its range, among `df` in all.

    With one, its estimate is at that end half the time, and adds nothing to G² (Self and Liang,
    1987). With more, the same mixture is an upper bound (Kodde and Palm, 1986).
    """
    held = " and ".join(hypotheses)
    if unidentified:
        return PValue.missing(
            f"at {held} some parameters of the larger model have no effect. Compare the AICs, "
            "bootstrap the test, or test first against a model without those parameters."
        )
    value = (chi2_tail(g2, df) + (chi2_tail(g2, df - 1) if df > 1 else 0)) / 2 if g2 else 1.0
    bound = "at most " if len(hypotheses) > 1 else ""
    explanation = (
        f"The hypothesis {held} lies on the boundary, so p is {bound}that of G² in an equal "
        f"mixture of chi-squares on {df - 1:g} and {df:g} df (chi-bar-square)."
    )
    return PValue(value, CHI_BAR_SQUARE, explanation=explanation)


def dispersion_pvalue(g2: float, df: float, excess: float, error_df: float, rank: int) -> PValue:
    """For a family that estimates its dispersion, with `error_df` left after `rank` coefficients.

    That adds to the excess as it does in a normal linear model, where G² is equivalent to F.
    """
    if error_df <= 0:
        return PValue.missing("no df are left to estimate the dispersion. Use a simpler model.")
    if holds_for_step(excess + df * rank / error_df, df):
        return PValue(chi2_tail(g2, df), CHI_SQUARE)
    corrected = g2 / (1 + min(excess / df, _MOST_RELATIVE_EXCESS_TO_CORRECT))
    f = math.expm1(min(corrected / (error_df + rank), 700)) * error_df / df
    return PValue(f_tail(f, df, error_df), APPROXIMATE_F)
