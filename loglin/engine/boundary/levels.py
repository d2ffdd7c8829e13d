"""The facial set and the recession cone of a design with an eliminated factor.

A level's own coefficient moves all its rows alike. So a level whose rows all recede to one side is
off F. In any other, a direction θ of the other coefficients is allowed if it moves no row that may
only fall further up than a row that may only rise, for the level's coefficient can then part them.
The linear programs are about such pairs of rows, and have no variable for any level.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from loglin._limits import check_limit
from loglin.engine.arrays import Floats, Indices, Mask
from loglin.engine.boundary.facial_set import FacialSet, most_moved, row_hashes
from loglin.engine.boundary.recession import RecessionCone
from loglin.engine.designs.base import summing_matrix
from loglin.engine.designs.factor import FactorDesign
from loglin.engine.designs.matrix import MatrixDesign, dense
from loglin.engine.designs.span import NEGLIGIBLE, Span, null_space, zero_rounding_errors

_SLOWEST = 1e-6
"""Two rows that a direction parts by less are not yet known to part."""


def screen_levels(span: Span, signs: np.ndarray) -> FacialSet:
    """Set aside the levels with no events, or with nothing else."""
    design = span.design
    assert isinstance(design, FactorDesign)
    one_sided = np.abs(design.by_level(signs)) == design.by_level(np.ones(len(signs)))
    off = np.append(one_sided, False)[design.codes]
    if not off.any():
        return FacialSet(span, certain=not signs.any())
    on_facial_set = Span(design.take(np.flatnonzero(~off)))
    return FacialSet(on_facial_set, off.astype(np.float64), certain=not signs[~off].any())


def search_within_levels(span: Span, signs: np.ndarray, start: FacialSet) -> FacialSet:
    """As `search_by_linear_programs`, from what `screen_levels` left."""
    rows = np.arange(len(signs)) if start.rows is None else start.rows
    design = start.span.design
    assert isinstance(design, FactorDesign)
    gaps = _gaps(design, signs[rows])
    if not gaps.any():
        return FacialSet(start.span, start.recession_rates)
    recession_rates = np.ones(len(signs))
    recession_rates[rows] = gaps
    return FacialSet(Span(span.design.take(rows[gaps == 0])), recession_rates)


def _gaps(design: FactorDesign, signs: np.ndarray) -> Floats:
    """How fast one direction parts each row from those on the other side; 0 if none can."""
    size, rest, rng = len(signs), design.rest, np.random.default_rng(0)
    null = design.split(null_space(design, (signs == 0).astype(np.float64)))[1]
    # Rows with no indicator are held against one more row, of zeros, which cannot move.
    codes, signs = np.append(design.codes, design.levels), np.append(signs, 0)
    rising, falling = np.flatnonzero(signs >= 0), np.flatnonzero(signs <= 0)

    def rows_of(index: Indices) -> Floats:
        return rest.rows(np.minimum(index, size - 1)) * (index < size)[:, None]

    tried, sample = np.empty(0, np.intp), np.empty((0, rest.shape[1]))
    direction = np.zeros(rest.shape[1])
    while null.shape[1]:
        speed, hashes = np.append(rest.matvec(direction), 0), np.append(row_hashes(rest, null), 0)
        upper = np.concatenate([rising, _highest(-speed, codes, rising)[codes[falling]]])
        lower = np.concatenate([_highest(speed, codes, falling)[codes[rising]], falling])
        gaps, parted = speed[upper] - speed[lower], abs(hashes[upper] - hashes[lower]) > NEGLIGIBLE
        pairs = upper * len(codes) + lower
        failing = rng.permutation(np.flatnonzero(parted & (gaps < _SLOWEST)))
        failing = failing[~np.isin(pairs[failing], tried)]
        if not failing.size:
            by_row = np.zeros(len(codes))
            by_row[np.concatenate([rising, falling])] = parted * np.maximum(gaps, _SLOWEST)
            return (by_row * (signs != 0))[:size]
        worst = failing[np.argsort(gaps[failing], kind="stable")[: 200 + 4 * null.shape[1]]]
        tried = np.concatenate([tried, pairs[worst]])
        sample = np.vstack([sample, rows_of(upper[worst]) - rows_of(lower[worst])])
        null, direction = _narrowed(null, sample)
    return np.zeros(size)


def _highest(speed: Floats, codes: Indices, rows: Indices) -> Indices:
    """For each level, the one of `rows` that has the highest speed."""
    best = np.full(codes[-1] + 1, -np.inf)
    np.maximum.at(best, codes[rows], speed[rows])
    found, winners = np.zeros(len(best), np.intp), rows[speed[rows] == best[codes[rows]]]
    found[codes[winners]] = winners
    return found


def _narrowed(null: Floats, differences: Floats) -> tuple[Floats, Floats]:
    """The directions that leave alone the pairs that cannot part, and one that parts the rest."""
    slopes = zero_rounding_errors(differences @ null)
    moved, direction = most_moved(slopes)
    narrower = null @ null_space(MatrixDesign(slopes[~moved]))
    return zero_rounding_errors(narrower / np.abs(narrower).max(axis=0)), null @ direction


@dataclass(frozen=True)
class LevelCone:
    """A `RecessionCone` in which levels off F that have the same constraints share coordinates.

    A class of levels has two: one for the levels that a function weights positively, and one for
    those that it weights negatively. Within each, the worst case is the same for every level.
    """

    levels: Indices
    classes: Any
    """Sparse, `levels` × classes."""
    null: Floats
    cone: RecessionCone

    @classmethod
    def of(cls, design: FactorDesign, signs: np.ndarray, facial_set: FacialSet) -> "LevelCone":
        null, levels, rates = (
            facial_set.span.null,
            facial_set.span.absent,
            facial_set.recession_rates,
        )
        rates = np.zeros(len(signs)) if rates is None else rates
        off = np.flatnonzero(rates)
        # The levels on F need no coordinate, so count as one more level, which is in no class.
        places = np.full(design.levels + 1, len(levels))
        places[levels] = np.arange(len(levels))
        place = places[design.codes[off]]
        hashes = np.unique(row_hashes(design, null)[off].round(10), return_inverse=True)[1]
        kinds = 2 * hashes + (signs[off] > 0)
        distinct = np.unique(place * (2 * len(off)) + kinds, return_index=True)[1]
        off, place, kinds = off[distinct], place[distinct], kinds[distinct]

        marks = np.random.default_rng(0).integers(2**63, size=2 * hashes.size, dtype=np.uint64)
        signatures = np.zeros(len(levels) + 1, np.uint64)
        np.add.at(signatures, place, marks[kinds])
        _, examples, classes = np.unique(signatures[:-1], return_index=True, return_inverse=True)

        needed: Mask = np.isin(place, [*examples, len(levels)])
        off, place = off[needed], place[needed]
        entries = max(2 * len(off), design.shape[1]) * (2 * len(examples) + null.shape[1])
        check_limit("entries", entries, "Finding the infinite coefficients", 'Use method="firth"')
        own, shared = place[:, None] == examples, design.sparse_rows(off) @ null
        rows = np.block([[own, 0 * own, shared], [0 * own, own, shared]])
        rows = zero_rounding_errors(np.tile(signs[off], 2)[:, None] * rows)
        cone = RecessionCone.of_rows(np.eye(rows.shape[1]), rows, np.tile(rates[off], 2))
        return cls(
            levels, summing_matrix(classes, len(examples), np.ones(len(levels))).T, null, cone
        )

    def limits(self, functions: Any) -> Floats:
        """For each row of a dense or sparse array: 0 if F determines it, else +inf, -inf or NaN."""
        from scipy.sparse import csr_array

        functions = csr_array(functions)
        own = functions[:, self.levels]
        parts = [dense((own + sign * abs(own)) @ self.classes) / 2 for sign in (1, -1)]
        slopes = np.hstack([*parts, functions @ self.null])
        sizes = dense(abs(functions).max(axis=1)).ravel()
        return self.cone.limits_along(slopes @ self.cone.null, sizes)
