"""The design of a regression on many rows, in which few patterns of factor levels repeat."""

import math
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any

import numpy as np

from loglin.engine.arrays import Floats, Indices, largest_size
from loglin.engine.designs.base import summing_matrix
from loglin.engine.designs.bundle import BundleDesign
from loglin.engine.designs.covariates import Covariates
from loglin.engine.designs.matrix import MatrixDesign

_SAFE_TO_SQUARE = 1e50


@dataclass(frozen=True)
class PatternDesign:
    """Row i of X is row `codes[i]` of `patterns`, with each covariate's entry i put at its place.

    Sums over the rows go through the patterns, so factors cost the same however many their levels.
    The covariates are the data's own columns: scaling and selecting copy none of them.
    """

    patterns: MatrixDesign | BundleDesign
    """0 in the covariates' columns."""
    codes: Indices
    covariates: Covariates
    places: Indices
    units: Floats
    """What each covariate is multiplied by."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.codes), self.patterns.shape[1]

    def matvec(self, beta: Floats) -> Floats:
        eta = self.patterns.matvec(beta)
        eta = eta.repeat(len(self.codes)) if len(eta) == 1 else eta.take(self.codes)
        return self.covariates.add_product(eta, beta[self.places] * self.units)

    def rmatvec(self, v: Floats) -> Floats:
        v = np.ascontiguousarray(v)
        product = self.patterns.rmatvec(self._by_pattern(v))
        product[self.places] = self.units * self.covariates.each(v.dot)
        return product

    def gram(self, weights: Floats) -> Floats:
        total = self.patterns.gram(self._by_pattern(weights))
        if self.covariates:
            units, size = np.append(self.units, 1), self.patterns.shape[0]
            products = self.covariates.gram(weights) * units * units[:, None]
            sums = (
                products[-1:, :-1]
                if size == 1
                else self._covariate_sums(summing_matrix(self.codes, size, weights))
            )
            mixed = self.patterns.combinations_of_rows(sums.T).T
            mixed[self.places] = products[:-1, :-1]
            total[:, self.places], total[self.places] = mixed, mixed.T
        return total

    def quadratic(self, middle: Floats) -> Floats:
        diagonal = self.patterns.quadratic(middle)[self.codes]
        for place, x, unit in zip(self.places, self.covariates.columns, self.units, strict=True):
            both = middle[place] + middle[:, place]
            both[self.places] /= 2
            diagonal += x * self.matvec(unit * both)
        return diagonal

    def rows(self, index: Indices) -> Floats:
        """Stored by columns, as the covariates are."""
        if self.patterns.shape[0] == 1:
            columns = self.patterns.rows(np.zeros(1, np.intp)).T.repeat(len(index), axis=1)
        else:
            columns = self.patterns.rows(self.codes[index]).T.copy()
        for place, x, unit in zip(self.places, self.covariates.columns, self.units, strict=True):
            np.multiply(x.take(index), unit, out=columns[place])
        return columns.T

    def take(self, rows: Indices) -> "PatternDesign":
        patterns, codes = self.patterns, self.codes[rows]
        if 0 < len(rows) < patterns.shape[0]:
            patterns, codes = patterns.take(codes), np.arange(len(rows))
        covariates = Covariates(tuple(self.covariates.each(itemgetter(rows))))
        return replace(self, patterns=patterns, codes=codes, covariates=covariates)

    def select(self, columns: Indices) -> "PatternDesign":
        places, which = np.nonzero(columns[:, None] == self.places)
        covariates = Covariates(tuple(self.covariates.columns[j] for j in which))
        return PatternDesign(
            self.patterns.select(columns), self.codes, covariates, places, self.units[which]
        )

    def magnitudes(self) -> Floats:
        """The largest size of an entry in each column."""
        largest = self.patterns.magnitudes()
        largest[self.places] = self.units * self.covariates.each(largest_size)
        return largest

    def scaled(self, scale: Floats) -> "PatternDesign":
        covariates, units = list(self.covariates.columns), self.units * scale[self.places]
        for j in np.flatnonzero((units > _SAFE_TO_SQUARE) | (units < 1 / _SAFE_TO_SQUARE)):
            covariates[j], units[j] = covariates[j] * units[j], 1
        of_patterns = scale.copy()
        of_patterns[self.places] = 1
        patterns = self.patterns if (of_patterns == 1).all() else self.patterns.scaled(of_patterns)
        return PatternDesign(
            patterns, self.codes, Covariates(tuple(covariates)), self.places, units
        )

    def group_sums(self, groups: Indices, size: int, weights: Floats) -> Floats:
        """For each of `size` groups, the sum of its rows times their weights."""
        from scipy.sparse import coo_array

        table = coo_array((weights, (groups, self.codes)), shape=(size, self.patterns.shape[0]))
        table = table.toarray() if math.prod(table.shape) <= 4 * len(groups) else table.tocsr()
        sums = np.ascontiguousarray(self.patterns.combinations_of_rows(table))
        sums[:, self.places] = self._covariate_sums(summing_matrix(groups, size, weights))
        return sums

    def _covariate_sums(self, summing: Any) -> Floats:
        """A groups × rows matrix, times the covariates."""
        sums = np.empty((len(self.covariates), summing.shape[0]))
        for j, x in enumerate(self.covariates.columns):
            sums[j] = self.units[j] * (summing @ x)
        return sums.T

    def _by_pattern(self, v: Floats) -> Floats:
        if (size := self.patterns.shape[0]) == 1:
            return v.sum(keepdims=True)
        return np.bincount(self.codes, v, size).astype(np.float64, copy=False)
