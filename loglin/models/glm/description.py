"""A GLM in words."""

from typing import TYPE_CHECKING

from loglin.errors import listing
from loglin.models.glm import coefficients

if TYPE_CHECKING:
    from loglin.models.glm.model import GLM

_DF_PER_COEFFICIENT = 4
"""With fewer, the coefficients use up over a fifth of the variation that shows the dispersion."""
_FEW_DF_FOR_ROBUST_ERRORS = 30


def title(model: "GLM") -> str:
    family = model.family
    if model.logits:
        return f"{model.options.logits.capitalize()}-category logit model"
    if not model.covariance.has_likelihood:
        return f"Quasi-{family.title} regression, {model.link} link"
    if family.loglinear and family.canonical:
        if model.observations.categorical:
            return "Logit model"
        if model.observations.response is None or model.sample_size != model.nobs:
            return "Log-linear model"
    given = "".join(
        f", {name} given as {value:g}" for name, value in family.given_parameters.items()
    )
    return f"{family.title[0].upper()}{family.title[1:]} regression, {model.link} link{given}"


def warnings(model: "GLM") -> list[str]:
    """Those of the terms and the estimation. The observations have their own."""
    return [*model.predictor.warnings, *_estimation_warnings(model)]


def _estimation_warnings(model: "GLM") -> list[str]:
    found, observations = [], model.observations
    if model.family.extra and _has_few_df(model):
        found.append(
            f"With so few df left to estimate {listing(model.extra_parameters)}, maximum "
            "likelihood understates the dispersion, so the coefficients' standard errors, p-values "
            "and intervals may be far too small. The tests of drop1 and compare allow for the df, "
            "and so does a quasi family."
        )
    if (
        model.covariance.robust
        and observations.tabular
        and observations.independent_cases is None
        and model.df < _FEW_DF_FOR_ROBUST_ERRORS
    ):
        units, other = "this family take each group", ""
        if not observations.categorical:
            units = "a log-linear model take each cell"
            other = ", or put a factor on the left, whose cases are then the observations"
        found.append(
            f"The robust errors of {units} as one observation, and with {model.df:g} df they may "
            f"be far too small. Leave out cov_type={other}."
        )
    found += _edge_warnings(model)
    return [*found, plain.warning] if (plain := model.plain_overdispersion) else found


def _has_few_df(model: "GLM") -> bool:
    """The second bound is where a 5% Wald test of a normal model would have a level of 10%."""
    rank = model.solution.facial_set.span.rank
    return model.df < max(_DF_PER_COEFFICIENT * rank, 2 * rank + 7)


def _edge_warnings(model: "GLM") -> list[str]:
    found: list[str] = []
    if model.options.method == "firth":  # whose estimate is not the maximum
        return found
    if (edge := model.solution.edge) and edge.held.rank:  # or no coefficient could move those rows
        reached = "a fitted mean of 0"
        if model.observations.categorical:
            reached = f"a fitted probability of {'1' if model.link == 'log' else '0 or 1'}"
        refit = ", without cov_type=" if model.covariance.robust else ""
        found.append(
            f"The maximum lies at the edge of what the {model.link} link allows, with {reached}. "
            "The estimates are exact, but not normally distributed: standard errors and Wald "
            "intervals are often much too large, and NaN where they would rest on the edge alone. "
            f'Use method="profile" (--profile) for intervals{refit}, and drop1 for tests.'
        )
    if (tied := coefficients.tied(model.solution, model.basis)).size:
        names = listing(model.columns[j].name for j in tied)
        found.append(
            f"The maximum is not unique: other values of {names} "
            'fit just as well, with other fitted values. Use method="profile" (--profile) for '
            "intervals that hold them all, or the default link."
        )
    return found


def notes(model: "GLM") -> list[str]:
    found = model.predictor.notes([model.columns[j].name for j in model.aliased])
    found += _estimation_warnings(model)
    if model.options.method == "firth":
        found.append("Firth's bias-reduced estimates. G² and X² are taken at these estimates.")
    if model.family.extra and (table := model.observations.tabular):
        unit = "group of trials" if table.categorical else "count, however many rows were summed"
        found.append(f"Each cell of {' × '.join(table.levels)} is taken as one {unit}.")
    if model.extra_parameters:
        extra = listing(model.extra_parameters)
        found.append(
            f"The estimate of {extra} absorbs any lack of fit, so a model's own G² and X² get no "
            "p-value. Compare nested models instead."
        )
    return found + model.family.notes()
