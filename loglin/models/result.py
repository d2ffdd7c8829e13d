"""A fitted model, as users see it. All that it knows comes through the contract."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from loglin.errors import LimitError, ModelError, check_choice, suggest
from loglin.models.contract import RESIDUAL_KINDS
from loglin.models.data.prepare import prepare, snapshot
from loglin.models.fitters import fit_and_warn
from loglin.models.model_statistics import ModelStatistics
from loglin.models.options import KEYWORDS, own_copy, own_env
from loglin.models.postestimation import contrasts, frames, notes, summary
from loglin.models.postestimation.association_scores import association_scores
from loglin.models.postestimation.intervals import failed_profiles, intervals
from loglin.models.postestimation.odds_ratios import odds_ratios
from loglin.models.postestimation.predict import predict
from loglin.models.postestimation.quantile_residuals import quantile_residuals
from loglin.models.postestimation.simulation import draw_counts
from loglin.models.significance.choice import goodness_of_fit_pvalue
from loglin.models.significance.pvalue import PValue
from loglin.results.base import Summary
from loglin.results.blocks import Block, Notes
from loglin.results.simple import Estimate, Statistic
from loglin.results.tails import two_sided

if TYPE_CHECKING:
    from loglin.models.comparison.compare import Comparison
    from loglin.models.comparison.parallel_test import ParallelTest
    from loglin.models.comparison.selection import Selection
    from loglin.models.comparison.term_tests import TermTests

_TEXT = pd.Index([""]).dtype
"""What this pandas would infer for names."""


@lru_cache(maxsize=8)
def _index_of(names: tuple[str, ...]) -> pd.Index:
    """Kept, since building one takes as long as a small fit's arithmetic."""
    return pd.Index(names, dtype=_TEXT)


