"""Seeded tables with real two-way associations."""

from itertools import combinations

import numpy as np

import loglin as ll


def probabilities(shape: tuple[int, ...], seed: int = 0) -> np.ndarray:
    """Main effects and all two-way terms, each of which gives the log-means an SD near 0.5."""
    rng, logs = np.random.default_rng(seed), np.zeros(shape)
    for order in (1, 2):
        terms = list(combinations(range(len(shape)), order))
        for axes in terms:
            sizes = [size if axis in axes else 1 for axis, size in enumerate(shape)]
            logs += rng.normal(0, 0.5 / np.sqrt(len(terms)), sizes)
    np.exp(logs, out=logs)
    return logs / logs.sum()


def labelled(counts: np.ndarray) -> ll.Table:
    levels = {
        f"x{axis}": [f"l{i:03}" for i in range(size)] for axis, size in enumerate(counts.shape)
    }
    return ll.Table(counts, levels)


def table(shape: tuple[int, ...], mean: float = 8, seed: int = 0) -> ll.Table:
    shares = probabilities(shape, seed)
    return labelled(np.random.default_rng(seed + 1).poisson(shares * mean * shares.size))


def all_pairs(factors: int) -> str:
    return f"({' + '.join(f'x{axis}' for axis in range(factors))})**2"
