"""The coverage of `population_size`: python -m benchmarks.calibration.population_size"""

import sys
from collections.abc import Callable
from itertools import product

import numpy as np

import loglin as ll

LEAST_COVERAGE = 0.925


def independent(*probabilities: float) -> np.ndarray:
    cells = np.ones(())
    for p in probabilities:
        cells = np.multiply.outer(cells, [1 - p, p])
    return cells


def tilted(cells: np.ndarray, log_factor: Callable[..., np.ndarray]) -> np.ndarray:
    """The cells times exp(`log_factor`), a function of whether a case is on each list."""
    histories = np.array(list(product((0, 1), repeat=cells.ndim))).T
    cells = cells * np.exp(log_factor(*histories)).reshape(cells.shape)
    return cells / cells.sum()


DESIGNS = [
    ("2 lists, each holding 30%", 500, independent(0.3, 0.3), None),
    ("2 lists, 2 cases expected on both", 200, independent(0.1, 0.1), None),
    ("2 lists, 2 cases expected unseen", 200, independent(0.9, 0.9), None),
    ("3 independent lists, a small population", 40, independent(0.2, 0.3, 0.4), "."),
    (
        "3 lists, all pairs dependent",
        400,
        tilted(independent(0.15, 0.2, 0.25), lambda a, b, c: 0.6 * (a * b + a * c + b * c)),
        ".^2",
    ),
    (
        "5 lists, heterogeneity",
        150,
        tilted(independent(*[0.12] * 5), lambda *on: 0.15 * sum(on) ** 2),
        ". + I(captures^2)",
    ),
    (
        "2 lists in 3 strata",
        400,
        np.stack([independent(p, q) / 3 for p, q in [(0.5, 0.5), (0.3, 0.4), (0.15, 0.2)]], -1),
        "strata",
    ),
]


def main(draws: int = 1000) -> bool:
    print("| Design | N | Profile | Wald | Infinite estimates |\n|---|--:|--:|--:|--:|")
    met = True
    for name, size, cells, model in DESIGNS:
        options = {"given": "C"} if model == "strata" else {"formula": model}
        random, rows = np.random.default_rng(1), []
        for counts in random.multinomial(size, cells.ravel(), draws).reshape(-1, *cells.shape):
            counts[(0,) * (cells.ndim - (model == "strata"))] = 0
            found = ll.population_size(counts, absent=1, **options)
            wald = abs(found.estimate - size) <= 1.96 * found.se
            rows.append([found.low <= size <= found.high, wald, np.isinf(found.estimate)])
        rates = np.mean(rows, axis=0)
        met &= rates[0] >= LEAST_COVERAGE
        print(f"| {name} | {size} |", *(f"{100 * rate:.1f} |" for rate in rates), flush=True)
    return met


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
