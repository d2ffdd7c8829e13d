"""Association models with their standard errors, against gnm from one start. The value is G²."""

from functools import partial

import numpy as np
import pandas as pd

import loglin as ll
from benchmarks.harness import Entrant, Workload

GNM = """
data <- read.csv(path)
for (name in setdiff(names(data), "count")) data[[name]] <- factor(data[[name]])
run <- function() {{
  set.seed(1)
  fit <- gnm(count ~ {terms}, eliminate = {margin}, family = poisson, data = data, verbose = FALSE)
  vcov(fit)
  deviance(fit)
}}
"""


def table(shape: tuple[int, ...], dimensions: int, diagonal: float = 0.0) -> ll.Table:
    """About 40 cases a cell, from an RC model whose strength differs by layer."""
    random = np.random.default_rng(1)
    sizes = 0.4 / np.arange(1, dimensions + 1)
    rows, columns = (random.normal(size=(levels, dimensions)) for levels in shape[:2])
    logs = np.multiply.outer((rows * sizes) @ columns.T, random.uniform(0.6, 1.4, shape[2:]))
    for effects in np.ix_(*(random.normal(0, 0.3, levels) for levels in shape)):
        logs = logs + effects
    if diagonal:
        logs += diagonal * np.eye(shape[0])
    levels = {name: list(range(size)) for name, size in zip("abc", shape, strict=False)}
    return ll.Table(random.poisson(40 * np.exp(logs)), levels)


def deviance(formula: str, data: ll.Table) -> float:
    fit = ll.fit(formula, data)
    assert fit.bse.notna().all()
    return fit.g2


def as_rows(data: ll.Table) -> pd.DataFrame:
    return data.to_frame()


def rc(
    size: tuple[int, int], dimensions: int, target: float | None, diagonal: float = 0
) -> Workload:
    ours, theirs = (" + diagonal(a, b)", " + Diag(a, b)") if diagonal else ("", "")
    code = GNM.format(terms=f"b{theirs} + instances(Mult(a, b), {dimensions})", margin="a")
    return Workload(
        f"rc{dimensions}-{size[0]}x{size[1]}",
        f"RC({dimensions}){ours}, {size[0]} × {size[1]}",
        partial(table, size, dimensions, diagonal),
        [
            Entrant("loglin", partial(deviance, f"a + b{ours} + rc(a, b, {dimensions})")),
            Entrant("R gnm", code, ["gnm"], target, prepare=as_rows),
        ],
    )


def unidiff(size: tuple[int, int, int], target: float | None) -> Workload:
    code = GNM.format(terms="b:c + Mult(Exp(c), a:b)", margin="a:c")
    return Workload(
        f"unidiff-{'x'.join(map(str, size))}",
        f"UNIDIFF, {' × '.join(map(str, size))}",
        partial(table, size, 3),
        [
            Entrant("loglin", partial(deviance, "a*c + b*c + unidiff(a, b, c)")),
            Entrant("R gnm", code, ["gnm"], target, prepare=as_rows),
        ],
    )


WORKLOADS = [
    rc((30, 30), 2, 10),
    unidiff((10, 10, 20), 10),
    rc((60, 15), 3, None),
    rc((12, 12), 1, None, diagonal=1),
    unidiff((7, 5, 40), None),
]
