"""`fit`, the way in to every model."""

from collections.abc import Mapping, Sequence
from typing import Any, overload

import pandas as pd

from loglin.models.by_level import fit_by
from loglin.models.data.prepare import prepare
from loglin.models.fitters import fit_and_warn
from loglin.models.options import Options, own_copy, own_env
from loglin.models.result import Fit
from loglin.table.labels import as_list, check_distinct


@overload
def fit(formula: str, data: Any, *, by: None = None, **options: Any) -> Fit: ...
@overload
def fit(formula: str, data: Any, *, by: str | Sequence[str], **options: Any) -> pd.DataFrame: ...
def fit(  # type: ignore[misc]
    formula: str,
    data: Any,
    *,
    family: str | None = None,
    link: str | None = None,
    theta: float | None = None,
    zero_inflation: str | bool | None = None,
    hurdle: str | bool | None = None,
    method: str = "ml",
    event: Any = None,
    baseline: Any = None,
    logits: str = "baseline",
    parallel: bool = False,
    nonparallel: bool | str | Sequence[str] | None = None,
    coding: str | Mapping[str, str] = "treatment",
    reference: Mapping[str, Any] | None = None,
    scores: Mapping[str, Any] | None = None,
    offset: Any = None,
    exposure: Any = None,
    weights: Any = None,
    weight_type: str | None = None,
    subset: Any = None,
    order: Mapping[str, Sequence[Any]] | None = None,
    fixed: str | Sequence[str] | None = None,
    cov_type: str = "nonrobust",
    add: float = 0.0,
    env: Mapping[str, Any] | None = None,
    by: str | Sequence[str] | None = None,
    adjust: str = "holm",
) -> Fit | pd.DataFrame:
    """Fit a log-linear model, a logit model or a regression by maximum likelihood.

    Parameters
    ----------
    formula : str
        ``"a*b + c"`` or ``"[a b][c]"`` for a log-linear model; ``"y ~ a + b"`` for a logit model
        if y is a factor, or a Poisson regression if it is a count; ``"cbind(s, f) ~ x"`` for
        successes and failures. The terms ``rc(a, b)`` and ``unidiff(a, b, layer)`` make an
        association model: see `Fit.association_scores`.
    data : Table, array_like, data frame or path
        A table, or whatever `Table` takes; or a data frame, whose rows are the observations. A
        file is fitted as ``loglin fit`` fits it: as rows or as a table, whichever suits the
        formula. To choose yourself, give `read_frame` or `read` of it.
    family : str, optional
        "poisson", "binomial", "multinomial", "ordinal", "negative_binomial", "beta_binomial",
        "quasipoisson" or "quasibinomial". By default the left side decides.
    link : str, optional
        "log" or "identity" for Poisson counts; "logit", "probit", "cloglog", "log" or "identity"
        for a binomial response; "logit", "probit", "cloglog" or "loglog" for an ordinal one. The
        first is the default.
    theta : float, optional
        The negative binomial's θ, in the variance μ + μ²/θ. By default it is estimated.
    zero_inflation, hurdle : str or True, optional
        For Poisson or negative binomial counts, the right side of a logit model, such as
        ``"~ sex"``: for the probability of a structural zero, or for that of a positive count.
        True takes it from after a bar, as in ``"y ~ age | sex"``, or else is ``"~ 1"``.
    method : {"ml", "firth"}, default "ml"
        Firth's bias-reduced estimates are finite even with zeros or separation.
    event, baseline : label, optional
        The outcome to model, or the one to set the others against. By default the first level is
        the baseline.
    logits : {"baseline", "adjacent", "continuation"}, default "baseline"
        For three outcomes or more, set each against the baseline, against the one before it, or
        against all that come after it.
    parallel : bool, default False
        Whether the adjacent-category or continuation-ratio logits share their slopes. Cumulative
        ones always do, but for the terms in `nonparallel`.
    nonparallel : str, sequence of str or True, optional
        The terms of an ordinal model that have a slope for each threshold, or True for all.
    coding : str or mapping, default "treatment"
        "treatment", "sum" or "difference" contrasts, for all factors or by factor.
    reference : mapping, optional
        By factor, the level that has no coefficient.
    scores : mapping, optional
        By factor, the numbers that ``score(factor)`` stands for: a list, or a mapping by label.
    offset, exposure : str or array_like, optional
        A term with coefficient 1; the time or population behind each count. A column's name,
        an expression such as ``"log(area)"``, or one number for each row or cell.
    weights : str or array_like, optional
        Frequency weights, which say how many times each row was observed: a column's name, an
        expression, or the numbers. Beside a proportion on the left, the numbers of trials.
    weight_type : {"frequency"}, optional
        Confirms that weights which look like a survey's sampling weights are frequencies.
    subset : str or array_like of bool, optional
        The rows or cells to use: a condition such as ``"age >= 18 & sex == 'f'"`` or, for rows,
        True or False for each.
    order : mapping, optional
        By factor, its levels from lowest to highest. The first is the default reference level.
    fixed : str or sequence of str, optional
        The factors whose joint totals the study's design fixed, or "total". A model that does not
        reproduce that margin is refused, and simulation keeps it.
    cov_type : {"nonrobust", "HC0", "HC1", "HC2", "HC3"}, default "nonrobust"
        Model-based standard errors, or robust (sandwich) ones.
    add : float, default 0
        A constant to add to every count.
    env : mapping, optional
        Your own functions and constants, by the names that the formula uses.
    by : str or sequence of str, optional
        Fit separately at each level of these factors.
    adjust : {"holm", "bonferroni", "sidak", "fdr_bh", "fdr_by"}, default "holm"
        With `by`, how the p-values allow for their number.

    Returns
    -------
    Fit or pandas.DataFrame
        The fitted model or, with `by`, a frame with a row for each level.

    Raises
    ------
    ConvergenceError
        If the maximum is not reached. No unconverged fit is ever returned.

    See Also
    --------
    compare : Test one model within another.
    select : Search for a model of a table.

    Notes
    -----
    The model is the generalized linear model g(μ) = Xβ + offset, fitted by iteratively reweighted
    least squares.

    Zeros can put the maximum on the boundary. The cells that must then be fitted as 0 are found
    exactly, and the df are those of the remaining cells (Fienberg and Rinaldo, 2012). A
    coefficient that diverges is ±inf, and one that the data leave free is NaN.

    With a binomial log link or an identity link, the maximum may lie at the edge, where a fitted
    probability is 0 or 1, or a mean is 0. It is found exactly, and a warning says so.

    References
    ----------
    McCullagh, P. and Nelder, J. A. (1989). Generalized Linear Models. Chapman and Hall.

    Fienberg, S. E. and Rinaldo, A. (2012). Maximum likelihood estimation in log-linear models.
    Annals of Statistics, 40, 996-1023.

    Firth, D. (1993). Bias reduction of maximum likelihood estimates. Biometrika, 80, 27-38.

    Examples
    --------
    >>> from loglin import datasets
    >>> germination = datasets.load("germination")
    >>> model = fit("germinated ~ cover + water", germination)
    >>> round(model.g2, 3), model.df
    (109.877, 5)

    The same model, in its log-linear form:

    >>> round(fit("[cover water][cover germinated][water germinated]", germination).g2, 3)
    109.877
    """
    options = Options(
        family=family,
        link=link,
        theta=theta,
        zero_inflation=zero_inflation,
        hurdle=hurdle,
        method=method,
        event=event,
        baseline=baseline,
        logits=logits,
        parallel=parallel,
        nonparallel=own_copy(nonparallel),
        coding=own_copy(coding),
        reference=own_copy(reference),
        scores=own_copy(scores),
        offset=own_copy(offset),
        exposure=own_copy(exposure),
        weights=own_copy(weights),
        weight_type=weight_type,
        subset=own_copy(subset),
        order=order,
        fixed=own_copy(fixed),
        cov_type=cov_type,
        add=add,
        env={} if env is None else own_env(env),
    )
    if by is None:
        return Fit(fit_and_warn(prepare(formula, data, options)))
    names = [str(name) for name in as_list(by)]
    check_distinct(names, "the factors in by=")
    return fit_by(prepare(formula, data, options, by=names), names, adjust)
