"""Further tests that an analysis offers if expected counts are small. They decide no finding."""

from loglin.errors import ModelError
from loglin.inference.exact.results import SmallSampleTest
from loglin.inference.shapes import occupied
from loglin.inference.table_test import TableTest
from loglin.models.comparison.nested_test import NestedTest
from loglin.models.model_statistics import model_of
from loglin.models.postestimation.notes import fit_cautions

_EXACT_BUDGET = 2**27
"""An analysis may hold several exact tests, so each gets a small part of the usual budget."""
_CELLS_TO_DRAW, _FEWEST_DRAWS = 4_000_000, 199
_MOST_CELLS, _MOST_CELLS_IN_CHAIN = 100_000, 4_000


def has_small_counts(test: NestedTest) -> bool:
    """Whether the expected counts break Cochran's rule."""
    return bool(fit_cautions(model_of(test.reduced)))


def small_sample_test(test: TableTest) -> SmallSampleTest | None:
    """An exact, simulated or bootstrap test. None if the counts are large, or cannot be sampled."""
    if not (has_small_counts(test) and _can_sample(test)):
        return None

    from loglin.inference.exact.conditional_test import ExactSettings
    from loglin.inference.exact.fisher import fisher
    from loglin.inference.exact.model_test import model_test
    from loglin.inference.resampling.bootstrap import bootstrap_test

    if occupied(test.observed).shape == (2, 2) and not test.observed.structural.any():
        return fisher(test.observed)
    try:
        problem = model_test(test, "x2")
    except ModelError:  # structural zeros
        return bootstrap_test(test, "g2", _draws(test, 10), approximate=True)
    return ExactSettings("auto", 0.95, _draws(test), None, _EXACT_BUDGET).run(problem)


def small_sample_interaction_test(test: TableTest) -> SmallSampleTest | None:
    """A Markov chain test of no three-way interaction, or None as in `small_sample_test`."""
    if not (has_small_counts(test) and _can_sample(test)):
        return None
    if test.observed.counts.size > _MOST_CELLS_IN_CHAIN:
        return None

    from loglin.inference.exact.no_interaction import no_interaction_test

    return no_interaction_test(test)


def _can_sample(test: TableTest) -> bool:
    """Whether the counts are whole numbers, in few enough cells to draw random tables."""
    counts = test.observed.counts
    whole = not (counts % 1).any() and counts.sum() < 2**53
    return whole and counts.size <= _MOST_CELLS


def _draws(test: TableTest, cost: int = 1) -> int:
    """The number of draws to make, if each takes `cost` times as long as a random table."""
    return max(min(_CELLS_TO_DRAW // test.observed.counts.size, 10_000) // cost, _FEWEST_DRAWS)
