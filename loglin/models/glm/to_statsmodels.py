"""The same model as a statsmodels GLM."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from loglin._limits import check_limit
from loglin.engine.arrays import Floats
from loglin.engine.designs.basis import working_basis
from loglin.engine.designs.matrix import MatrixDesign
from loglin.errors import ModelError, warn

if TYPE_CHECKING:
    from loglin.models.glm.model import GLM

_LINKS = {"cloglog": "CLogLog"}
_MOST_CONDITION = 1e6
_COLLINEAR = (
    "The columns are nearly collinear. Centre the covariates, as with scale(x), or use this fit "
    "as it is."
)


def to_statsmodels(model: "GLM") -> Any:
    import statsmodels.api as sm
    from statsmodels.tools import sm_exceptions

    solution, options, rows = model.solution, model.options, model.on_facial_set
    family = solution.on_facial_set
    distribution, keywords = family.in_statsmodels()
    if options.method == "firth":
        raise ModelError('statsmodels has no Firth estimates. Refit with method="ml" first.')
    if model.at_edge:
        raise ModelError("statsmodels cannot fit a maximum at the edge. Use this fit as it is.")
    if not solution.facial_set.span.rank + family.constraints:
        raise ModelError("No coefficient is finite, so statsmodels has nothing to fit.")
    if np.isnan(model.reference.dispersion):
        raise ModelError("No df are left to estimate the dispersion. Fit the plain family.")
    if model.covariance.robust and model.observations.tabular and model.observations.categorical:
        warn(
            "statsmodels takes each group of the table for one case, so its robust errors are too "
            "small. Use this fit's own."
        )
    width = len(model.columns) + family.constraints
    check_limit("entries", len(rows) * width, "A dense model matrix", "Use a smaller model")

    units, frequency = model.unit_of(rows), model.observations.frequency
    matrix, names = model.design.rows(rows), [column.name for column in model.columns]
    if model.logits:
        groups = np.unique(units)
        matrix = np.hstack([units[:, None] == groups, matrix])
        names = [f"total[{model.observations.place(group)}]" for group in groups] + names
    exog = pd.DataFrame(matrix, columns=names)
    exog = exog.drop(columns=exog.columns[working_basis(MatrixDesign(matrix)).aliased])

    cases = np.ones(len(rows)) if frequency is None else frequency[units]
    offset = np.broadcast_to(
        model.observations.offset + model.predictor.offset(), model.observations.size
    )[units]
    exposure = np.broadcast_to(model.observations.exposure, model.observations.size)[units]
    means, precision = family.means(solution.point.eta), None
    link = getattr(sm.families.links, _LINKS.get(family.link.name, family.link.name.capitalize()))()
    if not model.observations.binary:
        endog, means = family.counts / cases, means / cases
        if family.link.name == "log":
            offset = offset + np.log(exposure)
        else:
            endog, means, precision = endog / exposure, means / exposure, exposure
    else:
        endog = family.counts[:, ::-1] / cases[:, None]
        means = means[:, 1] / means.sum(axis=1)
    eta = link(means) if model.logits else solution.point.eta
    if not model.observations.categorical and model.link == "log":
        eta = eta - np.log(cases)

    start = _coefficients(exog.to_numpy(), eta - offset)

    with warnings.catch_warnings():
        # statsmodels takes a saturated fit for separation, and distrusts links that R allows.
        warnings.simplefilter("ignore", sm_exceptions.PerfectSeparationWarning)
        warnings.simplefilter("ignore", sm_exceptions.DomainWarning)
        glm = sm.GLM(
            endog,
            exog,
            family=getattr(sm.families, distribution)(link, **keywords),
            offset=offset if offset.any() else None,
            freq_weights=None if frequency is None else cases,
            var_weights=precision,
        )
        # Its ranks and pseudo-inverses take a column in very large or small units for aliased.
        glm.df_resid -= exog.shape[1] - 1 - glm.df_model
        glm.df_model = exog.shape[1] - 1
        warnings.filterwarnings("ignore", "The design matrix is rank-deficient")
        try:
            with np.errstate(divide="ignore", invalid="ignore"):
                return glm.fit(
                    start_params=start,
                    scale=float(model.reference.dispersion) if model.reference.uses_f else None,
                    cov_type=options.cov_type,
                    use_t=model.reference.uses_f,
                    wls_method="qr",
                )
        except np.linalg.LinAlgError:
            raise ModelError(f"statsmodels cannot fit this model. {_COLLINEAR}") from None


def _coefficients(matrix: Floats, eta: Floats) -> Floats:
    """The β with Xβ = η, whatever the columns' units. Warns if XᵀWX would lose most digits."""
    lengths = np.hypot.reduce(matrix, axis=0, initial=0)
    beta, _, _, singular_values = np.linalg.lstsq(matrix / lengths, eta, rcond=None)
    if singular_values[0] > _MOST_CONDITION * singular_values[-1]:
        warn(f"statsmodels' standard errors may be wrong. {_COLLINEAR}")
    return beta / lengths
