"""The parameters of an association model's multiplicative terms, by factor and level."""

import pandas as pd

from loglin.errors import ModelError
from loglin.models.contract import FittedModel, ScoreSet
from loglin.results.tails import critical

_LABELS = ["term", "dimension", "kind", "factor", "level"]


def score_sets(model: FittedModel) -> list[ScoreSet]:
    if not model.score_sets:
        raise ModelError(
            f"{model.name} estimates no scores. Add rc(a, b) or unidiff(a, b, layer) to it."
        )
    return model.score_sets


def association_scores(model: FittedModel, level: float) -> pd.DataFrame:
    sets, quantile = score_sets(model), critical(level, model.reference.error_df)
    rows = [
        (each.term, each.dimension, each.kind, each.factor, label)
        for each in sets
        for label in each.levels
    ]
    columns = slice(sets[0].start, sets[-1].columns.stop)
    estimate, se = model.params[columns], model.bse[columns]
    return pd.DataFrame(rows, columns=_LABELS).assign(
        estimate=estimate, se=se, low=estimate - quantile * se, high=estimate + quantile * se
    )
