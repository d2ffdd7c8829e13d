"""Contrast coding: from terms to the columns of a model matrix (design matrix).

patsy decides how each factor is coded in each term, and what the columns are called. It sees one
prototype row; the real rows are filled in here, sparsely, from the factors' codes.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from loglin._limits import check_limit
from loglin.errors import FormulaError
from loglin.formula.terms import Formula, Term, Variable
from loglin.formula.values import Factor, Floats, LabelledColumns, Value
from loglin.table.labels import Label

CODINGS = ("treatment", "sum", "difference")
_ROWS_IN_CACHE = 2**13

Codes = NDArray[np.intp]
_Product = tuple[tuple[str, Floats | None], ...]
"""Variables to multiply, each factor with its contrast matrix (levels × columns)."""


@dataclass(frozen=True)
class Coding:
    """The columns of a model matrix, and how to compute them from the variables' values."""

    names: tuple[str, ...]
    terms: tuple[Term, ...]
    """The term that each column belongs to."""
    products: tuple[_Product, ...]

    def matrix(self, values: Mapping[str, Value], size: int) -> Any:
        """The model matrix for `size` rows: sparse if it is large and mostly zeros."""
        per_row = sum(
            math.prod(_entries_per_row(values[text], contrast) for text, contrast in product)
            for product in self.products
        )
        width = len(self.names)
        dense = size * width < 100_000 or 6 * per_row > width
        remedy = "Use fewer terms or rows"
        check_limit("entries", size * (width if dense else per_row), "The model matrix", remedy)
        if dense or not self.products:
            matrix = np.zeros((size, width))
            for start in range(0, size, _ROWS_IN_CACHE):
                run = slice(start, start + _ROWS_IN_CACHE)
                part = matrix[run]
                own = {
                    text: replace(each, codes=each.codes[run])
                    if isinstance(each, Factor)
                    else each[run]
                    for text, each in values.items()
                }
                for index, entries in self._entries(own, len(part)):
                    index += np.arange(len(part))[:, None] * width
                    part.reshape(-1)[index] = entries
            return matrix

        from scipy.sparse import csr_array

        index, entries = map(np.hstack, zip(*self._entries(values, size), strict=True))
        starts = np.arange(size + 1) * index.shape[1]
        sparse = csr_array((entries.ravel(), index.ravel(), starts), shape=(size, width))
        sparse.eliminate_zeros()
        return sparse

    def _entries(self, values: Mapping[str, Value], size: int) -> Iterator[tuple[Codes, Floats]]:
        """For each product, the columns and the values of each row's entries."""
        start = 0
        for product in self.products:
            index, entries, ncolumns = _row_products(product, values, size)
            yield index + start, entries
            start += ncolumns

    def by_pattern(self, values: Mapping[str, Value], size: int) -> "Patterns | None":
        """The model matrix in parts, for a design that sums over the patterns of factor levels.

        The result is None if the columns that involve a covariate are mostly zeros.
        """
        numeric = []
        for product, columns in self._placed(values):
            if _has_covariate(product):
                per_row = math.prod(_entries_per_row(values[t], c) for t, c in product)
                if len(columns) > 6 * per_row:
                    return None
                numeric.append((product, columns))
        places = np.concatenate([np.empty(0, np.intp), *(columns for _, columns in numeric)])
        check_limit("entries", size * len(places), "The model matrix", "Use fewer terms or rows")
        covariates = tuple(x for product, _ in numeric for x in _columns(product, values, size))
        return Patterns(*_distinct(values, size), covariates, places)

    def bundles(
        self, values: Mapping[str, Value], size: int, most: int
    ) -> list[tuple[Floats, Codes, Codes]] | None:
        """The columns of factors alone, in bundles that have no more patterns than `most`.

        Each is the matrix of its patterns, each row's pattern, and its columns. The result is None
        if one term has too many patterns.
        """

        def factors(products: Sequence[_Product]) -> dict[str, Any]:
            return {text: values[text] for product in products for text, _ in product}

        def few(products: Sequence[_Product]) -> bool:
            return math.prod(len(each.levels) for each in factors(products).values()) <= most

        runs: list[tuple[list[_Product], list[int]]] = []
        for product, columns in self._placed(values):
            if _has_covariate(product):
                continue
            if not few([product]):
                return None
            if not runs or not few([*runs[-1][0], product]):
                runs.append(([], []))
            runs[-1][0].append(product)
            runs[-1][1].extend(columns)
        found = []
        for products, own in runs:
            distinct, count, codes = _distinct(factors(products), size)
            names, terms = tuple(self.names[j] for j in own), tuple(self.terms[j] for j in own)
            matrix = Coding(names, terms, tuple(products)).matrix(distinct, count)
            dense = matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
            found.append((dense, codes, np.array(own, np.intp)))
        return found

    def _placed(self, values: Mapping[str, Value]) -> Iterator[tuple[_Product, Codes]]:
        """Each product, and its columns."""
        start = 0
        for product in self.products:
            width = math.prod(_ncolumns(values[t]) if c is None else c.shape[1] for t, c in product)
            yield product, np.arange(start, start + width)
            start += width


