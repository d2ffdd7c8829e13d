"""A logit model on a table and its log-linear equivalent.

The log-linear model fits the margin of the explanatory factors exactly, and crosses each term of
the logit model with the response: ``y ~ a + b`` is ``a*b + y + y:a + y:b``.
"""

from typing import TYPE_CHECKING, NoReturn

import numpy as np

from loglin.errors import ModelError
from loglin.formula.coding import is_plain_factor
from loglin.formula.parser import parse
from loglin.formula.terms import Formula, Term, Variable, closure, quote, sorted_terms
from loglin.formula.values import Factor
from loglin.models.data.table import TableObservations, observe_table
from loglin.models.options import Options
from loglin.table.labels import find_name
from loglin.table.order import find_order

if TYPE_CHECKING:
    from loglin.models.glm.model import GLM


def to_loglinear(model: "GLM") -> "GLM":
    observations, formula, options = _on_table(model, "log-linear"), model.formula, model.options
    if observations.response is None:
        return model
    response = Variable.of_column(observations.response)
    known = {quote(name): Variable.of_column(name) for name in observations.table.factors}
    known |= formula.variables
    recoded = {
        variable.base: text
        for text, variable in formula.variables.items()
        if is_plain_factor(variable, model.predictor.values[text])
    }
    margin = tuple(recoded.get(quote(name), quote(name)) for name in observations.levels)

    # Every factor but the response keeps its coding, those that an expression makes too.
    made = [v.name for text, v in formula.variables.items() if v.base == text and v.tree]
    coding = {name: options.coding_of(name) for name in (*observations.levels, *made)}
    reference = {
        name: level for name, level in options.reference.items() if name in observations.levels
    }
    scores, slope = options.scores, response
    if model.logits and options.logits == "adjacent":
        coding[observations.response] = "difference"
    elif observations.outcomes[0] != observations.table.levels[observations.response][0]:
        reference[observations.response] = observations.outcomes[0]
    if model.logits and options.parallel:
        (slope,) = parse(f"score({response.text})", [observations.response]).variables.values()
        scores = {
            **scores,
            observations.response: {x: j for j, x in enumerate(observations.outcomes, 1)},
        }
        known[slope.text] = slope

    terms = [*closure([margin]), *[(response.text,)] * formula.intercept]
    terms += [(slope.text, *term) for term in formula.terms]
    equivalent = Options(
        family=None if model.covariance.has_likelihood else "quasipoisson",
        coding=coding,
        reference=reference,
        scores=scores,
        fixed=tuple(observations.levels) if observations.fixed is None else observations.fixed,
        add=options.add,
        env=options.env,
    )
    return _refitted(model, Formula(sorted_terms(terms), known), equivalent, observations)


def to_logit(model: "GLM", response: str, event: object, baseline: object) -> "GLM":
    model = to_loglinear(model) if _on_table(model, "logit").response else model
    observations, formula, options = _on_table(model, "logit"), model.formula, model.options
    response = observations.table.factors[find_name(response, observations.table.factors)]
    text = quote(response)

    def refuse(reason: str) -> NoReturn:
        raise ModelError(f"{model.name} has no logit equivalent for {response!r}: {reason}")

    terms: dict[bool, list[Term]] = {False: [], True: []}
    for term in formula.terms:
        using = [t for t in term if response in formula.known[t].columns.values()]
        if len(using) > 1 or (using and formula.known[using[0]].base != text):
            refuse(f"in {formula.label(term)} the response is not a plain factor or score.")
        if using:
            variable = formula.known[using[0]]
            scored = variable.function == "score"
            if not scored and not is_plain_factor(variable, model.predictor.values[using[0]]):
                refuse(f"in {formula.label(term)} the response has a contrast matrix of its own.")
            if scored and not _equally_spaced(model, using[0], response):
                refuse("adjacent-category logits need equally spaced scores for the response.")
            terms[scored].append(tuple(t for t in term if t != using[0]))

    parallel = len(observations.levels[response]) > 2 and bool(terms[True])
    if parallel and terms[False] != [()]:
        refuse("with scores, the response must appear once alone, and otherwise only as a score.")
    right = terms[False] + terms[True]
    adjacent = parallel or options.coding_of(response) == "difference"
    explanatory = [name for name in observations.levels if name != response]
    fixed = observations.fixed
    logit = Options(
        family=None if model.covariance.has_likelihood else "quasibinomial",
        event=event,
        baseline=baseline,
        logits="adjacent" if adjacent else "baseline",
        parallel=parallel,
        coding=options.coding,
        reference=options.reference,
        scores=options.scores,
        fixed=None if fixed is None or set(fixed) == set(explanatory) else fixed,
        add=options.add,
        env=options.env,
    )
    if not model.reproduces_margin(tuple(explanatory)):
        margin = "*".join(map(quote, explanatory))
        refuse(f"a logit model takes the explanatory totals as given. Add {margin} to the formula.")
    left = Variable.of_column(response)
    converted = Formula(sorted_terms(filter(None, right)), formula.known, () in right, left)
    return _refitted(model, converted, logit, observations)


def _on_table(model: "GLM", form: str) -> TableObservations:
    observations, options = model.observations.tabular, model.options
    if observations is None:
        reason = "it was fitted to rows. Count them with tabulate, and fit to the table."
    elif not model.family.loglinear:
        reason = f"the {model.family.title} family has no such form. Leave out family=."
    elif not model.family.canonical:
        reason = f"it has the {model.link} link, and only the default has one. Leave out link=."
    elif np.ndim(model.solution.offset):
        reason = "it has an offset or an exposure. Fit it without."
    elif options.method == "firth" or model.covariance.robust:
        reason = "Firth's estimates and robust errors differ between the two forms. Fit it plainly."
    else:
        return observations
    raise ModelError(f"{model.name} has no {form} equivalent: {reason}")


def _equally_spaced(model: "GLM", text: str, response: str) -> bool:
    factor, values = model.observations.source[response], model.predictor.values[text]
    assert isinstance(factor, Factor) and not isinstance(values, Factor)
    codes = factor.recoded(find_order(response, factor.levels).levels).codes
    gaps = np.diff(values[np.unique(codes, return_index=True)[1]])
    return bool(gaps.all() and np.allclose(gaps, gaps[:1], rtol=1e-9, atol=0))


def _refitted(
    model: "GLM", formula: Formula, options: Options, observations: TableObservations
) -> "GLM":
    return model.fitted_to(formula, options, observe_table(observations.table, formula, options))
