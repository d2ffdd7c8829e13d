"""From prepared data to a fitted model. A kind of model that is no plain GLM is chosen here."""

from collections.abc import Callable, Iterator

from loglin.errors import warn
from loglin.formula.terms import Formula
from loglin.models.association.fitting import fit_association
from loglin.models.contract import FittedModel, GroupFits
from loglin.models.data.observations import Observations
from loglin.models.data.pools import Pool
from loglin.models.data.prepare import ModelData, TableData
from loglin.models.fixed_margins import check_fixed_margin
from loglin.models.glm.fitting import fit_glm
from loglin.models.glm.groups import fit_groups
from loglin.models.options import Options
from loglin.models.ordinal.fitting import fit_ordinal
from loglin.models.two_part.fitting import fit_two_parts
from loglin.table.table import Table


def fit_data(data: ModelData) -> FittedModel:
    model = fit_observations(data.formula, data.options, data.observe())
    check_fixed_margin(model)
    return model


def fit_observations(formula: Formula, options: Options, observations: Observations) -> FittedModel:
    if formula.multiplicative:
        return fit_association(formula, options, observations)
    if options.zero_part:
        return fit_two_parts(formula, options, observations)
    return (fit_ordinal if options.ordinal else fit_glm)(formula, options, observations)


def fit_and_warn(data: ModelData) -> FittedModel:
    """For the user's own call. The refits that follow from it do not repeat its warnings."""
    model = fit_data(data)
    for message in model.warnings:
        warn(message)
    return model


def fit_table(formula: Formula, table: Table, options: Options) -> FittedModel:
    """For a formula that loglin has built, and so need not parse."""
    return fit_data(TableData(formula, options, table))


def fit_pool(data: ModelData, pool: Pool) -> Iterator[Callable[[], GroupFits]]:
    """What `fit_data` would give for each group, for those that can be fitted together.

    Each batch is fitted when it is called, which any thread may do.
    """
    if data.formula.multiplicative:
        return iter(())
    return fit_groups(data.formula, data.options, pool)