class Patterns(NamedTuple):
    """The rows as patterns of factor levels, and covariates beside them."""

    values: dict[str, Value]
    """In each distinct pattern, with every covariate set to 0."""
    size: int
    codes: Codes
    """Each row's pattern."""
    covariates: tuple[Floats, ...]
    """The columns that involve a covariate."""
    places: Codes
    """Their positions in the model matrix."""


def _has_covariate(product: _Product) -> bool:
    return any(contrast is None for _, contrast in product)


def _distinct(values: Mapping[str, Value], size: int) -> tuple[dict[str, Value], int, Codes]:
    """The first three fields of `Patterns`."""
    codes, rows = _patterns([each for each in values.values() if isinstance(each, Factor)], size)
    distinct = {
        text: replace(each, codes=each.codes[rows]) if isinstance(each, Factor) else 0 * each[rows]
        for text, each in values.items()
    }
    return distinct, len(rows), codes


def _columns(product: _Product, values: Mapping[str, Value], size: int) -> Floats:
    """A product's columns × rows. A lone covariate that cannot be written to is not copied."""
    value = values[product[0][0]]
    if len(product) == 1 and not isinstance(value, Factor):
        columns = value.reshape(size, -1).T
        return columns.copy() if value.flags.writeable else np.ascontiguousarray(columns)
    index, entries, width = _row_products(product, values, size)
    columns = np.zeros((width, size))
    np.put_along_axis(columns.T, index, entries, axis=1)
    return columns


def _patterns(factors: Sequence[Factor], size: int) -> tuple[Codes, Codes]:
    """Each row's pattern of levels, and one row that has each pattern."""
    codes, npatterns = np.zeros(size, np.intp), 1
    for factor in factors:
        codes, npatterns = codes * len(factor.levels) + factor.codes, npatterns * len(factor.levels)
        if factor is factors[-1] or npatterns > 2**31:  # before the next product can overflow
            codes, distinct = pd.factorize(codes)
            npatterns = len(distinct)
    rows = np.empty(npatterns, np.intp)
    rows[codes] = np.arange(size)
    return codes, rows


def contrast_for(coding: str, reference: Label | None) -> Any:
    """patsy's contrast for one of `CODINGS`."""
    import patsy

    if coding == "difference":
        return patsy.Diff()
    return patsy.Sum(reference) if coding == "sum" else patsy.Treatment(reference)


def build_coding(
    formula: Formula, values: Mapping[str, Value], contrasts: Mapping[str, Any]
) -> Coding:
    """Choose a formula's columns. `contrasts` serves each factor for which it names none."""
    import patsy

    widths = {text: _ncolumns(values[text]) for text in formula.variables}
    nparameters = sum(math.prod(widths[text] for text in term) for term in formula.terms)
    check_limit("parameters", nparameters, "The model", "Use fewer terms, or merge levels")

    display_names = {text: variable.name for text, variable in formula.variables.items()}
    if isinstance(values.get("Intercept"), np.ndarray):
        display_names["Intercept"] = "`Intercept`"
    factors = {text: patsy.LookupFactor(name) for text, name in display_names.items()}
    row = {
        name: _prototype(values[text], contrasts.get(text)) for text, name in display_names.items()
    }
    written = {patsy.Term([factors[t] for t in term]): term for term in formula.terms}
    written = {patsy.INTERCEPT: (), **written} if formula.intercept else written
    if not written:
        return Coding((), (), ())
    spanned = [patsy.Term([factors[t] for t in term]) for term in _spanned_terms(formula, values)]
    try:
        all_terms = list(dict.fromkeys([*written, *spanned]))
        (info,) = patsy.design_matrix_builders([all_terms], lambda: iter([row]), 0)
    except (patsy.PatsyError, TypeError, ValueError) as error:
        reason = getattr(error, "message", error)
        raise FormulaError(f"The factors in {formula} cannot be coded so: {reason}.") from error

    texts = {factor: text for text, factor in factors.items()}
    names: list[str] = []
    terms: list[Term] = []
    products = []
    for term, subterms in info.term_codings.items():
        if term in written:
            own = info.column_names[info.term_slices[term]]
            for text in written[term]:
                if isinstance(value := values[text], LabelledColumns):
                    own = [_labelled(name, display_names[text], value.labels) for name in own]
            names += own
            terms += [written[term]] * (len(names) - len(terms))
            for subterm in subterms:
                matrices = {f: m.matrix for f, m in subterm.contrast_matrices.items()}
                if subterm.num_columns:
                    products.append(tuple((texts[f], matrices.get(f)) for f in subterm.factors))
    return Coding(tuple(names), tuple(terms), tuple(products))


