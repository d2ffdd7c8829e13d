"""The likelihood-ratio and Stuart-Maxwell tests of marginal homogeneity in a square table."""

from dataclasses import dataclass

from loglin.formula.terms import quote
from loglin.inference.model_pair import ModelPair, TableStatistic
from loglin.inference.shapes import square_table
from loglin.models.comparison.nested_test import reported_pvalue
from loglin.models.data.observations import fractional_note
from loglin.results.simple import TestRow
from loglin.results.words import joined
from loglin.table.counting import TableLike, as_table


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class MarginalHomogeneity(TableStatistic):
    """The result of `marginal_homogeneity`: its likelihood-ratio and Stuart-Maxwell tests.

    Attributes
    ----------
    statistic, pvalue : float
        The likelihood-ratio statistic G², and its p-value, found as `NestedTest.pvalue` is.
    stuart_maxwell, stuart_maxwell_pvalue : float
        The Stuart-Maxwell statistic, which is the score statistic of the same two models, and its
        chi-square p-value.
    df : float
        The degrees of freedom of both statistics.
    method : str
        Always "likelihood_ratio".
    alternative : str
        Always "two-sided".
    table : Table
        The square table that was tested, with its rows and columns in the same order.
    reduced, full : Fit
        The symmetry model and the quasi-symmetry model.
    nobs : float
        The number of pairs.
    title : str
        The heading that is printed.
    citation : str
        The likelihood-ratio test in one line, for a paper.
    notes : tuple of str
        Cautions about the data and the test.
    """

    stuart_maxwell: float
    stuart_maxwell_pvalue: float

    def _tests(self) -> list[TestRow]:
        stuart_maxwell = (
            "Stuart-Maxwell X²",
            self.stuart_maxwell,
            self.df,
            self.stuart_maxwell_pvalue,
        )
        return [*super()._tests(), stuart_maxwell]


def marginal_homogeneity(table: TableLike) -> MarginalHomogeneity:
    """Test marginal homogeneity in a square table, by G² and the Stuart-Maxwell statistic.

    The hypothesis is that the rows and the columns have the same marginal distribution.

    Parameters
    ----------
    table : Table, DataFrame or array_like
        A square table of pairs: the rows are one classification, and the columns the other. Their
        levels are matched by label.

    Returns
    -------
    MarginalHomogeneity
        Its `statistic` is G², and `stuart_maxwell` is the score statistic.

    See Also
    --------
    mcnemar : The 2 × 2 case, with the difference of the proportions.
    symmetry : The stronger hypothesis that each cell equals its mirror image.

    Notes
    -----
    Symmetry is quasi-symmetry together with equal margins, so the symmetry model is tested against
    the quasi-symmetry model. G² is the difference of their deviances. It assumes that
    quasi-symmetry holds, and a note says so if that model is rejected at the 5% level.

    The Stuart-Maxwell statistic does not assume it. It is dᵀV⁻d, where d holds each row total minus
    its column total, Vᵢⱼ = -(nᵢⱼ + nⱼᵢ) off the diagonal, and each row of V sums to 0. The df are
    the rank of V: k - 1 for k levels, unless some levels exchange no cases with the rest.

    References
    ----------
    Stuart, A. (1955). A test for homogeneity of the marginal distributions in a two-way
    classification. Biometrika, 42, 412-416.

    Maxwell, A. E. (1970). Comparing the classification of subjects by two independent judges.
    British Journal of Psychiatry, 116, 651-655.

    Examples
    --------
    >>> from loglin import datasets
    >>> test = marginal_homogeneity(datasets.load("visual_acuity").select(gender="female"))
    >>> round(test.statistic, 3), round(test.stuart_maxwell, 3), test.df
    (11.978, 11.957, 3)
    """
    table = square_table(as_table(table), "marginal_homogeneity")
    pair = ", ".join(map(quote, table.factors))
    models = ModelPair(table, f"symmetry({pair})", f"quasi_symmetry({pair})")
    test, notes = models.test, [*table.notes, *fractional_note(table.counts)]
    notes += reported_pvalue(test).notes
    if models.full.gof_pvalue < 0.05:
        notes.append(
            f"Quasi-symmetry does not fit ({models.full.citation}), so prefer Stuart-Maxwell."
        )
    return MarginalHomogeneity(
        title=f"Marginal homogeneity of {joined(table.factors)}",
        method="likelihood_ratio",
        _name="Likelihood ratio G²",
        statistic=test.g2,
        df=test.df,
        pvalue=test.pvalue,
        stuart_maxwell=test.x2,
        stuart_maxwell_pvalue=test.x2_pvalue,
        table=table,
        nobs=table.total,
        notes=tuple(notes),
        _models=models,
        _symbol="G²",
    )
