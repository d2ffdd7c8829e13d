"""Cohen's kappa and weighted kappa, for the agreement of two raters."""

import math
from functools import partial
from typing import Any

import numpy as np

from loglin.engine.arrays import Floats
from loglin.errors import DataError, check_choice
from loglin.formula.scores import choose_scores
from loglin.inference.alternatives import ALTERNATIVES, alternative_text
from loglin.inference.estimands import Estimand
from loglin.inference.model_pair import TableEstimate
from loglin.inference.ordinal.ordering import in_order
from loglin.inference.ordinal.scores import scores_text
from loglin.inference.shapes import complete, square_table
from loglin.inference.two_way import measures
from loglin.inference.two_way.association import measure_estimate
from loglin.inference.two_way.measure_intervals import METHODS, IntervalRule
from loglin.inference.two_way.measure_tests import MeasureTest, by_agreement
from loglin.inference.two_way.measures import standard_error, value_of
from loglin.table.counting import TableLike
from loglin.table.table import Table


def kappa(
    table: TableLike,
    weights: Any = None,
    *,
    scores: Any = None,
    level: float = 0.95,
    alternative: str = "two-sided",
    method: str = "auto",
) -> TableEstimate:
    """Estimate Cohen's kappa or weighted kappa, the agreement of two raters beyond chance.

    Parameters
    ----------
    table : Table, DataFrame or array_like
        A square table: the rows are one rater's categories, and the columns the other's. They are
        matched by label.
    weights : {"linear", "quadratic"} or array_like, optional
        Partial credit for ratings that differ. For ordered levels it can fall with the distance
        between their scores, or with its square. A matrix gives each cell's agreement weight, from
        0 to 1, with 1 on the diagonal. By default only exact agreement counts.
    scores : sequence or mapping, optional
        For linear or quadratic weights, the score of each level, in order or by label. By default
        the labels if they are numbers, and otherwise 1, 2, 3...
    level : float, default 0.95
        The confidence level.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        "greater" means more agreement than independent raters would have.
    method : {"auto", "modified_score", "wald"}, default "auto"
        The kind of interval. "auto" gives the modified score interval, which holds its level in
        small samples and when agreement is perfect; but the usual Wald interval if there are 100
        cases or more and the two agree within a quarter of a standard error.

    Returns
    -------
    TableEstimate
        Kappa, with the interval that its `method` names. Its `statistic` is the z of the test that
        kappa is 0.

    See Also
    --------
    marginal_homogeneity : Test whether the raters use the categories equally often.

    Notes
    -----
    With agreement weights wᵢⱼ and cell proportions pᵢⱼ, kappa compares the observed agreement with
    that expected under independence::

        κ = (Σ wᵢⱼ pᵢⱼ - Σ wᵢⱼ pᵢ₊ p₊ⱼ) / (1 - Σ wᵢⱼ pᵢ₊ p₊ⱼ)

    The Wald interval uses the delta-method standard error at the observed proportions. The modified
    score interval holds the kappa of all cell probabilities whose X², or else G², against the
    counts is within the critical value on 1 df.

    The test uses the standard error under independence, so z is not `estimate` / `se`. No pair of
    GLMs gives this test, so `reduced` and `full` are None. In small counts the p-value is not that
    of z, but kappa's mid-p-value given the margins, and a note says so.

    References
    ----------
    Cohen, J. (1960). A coefficient of agreement for nominal scales. Educational and Psychological
    Measurement, 20, 37-46.

    Fleiss, J. L., Cohen, J. and Everitt, B. S. (1969). Large sample standard errors of kappa and
    weighted kappa. Psychological Bulletin, 72, 323-327.

    Examples
    --------
    >>> kappa([[794, 150], [86, 570]]).citation
    'kappa = 0.70, 95% CI [0.66, 0.73], p < .001'

    Perfect agreement on 20 cases still leaves room for doubt.

    >>> kappa([[10, 0], [0, 10]]).citation
    'kappa = 1.00, 95% CI [0.68, 1.00], p < .001'

    With four ordered grades, a near miss can earn partial credit.

    >>> from loglin import datasets
    >>> eyes = datasets.load("visual_acuity").select(gender="female")
    >>> round(kappa(eyes).estimate, 3), round(kappa(eyes, "quadratic").estimate, 3)
    (0.595, 0.702)
    """
    check_choice("method", method, METHODS)
    check_choice("alternative", alternative, ALTERNATIVES)
    table = square_table(complete(table, "kappa"), "kappa")
    if weights is not None:
        rows, columns = table.factors
        table = in_order(table, [rows], {rows: scores})
        table = table.reorder(**{columns: table.levels[rows]})
    disagreement, details = _disagreement_weights(table, weights, scores)
    measure, counts = partial(measures.kappa, disagreement), table.counts
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / table.total
    if not (disagreement * expected).any():
        raise DataError("Both raters put every case in one level, so kappa is not defined.")
    null_se = float(standard_error(measure, expected))
    varies = null_se * math.sqrt(table.total) > 1e-12
    z = float(value_of(measure, counts)) / null_se if varies else 0.0
    title = f"{'Kappa' if weights is None else 'Weighted kappa'} of {' and '.join(table.factors)}"
    details += alternative_text(
        alternative, "agreement is below chance", "agreement is above chance"
    )
    test = by_agreement(counts, disagreement, z, alternative) if varies else MeasureTest(z, 1.0)
    return measure_estimate(
        table,
        title,
        IntervalRule(measure),
        (-1, 1),
        lambda: test,
        level,
        alternative,
        method,
        estimand=Estimand.KAPPA,
        symbol="kappa",
        derivation=("Kappa and its z come from the proportions, and not from two GLMs.",),
        details=tuple(details),
    )


def _disagreement_weights(table: Table, weights: Any, scores: Any) -> tuple[Floats, list[str]]:
    """The weight of each cell, 0 for full agreement; and the lines that describe the weights."""
    factor, labels = next(iter(table.levels.items()))
    if isinstance(weights, str):
        check_choice("weights", weights, ("linear", "quadratic"))
        positions = choose_scores(factor, labels, scores)
        distances = np.abs(positions[:, None] - positions) ** (1 if weights == "linear" else 2)
        return distances, [
            f"{weights.capitalize()} weights.",
            *scores_text(table, {factor: positions.tolist()}),
        ]
    if scores is not None:
        raise DataError('scores= needs weights="linear" or "quadratic". Add one.')
    try:
        agreement = np.eye(len(labels)) if weights is None else np.array(weights, np.float64)
    except (TypeError, ValueError):
        agreement = np.empty(0)
    if (
        agreement.shape != table.shape
        or not ((agreement >= 0) & (agreement <= 1)).all()
        or agreement.diagonal().min() < 1
    ):
        raise DataError(
            f'weights must be "linear", "quadratic", or a {len(labels)} × {len(labels)} matrix of '
            "credit between 0 and 1, with 1 on the diagonal."
        )
    return 1 - agreement, []
