"""Bootstrap standard errors and percentile intervals."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from loglin.engine.arrays import Floats
from loglin.errors import ModelError
from loglin.inference.alternatives import central_level
from loglin.inference.estimands import Estimand
from loglin.inference.model_pair import TableEstimate
from loglin.inference.resampling import refits
from loglin.inference.resampling.resampler import Resampler, whole_totals
from loglin.inference.resampling.results import BootstrapEstimate
from loglin.models.model_statistics import model_of
from loglin.models.postestimation.notes import data_notes, edge_notes
from loglin.models.postestimation.simulation import case_by_case
from loglin.models.result import Fit
from loglin.table.labels import find_name


def bootstrap_estimate(
    original: TableEstimate, level: float, resampler: Resampler
) -> BootstrapEstimate:
    """Tables are drawn from the observed proportions, within the groups if two are compared."""
    central, table = central_level(level, original.alternative), original.table
    grouped = original._rows_are_samples
    counts = table.counts.reshape(table.shape[0] if grouped else 1, -1)
    totals = whole_totals(counts.sum(axis=1))

    def draw(size: int) -> Floats:
        proportions = counts / totals[:, None]
        drawn = resampler.random.multinomial(totals, proportions, (size, len(totals)))
        return drawn.reshape(size, *table.shape).astype(np.float64)

    def compute(tables: Floats, report: refits.Report) -> Floats:
        report(len(tables))
        return original._estimator(tables)

    values, notes = resampler.run(draw, compute, counts.size)
    if (table.counts == 0).any():
        notes.append("An empty cell stays empty in every draw, so the interval may be too short.")
    if original.method == "modified_score":
        notes.append(
            "With counts like these a percentile interval may cover less often than it claims. "
            "Prefer the modified score interval."
        )
    interval = _percentile_interval(values, central, original.alternative, original._estimand)
    fixed = f"the total of each level of {table.factors[0]}" if grouped else "the grand total"
    wording = original._wording()
    return BootstrapEstimate(
        title=original.title,
        method="bootstrap",
        estimate=original.estimate,
        se=interval.se,
        # The open end of a one-sided interval stays at the parameter's bound.
        low=original.low if original.alternative == "less" else interval.low,
        high=original.high if original.alternative == "greater" else interval.high,
        level=level,
        statistic=original.statistic,
        pvalue=original.pvalue,
        alternative=original.alternative,
        monte_carlo_se=interval.monte_carlo_se,
        ndraws=len(values),
        draws=values,
        nobs=original.nobs,
        notes=(*table.notes, *notes, *interval.notes),
        _estimand=original._estimand,
        _symbol=wording.symbol,
        _details=(*wording.details, f"Each draw keeps {fixed}."),
    )


def bootstrap_coefficient(
    fit: Fit, name: str, level: float, resampler: Resampler
) -> BootstrapEstimate:
    """Data sets are drawn from the fit, and the model is fitted again to each."""
    central, model = central_level(level, "two-sided"), case_by_case(model_of(fit))
    column = find_name(name, list(fit.params.index), "coefficient")
    if not math.isfinite(estimate := float(fit.params.iloc[column])):
        firth = ', or refit with method="firth"' if model.offers_firth else ""
        raise ModelError(
            f"The estimate of {name} is {estimate}, which no draw from the fit can change. "
            f'Use conf_int(method="profile"){firth}.'
        )

    def estimate_from(counts: np.ndarray) -> float:
        return float(model.with_counts(counts).params_signed_like(model)[column])

    values, notes = resampler.from_model(model, partial(refits.each_draw, estimate_from))
    interval = _percentile_interval(values, central, "two-sided", Estimand.COEFFICIENT)
    return BootstrapEstimate(
        title=f"Coefficient {fit.params.index[column]}",
        method="bootstrap",
        estimate=estimate,
        se=interval.se,
        low=interval.low,
        high=interval.high,
        level=level,
        statistic=float(fit.tvalues.iloc[column]),
        pvalue=float(fit.pvalues.iloc[column]),
        alternative="two-sided",
        monte_carlo_se=interval.monte_carlo_se,
        ndraws=len(values),
        draws=values,
        nobs=fit.nobs,
        notes=(*data_notes(model), *edge_notes(model), *notes, *interval.notes),
        _estimand=Estimand.COEFFICIENT,
        _details=(fit.formula,),
    )


class _PercentileInterval(NamedTuple):
    se: float
    low: float
    high: float
    monte_carlo_se: float
    notes: list[str]


def _percentile_interval(
    values: Floats, central: float, alternative: str, estimand: Estimand
) -> _PercentileInterval:
    """Summarise an estimate's draws. The se of a ratio is that of its logarithm."""
    if values.min() == values.max():
        raise ModelError(
            f"Every draw gave the estimate {values[0]:g}, as happens with an empty cell, so the "
            "draws say nothing of its precision. Use a score, profile or exact interval."
        )
    tail = (1 - central) / 2
    # The number of draws below a true quantile is binomial, which gives each limit's error.
    proportions = np.add.outer(
        [tail, 1 - tail], np.array([-1, 0, 1]) * math.sqrt(tail * (1 - tail) / len(values))
    )
    below, ends, above = np.quantile(values, np.clip(proportions, 0, 1), method="inverted_cdf").T
    used = np.array([alternative != "less", alternative != "greater"])
    with np.errstate(all="ignore"):
        errors = np.where(above == below, 0, (above - below) / 2)
        scaled = np.log(values) if estimand.is_ratio else values
    finite = scaled[np.isfinite(scaled)]
    notes = []
    if infinite := len(values) - len(finite):
        extreme = "0 or infinite" if estimand.is_ratio else "infinite"
        notes.append(
            f"The estimate was {extreme} in {infinite:,} of the draws, which count in "
            "the interval, but not in se."
        )
    if len(values) * tail < 10:
        notes.append("Fewer than 10 draws lie beyond each end of the interval. Ask for more draws.")
    return _PercentileInterval(
        se=float(finite.std(ddof=1)) if len(finite) > 1 else math.nan,
        low=float(ends[0]),
        high=float(ends[1]),
        monte_carlo_se=float(errors[used].max()),
        notes=notes,
    )
