"""Terms to the columns of a model matrix.

patsy decides how each factor is coded in each term, and what the columns are called. It sees one
made-up row; the real rows are filled in here, sparsely, from the factors' codes.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from loglin._limits import check_limit
from loglin.errors import FormulaError
from loglin.formula.terms import Formula, Term, Variable
from loglin.formula.values import Factor, Value
from loglin.table.labels import Label

CODINGS = ("treatment", "sum", "difference")

Floats = NDArray[np.float64]
Codes = NDArray[np.intp]
_Product = tuple[tuple[str, Floats | None], ...]
"""Variables to multiply, each factor with its contrast matrix (levels × columns)."""


@dataclass(frozen=True)
class Coding:
    names: tuple[str, ...]
    terms: tuple[Term, ...]
    """The term that each column belongs to."""
    products: tuple[_Product, ...]

    def matrix(self, values: Mapping[str, Value], size: int) -> Any:
        """The model matrix for `size` rows: sparse if it is large and mostly zeros."""
        stored = sum(
            math.prod(_stored(values[text], contrast) for text, contrast in product)
            for product in self.products
        )
        width = len(self.names)
        dense = size * width < 100_000 or 6 * stored > width
        remedy = "Use fewer terms or rows"
        check_limit("entries", size * (width if dense else stored), "The model matrix", remedy)
        pieces, start = [], 0
        for product in self.products:
            index, entries, used = _multiply(product, values, size)
            pieces.append((index + start, entries))
            start += used
        if dense or not pieces:
            matrix = np.zeros((size, width))
            for index, entries in pieces:
                np.put_along_axis(matrix, index, entries, axis=1)
            return matrix

        from scipy.sparse import csr_array

        index, entries = (np.hstack(side) for side in zip(*pieces, strict=True))
        starts = np.arange(size + 1) * index.shape[1]
        sparse = csr_array((entries.ravel(), index.ravel(), starts), shape=(size, width))
        sparse.eliminate_zeros()
        return sparse

    def by_pattern(
        self, values: Mapping[str, Value], size: int
    ) -> tuple[Any, Codes, Floats, Codes] | None:
        """The same in parts: a matrix of the distinct patterns of levels, each row's pattern, and
        the columns that hold a covariate, with their positions. None if those are mostly zeros.
        """
        numeric, start = [], 0
        for product in self.products:
            width = math.prod(_width(values[t]) if c is None else c.shape[1] for t, c in product)
            if any(contrast is None for _, contrast in product):
                if width > 6 * math.prod(_stored(values[t], c) for t, c in product):
                    return None
                numeric.append((product, np.arange(start, start + width)))
            start += width
        places = np.concatenate([np.empty(0, np.intp), *(columns for _, columns in numeric)])
        check_limit("entries", size * len(places), "The model matrix", "Use fewer terms or rows")
        covariates, start = np.zeros((len(places), size)), 0
        for product, columns in numeric:
            index, entries, _ = _multiply(product, values, size)
            part, start = covariates[start : start + len(columns)], start + len(columns)
            if entries.shape[1] == 1 == len(part):
                part[...] = entries.T
            else:
                np.put_along_axis(part.T, index, entries, axis=1)

        codes, rows = _patterns(
            [each for each in values.values() if isinstance(each, Factor)], size
        )
        distinct = {
            text: replace(each, codes=each.codes[rows])
            if isinstance(each, Factor)
            else 0 * each[rows]
            for text, each in values.items()
        }
        return self.matrix(distinct, len(rows)), codes, covariates, places


def _patterns(factors: Sequence[Factor], size: int) -> tuple[Codes, Codes]:
    """Each row's pattern of levels, and one row that has each pattern."""
    codes, number = np.zeros(size, np.intp), 1
    for factor in factors:
        codes, found = pd.factorize(codes * len(factor.levels) + factor.codes)
        number = len(found)
    rows = np.empty(number, np.intp)
    rows[codes] = np.arange(size)
    return codes, rows


def contrast_for(coding: str, reference: Label | None) -> Any:
    import patsy

    if coding == "difference":
        return patsy.Diff()
    return patsy.Sum(reference) if coding == "sum" else patsy.Treatment(reference)


