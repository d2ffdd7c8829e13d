"""Raking a million cells to another table's margins. The value is the distance moved.

ipfn is given loglin's tolerance, 1e-10 of each target, and its arrays with no labels to match.
"""

from collections.abc import Sequence

import numpy as np

import loglin as ll
from benchmarks.data import labelled, table
from benchmarks.harness import Entrant, Workload

Problem = tuple[ll.Table, list[ll.Table]]
_SAMPLE = slice(None, None, 997)
"""The cells on which the value is found, since all would take longer than raking does."""


def distance(raked: np.ndarray, start: ll.Table) -> float:
    m, n = raked.ravel()[_SAMPLE], start.counts.ravel()[_SAMPLE]
    return float(2 * (m * np.log(m / n) - m + n).sum())


def by_loglin(problem: Problem) -> float:
    return distance(ll.rake(*problem).counts, problem[0])


def by_ipfn(problem: Problem) -> float:
    from ipfn.ipfn import ipfn

    start, margins = problem
    axes = [list(map(start.factors.index, margin.factors)) for margin in margins]
    targets = [margin.counts for margin in margins]
    raking = ipfn(start.counts.copy(), targets, axes, convergence_rate=1e-10, rate_tolerance=0)
    return distance(raking.iteration(), start)


def workload(name: str, title: str, shape: tuple[int, ...], margins: Sequence[str]) -> Workload:
    def make() -> Problem:
        population = table(shape, seed=7)
        targets = [population.margin(*(f"x{axis}" for axis in axes)) for axes in margins]
        return labelled(table(shape).counts + 1), targets

    entrants = [Entrant("loglin", by_loglin), Entrant("ipfn", by_ipfn, ["ipfn.ipfn"], target=10)]
    return Workload(name, title, make, entrants)


WORKLOADS = [
    workload("rake-pairs", "Raking 100³ to its two-way margins", (100,) * 3, ["01", "02", "12"]),
    workload("rake-1000^2", "Raking 1,000 × 1,000 to its rows and columns", (1000,) * 2, "01"),
    workload("rake-100^3", "Raking 100³ to its one-way margins", (100,) * 3, "012"),
    workload("rake-10^6", "Raking 10^6 to its one-way margins", (10,) * 6, "012345"),
]
