"""The models of the lists: the one asked for, and the hierarchical ones to set beside it."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, combinations

from loglin._limits import limits
from loglin.errors import ModelError, listing
from loglin.formula.parser import check_text, left_side
from loglin.formula.terms import Formula, quote
from loglin.formula.tokens import QUOTED, STRING
from loglin.inference.capture_recapture.lists import Lists
from loglin.models.contract import FittedModel
from loglin.models.data.prepare import prepare
from loglin.models.fitters import fit_and_warn, fit_table
from loglin.models.options import Options
from loglin.models.structure import Structure

CAPTURES = "captures"
"""In a formula, the number of lists that a case is on."""
_CAPTURES = re.compile(rf"(?P<quoted>{QUOTED}|{STRING})|(?<![\w.]){CAPTURES}(?![\w.])")
MOST_LISTS_FOR_ALL_MODELS = 4
"""There are 8 models of three lists, 113 of four, and 6,893 of five."""
_STEPS_TO_FIT_A_CELL, _CELLS_TO_SET_UP_A_FIT = 2_000, 2_000

Terms = Sequence[tuple[str, ...]]


def written_model(lists: Lists, text: str) -> FittedModel:
    check_text(text)
    table = lists.observable
    if (left := left_side(text)) and left.source.strip("` ") in table.factors:
        raise left.error("A model of the lists is log-linear. Leave out the left side.")
    if CAPTURES not in table.factors:
        text = _CAPTURES.sub(lambda found: found["quoted"] or _captures_term(lists), text)
    data = prepare(text, table, Options())
    if unused := [name for name in table.factors if name not in data.formula.columns]:
        raise ModelError(
            f"The formula leaves out {listing(unused)}, and so would divide the population equally "
            f"among the levels of {unused[0]}. Add it as a term."
        )
    model = fit_and_warn(data)
    if model.score_sets:
        raise ModelError(
            "A model of the lists must be log-linear, as rc() and unidiff() are not. Write the "
            "interaction instead."
        )
    if not model.reproduces_margin(()):
        raise ModelError("A model of the lists needs an intercept. Leave out the 0 or the -1.")
    return model


def _captures_term(lists: Lists) -> str:
    """What `CAPTURES` stands for, as a formula spells it."""
    levels = lists.table.levels
    return f"I({' + '.join(f'({quote(name)} == {levels[name][1]!r})' for name in lists.names)})"


def short_name(lists: Lists, model: FittedModel) -> str:
    """The formula, with `CAPTURES` as it was written."""
    return model.name.replace(_captures_term(lists), CAPTURES)


def hierarchical_model(lists: Lists, interactions: Terms = ()) -> FittedModel:
    """The lists and these interactions of them, with separate parameters in each stratum."""
    terms = [(*term, *lists.strata) for term in (*combinations(lists.names, 1), *interactions)]
    generators = Structure.of(lists.table.factors, terms).generators
    return fit_table(Formula.from_generators(generators), lists.observable, Options())


def other_models(lists: Lists, independence: FittedModel) -> list[FittedModel]:
    """Every other hierarchical model of a few lists, or a search among those of many."""
    if len(lists.names) > MOST_LISTS_FOR_ALL_MODELS:
        return list(_forward_search(lists, independence))
    return [hierarchical_model(lists, terms) for terms in _hierarchies(lists.names) if terms]


def _hierarchies(names: Sequence[str]) -> list[Terms]:
    """Each set of interactions that holds its own lower terms. That of all the lists is unseen."""
    found: list[Terms] = [()]
    for term in chain.from_iterable(combinations(names, size) for size in range(2, len(names))):
        lower = set(combinations(term, len(term) - 1)) if len(term) > 2 else set()
        found += [(*terms, term) for terms in found if lower <= set(terms)]
    return found


def _forward_search(lists: Lists, best: FittedModel) -> Iterator[FittedModel]:
    """Add the pair that lowers AIC most, until none does or the work is spent; then all pairs."""
    cells = lists.table.counts.size + _CELLS_TO_SET_UP_A_FIT
    fits = limits.work // (_STEPS_TO_FIT_A_CELL * cells)
    pairs, chosen = list(combinations(lists.names, 2)), list[tuple[str, ...]]()
    waiting = pairs.copy()
    while 1 < len(waiting) <= fits:
        fits -= len(waiting)
        tried = ((hierarchical_model(lists, [*chosen, pair]), pair) for pair in waiting)
        model, pair = min(tried, key=lambda each: round(each[0].aic, 6))
        yield model
        chosen.append(pair)
        waiting.remove(pair)
        if model.aic >= best.aic:
            break
        best = model
    if chosen:
        yield hierarchical_model(lists, pairs)
