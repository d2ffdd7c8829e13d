"""Goodness of fit: a model with the offset log p, against the saturated model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy.special import chdtr

from loglin.engine.arrays import Floats
from loglin.errors import DataError, LoglinError, listing
from loglin.formula.terms import quote
from loglin.inference.model_pair import ModelPair
from loglin.inference.one_way.arguments import (
    frequency_distribution,
    null_probabilities,
    one_way_table,
)
from loglin.inference.one_way.chernoff_lehmann import chernoff_lehmann_tail, information_losses
from loglin.inference.one_way.distributions import (
    FittedDistribution,
    FrequencyDistribution,
    fit_distribution,
)
from loglin.inference.resampling.resampler import Resampler
from loglin.inference.shapes import has_default_labels, is_keyed_by_label
from loglin.inference.table_test import TableTest
from loglin.models.comparison.nested_test import reported_pvalue
from loglin.models.model_statistics import model_of
from loglin.models.postestimation.simulation import generator
from loglin.models.significance.large_sample import holds_for_fit, williams_pvalue
from loglin.models.significance.pvalue import BOOTSTRAP, CHERNOFF_LEHMANN, CHI_SQUARE, PValue
from loglin.models.significance.sequential import MOST_DRAWS, counted_pvalue
from loglin.results import numbers
from loglin.results.blocks import Block, Heading, Notes, Paragraph
from loglin.results.citation import cite_pvalue
from loglin.results.listing import frame_grid
from loglin.results.tails import chi2_tail
from loglin.table.cells import cell_frame
from loglin.table.table import Table, assemble

_DEFAULT_MIN_EXPECTED = 5


def goodness_of_fit(
    observed: Any,
    p: Any = None,
    *,
    distribution: Any = None,
    trials: int | None = None,
    raw: bool = False,
    min_expected: float = _DEFAULT_MIN_EXPECTED,
    estimated: int = 0,
) -> "GoodnessOfFit":
    """Test the goodness of fit of counts to probabilities or a distribution, by X² and G².

    With neither `p` nor `distribution`, the hypothesis is that all levels are equally probable.

    Parameters
    ----------
    observed : Table, mapping, pandas.Series or array_like
        The counts of one factor. With a `distribution`, the labels are the values, and a list
        without labels holds the frequencies of 0, 1, 2...
    p : array_like, mapping or str, optional
        Probabilities, expected counts, or ratios such as "9:3:3:1": in order, or by label. They
        are scaled to sum to 1.
    distribution : str or frozen scipy.stats distribution, optional
        "poisson", "binomial" or "negative_binomial", whose parameters are estimated by maximum
        likelihood; or a distribution with its parameters given, such as ``scipy.stats.norm()``.
    trials : int, optional
        The number of trials behind each value. Required for "binomial", and only for that.
    raw : bool, default False
        Whether `observed` holds one value for each case, instead of counts.
    min_expected : float, default 5
        Neighbouring values of a `distribution` are pooled until each cell has at least this
        expected count. A continuous distribution is cut into equally probable cells.
    estimated : int, default 0
        How many parameters you estimated from these data to get `p` or the frozen distribution.
        Each costs one degree of freedom.

    Returns
    -------
    GoodnessOfFit
        The statistics `g2` and `x2` with their p-values, and the `observed` and `expected` counts.

    See Also
    --------
    proportion : The case of two levels, with a confidence interval.
    exact : An exact p-value, for small counts.

    Notes
    -----
    The Poisson model ``1 + offset(log p)`` is tested against the saturated model. With observed
    counts O and expected counts E = np, X² = Σ (O - E)²/E and G² = 2 Σ O log(O/E). The df are
    the number of cells with p > 0, less 1, less the number of estimated parameters.

    A named distribution is estimated from the values before they are pooled, which makes the
    chi-square p-values somewhat too small. `corrected_g2_pvalue` and `corrected_x2_pvalue` use
    the limiting distribution that Chernoff and Lehmann found for this case.

    References
    ----------
    Agresti, A. (2013). Categorical Data Analysis, 3rd edition. Wiley.

    Chernoff, H. and Lehmann, E. L. (1954). The use of maximum likelihood estimates in χ² tests
    for goodness of fit. Annals of Mathematical Statistics, 25, 579-586.

    Examples
    --------
    Mendel's peas agree with the ratios 9:3:3:1.

    >>> import loglin as ll
    >>> ll.goodness_of_fit([315, 101, 108, 32], "9:3:3:1").citation
    'G²(3, N = 556) = 0.48, p = .924'

    Counts of corn borers vary too much for a Poisson distribution.

    >>> test = ll.goodness_of_fit(ll.datasets.load("corn_borers"), distribution="poisson")
    >>> test.citation
    'G²(6, N = 120) = 62.65, p < .001 (Chernoff-Lehmann)'
    >>> round(test.parameters["mean"], 2), round(test.variance_ratio, 2)
    (3.17, 2.45)
    """
    if not isinstance(estimated, Integral) or estimated < 0:
        raise LoglinError(f"estimated={estimated!r} must be a whole number, 0 or more.")
    table = one_way_table(observed, raw)
    if distribution is None:
        if trials is not None:
            raise LoglinError('trials= goes only with distribution="binomial". Add that.')
        probabilities, notes = null_probabilities(table, p)
        if min_expected != _DEFAULT_MIN_EXPECTED:
            notes.append("min_expected= pools only a distribution's values. Use table.merge(...).")
        null = "equal probabilities" if p is None else "the probabilities given"
        return _test_probabilities(table, probabilities, null, notes, estimated)
    if p is not None:
        raise LoglinError("Give p= or distribution=, not both: each says what to expect.")
    if not isinstance(min_expected, Real) or not 0 <= min_expected < math.inf:
        raise LoglinError(f"min_expected={min_expected!r} must be a number, 0 or more.")
    labelled = raw or is_keyed_by_label(observed) or not has_default_labels(table)
    return _test_distribution(table, labelled, distribution, trials, min_expected, estimated)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class GoodnessOfFit(TableTest):
    """The chi-square and likelihood-ratio tests of goodness of fit, from `goodness_of_fit`.

    Attributes
    ----------
    observed, expected : Table
        The observed and expected counts, after any pooling.
    distribution : str
        The null hypothesis in words, such as "a Poisson distribution".
    parameters : mapping of str to float
        The estimates for a named distribution: "mean" for the Poisson, "p" for the binomial, and
        "mean" and "size" for the negative binomial. Otherwise empty.
    estimated : int
        The number of parameters that were estimated from the data.
    reduced, full : Fit
        The model that takes the cell probabilities as known, and the saturated model.
    g2, x2 : float
        The likelihood-ratio statistic G², and Pearson's X².
    df : float
        The degrees of freedom: `reduced.df` less `estimated`.
    corrected_g2_pvalue, corrected_x2_pvalue : float
        Chernoff-Lehmann p-values, which allow for estimating a named distribution before its
        values are pooled. Otherwise NaN.
    variance_ratio : float
        The sample variance over the distribution's (the index of dispersion). NaN if no
        distribution was given, or if its variance is 0 or infinite.
    variance_pvalue : float
        The two-sided p-value of that ratio, for "poisson" and "binomial". Otherwise NaN.
    title : str
        A general title. The printed heading names the factor and the distribution instead.
    pvalue : float
        The p-value to report: that of G², by a method that holds its level with small counts too.
    pvalue_method : str
        How it was found, as in `NestedTest`; or "Chernoff-Lehmann", for `corrected_g2_pvalue`.
    g2_pvalue, x2_pvalue : float
        The p-values of G² and X², from the chi-square distribution with `df`.
    term : str
        The terms that `full` has and `reduced` lacks.
    citation : str
        The G² test in one line, for a paper.
    notes : tuple of str
        Remarks on the data, and on the p-value if the expected counts are small.
    nested, reason : bool, None
        As in `NestedTest`. Here they are always True and None.
    dispersion, f, f_pvalue : float
        As in `NestedTest`. No dispersion is estimated here, so they are 1, NaN and NaN.
    """

    distribution: str
    estimated: int = 0
    parameters: Mapping[str, float] = field(default_factory=dict)
    corrected_g2_pvalue: float = math.nan
    corrected_x2_pvalue: float = math.nan
    variance_ratio: float = math.nan
    variance_pvalue: float = math.nan
    _pooling: tuple[FittedDistribution, Floats] | None = None
    """The distribution, if its parameters were estimated here, and the edges of its cells."""

    @cached_property
    def _reported(self) -> PValue:
        if not self.estimated:
            return reported_pvalue(self.reduced)
        excess = model_of(self.reduced).excess_of_g2(None)
        if holds_for_fit(excess, self.df, self.estimated):
            if self._pooling:
                return PValue(self.corrected_g2_pvalue, CHERNOFF_LEHMANN)
            return PValue(self.g2_pvalue, CHI_SQUARE)
        if self._pooling and not (self.observed.counts % 1).any():
            resampler = Resampler(MOST_DRAWS, generator(None))
            draws = resampler.from_distribution(*self._pooling, self.reduced.nobs, "g2")[0]
            return counted_pvalue(self.g2, draws, BOOTSTRAP)
        return williams_pvalue(self.g2, self.df, excess) or PValue.missing(
            "a simulation cannot estimate the probabilities as you did. Pool the cells further."
        )

    def _numbers(self) -> dict[str, Any]:
        names = ("corrected_g2_pvalue", "corrected_x2_pvalue", "variance_ratio", "variance_pvalue")
        return super()._numbers() | {name: getattr(self, name) for name in names}

    def _fields(self) -> dict[str, Any]:
        names = ("distribution", "estimated", "parameters")
        return super()._fields() | {name: getattr(self, name) for name in names}

    def _heading(self) -> Heading:
        title = f"{distribution_title(self)}   (n = {numbers.count(self.reduced.nobs)})"
        return Heading(title, distribution_lines(self))

    def _blocks(self) -> list[Block]:
        columns = self._cell_columns()
        shown = {name: columns[name] for name in ("observed", "expected", "x2_share", "pearson")}
        return [
            self._heading(),
            frame_grid(cell_frame(self.observed.levels, shown)),
            self._grid(),
            *self._remarks(),
            Notes(self.notes),
        ]

    def _remarks(self) -> list[Block]:
        remarks = []
        if not math.isnan(self.corrected_x2_pvalue):
            g2, x2 = map(numbers.pvalue, (self.corrected_g2_pvalue, self.corrected_x2_pvalue))
            remarks.append(
                "The estimates come from the values before pooling. Allowing for that (Chernoff "
                f"and Lehmann), p is {g2} for G² and {x2} for X²."
            )
        if not math.isnan(self.variance_ratio):
            verdict = ""
            if not math.isnan(self.variance_pvalue):
                kind = "overdispersed" if self.variance_ratio > 1 else "underdispersed"
                kind = kind if self.variance_pvalue < 0.05 else f"not clearly {kind}"
                verdict = f": the data are {kind} ({cite_pvalue(self.variance_pvalue)})"
            remarks.append(
                f"The variance is {self.variance_ratio:.3g} times the distribution's{verdict}."
            )
        return list(map(Paragraph, remarks))


def distribution_title(test: GoodnessOfFit) -> str:
    return f"Goodness of fit of {test.observed.factors[0]} to {test.distribution}"


def distribution_lines(test: GoodnessOfFit) -> tuple[str, ...]:
    """The lines under the title: the two models, and any parameters that were estimated."""
    models = f"1 + offset(log p)  against  {test.full.formula}"
    if not test.estimated:
        return (models,)
    estimates = listing(f"{name} {value:.6g}" for name, value in test.parameters.items())
    cost = f"{numbers.plural(test.estimated, 'parameter')} estimated, at 1 df each"
    return models, f"{cost}: {estimates}." if estimates else f"{cost}."


def _test_probabilities(
    table: Table, probabilities: Floats, distribution: str, notes: list[str], estimated: int
) -> GoodnessOfFit:
    """The test of these cell probabilities, less 1 df for each `estimated`."""
    ((factor, labels),) = table.levels.items()
    impossible = (probabilities == 0) | table.structural
    if (refuted := impossible & (table.counts > 0)).any():
        raise DataError(
            f"{factor} = {labels[refuted.argmax()]} was observed, but has probability 0, which "
            "refutes the hypothesis without a test. Give it a probability above 0, or pool it."
        )
    table = assemble(table.counts, table.levels, impossible, [*table.notes, *notes])
    offset = np.log(np.where(impossible, 1, probabilities))
    models = ModelPair(table, "1", f"[{quote(factor)}]", {"offset": offset})
    test = models.test
    if estimated and test.df <= estimated:
        raise DataError(
            f"With {numbers.plural(int((~impossible).sum()), 'cell')} and "
            f"{numbers.plural(estimated, 'parameter')} estimated, no df are left to test. "
            "Use more cases, or a lower min_expected=."
        )
    return GoodnessOfFit(
        reduced=test.reduced,
        full=test.full,
        g2=test.g2,
        x2=test.x2,
        df=test.df - estimated,
        distribution=distribution,
        estimated=estimated,
    )


def _test_distribution(
    table: Table,
    labelled: bool,
    distribution: Any,
    trials: int | None,
    min_expected: float,
    estimated: int,
) -> GoodnessOfFit:
    sample, factor, notes = frequency_distribution(table, labelled)
    fitted = fit_distribution(distribution, sample, trials)
    if estimated and fitted.parameters:
        raise LoglinError("A named distribution counts its own parameters. Leave out estimated=.")
    edges, labels, probabilities = fitted.cells(sample, min_expected)
    if len(labels) < 2:
        raise DataError(
            f"Only one cell expects {min_expected:g} cases, so there is nothing to test. "
            "Use more cases, or a lower min_expected=."
        )
    pooled = assemble(sample.pooled(edges), {factor: tuple(labels)}, notes=table.notes)
    null = f"a {fitted.name} distribution" if fitted.parameters else fitted.name
    test = _test_probabilities(
        pooled, probabilities, null, notes, estimated or len(fitted.parameters)
    )
    if fitted.parameters:
        losses = information_losses(fitted, edges)
        test = replace(
            test,
            corrected_g2_pvalue=chernoff_lehmann_tail(test.g2, test.df, losses),
            corrected_x2_pvalue=chernoff_lehmann_tail(test.x2, test.df, losses),
        )
    variance_ratio, variance_pvalue = _dispersion_test(sample, fitted)
    return replace(
        test,
        variance_ratio=variance_ratio,
        variance_pvalue=variance_pvalue,
        parameters=fitted.parameters,
        _pooling=(fitted, edges) if fitted.parameters else None,
    )


def _dispersion_test(
    sample: FrequencyDistribution, fitted: FittedDistribution
) -> tuple[float, float]:
    """The variance ratio, and its two-sided p-value.

    Fisher's index of dispersion is a chi-square statistic when only the mean is estimated.
    """
    df, variance = sample.size - 1, float(fitted.frozen.var())
    if df <= 0 or not 0 < variance < math.inf:
        return math.nan, math.nan
    index = sample.sum_of_squares / variance
    if len(fitted.parameters) != 1:
        return index / df, math.nan
    return index / df, 2 * min(chi2_tail(index, df), float(chdtr(df, index)))