def code(formula: Formula, values: Mapping[str, Value], contrasts: Mapping[str, Any]) -> Coding:
    """Code a formula. `contrasts` serves each factor for which the formula names none."""
    import patsy

    widths = {text: _width(values[text]) for text in formula.variables}
    needed = sum(math.prod(widths[text] for text in term) for term in formula.terms)
    check_limit("parameters", needed, "The model", "Use fewer terms, or merge levels")

    shown = {text: variable.name for text, variable in formula.variables.items()}
    if isinstance(values.get("Intercept"), np.ndarray):
        shown["Intercept"] = "`Intercept`"
    factors = {text: patsy.LookupFactor(name) for text, name in shown.items()}
    row = {name: _prototype(values[text], contrasts.get(text)) for text, name in shown.items()}
    real = {patsy.Term([factors[t] for t in term]): term for term in formula.terms}
    real = {patsy.INTERCEPT: (), **real} if formula.intercept else real
    if not real:
        return Coding((), (), ())
    implied = [patsy.Term([factors[t] for t in term]) for term in _implied(formula, values)]
    try:
        listed = list(dict.fromkeys([*real, *implied]))
        (info,) = patsy.design_matrix_builders([listed], lambda: iter([row]), 0)
    except (patsy.PatsyError, TypeError, ValueError) as error:
        reason = getattr(error, "message", error)
        raise FormulaError(f"The factors in {formula} cannot be coded so: {reason}.") from error

    texts = {factor: text for text, factor in factors.items()}
    names: list[str] = []
    terms: list[Term] = []
    products = []
    for term, subterms in info.term_codings.items():
        if term in real:
            names += info.column_names[info.term_slices[term]]
            terms += [real[term]] * (len(names) - len(terms))
            for subterm in subterms:
                matrices = {f: m.matrix for f, m in subterm.contrast_matrices.items()}
                if subterm.num_columns:
                    products.append(tuple((texts[f], matrices.get(f)) for f in subterm.factors))
    return Coding(tuple(names), tuple(terms), tuple(products))


def linear_constraints(text: str, names: Sequence[str]) -> tuple[Floats, Floats]:
    """The weights and right-hand sides of equations such as ``"a = 2*b, c = 0"``."""
    import patsy

    try:
        constraints = patsy.DesignInfo(list(names)).linear_constraint(text)
    except patsy.PatsyError as error:
        raise FormulaError(
            f"Write the coefficients as they are named in params; found {error}"
        ) from None
    return constraints.coefs, constraints.constants.ravel()


def _implied(formula: Formula, values: Mapping[str, Value]) -> list[Term]:
    """Derived terms that are absent but already spanned, as ``score(b)`` is by the factor ``b``.

    Told of them, patsy gives ``a:score(b)`` one column fewer than `a` has levels, as it should.
    """

    def columns(term: Term) -> frozenset[str]:
        return frozenset(name for text in term for name in formula.known[text].columns.values())

    def plain(term: Term) -> bool:
        return all(is_plain_factor(formula.known[text], values[text]) for text in term)

    def safe(term: Term) -> bool:
        """patsy codes short terms first, and would let one take columns from what spans it."""
        numeric = not all(isinstance(values[text], Factor) for text in term)
        return numeric or len(columns(term)) <= len(term)

    crossed = {columns(term) for term in formula.terms if plain(term)}
    lower = [term[:i] + term[i + 1 :] for term in formula.terms for i in range(len(term))]
    return [term for term in lower if not plain(term) and columns(term) in crossed and safe(term)]


def is_plain_factor(variable: Variable, value: Value) -> bool:
    """Whether a variable is a column as a factor, with a free parameter for every level."""
    whole = variable.tree is None or (variable.function == "C" and variable.base != variable.text)
    return whole and isinstance(value, Factor) and not value.own_matrix


def _prototype(value: Value, contrast: Any) -> Any:
    from patsy.builtins import C

    if not isinstance(value, Factor):
        return np.zeros((1, *value.shape[1:]))
    chosen = contrast if value.contrast is None else value.contrast
    return C(np.array(value.levels[:1], object), chosen, list(value.levels))


def _width(value: Value) -> int:
    return len(value.levels) - 1 if isinstance(value, Factor) else math.prod(value.shape[1:])


def _stored(value: Value, contrast: Floats | None) -> int:
    return _width(value) if contrast is None else int(np.count_nonzero(contrast, axis=1).max())


def _multiply(
    product: _Product, values: Mapping[str, Value], size: int
) -> tuple[NDArray[np.intp], Floats, int]:
    """Each row's columns and entries (both rows × stored), and the number of columns in all."""
    index, entries, width = np.zeros((size, 1), np.intp), np.ones((size, 1)), 1
    for text, contrast in product:
        value = values[text]
        if isinstance(value, Factor):
            assert contrast is not None
            nonzero = np.argsort(contrast == 0, kind="stable")[:, : _stored(value, contrast)]
            columns = nonzero[value.codes]
            numbers = np.take_along_axis(contrast, nonzero, axis=1)[value.codes]
            used = contrast.shape[1]
        else:
            numbers = value.reshape(size, _width(value))
            used = numbers.shape[1]
            columns = np.arange(used)[None]
        # The first variable's columns run fastest, as in patsy.
        shape = (size, numbers.shape[1] * entries.shape[1])
        index = (width * columns[:, :, None] + index[:, None, :]).reshape(shape)
        entries = (numbers[:, :, None] * entries[:, None, :]).reshape(shape)
        width *= used
    return index, entries, width
