"""When G² may be referred to the chi-square distribution, and corrections for when it nearly may.

In small samples the mean of G² exceeds its df. What matters is that *excess* in units of the
chi-square's standard deviation, √(2 df): a test at 5% gains about 0.12% of level for each 0.01. So
expected counts of 5 are plenty in a 2 × 3 table and too few in a 20 × 20 one, and a step of few df
can be safe in a table that is sparse. `python -m benchmarks calibration` checks the limits here.
"""

import math

from loglin.models.significance.pvalue import APPROXIMATION, PValue
from loglin.results.tails import chi2_tail, f_tail

_MOST_SHIFT = 0.07
"""The excess, in standard deviations, at which a test at 5% has a level of about 6%."""
_MOST_SHIFT_ON_A_LATTICE = 0.01
_MOST_RELATIVE_EXCESS = 0.25


def chi_square_holds(excess: float, df: float, nuisance_parameters: int) -> bool:
    """With no estimates to smooth them, the few values that G² can take matter more."""
    limit = _MOST_SHIFT if nuisance_parameters > 0 else _MOST_SHIFT_ON_A_LATTICE * math.sqrt(df)
    return excess / math.sqrt(2 * df) <= min(limit, _MOST_SHIFT)


def williams_pvalue(g2: float, df: float, excess: float) -> PValue | None:
    """Divide G² by its mean over df (Williams, 1976). None where that too would be inaccurate.

    A cell that expects μ adds 1/6μ + 1/6μ² + … to the mean. The correction has the first term, and
    the second must be negligible.
    """
    neglected = 6 * excess**2 / df
    if excess / df > _MOST_RELATIVE_EXCESS or neglected / math.sqrt(2 * df) > 4 * _MOST_SHIFT:
        return None
    return PValue(chi2_tail(g2 / (1 + excess / df), df), APPROXIMATION)


def dispersion_excess(df: float, error_df: float, rank: int) -> float:
    """What estimating a dispersion adds to the mean of G², as it does in a normal linear model."""
    return df * rank / error_df if error_df > 0 else math.inf


def dispersion_pvalue(g2: float, df: float, error_df: float, rank: int) -> PValue:
    """The F test that G² would be equivalent to in a normal linear model of as many units."""
    if error_df <= 0:
        return PValue.missing("no df are left to estimate the dispersion. Use a simpler model.")
    f = math.expm1(min(g2 / (error_df + rank), 700)) * error_df / df
    return PValue(f_tail(f, df, error_df), APPROXIMATION)
