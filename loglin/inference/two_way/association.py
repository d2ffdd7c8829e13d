"""Measures of the strength of association in a two-way table, with their intervals."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property, partial
from typing import Any, NamedTuple

import pandas as pd

from loglin.errors import DataError, check_choice, check_probability, listing, suggest
from loglin.inference.alternatives import central_level, confidence_limits
from loglin.inference.estimands import Estimand
from loglin.inference.model_pair import TableEstimate
from loglin.inference.ordinal.concordance import pair_counts
from loglin.inference.ordinal.ordered_test import OrderedTest
from loglin.inference.ordinal.ordering import PartlyOrdinal, order_for_test
from loglin.inference.ordinal.rank_tests import jonckheere
from loglin.inference.shapes import complete, occupied, table_notes, two_way_table
from loglin.inference.two_way import measures
from loglin.inference.two_way.independence import Independence, independence
from loglin.inference.two_way.measure_intervals import (
    LARGE_SAMPLE,
    METHODS,
    ContingencyRule,
    IntervalRule,
    LambdaRule,
    PearsonRule,
    UncertaintyRule,
    intervals,
)
from loglin.inference.two_way.measure_tests import MeasureTest, by_concordance, by_independence
from loglin.inference.two_way.measures import Measure, value_of
from loglin.results import numbers
from loglin.results.base import Result
from loglin.results.blocks import Block, Grid, Heading, Notes, Paragraph
from loglin.table.counting import TableLike
from loglin.table.table import Table, with_notes


class _TestedBy(Enum):
    """The statistic that tests whether a measure is 0."""

    X2 = auto()
    G2 = auto()
    CONCORDANCE = auto()
    """The z of concordant less discordant pairs, which tests every ordinal measure."""
    NOTHING = auto()


@dataclass(frozen=True, eq=False)
class _Tests:
    """In small counts a p-value takes work, so each is found only if a measure needs it."""

    nominal: Independence
    ordinal: OrderedTest

    def by(self, statistic: _TestedBy) -> MeasureTest:
        match statistic:
            case _TestedBy.X2:
                return by_independence(self.nominal, self.nominal.x2, self.nominal.x2_pvalue)
            case _TestedBy.G2:
                return by_independence(self.nominal, self.nominal.g2, self.nominal.g2_pvalue)
            case _TestedBy.CONCORDANCE:
                return self._concordance
            case _TestedBy.NOTHING:
                return MeasureTest(math.nan, math.nan)

    @cached_property
    def _concordance(self) -> MeasureTest:
        return by_concordance(self.ordinal.table.counts, self.ordinal.z)


class _Definition(NamedTuple):
    title: str
    tested_by: _TestedBy
    rule: IntervalRule

    @property
    def is_ordinal(self) -> bool:
        return self.tested_by is _TestedBy.CONCORDANCE


def _by_x2(title: str, rule: IntervalRule) -> _Definition:
    return _Definition(title, _TestedBy.X2, rule)


def _lambda(title: str, axis: int | None) -> _Definition:
    measure = partial(measures.goodman_kruskal_lambda, axis)
    return _Definition(title, _TestedBy.NOTHING, LambdaRule(measure, axis))


def _uncertainty(title: str, axis: int | None) -> _Definition:
    measure = partial(measures.uncertainty, axis)
    return _Definition(title, _TestedBy.G2, UncertaintyRule(measure))


def _ordinal(title: str, measure: Measure) -> _Definition:
    return _Definition(title, _TestedBy.CONCORDANCE, IntervalRule(measure))


_SCORE_KEY = "The score intervals are modified score intervals, which hold in small samples."
_MEASURES = {
    "phi": _by_x2("Phi", PearsonRule(measures.phi)),
    "contingency_coefficient": _by_x2(
        "Contingency coefficient", ContingencyRule(measures.contingency_coefficient)
    ),
    "cramers_v": _by_x2("Cramér's V", PearsonRule(measures.cramers_v)),
    "lambda": _lambda("Lambda, for {columns}", -1),
    "lambda_rows": _lambda("Lambda, for {rows}", -2),
    "lambda_symmetric": _lambda("Lambda, symmetric", None),
    "uncertainty": _uncertainty("Uncertainty, for {columns}", -1),
    "uncertainty_rows": _uncertainty("Uncertainty, for {rows}", -2),
    "uncertainty_symmetric": _uncertainty("Uncertainty, symmetric", None),
    "gamma": _ordinal("Gamma", measures.gamma),
    "tau_b": _ordinal("Tau-b", measures.tau_b),
    "tau_c": _ordinal("Tau-c", measures.tau_c),
    "somers_d": _ordinal("Somers' D, for {columns}", partial(measures.somers_d, -1)),
    "somers_d_rows": _ordinal("Somers' D, for {rows}", partial(measures.somers_d, -2)),
}


def interval_rule(name: str, shape: tuple[int, ...]) -> IntervalRule:
    """The rule for a measure, in tables of this shape. Phi has a sign only in a 2 × 2 table."""
    signed_phi = name == "phi" and shape == (2, 2)
    return IntervalRule(measures.phi) if signed_phi else _MEASURES[name].rule


@dataclass(frozen=True, eq=False)
class _OnFirstUse(Mapping[str, TableEstimate]):
    """Each interval takes a search, and most callers read only one of the measures."""

    makers: Mapping[str, Callable[[], TableEstimate]]
    made: dict[str, TableEstimate] = field(default_factory=dict)

    def __getitem__(self, name: str) -> TableEstimate:
        if name not in self.made:
            self.made[name] = self.makers[name]()
        return self.made[name]

    def __contains__(self, name: object) -> bool:
        return name in self.makers

    def __iter__(self) -> Iterator[str]:
        return iter(self.makers)

    def __len__(self) -> int:
        return len(self.makers)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Association(Result, Mapping[str, TableEstimate]):
    """The measures of association in a two-way table, from `association`.

    Each measure is an attribute. The result is also a mapping from the measures' names, in which
    `lambda_` is "lambda".

    Attributes
    ----------
    phi, contingency_coefficient, cramers_v : TableEstimate
        The measures that are based on X²: phi, Pearson's coefficient and Cramér's V.
    lambda_, lambda_rows, lambda_symmetric : TableEstimate
        Goodman and Kruskal's lambda: for predicting the column, the row, and either.
    uncertainty, uncertainty_rows, uncertainty_symmetric : TableEstimate
        The uncertainty coefficient: for predicting the column, the row, and either.
    gamma, tau_b, tau_c : TableEstimate
        Goodman and Kruskal's gamma, Kendall's tau-b and Stuart's tau-c, for ordered levels.
    somers_d, somers_d_rows : TableEstimate
        Somers' D, for ordered levels: with the columns as the response, and with the rows.
    concordant, discordant : float
        The numbers of pairs of cases that the two factors order alike, and oppositely.
    table : Table
        The counts, without any empty rows or columns.
    notes : tuple of str
        Remarks on the data, and cautions about the intervals and p-values.
    """

    table: Table
    concordant: float
    discordant: float
    _remarks: tuple[str, ...]
    _tests: _Tests
    _estimates: Mapping[str, TableEstimate]

    @property
    def notes(self) -> tuple[str, ...]:
        """Remarks on the data, and cautions about the intervals and p-values."""
        cautions = (note for each in _TestedBy for note in self._tests.by(each).notes)
        return tuple(dict.fromkeys((*self._remarks, *cautions)))

    def __getitem__(self, name: str) -> TableEstimate:
        return self._estimates[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._estimates)

    def __len__(self) -> int:
        return len(self._estimates)

    def __getattr__(self, name: str) -> TableEstimate:
        # Python reserves the word lambda, so that attribute is lambda_.
        if name.removesuffix("_") not in _MEASURES:
            raise AttributeError(f"There is no measure {name!r}. {suggest(name, _MEASURES)}")
        return self[name.removesuffix("_")]

    def to_frame(self) -> pd.DataFrame:
        """Return the measures as a data frame.

        Returns
        -------
        pandas.DataFrame
            One row for each measure, indexed by its name, with the columns `estimate`, `se`,
            `low`, `high`, `statistic`, `pvalue` and `method`, which names the interval.

        Examples
        --------
        >>> import loglin as ll
        >>> frame = ll.association(ll.datasets.load("side_effects")).to_frame()
        >>> frame.loc[["cramers_v", "gamma"]].round(3)
                   estimate     se    low   high  statistic  pvalue          method
        measure
        cramers_v     0.345  0.077  0.127  0.494     11.756   0.009  modified_score
        gamma        -0.548  0.139 -0.770 -0.226     -3.118   0.002  modified_score
        """
        names = ("estimate", "se", "low", "high", "statistic", "pvalue", "method")
        rows = [[getattr(each, name) for name in names] for each in self.values()]
        return pd.DataFrame(rows, pd.Index(list(self), name="measure"), names)

    def _fields(self) -> dict[str, Any]:
        pairs = {"concordant": self.concordant, "discordant": self.discordant}
        return {**self._estimates, **pairs, "notes": self.notes}

    def _measures_grid(self, title: str, names: list[str]) -> Grid:
        rows = [
            [
                each.title,
                *map(numbers.significant, (each.estimate, each.se, each.low, each.high)),
                numbers.pvalue(each.pvalue),
                "Wald" if each.method == "wald" else "score",
            ]
            for each in map(self.__getitem__, names)
        ]
        low = f"{100 * self.phi.level:g}% low"
        return Grid([title, "estimate", "se", low, "high", "p", "interval"], rows)

    def _blocks(self) -> list[Block]:
        ordinal = [name for name, definition in _MEASURES.items() if definition.is_ordinal]
        title = f"Association of {' and '.join(self.table.factors)}"
        order = " by ".join(listing(labels, 12) for labels in self.gamma.table.levels.values())
        pairs = f"{numbers.count(self.concordant)} concordant and {numbers.count(self.discordant)}"
        return [
            Heading(f"{title}   (n = {numbers.count(self.table.total)})"),
            self._measures_grid("For any levels", [name for name in self if name not in ordinal]),
            self._measures_grid("For ordered levels", ordinal),
            Paragraph(f"In the order {order}, there are {pairs} discordant pairs."),
            *([Paragraph(_SCORE_KEY)] if any(e.method != "wald" for e in self.values()) else []),
            Notes(self.notes),
        ]


def association(table: TableLike, *, level: float = 0.95, method: str = "auto") -> Association:
    """Measure association in a two-way table: Cramér's V, gamma, Kendall's tau and others.

    Parameters
    ----------
    table : Table, array_like or data frame
        A two-way table. The ordinal measures take the levels in the table's order. Empty rows and
        columns are left out.
    level : float, default 0.95
        The confidence level of the intervals.
    method : {"auto", "modified_score", "wald"}, default "auto"
        The kind of interval. "auto" gives the modified score interval, which holds its level in
        small samples and at the ends of a measure's range; but the usual Wald interval if there
        are 100 cases or more and the two agree within a quarter of a standard error. Each
        measure's `method` says which it has.

    Returns
    -------
    Association
        Each measure by name, with its standard error, interval and test. A measure that has a
        direction predicts the column from the row; the name with `_rows` added is the reverse.

    See Also
    --------
    independence : Test whether there is any association.
    odds_ratio : The usual measure for a 2 × 2 table.

    Notes
    -----
    Let n be the number of cases, m the smaller of the numbers of rows and columns, and C and D
    the numbers of concordant and discordant pairs. For any levels:

    - `phi` is √(X²/n). In a 2 × 2 table it has the sign of the correlation.
    - `contingency_coefficient` is √(X²/(X² + n)), and `cramers_v` is √(X²/(n(m - 1))).
    - `lambda_` is the proportion of errors in guessing the column that knowing the row avoids.
    - `uncertainty` is the mutual information over the entropy of the columns.

    For ordered levels, C - D is divided by:

    - C + D, for `gamma`;
    - the number of pairs in different rows, for `somers_d`;
    - the geometric mean of that and the number in different columns, for `tau_b`;
    - n²(m - 1)/(2m), for `tau_c`.

    Standard errors are from the delta method under multinomial sampling, and are NaN where that
    gives 0 or is undefined, as at the end of a measure's range. The test that a measure is 0
    is X² for the first three, G² for the uncertainty coefficients, and the z of `jonckheere` for
    the ordinal measures. Lambda has none. In small counts the statistics stay, but each p-value is
    found given the margins, and a note says how: for the ordinal measures it is the mid-p-value of
    C - D, and for the rest the `pvalue` of `independence`.

    The Wald interval is the estimate ± z standard errors, clipped to the range. The modified score
    interval holds the measure's value at all cell probabilities whose X², or else G², against the
    counts is at most z². Noise can only raise a measure that cannot be negative, so its lower
    limit is lowered further: by the noncentral chi-square distribution or, for lambda, by a larger
    critical value where modes are nearly tied. Neither interval inverts the test, so in a close
    case they may disagree with it.

    References
    ----------
    Goodman, L. A. and Kruskal, W. H. (1954). Measures of association for cross classifications.
    Journal of the American Statistical Association, 49, 732-764.

    Somers, R. H. (1962). A new asymmetric measure of association for ordinal variables. American
    Sociological Review, 27, 799-811.

    Agresti, A. (2013). Categorical Data Analysis, 3rd edition. Wiley.

    Examples
    --------
    >>> import loglin as ll
    >>> result = ll.association(ll.datasets.load("side_effects"))
    >>> result.concordant, result.discordant
    (308.0, 1056.0)
    >>> result.gamma.citation
    'Gamma = -0.55, 95% CI [-0.77, -0.23], p = .002'
    """
    table = two_way_table(complete(table, "association"), "association", "table.select(...)")
    return association_of(table, level, method, warns=True)


def association_of(
    with_empty_levels: Table,
    level: float,
    method: str = "auto",
    *,
    warns: bool,
    nominal: Independence | None = None,
) -> Association:
    """`warns` says whether reading an ordinal measure warns of an order that was guessed.

    `nominal` is the table's test of independence, if that is already made.
    """
    check_probability("level", level, 0.95)
    check_choice("method", method, METHODS)
    table, notes = occupied(with_empty_levels), list(table_notes(with_empty_levels))
    if min(table.shape) < 2:
        raise DataError("The cases all lie in one row or one column, so show no association.")
    orders = {factor: order_for_test(table, factor) for factor in table.factors}
    guesses = [order.warning for order in orders.values() if order.warning]
    ordered = with_notes(table, *guesses).reorder(**{f: o.levels for f, o in orders.items()})
    tests = _Tests(nominal or independence(table), jonckheere(ordered))
    rows, columns = table.factors
    makers = {}
    for name, definition in _MEASURES.items():
        title = definition.title.format(rows=rows, columns=columns)
        makers[name] = partial(
            measure_estimate,
            ordered if definition.is_ordinal else table,
            title,
            interval_rule(name, table.shape),
            _bounds(definition, table),
            partial(tests.by, definition.tested_by),
            level,
            "two-sided",
            method,
            estimand=Estimand.ASSOCIATION,
            symbol=title,
        )
    notes += wald_caution(table, method)
    if method == "wald" and tests.nominal.x2_pvalue > 0.05:
        notes.append("Near independence, intervals for measures that cannot be negative are rough.")
    concordant, discordant = pair_counts(ordered.counts)
    warnings = {name: guesses for name, each in _MEASURES.items() if each.is_ordinal and warns}
    return Association(
        table=table,
        concordant=concordant,
        discordant=discordant,
        _remarks=(*notes, *(guesses if warns else ())),
        _tests=tests,
        _estimates=PartlyOrdinal(_OnFirstUse(makers), warnings),
    )


def _bounds(definition: _Definition, table: Table) -> tuple[float, float]:
    """The least and greatest values that a measure can take in a table of this shape."""
    if definition.rule.measure is measures.phi:
        return -1 if table.shape == (2, 2) else 0, math.sqrt(min(table.shape) - 1)
    return -1 if definition.is_ordinal else 0, 1


def wald_caution(table: Table, method: str) -> list[str]:
    if method != "wald" or table.total >= LARGE_SAMPLE:
        return []
    return ['With so few cases a Wald interval is often too short. Use method="modified_score".']


def measure_estimate(
    table: Table,
    title: str,
    rule: IntervalRule,
    bounds: tuple[float, float],
    test: Callable[[], MeasureTest],
    level: float,
    alternative: str,
    method: str,
    *,
    estimand: Estimand,
    symbol: str,
    derivation: tuple[str, ...] = (),
    details: tuple[str, ...] = (),
) -> TableEstimate:
    """A measure with its interval, kept within `bounds`. `test` gives the test that it is 0."""
    estimate = float(value_of(rule.measure, table.counts))
    central = central_level(level, alternative)
    se, limits, is_wald = intervals(rule, table.counts[None], central, method)
    # With weights of the caller's own, kappa can be below -1.
    attained = estimate if is_wald[0] or estimate >= bounds[0] - 1e-9 else limits[0, 0]
    bounds = (min(bounds[0], attained), bounds[1])
    low, high = confidence_limits(limits[:, 0], bounds, alternative)
    tested = test()
    return TableEstimate(
        title=title,
        method="wald" if is_wald[0] else "modified_score",
        estimate=estimate,
        se=float(se[0]),
        low=low,
        high=high,
        level=level,
        statistic=tested.statistic,
        pvalue=tested.pvalue,
        alternative=alternative,
        table=table,
        nobs=table.total,
        notes=(*table_notes(table), *wald_caution(table, method), *tested.notes),
        _estimand=estimand,
        _estimator=partial(value_of, rule.measure),
        _symbol=symbol,
        _derivation=derivation,
        _details=details,
    )
