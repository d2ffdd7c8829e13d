import numpy as np
from numpy.testing import assert_allclose

from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.designs.stacked import Part, StackedDesign


def test_every_product_is_that_of_the_dense_matrix():
    random = np.random.default_rng(0)
    first, second = (MatrixDesign(random.normal(size=(5, width))) for width in (3, 2))
    places = [[0, 2, 4], [1, 2, 4], [3, 0]]
    design = StackedDesign(tuple(map(Part, (first, first, second), map(np.array, places))), 5)
    x = np.zeros((15, 5))
    for k, (part, columns) in enumerate(design.parts):
        x[5 * k : 5 * k + 5, columns] = part.matrix
    beta, v, middle = random.normal(size=5), random.normal(size=15), random.normal(size=(5, 5))
    rows, columns, groups = np.array([1, 4, 10, 14]), np.array([4, 1, 3]), np.arange(15) % 4

    assert_allclose(design.matvec(beta), x @ beta)
    assert_allclose(design.rmatvec(v), v @ x)
    assert_allclose(design.quadratic(middle), np.diag(x @ middle @ x.T))
    assert_allclose(design.rows(rows[::-1]), x[rows[::-1]])
    assert_allclose(design.take(rows).select(columns).rows(np.arange(4)), x[rows][:, columns])
    assert_allclose(design.group_sums(groups, 4, v), (np.eye(4)[groups].T * v) @ x)

    pairs = [(a, b, random.normal(size=5)) for a, b in [(0, 0), (0, 1), (2, 1), (2, 2)]]
    weights = np.zeros((3, 5, 3, 5))
    for a, b, own in pairs:
        weights[a, :, b] = weights[b, :, a] = np.diag(own)
    assert_allclose(design.paired_gram(pairs), x.T @ weights.reshape(15, 15) @ x)
