"""All two-way terms, on tables with a mean count of 8."""

import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import loglin as ll
from benchmarks.data import all_pairs, labelled, probabilities, table
from benchmarks.harness import Entrant, Workload

R_TABLE = """
cells <- read.csv(path)
counts <- xtabs(count ~ ., cells)
margins <- combn(length(dim(counts)), 2, simplify = FALSE)
"""
R_LOGLIN = "loglin(counts, margins, eps = 1e-6, iter = 1000, print = FALSE)$lrt"
R_GLM = """
cells <- read.csv(path, stringsAsFactors = TRUE)
run <- function() summary(glm(count ~ .^2, poisson, cells))$deviance
"""
R_LOOP = f"""
cells <- read.csv(path)
tables <- asplit(xtabs(count ~ ., cells), 1)
margins <- combn(3, 2, simplify = FALSE)
run <- function() sum(vapply(tables, function(counts) {R_LOGLIN}, 0))
"""


def deviance(data: ll.Table) -> float:
    fit = ll.fit(all_pairs(data.ndim), data)
    assert fit.df > 0
    return fit.g2


def with_standard_errors(data: ll.Table) -> float:
    fit = ll.fit(all_pairs(data.ndim), data)
    assert fit.bse.iloc[-1] > 0 and fit.df > 0
    return fit.g2


def loglin_caches(data: ll.Table) -> tuple[ll.Table, list[Any]]:
    """The data, and all that loglin keeps of formulas and shapes from one fit for the next."""
    with_standard_errors(data)
    modules = [module for name, module in sys.modules.items() if name.startswith("loglin.")]
    kept = {
        each
        for module in modules
        for each in vars(module).values()
        if hasattr(each, "cache_clear") and each.cache_info().maxsize
    }
    return data, list(kept)


def as_if_new(prepared: tuple[ll.Table, list[Any]]) -> float:
    data, caches = prepared
    for cache in caches:
        cache.cache_clear()
    return with_standard_errors(data)


def run_statsmodels(cells: pd.DataFrame) -> float:
    import statsmodels.api as sm

    formula = f"count ~ {all_pairs(cells.shape[1] - 1)}"
    fit = sm.GLM.from_formula(formula, cells, family=sm.families.Poisson()).fit()
    assert fit.bse.iloc[-1] > 0
    return fit.deviance


def run_glum(cells: pd.DataFrame) -> float:
    from glum import GeneralizedLinearRegressor

    model = GeneralizedLinearRegressor(
        family="poisson",
        alpha=0,
        drop_first=True,
        formula=f"count ~ {all_pairs(cells.shape[1] - 1)}",
        gradient_tol=1e-8,
    ).fit(cells)
    assert model.std_errors(cells, cells["count"], robust=False, dispersion=1)[-1] > 0
    return model.family_instance.deviance(cells["count"].to_numpy(copy=True), model.predict(cells))


def statsmodels(target: float | None = None) -> Entrant:
    return Entrant(
        "statsmodels", run_statsmodels, ["statsmodels.api"], target, prepare=ll.Table.to_frame
    )


def glum(target: float | None = None) -> Entrant:
    return Entrant("glum", run_glum, ["glum"], target, prepare=ll.Table.to_frame)


def r_loglin(target: float | None = None) -> Entrant:
    """It gives no standard errors, so where loglin's time includes them, R does less."""
    code = f"{R_TABLE}run <- function() {R_LOGLIN}"
    return Entrant("R loglin", code, target=target, prepare=ll.Table.to_frame)


def r_glm() -> Entrant:
    return Entrant("R glm", R_GLM, prepare=ll.Table.to_frame)


def workload(
    name: str,
    shape: tuple[int, ...],
    run: Callable[[ll.Table], float],
    *peers: Entrant,
    rounds: int = 1,
) -> Workload:
    size = f"{shape[0]}^{len(shape)}" if len(shape) > 3 else " × ".join(map(str, shape))
    title = f"{size}, {'with standard errors' if run is with_standard_errors else 'G² and df only'}"
    return Workload(
        name, title, lambda: table(shape), [Entrant("loglin", run), *peers], rounds=rounds
    )


def many_tables() -> ll.Table:
    """Each of the tables has associations of its own."""
    p = np.stack([probabilities((2, 2, 6), seed) for seed in range(10_000)])
    return labelled(np.random.default_rng(1).poisson(p * 8 * 24))


def by_table(data: ll.Table) -> float:
    fits = ll.fit("(x1 + x2 + x3)**2", data, by="x0")
    assert fits["df"].max() == 5
    return fits["g2"].sum()


WORKLOADS = [
    workload(
        "2x2x6",
        (2, 2, 6),
        with_standard_errors,
        statsmodels(10),
        glum(),
        r_loglin(),
        r_glm(),
        rounds=3,
    ),
    workload("2x3x5", (2, 3, 5), with_standard_errors, statsmodels(10), rounds=3),
    Workload(
        "2x3x5-new",
        "2 × 3 × 5, with standard errors, as a new formula and shape",
        lambda: table((2, 3, 5)),
        [Entrant("loglin", as_if_new, prepare=loglin_caches), statsmodels(10)],
        rounds=3,
    ),
    workload("20^3", (20,) * 3, with_standard_errors, statsmodels(50), glum(8), r_glm()),
    workload("20^3-deviance", (20,) * 3, deviance, r_loglin(1.5)),
    workload(
        "2^16", (2,) * 16, with_standard_errors, statsmodels(150), r_loglin(30), glum(), r_glm()
    ),
    workload("4^9", (4,) * 9, with_standard_errors, r_loglin(12), glum(30)),
    workload("100^3", (100,) * 3, deviance, r_loglin(5), rounds=3),
    replace(
        workload(
            "2^24",
            (2,) * 24,
            with_standard_errors,
            # A sixteenth of the cells: for each cell, 2^24 may take 3 times as long.
            Entrant(
                "loglin, 2^20",
                with_standard_errors,
                target=1 / 48,
                prepare=lambda _: table((2,) * 20),
                same_value=False,
            ),
        ),
        max_bytes=9 * 8 * 2**24,  # The table itself is the tenth part.
    ),
    Workload(
        "10000-tables",
        "10,000 tables of 2 × 2 × 6, summed G²",
        many_tables,
        [
            Entrant("loglin", by_table),
            Entrant("R loglin, in a loop", R_LOOP, target=20, prepare=ll.Table.to_frame),
        ],
    ),
]
