"""The sentences of a `Selection`: how the search was made, and cautions about its best model."""

import math
from collections.abc import Iterator, Sequence

from loglin.models.comparison.nested_test import reported_pvalue
from loglin.models.comparison.selection import AFTER_SELECTION
from loglin.models.model_statistics import model_of
from loglin.models.postestimation import notes
from loglin.models.result import Fit
from loglin.multiway.selection.names import short_formula
from loglin.multiway.selection.search import Search, SearchPath
from loglin.multiway.selection.space import Generators
from loglin.multiway.selection.summaries import Summarizer
from loglin.results import numbers

_POOR_FIT_PVALUE = 0.01
_LARGEST_READABLE_RANK = 10**9
"""With more parameters, the penalty hides the printed differences in AIC and BIC."""


def describe_search(
    search: Search, names: Sequence[str], path: SearchPath, compared: int
) -> Iterator[str]:
    """The lines under the title. `compared` counts the models of an exhaustive search, or is 0."""
    space = search.scorer.space
    kind = "decomposable" if space.decomposable else "hierarchical"
    among = f"Among all {compared} {kind} models" if compared else f"Among {kind} models"
    if space.max_order < len(names):
        among += f" of order {space.max_order} at most"
    if kept := tuple(each for each in space.minimal if each.bit_count() > 1):
        among += f" that hold {short_formula(names, kept)}"
    yield among
    if not compared:
        minimal = "no other term" if kept else "mutual independence"
        start = minimal if path.start == space.minimal else short_formula(names, path.start)
        yield f"Start: {start}"
    if search.alpha:
        rule = "The best is the simplest with p >=" if compared else "A term enters or stays if p <"
        yield f"{rule} {search.alpha:g}"


def selection_notes(summarizer: Summarizer, best: Generators) -> Iterator[str]:
    """Notes on the data, on the best model, and on inference after selection."""
    rank = summarizer.scorer.rank(best)
    if summarizer.refits is None:
        yield from summarizer.data.notes
        yield from _wide_data_notes(rank)
    else:
        fit = summarizer.refits.fit(best)
        yield from notes.data_notes(model_of(fit))
        if summarizer.logit_fit(best) is not None:
            yield (
                f"The log-linear form has {rank:,} parameters, so best is the logit fit. Its G², "
                "X² and df are these; its AIC and BIC differ from these by a constant."
            )
        yield from _best_fit_notes(fit)
    yield AFTER_SELECTION


def _wide_data_notes(rank: int) -> Iterator[str]:
    yield (
        "The table was too large to build, so the search used small margins of the "
        "records. The model has no coefficients, and no test of its overall fit."
    )
    if rank > _LARGEST_READABLE_RANK:
        yield (
            "AIC and BIC count every cell of the margin that is kept, which hides their "
            "changes in print. The search itself compared the changes, exactly."
        )


def _best_fit_notes(fit: Fit) -> Iterator[str]:
    if boundary := notes.boundary_notes(model_of(fit)):
        yield f"In the best model, {boundary[0]} AIC and BIC still count every parameter."
    if cautions := notes.fit_cautions(model_of(fit)):
        yield f"In the best model, {cautions[0]}"
    if reported_pvalue(fit).replaces_chi_square and not math.isnan(fit.gof_pvalue):
        yield f"For the best model's goodness of fit, report {fit.citation}."
    if fit.gof_pvalue < _POOR_FIT_PVALUE:
        yield (
            f"The best model does not fit well (p = {numbers.pvalue(fit.gof_pvalue)}), so "
            "the data hold associations that it leaves out."
        )