def _labelled(column: str, variable: str, labels: Sequence[str]) -> str:
    """A column's name, with a label in place of the number that patsy puts after `variable`."""
    return re.sub(rf"(?<={re.escape(variable)}\[)\d+", lambda k: labels[int(k[0])], column, count=1)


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


def _spanned_terms(formula: Formula, values: Mapping[str, Value]) -> list[Term]:
    """Derived terms that are absent but already spanned, as ``score(b)`` is by the factor ``b``.

    Told of them, patsy gives ``a:score(b)`` one column fewer than `a` has levels, as it should.
    """

    def columns(term: Term) -> frozenset[str]:
        return frozenset(name for text in term for name in formula.known[text].columns.values())

    def is_plain(term: Term) -> bool:
        return all(is_plain_factor(formula.known[text], values[text]) for text in term)

    def can_add(term: Term) -> bool:
        """patsy codes short terms first, and would let one take columns from what spans it."""
        numeric = not all(isinstance(values[text], Factor) for text in term)
        return numeric or len(columns(term)) <= len(term)

    crossed = {columns(term) for term in formula.terms if is_plain(term)}
    lower = [term[:i] + term[i + 1 :] for term in formula.terms for i in range(len(term))]
    return [
        term for term in lower if not is_plain(term) and columns(term) in crossed and can_add(term)
    ]


def is_plain_factor(variable: Variable, value: Value) -> bool:
    """Whether a variable is a column as a factor, with a free parameter for every level."""
    in_c = variable.function == "C" and variable.base != variable.text
    is_column = variable.tree is None or in_c
    if not is_column or not isinstance(value, Factor):
        return False
    return not value.has_contrast_matrix and not value.merged


def _prototype(value: Value, contrast: Any) -> Any:
    """One row of a variable, from which patsy learns its levels or its number of columns."""
    from patsy.builtins import C

    if not isinstance(value, Factor):
        return np.zeros((1, *value.shape[1:]))
    chosen = contrast if value.contrast is None else value.contrast
    return C(np.array(value.levels[:1], object), chosen, list(value.levels))


def _ncolumns(value: Value) -> int:
    """The columns of a variable's main effect, in a model with an intercept."""
    return len(value.levels) - 1 if isinstance(value, Factor) else math.prod(value.shape[1:])


def _entries_per_row(value: Value, contrast: Floats | None) -> int:
    """The most nonzero entries that a variable's columns can have in one row."""
    return _ncolumns(value) if contrast is None else int(np.count_nonzero(contrast, axis=1).max())


def _row_products(
    product: _Product, values: Mapping[str, Value], size: int
) -> tuple[NDArray[np.intp], Floats, int]:
    """The row-wise Kronecker product of the variables' columns, in sparse form.

    It returns the column index and the value of each row's entries (both rows × entries), and the
    number of columns.
    """
    index, entries, width = np.zeros((size, 1), np.intp), np.ones((size, 1)), 1
    for text, contrast in product:
        value = values[text]
        if isinstance(value, Factor):
            assert contrast is not None
            nonzero = np.argsort(contrast == 0, kind="stable")[
                :, : _entries_per_row(value, contrast)
            ]
            columns = nonzero.take(value.codes, axis=0)
            numbers = np.take_along_axis(contrast, nonzero, axis=1).take(value.codes, axis=0)
            ncolumns = contrast.shape[1]
        else:
            numbers = value.reshape(size, _ncolumns(value))
            ncolumns = numbers.shape[1]
            columns = np.arange(ncolumns)[None]
        # The first variable's columns run fastest, as in patsy.
        shape = (size, numbers.shape[1] * entries.shape[1])
        index = (width * columns[:, :, None] + index[:, None, :]).reshape(shape)
        entries = (numbers[:, :, None] * entries[:, None, :]).reshape(shape)
        width *= ncolumns
    return index, entries, width
