"""Reference values, strategies, and plain versions of what the engine does cleverly."""

import json
from itertools import combinations
from pathlib import Path

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

import loglin as ll


def reference(name):
    return json.loads((Path(__file__).parent / "reference" / f"{name}.json").read_text())


@st.composite
def tables(draw, factors=(2, 4), levels=(2, 3), zeros=0.0):
    """Random tables. About `zeros` of the cells are 0, and the others are positive."""
    shape = draw(st.lists(st.integers(*levels), min_size=factors[0], max_size=factors[1]))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    counts = (1 + rng.poisson(rng.gamma(2, 4, shape))) * (rng.random(shape) >= zeros)
    counts.flat[rng.integers(counts.size)] += 1
    return ll.Table(counts)


@st.composite
def hierarchies(draw, factors):
    """A random hierarchical model in bracket notation, often one with no closed form."""
    order = draw(st.integers(1, max(len(factors) - 1, 1)))
    sets = list(combinations(factors, order))
    dropped = draw(st.sets(st.sampled_from(sets), max_size=len(sets) - 1))
    return "".join(f"[{' '.join(each)}]" for each in sets if each not in dropped)


@st.composite
def modelled_tables(draw, **options):
    table = draw(tables(**options))
    return table, draw(hierarchies(table.factors))


def patsy_matrix(model, table):
    """The model matrix of a bracket formula on a table's cells, by patsy alone."""
    import patsy

    right = " + ".join("*".join(f"x{f}" for f in g.split()) for g in model[1:-1].split("]["))
    return np.asarray(patsy.dmatrix(right, table.to_frame().add_prefix("x")))


def dense_face(matrix, counts):
    """The facial set: the largest support of any table with the observed statistics."""
    n, p = matrix.shape
    # Variables: a table m, its support t ≤ min(m, 1), and a scale s with Xᵀm = s·Xᵀy.
    solved = linprog(
        np.r_[np.zeros(n), -np.ones(n), 0],
        A_ub=np.c_[-np.eye(n), np.eye(n), np.zeros(n)],
        b_ub=np.zeros(n),
        A_eq=np.c_[matrix.T, np.zeros((p, n)), -matrix.T @ (counts > 0)],
        b_eq=np.zeros(p),
        bounds=[(0, None)] * n + [(0, 1)] * n + [(0, None)],
    )
    assert solved.success
    return solved.x[n : 2 * n] > 0.5


def dense_limits(matrix, face):
    """Each coefficient's limit (0 if finite), from its range over the directions of recession."""
    rank = np.linalg.matrix_rank(matrix[face])
    limits = []
    for unit in np.eye(matrix.shape[1]):
        if np.linalg.matrix_rank(np.vstack([matrix[face], unit])) == rank:
            limits.append(0.0)
            continue
        low, high = (
            sign
            * linprog(
                sign * unit,
                A_ub=matrix[~face],
                b_ub=np.zeros((~face).sum()),
                A_eq=matrix[face],
                b_eq=np.zeros(face.sum()),
                bounds=(-1, 1),
            ).fun
            for sign in (1, -1)
        )
        limits.append(np.inf if low > -1e-9 else -np.inf if high < 1e-9 else np.nan)
    return np.array(limits)
