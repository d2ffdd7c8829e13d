"""Which terms of an ordinal model have a slope for each threshold."""

from dataclasses import replace

from loglin.errors import ModelError, suggest
from loglin.formula.parser import parse
from loglin.formula.terms import Formula, Term, quote
from loglin.models.data.observations import Observations
from loglin.models.options import CarriedOver, Options


def nonparallel_terms(
    formula: Formula, options: Options, observations: Observations
) -> tuple[Term, ...]:
    """Those that `formula` holds. A refit may have dropped some that were asked for."""
    if _all_terms(options, observations):
        return formula.terms
    named = {
        each for term in _asked(formula, options, observations) for each in _named(formula, term)
    }
    return tuple(term for term in formula.terms if term in named)


def check_nonparallel(formula: Formula, options: Options, observations: Observations) -> None:
    """Refuse a term that the user's own formula lacks."""
    if _all_terms(options, observations) or isinstance(options.nonparallel, CarriedOver):
        return
    for term in _asked(formula, options, observations):
        if not _named(formula, term):
            name, labels = ":".join(term), list(map(formula.label, formula.terms))
            raise ModelError(
                f"nonparallel= names {name}, which is no term of {formula}. "
                f"{suggest(name, labels) if labels else 'Leave it out.'}"
            )


def _named(formula: Formula, asked: Term) -> list[Term]:
    """The term as it is written; or, failing that, those with C(x) or score(x) in place of x."""

    def stands_for(term: Term) -> bool:
        spellings = zip(term, formula.bases(term), strict=True)
        return {text if text in asked else base for text, base in spellings} == set(asked)

    exact = [term for term in formula.terms if set(term) == set(asked)]
    return exact or list(filter(stands_for, formula.terms))


def _all_terms(options: Options, observations: Observations) -> bool:
    given = options.nonparallel
    if given is None:
        return options.logits == "continuation" and not options.parallel
    return given is True or (given == "all" and "all" not in observations.source)


def _asked(formula: Formula, options: Options, observations: Observations) -> list[Term]:
    given, names = options.nonparallel, list(observations.source)
    found: list[Term] = []
    assert given is not True
    base = replace(formula, response=None)
    for text in [given] if isinstance(given, str) else given or ():
        text = quote(text) if text in names else text.strip().removeprefix("~")
        on_rows = observations.tabular is None
        found += parse(f"~ {text}", names, env=options.env, base=base, on_rows=on_rows).terms
    return found
