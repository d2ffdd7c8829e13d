"""From a formula with multiplicative terms to the engine, and back."""

import numpy as np

from loglin.engine.multiplicative.maximum import maximise
from loglin.engine.multiplicative.problem import Problem, Product
from loglin.engine.solvers.information import Information
from loglin.engine.solvers.threads import suitable_threads
from loglin.errors import DataError, ModelError
from loglin.formula.terms import Formula
from loglin.models.association.model import AssociationModel
from loglin.models.association.terms import AssociationTerm
from loglin.models.data.observations import Observations
from loglin.models.glm.fitting import fit_glm
from loglin.models.glm.model import GLM
from loglin.models.options import Options


def fit_association(
    formula: Formula, options: Options, observations: Observations
) -> AssociationModel:
    """The fit without the products comes first. What it fits as 0, the whole model does too."""
    _check_kind(formula, options, observations)
    products = {variable.text for variable in formula.multiplicative}
    linear_terms = formula.with_terms(term for term in formula.terms if term[0] not in products)
    linear = fit_glm(linear_terms, options, observations)
    terms = tuple(AssociationTerm.of(v, linear.predictor.evaluator) for v in formula.multiplicative)
    _check_distinct(terms)
    solution, active = linear.solution, linear.active
    on_active = tuple(t.product if active is None else t.product.take(active) for t in terms)
    problem = Problem.of(solution.span.design, solution.offset, on_active)
    with suitable_threads(solution.span.design):
        _check_margins(terms, on_active, linear)
        for term, product in zip(terms, on_active, strict=True):
            _check_dimensions(term, product, solution.family.counts)
        maximum = maximise(
            problem.take(solution.rows),
            solution.on_facial_set.counts,
            solution.point.beta,
            max(term.value.starts or 0 for term in terms) or None,
        )
    model = AssociationModel(formula, linear, terms, problem, maximum)
    if observations.frequency is not None:
        observations.check_weights(model.df)
    return model


def _check_kind(formula: Formula, options: Options, observations: Observations) -> None:
    name = formula.multiplicative[0].function
    if observations.categorical:
        raise ModelError(
            f"{name} is a term of a model for counts, and the left side here is categorical. Leave "
            "out the left side, and give that factor its own terms on the right."
        )
    if observations.family.name != "poisson" or options.link not in (None, "log"):
        raise ModelError(
            f"{name} needs Poisson counts and the log link. Leave out family= and link=; for "
            'overdispersion, use family="quasipoisson".'
        )
    if options.zero_part:
        raise ModelError(f"{name} cannot be fitted with {options.zero_part}=. Leave out one.")
    if options.method != "ml":
        raise ModelError(
            f"{name} is fitted only by maximum likelihood. Leave out method=; for finite "
            "estimates, use add=0.5."
        )


def _check_distinct(terms: tuple[AssociationTerm, ...]) -> None:
    seen = set()
    for term in terms:
        names = term.factor_names
        if (key := (frozenset(names[:2]), *names[2:])) in seen:
            raise term.variable.origin.error(
                "The formula has this term already. Keep one; for two dimensions, it is "
                "rc(a, b, 2)."
            )
        seen.add(key)


def _check_margins(
    terms: tuple[AssociationTerm, ...], products: tuple[Product, ...], linear: GLM
) -> None:
    """Without them, the scores would have to fit the margins as well as the association."""
    solution, random = linear.solution, np.random.default_rng(0)
    ones = np.ones(len(solution.family.counts))
    information = Information.of(solution.span.independent, solution.family, ones)
    for term, product in zip(terms, products, strict=True):
        margins = [product.first, product.second]
        if product.table:
            sides = np.divmod(product.first, product.table[1])
            margins = [side * product.shape[1] + product.second for side in sides]
        rest = sum(random.uniform(1, 2, codes.max() + 1)[codes] for codes in margins) * ones
        for _ in range(2):
            rest -= information.solve(rest)[1]
        if abs(rest).max() > 1e-6:
            needed = " + ".join("*".join(f.text for f in each) for each in term.variable.margins)
            numeric = "" if linear.observations.tabular else " A numeric column needs C()."
            raise term.variable.origin.error(
                f"This models the association that is left once the margins are fitted. Add "
                f"{needed} to the formula.{numeric}"
            )


def _check_dimensions(term: AssociationTerm, product: Product, counts: np.ndarray) -> None:
    totals = product.totals(counts[None])[0]
    if product.table:
        totals = totals.sum(axis=1).reshape(product.table)
    occupied = [int(totals.any(axis=axis).sum()) for axis in (1, 0)]
    if (most := min(occupied) - 1) < product.dimensions:
        advice = f"Use {most} at most." if most > 0 else "Leave out the term."
        raise DataError(
            f"{term.variable.text} needs {product.dimensions + 1} levels with cases in each "
            f"factor, and {term.factor_names[np.argmin(occupied)]} has {most + 1}. {advice}"
        )
