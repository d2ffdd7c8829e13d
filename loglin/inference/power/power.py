"""`power` and `sample_size`."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

from loglin.errors import LoglinError, ModelError, check_choice, check_probability, warn
from loglin.inference.power.calculator import CHI_SQUARE, LARGEST_N, METHODS, Calculator, Point
from loglin.inference.power.result import SYMBOLS, Power
from loglin.inference.power.study import Study, plan_study
from loglin.models.postestimation.simulation import check_draws, generator
from loglin.table.counting import TableLike
from loglin.table.labels import as_list, is_several


def power(
    expected: TableLike,
    formula: str,
    n: int | Sequence[int],
    *,
    full: str | None = None,
    alpha: float = 0.05,
    fixed: str | Sequence[str] | None = None,
    statistic: str = "g2",
    method: str = "auto",
    draws: int | None = None,
    rng: Any = None,
    **options: Any,
) -> Power:
    """Compute the power of the test between two nested models of a table.

    Parameters
    ----------
    expected : Table or array_like
        The table that the study is expected to give, as proportions, percentages or counts. Only
        the ratios among its cells matter.
    formula : str
        The model that the test is to reject: log-linear or logit, as `fit` takes it.
    n : int or sequence of int
        The number of cases in all, or several such numbers.
    full : str, optional
        The larger model that it is tested against. By default, the saturated model.
    alpha : float, default 0.05
        The significance level.
    fixed : str or sequence of str, optional
        The factors whose joint totals the design fixes, such as the arms of a trial. The groups
        share the cases as they do in `expected`. By default only `n` is fixed.
    statistic : {"g2", "x2"}, default "g2"
        The likelihood-ratio test, whose `pvalue` loglin reports; or Pearson's (the score) test,
        by its `x2_pvalue`.
    method : {"auto", "chi-square", "simulated", "direct"}, default "auto"
        The noncentral chi-square; a quick simulation of G² with its true critical value; or a
        slower one that runs the test itself on every sample. "auto" takes the first where the
        counts would be large, and otherwise the second; but the third for X², and for a test of
        fit with 1 or 2 df. Independence against an ``rc`` term is always simulated.
    draws : int, optional
        The number of samples to simulate. By default 20,000, or fewer where they would take over
        about half a second. "direct" stops at 500 different samples.
    rng : int or numpy.random.Generator, optional
        The seed. The default is fixed.
    **options
        For both models, these keywords of `fit`: `family`, `link`, `event`, `baseline`, `logits`,
        `parallel`, `nonparallel`, `scores`, `order`, `offset`, `exposure` and `env`.

    Returns
    -------
    Power
        The power at each `n`, with its Monte Carlo standard error if it was simulated.

    See Also
    --------
    sample_size : The `n` that gives a power.
    compare : The test itself.

    Notes
    -----
    Both models are fitted to the expected table, scaled to `n` cases. In large samples the
    statistic has a noncentral chi-square distribution, and its noncentrality is the statistic of
    that table (Agresti, 2013). For X² against the saturated model it is n w², where w is Cohen's
    (1988) effect size.

    References
    ----------
    Agresti, A. (2013). Categorical Data Analysis, 3rd edition. Wiley.

    Cohen, J. (1988). Statistical Power Analysis for the Behavioral Sciences, 2nd edition. Erlbaum.

    Examples
    --------
    >>> import loglin as ll
    >>> levels = {"arm": ["placebo", "drug"], "cured": ["no", "yes"]}
    >>> expected = ll.Table([[0.30, 0.20], [0.20, 0.30]], levels)
    >>> round(ll.power(expected, "arm + cured", n=200).power, 3)
    0.81
    """
    sizes = _sizes(n)
    study = plan_study(expected, formula, full, fixed, options)
    calculator = _calculator(study, alpha, statistic, method, draws, rng)
    return _result(calculator, [calculator.at(size) for size in sizes], several=is_several(n))


def sample_size(
    expected: TableLike,
    formula: str,
    power: float = 0.8,
    *,
    full: str | None = None,
    alpha: float = 0.05,
    fixed: str | Sequence[str] | None = None,
    statistic: str = "g2",
    method: str = "auto",
    draws: int | None = None,
    rng: Any = None,
    **options: Any,
) -> Power:
    """Find the sample size at which the test between two nested models has a given power.

    Parameters
    ----------
    expected : Table or array_like
        The table that the study is expected to give, as proportions, percentages or counts.
    formula : str
        The model that the test is to reject: log-linear or logit, as `fit` takes it.
    power : float, default 0.8
        The power wanted.
    full : str, optional
        The larger model that it is tested against. By default, the saturated model.
    alpha : float, default 0.05
        The significance level.
    fixed : str or sequence of str, optional
        The factors whose joint totals the design fixes. If the groups are in a simple ratio, such
        as 1:1 or 2:3, the size is one that keeps it exactly.
    statistic : {"g2", "x2"}, default "g2"
        The likelihood-ratio test, or Pearson's (the score) test.
    method : {"auto", "chi-square", "simulated", "direct"}, default "auto"
        How the power at each size is found, as in `power`.
    draws : int, optional
        The number of samples to simulate at each size, as in `power`.
    rng : int or numpy.random.Generator, optional
        The seed. The default is fixed.
    **options
        For both models, the keywords of `fit` that `power` takes.

    Returns
    -------
    Power
        Its `n` is the number of cases in all, and its `power` is what that size achieves.

    Raises
    ------
    ModelError
        If the expected table holds no effect for the test to detect.

    See Also
    --------
    power : The power at a given size.

    Notes
    -----
    The search starts from the size that the noncentral chi-square gives. With the same arguments,
    `power` reaches the target at the size found, and falls short at the size before it.

    References
    ----------
    Cohen, J. (1988). Statistical Power Analysis for the Behavioral Sciences, 2nd edition. Erlbaum.

    Examples
    --------
    >>> import loglin as ll
    >>> levels = {"arm": ["placebo", "drug"], "cured": ["no", "yes"]}
    >>> expected = ll.Table([[0.30, 0.20], [0.20, 0.30]], levels)
    >>> ll.sample_size(expected, "cured ~ 1", power=0.9, fixed="arm").n
    262
    """
    check_probability("power", power, 0.8)
    study = plan_study(expected, formula, full, fixed, options)
    calculator = _calculator(study, alpha, statistic, method, draws, rng)
    if power <= alpha:
        raise LoglinError(
            f"power={power:g} must be above alpha={alpha:g}, which any sample has. Try 0.8."
        )
    return _result(calculator, [calculator.smallest(power)], target=power)


def _sizes(n: Any) -> list[int]:
    def is_size(value: Any) -> bool:
        number = isinstance(value, Real) and not isinstance(value, bool)
        return number and 1 <= value <= LARGEST_N and value % 1 == 0

    if not (sizes := as_list(n)) or not all(map(is_size, sizes)):
        raise LoglinError(
            f"n={n!r} must be a whole number of cases, from 1 to 10^15, or a list of them."
        )
    return list(map(int, sizes))


def _calculator(
    study: Study, alpha: float, statistic: str, method: str, draws: int | None, rng: Any
) -> Calculator:
    check_probability("alpha", alpha, 0.05)
    check_choice("statistic", statistic, SYMBOLS)
    check_choice("method", method, METHODS)
    if not study.regular and (statistic == "x2" or method == CHI_SQUARE):
        raise ModelError(
            f"Some scores of {study.full_name} have no effect under {study.reduced.name}, so the "
            "test has no X², and its G² is no chi-square at any size. Leave out statistic= and "
            "method=, to simulate it."
        )
    if draws is not None:
        check_draws(draws)
    return Calculator(study, alpha, statistic, method, draws, int(generator(rng).integers(2**63)))


def _result(
    calculator: Calculator, points: list[Point], target: float | None = None, several: bool = False
) -> Power:
    for message in dict.fromkeys(point.warning for point in points if point.warning):
        warn(message)
    return Power(target=target, _calculator=calculator, _points=tuple(points), _several=several)
