"""The columns of many small factors, whose patterns of levels are too many to list.

Fifteen factors of five levels give nearly every row a pattern of its own, but a bundle of three has
only 125. Each block of XᵀWX then comes from the two-way table of weights of a pair of bundles.
"""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from loglin.engine.arrays import Floats, Indices
from loglin.engine.designs.base import summing_matrix


class Bundle(NamedTuple):
    """Row i has row `codes[i]` of `patterns` in the `columns`."""

    patterns: Floats
    codes: Indices
    columns: Indices

    def sums(self, v: Floats) -> Floats:
        return np.bincount(self.codes, v, len(self.patterns)).astype(np.float64, copy=False)


@dataclass(frozen=True)
class BundleDesign:
    """No two bundles share a column, and a column that is in none is 0."""

    bundles: tuple[Bundle, ...]
    shape: tuple[int, int]

    def matvec(self, beta: Floats) -> Floats:
        eta = np.zeros(self.shape[0])
        for patterns, codes, columns in self.bundles:
            eta += (patterns @ beta[columns]).take(codes)
        return eta

    def rmatvec(self, v: Floats) -> Floats:
        product = np.zeros(self.shape[1])
        for each in self.bundles:
            product[each.columns] = each.sums(v) @ each.patterns
        return product

    def gram(self, weights: Floats) -> Floats:
        total = np.zeros((self.shape[1],) * 2)
        for a in self.bundles:
            total[np.ix_(a.columns, a.columns)] = a.patterns.T * a.sums(weights) @ a.patterns
        for a, b in combinations(self.bundles, 2):
            height, width = len(a.patterns), len(b.patterns)
            table = np.bincount(a.codes * width + b.codes, weights, height * width)
            block = a.patterns.T @ table.reshape(height, width) @ b.patterns
            total[np.ix_(a.columns, b.columns)] = block
            total[np.ix_(b.columns, a.columns)] = block.T
        return total

    def quadratic(self, middle: Floats) -> Floats:
        diagonal = np.zeros(self.shape[0])
        for a in self.bundles:
            for b in self.bundles:
                table = a.patterns @ middle[np.ix_(a.columns, b.columns)] @ b.patterns.T
                diagonal += table[a.codes, b.codes]
        return diagonal

    def rows(self, index: Indices) -> Floats:
        rows = np.zeros((len(index), self.shape[1]))
        for patterns, codes, columns in self.bundles:
            rows[:, columns] = patterns[codes[index]]
        return rows

    def take(self, rows: Indices) -> "BundleDesign":
        bundles = tuple(each._replace(codes=each.codes[rows]) for each in self.bundles)
        return BundleDesign(bundles, (len(rows), self.shape[1]))

    def select(self, columns: Indices) -> "BundleDesign":
        bundles = []
        for each in self.bundles:
            places, which = np.nonzero(columns[:, None] == each.columns)
            if places.size:
                bundles.append(Bundle(each.patterns[:, which], each.codes, places))
        return BundleDesign(tuple(bundles), (self.shape[0], len(columns)))

    def combinations_of_rows(self, weights: Any) -> Floats:
        """A dense or sparse matrix times X."""
        product, ones = np.zeros((weights.shape[0], self.shape[1])), np.ones(self.shape[0])
        for patterns, codes, columns in self.bundles:
            product[:, columns] = weights @ summing_matrix(codes, len(patterns), ones).T @ patterns
        return product

    def magnitudes(self) -> Floats:
        """The largest size of an entry in each column."""
        largest = np.zeros(self.shape[1])
        for patterns, codes, columns in self.bundles:
            used = np.bincount(codes, minlength=len(patterns)) > 0
            largest[columns] = np.abs(patterns[used]).max(axis=0, initial=0)
        return largest

    def scaled(self, scale: Floats) -> "BundleDesign":
        bundles = (b._replace(patterns=b.patterns * scale[b.columns]) for b in self.bundles)
        return replace(self, bundles=tuple(bundles))
