"""One call for a table of any shape."""

from loglin.multiway.analyses.base import Analysis
from loglin.table.counting import TableLike, as_table


def analyze(table: TableLike, response: str | None = None, *, alpha: float = 0.05) -> Analysis:
    """Analyse a contingency table of any shape, with tests, a log-linear model and a conclusion.

    Parameters
    ----------
    table : Table or array_like
        The counts. The number of factors decides which analysis is made.
    response : str, optional
        The factor that the others are to explain. By default all factors are treated alike.
    alpha : float, default 0.05
        The greatest probability of any false claim among the `findings`. With up to three factors
        it is also the level at which `best` must fit; with more, `best` is chosen by BIC.

    Returns
    -------
    Analysis
        A `OneWay`, `TwoWay`, `ThreeWay` or `ManyWay`. Print it to see every test, read its
        `conclusion` or `findings`, or call `to_html` for a report.

    Raises
    ------
    DataError
        If `response` is not one of the table's factors.
    LimitError
        If the table has more cells than `limits.entries` / 64: by default, about four million.

    See Also
    --------
    goodness_of_fit : Test a one-way table against given probabilities or a distribution.
    independence : Test independence, with no further analysis.
    three_way : The analysis of three factors.
    select : Search for a model, with a choice of method and criterion.

    Notes
    -----
    With one factor, the model of equal probabilities is tested against the saturated model. With
    two, the model of independence is; measures of association follow, and estimates for a 2 × 2
    table or an ordinal test where they apply. With three, all nine hierarchical models are fitted,
    as in `three_way`. With more, the K-way effects and partial associations are screened, and a
    model is chosen by stepwise search on BIC.

    A model's test is the likelihood-ratio statistic G² = 2 Σ y log(y / μ), for observed counts y
    and fitted counts μ. Its `pvalue` is simulated, with a fixed seed, where the chi-square
    approximation is not safe.

    With three factors or more, nothing is claimed unless the null model is rejected: independence
    of the response from the rest, or else mutual independence. Each association and interaction is
    then tested within the largest model that lacks it, by Holm's method at 0.9 `alpha`. The other
    tenth of `alpha` is for confounding and reversals. With two factors, it is for the ordinal test.

    References
    ----------
    Agresti, A. (2013). Categorical Data Analysis, 3rd edition. Wiley.

    Holm, S. (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal
    of Statistics, 6, 65-70.

    Examples
    --------
    >>> import loglin as ll
    >>> print(ll.analyze([[7, 12, 15, 27], [18, 38, 20, 13]]).conclusion[0])
    A and B are associated: G²(3, N = 150) = 19.68, p < .001. Cramér's V is 0.36, 95% interval ...

    >>> analysis = ll.analyze(ll.datasets.load("titanic"), response="Survived")
    >>> analysis.best.to_logit("Survived").formula
    'Survived ~ Class*Sex + Class*Age'
    """
    table = as_table(table)
    analysis = _analysis_class(table.ndim)(table, response, alpha)
    analysis.findings  # noqa: B018 (what cannot be analysed fails here, and not in print)
    return analysis


def _analysis_class(factors: int) -> type[Analysis]:
    """Only the class that is needed is imported, to keep start-up short."""
    if factors == 1:
        from loglin.multiway.analyses.one_way import OneWay

        return OneWay
    if factors == 2:
        from loglin.multiway.analyses.two_way import TwoWay

        return TwoWay
    if factors == 3:
        from loglin.multiway.analyses.three_way import ThreeWay

        return ThreeWay
    from loglin.multiway.analyses.many_way import ManyWay

    return ManyWay