@dataclass(frozen=True, repr=False, eq=False)
class Fit(ModelStatistics):
    """A fitted log-linear model, logit model or regression, as `fit` returns it.

    It is immutable, and whatever costs time is computed on first use. A family that estimates a
    parameter besides the coefficients adds it as an attribute, with its standard error: the
    negative binomial has `theta` and `theta_se`, and the beta-binomial `rho` and `rho_se`.

    Attributes
    ----------
    formula : str
        The model, as text that `fit` accepts.
    terms : tuple of str
        The terms, lowest order first.
    family, link : str
        As the keywords of `fit` spell them.
    outcomes : tuple
        A categorical response's levels, baseline first. A binomial model is of the second.
    g2, deviance : float
        The likelihood-ratio statistic G² against the saturated model.
    x2 : float
        Pearson's statistic X².
    df : float
        The residual degrees of freedom, corrected for cells fitted as zero.
    nominal_df : float
        Cells less parameters: the df that most other software reports.
    zero_fitted : int
        The number of possible cells whose fitted count is exactly 0.
    gof_pvalue : float
        The p-value to report for goodness of fit: that of G², by a method that holds in sparse
        data too. NaN for ungrouped outcomes, if the dispersion is estimated, or as `notes` says.
    gof_method : str
        How it was found, in the words of `NestedTest.pvalue_method`.
    g2_pvalue, x2_pvalue : float
        The p-values of G² and X² from the chi-square distribution, whether or not that holds.
    llf, aic, bic : float
        The log-likelihood, with its constants, and the information criteria. NaN for a quasi
        family.
    rank : int
        The parameters that `aic` and `bic` count.
    nobs : float
        The n of `bic`: a table's total count, or the number of rows times their weights.
    dissimilarity : float
        The share of cases that would have to change cell for the fit to be perfect.
    dispersion : float
        X² / df for a quasi family, and otherwise 1.
    params : pandas.Series
        The coefficients: ±inf if one must diverge, NaN if the data say nothing of it.
    bse, tvalues, pvalues : pandas.Series
        Their standard errors, Wald statistics and two-sided p-values.
    fitted : Table, pandas.Series or pandas.DataFrame
        A table's fitted counts, or each row's mean or probabilities.
    leverage, cooks_distance : Cells, pandas.Series or pandas.DataFrame
        The diagonal of the hat matrix, and each cell's or row's influence on the coefficients.
    generators : tuple of tuple of str
        The margins that a hierarchical model of a table fits exactly.
    graph : dict
        Its association graph: for each factor, those that share a generator with it.
    graphical, decomposable : bool
        Whether each clique of the graph is a generator; and whether the graph is chordal too.
    independences : tuple of str
        The conditional independences that the graph implies, in words.
    citation : str
        The test of fit in one line, for a paper.
    notes : tuple of str
        Cautions about the data and the fit.

    Examples
    --------
    >>> from loglin import datasets, fit
    >>> model = fit("[Admit Dept][Gender Dept]", datasets.load("ucb_admissions"))
    >>> model.citation
    'G²(6, N = 4,526) = 21.74, p = .001'
    >>> model.independences
    ('Admit and Gender are independent, given Dept',)
    """

    if not TYPE_CHECKING:  # or a type checker would pass any misspelt attribute

        def __getattr__(self, name: str) -> float:
            extra = {} if name.startswith("_") else frames.extra_statistics(self._model)
            return extra[name] if name in extra else object.__getattribute__(self, name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *frames.extra_statistics(self._model)]

    @property
    def terms(self) -> tuple[str, ...]:
        """The terms, lowest order first."""
        return tuple(map(self._model.formula.label, self._model.formula.terms))

    @property
    def family(self) -> str:
        """The distribution of the response, as ``family=`` spells it."""
        name = self._model.observations.family.name
        return name if self._model.covariance.has_likelihood else f"quasi{name}"

    @property
    def link(self) -> str:
        """The link function, as ``link=`` spells it."""
        return self._model.link

    @property
    def outcomes(self) -> tuple[Any, ...]:
        """A categorical response's levels, baseline first. A binomial model is of the second."""
        return self._model.observations.outcomes

    @property
    def deviance(self) -> float:
        """Another name for `g2`."""
        return self.g2

    @property
    def nominal_df(self) -> float:
        """Cells less parameters: the df that most other software reports."""
        return self._model.nominal_df

    @property
    def zero_fitted(self) -> int:
        """The number of possible cells whose fitted count is exactly 0."""
        return int(self._model.zero_fitted.sum())

    @cached_property
    def _goodness_of_fit(self) -> PValue:
        return goodness_of_fit_pvalue(self._model)

    @property
    def gof_pvalue(self) -> float:
        """The p-value to report for goodness of fit, which holds its level in sparse data too."""
        return self._goodness_of_fit.value

    @property
    def gof_method(self) -> str:
        """How `gof_pvalue` was found, in the words of `NestedTest.pvalue_method`."""
        return self._goodness_of_fit.method

    @property
    def citation(self) -> str:
        """One line for a paper, such as "G²(5, N = 1,200) = 109.88, p < .001"."""
        return self._goodness_of_fit.cite(self.g2, self.df, self._model.sample_size)

    @property
    def dissimilarity(self) -> float:
        """The share of cases that would have to change cell for the fit to be perfect."""
        counts = self._model.observations.counts
        return float(np.abs(counts - self._model.expected).sum() / (2 * counts.sum() or 1))

    @property
    def dispersion(self) -> float:
        """X² / df for a quasi family, and otherwise 1."""
        return self._model.reference.dispersion

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Cautions about the data and the fit."""
        return (*notes.all_notes(self._model), *self._goodness_of_fit.notes)

    @property
    def params(self) -> pd.Series:
        """The coefficients: ±inf if one must diverge, NaN if the data say nothing of it."""
        return self._series(self._model.params)

    @property
    def bse(self) -> pd.Series:
        """Standard errors; NaN where the coefficient is not finite."""
        return self._series(self._model.bse)

    @property
    def tvalues(self) -> pd.Series:
        """Wald statistics: each coefficient over its standard error."""
        errors = self.bse
        errors.iloc[self._model.untestable] = np.nan
        return self.params / errors

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided Wald p-values."""
        return self._series(two_sided(self.tvalues.to_numpy(), self._model.reference.error_df))

    @property
    def fitted(self) -> Any:
        """For a table, a `Table` of fitted counts. For rows, their means or probabilities."""
        return self._model.observations.fitted_values(self._model.expected)

    @property
    def leverage(self) -> Any:
        """The diagonal of the hat matrix."""
        return self._model.observations.labelled(self._model.leverage, "leverage")

    @property
    def cooks_distance(self) -> Any:
        """Cook's distance: how far leaving out each cell or row would move the coefficients."""
        return self._model.observations.labelled(self._model.cooks_distance, "cooks_distance")

    def _series(self, values: np.ndarray) -> pd.Series:
        return pd.Series(values.copy(), self._index, copy=False)

    @cached_property
    def _index(self) -> pd.Index:
        return _index_of(tuple(column.name for column in self._model.columns)).copy(deep=True)

    def cov_params(self) -> pd.DataFrame:
        """Give the covariance matrix of the coefficients.

        Returns
        -------
        pandas.DataFrame
            Model-based, quasi or robust, as the standard errors are. The row and column of a
            coefficient that is not finite are NaN.

        Examples
        --------
        >>> from loglin import datasets, fit
        >>> model = fit("germinated ~ cover + water", datasets.load("germination"))
        >>> round(float(model.cov_params().loc["cover[T.yes]", "cover[T.yes]"]), 5)
        0.01699
        """
        return pd.DataFrame(self._model.cov_params(), self._index, self._index)

    def conf_int(
        self,
        level: float = 0.95,
        method: str = "wald",
        *,
        exponentiate: bool = False,
        names: str | Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """Give Wald or profile-likelihood confidence intervals for the coefficients.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level.
        method : {"wald", "profile"}, default "wald"
            Profile intervals cost several fits each, and are the better with small counts.
        exponentiate : bool, default False
            Give the intervals of the odds, rate, risk or hazard ratios.
        names : str or sequence of str, optional
            The coefficients wanted. By default, all. A dispersion, "theta" or "rho", may be named
            too, and is never exponentiated.

        Returns
        -------
        pandas.DataFrame
            A row for each coefficient, with the columns `low` and `high`.

        Notes
        -----
        A Wald interval is the estimate ± z × se, with t for z in a quasi family. A profile
        interval holds the values that a likelihood-ratio test would not reject, with every other
        parameter estimated again. It bounds an infinite coefficient on one side. It is not
        offered with Firth's estimates or robust errors. An end that cannot be found is NaN, with a
        warning that names the coefficient. The Wald interval of θ is made for its logarithm, and
        that of rho for its logit.

        References
        ----------
        Agresti, A. (2013). Categorical Data Analysis, 3rd edition. Wiley.

        Examples
        --------
        >>> from loglin import datasets, fit
        >>> model = fit("germinated ~ cover + water", datasets.load("germination"))
        >>> model.conf_int(method="profile", names="cover[T.yes]").round(3)
                        low  high
        cover[T.yes] -0.281  0.23
        """
        return intervals(self._model, level, method, exponentiate, names)

    def residuals(self, kind: str = "pearson", *, rng: Any = None) -> Any:
        """Give the raw, Pearson, deviance, adjusted or randomised quantile residuals.

        Parameters
        ----------
        kind : {"pearson", "raw", "deviance", "adjusted", "quantile"}, default "pearson"
            Adjusted residuals are also called standardized Pearson residuals.
        rng : int or numpy.random.Generator, optional
            For quantile residuals, a seed or a generator. The default seed is fixed.

        Returns
        -------
        Cells, pandas.Series or pandas.DataFrame
            Laid out as `fitted` is.

        Notes
        -----
        The raw residual is y - μ, and Pearson's divides it by the standard deviation of y. The
        squares of the Pearson and deviance residuals sum to X² and G². The adjusted residual is
        Pearson's over √(dispersion × (1 - leverage)), and is about standard normal if the model
        holds. A cell fitted as 0 has the residual 0.

        The quantile residual is Φ⁻¹(u), with u drawn evenly between P(Y < y) and P(Y ≤ y). It is
        standard normal if the model holds, even for small counts, and is ±inf beyond about ±38.
        A weighted row has that of one of its copies. A single case of an ordered response has one
        residual; otherwise each outcome's count has its own, from its binomial distribution.

        References
        ----------
        Dunn, P. K. and Smyth, G. K. (1996). Randomized quantile residuals. Journal of
        Computational and Graphical Statistics, 5, 236-244.

        McCullagh, P. and Nelder, J. A. (1989). Generalized Linear Models. Chapman and Hall.

        Williams, D. A. (1987). Generalized linear model diagnostics using the deviance and single
        case deletions. Applied Statistics, 36, 181-191.

        Examples
        --------
        >>> import numpy as np
        >>> from loglin import datasets, fit
        >>> model = fit(".", datasets.load("depression"))
        >>> np.asarray(model.residuals("adjusted"))[0].round(2).tolist()
        [-1.17, -0.91, 2.41]
        """
        check_choice("kind", kind, (*RESIDUAL_KINDS, "quantile"))
        model = self._model
        values = quantile_residuals(model, rng) if kind == "quantile" else model.residuals(kind)
        return model.observations.labelled(values, "residual")

    def predict(
        self,
        data: Any = None,
        *,
        scale: str = "response",
        interval: bool = False,
        level: float = 0.95,
        offset: Any = None,
        exposure: Any = None,
    ) -> Any:
        """Predict means or probabilities, for new rows or for those that were fitted.

        Parameters
        ----------
        data : data frame or dict, optional
            The new rows. By default, the rows, cells or groups that were fitted.
        scale : {"response", "link", "count", "zero_probability", "inflation"}, default "response"
            "link" gives the linear predictor, with the offset and the log of the exposure; for a
            multinomial model, the log-odds against the first outcome. A zero-inflated or hurdle
            model has two, and also gives the count part's mean μ ("count") and P(Y = 0)
            ("zero_probability"). "inflation" is the probability of a structural zero.
        interval : bool, default False
            Also give a confidence interval for each mean or probability.
        level : float, default 0.95
            The confidence level.
        offset, exposure : str, float or array_like, optional
            For the new rows: a column's name, or the numbers. By default, the column that the fit
            used.

        Returns
        -------
        pandas.Series or pandas.DataFrame
            A Series; for a multinomial model, a column for each outcome. With `interval`, the
            columns `estimate`, `low` and `high`.

        Notes
        -----
        The interval is a Wald interval on the link scale, carried back by the inverse link. For a
        multinomial model it is made on each outcome's log-odds against all the others, by the
        delta method. A prediction that the data do not determine is NaN. Where a log or identity
        link would carry an interval below 0, or a probability's above 1, it is cut there.

        References
        ----------
        Agresti, A. (2013). Categorical Data Analysis, 3rd edition. Wiley.

        Examples
        --------
        >>> from loglin import datasets, fit
        >>> model = fit("germinated ~ cover + water", datasets.load("germination"))
        >>> model.predict({"cover": "yes", "water": 2}, interval=True).round(3)
           estimate    low   high
        0     0.527  0.451  0.602
        """
        given = {"offset": offset, "exposure": exposure}
        return predict(self._model, data, scale, level if interval else None, given)

    def contrast(
        self, weights: Any, *, level: float = 0.95, exponentiate: bool = False
    ) -> Estimate:
        """Estimate and test a contrast, or any linear function of the coefficients.

        Parameters
        ----------
        weights : str, mapping or sequence of float
            Text such as ``"a[T.2] - a[T.3]"`` or ``"x = 1"``; a mapping such as
            ``{"a[T.2]": 1, "a[T.3]": -1}``; or a weight for every coefficient.
        level : float, default 0.95
            The confidence level.
        exponentiate : bool, default False
            Give the ratio and its interval. `se` stays that of the logarithm.

        Returns
        -------
        Estimate
            With its Wald interval and test.

        See Also
        --------
        wald_test : Test several contrasts jointly.

        Notes
        -----
        The estimate is cᵀβ, and its variance cᵀVc, where V is `cov_params`. It can be finite where
        the coefficients in it are not.

        References
        ----------
        Agresti, A. (2013). Categorical Data Analysis, 3rd edition. Wiley.

        Examples
        --------
        >>> from loglin import datasets, fit
        >>> model = fit("germinated ~ cover + water", datasets.load("germination"))
        >>> model.contrast("water[T.3] - water[T.2]", exponentiate=True).citation
        'estimate = 2.46, 95% CI [1.62, 3.74], p < .001'
        """
        return contrasts.contrast(self._model, weights, level, exponentiate)

    def wald_test(self, hypothesis: Any) -> Statistic:
        """Make the Wald test of a term, or of several linear equations jointly.

        Parameters
        ----------
        hypothesis : str, sequence or pandas.DataFrame
            The name of a term; equations between commas, as ``"x = 0, z = 1"``; or a list of
            contrasts, each a mapping or a row of weights.

        Returns
        -------
        Statistic
            A chi-square statistic or, for a quasi family, F.

        See Also
        --------
        drop1 : Likelihood-ratio tests of terms, which hold with infinite estimates too.

        Notes
        -----
        For the hypothesis Cβ = d the statistic is (Cβ - d)ᵀ(CVCᵀ)⁻¹(Cβ - d), on as many df as C has
        independent rows. V is `cov_params`, so robust errors give a robust test.

        References
        ----------
        Agresti, A. (2013). Categorical Data Analysis, 3rd edition. Wiley.

        Examples
        --------
        >>> from loglin import datasets, fit
        >>> test = fit("Admit ~ Gender + Dept", datasets.load("ucb_admissions")).wald_test("Dept")
        >>> round(test.statistic, 1), test.df
        (534.7, 5)
        """
        return contrasts.wald_test(self._model, hypothesis)

    def odds_ratios(
        self, first: str, second: str, *, kind: str = "local", level: float = 0.95
    ) -> pd.DataFrame:
        """Give the fitted odds ratios between two factors of a table, at each level of the others.

        Parameters
        ----------
        first, second : str
            The two factors.
        kind : {"local", "reference"}, default "local"
            Compare neighbouring levels, or each level with the first.
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        pandas.DataFrame
            A row for each ratio, with `estimate`, `low`, `high`, and the `se` of its logarithm.

        Notes
        -----
        Each ratio is μ₁₁μ₂₂ / (μ₁₂μ₂₁) for four fitted counts. Its logarithm is linear in the
        coefficients of the log-linear model, which gives the Wald interval.

        References
        ----------
        Agresti, A. (2013). Categorical Data Analysis, 3rd edition. Wiley.

        Examples
        --------
        >>> from loglin import datasets, fit
        >>> model = fit(".^2", datasets.load("ucb_admissions"))
        >>> model.odds_ratios("Admit", "Gender")["estimate"].round(3).tolist()
        [0.905, 0.905, 0.905, 0.905, 0.905, 0.905]
        """
        return odds_ratios(self._model, first, second, kind, level)

    def association_scores(self, level: float = 0.95) -> pd.DataFrame:
        """Give the intrinsic associations, scores and layer effects of ``rc`` and ``unidiff``.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        pandas.DataFrame
            A row for each parameter: its `term`, `dimension`, `kind` ("association", "score",
            "pattern" or "layer effect"), `factor` and `level`; and its `estimate`, `se` and Wald
            interval from `low` to `high`. The same numbers end `params`.

        Notes
        -----
        ``rc(a, b)`` adds φ μᵢ νⱼ to the log mean in each dimension. The scores μ and ν have mean 0
        and variance 1, and are uncorrelated between dimensions. The intrinsic association φ is
        positive, and the last level of the first factor scores above its first level.

        ``unidiff(a, b, c)`` adds φ ψᵢⱼ βₖ. The pattern ψ has no row or column effects and a mean
        square of 1, and the layer effect β is 1 in the reference layer.

        Means are weighted by the observed margins, unless the term says ``weights="uniform"``.
        The errors take the weights as fixed.

        References
        ----------
        Goodman, L. A. (1979). Simple models for the analysis of association in
        cross-classifications having ordered categories. Journal of the American Statistical
        Association, 74, 537-552.

        Xie, Y. (1992). The log-multiplicative layer effect model for comparing mobility tables.
        American Sociological Review, 57, 380-395.

        Examples
        --------
        >>> from loglin import datasets, fit
        >>> model = fit("ses + mental + rc(ses, mental)", datasets.load("mental"))
        >>> model.association_scores().query("factor == 'mental'")["estimate"].round(2).tolist()
        [-1.68, -0.14, 0.14, 1.41]
        """
        return association_scores(self._model, level)

    def overdispersion(self, method: str = "pearson") -> Statistic:
        """Test for overdispersion: more variance than the family allows.

        Parameters
        ----------
        method : {"pearson", "score"}, default "pearson"
            Refer X² to chi-square; or, for Poisson counts, make the score test, which is the more
            accurate when the means are small.

        Returns
        -------
        Statistic
            The p-value is one-sided, against too much variance.

        Notes
        -----
        The score test is against the variance μ + τμ². Its statistic is
        Σ((y - μ)² - y + hμ) / √(2Σμ²), where the leverage h allows for the estimation of the
        coefficients. A missing term raises either statistic too.

        References
        ----------
        Dean, C. and Lawless, J. F. (1989). Tests for detecting overdispersion in Poisson regression
        models. Journal of the American Statistical Association, 84, 467-472.

        Examples
        --------
        >>> from loglin import datasets, fit
        >>> test = fit("germinated ~ cover + water", datasets.load("germination")).overdispersion()
        >>> round(test.statistic, 2), test.df
        (103.14, 5)
        """
        return self._model.overdispersion(method)

    def simulate(self, draws: int = 1, *, rng: Any = None) -> np.ndarray:
        """Simulate counts from the fitted model. Totals that were fixed stay fixed.

        Parameters
        ----------
        draws : int, default 1
            The number of data sets.
        rng : int or numpy.random.Generator, optional
            A seed or a generator. The default seed is fixed.

        Returns
        -------
        numpy.ndarray
            The data sets lie along the first axis, each shaped as the table or the rows are. A
            binomial row gives its number of events, and a weighted row the sum over its copies.

        Examples
        --------
        >>> from loglin import fit
        >>> drawn = fit("A + B", [[15, 6], [7, 22]], fixed="A").simulate(100)
        >>> drawn.shape, drawn[0].sum(axis=1).tolist()
        ((100, 2, 2), [21, 29])
        """
        return self._model.observations.as_simulated(draw_counts(self._model, draws, rng))

    def anova(self) -> "Comparison":
        """Make the sequential analysis of deviance: add the terms in turn, and test each.

        Returns
        -------
        Comparison
            The models in order, lowest terms first, and the test of each step.

        See Also
        --------
        drop1 : Test each term given all the others.

        Notes
        -----
        Each term is tested given those before it, so the tests depend on the order of the formula.
        Terms that a fixed margin requires are in every model.

        References
        ----------
        McCullagh, P. and Nelder, J. A. (1989). Generalized Linear Models. Chapman and Hall.

        Examples
        --------
        >>> from loglin import datasets, fit
        >>> steps = fit("Admit ~ Dept + Gender", datasets.load("ucb_admissions")).anova().steps
        >>> [(step.term, round(step.g2, 2), step.df) for step in steps]
        [('Dept', 855.32, 5), ('Gender', 1.53, 1)]
        """
        from loglin.models.comparison.term_tests import anova

        return anova(self)

    def drop1(self) -> "TermTests":
        """Test the removal of each term that no other term contains.

        Returns
        -------
        TermTests
            A likelihood-ratio test and a score test for each term, with AIC and BIC.

        Notes
        -----
        Each reduced model is fitted afresh to exactly the same rows or cells. Terms that a fixed
        margin requires are not dropped.

        References
        ----------
        Venables, W. N. and Ripley, B. D. (2002). Modern Applied Statistics with S, 4th edition.
        Springer.

        Examples
        --------
        >>> from loglin import datasets, fit
        >>> tests = fit("Admit ~ Gender + Dept", datasets.load("ucb_admissions")).drop1()
        >>> tests["Gender"].citation
        'G²(1, N = 4,526) = 1.53, p = .216'
        """
        from loglin.models.comparison.term_tests import drop1

        return drop1(self)

    def add1(self, scope: str | None = None) -> "TermTests":
        """Test the addition of each term whose lower terms are already in the model.

        Parameters
        ----------
        scope : str, optional
            A formula that holds the candidates, such as ``". + x"``. By default they are the
            interactions of the model's variables, and a table's other factors.

        Returns
        -------
        TermTests
            A likelihood-ratio test and a score test for each term, with AIC and BIC.

        Notes
        -----
        Each larger model is fitted afresh to exactly the same rows or cells, so a new variable may
        have no missing values there.

        References
        ----------
        Venables, W. N. and Ripley, B. D. (2002). Modern Applied Statistics with S, 4th edition.
        Springer.

        Examples
        --------
        >>> from loglin import datasets, fit
        >>> tests = fit("Admit ~ Gender + Dept", datasets.load("ucb_admissions")).add1()
        >>> tests["Gender:Dept"].citation
        'G²(5, N = 4,526) = 20.20, p = .001'
        """
        from loglin.models.comparison.term_tests import add1

        return add1(self, scope)

    def parallel_test(self) -> "ParallelTest":
        """Test an ordinal model's proportional odds (parallel slopes), overall and by term.

        Returns
        -------
        ParallelTest
            The likelihood-ratio and score tests against nonparallel slopes, with Brant's test.

        Notes
        -----
        Each term is freed alone, and an interaction after its lower terms. Brant's is a Wald test
        that binary models, one for each threshold, have the same slopes.

        References
        ----------
        Brant, R. (1990). Assessing proportionality in the proportional odds model for ordinal
        logistic regression. Biometrics, 46, 1171-1178.

        Examples
        --------
        >>> from loglin import datasets, fit
        >>> model = fit("Sat ~ Infl + Type + Cont", datasets.load("housing"), family="ordinal")
        >>> test = model.parallel_test()
        >>> round(test.g2, 2), test.df, round(test["Cont"].g2, 3)
        (8.57, 6, 2.445)
        """
        from loglin.models.comparison.parallel_test import parallel_test

        return parallel_test(self)

    def step(
        self,
        scope: "str | Fit | None" = None,
        *,
        keep: "str | Fit | None" = None,
        method: str = "stepwise",
        criterion: str = "aic",
        alpha: float = 0.05,
    ) -> "Selection":
        """Select terms by stepwise search from this model, as R's ``step`` does.

        Parameters
        ----------
        scope : str or Fit, optional
            The upper model: terms that may be added, such as ``". + x"`` or ``".^2"``, where a dot
            stands for this model. By default only this model's terms are searched.
        keep : str or Fit, optional
            The lower model: terms that every model must contain. Any that this one lacks are added.
        method : {"stepwise", "backward", "forward", "exhaustive"}, default "stepwise"
            Both drop and add terms; only drop; only add; or fit every model, up to 1,024.
        criterion : {"aic", "bic", "pvalue"}, default "aic"
            The information criterion to minimise. With "pvalue", a term enters if its
            likelihood-ratio p-value is below `alpha`, and leaves if it is above.
        alpha : float, default 0.05
            The significance level for ``criterion="pvalue"``.

        Returns
        -------
        Selection
            It prints the path, and its `best` is the final fit.

        Raises
        ------
        ModelError
            For a quasi family or Firth's estimates, which have no maximised likelihood.
        DataError
            If a variable in `scope` or `keep` is missing in a row that was fitted.

        See Also
        --------
        select : Search from the data, with no first model.
        drop1, add1 : One round of the search, with tests.

        Notes
        -----
        Each step takes the one addition or removal that lowers the criterion most. A term enters
        only after the terms in the scope that it contains, and leaves only if no other contains
        it. A term that the others span is dropped first.

        Every model has this one's rows or cells, family, link, offset and weights, and the terms
        that a fixed margin requires. A parameter such as θ is estimated again in each. P-values
        and intervals from the chosen model make no allowance for its selection.

        References
        ----------
        Venables, W. N. and Ripley, B. D. (2002). Modern Applied Statistics with S, 4th edition.
        Springer.

        Examples
        --------
        >>> from loglin import datasets, fit
        >>> search = fit("Admit ~ Gender + Dept", datasets.load("ucb_admissions")).step()
        >>> [(step.action, step.term) for step in search.path], search.best.formula
        ([('start', None), ('drop', 'Gender')], 'Admit ~ Dept')
        """
        from loglin.models.comparison.stepwise import Rule, step

        return step(self._model, scope, keep, Rule(method, criterion, alpha))

    def update(self, formula: str = ".", *, data: Any = None, **options: Any) -> "Fit":
        """Fit again, with a changed formula, other data or other keywords.

        Parameters
        ----------
        formula : str, default "."
            A dot stands for what the model has now, as in ``". ~ . - c"``. A change alone will do,
            as in ``"+ a:b"``.
        data : Table or data frame, optional
            By default, the data that were fitted.
        **options
            Keywords of `fit`, other than `by` and `adjust`.

        Returns
        -------
        Fit
            A new fit. This one stays as it was.

        Examples
        --------
        >>> from loglin import datasets, fit
        >>> model = fit("Admit ~ Dept", datasets.load("ucb_admissions"))
        >>> larger = model.update("+ Gender", link="probit")
        >>> larger.formula, larger.link
        ('Admit ~ Dept + Gender', 'probit')
        """
        model = self._model
        for keyword in options.keys() - KEYWORDS:
            raise ModelError(f"fit has no keyword {keyword!r}. {suggest(keyword, KEYWORDS)}")
        owned = {
            key: (own_env if key == "env" else own_copy)(value) for key, value in options.items()
        }
        data = model.observations.given if data is None else snapshot(data)
        return Fit(
            fit_and_warn(prepare(formula, data, model.options.updated(owned), model.formula))
        )

    def to_loglinear(self) -> "Fit":
        """Give the log-linear model that is equivalent to this logit model of a table.

        Returns
        -------
        Fit
            It has the same fitted counts, G², X² and df.

        Notes
        -----
        The log-linear model fits the joint margin of the explanatory factors exactly, and crosses
        each term with the response: ``y ~ a + b`` is ``[a b][a y][b y]``.

        References
        ----------
        Agresti, A. (2013). Categorical Data Analysis, 3rd edition. Wiley.

        Examples
        --------
        >>> from loglin import datasets, fit
        >>> fit("Admit ~ Dept", datasets.load("ucb_admissions")).to_loglinear().generators
        (('Admit', 'Dept'), ('Gender', 'Dept'))
        """
        return Fit(self._model.to_loglinear())

    def to_logit(self, response: str, *, event: Any = None, baseline: Any = None) -> "Fit":
        """Give the logit model for one factor that is equivalent to this log-linear model.

        Parameters
        ----------
        response : str
            The factor to put on the left.
        event, baseline : label, optional
            The outcome to model, or the one to set the others against. By default the first level
            is the baseline.

        Returns
        -------
        Fit
            It has the same fitted counts, G², X² and df.

        Notes
        -----
        The terms that hold the response become the terms of the logit model. There is an
        equivalent only if the model fits the joint margin of all the other factors.

        References
        ----------
        Agresti, A. (2013). Categorical Data Analysis, 3rd edition. Wiley.

        Examples
        --------
        >>> from loglin import datasets, fit
        >>> model = fit("[Admit Dept][Gender Dept]", datasets.load("ucb_admissions"))
        >>> model.to_logit("Admit").formula
        'Admit ~ Dept'
        """
        return Fit(self._model.to_logit(response, event, baseline))

    def to_statsmodels(self) -> Any:
        """Give the same model as a fitted statsmodels GLM.

        Returns
        -------
        statsmodels.genmod.generalized_linear_model.GLMResults
            Without aliased columns, or rows fitted as zero. A multinomial model comes in its
            Poisson form.

        Examples
        --------
        >>> from loglin import datasets, fit
        >>> glm = fit(".^2", datasets.load("ucb_admissions")).to_statsmodels()
        >>> round(float(glm.deviance), 2)
        20.2
        """
        return self._model.to_statsmodels()

    def summary(
        self, level: float = 0.95, method: str = "wald", *, exponentiate: bool = False
    ) -> Summary:
        """Summarise the fit: its goodness of fit, coefficients, intervals and notes.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level.
        method : {"wald", "profile"}, default "wald"
            The kind of interval.
        exponentiate : bool, default False
            Show odds, rate, risk or hazard ratios.

        Returns
        -------
        Summary
            It prints as text, and has `to_html`, `to_markdown` and `to_latex`.

        Examples
        --------
        >>> from loglin import datasets, fit
        >>> fit("Admit ~ Gender + Dept", datasets.load("ucb_admissions")).summary()
        Logit model   (n = 4,526)
        Admit ~ Gender + Dept
        ...
        """
        try:
            frame = self.to_frame(level=level, method=method, exponentiate=exponentiate)
        except LimitError as error:
            return Summary([*summary.overview(self), Notes([*self.notes, str(error)])])
        table = summary.coefficient_blocks(self, frame, level, method, exponentiate)
        ends = frame[["low", "high"]].to_numpy()
        failed = failed_profiles(self._model, range(len(ends)), ends) if method == "profile" else []
        cautions = Notes([*self.notes, *summary.undetermined_note(self), *failed])
        return Summary([*summary.overview(self), *table, cautions])

    def to_frame(
        self,
        rows: str = "coefficients",
        *,
        level: float = 0.95,
        method: str = "wald",
        exponentiate: bool = False,
    ) -> pd.DataFrame:
        """Give the fit as a data frame, by coefficient, by cell or for the whole model.

        Parameters
        ----------
        rows : {"coefficients", "cells", "model"}, default "coefficients"
            What a row of the frame stands for.
        level : float, default 0.95
            The confidence level of the coefficients' intervals.
        method : {"wald", "profile"}, default "wald"
            The kind of interval.
        exponentiate : bool, default False
            Give ratios. `se` stays that of the coefficient.

        Returns
        -------
        pandas.DataFrame
            By coefficient: `estimate`, `se`, `statistic`, `pvalue`, `low` and `high`. By cell:
            `observed`, `fitted` and the four residuals. For the model: its statistics.

        Examples
        --------
        >>> from loglin import datasets, fit
        >>> model = fit("Admit ~ Gender + Dept", datasets.load("ucb_admissions"))
        >>> model.to_frame().loc[["Gender[T.Female]"]].round(3)
                          estimate     se  statistic  pvalue    low   high
        Gender[T.Female]      -0.1  0.081     -1.235   0.217 -0.258  0.059
        """
        check_choice("rows", rows, ("coefficients", "cells", "model"))
        if rows == "coefficients":
            return frames.by_coefficient(self, level, method, exponentiate)
        return frames.by_cell(self._model) if rows == "cells" else frames.by_model([self])

    def _brief(self) -> dict[str, Any]:
        return frames.statistics(self)

    def _fields(self) -> dict[str, Any]:
        return frames.all_fields(self)

    def _blocks(self) -> list[Block]:
        return [*summary.overview(self), Notes(self.notes)]


def on_table(fit: Fit) -> Fit:
    """A fit to the rows of a table's cells, as the same model of that table. Any other as it is."""
    model = fit._model.of_table
    return fit if model is None or model is fit._model else Fit(model)
